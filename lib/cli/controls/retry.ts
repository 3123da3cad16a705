import { setTimeout as sleep } from 'node:timers/promises';
import { RetryStageExecutionCommand, StageRetryMode } from '@aws-sdk/client-codepipeline';
import { nameOf, WavesError } from '../../plan/errors';
import { ActionName, FORCE_VARIABLE, PipelineStage, waveOf } from '../../plan/names';
import { cleanUpName } from '../../plan/sequence';
import { changedIn, replacedIn } from '../../release/tested';
import { Accounts } from '../../state/accounts';
import { failedUpdateAmong } from '../../state/pipeline/failed-update';
import { whenFree } from '../../state/pipeline/requests';
import { StageView } from '../../state/pipeline/stages';
import { reasonOf } from '../environments/access';
import { Host } from '../host';
import { Operator } from '../pipeline/operator';
import { indented, safe } from '../terminal/text';
import { unknownName } from '../choose';
import { waitingApprovals } from '../gates/waiting';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { Execution, isRunning, nameOfExecution } from '../../state/pipeline/executions';
import { isStageId } from '../../state/pipeline/layout';
import { startExecution } from './start';
import { sendStop } from './stop';

/** What CodePipeline shows lags some seconds behind a stop. */
const POLLS_FOR_STOP = 30;
const PAUSE_MS = 1000;

const CUT_OFF = 'the pipeline has been updated since it began';

export interface RetryOptions {
  readonly wave?: string;
  readonly all?: boolean;
  readonly freshDiff?: boolean;
}

/** The output of `retry --json`. */
export interface Retried {
  readonly executionId: string;
  readonly revision?: string;
  readonly wave: string;
  readonly retried: 'failed-actions' | 'all-actions' | 'new-execution';
}

/** A pipeline stage, and the execution that was last in it. */
interface Halt {
  readonly stage: StageView;
  readonly execution: Execution;
  /** Set if the pipeline has rolled the wave back since. */
  readonly isRolledBack?: boolean;
}

export async function retry(pipeline: DeployedPipeline, options: RetryOptions, host: Host): Promise<Retried> {
  const stages = await pipeline.stages();
  const executions = await pipeline.executionsBackTo(stages.flatMap(({ inside }) => inside?.executionId ?? []));
  const afterUpdate = await retryUpdate(pipeline, stages, executions, options);
  if (afterUpdate !== undefined) {
    return afterUpdate;
  }
  const halt = chooseHalt(pipeline, stages, executions, options);
  const { stage, execution } = halt;
  const about = { executionId: execution.id, revision: execution.revision, wave: waveOf(stage.name) };
  if (await pipeline.isCutOff(execution.id)) {
    throw cannotRetry(pipeline, execution, executions, CUT_OFF);
  }
  if (options.freshDiff && !hasGate(stage)) {
    return { ...about, executionId: await startOver(pipeline, halt, executions), retried: 'new-execution' };
  }
  if (halt.isRolledBack) {
    throw cannotRetry(pipeline, execution, executions, 'it was rolled back');
  }
  if (waitsAtGate(stage)) {
    await withdraw(pipeline, halt, executions, host);
  }
  // To ask again with the old diff would show the approver what may no longer be so.
  const all = options.all || options.freshDiff || endedAtGate(stage) || (await lacksEphemeral(pipeline, halt));
  if (!all) {
    await requireStillDeployed(pipeline, halt, host);
  }
  await send(pipeline, halt, executions, all ? 'ALL_ACTIONS' : 'FAILED_ACTIONS');
  return { ...about, retried: all ? 'all-actions' : 'failed-actions' };
}

/** An update that changed the pipeline before it failed has ended its execution, so a new one takes its place. */
async function retryUpdate(
  pipeline: DeployedPipeline,
  stages: readonly StageView[],
  executions: readonly Execution[],
  { wave = PipelineStage.update }: RetryOptions,
): Promise<Retried | undefined> {
  const latest = executions.find(({ rollback }) => !rollback);
  if (wave !== PipelineStage.update || latest === undefined || !['Cancelled', 'Failed'].includes(latest.status)) {
    return undefined;
  }
  const { id, revision, inputs } = latest;
  const updater = stages.find(({ name }) => name === wave)?.inside?.executionId ?? id;
  // A build that was killed has not started the releases again that waited behind it.
  const isLost = latest.status === 'Cancelled' && latest.stopReason === undefined && revision !== undefined;
  if ((updater !== id && !isLost) || !(await pipeline.isCutOff(id))) {
    return undefined;
  }
  if ((await failedUpdateAmong(await pipeline.attempts(updater), pipeline.records)) === undefined) {
    return undefined;
  }
  if (pipeline.declaration.variables?.some(({ name }) => name !== FORCE_VARIABLE)) {
    throw cannotRetry(pipeline, latest, executions, `${CUT_OFF}, and a new execution would not have its variables`);
  }
  return {
    executionId: await startExecution(pipeline, { revision, inputs }),
    revision,
    wave,
    retried: 'new-execution',
  };
}

/** Where several have halted, the newest release is the one that the person has just seen fail. */
function chooseHalt(
  pipeline: DeployedPipeline,
  stages: readonly StageView[],
  executions: readonly Execution[],
  { wave, freshDiff }: RetryOptions,
): Halt {
  const waves = stages.map(({ name }) => waveOf(name));
  if (wave !== undefined && !waves.includes(wave)) {
    throw unknownName('wave', wave, waves);
  }
  const chosen = stages.filter((_, index) => wave === undefined || waves[index] === wave);
  const halted = chosen.filter((stage) => hasHalted(stage) || (freshDiff && waitsAtGate(stage)));
  const halt = executions
    .flatMap((execution) => halted.filter((stage) => isIn(stage, execution)).map((stage) => ({ stage, execution })))
    .at(0);
  const latest = executions.find(({ rollback }) => !rollback);
  if (wave === undefined && latest !== undefined && ['Failed', 'Stopped', 'Cancelled'].includes(latest.status)) {
    // What is left to retry may be an older release, which someone stopped or rejected for a reason.
    const isOlder = halt !== undefined && executions.indexOf(halt.execution) > executions.indexOf(latest);
    if (halt === undefined || (isOlder && !waitsAtGate(halt.stage))) {
      const why =
        latest.status === 'Cancelled' ? CUT_OFF : 'it was rolled back, or it ended while it waited for a wave';
      throw cannotRetry(pipeline, latest, executions, why);
    }
  }
  const found = halt ?? (wave === undefined ? undefined : rolledBackIn(chosen, executions));
  if (found !== undefined) {
    return found;
  }
  throw new WavesError(
    'pipeline',
    `nothing has failed or was stopped${wave === undefined ? '' : ` in '${wave}'`}, so there is nothing to retry; ` +
      `'${pipeline.command('status')}' shows where the pipeline stands`,
  );
}

/** A rollback leaves its stage as succeeded. The release that failed there is the one before it. */
function rolledBackIn(stages: readonly StageView[], executions: readonly Execution[]): Halt | undefined {
  const stage = stages.find(({ inside }) => inside?.isRollback);
  const position = executions.findIndex((each) => stage !== undefined && isIn(stage, each));
  const execution = executions.slice(position + 1).find(({ rollback }) => !rollback);
  return stage && execution?.status === 'Failed' ? { stage, execution, isRolledBack: true } : undefined;
}

function isIn({ inside }: StageView, { id }: Execution): boolean {
  return inside?.executionId === id;
}

function hasHalted({ inside }: StageView): boolean {
  return inside?.status === 'Failed' || inside?.status === 'Stopped';
}

function hasGate({ actions }: StageView): boolean {
  return actions.some(({ name }) => name === ActionName.diff);
}

function waitsAtGate(stage: StageView): boolean {
  return waitingApprovals([stage]).some(({ name }) => name === ActionName.approve);
}

function endedAtGate({ actions }: StageView): boolean {
  const status = actions.find(({ name }) => name === ActionName.approve)?.status;
  return status === 'Failed' || status === 'Abandoned';
}

/** Whether the execution has deployed an ephemeral stage that has not passed, and so is deleted or about to be. */
async function lacksEphemeral(pipeline: DeployedPipeline, { stage, execution }: Halt): Promise<boolean> {
  const ids = stage.actions.map(({ name }) => name).filter(isStageId);
  const ephemeralIds = ids.filter((id) => stage.actions.some(({ name }) => name === cleanUpName(id)));
  const records = await Promise.all(ephemeralIds.map((id) => pipeline.records.readStage(id)));
  const states = records.flatMap((record) => record?.ephemeral ?? []);
  return states.some(({ executionId, hasPassed }) => !hasPassed || executionId !== execution.id);
}

/** Otherwise the release would pass the wave, and its tests, with something else standing in it. */
async function requireStillDeployed(pipeline: DeployedPipeline, { stage, execution }: Halt, host: Host): Promise<void> {
  const deployed = (await pipeline.actions(execution.id)).filter(
    ({ stageName, actionName = '', status }) =>
      stageName === stage.name && isStageId(actionName) && status === 'Succeeded',
  );
  const accounts = new Accounts(pipeline.aws);
  const changesIn = async (id: string): Promise<string[]> => {
    const record = await pipeline.records.readStage(id);
    if (record === undefined || record.passedOver !== undefined || record.ephemeral !== undefined) {
      return [];
    }
    const replaced = replacedIn(id, record, execution.id);
    return replaced.length > 0
      ? replaced
      : changedIn(record, accounts).catch((error: unknown) => {
          host.err(safe(`warning: cannot check whether '${id}' was changed by hand: ${reasonOf(error)}`));
          return [];
        });
  };
  const changes = (await Promise.all(deployed.map(({ actionName = '' }) => changesIn(actionName)))).flat();
  if (changes.length > 0) {
    const lines = [
      `nothing was retried: a rollback or a change by hand has replaced ${nameOfExecution(execution)}:`,
      ...indented(changes, 1),
      'Push a fix, or deploy that release there again with: ' +
        pipeline.command('retry', '--wave', stage.name, '--all'),
    ];
    throw new WavesError('pipeline', lines.join('\n'));
  }
}

/** Only a halted stage can be retried. A stop halts it without the record of a rejection. */
async function withdraw(
  pipeline: DeployedPipeline,
  { stage, execution }: Halt,
  executions: readonly Execution[],
  host: Host,
): Promise<void> {
  // The stop frees the wave, and any newer release that is on its way may take it before the retry does.
  const newer = executions.slice(0, executions.indexOf(execution)).find((each) => isRunning(each) && !each.rollback);
  if (newer !== undefined) {
    throw new WavesError(
      'pipeline',
      `nothing was stopped: ${nameOfExecution(newer)} is on its way behind ${nameOfExecution(execution)}, ` +
        'and would take the wave as soon as that left its gate. ' +
        'To let the newer one through, with a diff of its own:\n' +
        `  ${pipeline.command('reject', '--wave', waveOf(stage.name), '--execution', execution.id)}\n` +
        'To keep the older one, stop the newer one first:\n' +
        `  ${pipeline.command('stop', '--execution', newer.id)}`,
    );
  }
  await sendStop(await Operator.of(pipeline, host), execution, true, 'Taken back to a fresh diff with cdk-waves');
  for (let left = POLLS_FOR_STOP; left > 0; left--) {
    const now = (await pipeline.stages()).find(({ name }) => name === stage.name);
    if (now?.inside?.executionId !== execution.id || hasHalted(now)) {
      return;
    }
    await sleep(PAUSE_MS);
  }
}

/** A gate in a pipeline stage of its own lies behind the execution, which cannot go back. */
async function startOver(pipeline: DeployedPipeline, halt: Halt, executions: readonly Execution[]): Promise<string> {
  const { stage, execution } = halt;
  const waveId = waveOf(stage.name);
  const actions = (pipeline.declaration.stages ?? [])
    .filter(({ name = '' }) => waveOf(name) === waveId)
    .flatMap(({ actions = [] }) => actions);
  if (!actions.some(({ name }) => name === ActionName.diff)) {
    throw new WavesError('usage', `'${waveId}' has no gate, and so no diff; leave out --fresh-diff`);
  }
  if (execution.revision === undefined || newerThan(execution, executions) !== undefined) {
    const why = 'it has left its gate, and a new execution would take the earlier waves back from a newer release';
    throw cannotRetry(pipeline, execution, executions, why);
  }
  return startExecution(pipeline, { revision: execution.revision });
}

async function send(
  pipeline: DeployedPipeline,
  { stage, execution }: Halt,
  executions: readonly Execution[],
  retryMode: StageRetryMode,
): Promise<void> {
  const input = { pipelineName: pipeline.name, stageName: stage.name, pipelineExecutionId: execution.id };
  try {
    await whenFree(() => pipeline.client.send(new RetryStageExecutionCommand({ ...input, retryMode })));
  } catch (error) {
    if (nameOf(error) === 'NotLatestPipelineExecutionException') {
      throw cannotRetry(pipeline, execution, executions, 'a newer release has taken its place');
    }
    if (nameOf(error) === 'StageNotRetryableException') {
      throw cannotRetry(pipeline, execution, executions, 'it is already running again, or the pipeline has changed');
    }
    throw error;
  }
}

/** The newest release, unless it is of the same commit. */
function newerThan(execution: Execution, executions: readonly Execution[]): Execution | undefined {
  const newest = executions.find(({ rollback }) => !rollback);
  return newest?.revision === execution.revision ? undefined : newest;
}

/** To start an older commit again would take every wave back to it, so that is never suggested. */
function cannotRetry(
  pipeline: DeployedPipeline,
  execution: Execution,
  executions: readonly Execution[],
  why: string,
): WavesError {
  const start = pipeline.command('start', ...(execution.revision ? ['--revision', execution.revision] : []));
  const newer = newerThan(execution, executions);
  const advice =
    newer === undefined
      ? `To release it again: ${start}`
      : `The newest is ${nameOfExecution(newer)}; see where it stands with: ${pipeline.command('status')}`;
  return new WavesError('pipeline', `${nameOfExecution(execution)} cannot be retried: ${why}. ${advice}`);
}
