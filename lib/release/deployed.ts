// What a deployment notes for the next gate: the steps that it ran, and the stacks that a person changed.
import { ReleaseRequest } from '../plan/journal';
import { Plan } from '../plan/plan';
import { Deployment, RecordedStack, sameLocation } from '../plan/records';
import { StageSteps, stepsAround } from '../plan/step-content';
import { isAt } from '../state/snapshot';

export interface DeployedRelease {
  readonly plan: Pick<Plan, 'waves'>;
  readonly request: ReleaseRequest;
  /** Set where the route leaves out the wave's own steps. */
  readonly isStagesOnly?: boolean;
}

/** A route that runs no steps leaves those that ran last. */
export function stepsToRecord(stageId: string, release: DeployedRelease, before: Deployment | undefined): StageSteps {
  const earlier = before === undefined ? { ofWave: [], ofStage: [] } : (before.steps ?? {});
  if (release.request.origin === 'rollback') {
    return earlier;
  }
  const planned = stepsAround(release.plan, stageId);
  return release.isStagesOnly ? { ...planned, ofWave: earlier.ofWave } : planned;
}

/** Marks the stacks that a deployment by hand left as a release had them, and so did not mend. */
export function withProvenance(
  stacks: readonly RecordedStack[],
  { request }: DeployedRelease,
  before: Deployment | undefined,
): readonly RecordedStack[] {
  if (request.origin !== 'manual' || before === undefined || before.isHotfix) {
    return stacks;
  }
  return stacks.map((stack) => {
    const earlier = before.stacks.find((other) => sameLocation(other, stack));
    const wasReleased = earlier?.mark !== undefined && (before.origin !== 'manual' || earlier.isAsReleased === true);
    return wasReleased && isAt([earlier.mark], stack) ? { ...stack, isAsReleased: true } : stack;
  });
}
