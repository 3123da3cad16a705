// Promises 1 and 2: what a release has been through by the time that it moves on.
import type { Execution } from '../../local-aws/codepipeline/execution';
import { Commit, isEphemeral, stacksIn, stagesOf } from '../commits';
import type { StageName, StageShape, WaveShape } from '../shapes';
import { MINUTE, SECOND } from '../weather';
import { Change, Check, endOf, Facts, overlap, Span, wasOutOfReach } from './facts';

/** A build's machine starts, and its runner finds the alarms, before a bake begins. */
const BAKE_SETUP_MS = 90 * SECOND;

/** The stages of a wave that a release is for. A hotfix goes only where the pipeline has its stage. */
export function reachedStages(wave: WaveShape, commit: Commit, execution: Execution): StageName[] {
  const actions = execution.definition.stages.flatMap((stage) => stage.actions.map(({ name }) => name));
  return wave.stages
    .filter((stage) => meetsConstraint(stage, commit))
    .filter(({ name }) => !commit.layout.older || actions.includes(`${wave.id}_${name}`))
    .map(({ name }) => name);
}

function meetsConstraint({ stableOnly, newestOnly }: StageShape, { version, layout }: Commit): boolean {
  return !(stableOnly && version?.includes('-')) && !(newestOnly && layout.older);
}

function releasesIn(facts: Facts): { execution: Execution; commit: Commit; green?: number }[] {
  const own = facts.turns.filter(({ stage, execution }) => stage === undefined && !execution.rollbackTarget);
  return [...new Set(own.map(({ execution }) => execution))].flatMap((execution) => {
    const commit = facts.commitOf(execution);
    const green = own.find((turn) => turn.execution === execution && turn.status === 'Succeeded')?.time;
    return commit ? { execution, commit, green } : [];
  });
}

export const greenMeansDeployed: Check = function* (facts) {
  for (const { actor, commit, stage } of facts.deployments) {
    if (
      !wasOutOfReach(actor) &&
      stagesOf(commit).some((each) => each.name === stage && !meetsConstraint(each, commit))
    ) {
      yield [
        'deployed beyond its reach',
        `${actor.label} deploys ${commit.version} to ${stage}, against its constraint`,
      ];
    }
  }
  for (const { execution, commit, green } of releasesIn(facts).filter((each) => each.green !== undefined)) {
    for (const wave of commit.waves) {
      const visit = facts.turns.find((turn) => turn.execution === execution && turn.stage === wave.id);
      const span = { began: visit?.time ?? execution.startTime.getTime(), ended: green };
      // A release that skips an ephemeral stage relies on the same stacks having stood there before.
      const hasStood = (stage: StageName) =>
        facts.stood(
          stage,
          commit,
          visit?.status === 'Skipped' && isEphemeral(commit, stage) ? { ...span, began: 0 } : span,
        );
      for (const stage of reachedStages(wave, commit, execution).filter((each) => !hasStood(each))) {
        const kind = visit?.status === 'Skipped' ? 'green over a skipped stage' : 'green without a stage';
        yield [kind, `${facts.nameOf(execution)} is green, and ${stage} had ${facts.describe(stage, commit, green)}`];
      }
    }
  }
};

export const testedMovesOn: Check = function* (facts) {
  for (const test of facts.steps.filter(({ actor, kind }) => kind === 'post' && actor.route === 'deploy')) {
    const { actor, stages } = test;
    const own = facts.deployments.filter((each) => each.actor === actor && stages.includes(each.stage));
    const missed = own.find(({ stage, commit }) => !sawUntouched(facts, stage, commit, test));
    if (actor.exitCode === 0 && missed) {
      yield [
        'deploy passes without a test',
        `${actor.label} exits with 0, and its test did not see it in ${missed.stage}`,
      ];
    }
  }
  for (const { execution, commit, green } of releasesIn(facts)) {
    for (const [index, wave] of commit.waves.entries()) {
      const later = commit.waves.slice(index + 1).flatMap(({ stages }) => stages.map(({ name }) => name));
      const next = facts.deployments.find(({ actor, stage }) => actor.execution === execution && later.includes(stage));
      const left = next?.began ?? green;
      for (const stage of left === undefined ? [] : reachedStages(wave, commit, execution)) {
        const lack = lackingCheck(facts, { execution, commit, wave, stage, left: left ?? 0 });
        if (lack !== undefined) {
          yield [
            lack,
            `${facts.nameOf(execution)} has left ${wave.id}, but no such check saw it untouched in ${stage}`,
          ];
        }
      }
    }
  }
};

function sawUntouched(facts: Facts, stage: StageName, commit: Commit, span: Span): boolean {
  const keys = stacksIn(commit, stage);
  const isTouched = facts.changes.some((change) => keys.includes(change.key) && overlap(change, span));
  return !isTouched && facts.holds(stage, commit, span.began);
}

interface Departure {
  readonly execution: Execution;
  readonly commit: Commit;
  readonly wave: WaveShape;
  readonly stage: StageName;
  readonly left: number;
}

/** A release that skips a wave relies on the checks that another has passed with the same stacks. */
function lackingCheck(facts: Facts, { execution, commit, wave, stage, left }: Departure): string | undefined {
  const isSkipped = execution.stages.some((run) => run.stage.name === wave.id && run.status === 'Skipped');
  const counts = (by?: Execution) => isSkipped || by === execution;
  const sawRelease = (span: Span) => endOf(span) <= left && sawUntouched(facts, stage, commit, span);

  const own = facts.deployments.findLast((each) => each.actor.execution === execution && each.stage === stage);
  const sinceOwn = { began: own?.began ?? left, ended: left };
  const isUnseen = (change: Change) =>
    change.actor.route === 'hand' && change.stage === stage && overlap(change, sinceOwn);
  if (!facts.checksSeeAccounts && facts.changes.some(isUnseen)) {
    return undefined;
  }

  const hasStep = wave.postStep ?? wave.stages.find(({ name }) => name === stage)?.postStep;
  const tests = facts.steps.filter(({ kind, stages, passed }) => kind === 'post' && passed && stages.includes(stage));
  if (hasStep && !tests.some((test) => counts(test.actor.execution) && sawRelease(test))) {
    return isSkipped ? 'skipped without a test' : 'moved on without a test';
  }

  const bakeMs = (wave.bakeMinutes ?? 0) * MINUTE;
  const isWholeBake = (build: Span) => {
    const span = { began: endOf(build) - bakeMs + BAKE_SETUP_MS, ended: endOf(build) - BAKE_SETUP_MS };
    const rang = facts.alarms.some((alarm) => overlap(alarm, span) && endOf(alarm) - alarm.began > MINUTE);
    return endOf(build) - build.began >= bakeMs && sawRelease(span) && !rang;
  };
  // Only an operator who has said yes cuts a bake short, and not while its alarm rings.
  const isExpedited = (build: Span) => {
    const orders = facts.commands.filter(
      ({ args, lines }) => args[0] === 'expedite' && lines.join().includes('past the bake'),
    );
    const rang = facts.alarms.some(
      (alarm) => alarm.began < endOf(build) - BAKE_SETUP_MS && endOf(alarm) > endOf(build),
    );
    const isUntouched = sawRelease({ began: build.began, ended: Math.max(build.began, endOf(build) - BAKE_SETUP_MS) });
    return orders.some((order) => overlap(order, build)) && !rang && isUntouched;
  };
  const bakes = facts.builds.filter(({ action, exitCode }) => action?.name === 'Bake' && exitCode === 0);
  if (
    bakeMs > 0 &&
    !isEphemeral(commit, stage) &&
    !bakes.some((bake) => counts(bake.execution) && (isWholeBake(bake) || isExpedited(bake)))
  ) {
    return 'moved on without a bake';
  }
  return undefined;
}
