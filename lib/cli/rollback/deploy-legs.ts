import { randomUUID } from 'node:crypto';
import pLimit from 'p-limit';
import { messageOf, WavesError } from '../../plan/errors';
import { deployAndRecord } from '../../runner/records/deploy-and-record';
import { StageLedger } from '../../runner/records/stage-ledger';
import { Log, prefixed } from '../../system/log';
import { WaveLock } from '../../state/lease';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { Leg, Returning } from './prepare';

/** Each is a CDK CLI process of a few hundred megabytes. */
const PARALLEL_STAGES = 8;

export interface LegContext {
  readonly pipeline: DeployedPipeline;
  readonly lock: WaveLock;
  readonly by: string;
  /** The command that takes a rollback up again. */
  readonly again: string;
  readonly log: Log;
}

/** A failure lets the rest of its batch finish, and stops the later ones. */
export async function deployLegs(legs: readonly Leg[], context: LegContext): Promise<void> {
  const executionId = randomUUID();
  const limit = pLimit(PARALLEL_STAGES);
  for (const leg of legs) {
    for (const batch of leg.batches) {
      const results = await Promise.allSettled(batch.map((each) => limit(deployOne, each, leg, executionId, context)));
      const failures = results.flatMap((result) => (result.status === 'rejected' ? messageOf(result.reason) : []));
      if (failures.length > 0) {
        const lines = [
          'the rollback did not finish, and the wave stays frozen.',
          ...new Set(failures),
          `To try again: ${context.again}`,
        ];
        throw new WavesError('deployment', lines.join('\n'));
      }
    }
  }
}

async function deployOne(
  { stage, outputs }: Returning,
  leg: Leg,
  executionId: string,
  context: LegContext,
): Promise<void> {
  const { pipeline, lock, by, again } = context;
  const { release, checksum, message, plan } = leg;
  const shipment = { ...release, executionId, origin: 'rollback', by, checksum, message } as const;
  await deployAndRecord(stage, {
    ...leg,
    outputs,
    ledger: await StageLedger.open(pipeline.records, stage.id, shipment),
    imagesArePublished: plan.pipeline?.publishesImages,
    onStart: () => lock.check(),
    retry: again,
    log: prefixed(context.log, `[${stage.id}]`),
  });
}
