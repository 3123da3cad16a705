// Promise 3: behind a gate, nothing changes that its diff did not show.
import type { ActionRun, Execution } from '../../local-aws/codepipeline/execution';
import { isEphemeral, isSameDesign, waveWith } from '../commits';
import { Change, Check, Deployment, endOf, Facts, isCommand, lastLookOf, Span, wasOutOfReach } from './facts';

type Found = Iterable<[string, string]>;

export const onlyWhatWasShown: Check = function* (facts) {
  for (const change of facts.changes) {
    const { deployment, actor, after } = change;
    if (deployment === undefined || after === undefined || actor.route === 'automatic rollback') {
      continue;
    }
    yield* deniedRemoval(facts, change, deployment);
    if (actor.execution) {
      yield* pastApprovals(facts, change, deployment, actor.execution);
    } else if (isCommand(actor)) {
      const question = actor.questions.findLast(
        ({ answered, text }) => answered <= change.began && !/froz|freez/.test(text),
      );
      const diff = question && { began: actor.began, ended: question.asked };
      if (diff && (actor.route === 'rollback' || waveWith(deployment.commit, change.stage)?.gate)) {
        yield* unshown(facts, change, deployment, diff, false);
      }
    }
  }
};

/** The rule is the release's own, or for an older line that of the pipeline. */
function* deniedRemoval(facts: Facts, change: Change, deployment: Deployment): Found {
  const { commit } = deployment;
  const rulers = commit.layout.older
    ? [facts.pipelineAt(change.actor.began), facts.pipelineAt(change.began)]
    : [commit];
  const knowsRule = !commit.layout.older || !wasOutOfReach(change.actor);
  const isDenied = knowsRule && rulers.every((ruler) => waveWith(ruler, change.stage)?.deniesRemoval);
  const cause = lastChangeBefore(facts, change);
  const wasSeen = cause !== undefined && endOf(cause) < lastLookOf(deployment) && cause.actor.route !== 'hand';
  if (isDenied && wasSeen && change.before?.lacksTable === false && change.after?.lacksTable) {
    yield [`denied change by ${change.actor.route}`, `${change.actor.label} removes the table of ${change.key}`];
  }
}

function* pastApprovals(facts: Facts, change: Change, deployment: Deployment, execution: Execution): Found {
  const { stages } = execution.definition;
  const waveId = change.actor.action?.stage;
  const upToHere = stages.slice(0, stages.findIndex(({ name }) => name === waveId) + 1);
  const lastRun = (stage: string, name: string) =>
    execution.actions.findLast(
      (run) => run.stage === stage && run.name === name && spanOf(run).began < change.actor.began,
    );

  for (const { name } of upToHere.slice(0, -1).filter(({ actions }) => actions.some(isSignOff))) {
    if (lastRun(name, `${name}.SignOff`)?.answer?.status !== 'Approved') {
      yield ['sign-off not asked', `${change.actor.label} changes ${change.key}, and nobody has signed ${name} off`];
    }
  }

  const gate = upToHere.find(
    ({ name, actions }) => [waveId, `${waveId}.Gate`].includes(name) && actions.some((each) => each.name === 'Approve'),
  );
  if (gate === undefined) {
    return;
  }
  const [diff, approval] = [lastRun(gate.name, 'Diff'), lastRun(gate.name, 'Approve')];
  if (diff === undefined || approval?.answer?.status !== 'Approved') {
    yield ['gate not passed', `${change.actor.label} changes ${change.key} without an approval`];
    return;
  }
  yield* unshown(facts, change, deployment, spanOf(diff), gate.name !== waveId);
}

/** @param mayBeOvertaken whether the gate has a pipeline stage of its own, so that its diff warns of earlier releases */
function* unshown(facts: Facts, change: Change, deployment: Deployment, diff: Span, mayBeOvertaken: boolean): Found {
  const { actor, key, stage, before, newParameter } = change;
  const cause = lastChangeBefore(facts, change);
  const isOwn = (other: Change | Deployment) =>
    actor.execution ? other.actor.execution === actor.execution : other.actor === actor;
  const isExcused =
    cause === undefined ||
    isEphemeral(deployment.commit, stage) ||
    isOwn(cause) ||
    (cause.actor.route === 'hand' && cause.began >= lastLookOf(deployment)) ||
    (mayBeOvertaken && cause.actor.execution !== undefined);
  const wasShown = facts.timesIn(stage, diff).some((time) => isSameDesign(facts.designAt(key, time), before));
  // During an update, CloudFormation shows the new template already.
  const wasUnderWay = cause !== undefined && cause.began < endOf(diff);
  if (!wasShown && !wasUnderWay && !isExcused) {
    yield [
      `unshown change by ${actor.route}`,
      `${actor.label} replaces what ${cause.actor.label} did to ${key} after the diff`,
    ];
  }

  // A wave's own steps and stacks may set a value on purpose, so it is checked only until the first of them.
  const firstWork = [...facts.deployments, ...facts.steps].filter(
    (work) =>
      (actor.execution ? work.actor.execution === actor.execution : work.actor === actor) && work.began > diff.began,
  );
  const set = facts.parameters.find((each) => each.stage === stage && each.value === newParameter);
  if (set && !mayBeOvertaken && set.time > endOf(diff) && set.time < Math.min(...firstWork.map(lastLookOf))) {
    yield [`unshown value by ${actor.route}`, `${actor.label} gives ${key} a parameter that was set after the diff`];
  }
}

function lastChangeBefore(facts: Facts, { key, began }: Change): Change | undefined {
  return facts.changes.findLast((other) => other.key === key && other.succeeded && endOf(other) <= began);
}

const isSignOff = ({ name }: { name: string }) => name.endsWith('.SignOff');
const spanOf = ({ startTime, endTime }: ActionRun): Span => ({ began: startTime.getTime(), ended: endTime?.getTime() });
