import { fillPlaceholders } from '../../plan/partitions';
import { Aws, ClientConfig, credentialsError } from '../../system/sessions';
import { reasonOf } from './access';
import { Need } from './needs';
import { listOf, survey, Survey, toolkitFor, trusts } from './survey';

/** `unknown` is a check that could not be made. */
export type Result = 'passed' | 'failed' | 'unknown';

export interface Verdict {
  readonly check: 'bootstrap' | 'version' | 'trust';
  readonly result: Result;
  readonly message: string;
}

export interface Examination {
  readonly need: Need;
  /** Absent where the environment could not be read. */
  readonly found?: Survey;
  /** The bootstrap's. Checks that depend on one that did not pass are left out. */
  readonly verdicts: readonly Verdict[];
}

/** Whether an environment is bootstrapped as the plan needs. It never throws: what it cannot learn is `unknown`. */
export async function examine(
  need: Need,
  enter: () => Promise<ClientConfig>,
  aws: Aws,
  trustedAccount: string,
): Promise<Examination> {
  let found: Survey;
  try {
    found = await survey(need, await enter());
  } catch (error) {
    return { need, verdicts: [{ check: 'bootstrap', result: 'unknown', message: whyUnread(error, trustedAccount) }] };
  }
  if (need.version === 0) {
    return { need, found, verdicts: [] };
  }
  if (found.version === undefined) {
    const others = found.toolkits.map(({ qualifier }) => qualifier).filter((qualifier) => qualifier !== need.qualifier);
    const message =
      others.length > 0
        ? `bootstrapped with qualifier '${others.join("' and '")}', but the app uses '${need.qualifier}'`
        : 'not bootstrapped';
    return { need, found, verdicts: [{ check: 'bootstrap', result: 'failed', message }] };
  }
  const recent = found.version >= need.version;
  return {
    need,
    found,
    verdicts: [
      { check: 'bootstrap', result: 'passed', message: 'bootstrapped' },
      {
        check: 'version',
        result: recent ? 'passed' : 'failed',
        message: recent
          ? `version ${found.version}`
          : `the bootstrap has version ${found.version}, and the app needs ${need.version}`,
      },
      { check: 'trust', ...(await examineTrust(need, found, aws, trustedAccount)) },
    ],
  };
}

function whyUnread(error: unknown, trustedAccount: string): string {
  const reason = reasonOf(credentialsError(error) ?? error);
  const [, refused] = /^(account \d+ cannot assume \S+-lookup-role-\S+):/.exec(reason) ?? [];
  return refused
    ? `${refused}: it is not bootstrapped, does not trust ${trustedAccount}, ` +
        'or your credentials may not assume its roles'
    : `cannot be read: ${reason}`;
}

/** The bootstrap stack's list speaks for its own roles. A custom template or role can only be tried. */
async function examineTrust(need: Need, found: Survey, aws: Aws, account: string): Promise<Omit<Verdict, 'check'>> {
  const passed = { result: 'passed', message: `trusts ${account}` } as const;
  const toolkit = toolkitFor(need, found);
  const kind = need.stacks.length > 0 ? 'deploy' : 'lookup';
  const role = fillPlaceholders((kind === 'deploy' ? need.deployRoleArn : need.lookupRoleArn) ?? '', need);
  const listed =
    toolkit !== undefined &&
    'TrustedAccounts' in toolkit.parameters &&
    role.includes(`:role/cdk-${need.qualifier}-${kind}-role-`);
  if (account === need.account || (listed && trusts(toolkit, need, account))) {
    return passed;
  }
  let reason: string;
  try {
    const caller = await aws.caller();
    if (caller.account === account) {
      await aws.enter(need, kind);
      return passed;
    }
    reason = `the credentials are for account ${caller.account}`;
  } catch (error) {
    reason = reasonOf(error);
  }
  if (!listed) {
    return { result: 'unknown', message: `cannot tell whether ${role} trusts account ${account}: ${reason}` };
  }
  return {
    result: 'failed',
    message: listOf(toolkit, 'TrustedAccountsForLookup').includes(account)
      ? `trusts account ${account} for lookups only`
      : `does not trust account ${account}`,
  };
}
