import { WavesError } from '../../plan/errors';
import { pipelineRecordOf } from '../../plan/pipeline-record';
import { ownStacksOf, PlannedPipeline, stagesOf } from '../../plan/plan';
import { Reach } from '../../plan/reach';
import { ActionName } from '../../plan/names';
import { deployCommand, exactSelector } from '../../plan/selectors';
import { imagesOf } from '../../assembly/assembly';
import { outputsAt } from '../../release/gate';
import { promote } from '../../release/promote';
import { checkSettled } from '../endless-updates';
import { checkGateHolds, passedGate } from '../gate';
import { Restart } from '../restart';
import { RunningAction } from '../running-action';

/** Deploys the pipeline's own stack. If that changes the pipeline, this execution ends and another starts. */
export async function updateAction(action: RunningAction): Promise<void> {
  const { plan, records, release } = action;
  const reach = await action.reach();
  if (reach.isHotfix) {
    return keepShape(action, reach);
  }
  if (plan.pipeline === undefined) {
    throw new WavesError(
      'pipeline',
      `the plan '${plan.id}' has no pipeline to update; synthesize an app with a WavePipeline`,
    );
  }

  const restart = await Restart.before(action);
  try {
    await deployOwnStacks(plan.pipeline, restart, action);
    const shaped = pipelineRecordOf(plan, release);
    if (shaped !== undefined) {
      await records.writeRecord(records.keys.pipeline, shaped);
    }
  } catch (error) {
    throw await restart.afterFailure(error);
  }
  await restart.ifUpdated();
}

async function deployOwnStacks(pipeline: PlannedPipeline, restart: Restart, action: RunningAction): Promise<void> {
  const stacks = ownStacksOf(pipeline);
  const stage = { id: action.subject, selectors: stacks.map(({ id }) => exactSelector(id)), stacks };
  const gate = await passedGate(action);
  const { plan, assembly, cli, retry, records } = action;
  const release = {
    ...{ plan, assembly, cli, retry },
    request: await action.request(),
    outputs: outputsAt(gate, records),
    checkAtStart: async () => {
      await checkGateHolds(action, gate, { afterSteps: false });
      restart.noteStart();
    },
  };
  if (restart.isLastRound) {
    await checkSettled(stage, release.outputs, action);
  }
  try {
    await promote(stage, release, await action.asking(ActionName.selfMutate), action);
  } catch (error) {
    if (!(error instanceof WavesError) || ['gate', 'pipeline', 'format'].includes(error.code)) {
      throw error;
    }
    const hint =
      "The pipeline's update runs with the permissions that it had before this commit. If the commit gives the " +
      "pipeline's own stacks a new account, a new region or their first Docker image, run this once by hand:";
    throw new WavesError(error.code, [error.message, hint, `  ${deployCommand(pipeline.stack.id)}`].join('\n'));
  }
}

function keepShape({ plan, assembly, records, release, log }: RunningAction, reach: Reach): void {
  const newest = reach.shapedBy;
  const olderLine = `version ${release.version} is on an older line than ${newest?.version}`;
  const reset =
    `If ${newest?.version} was a mistake, delete s3://${records.bucket}/${records.keys.pipeline}, ` +
    'and the next release updates the pipeline again.';
  const stages = stagesOf(plan);
  const { reached, whyNone } = reach.among(stages);
  if (reached.length === 0) {
    throw new WavesError('version', `${olderLine}, and reaches no stage: ${whyNone}. ${reset}`);
  }
  const withImages = reached.flatMap(({ stacks }) => stacks).find(({ id }) => imagesOf(assembly.stack(id)).length > 0);
  if (withImages !== undefined && !newest?.publishesImages) {
    throw new WavesError(
      'version',
      `version ${release.version} has Docker images in '${withImages.id}', ` +
        `but the pipeline was last updated by ${newest?.version}, which has none, so it has no action to build them; ` +
        "deploy this hotfix with 'cdk-waves deploy --stage' from a machine with Docker",
    );
  }
  log(`The pipeline keeps its shape: ${olderLine}. ${reset}`);
  const dropped = stages.filter((stage) => !newest?.stages.some((kept) => kept.id === stage.id));
  dropped.forEach(({ id }) => log(`'${id}' is passed over: the pipeline no longer has that stage.`));
}
