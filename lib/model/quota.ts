import { Environment, Stack, Token } from 'aws-cdk-lib';
import { PlannedQuota, Target } from '../plan/plan';
import { checkEnv, targetOf } from './arguments/environments';

/** A service quota that a stage needs. `aws service-quotas list-service-quotas` gives the codes. */
export interface QuotaRequirement {
  /** Such as `vpc`. */
  readonly serviceCode: string;

  /** Such as `L-F678F1CE`. */
  readonly quotaCode: string;

  /** The lowest value that will do. It is the whole quota, so count what else the account holds. */
  readonly atLeast: number;

  /**
   * Where the quota is kept. Those of a global service, such as IAM, are in `us-east-1`.
   *
   * @default - the stage's region
   */
  readonly region?: string;
}

export function checkQuota(stageId: string, { serviceCode, quotaCode, atLeast, region }: QuotaRequirement): void {
  const refusal = (what: string, expected: string) =>
    new Error(`stage '${stageId}' requires a quota with the ${what}; give ${expected}`);
  if (typeof serviceCode !== 'string' || !/^[a-zA-Z][a-zA-Z0-9-]{1,63}$/.test(serviceCode)) {
    throw refusal(`serviceCode '${serviceCode}'`, "one that 'aws service-quotas list-services' prints, such as 'vpc'");
  }
  if (typeof quotaCode !== 'string' || !/^L-[0-9A-Z]+$/.test(quotaCode)) {
    const list = `aws service-quotas list-service-quotas --service-code ${serviceCode}`;
    throw refusal(`quotaCode '${quotaCode}'`, `one that '${list}' prints, such as 'L-F678F1CE'`);
  }
  if (Token.isUnresolved(atLeast) || !Number.isFinite(atLeast) || atLeast <= 0) {
    throw refusal(`atLeast ${atLeast}`, 'a number above 0');
  }
  checkEnv(`a quota of stage '${stageId}'`, { region });
}

/** Each requirement, in every account of the stage. */
export function planQuotas(
  requirements: readonly QuotaRequirement[],
  stacks: readonly Stack[],
  { env, home }: { readonly env: Environment; readonly home: Environment },
): PlannedQuota[] | undefined {
  const targets = stacks.map((stack) => targetOf(stack, home));
  const accounts = [...new Set(targets.map(({ account }) => account))];
  // The CDK may have put another stack elsewhere, such as into us-east-1.
  const entranceTo = (account: string | undefined): Target => {
    const inAccount = targets.filter((target) => target.account === account);
    return inAccount.find(({ region }) => region === env.region) ?? inAccount[0];
  };
  const planned = requirements.flatMap((quota) => accounts.map((account) => ({ ...quota, via: entranceTo(account) })));
  return planned.length > 0 ? planned : undefined;
}
