import { Rollout } from '../rollout';
import { WaveStage } from '../wave-stage';
import { adoptCompanions } from './companions';
import { declaredDependencies, inDependencyOrder } from './dependencies';
import { StackPlacement } from './stack-placement';
import { placeGivers } from './step-places';

const completed = new WeakSet<Rollout>();

/** Adds, once, the stacks and the steps that the user's own bring with them. Call it when the app is complete. */
export function complete(rollout: Rollout): StackPlacement {
  if (!completed.has(rollout)) {
    completed.add(rollout);
    adoptCompanions(rollout);
    rollout.waves.flatMap(({ stages }) => stages).forEach(orderStackSteps);
    placeGivers(rollout);
  }
  return new StackPlacement(rollout);
}

/**
 * The CDK turns references into dependencies only after the pipeline is rendered. A stack is nearly always created
 * after those that it refers to, so that order stands in for them.
 */
function orderStackSteps(stage: WaveStage): void {
  if (stage._stackSteps.length > 1) {
    const withSteps = stage.stacks.filter((stack) => stage._stackSteps.some((lists) => lists.stack === stack));
    // Those come first, so that a stack which merely depends on them cannot change their order.
    const stacks = inDependencyOrder([...withSteps, ...stage.stacks], declaredDependencies);
    stage._stackSteps.sort((a, b) => stacks.indexOf(a.stack) - stacks.indexOf(b.stack));
  }
}
