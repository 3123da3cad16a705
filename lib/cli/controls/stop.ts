import { StopPipelineExecutionCommand } from '@aws-sdk/client-codepipeline';
import { nameOf, WavesError } from '../../plan/errors';
import { waveOf } from '../../plan/names';
import { isHeld } from '../../state/freezes';
import { whenFree } from '../../state/pipeline/requests';
import { StageView } from '../../state/pipeline/stages';
import { Host } from '../host';
import { Operator } from '../pipeline/operator';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { Execution, isRunning, isUnderWay, nameOfExecution } from '../../state/pipeline/executions';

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

export async function stopExecution(pipeline: DeployedPipeline, options: StopOptions, host: Host): Promise<Stopped> {
  const stages = await pipeline.stages();
  const execution = await chooseRunning(pipeline, stages, options.execution);
  const entered = stages.filter(({ inside }) => inside?.executionId === execution.id);
  const current = entered.find(({ inside }) => isUnderWay(inside?.status))?.name;
  const inProgress = entered.flatMap(({ actions }) => actions).filter(({ status }) => status === 'InProgress');
  const names = inProgress.filter(({ token }) => token === undefined).map(({ name }) => name);
  // CodePipeline would wait for an approval too, for days, and keep the wave locked.
  const abandoned = options.abandon ?? (inProgress.length > 0 && names.length === 0);
  await sendStop(await Operator.of(pipeline, host), execution, abandoned, options.reason ?? 'Stopped with cdk-waves');
  const wave = current && waveOf(current);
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
    actionNames.map((name) => isHeld(records, execution.id, waveId, name).catch(() => false)),
  );
  return actionNames.filter((_, index) => !held[index]);
}

export async function sendStop(
  operator: Operator,
  { id, revision, inputs }: Execution,
  abandon: boolean,
  reason: string,
): Promise<void> {
  const { pipeline } = operator;
  try {
    const input = { pipelineName: pipeline.name, pipelineExecutionId: id, abandon, reason };
    await whenFree(() => pipeline.client.send(new StopPipelineExecutionCommand(input)));
  } catch (error) {
    if (nameOf(error) === 'PipelineExecutionNotStoppableException') {
      throw new WavesError('pipeline', `execution ${id} has ended; '${pipeline.command('status')}' shows how`);
    }
    if (nameOf(error) !== 'DuplicatedStopRequestException') {
      throw error;
    }
  }
  // CodePipeline does not say who stopped an execution.
  await operator.note({ kind: 'stopped', executionId: id, revision, inputs, reason });
}

/** It never guesses between two. */
async function chooseRunning(
  pipeline: DeployedPipeline,
  stages: readonly StageView[],
  id: string | undefined,
): Promise<Execution> {
  const inStages = stages.flatMap(({ inside, waiting }) => [...(inside ? [inside.executionId] : []), ...waiting]);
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
