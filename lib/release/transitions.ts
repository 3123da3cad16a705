import { DisableStageTransitionCommand, EnableStageTransitionCommand } from '@aws-sdk/client-codepipeline';
import { Freeze, freezesOn, sameFreeze, stacksInWave } from '../plan/freeze';
import { PlacedStage } from '../plan/layout';
import { gateStageName, waveOf } from '../plan/names';
import { readFreezesWithStacks } from '../state/freezes';
import { isUnderWay } from '../state/pipeline/executions';
import { isOwnStage } from '../state/pipeline/layout';
import { Owner } from './world';

/** CodePipeline takes few characters here, so the operator's reason stays in the record. */
export const FREEZE_REASON = 'Frozen with cdk-waves. Run cdk-waves status to see why.';

type Pipeline = Pick<Owner, 'pipeline' | 'store'>;

/**
 * Disables the transition into each frozen wave, so that a release waits there without a build, and enables those that
 * no freeze holds any more. A transition that someone else disabled is left alone.
 *
 * @param stages where the pipeline has its stacks now
 */
export async function syncTransitions(owner: Pipeline, stages: readonly PlacedStage[]): Promise<void> {
  let freezes = await readFreezesWithStacks(owner.store);
  for (;;) {
    await apply(owner, stages, freezes);
    // Another operator may have frozen or unfrozen a wave meanwhile.
    const applied = freezes;
    freezes = await readFreezesWithStacks(owner.store);
    if (freezes.length === applied.length && freezes.every((freeze, index) => sameFreeze(freeze, applied[index]))) {
      return;
    }
  }
}

async function apply(
  { pipeline }: Pipeline,
  stages: readonly PlacedStage[],
  freezes: readonly Freeze[],
): Promise<void> {
  const [declaration, views] = await Promise.all([pipeline.declared(), pipeline.stages()]);
  for (const { name, closed, inside } of views) {
    const request = { pipelineName: pipeline.name, stageName: name, transitionType: 'Inbound' } as const;
    const waveId = waveOf(name);
    // A gate's own stage changes nothing, and stays open.
    const mayBeFrozen = !isOwnStage(name) && name !== gateStageName(waveId);
    const isFrozen = mayBeFrozen && freezesOn(waveId, stacksInWave(waveId, stages), freezes).length > 0;
    // AWS does not say whether a disabled transition holds a rollback. The builds hold other releases by themselves.
    const rollsBack = declaration?.stages?.find((stage) => stage.name === name)?.onFailure?.result === 'ROLLBACK';
    const mayYetRollBack = rollsBack && isUnderWay(inside?.status);
    if (!isFrozen && closed?.reason === FREEZE_REASON) {
      await pipeline.client.send(new EnableStageTransitionCommand(request));
    } else if (isFrozen && closed === undefined && !mayYetRollBack) {
      await pipeline.client.send(new DisableStageTransitionCommand({ ...request, reason: FREEZE_REASON }));
    }
  }
}
