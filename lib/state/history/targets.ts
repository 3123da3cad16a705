import { isRollback, StageHistory, Visit } from './model';
import { onlyRevision } from '../../cli/pipeline/executions';

/** As in git. `--to 1` means a version or one step back, and must not find a commit that begins with 1. */
const SHORTEST_COMMIT = 4;

/** Where a stage is to go. */
export interface Target {
  readonly stageId: string;
  readonly formerIds: readonly string[];
  /** The deployment to repeat. Absent where the stage has no such release. */
  readonly visit?: Visit;
  /** Whether the release that was named skipped the stage, so that `visit` is of an earlier one. */
  readonly isStandIn?: boolean;
  /** The last that began there. */
  readonly last?: Visit;
}

/**
 * Takes the stages back from the last release that came to any of them. That release may have failed halfway, or never
 * have reached some of them.
 *
 * After a rollback the answer stays the same until another release comes. So running the command twice, as after an
 * interruption or by two people, never goes back twice.
 */
export function lastGoodTargets(histories: readonly StageHistory[]): Target[] {
  const [suspect] = histories
    .flatMap(({ releases }) => releases.filter((visit) => visit.began && !isRollback(visit)))
    .sort((a, b) => Date.parse(b.time) - Date.parse(a.time));
  // A deployment by hand is not the commit that its checkout was at.
  const isSuspect = ({ revision }: Visit) => suspect?.origin !== 'manual' && revision === suspect?.revision;
  const failures = histories.flatMap(({ releases }) => releases).filter(isFailure);
  // A release that failed in one stage, or was taken out of it, is no good for the others either.
  const isTainted = (visit: Visit) =>
    failures.some(({ revision, time }) => revision === visit.revision && !isRedeemed(revision, time, histories));

  return histories.map(({ id, formerIds, releases }) => {
    const begun = releases.filter(({ began }) => began);
    const [last] = begun;
    const isGood = (visit: Visit) => visit.outcome === 'succeeded' && !isSuspect(visit) && !isTainted(visit);
    const wanted = last !== undefined && isRollback(last) ? last : begun.filter(hasBundle).find(isGood);
    return { stageId: id, formerIds, last, visit: wanted && firstHand(wanted, begun) };
  });
}

/** @param to a version, an execution's id, or a commit or the start of one */
export function namedTargets(histories: readonly StageHistory[], to: string): Target[] {
  const wasThere = (visit: Visit) => (visit.began || visit.outcome === 'unchanged') && hasBundle(visit);
  const all = histories.flatMap(({ releases }) => releases.filter(wasThere));
  const ofVersion = all.filter(({ version }) => version !== undefined && [version, `v${version}`].includes(to));
  const newestFirst = ofVersion.sort((a, b) => Date.parse(b.time) - Date.parse(a.time));
  const ofExecution = all.find(({ executionId }) => executionId === to);
  const revision =
    (ofExecution ?? newestFirst.at(0))?.revision ?? (to.length < SHORTEST_COMMIT ? undefined : onlyRevision(to, all));
  const isNamed = (visit: Visit) => (ofExecution ? visit.executionId === to : visit.revision === revision);

  return histories.map((history) => {
    const named = history.releases.filter((visit) => wasThere(visit) && isNamed(visit));
    const deployed = named.filter(({ began }) => began);
    const begun = history.releases.filter(({ began }) => began);
    const wanted =
      deployed.find(({ outcome }) => outcome === 'succeeded' || outcome === 'rolled-back') ??
      deployed.at(0) ??
      deploymentBefore(named.at(0), begun);
    return {
      stageId: history.id,
      formerIds: history.formerIds,
      isStandIn: wanted !== undefined && wanted.revision !== revision,
      last: begun.at(0),
      visit: wanted && firstHand(wanted, begun),
    };
  });
}

/** A release that skipped the wave found the stage as it wanted it, so the deployment that stood there is as good. */
function deploymentBefore(skip: Visit | undefined, begun: readonly Visit[]): Visit | undefined {
  const standing = skip && begun.find(({ time }) => time < skip.time);
  return standing && hasBundle(standing) ? standing : undefined;
}

/** Whether the stage has the target in full, and nothing has begun there since. */
export function isThere({ visit, last }: Target): boolean {
  return last?.outcome === 'succeeded' && last.origin !== 'manual' && last.revision === visit?.revision;
}

function hasBundle({ origin, revision }: Visit): boolean {
  return origin !== 'manual' && revision !== undefined;
}

function isFailure(visit: Visit): boolean {
  const hasFailed = visit.outcome === 'failed' && !isRollback(visit);
  return visit.began && hasBundle(visit) && (hasFailed || visit.outcome === 'rolled-back');
}

/** Whether the release has since succeeded, as after a retry. */
function isRedeemed(revision: string | undefined, since: string, histories: readonly StageHistory[]): boolean {
  const failedIn = histories.filter(({ releases }) =>
    releases.some((visit) => visit.time === since && isFailure(visit)),
  );
  return failedIn.every(({ releases }) =>
    releases.some((visit) => visit.revision === revision && visit.time > since && visit.outcome === 'succeeded'),
  );
}

/** A failed rollback recorded no parameters, and one of 0.1.0 no bundle. The release that it repeated did. */
function firstHand(visit: Visit, visits: readonly Visit[]): Visit {
  if (!isRollback(visit) || visit.parameters !== undefined) {
    return visit;
  }
  const same = visits.filter(
    (other) => hasBundle(other) && other.revision === visit.revision && other.time < visit.time,
  );
  return same.find(({ parameters }) => parameters) ?? same.find(({ origin }) => origin === 'release') ?? visit;
}
