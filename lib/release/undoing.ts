// Whether a release would undo a fix that did not come the usual way.
import gte from 'semver/functions/gte';
import { DeploymentEntry } from '../plan/journal';
import {
  Attempt,
  Deployment,
  RecordedStack,
  Release,
  sameLocation,
  StackLocation,
  StackMark,
  StageRecord,
} from '../plan/records';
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
  const cause = [lastRun, lastCommand].find((attempt) => isAt(marksLeftBy(attempt), now));
  const wasEarlier = [lastRun, lastCommand].some((attempt) => isAt(attempt?.earlierMarks ?? [], now));
  if (cause === undefined && !wasEarlier) {
    const isInDoubt = lastRun !== undefined && lastRun.outcome === undefined && lastRun.time <= mark.updated;
    const how = isInDoubt ? 'by hand, or by a build that did not finish' : 'outside the pipeline';
    return `was last deployed ${how}, at ${mark.updated}`;
  }
  if (mark.status.includes('ROLLBACK')) {
    return deployment && recorded && wasChangedByHand(recorded, deployment) ? commandWords(deployment) : undefined;
  }
  return cause === lastCommand && lastCommand?.origin === 'manual' ? commandWords(lastCommand) : undefined;
}

/** The marks that releases and rollbacks have left since the stage's last good deployment. A new attempt keeps them. */
export function marksOfFailures({ lastRun, lastCommand }: StageRecord): StackMark[] {
  const attempts = [lastRun, lastCommand].filter((attempt) => attempt?.outcome !== 'succeeded');
  const ownOf = (attempt?: Attempt) =>
    attempt === lastCommand && lastCommand?.origin === 'manual' ? [] : marksLeftBy(attempt);
  const marks = attempts.flatMap((attempt) => [...(attempt?.earlierMarks ?? []), ...ownOf(attempt)]);
  const oldestFirst = marks.sort((a, b) => a.updated.localeCompare(b.updated));
  return [...new Map(oldestFirst.map((mark) => [mark.stackId, mark])).values()];
}

/** A deployment that failed notes the marks of the stacks that it did not get to as well. */
function marksLeftBy(attempt: Attempt | undefined): StackMark[] {
  const began = Date.parse(attempt?.time ?? '') - CLOCK_SKEW_MS;
  return (attempt?.marks ?? []).filter(({ updated }) => Date.parse(updated) >= began);
}

/**
 * The release whose stacks a stage has, but for those that were deployed by hand.
 *
 * @param entries the stage's deployments, the newest first
 */
export function releaseBeneath(standing: StandingRelease, entries: readonly DeploymentEntry[]): StandingRelease {
  const isRelease = ({ outcome, origin }: DeploymentEntry) => outcome === 'succeeded' && origin !== 'manual';
  const released = standing.origin === 'manual' ? (entries.find(isRelease) ?? standing) : standing;
  // A rollback does not say of its release that it was a hotfix.
  const wasHotfix = entries.some(({ revision, isHotfix }) => isHotfix && revision === released.revision);
  return released.origin === 'rollback' && wasHotfix ? { ...released, isHotfix: true } : released;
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
