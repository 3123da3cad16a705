// An ephemeral stage goes when its release has left it or has ended, and not while that release tests it.
import { isEphemeral, stacksIn } from '../commits';
import { MINUTE } from '../weather';
import { Check, endOf } from './facts';

/** An event, a build, a lease that has to expire, and a deletion. */
const GONE_WITHIN_MS = 60 * MINUTE;

export const ephemeralStagesGo: Check = function* (facts) {
  for (const deployment of facts.deployments.filter(({ commit, stage }) => isEphemeral(commit, stage))) {
    const { actor, commit, stage } = deployment;
    const next = facts.deployments.find((other) => other.stage === stage && other.began > deployment.began);
    const end = facts.turns.find(({ execution, stage: name, status, time }) => {
      const isOwn = execution === actor.execution && name === undefined && time >= actor.began;
      return isOwn && ['Succeeded', 'Failed', 'Stopped', 'Cancelled'].includes(status);
    });
    const due = Math.max(end?.time ?? Infinity, endOf(deployment)) + GONE_WITHIN_MS;
    const isRetried = actor.execution && facts.wasRetried(actor.execution, { began: actor.began, ended: due });
    const isByHand = facts.changes.some((change) => change.stage === stage && change.actor.route === 'hand');
    const left = stacksIn(commit, stage).find((key) => facts.designAt(key, due) !== undefined);
    if (due < Math.min(Date.now(), next?.began ?? Infinity) && left && !isRetried && !isByHand) {
      yield ['ephemeral stack left behind', `${left} still stands an hour after ${actor.label} has ended`];
    }

    const sweep = facts.changes.find(({ actor: { route }, stage: place, began }) => {
      return route === 'sweep' && place === stage && began > deployment.began && began < (next?.began ?? Infinity);
    });
    const hasHalted = facts.turns.some(({ execution, status, time }) => {
      const isHalt = ['Failed', 'Stopped', 'Cancelled'].includes(status);
      return execution === actor.execution && isHalt && time <= (sweep?.began ?? 0);
    });
    const isCutOff = facts.pipelines.some(({ time }) => time > (actor.execution?.startTime.getTime() ?? Infinity));
    if (sweep && !hasHalted && !isCutOff && (end?.time ?? Infinity) > sweep.began) {
      yield ['ephemeral stack deleted in use', `the sweep deletes ${sweep.key}, which ${actor.label} has deployed`];
    }
  }
};
