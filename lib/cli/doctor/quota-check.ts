import {
  paginateListAWSDefaultServiceQuotas,
  paginateListServiceQuotas,
  ServiceQuota,
  ServiceQuotasClient,
} from '@aws-sdk/client-service-quotas';
import { count } from '../../plan/count';
import { Environment } from '../../plan/partitions';
import { Aws } from '../../system/sessions';
import { reasonOf } from '../environments/access';
import { placeOf } from '../terminal/text';
import { Demand } from './build-demand';
import { Check } from './check';
import { increaseOf, QUOTA_ATTEMPTS } from './quota-requests';

const SERVICE = 'codebuild';
const QUOTA_NAME = 'Concurrently running builds';

/** Whether the account may run as many builds at once as the pipeline starts. */
export async function quotaChecks(aws: Aws, home: Environment, demands: readonly Demand[]): Promise<Check[]> {
  if (demands.length === 0) {
    return [];
  }
  const about = { subject: `CodeBuild in ${placeOf(home)}`, check: 'quota' } as const;
  const unread = (why: string): Check => ({
    ...about,
    result: 'unknown',
    optional: true,
    message: `the quota of concurrent builds was not checked: ${why}`,
  });
  let quotas: ServiceQuota[];
  try {
    quotas = await listQuotas(new ServiceQuotasClient({ ...aws.own(home.region), maxAttempts: QUOTA_ATTEMPTS }));
  } catch (error) {
    return [unread(reasonOf(error))];
  }
  return demands.map((demand) => {
    const quota = quotaFor(demand.machine, quotas);
    return quota?.Value === undefined
      ? unread(`AWS lists none for ${demand.machine}`)
      : { ...about, ...compare(demand, quota.Value, quota.QuotaCode ?? '', home) };
  });
}

function compare(demand: Demand, allowed: number, code: string, home: Environment): Omit<Check, 'subject' | 'check'> {
  const { machine, builds, pipelineStage } = demand;
  const limit = count(allowed, `${machine} build`);
  const message = `the account may run ${limit} at once, and '${pipelineStage}' starts ${builds}`;
  if (allowed >= builds) {
    return { result: 'passed', message };
  }
  const effect = 'builds wait for each other or are refused, which can leave a wave half deployed';
  return {
    result: 'failed',
    message,
    ...increaseOf({ serviceCode: SERVICE, quotaCode: code, desiredValue: builds, region: home.region }, home.account),
    notes: [`until AWS grants it, ${effect}; maxParallelStages avoids that`],
  };
}

/** The account's own values come first. AWS leaves some out of that list, and their defaults then hold. */
async function listQuotas(client: ServiceQuotasClient): Promise<ServiceQuota[]> {
  const all = async (pages: AsyncIterable<{ Quotas?: ServiceQuota[] }>) => {
    const quotas: ServiceQuota[] = [];
    for await (const { Quotas = [] } of pages) {
      quotas.push(...Quotas);
    }
    return quotas;
  };
  const [applied, defaults] = await Promise.all([
    all(paginateListServiceQuotas({ client, pageSize: 100 }, { ServiceCode: SERVICE })),
    all(paginateListAWSDefaultServiceQuotas({ client, pageSize: 100 }, { ServiceCode: SERVICE })).catch(() => []),
  ]);
  return [...applied, ...defaults];
}

/** China has one quota for all machines. */
function quotaFor(machine: string, quotas: readonly ServiceQuota[]): ServiceQuota | undefined {
  const named = (name: string) => quotas.find(({ QuotaName = '' }) => QuotaName.toLowerCase() === name.toLowerCase());
  return named(`${QUOTA_NAME} for ${machine} environment`) ?? named(QUOTA_NAME);
}
