import { ActionExecutionDetail } from '@aws-sdk/client-codepipeline';
import { WavesError } from '../../plan/errors';
import { ActionName, waveOf } from '../../plan/names';
import { unknownName } from '../choose';
import { isApproval, isBuild } from '../../state/pipeline/stages';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { stageOfAction } from '../../state/pipeline/layout';

/** How far back to look for an action that the latest executions did not reach. */
const MAX_EXECUTIONS = 30;

export interface LogChoice {
  readonly wave?: string;
  readonly stage?: string;
  readonly action?: string;
  readonly execution?: string;
}

/** Of the newest execution that has such actions: those that failed, else those that run, else the last. */
export async function chooseActions(pipeline: DeployedPipeline, choice: LogChoice): Promise<ActionExecutionDetail[]> {
  const all = await candidatesOf(pipeline, choice);
  // Beside Synth, FindChanges has nothing to say yet.
  const isSynthesizing = all.some(
    ({ actionName, status }) => actionName === ActionName.synth && status === 'InProgress',
  );
  const candidates = all.filter(({ actionName }) => !isSynthesizing || actionName !== ActionName.findChanges);
  const failed = candidates.filter(({ status }) => status === 'Failed');
  const running = candidates.filter(({ status }) => status === 'InProgress' || status === 'Abandoned');
  const own = candidates.filter(({ actionName }) => actionName === choice.stage);
  const lastWithLog = candidates
    .filter((action) => isBuild(action) || action.actionName === ActionName.findChanges)
    .slice(-1);
  return [failed, running, own, lastWithLog].find((actions) => actions.length > 0) ?? candidates.slice(-1);
}

async function candidatesOf(pipeline: DeployedPipeline, choice: LogChoice): Promise<ActionExecutionDetail[]> {
  const matching = async (executionId: string) =>
    (await pipeline.actions(executionId)).filter((action) => matches(action, choice));
  if (choice.execution !== undefined) {
    const actions = await matching(choice.execution);
    return actions.length > 0 ? actions : refuse(pipeline, choice, `in execution '${choice.execution}'`);
  }
  checkNames(pipeline, choice);
  let ofRollback: ActionExecutionDetail[] = [];
  for (const { id, rollback } of await pipeline.executions((listed) => listed.length >= MAX_EXECUTIONS)) {
    const actions = await matching(id);
    // After a rollback that went well, people want to see the failure that caused it.
    if (rollback && actions.every(({ status }) => status === 'Succeeded')) {
      ofRollback = ofRollback.length > 0 ? ofRollback : actions;
    } else if (actions.length > 0) {
      return ofRollback.length === 0 || actions.some(({ status }) => status === 'Failed') ? actions : ofRollback;
    }
  }
  return ofRollback.length > 0 ? ofRollback : refuse(pipeline, choice, 'in the latest executions');
}

function matches(detail: ActionExecutionDetail, { wave, stage, action }: LogChoice): boolean {
  const { stageName = '', actionName = '' } = detail;
  return (
    (wave === undefined || waveOf(stageName) === wave) &&
    (stage === undefined || stageOfAction(actionName) === stage) &&
    (action === undefined ? !isApproval(detail) || detail.status === 'Failed' : actionName === action)
  );
}

function checkNames({ declaration, waves }: DeployedPipeline, choice: LogChoice): void {
  const pipelineStages = declaration.stages ?? [];
  const known = {
    wave: pipelineStages.map(({ name = '' }) => waveOf(name)),
    stage: waves.flatMap(({ stages }) => stages.map(({ id }) => id)),
    action: pipelineStages.flatMap(({ actions = [] }) => actions.map(({ name = '' }) => name)),
  };
  if (choice.action === ActionName.findChanges && !known.action.includes(choice.action)) {
    throw new WavesError('pipeline', 'this pipeline skips no wave, so every wave runs and no reason is on record');
  }
  for (const kind of ['wave', 'stage', 'action'] as const) {
    const name = choice[kind];
    if (name !== undefined && !known[kind].includes(name)) {
      throw unknownName(kind, name, known[kind]);
    }
  }
}

function refuse(pipeline: DeployedPipeline, { wave, stage, action }: LogChoice, where: string): never {
  const subject = action ?? stage ?? wave;
  throw new WavesError(
    'pipeline',
    `${subject === undefined ? 'nothing has run' : `'${subject}' has not run`} ${where}, so there is no log; ` +
      `'${pipeline.command('status')}' shows where the pipeline stands`,
  );
}
