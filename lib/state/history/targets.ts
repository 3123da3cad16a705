// "Was this release good?" has its one answer here.
import { isDeepStrictEqual } from 'node:util';
import { sameRelease } from '../../plan/records';
import { onlyRevision } from '../pipeline/executions';
import { hasBundle, isRollback, ReleaseInStage, sameBundle, sameContent, StageHistory } from './model';

/** As in git. `--to 1` means a version or one step back, and must not find a commit that begins with 1. */
const SHORTEST_COMMIT = 4;

/** Where a stage is to go. */
export interface Target {
  readonly stageId: string;
  readonly formerIds: readonly string[];
  /** The deployment to repeat. Absent where the stage has no such release. */
  readonly release?: ReleaseInStage;
  /** Whether the release that was named skipped the stage, so that `release` is an earlier one. */
  readonly isStandIn?: boolean;
  /** The last that began there. */
  readonly last?: ReleaseInStage;
  /** Those that came after it, and those that skipped the stage because it had one of them. */
  readonly takenOut: readonly ReleaseInStage[];
}

/**
 * Takes the stages back from the last release that came to any of them, to the last that passed the wave's checks and
 * has other content. The one that is taken out may have failed halfway, or never have reached some of them.
 *
 * After a rollback the answer stays the same until another release comes. So running the command twice, as after an
 * interruption or by two people, never goes back twice.
 */
export function lastGoodTargets(histories: readonly StageHistory[]): Target[] {
  const all = histories.flatMap(({ releases }) => releases).filter(({ began }) => began);
  const [suspect] = newestFirst(all.filter((release) => !isRollback(release)));
  return histories.map((history) => {
    const begun = history.releases.filter(({ began }) => began);
    const isWanted = (release: ReleaseInStage) => isGood(release, all) && !isAlike(release, suspect, histories);
    return targetOf(history, begun.length > 0 && isRollback(begun[0]) ? begun[0] : begun.find(isWanted));
  });
}

/** @param to a version, an execution's id, or a commit or another source's revision, or the start of one */
export function namedTargets(histories: readonly StageHistory[], to: string): Target[] {
  const wasThere = (release: ReleaseInStage) =>
    (release.began || release.outcome === 'unchanged') && hasBundle(release);
  const all = newestFirst(histories.flatMap(({ releases }) => releases.filter(wasThere)));
  const ofExecution = all.find(({ executionId }) => executionId === to);
  const ofVersion = all.find(({ version }) => version !== undefined && [version, `v${version}`].includes(to));
  const meant = ofExecution ?? ofVersion ?? ofRevision(to, all);
  const isNamed = (release: ReleaseInStage) =>
    ofExecution ? release.executionId === to : meant !== undefined && sameRelease(release, meant);

  return histories.map((history) => {
    const named = history.releases.filter((release) => wasThere(release) && isNamed(release));
    const deployed = named.filter(({ began }) => began);
    const whole = deployed.find(({ outcome }) => outcome === 'succeeded' || outcome === 'rolled-back');
    const wanted = whole ?? deployed.at(0) ?? deploymentBefore(named.at(0), history);
    return { ...targetOf(history, wanted), isStandIn: wanted !== undefined && !deployed.includes(wanted) };
  });
}

/** Whether the records say that the stage has the target in full, and that nothing has begun there since. */
export function isThere({ release, last }: Target): boolean {
  return release !== undefined && last?.outcome === 'succeeded' && sameBundle(last, release);
}

/** @param all the deployments of every stage that goes back */
function isGood(release: ReleaseInStage, all: readonly ReleaseInStage[]): boolean {
  // A release that was taken out of one stage is no good for the others either.
  const isOut = all.some(
    ({ executionId, outcome }) => executionId === release.executionId && outcome === 'rolled-back',
  );
  // A command runs no checks, so those of the release that it repeated count.
  const judged =
    release.origin === 'rollback' ? all.filter((other) => !isRollback(other) && sameBundle(other, release)) : [release];
  const hasPassed = judged.length === 0 || judged.some(({ passed }) => passed);
  return hasBundle(release) && release.outcome === 'succeeded' && hasPassed && !isOut && !wasGonePast(release, all);
}

/** Whether a person's rollback began to take the release out. It counts although it failed or was interrupted. */
function wasGonePast(release: ReleaseInStage, all: readonly ReleaseInStage[]): boolean {
  const since = all.filter(({ stage, time }) => stage === release.stage && time >= release.time);
  const cameBefore = (rollback: ReleaseInStage) =>
    since.some((other) => !isRollback(other) && other.time < rollback.time && sameBundle(other, rollback));
  return since.some((other) => other.origin === 'rollback' && !sameBundle(other, release) && !cameBefore(other));
}

/** Whether two releases give each of these stages the same. Where that is not on record, their names decide. */
function isAlike(
  release: ReleaseInStage,
  other: ReleaseInStage | undefined,
  histories: readonly StageHistory[],
): boolean {
  if (other === undefined || release.executionId === other.executionId) {
    return other !== undefined;
  }
  const inStage = ({ releases }: StageHistory, { executionId }: ReleaseInStage) =>
    releases.find((each) => each.executionId === executionId && (each.began || each.content !== undefined));
  const pairs = histories.map((history) => [inStage(history, release), inStage(history, other)]);
  const reached = pairs.filter(([mine]) => mine !== undefined);
  if (reached.some(([mine, theirs]) => sameContent(mine, theirs) === undefined)) {
    return hasBundle(other) && sameRelease(release, other);
  }
  return reached.every(([mine, theirs]) => {
    const hasSameValues = isDeepStrictEqual(valuesOf(mine), valuesOf(theirs) ?? valuesOf(mine));
    return sameContent(mine, theirs) && hasSameValues;
  });
}

/** The values of the bound parameters, without the stacks' ids, which hold those of the wave and the stage. */
function valuesOf(release: ReleaseInStage | undefined): string[] | undefined {
  const { parameters } = release ?? {};
  return (
    parameters &&
    Object.values(parameters)
      .map((values) => JSON.stringify(values))
      .sort()
  );
}

function targetOf(history: StageHistory, wanted: ReleaseInStage | undefined): Target {
  const { id, formerIds, releases } = history;
  const begun = releases.filter(({ began }) => began);
  const later = wanted === undefined ? [] : begun.slice(0, begun.indexOf(wanted));
  const replaced = later.filter((release) => wanted !== undefined && !sameBundle(release, wanted));
  const skips = releases.filter(({ outcome }) => outcome === 'unchanged');
  const alike = skips.filter((skip) => replaced.some((release) => release === deploymentBefore(skip, history)));
  return {
    stageId: id,
    formerIds,
    last: begun.at(0),
    release: wanted && firstHand(wanted, begun),
    takenOut: [...replaced, ...alike],
  };
}

function ofRevision(start: string, all: readonly ReleaseInStage[]): ReleaseInStage | undefined {
  const revisionsOf = ({ revision = '', inputs = {} }: ReleaseInStage) => [revision, ...Object.values(inputs)];
  const known = all.flatMap(revisionsOf).map((revision) => ({ revision }));
  // A value from outside the app, such as the tag 'v1', may be shorter than the start of a commit must be.
  const revision = start.length < SHORTEST_COMMIT ? start : onlyRevision(start, known);
  return all.find((release) => revision !== undefined && revisionsOf(release).includes(revision));
}

/** A release that skipped the wave found the stage as it wanted it, so the deployment that stood there is as good. */
function deploymentBefore(skip: ReleaseInStage | undefined, { releases }: StageHistory): ReleaseInStage | undefined {
  const standing = skip && releases.find(({ began, time }) => began && time < skip.time);
  return standing && hasBundle(standing) ? standing : undefined;
}

/** A failed rollback recorded no parameters, and one of 0.1.0 no bundle. The release that it repeated did. */
function firstHand(release: ReleaseInStage, begun: readonly ReleaseInStage[]): ReleaseInStage {
  if (!isRollback(release) || release.parameters !== undefined) {
    return release;
  }
  const same = begun.filter((other) => sameBundle(other, release) && other.time < release.time);
  return same.find(({ parameters }) => parameters) ?? same.find(({ origin }) => origin === 'release') ?? release;
}

function newestFirst(releases: readonly ReleaseInStage[]): ReleaseInStage[] {
  return releases.toSorted((a, b) => Date.parse(b.time) - Date.parse(a.time));
}
