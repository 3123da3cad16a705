// Promises 5 and 8: who may change a stage when, and what may be deleted.
import type { Execution } from '../../local-aws/codepipeline/execution';
import { Commit, isEphemeral, stacksIn, waveWith } from '../commits';
import type { StageName } from '../shapes';
import { MINUTE } from '../weather';
import { Actor, Change, Check, endOf, Facts, isCommand, optionOf, overlap, wasOutOfReach } from './facts';
import { reachedStages } from './releases';

/** Two requests that are closer than this have no order, since a command and a build each take time to start. */
const SAME_TIME_MS = MINUTE;

export const oneWriter: Check = function* (facts) {
  const takesTurns = ({ actor }: { actor: Actor }) => actor.route !== 'hand' && !wasOutOfReach(actor);
  const changes = facts.changes.filter(takesTurns);
  for (const change of changes) {
    const { actor, stage, began } = change;
    const isOthers = (other: { actor: Actor; stage: StageName }) => other.stage === stage && other.actor !== actor;
    const instant = { began, ended: began + 1 };
    const rival = [
      ...facts.deployments.filter(takesTurns),
      ...changes.filter((other) => endOf(other.actor) > began),
    ].find((other) => isOthers(other) && overlap(other, instant));
    if (rival) {
      yield ['two writers', `${actor.label} changes ${change.key} while ${rival.actor.label} works on ${stage}`];
    }
    const landed = changes.filter((other) => isOthers(other) && other.succeeded && endOf(other) <= began);
    // Deleting an orphan, or an ephemeral stage after its test, is nothing that this one could replace.
    const isDestroyed = (other: Change) => other.key === change.key && !isCleanUp(other);
    const replaced = landed.filter((other) => other.after !== undefined || isDestroyed(other));
    const later = replaced.find((other) => wasAskedLater(facts, other, change));
    // A sweep takes whatever an ended release has left by then. `ephemeral.ts` holds it to that.
    if (later && actor.route !== 'sweep') {
      const kind = `${actor.route} lands after a later ${later.actor.route}`;
      yield [kind, `${actor.label} changes ${change.key} after ${later.actor.label}, which was asked for later`];
    }
  }
};

function isCleanUp({ actor: { route, commit }, stage }: Change): boolean {
  return route === 'sweep' || (route !== 'destroy' && commit !== undefined && isEphemeral(commit, stage));
}

/** When a release was asked for. Of two restarts with one commit, nothing tells which carries on which execution. */
function possibleStarts(facts: Facts, execution: Execution): number[] {
  const isTwin = (other: Execution) =>
    other.version === execution.version && facts.commitOf(other) === facts.commitOf(execution);
  const alike = facts.restarts.has(execution) ? [...facts.restarts.keys()].filter(isTwin) : [execution];
  return alike.map((each) => facts.originOf(each).startTime.getTime());
}

function wasAskedLater(facts: Facts, other: Change, change: Change): boolean {
  const [mine, theirs] = [change.actor, other.actor];
  if (mine.route === 'release' && theirs.route === 'release' && mine.execution && theirs.execution) {
    const own = Math.max(...possibleStarts(facts, mine.execution));
    const rival = Math.min(...possibleStarts(facts, theirs.execution));
    if (own < rival && !facts.wasRetried(mine.execution, { began: rival, ended: mine.began })) {
      return true;
    }
  }
  return askedAt(facts, change) + SAME_TIME_MS < theirs.began;
}

/**
 * A command's work is asked for when its last question is answered. A build is asked for when its action starts, and
 * again by whoever lifts a freeze that it has waited for. A rollback that is given up lifts its own.
 */
function askedAt(facts: Facts, { actor, began }: Change): number {
  if (isCommand(actor)) {
    return actor.questions.findLast(({ answered }) => answered <= began)?.answered ?? actor.began;
  }
  const wasHeld = actor.lines.some((line) => line.startsWith("Waiting for 'cdk-waves unfreeze'"));
  const lifts = facts.commands.filter(
    ({ args: [verb], exitCode }) => verb === 'unfreeze' || (verb === 'rollback' && exitCode !== 0),
  );
  const times = lifts.filter((lift) => wasHeld && lift.began < began).map((lift) => Math.min(endOf(lift), began));
  return Math.max(actor.began, ...times);
}

export const nothingInUseIsDeleted: Check = function* (facts) {
  for (const { actor, key, stage, began, before, after } of facts.changes) {
    if (after !== undefined || before === undefined || actor.route === 'hand') {
      continue;
    }
    const standing = standingIn(facts, stage, began);
    if (
      !destroys(actor, stage) &&
      standing &&
      !isEphemeral(standing, stage) &&
      stacksIn(standing, stage).includes(key)
    ) {
      yield ['stack in use deleted', `${actor.label} deletes ${key}, which ${standing.name} in ${stage} still has`];
    }
  }
};

/** Whether it is a `destroy` that names the stage. */
function destroys(actor: Actor, stage: StageName): boolean {
  if (!isCommand(actor) || actor.route !== 'destroy' || actor.args.includes('--orphans')) {
    return false;
  }
  const named = [...optionOf(actor, '--stage'), ...optionOf(actor, '--wave')];
  return named.some((id) => id.endsWith(`_${stage}`) || id === (actor.commit && waveWith(actor.commit, stage)?.id));
}

/** The commit that was last deployed to a stage in full, or that has found its own stacks there since. */
function standingIn(facts: Facts, stage: StageName, time: number): Commit | undefined {
  const last = facts.deployments.findLast((each) => each.stage === stage && each.succeeded && endOf(each) <= time);
  const since = facts.changes.filter((each) => each.stage === stage && each.began > (last?.began ?? 0));
  if (since.some((change) => destroys(change.actor, stage) && endOf(change) <= time)) {
    return undefined;
  }
  const skips = facts.turns.filter(
    (turn) => turn.status === 'Skipped' && turn.time > (last?.began ?? 0) && turn.time <= time,
  );
  const idle = facts.builds.filter(({ action, exitCode, began, ended = Infinity }) => {
    return action?.name.endsWith(`_${stage}`) && exitCode === 0 && began > (last?.began ?? 0) && ended <= time;
  });
  // A build starts no CLI for a stage that has its stacks already.
  const finders = idle.flatMap(({ commit, execution, ended = 0 }) => {
    const wave = commit && waveWith(commit, stage);
    const isReached = commit && wave && execution && reachedStages(wave, commit, execution).includes(stage);
    return isReached && facts.holds(stage, commit, ended) ? { commit, time: ended } : [];
  });
  const skippers = skips.flatMap(({ execution, stage: waveId, time: skipped }) => {
    const commit = facts.commitOf(execution);
    return commit && waveWith(commit, stage)?.id === waveId && facts.holds(stage, commit, skipped)
      ? { commit, time: skipped }
      : [];
  });
  return [...finders, ...skippers].sort((a, b) => a.time - b.time).at(-1)?.commit ?? last?.commit;
}
