import { fillPlaceholders } from '../../plan/partitions';
import { Aws, ClientConfig, credentialsError } from '../../system/sessions';
import { reasonOf } from './access';
import { Need } from './needs';
import { listOf, survey, Survey, toolkitFor } from './survey';
import { Deployer, missingTrust, rolesTrusted } from './trust';

/** `unknown` is a check that could not be made. */
export type Result = 'passed' | 'failed' | 'unknown';

export interface Verdict {
  readonly check: 'bootstrap' | 'version' | 'trust';
  readonly result: Result;
  readonly message: string;
  /** Set on a check that cannot be made with anyone's credentials. */
  readonly optional?: boolean;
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
  deployer: Deployer,
): Promise<Examination> {
  let found: Survey;
  try {
    found = await survey(need, await enter());
  } catch (error) {
    return { need, verdicts: [{ check: 'bootstrap', result: 'unknown', message: whyUnread(error, deployer) }] };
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
      { check: 'trust', ...(await examineTrust(need, found, aws, deployer)) },
    ],
  };
}

function whyUnread(error: unknown, { trustedAccount, trustedRoles }: Deployer): string {
  const reason = reasonOf(credentialsError(error) ?? error);
  const [, refused] = /^(account \d+ cannot assume \S+-lookup-role-\S+):/.exec(reason) ?? [];
  if (refused && trustedRoles) {
    return `${refused}: it is not bootstrapped, or trusts only the pipeline's two roles, and not your credentials`;
  }
  return refused
    ? `${refused}: it is not bootstrapped, does not trust ${trustedAccount}, ` +
        'or your credentials may not assume its roles'
    : `cannot be read: ${reason}`;
}

/** The bootstrap stack's list speaks for its own roles. A custom template or role can only be tried. */
async function examineTrust(need: Need, found: Survey, aws: Aws, deployer: Deployer): Promise<Omit<Verdict, 'check'>> {
  const { trustedAccount: account, trustedRoles } = deployer;
  const passed = { result: 'passed', message: `trusts ${trustedRoles ? "the pipeline's roles" : account}` } as const;
  const toolkit = toolkitFor(need, found);
  const kind = need.stacks.length > 0 ? 'deploy' : 'lookup';
  const role = fillPlaceholders((kind === 'deploy' ? need.deployRoleArn : need.lookupRoleArn) ?? '', need);
  const listed =
    toolkit !== undefined &&
    'TrustedAccounts' in toolkit.parameters &&
    role.includes(`:role/cdk-${need.qualifier}-${kind}-role-`);
  const missing = Object.values(missingTrust(toolkit, need, deployer)).flat();
  if (account === need.account || (listed && missing.length === 0)) {
    return passed;
  }
  // Trying the role says nothing here: these credentials are not the pipeline's.
  if (trustedRoles !== undefined) {
    const message = `cannot tell whether ${role} trusts ${Object.values(trustedRoles).join(' and ')}`;
    return listed
      ? { result: 'failed', message: `does not trust ${missing.join(' and ')}` }
      : { result: 'unknown', message, optional: true };
  }
  const named = listed ? rolesTrusted(toolkit, account) : [];
  const onlyNamed = `trusts only ${named.join(' and ')}, and not account ${account}`;
  if (named.length > 0 && deployer.hasPipeline) {
    return { result: 'failed', message: onlyNamed };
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
  if (named.length > 0) {
    return { result: 'unknown', message: `${onlyNamed}; check it as the role that deploys` };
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
