import { WavesError } from '../plan/errors';
import { ReleaseRequest } from '../plan/journal';
import { Layout, PlacedStage, stagesWith } from '../plan/layout';
import { PlannedStage } from '../plan/plan';
import { Reach } from '../plan/reach';
import { PipelineRecord, Release } from '../plan/records';
import { timeOn } from '../system/clock';
import { applies, Route } from './guards';
import { Owner, withRecords, World } from './world';

/** A checkout's stages, and where the pipeline has their stacks. */
export interface Checkout {
  readonly stages: readonly (PlacedStage & Pick<PlannedStage, 'versionConstraint'>)[];
  readonly layout?: Layout;
}

/** Where a release goes. A hotfix obeys the constraints of the newest line. */
export async function reachOf(
  release: Pick<Release, 'version'>,
  route: Route,
  owner: Owner | undefined,
  checkout?: Checkout,
): Promise<Reach> {
  // Only a pipeline with versions keeps that record.
  const shapedBy = release.version && owner && (await withRecords(owner, () => owner.store.readPipeline()));
  if (!shapedBy || !applies('reach', route)) {
    return new Reach(release);
  }
  return new Reach(release, checkout ? underIdsOf(checkout, shapedBy) : shapedBy);
}

/** A command needs no action for a stage. So it reaches one that the newest line has renamed, or does not have. */
function underIdsOf({ stages, layout }: Checkout, shapedBy: PipelineRecord): PipelineRecord {
  const constrained = stages.map(({ id, stacks, versionConstraint }) => {
    const ids = [id, ...stagesWith(stacks, layout).map((stage) => stage.id)];
    const [newest = { versionConstraint }] = ids.flatMap((each) =>
      shapedBy.stages.filter((stage) => stage.id === each),
    );
    return { id, versionConstraint: newest.versionConstraint };
  });
  return { ...shapedBy, stages: constrained };
}

/** Notes that a release does not go to a stage. */
export async function passOver(stageId: string, request: ReleaseRequest, reason: string, world: World): Promise<void> {
  const { owner, clock } = world;
  const { revision, version, origin } = request;
  const { passedOver, knownStacks = [] } = (await owner?.store.readStage(stageId)) ?? {};
  // A deployment takes `passedOver` away as it starts, so the release that failed has reached this stage.
  if (origin === 'pipeline-rollback' && passedOver === undefined && knownStacks.length > 0) {
    throw new WavesError(
      'deployment',
      `stage '${stageId}' was not rolled back: the wave's last good release passes it over (${reason}). ` +
        `To take it back to the release that it had:\n  ${owner?.pipeline.command('rollback', '--stage', stageId)}`,
    );
  }
  const note = { revision, version, time: timeOn(clock), reason };
  await owner?.store.updateStage(stageId, (record) => ({ ...record, passedOver: note }));
}
