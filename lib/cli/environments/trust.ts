// A bootstrap's lists of trusted accounts take ids, and the ARNs of single roles too.
import { Environment, fillPlaceholders } from '../../plan/partitions';
import { Plan, TrustedRoles } from '../../plan/plan';
import { Need } from './needs';
import { listOf, Toolkit } from './survey';

/** Who deploys: a whole account, or two of its roles. */
export interface Deployer {
  readonly trustedAccount: string;
  readonly trustedRoles?: TrustedRoles;
  readonly hasPipeline: boolean;
}

export function deployerOf({ pipeline }: Plan, home: Environment): Deployer {
  const filled = (arn: string) => fillPlaceholders(arn, home);
  const roles = pipeline?.trustedRoles;
  const trustedRoles = roles && { deploy: filled(roles.deploy), lookup: filled(roles.lookup) };
  return { trustedAccount: home.account, trustedRoles, hasPipeline: pipeline !== undefined };
}

/** What a bootstrap's two lists lack. Its own account needs no entry. */
export function missingTrust(
  toolkit: Toolkit | undefined,
  need: Need,
  { trustedAccount: account, trustedRoles: roles }: Deployer,
): { trust: string[]; trustForLookup: string[] } {
  const forDeploying = [need.account, ...listOf(toolkit, 'TrustedAccounts')];
  const forLookups = [...forDeploying, ...listOf(toolkit, 'TrustedAccountsForLookup')];
  const unless = (list: readonly string[], who: string) =>
    list.some((entry) => entry === who || entry === account || entry.endsWith(`:iam::${account}:root`)) ? [] : [who];
  const trust = need.stacks.length > 0 ? unless(forDeploying, roles?.deploy ?? account) : [];
  return { trust, trustForLookup: unless([...forLookups, ...trust], roles?.lookup ?? account) };
}

/** The single roles of an account that a bootstrap trusts. */
export function rolesTrusted(toolkit: Toolkit | undefined, account: string): string[] {
  const entries = [...listOf(toolkit, 'TrustedAccounts'), ...listOf(toolkit, 'TrustedAccountsForLookup')];
  return [...new Set(entries.filter((entry) => entry.includes(`:iam::${account}:role/`)))];
}
