// The two ways back to a gate's diff.
import { setTimeout as sleep } from 'node:timers/promises';
import { WavesError } from '../../plan/errors';
import { ActionName, waveOf } from '../../plan/names';
import { Execution, isRunning, nameOfExecution } from '../../state/pipeline/executions';
import { StageView } from '../../state/pipeline/stages';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { Operator } from '../pipeline/operator';
import { cannotRetry, Halt, hasHalted, newerThan } from './halt';
import { startExecution } from './start';
import { sendStop } from './stop';

/** What CodePipeline shows lags some seconds behind a stop. */
const POLLS_FOR_STOP = 30;
const PAUSE_MS = 1000;

export function hasGate({ actions }: StageView): boolean {
  return actions.some(({ name }) => name === ActionName.diff);
}

/** Only a halted stage can be retried. A stop halts it without the record of a rejection. */
export async function withdraw(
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
export async function startOver(
  pipeline: DeployedPipeline,
  halt: Halt,
  executions: readonly Execution[],
): Promise<string> {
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
  return startExecution(pipeline, { revision: execution.revision, inputs: execution.inputs });
}
