// A value from outside the app is part of the release that read it. These add to promises 1, 6 and 7.
import type { Execution } from '../../local-aws/codepipeline/execution';
import { stagesOf } from '../commits';
import { StageName, TAG } from '../shapes';
import { Check, Deployment, endOf, Facts, printedBy, Span } from './facts';

/** What the parameter was at some time in a span. */
function tagsDuring({ tags }: Facts, span: Span): string[] {
  const first = tags.findLastIndex(({ time }) => time < span.began);
  return tags.filter(({ time }, index) => index >= first && time <= endOf(span)).map(({ value }) => value);
}

/** What an execution can have read. A rollback reads nothing, and has its target's. */
function tagsOf(facts: Facts, execution: Execution): string[] {
  const reader = execution.rollbackTarget ?? execution;
  const synth = facts.builds.findLast((build) => build.execution === reader && build.action?.name === 'Synth');
  return synth ? tagsDuring(facts, synth) : [];
}

function tagAt({ changes }: Facts, stage: StageName, time: number): string | undefined {
  return changes.findLast((change) => change.key === `${stage}/Api` && change.succeeded && endOf(change) <= time)?.tag;
}

function tagGivenBy({ changes }: Facts, deployment: Deployment): string | undefined {
  return changes.find((change) => change.deployment === deployment && change.tag !== undefined)?.tag;
}

export const oneValueForEveryWave: Check = function* (facts) {
  const executions = facts.tags.length === 0 ? [] : new Set(facts.builds.flatMap(({ execution }) => execution ?? []));
  for (const execution of executions) {
    const own = facts.deployments.filter(({ actor }) => actor.execution === execution);
    const given = own.flatMap((deployment) => tagGivenBy(facts, deployment) ?? []);
    const possible = tagsOf(facts, execution).filter((tag) => given.every((other) => other === tag));
    if (given.length > 0 && possible.length === 0) {
      yield ['value not of its release', `${facts.nameOf(execution)} has deployed the tags ${given.join(', ')}`];
    }
    const commit = facts.commitOf(execution);
    const green = facts.turns.find(
      (turn) => turn.execution === execution && !turn.stage && turn.status === 'Succeeded',
    );
    if (commit === undefined || green === undefined || execution.rollbackTarget) {
      continue;
    }
    const span = { began: execution.startTime.getTime(), ended: green.time };
    const hasStood = (tag: string, stage: StageName) =>
      facts.timesIn(stage, span).some((time) => tagAt(facts, stage, time) === tag);
    if (!possible.some((tag) => stagesOf(commit).every(({ name }) => hasStood(tag, name)))) {
      yield ['green without its value', `${facts.nameOf(execution)} is green, and not every stage had its tag`];
    }
  }
};

export const checkoutKeepsValues: Check = function* (facts) {
  for (const deployment of facts.deployments.filter(({ actor }) => actor.route === 'deploy')) {
    const { actor, stage } = deployment;
    const given = tagGivenBy(facts, deployment);
    const earlier = facts.changes.filter(({ key, began }) => key === `${stage}/Api` && began < deployment.began);
    // A stage that has lost its stack has no value to keep. Nor does a deployment that was cut short leave a record.
    const since = earlier.findLastIndex(
      (change) => endOf(change) < actor.began && change.deployment?.actor.exitCode === 0,
    );
    const kept = earlier.slice(since).map(({ tag }) => tag);
    if (given !== undefined && since >= 0 && !kept.includes(undefined) && !kept.includes(given)) {
      yield ['deploy swaps a value', `${actor.label} gives ${stage} the tag ${given}, where it had ${kept.join(', ')}`];
    }
  }
};

interface RollbackResult {
  readonly stages: readonly { id: string; result: string; inputs?: Record<string, string> }[];
}

export const valuesGoBack: Check = function* (facts) {
  for (const [command, { stages }] of facts.tags.length === 0 ? [] : printedBy<RollbackResult>(facts, 'rollback')) {
    for (const { id, inputs } of stages.filter(({ result }) => result !== 'left')) {
      const [stage, tag] = [id.split('_')[1] as StageName, inputs?.[`ssm:${TAG}`]];
      if (!facts.timesIn(stage, command).some((time) => tagAt(facts, stage, time) === tag)) {
        yield ['value did not go back', `${command.label} names the tag ${tag}, which ${stage} did not get`];
      }
    }
  }
};
