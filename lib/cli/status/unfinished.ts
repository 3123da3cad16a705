// A stage's record names only deployments that succeeded, and CodePipeline knows nothing of `cdk-waves rollback`.
import pLimit from 'p-limit';
import { Freeze } from '../../plan/freeze';
import { Journal } from '../../state/journal';
import { waveOf } from '../../plan/names';
import { lastAttemptOf, StageRecord } from '../../plan/records';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { UnfinishedChange, UnfinishedRollback } from './model';

const PARALLEL_READS = 32;

export function unfinishedChangeIn(record: StageRecord): UnfinishedChange | undefined {
  const attempt = lastAttemptOf(record);
  if (attempt === undefined || attempt.outcome === 'succeeded' || attempt.time < (record.deployment?.time ?? '')) {
    return undefined;
  }
  const origin = attempt === record.lastCommand ? record.lastCommand.origin : undefined;
  return { origin, by: attempt.by, time: attempt.time, failed: attempt.outcome === 'failed' };
}

/** By stage. A rollback leaves its wave frozen, so the histories of other waves are not read. */
export async function unfinishedRollbacks(
  { records }: DeployedPipeline,
  stages: readonly { readonly id: string }[],
  freezes: readonly Freeze[],
): Promise<Map<string, UnfinishedRollback>> {
  const found = new Map<string, UnfinishedRollback>();
  const look = async (stageId: string) => {
    const last = (await new Journal(records).deployments(stageId, 1)).entries.at(0);
    if (last?.origin === 'rollback' && last.outcome !== 'succeeded') {
      const { revision, version, inputs, by, time, error } = last;
      found.set(stageId, { revision, version, inputs, by, time, error });
    }
  };
  const limit = pLimit(PARALLEL_READS);
  const frozen = stages.filter(({ id }) => freezes.some(({ wave }) => wave === waveOf(id)));
  await Promise.all(frozen.map(({ id }) => limit(look, id)));
  return found;
}
