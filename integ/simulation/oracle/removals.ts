// Promises 2, 3 and 8, for a stack that a release deletes because the app has dropped it.
import { stacksIn, waveWith } from '../commits';
import { Change, Check, endOf, Facts } from './facts';

export const onlyDroppedStacksGo: Check = function* (facts) {
  for (const change of facts.changes) {
    const { actor, key, after, before, deployment } = change;
    const isRemoval = after === undefined && before !== undefined && deployment === undefined;
    const fault = isRemoval && actor.action?.name === 'RemoveOrphans' ? faultOf(change, facts) : undefined;
    if (fault !== undefined) {
      yield [fault, `${actor.label} deletes ${key}`];
    }
  }
};

function faultOf({ actor, key, stage, began }: Change, facts: Facts): string | undefined {
  const { commit, execution } = actor;
  const wave = commit && waveWith(commit, stage);
  if (!commit || !execution || !wave?.options?.removeOrphans || stacksIn(commit, stage).includes(key)) {
    return 'deleted without being dropped';
  }
  const starts = facts.turns.filter((turn) => turn.execution.startTime <= execution.startTime);
  const pushes = starts.filter((turn) => turn.execution.trigger.triggerType === 'WebhookV2');
  const isOld = pushes.some(({ execution: other }) => {
    const later = facts.commitOf(other);
    return later && !later.layout.older && facts.commits.indexOf(later) > facts.commits.indexOf(commit);
  });
  if (actor.route !== 'release' || commit.layout.older || isOld) {
    return 'deleted by a release that merely lacks it';
  }
  const tests = facts.steps.filter((step) => step.actor.execution === execution && step.stages.includes(stage));
  if (wave.postStep && !tests.some((test) => test.kind === 'post' && test.passed && endOf(test) <= began)) {
    return 'deleted before the checks';
  }
  const diff = facts.builds.findLast(
    ({ execution: other, action }) =>
      other === execution && action?.name === 'Diff' && action.stage.startsWith(wave.id),
  );
  const wasShown = diff?.lines.join('\n').match(new RegExp(`Deleted after the wave's checks.*${key.split('/')[1]}`));
  return wave.gate && !wasShown ? 'deleted without being shown' : undefined;
}
