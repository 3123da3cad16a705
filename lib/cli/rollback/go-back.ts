import pLimit from 'p-limit';
import { messageOf, WavesError } from '../../plan/errors';
import { promote } from '../../release/promote';
import { Review } from '../../release/review';
import { Target } from '../../state/history/targets';
import { Execution, nameOfExecution } from '../../state/pipeline/executions';
import { prefixed } from '../../system/log';
import { sendStop } from '../controls/stop';
import { buildsObeyFreezes, releasesUnderWay } from '../freeze/freeze';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { Operator } from '../pipeline/operator';
import { EarlierRelease, ReturningStage } from './prepare';

/** Each is a CDK CLI process of a few hundred megabytes. */
const PARALLEL_STAGES = 8;

export interface GoingBack {
  readonly operator: Operator;
  readonly reason?: string;
  /** The command that takes a rollback up again. */
  readonly again: string;
  /** Throws if the command no longer has the wave. */
  readonly checkLease: () => Promise<void>;
}

/** A failure lets the rest of its batch finish, and stops the later ones. */
export async function goBack(earlier: EarlierRelease, review: Review, context: GoingBack): Promise<void> {
  const limit = pLimit(PARALLEL_STAGES);
  for (const batch of earlier.batches) {
    const results = await Promise.allSettled(batch.map((each) => limit(deploy, each, earlier, review, context)));
    const failures = results.flatMap((result) => (result.status === 'rejected' ? messageOf(result.reason) : []));
    if (failures.length > 0) {
      const problem = 'the rollback did not finish, and the wave stays frozen.';
      throw new WavesError('deployment', [problem, ...new Set(failures), `To try again: ${context.again}`].join('\n'));
    }
  }
}

/** The releases that a rollback takes out, and that are on their way. */
export async function stillRunning(targets: readonly Target[], pipeline: DeployedPipeline): Promise<Execution[]> {
  const takenOut = targets.flatMap((target) => target.takenOut).map(({ executionId }) => executionId);
  return (await releasesUnderWay(pipeline)).filter(({ id }) => takenOut.includes(id));
}

/** A release that is taken out must not go on to later waves, nor fail and start a rollback by the pipeline. */
export async function stopTakenOut(targets: readonly Target[], operator: Operator): Promise<void> {
  const { pipeline, log } = operator;
  for (const execution of await stillRunning(targets, pipeline)) {
    const name = nameOfExecution(execution);
    try {
      await sendStop(operator, execution, true, 'Taken out with cdk-waves rollback');
      log(`Stopped ${name}, which this rollback takes out.`);
    } catch (error) {
      const stop = pipeline.command('stop', '--execution', execution.id, '--abandon');
      log(`warning: ${name}, which this rollback takes out, was not stopped (${messageOf(error)}). To end it: ${stop}`);
    }
  }
}

/** A pipeline of 0.1.0 would let a release that is at the wave's gate deploy in the middle of the rollback. */
export async function refuseUnheld(
  pipeline: DeployedPipeline,
  waveId: string,
  stageIds: readonly string[],
): Promise<void> {
  const { inside } = (await pipeline.stages()).find(({ name }) => name === waveId) ?? {};
  if (inside?.status !== 'InProgress' || buildsObeyFreezes(pipeline, (await pipeline.records.readStages()).records)) {
    return;
  }
  const begun = (await pipeline.actions(inside.executionId)).map(({ actionName }) => actionName);
  const ahead = stageIds.find((id) => !begun.includes(id));
  if (ahead !== undefined) {
    throw new WavesError(
      'pipeline',
      `a release is about to deploy '${ahead}', and a freeze cannot hold it, ` +
        'since cdk-wave-pipeline 0.1.0 made this pipeline; ' +
        `first end it with: ${pipeline.command('stop', '--execution', inside.executionId)}`,
    );
  }
}

async function deploy(
  { stage, outputs, withdraws }: ReturningStage,
  earlier: EarlierRelease,
  review: Review,
  { operator, reason, again, checkLease }: GoingBack,
): Promise<void> {
  const { release, checksum, message, plan, aws } = earlier;
  const { executionId, by } = operator;
  const toDeploy = {
    ...earlier,
    request: { ...release, executionId, origin: 'rollback', by, reason, checksum, message, withdraws } as const,
    outputs,
    imagesArePublished: plan.pipeline?.publishesImages,
    retry: again,
    checkAtStart: () => checkLease().then(() => review.check(stage.id)),
  };
  await promote(
    stage,
    toDeploy,
    operator.writer('rollback'),
    operator.world(aws, prefixed(operator.log, `[${stage.id}]`)),
  );
}
