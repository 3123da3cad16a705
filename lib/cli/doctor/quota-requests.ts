import { RequestServiceQuotaIncreaseCommand, ServiceQuotasClient } from '@aws-sdk/client-service-quotas';
import { nameOf } from '../../plan/errors';
import { commandLine } from '../../plan/shell';
import { Access, reasonOf } from '../environments/access';
import { Check, QuotaIncrease } from './check';

/** Where the service cannot be reached, the other checks must not wait minutes for it. */
export const QUOTA_ATTEMPTS = 3;

/** The part of a check that asks for more of a quota. */
export function increaseOf(increase: QuotaIncrease, account: string): Pick<Check, 'increase' | 'command' | 'account'> {
  const { serviceCode, quotaCode, desiredValue, region } = increase;
  const command = commandLine([
    ...['aws', 'service-quotas', 'request-service-quota-increase', '--service-code', serviceCode],
    ...['--quota-code', quotaCode, '--desired-value', `${desiredValue}`, '--region', region],
  ]);
  return { increase, command, account };
}

/** Asks AWS for each quota that is too low. A check stays failed until AWS grants that. */
export async function withQuotasRequested(checks: readonly Check[], access: Access): Promise<Check[]> {
  const answered: Check[] = [];
  // One at a time, since the service takes only a few requests a second.
  for (const check of checks) {
    answered.push(await request(check, access));
  }
  return answered;
}

async function request(check: Check, access: Access): Promise<Check> {
  const { increase, account, notes = [] } = check;
  if (increase === undefined || account === undefined) {
    return check;
  }
  const { serviceCode: ServiceCode, quotaCode: QuotaCode, desiredValue: DesiredValue, region } = increase;
  const requested = (note: string) => ({ ...check, command: undefined, requested: true, notes: [note, ...notes] });
  try {
    const direct = await access.direct({ account, region });
    if (direct === undefined) {
      throw new Error(`the lookup role cannot ask; pass --account-profile ${account}=PROFILE or --access-role NAME`);
    }
    const client = new ServiceQuotasClient({ ...direct.config, maxAttempts: QUOTA_ATTEMPTS });
    const { RequestedQuota } = await client.send(
      new RequestServiceQuotaIncreaseCommand({ ServiceCode, QuotaCode, DesiredValue }),
    );
    return requested(`requested ${DesiredValue}, as request ${RequestedQuota?.Id}; AWS may take days to grant it`);
  } catch (error) {
    return nameOf(error) === 'ResourceAlreadyExistsException'
      ? requested('an earlier request is still open, and AWS takes no other until it has answered that')
      : { ...check, notes: [`not requested: ${reasonOf(error)}`, ...notes] };
  }
}
