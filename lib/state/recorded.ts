// A record is only a claim. People also run `cdk deploy` by hand, and delete stacks.
import { lastAttemptOf, RecordedStack, sameLocation, StageRecord } from '../plan/records';
import { Accounts } from './accounts';
import { Difference, differences, isAt } from './snapshot';

export interface ChangedStack {
  readonly stack: RecordedStack;
  readonly difference: Difference;
}

/**
 * The stacks that are no longer as a stage's last deployment left them. 0.1.0 did not note that, so its stacks are
 * passed by.
 */
export async function changedSinceDeployment(record: StageRecord, accounts: Accounts): Promise<ChangedStack[]> {
  const changeOf = async (stack: RecordedStack): Promise<ChangedStack[]> => {
    const known = record.knownStacks.find((other) => sameLocation(other, stack));
    const [difference] = differences(stack, await accounts.snapshot({ ...known, ...stack }));
    return difference === undefined ? [] : [{ stack, difference }];
  };
  const marked = (record.deployment?.stacks ?? []).filter(({ mark }) => mark !== undefined);
  return (await Promise.all(marked.map(changeOf))).flat();
}

/** Whether a deployment that failed halfway made the change, and so nobody from outside. */
export function isOfLastAttempt({ difference }: ChangedStack, record: StageRecord): boolean {
  return 'mark' in difference && isAt(lastAttemptOf(record)?.marks ?? [], difference);
}

/** Also after a writer that was ended from outside: nobody knows what that left. */
export function isBeingChanged(record: StageRecord): boolean {
  const attempt = lastAttemptOf(record);
  const isReplaced = attempt !== undefined && attempt.time < (record.deployment?.time ?? '');
  return attempt !== undefined && attempt.outcome === undefined && !isReplaced;
}
