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
import { indented, safe } from '../terminal/text';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { Execution, nameOfExecution } from '../../state/pipeline/executions';
import { isStageId } from '../../state/pipeline/layout';
import { hasGate, startOver, withdraw } from './fresh-diff';
import { cannotRetry, chooseHalt, CUT_OFF, Halt, waitsAtGate } from './halt';
import { startExecution } from './start';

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
