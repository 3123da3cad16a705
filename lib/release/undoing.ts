// Whether a release would undo a fix that did not come the usual way.
import gte from 'semver/functions/gte';
import { Deployment, RecordedStack, Release, sameLocation, StackLocation, StageRecord } from '../plan/records';
import { isOnOlderLine } from '../plan/versions';
import { Ancestry } from '../state/commits/ancestry';
import { releaseName } from '../state/pipeline/executions';
import { isAt, Snapshot } from '../state/snapshot';

/** CloudFormation's clock and a writer's differ a little. */
const CLOCK_SKEW_MS = 2_000;

/** The release that a stage has. One that found nothing to change there counts. */
export type StandingRelease = Pick<Deployment, keyof Release | 'origin' | 'isHotfix'>;

/** How a stack was last deployed, if that was by hand. It ends a sentence that begins with the stack. */
export function lastDeployedByHand(stack: StackLocation, now: Snapshot, record?: StageRecord): string | undefined {
  const { mark } = now;
  const { deployment, lastRun, lastCommand } = record ?? {};
  const recorded = deployment?.stacks.find((other) => sameLocation(other, stack));
  if (mark === undefined) {
    return undefined;
  }
  if (deployment && recorded && isAsLeft(recorded, deployment, now)) {
    return wasChangedByHand(recorded, deployment) ? commandWords(deployment) : undefined;
  }
  // A deployment that failed notes the marks of the stacks that it did not get to as well.
  const cause = [lastRun, lastCommand].find(
    (attempt) =>
      attempt && isAt(attempt.marks ?? [], now) && Date.parse(mark.updated) >= Date.parse(attempt.time) - CLOCK_SKEW_MS,
  );
  if (cause === undefined) {
    const isInDoubt = lastRun !== undefined && lastRun.outcome === undefined && lastRun.time <= mark.updated;
    const how = isInDoubt ? 'by hand, or by a build that did not finish' : 'outside the pipeline';
    return `was last deployed ${how}, at ${mark.updated}`;
  }
  if (mark.status.includes('ROLLBACK')) {
    return deployment && recorded && wasChangedByHand(recorded, deployment) ? commandWords(deployment) : undefined;
  }
  return cause === lastCommand && lastCommand.origin === 'manual' ? commandWords(lastCommand) : undefined;
}

/** Ends a sentence that begins with a stack, if its stage has a hotfix that the release may lack. */
export function lackedHotfix(standing: StandingRelease, release: Release, ancestry?: Ancestry): string | undefined {
  if (standing.origin === 'manual' || standing.revision === release.revision) {
    return undefined;
  }
  const hasClone = ancestry?.isLogged(release.revision) ?? false;
  const isContained = ancestry?.contains(release.revision, standing.revision);
  if (hasClone && isContained !== undefined) {
    return isContained ? undefined : `has ${releaseName(standing)}, which this release does not contain`;
  }
  const isChosen = ancestry?.pushOf(standing.revision)?.isChosen ?? false;
  return (standing.isHotfix ? !continuesLine(release, standing) : isChosen)
    ? `has the hotfix ${releaseName(standing)}, which this release is not known to contain`
    : undefined;
}

/** 0.1.0 left no marks, only the time at which its deployment ended. */
function isAsLeft({ mark }: RecordedStack, { time }: Deployment, now: Snapshot): boolean {
  return mark ? isAt([mark], now) : Date.parse(now.mark?.updated ?? '') <= Date.parse(time) + CLOCK_SKEW_MS;
}

function wasChangedByHand({ isAsReleased }: RecordedStack, { origin }: Deployment): boolean {
  return origin === 'manual' && !isAsReleased;
}

function commandWords({
  by,
  time,
  revision,
  reason,
}: Pick<Deployment, 'time'> & Partial<Pick<Deployment, 'by' | 'revision' | 'reason'>>): string {
  const what = revision === undefined ? '' : ` (${releaseName({ revision })})`;
  const why = reason === undefined ? '' : `: ${reason}`;
  return `was last deployed by hand${what}, by ${by ?? 'someone'} at ${time}${why}`;
}

/** 1.4.3 follows from 1.4.2, whereas 1.5.0 may have branched off before it. */
function continuesLine({ version }: Release, earlier: Release): boolean {
  if (version === undefined || earlier.version === undefined) {
    return false;
  }
  return !isOnOlderLine(earlier.version, version) && gte(version, earlier.version);
}
