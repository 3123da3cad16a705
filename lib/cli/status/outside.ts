// A record is only a claim. People also run `cdk deploy` by hand, and delete stacks.
import pLimit from 'p-limit';
import { isByPipeline, RecordedStack, sameLocation, sameMark, StageRecord } from '../../plan/records';
import { describeStack, markOf } from '../../state/stacks';
import { reasonOf } from '../environments/access';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { OutsideChange, StageStatus } from './model';

const PARALLEL_LOOKS = 32;

export type Comparison = Pick<StageStatus, 'changedOutside' | 'unverified'>;

/** Holds the records against CloudFormation. Those of 0.1.0 do not say what a stack was left as, and are passed by. */
export async function compareWithStacks(
  pipeline: DeployedPipeline,
  records: readonly StageRecord[],
): Promise<Map<string, Comparison>> {
  const limit = pLimit(PARALLEL_LOOKS);
  const compare = async (record: StageRecord): Promise<Comparison> => {
    const marked = isBeingDeployed(record) ? [] : (record.deployment?.stacks ?? []).filter(({ mark }) => mark);
    try {
      const found = await Promise.all(marked.map((stack) => limit(changeOf, stack, record, pipeline)));
      const changes = found.filter((change) => change !== undefined);
      // A deployment may have begun since the record was read.
      const isCurrent = async () =>
        JSON.stringify(await pipeline.records.readStage(record.stage)) === JSON.stringify(record);
      return changes.length > 0 && (await isCurrent()) ? { changedOutside: changes } : {};
    } catch (error) {
      return { unverified: reasonOf(error) };
    }
  };
  return new Map(await Promise.all(records.map(async (record) => [record.stage, await compare(record)] as const)));
}

/** Also after a build that was ended from outside: nobody knows what that left. */
function isBeingDeployed({ lastRun, deployment }: StageRecord): boolean {
  return lastRun !== undefined && lastRun.outcome === undefined && isByPipeline(deployment ?? {});
}

async function changeOf(
  recorded: RecordedStack,
  { knownStacks, lastRun }: StageRecord,
  { aws }: DeployedPipeline,
): Promise<OutsideChange | undefined> {
  const { stackName, account, region } = recorded;
  const target = knownStacks.find((known) => sameLocation(known, recorded)) ?? recorded;
  const stack = await describeStack(await aws.cloudFormation(target, 'lookup'), stackName);
  const mark = stack && markOf(stack);
  // A release that failed halfway changed stacks too, but from inside the pipeline.
  if ([recorded.mark, ...(lastRun?.marks ?? [])].some((known) => sameMark(known, mark))) {
    return undefined;
  }
  return { stackName, account, region, status: mark?.status ?? 'DELETE_COMPLETE', time: mark?.updated };
}
