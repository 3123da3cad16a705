import { WavesError } from '../../plan/errors';
import { BuildVariable, waveOf } from '../../plan/names';
import { StageRecord } from '../../plan/records';
import { waitWhileFrozen } from '../freeze/hold';
import { RunningAction } from '../running-action';

/** Returns once no freeze holds the action's wave. A rollback never waits. */
export async function waitForThaw(action: RunningAction, actionName: string): Promise<void> {
  const execution = await action.identify();
  if (execution !== undefined && execution.executionType !== 'ROLLBACK') {
    const checkStillWanted = () => action.executions.checkRunning(action.executionId);
    await waitWhileFrozen(waveOf(action.subject), actionName, { ...action, checkStillWanted });
  }
}

/**
 * Whether an automatic rollback finds a stage that the failed release never reached, because a stale diff or a freeze
 * kept it out. Deploying there would undo the very hotfix or rollback that the release was kept away from.
 */
export async function hasNothingToUndo(
  action: RunningAction,
  { lastRun }: StageRecord,
  checksum?: string,
): Promise<boolean> {
  const { records, executions } = action;
  if (!(await isAutomaticRollback(action)) || lastRun?.outcome !== 'succeeded' || lastRun.checksum !== checksum) {
    return false;
  }
  const waveId = waveOf(action.subject);
  const failed = await executions.findAction(
    ({ stageName, pipelineExecutionId }) => stageName === waveId && pipelineExecutionId !== action.executionId,
  );
  if (failed?.pipelineExecutionId === undefined) {
    return false;
  }
  // Either record shows that the failed release had a runner which notes every stage that it begins.
  const gate = process.env[BuildVariable.gated] && (await records.readGate(waveId, failed.pipelineExecutionId));
  const holds = await records.list(records.keys.holds(waveId, failed.pipelineExecutionId), 1);
  return Boolean(gate && gate.stacks) || holds.length > 0;
}

/** CodePipeline does not know of `cdk-waves rollback`, so its last success may be the release that was taken out. */
export async function checkNotWithdrawn(
  action: RunningAction,
  { withdrawn = [] }: StageRecord,
  checksum = '',
): Promise<void> {
  if (withdrawn.includes(checksum) && (await isAutomaticRollback(action))) {
    const { subject, release } = action;
    throw new WavesError(
      'deployment',
      `stage '${subject}' was not rolled back: the wave's last success is ${release.version ?? release.revision}, ` +
        `which someone has since taken out with 'cdk-waves rollback'. To go back to the last good release:\n` +
        `  ${action.command('rollback', '--wave', waveOf(subject))}`,
    );
  }
}

async function isAutomaticRollback(action: RunningAction): Promise<boolean> {
  const execution = await action.identify();
  return execution?.executionType === 'ROLLBACK' && execution.trigger?.triggerType !== 'ManualRollback';
}
