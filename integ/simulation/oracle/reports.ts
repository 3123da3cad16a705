// Promises 9 and 10: what the product tells people.
import type { StageName } from '../shapes';
import { MINUTE } from '../weather';
import { Check, endOf, Facts, printedBy, wasOutOfReach } from './facts';

/** What `status --json` and `history --json` print, as far as the manual describes it. */
interface Status {
  readonly waves: readonly {
    readonly stages: readonly {
      readonly id: string;
      readonly state: string;
      readonly unverified?: string;
      readonly deployment?: { readonly revision?: string };
      readonly unchanged?: { readonly revision?: string };
    }[];
  }[];
}

interface History {
  /** Absent in an audit. */
  readonly stages?: readonly {
    readonly id: string;
    readonly releases: readonly {
      readonly revision?: string;
      readonly outcome: string;
      readonly executionId: string;
    }[];
  }[];
}

const SAYS_IT_STANDS = ['deployed', 'unchanged', 'rolled-back'];
/** An event may come a minute late, and a function that fails is tried twice more. */
const ANNOUNCED_WITHIN_MS = 10 * MINUTE;

const stageIn = (id: string) => id.split('_')[1] as StageName;

export const recordIsTrue: Check = function* (facts) {
  for (const [command, status] of printedBy<Status>(facts, 'status')) {
    for (const { id, state, unverified, deployment, unchanged } of status.waves.flatMap(({ stages }) => stages)) {
      const stage = stageIn(id);
      const commit = facts.commitWith((unchanged ?? deployment)?.revision);
      if (commit && SAYS_IT_STANDS.includes(state) && !unverified && !facts.stood(stage, commit, command)) {
        const has = facts.describe(stage, commit, command.began);
        yield [
          'status is wrong',
          `${command.label} says that ${id} is ${state} with ${commit.name}, and it had ${has}`,
        ];
      }
    }
  }

  for (const [command, history] of printedBy<History>(facts, 'history')) {
    for (const { id, releases } of history.stages ?? []) {
      const deployments = facts.deployments.filter(({ stage }) => stage === stageIn(id));
      for (const deployment of deployments.filter(({ actor }) => endOf(actor) < command.began)) {
        const { actor, commit } = deployment;
        const isListed = releases.some(
          ({ revision, executionId }) => revision === commit.id && executionId === (actor.execution?.id ?? executionId),
        );
        if (!isListed && !wasOutOfReach(actor) && facts.changes.some((change) => change.deployment === deployment)) {
          yield [`history lacks a ${actor.route}`, `${command.label} does not list ${actor.label} for ${id}`];
        }
      }
      for (const { revision, outcome } of releases) {
        const commit = facts.commitWith(revision);
        const span = { began: 0, ended: command.ended };
        if (commit && outcome === 'succeeded' && !facts.stood(stageIn(id), commit, span)) {
          yield ['history invents a success', `${command.label} says that ${commit.name} succeeded in ${id}`];
        }
      }
    }
  }
};

export const alwaysAWayOn: Check = function* (facts) {
  const own = facts.turns.filter(({ stage }) => stage === undefined);
  for (const { execution, time } of own.filter(({ status }) => status === 'Failed')) {
    const due = time + ANNOUNCED_WITHIN_MS;
    const tells = ({ Message = '', time: sent }: Facts['messages'][number]) =>
      sent.getTime() >= time && Message.includes(execution.id) && /^.*(failed|rejected)/i.test(Message);
    if (due < Date.now() && !facts.messages.some(tells) && !facts.wasRetried(execution, { began: time, ended: due })) {
      yield ['failure not announced', `nobody was told that ${facts.nameOf(execution)} has failed`];
    }
  }
  for (const update of facts.builds.filter(({ action }) => action?.name === 'SelfMutate')) {
    const { execution } = update;
    const isOver = endOf(update) + ANNOUNCED_WITHIN_MS < Date.now();
    const hasUpdated = facts.pipelines.some(({ by }) => by === update);
    const isCarriedOn = [...facts.restarts.values()].some((earlier) => earlier === execution);
    const isTold = ({ Message = '', time }: Facts['messages'][number]) =>
      time.getTime() > update.began && Message.includes(execution?.id ?? '') && !/^.*started/i.test(Message);
    if (execution && isOver && hasUpdated && update.exitCode !== 0 && execution.cutOff && !execution.stop) {
      if (!isCarriedOn && !facts.messages.some(isTold)) {
        yield ['release lost in an update', `${update.label} ended its release and then failed, and nobody was told`];
      }
    }
  }
  for (const crash of facts.crashes) {
    yield ['crash', crash];
  }
  for (const { kind, text } of facts.deadEnds) {
    yield [kind, text];
  }
};
