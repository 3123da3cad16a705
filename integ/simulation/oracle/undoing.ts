// Part of promise 3: a gate that opens itself takes back nothing that a person has done, and tells no drifted value.
import { isEphemeral } from '../commits';
import { Check, endOf } from './facts';

export const nothingIsUndoneUnasked: Check = function* (facts) {
  for (const { actor, key, stage, began, before, after, succeeded } of facts.changes) {
    // What stands in an ephemeral stage is a test, and no fix.
    if (actor.commit && isEphemeral(actor.commit, stage)) {
      continue;
    }
    const inWave = (name: string) =>
      actor.execution?.actions.findLast(
        (run) => run.name === name && run.stage.split('.')[0] === actor.action?.stage && Number(run.startTime) < began,
      );
    const looked = Number(inWave('Diff')?.startTime);
    const openedItself = inWave('Approve')?.answer?.summary?.startsWith('Approved automatically');
    if (!openedItself || !succeeded || before === undefined || after === undefined || before.value === after.value) {
      continue;
    }
    const earlier = facts.changes.filter((other) => other.key === key && other.began < began);
    const last = earlier.at(-1);
    // What a release has had in that stack since is no longer a person's alone.
    const isReleased = facts.builds.some(({ route, action, commit, exitCode, began: started }) => {
      const isOfStage = route === 'release' && exitCode === 0 && action?.name.endsWith(`_${key.split('/')[0]}`);
      return (
        isOfStage && last && started > last.began && started < looked && commit?.designs[key].value === before.value
      );
    });
    if (last?.succeeded && ['hand', 'deploy'].includes(last.actor.route) && endOf(last) < looked && !isReleased) {
      yield [
        'fix undone unasked',
        `${actor.label} replaces what ${last.actor.label} did to ${key}, and nobody was asked`,
      ];
    }
    const diff = facts.builds.findLast((build) => build.execution === actor.execution && build.action?.name === 'Diff');
    const drift = facts.drifts.findLast((each) => each.key === key && each.property === 'VisibilityTimeout');
    const stood = drift && drift.time > endOf(last ?? { began: 0, ended: 0 }) && drift.time < looked;
    if (stood && drift.value !== after.value && !diff?.lines.join().includes('Not checked for drift')) {
      yield ['drift overwritten unasked', `${actor.label} overwrites a change in the console to ${key}`];
    }
  }
  for (const { value } of facts.drifts.filter((drift) => drift.value > 100_000)) {
    if (facts.messages.some(({ Message = '' }) => new RegExp(`\\b${value}\\b`).test(Message))) {
      yield ['drifted value told', `a notification holds the value ${value}`];
    }
  }
};
