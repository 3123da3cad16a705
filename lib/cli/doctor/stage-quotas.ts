import {
  GetAWSDefaultServiceQuotaCommand,
  GetServiceQuotaCommand,
  ServiceQuota,
  ServiceQuotasClient,
} from '@aws-sdk/client-service-quotas';
import { nameOf } from '../../plan/errors';
import { Environment } from '../../plan/partitions';
import { PlannedQuota, PlannedStage } from '../../plan/plan';
import { Patience } from '../../state/patience';
import { Access, reasonOf } from '../environments/access';
import { Host } from '../host';
import { placed } from '../pipeline/home';
import { inParallel } from '../terminal/progress';
import { placeOf } from '../terminal/text';
import { Check } from './check';
import { increaseOf, QUOTA_ATTEMPTS } from './quota-requests';

/** The most that any stage asks of one quota in one environment. */
interface QuotaNeed extends Omit<PlannedQuota, 'region'>, Environment {
  readonly stage: string;
}

/** Whether each account has the quotas that its stages require. */
export function stageQuotaChecks(
  stages: readonly PlannedStage[],
  home: Environment,
  access: Access,
  host: Host,
): Promise<Check[]> {
  const all = stages.flatMap(({ id, quotas = [] }) =>
    quotas.map((quota): QuotaNeed => {
      const { account, region } = placed(quota.via, home);
      return { ...quota, account, region: quota.region ?? region, stage: id };
    }),
  );
  const keyOf = (need: QuotaNeed) => `${placeOf(need)} ${need.serviceCode} ${need.quotaCode}`;
  const highest = new Map(all.toSorted((a, b) => a.atLeast - b.atLeast).map((need) => [keyOf(need), need]));
  const needs = all.filter((need) => highest.get(keyOf(need)) === need);
  return needs.length === 0
    ? Promise.resolve([])
    : inParallel(needs, host, 'Checking', 'quota', (need) => check(need, home, access));
}

async function check(need: QuotaNeed, home: Environment, access: Access): Promise<Check> {
  const { serviceCode, quotaCode, atLeast, stage, region } = need;
  const about = { subject: `Quotas in ${placeOf(need)}`, check: 'quota' } as const;
  const codes = `${serviceCode} ${quotaCode}`;
  try {
    const session = await access.reader(placed(need.via, home));
    const client = new ServiceQuotasClient({ ...session, region, maxAttempts: QUOTA_ATTEMPTS });
    // The service takes five calls a second from an account, and a stage may require many more quotas.
    const { Value, QuotaName, Adjustable } = await new Patience(QUOTA_ATTEMPTS).with(() => readQuota(client, need));
    if (Value === undefined) {
      throw new Error('AWS gives no value for it');
    }
    const message = `${QuotaName ? `${QuotaName} (${codes})` : codes} is ${Value}, and '${stage}' needs ${atLeast}`;
    if (Value >= atLeast) {
      return { ...about, result: 'passed', message };
    }
    const remedy =
      Adjustable === false
        ? { notes: ['AWS does not raise this quota; spread the stage over more accounts or regions'] }
        : increaseOf({ serviceCode, quotaCode, desiredValue: atLeast, region }, need.account);
    return { ...about, result: 'failed', message, ...remedy };
  } catch (error) {
    const why = isUnlisted(error)
      ? "AWS has no such quota there; check its codes, and give a global service's the region us-east-1"
      : reasonOf(error);
    return { ...about, result: 'unknown', message: `${codes}, which '${stage}' needs, was not checked: ${why}` };
  }
}

/** For some quotas AWS has no value of the account's own, and the default then holds. */
async function readQuota(client: ServiceQuotasClient, { serviceCode, quotaCode }: QuotaNeed): Promise<ServiceQuota> {
  const codes = { ServiceCode: serviceCode, QuotaCode: quotaCode };
  try {
    return (await client.send(new GetServiceQuotaCommand(codes))).Quota ?? {};
  } catch (error) {
    if (!isUnlisted(error)) {
      throw error;
    }
    return (await client.send(new GetAWSDefaultServiceQuotaCommand(codes))).Quota ?? {};
  }
}

function isUnlisted(error: unknown): boolean {
  return nameOf(error) === 'NoSuchResourceException';
}
