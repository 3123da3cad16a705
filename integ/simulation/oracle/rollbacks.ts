// Promises 6 and 7: what was taken out stays out, and a rollback goes back.
import type { Execution } from '../../local-aws/codepipeline/execution';
import { Commit, waveWith } from '../commits';
import type { StageName } from '../shapes';
import { SECOND } from '../weather';
import {
  Check,
  Command,
  Deployment,
  endOf,
  Facts,
  hasSameStacks,
  lastLookOf,
  optionOf,
  overlap,
  printedBy,
  Work,
} from './facts';

/** What `rollback --json` prints. */
interface RollbackResult {
  readonly stages: readonly { readonly id: string; readonly revision?: string; readonly result: string }[];
}

export const outStaysOut: Check = function* (facts) {
  for (const work of [...facts.deployments, ...facts.steps]) {
    const { execution, route, label } = work.actor;
    if (execution && route === 'release' && carriesOnStopped(facts, execution)) {
      yield ['stopped release restarts', `${label} goes on, although its release was stopped or rejected`];
    }
  }
  for (const deployment of facts.deployments) {
    const { actor, stage } = deployment;
    const isFirst = facts.deployments.find((each) => each.actor === actor) === deployment;
    if (isFirst && actor.action?.status === 'Abandoned' && Number(actor.action.endTime) < lastLookOf(deployment)) {
      const isRetried =
        actor.execution && facts.wasRetried(actor.execution, { began: actor.began, ended: deployment.began });
      if (!isRetried) {
        yield ['abandoned build deploys', `${actor.label} begins to deploy ${stage} after it was abandoned`];
      }
    }
    const changes = facts.changes.some((change) => change.deployment === deployment);
    const release = actor.execution && facts.originOf(actor.execution.rollbackTarget ?? actor.execution);
    for (const back of changes && release ? rollbacksBefore(facts, deployment) : []) {
      const isRelease = actor.route === 'release';
      // The rollback stops a release some seconds before it deploys.
      const sinceStop = { began: lastLookOf(back), ended: actor.began };
      const isRetried = actor.execution && facts.wasRetried(actor.execution, sinceStop);
      const isOut = release && takenOutBy(facts, back).includes(release);
      if (isOut && (isRelease ? !isRetried : back.stage === stage && !hasReturned(facts, back, deployment))) {
        const kind = isRelease ? 'rolled-back release goes on' : 'automatic rollback brings back';
        yield [
          kind,
          `${actor.label} deploys ${stage}, after ${back.actor.label} took that release out of ${back.stage}`,
        ];
      }
    }
  }
};

/** Whether an execution is the restart of one that a person had ended before the update did. */
function carriesOnStopped(facts: Facts, restart: Execution): boolean {
  const earlier = facts.restarts.get(restart);
  if (earlier === undefined) {
    return false;
  }
  const update = facts.pipelines.findLast(({ time }) => time <= restart.startTime.getTime())?.time ?? 0;
  const last = facts.turns.findLast(
    ({ execution, stage, status, time }) => execution === earlier && !stage && status !== 'Cancelled' && time < update,
  );
  const wasRejected = last?.status === 'Failed' && earlier.actions.at(-1)?.answer?.status === 'Rejected';
  const isOut = last?.status === 'Stopping' || last?.status === 'Stopped' || wasRejected;
  return (isOut && !facts.wasRetried(restart, { began: 0 })) || carriesOnStopped(facts, earlier);
}

function rollbacksBefore(facts: Facts, work: Work): Deployment[] {
  return facts.deployments.filter(
    ({ actor }) => actor.route === 'rollback' && actor.exitCode === 0 && endOf(actor) < lastLookOf(work),
  );
}

/** The releases that came to the stage after the one that a rollback went back to, and had other stacks. */
function takenOutBy(facts: Facts, { stage, commit, began }: Deployment): Execution[] {
  const earlier = facts.deployments.filter((each) => each.stage === stage && each.began < began);
  const since = earlier.findLastIndex((each) => hasSameStacks(each.commit, commit, stage));
  return earlier
    .slice(since < 0 ? earlier.length : since + 1)
    .flatMap(({ actor }) => (actor.route === 'release' && actor.execution ? facts.originOf(actor.execution) : []));
}

/** Whether a person has brought the same stacks back to the stage since the rollback. */
function hasReturned(facts: Facts, back: Deployment, { stage, commit, began }: Deployment): boolean {
  const since = facts.deployments.filter(
    (each) => each.stage === stage && each.began > back.began && each.began < began,
  );
  return since.some((each) => each.actor.route !== 'automatic rollback' && hasSameStacks(each.commit, commit, stage));
}

export const rollbackGoesBack: Check = function* (facts) {
  for (const [command, { stages }] of printedBy<RollbackResult>(facts, 'rollback')) {
    const targets = stages.flatMap(({ id, revision, result }) => {
      const commit = facts.commitWith(revision);
      return commit && result !== 'left' ? { stage: id.split('_')[1] as StageName, commit, result } : [];
    });
    for (const { stage, commit } of targets) {
      const own = facts.deployments.findLast((each) => each.actor === command && each.stage === stage);
      if (!facts.stood(stage, commit, { began: own?.began ?? command.began, ended: command.ended })) {
        const has = facts.describe(stage, commit, command.ended);
        yield ['rollback did not land', `${command.label} exits with 0 and names ${commit.name}, but left ${has}`];
      }
    }
    const moved = targets.filter(({ result }) => result === 'rolled-back');
    if (moved.length > 0 && optionOf(command, '--to').length === 0) {
      yield* wrongDefault(facts, command, moved);
    }
  }
};

/** Even a rollback that did not live to its end has taken a release out. */
function* bringsBack(
  facts: Facts,
  command: Command,
  stages: readonly StageName[],
  target: Commit,
): Iterable<[string, string]> {
  for (const stage of stages) {
    const earlier = facts.deployments.filter((each) => each.stage === stage && each.began < command.began);
    const since = earlier.slice(earlier.findLastIndex(({ commit }) => hasSameStacks(commit, target, stage)) + 1);
    const isOut = (back: Deployment) =>
      takenOutBy(facts, back).some((execution) => facts.commitOf(execution) === target);
    const back = since.find((each) => each.actor.route === 'rollback' && isOut(each));
    if (back) {
      yield ['rollback brings back', `${command.label} takes ${target.name}, which ${back.actor.label} had taken out`];
    }
  }
}

/** Judged only where the stages' past is plain: nothing else ran meanwhile, and the last to come was no rollback. */
function* wrongDefault(
  facts: Facts,
  command: Command,
  targets: readonly { stage: StageName; commit: Commit }[],
): Iterable<[string, string]> {
  const stages = targets.map(({ stage }) => stage);
  const { commit: target } = targets[0];
  yield* bringsBack(facts, command, stages, target);
  const others = facts.deployments.filter(({ actor, stage }) => actor !== command && stages.includes(stage));
  const earlier = others.filter(({ began }) => began < command.began);
  const last = earlier.at(-1);
  const isBusy = facts.builds.some((build) =>
    overlap(build, { began: command.began - 75 * SECOND, ended: command.ended }),
  );
  if (
    last === undefined ||
    isBusy ||
    others.some(({ actor }) => overlap(actor, command)) ||
    /rollback/.test(last.actor.route)
  ) {
    return;
  }
  const isSame = (a: Commit, b: Commit) => stages.every((stage) => hasSameStacks(a, b, stage));
  const passes = facts.turns.filter(({ execution, stage, status, time }) => {
    const commit = facts.commitOf(execution);
    const isOfWave = commit !== undefined && stage !== undefined && waveWith(commit, stages[0])?.id === stage;
    const hasDeployed = earlier.some(({ actor }) => actor.execution === execution);
    // An update or a stop may end a pipeline stage whose actions all go on to succeed.
    const actions = execution.definition.stages.find(({ name }) => name === stage)?.actions ?? [];
    const isWhole = actions.every(({ name }) => execution.latest(stage ?? '', name)?.status === 'Succeeded');
    const hasEnded = ['Succeeded', 'Cancelled', 'Stopped'].includes(status);
    return isOfWave && hasDeployed && isWhole && hasEnded && !execution.rollbackTarget && time < command.began;
  });
  const passed = passes.flatMap(({ execution }) => facts.commitOf(execution) ?? []);
  const position = passed.findLastIndex((commit) => isSame(commit, target));
  if (position < 0) {
    yield ['rollback to an unchecked release', `${command.label} takes ${target.name}, which never passed the wave`];
    return;
  }
  // A value from Parameter Store is content too, and the designs do not show it.
  const isWholeWave = waveWith(last.commit, stages[0])?.stages.length === stages.length;
  // Where stacks take the tag, a change of the pipeline binds them a further value.
  const bindsAlike = facts.tags.length === 0 || !last.commit.layout.retooled === !target.layout.retooled;
  if (
    isWholeWave &&
    bindsAlike &&
    isSame(last.commit, target) &&
    [...facts.parameters, ...facts.tags].every(({ time }) => time < facts.builds[0].began)
  ) {
    yield ['rollback changes nothing', `${command.label} takes ${last.commit.name} out with ${target.name}, its equal`];
  }
  const rolledBackSince = earlier.some(
    ({ actor, began }) => /rollback/.test(actor.route) && began > passes[position].time,
  );
  const better = passed.slice(position + 1).find((commit) => !isSame(commit, last.commit));
  if (better && isWholeWave && !rolledBackSince) {
    yield ['rollback goes too far', `${command.label} takes ${target.name}, and passes over the good ${better.name}`];
  }
}
