// The guards that are about a build's own execution. CodePipeline lets a build run on when its execution ends.
import { PipelineExecution } from '@aws-sdk/client-codepipeline';
import { WavesError } from '../plan/errors';
import { ReleaseRequest } from '../plan/journal';
import { waveOf } from '../plan/names';
import { StageRecord } from '../plan/records';
import { Journal } from '../state/journal';
import { releaseName } from '../state/pipeline/executions';
import { PipelineView } from '../state/pipeline/view';
import { applies } from './guards';
import { Owner, Writer } from './world';

/** How far back the release that failed is looked for, in actions. */
const MAX_ACTIONS = 2_000;

export class ExecutionEnded extends WavesError {}

/**
 * The execution that an action of a wave runs in. A rollback uses "the variables" of its target, and AWS does not say
 * whether the execution id is among those. So `givenId` may be the target's.
 */
export async function runningIn(pipeline: PipelineView, waveId: string, givenId: string): Promise<PipelineExecution> {
  const { inside } = (await pipeline.stages()).find(({ name }) => name === waveId) ?? {};
  const rollback = inside?.isRollback ? await pipeline.describe(inside.executionId) : undefined;
  if (rollback?.rollbackMetadata?.rollbackTargetPipelineExecutionId === givenId) {
    return rollback;
  }
  return (await pipeline.describe(givenId)) ?? {};
}

/**
 * Throws if the execution has ended. A build that was queued would otherwise deploy an old release over a newer one.
 *
 * @param hasWaited a plain `stop` lets a build finish, but not one that has had to wait for its turn
 */
export async function checkStillWanted(
  writer: Writer,
  waveId: string,
  owner: Owner,
  hasWaited: boolean,
): Promise<void> {
  if (!applies('stillWanted', writer.route) || owner.rights === 'records') {
    return;
  }
  const { pipeline } = owner;
  const { executionId } = writer;
  const [stages, execution] = await Promise.all([pipeline.stages(), pipeline.describe(executionId)]);
  const { inside } = stages.find(({ name }) => name === waveId) ?? {};
  const status = execution?.status;
  const hasWave = inside?.executionId === executionId;
  // The status can lag behind a retry, and may be `Failed` as soon as one of several parallel actions has failed.
  const isLive =
    status === 'InProgress' ||
    (status === 'Stopping' ? !hasWaited : hasWave && (inside.status === 'InProgress' || status === 'Failed'));
  const isCutOff = await pipeline.isCutOff(executionId);
  if (isCutOff || !isLive) {
    const why = isCutOff ? 'the pipeline was updated' : `it is ${status}`;
    throw new ExecutionEnded('pipeline', `nothing was deployed: execution ${executionId} has ended, because ${why}`);
  }
}

/** CodePipeline does not know of `cdk-waves rollback`, so its last success may be a release that was taken out. */
export async function checkNotWithdrawn(request: ReleaseRequest, record: StageRecord, owner: Owner): Promise<void> {
  const isOut = record.withdrawn?.includes(request.checksum ?? '');
  if (isOut && applies('notWithdrawn', request.origin) && (await isAutomatic(request, owner))) {
    throw new WavesError(
      'deployment',
      `stage '${record.stage}' was not rolled back: the wave's last success is ${releaseName(request)}, ` +
        `which someone has since taken out with 'cdk-waves rollback'. To go back to the last good release:\n` +
        `  ${owner.pipeline.command('rollback', '--wave', waveOf(record.stage))}\n` +
        `If there is none, find a release for --to with:\n  ${owner.pipeline.command('history')}`,
    );
  }
}

/**
 * Whether an automatic rollback finds a stage that the failed release never reached, because a guard kept it out.
 * Deploying there would undo the very hotfix or rollback that the release was kept away from.
 */
export async function hasNothingToUndo(request: ReleaseRequest, record: StageRecord, owner: Owner): Promise<boolean> {
  const { lastRun, stage } = record;
  const hasTarget = lastRun?.outcome === 'succeeded' && lastRun.checksum === request.checksum;
  if (request.origin !== 'pipeline-rollback' || !hasTarget || !(await isAutomatic(request, owner))) {
    return false;
  }
  const { pipeline, store } = owner;
  const waveId = waveOf(stage);
  const isOfFailed = (action: { stageName?: string; pipelineExecutionId?: string }) =>
    action.stageName === waveId && action.pipelineExecutionId !== request.executionId;
  const attempts = await pipeline.recentAttempts((listed) => listed.some(isOfFailed) || listed.length >= MAX_ACTIONS);
  const failedId = attempts.find(isOfFailed)?.pipelineExecutionId;
  if (failedId === undefined) {
    return false;
  }
  // Each of these shows that the failed release had a runner which notes every stage that it begins.
  const traces = await Promise.all([
    store.list(store.keys.holds(waveId, failedId)).then(({ length }) => length > 0),
    store.list(store.keys.gate(waveId, failedId)).then(async ({ length }) => {
      return length > 0 && (await store.readGate(waveId, failedId))?.stacks !== undefined;
    }),
    owner.rights === 'journal' && hasEntry(new Journal(store), stage, failedId),
  ]);
  return traces.includes(true);
}

async function hasEntry(journal: Journal, stageId: string, executionId: string): Promise<boolean> {
  return (await journal.deployments(stageId, 5)).entries.some((entry) => entry.executionId === executionId);
}

/** A person may ask CodePipeline for a rollback too, and has then chosen the release. */
async function isAutomatic({ executionId }: ReleaseRequest, { pipeline }: Owner): Promise<boolean> {
  return (await pipeline.describe(executionId))?.trigger?.triggerType !== 'ManualRollback';
}
