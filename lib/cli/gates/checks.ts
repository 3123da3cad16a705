import { count } from '../../plan/count';
import { WavesError } from '../../plan/errors';
import { ActionName, PipelineStage, waveOf } from '../../plan/names';
import { changedSinceGate } from '../../release/gate';
import { Accounts } from '../../state/accounts';
import { Execution, isRunning, nameOfExecution } from '../../state/pipeline/executions';
import { reasonOf } from '../environments/access';
import { freezesHolding } from '../freeze/freeze';
import { freezeWords } from '../freeze/words';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { indented, safe } from '../terminal/text';
import { WaitingApproval } from './waiting';

const UNCHECKED = 'warning: cannot check whether the diff is out of date, which the pipeline does before it deploys';

/** Throws if the stacks, or the values that they read, are no longer as the gate's diff saw them. */
export async function requireFreshDiff(
  pipeline: DeployedPipeline,
  approval: WaitingApproval,
  host: Host,
): Promise<void> {
  if (approval.name !== ActionName.approve) {
    return;
  }
  const waveId = waveOf(approval.pipelineStage);
  const changes = await changesSinceDiff(pipeline, waveId, approval.executionId).catch((error: unknown) => {
    host.err(safe(`${UNCHECKED}: ${reasonOf(error)}`));
    return [];
  });
  if (changes.length > 0) {
    const lines = [
      `nothing was approved, because the diff of '${waveId}' is out of date:`,
      ...indented(changes, 1),
      `To get a fresh diff: ${pipeline.command('retry', '--wave', waveId, '--fresh-diff')}`,
    ];
    throw new WavesError('gate', lines.join('\n'));
  }
}

async function changesSinceDiff(pipeline: DeployedPipeline, waveId: string, executionId: string): Promise<string[]> {
  const { aws, records: store } = pipeline;
  const [gate, { records }] = await Promise.all([store.readGate(waveId, executionId), store.readStages()]);
  // Without a checkout, the records say which stage gives an output. The newest holder of a stack counts.
  const deployed = records.toSorted((a, b) => (b.deployment?.time ?? '').localeCompare(a.deployment?.time ?? ''));
  const plan = {
    waves: [{ stages: deployed.map(({ stage, deployment }) => ({ id: stage, stacks: deployment?.stacks ?? [] })) }],
  };
  return gate === undefined ? [] : changedSinceGate(gate, { accounts: new Accounts(aws), store, plan, executionId });
}

/**
 * What an approver should know besides the diff.
 *
 * @param executions newest first, back to the one that waits
 */
export async function circumstancesOf(
  pipeline: DeployedPipeline,
  { executionId, pipelineStage }: WaitingApproval,
  executions: readonly Execution[],
): Promise<string[]> {
  const position = executions.findIndex(({ id }) => id === executionId);
  const newer = executions.slice(0, Math.max(position, 0)).filter((each) => isRunning(each) && !each.rollback);
  const freezes = await freezesHolding(pipeline, [waveOf(pipelineStage)]).catch(() => []);
  const notes: string[] = [];
  if (newer.length > 0) {
    const behind = newer.map((each) => `${nameOfExecution(each)}  ${each.message ?? ''}`.trimEnd());
    notes.push(
      `${count(newer.length, 'newer release')} ${newer.length === 1 ? 'waits' : 'wait'} behind this one:`,
      ...indented(behind, 1),
    );
  }
  if (executions[position]?.status === 'Stopping') {
    notes.push('This release is being stopped, and goes no further whatever the answer.');
  }
  if (waveOf(pipelineStage) !== PipelineStage.update) {
    notes.push(...freezes.map((freeze) => `The release will wait for 'unfreeze': the wave is ${freezeWords(freeze)}`));
  }
  return notes;
}
