// Promise 4: frozen means frozen.
import { Commit, stagesOf } from '../commits';
import type { StageName } from '../shapes';
import { Check, Command, endOf, Facts, isCommand, lastLookOf, optionOf, wasOutOfReach, Work } from './facts';

export const frozenMeansFrozen: Check = function* (facts) {
  const isFirst = (work: Work) => facts.deployments.find(({ actor }) => actor === work.actor) === work;
  const works = [
    ...facts.deployments.filter(isFirst).map((work) => ({ work, stages: [work.stage], what: 'deployment' })),
    ...facts.steps.map((work) => ({ work, stages: work.stages, what: 'step' })),
  ];
  for (const { work, stages, what } of works) {
    const { actor } = work;
    for (const stage of stages) {
      const freeze = freezeOn(facts, stage, lastLookOf(work), work.began);
      if (freeze && actor.route === 'release') {
        yield [`${what} in a frozen stage`, `${actor.label} starts in ${stage}, which ${freeze.label} has frozen`];
      }
      const isUnasked =
        isCommand(actor) && actor.atTerminal && !actor.args.includes('--yes') && !actor.questions.length;
      if (freeze && actor.route === 'deploy' && what === 'deployment' && isUnasked && !wasOutOfReach(actor)) {
        yield [
          'frozen, and not asked',
          `${actor.label} deploys the frozen ${stage} from a terminal without a question`,
        ];
      }
    }
  }
};

/** A freeze that was in force from `since` until `until`. It counts as lifted as soon as anyone has tried to lift it. */
function freezeOn(facts: Facts, stage: StageName, since: number, until: number): Command | undefined {
  return facts.commands.find((freeze) => {
    const freezes = freeze.exitCode === 0 && (freeze.args[0] === 'freeze' || hasRolledBack(facts, freeze));
    if (!freezes || endOf(freeze) > since) {
      return false;
    }
    const waves = wavesNamedBy(freeze);
    const pipelines = [facts.pipelineAt(freeze.began), facts.pipelineAt(endOf(freeze))];
    const mayLift = (unfreeze: Command) => {
      const named = wavesNamedBy(unfreeze);
      const isAbout = (time: number) => covers(facts.pipelineAt(time), named, stage);
      return named.some((id) => waves.includes(id)) || isAbout(unfreeze.began) || isAbout(endOf(unfreeze));
    };
    const tries = facts.commands.filter((each) => each.args[0] === 'unfreeze' && each.began < until);
    return (
      pipelines.every((pipeline) => covers(pipeline, waves, stage)) &&
      !tries.some((unfreeze) => endOf(unfreeze) > freeze.began && mayLift(unfreeze))
    );
  });
}

function hasRolledBack(facts: Facts, command: Command): boolean {
  return command.route === 'rollback' && facts.deployments.some(({ actor }) => actor === command);
}

function wavesNamedBy(command: Command): string[] {
  return [...optionOf(command, '--wave'), ...optionOf(command, '--stage').map((id) => id.split('_')[0])];
}

/** No wave at all stands for every wave. */
function covers(pipeline: Commit, waveIds: readonly string[], stage: StageName): boolean {
  const waves = pipeline.waves.filter(({ id }) => waveIds.length === 0 || waveIds.includes(id));
  return stagesOf({ waves }).some(({ name }) => name === stage);
}
