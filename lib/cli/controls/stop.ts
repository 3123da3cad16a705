import { StageState, StopPipelineExecutionCommand } from '@aws-sdk/client-codepipeline';
import { nameOf, WavesError } from '../../plan/errors';
import { isUnderWay } from '../../state/pipeline/executions';
import { waveOf } from '../../plan/names';
import { isHeld } from '../../runner/freeze/hold';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { Execution, isRunning, nameOfExecution } from '../pipeline/executions';

export interface StopOptions {
  readonly execution?: string;
  readonly abandon?: boolean;
  readonly reason?: string;
}

export interface Stopped {
  readonly execution: Execution;
  readonly abandoned: boolean;
  /** Where it was. Absent when it waited in front of a wave, from where CodePipeline cannot retry it. */
  readonly wave?: string;
  /** The actions that were at work. Even when they are abandoned, their builds run on. */
  readonly working: readonly string[];
}

export async function stopExecution(pipeline: DeployedPipeline, options: StopOptions): Promise<Stopped> {
  const stages = await pipeline.state();
  const execution = await chooseRunning(pipeline, stages, options.execution);
  const entered = stages.filter(({ latestExecution }) => latestExecution?.pipelineExecutionId === execution.id);
  const inside = entered.find(({ latestExecution }) => isUnderWay(latestExecution?.status))?.stageName;
  const inProgress = entered
    .flatMap(({ actionStates = [] }) => actionStates)
    .filter(({ latestExecution }) => latestExecution?.status === 'InProgress');
  const working = inProgress.filter(({ latestExecution }) => latestExecution?.token === undefined);
  // CodePipeline would wait for an approval too, for days, and keep the wave locked.
  const abandoned = options.abandon ?? (inProgress.length > 0 && working.length === 0);
  await sendStop(pipeline, execution.id, abandoned, options.reason ?? 'Stopped with cdk-waves');
  const wave = inside && waveOf(inside);
  const names = working.map(({ actionName = '' }) => actionName);
  return { execution, abandoned, wave, working: await withoutHeld(pipeline, wave, execution, names) };
}

/** A build that waits for `unfreeze` notices the stop, and ends without deploying. */
async function withoutHeld(
  { records }: DeployedPipeline,
  waveId: string | undefined,
  execution: Execution,
  actionNames: readonly string[],
): Promise<readonly string[]> {
  if (waveId === undefined) {
    return actionNames;
  }
  const held = await Promise.all(
    actionNames.map((name) => isHeld(records, waveId, execution.id, name).catch(() => false)),
  );
  return actionNames.filter((_, index) => !held[index]);
}

export async function sendStop(
  pipeline: DeployedPipeline,
  id: string,
  abandon: boolean,
  reason: string,
): Promise<void> {
  try {
    await pipeline.client.send(
      new StopPipelineExecutionCommand({ pipelineName: pipeline.name, pipelineExecutionId: id, abandon, reason }),
    );
  } catch (error) {
    if (nameOf(error) === 'PipelineExecutionNotStoppableException') {
      throw new WavesError('pipeline', `execution ${id} has ended; '${pipeline.command('status')}' shows how`);
    }
    if (nameOf(error) !== 'DuplicatedStopRequestException') {
      throw error;
    }
  }
}

/** It never guesses between two. */
async function chooseRunning(
  pipeline: DeployedPipeline,
  stages: readonly StageState[],
  id: string | undefined,
): Promise<Execution> {
  const inStages = stages
    .flatMap(({ latestExecution, inboundExecutions = [] }) => [latestExecution, ...inboundExecutions])
    .flatMap((each) => each?.pipelineExecutionId ?? []);
  const executions = await pipeline.executionsBackTo(id === undefined ? inStages : [id]);
  if (id !== undefined) {
    const named = executions.find((execution) => execution.id === id);
    if (named === undefined || !isRunning(named)) {
      const why = named === undefined ? 'does not exist' : `has ended (${named.status})`;
      throw new WavesError(
        'pipeline',
        `execution '${id}' ${why}; '${pipeline.command('status')}' shows those that run`,
      );
    }
    return named;
  }
  const running = executions.filter(isRunning);
  if (running.length === 0) {
    throw new WavesError('pipeline', 'no execution is running, so there is nothing to stop');
  }
  // Whoever comes to stop a release may not know that it has just failed, and is being taken out.
  if (running.length === 1 && running[0].rollback) {
    throw new WavesError(
      'usage',
      `nothing was stopped: no release is running, only ${nameOfExecution(running[0])}; ` +
        `let it finish, or name it with --execution ${running[0].id}`,
    );
  }
  if (running.length > 1) {
    const choices = running.map((each) => `  --execution ${each.id}  for ${nameOfExecution(each)}`);
    throw new WavesError('usage', [`${running.length} executions are running; choose one:`, ...choices].join('\n'));
  }
  return running[0];
}
