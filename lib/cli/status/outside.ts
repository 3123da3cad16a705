import { StageRecord } from '../../plan/records';
import { Accounts } from '../../state/accounts';
import { ChangedStack, changedSinceDeployment, isBeingChanged, isOfLastAttempt } from '../../state/recorded';
import { reasonOf } from '../environments/access';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { OutsideChange, StageStatus } from './model';

export type Comparison = Pick<StageStatus, 'changedOutside' | 'unverified'>;

/** Holds the records against CloudFormation. */
export async function compareWithStacks(
  pipeline: DeployedPipeline,
  records: readonly StageRecord[],
): Promise<Map<string, Comparison>> {
  const accounts = new Accounts(pipeline.aws);
  const compare = async (record: StageRecord): Promise<Comparison> => {
    try {
      const found = isBeingChanged(record) ? [] : await changedSinceDeployment(record, accounts);
      const changes = found.filter((change) => !isOfLastAttempt(change, record)).map(outsideChangeOf);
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

function outsideChangeOf({ stack, difference }: ChangedStack): OutsideChange {
  const { stackName, account, region } = stack;
  const mark = 'mark' in difference ? difference.mark : difference.kind === 'protection' ? stack.mark : undefined;
  const protection = difference.kind === 'protection' || undefined;
  return { stackName, account, region, status: mark?.status ?? 'DELETE_COMPLETE', time: mark?.updated, protection };
}
