// What the actions of an ephemeral stage ask of the engine.
import { WavesError } from '../plan/errors';
import { waveOf } from '../plan/names';
import { PlannedStage, stagesOf } from '../plan/plan';
import { tearDown } from '../release/ephemeral';
import { RunningAction } from './running-action';

/** The action after the stage's post steps. */
export async function cleanUpAction(action: RunningAction, stageId: string): Promise<void> {
  const { plan, records, pipeline, subject, log } = action;
  await action.identify();
  const { executionId } = action;
  const { ephemeral } = (await records.readStage(stageId)) ?? {};
  const isPlanned = stagesOf(plan).some((stage) => stage.id === stageId && stage.ephemeral);
  if (!isPlanned || ephemeral?.executionId !== executionId) {
    return log(`This release has no stack to delete in '${stageId}'.`);
  }
  const teardown = {
    ...{ stageId, stacks: ephemeral.stacks, hasPassed: true },
    isOver: (deployedBy: string) => deployedBy === executionId,
    wayOn: `Mend the cause, and run: ${pipeline.command('retry', '--wave', waveOf(stageId))}`,
  };
  await tearDown(teardown, { ...(await action.asking(subject)), executionId }, action);
}

/** For a step after a deployment. The console can retry a test alone, whose stacks went when it failed. */
export async function checkNotDeleted(action: RunningAction, stage: PlannedStage | undefined): Promise<void> {
  if (stage?.ephemeral && (await action.records.readStage(stage.id))?.ephemeral?.isOver) {
    throw new WavesError(
      'step',
      `'${action.subject}' has nothing to run against: the ephemeral stage '${stage.id}' has been deleted. ` +
        `To deploy it again, and repeat its steps:\n  ${action.pipeline.command('retry', '--wave', waveOf(stage.id))}`,
    );
  }
}
