import { messageOf } from '../../plan/errors';
import { findOrphans, Orphan } from '../../plan/orphans';
import { Plan, stagesOf } from '../../plan/plan';
import { StageRecord } from '../../plan/records';
import { Aws } from '../../system/sessions';
import { Accounts } from '../../state/accounts';

export interface OrphanSearch {
  readonly aws: Aws;
  readonly plan: Plan;
  /** All of the app's plans. */
  readonly plans: readonly Plan[];
  /**
   * The stages whose orphans matter, besides those that the plan no longer has. One that is passed over still uses
   * its stacks.
   */
  readonly stageIds: readonly string[];
  readonly readRecords: () => Promise<readonly StageRecord[]>;
}

/** The orphans to mention in a report. They never hold a release back, so a failure to list them is only a note. */
export async function orphansToMention({
  aws,
  plan,
  plans,
  stageIds,
  readRecords,
}: OrphanSearch): Promise<{ orphans?: Orphan[]; notes?: string[] }> {
  try {
    const planned = stagesOf(plan).map(({ id }) => id);
    const home = await aws.environmentOf(plan.pipeline?.stack ?? {});
    const candidates = findOrphans(plans, await readRecords(), home).filter(
      ({ stage }) => stageIds.includes(stage) || !planned.includes(stage),
    );
    const accounts = new Accounts(aws);
    const deleted = await Promise.all(candidates.map((orphan) => isDeleted(accounts, orphan)));
    return { orphans: candidates.filter((_orphan, index) => !deleted[index]) };
  } catch (error) {
    return { notes: [`The stacks that the app no longer has could not be listed: ${messageOf(error)}`] };
  }
}

/** The orphan may be in an environment that this role cannot enter, and is then taken to exist. */
async function isDeleted(accounts: Accounts, orphan: Orphan): Promise<boolean> {
  try {
    return (await accounts.stack(orphan)) === undefined;
  } catch {
    return false;
  }
}
