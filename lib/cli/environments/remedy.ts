import { partitionOf } from '../../plan/partitions';
import { bootstrapArguments, DEFAULT_QUALIFIER } from '../../system/bootstrap-advice';
import { Need } from './needs';
import { listOf, Survey, Toolkit, toolkitFor } from './survey';
import { Deployer, missingTrust, rolesTrusted } from './trust';

const DEFAULT_TOOLKIT = 'CDKToolkit';
const UNREAD_CAUTION =
  'if the environment is bootstrapped already, this replaces its trusted accounts and policies; ' +
  'to keep them, such as a trust in named roles alone, let cdk-waves read it with --account-profile or --access-role';
const NAMED_ROLES_CAUTION =
  'trusting the whole account would undo that; ' +
  'give the pipeline the role that deploys as its deploymentRole, and one for lookups as its lookupRole';
const POLICY_CAUTION =
  'AdministratorAccess lets whoever deploys do anything in the account; choose a policy with --execution-policy';

/** The `cdk bootstrap` that gives an environment what the plan needs. */
export interface Remedy {
  /** Absent where `cdk bootstrap` would do harm or nothing; a caution then says why. */
  readonly args?: readonly string[];
  /** Set when the command names AdministratorAccess because nobody chose a policy. Such a command is never run. */
  readonly policyUnchosen: boolean;
  /** What to know before running it. */
  readonly cautions: readonly string[];
}

export interface RemedySettings extends Deployer {
  readonly executionPolicy?: readonly string[];
}

/** `found` is absent where the environment could not be read. */
export function remedyFor(
  need: Need,
  found: Survey | undefined,
  { executionPolicy = [], ...deployer }: RemedySettings,
): Remedy {
  const toolkit = found && toolkitFor(need, found);
  const foreign = found && whyForeign(toolkit, found);
  if (foreign !== undefined) {
    return {
      policyUnchosen: false,
      cautions: [`${foreign}; change it where it is maintained, since 'cdk bootstrap' cannot`],
    };
  }
  const { trustedAccount, trustedRoles } = deployer;
  const isNarrower = trustedRoles === undefined && rolesTrusted(toolkit, trustedAccount).length > 0;
  if (isNarrower && (found?.version ?? 0) >= need.version) {
    return { policyUnchosen: false, cautions: [NAMED_ROLES_CAUTION] };
  }
  const missing = isNarrower ? { trust: [], trustForLookup: [] } : missingTrust(toolkit, need, deployer);
  const trust = [...listOf(toolkit, 'TrustedAccounts'), ...missing.trust];
  const trustForLookup = [...listOf(toolkit, 'TrustedAccountsForLookup'), ...missing.trustForLookup];

  const kept = listOf(toolkit, 'CloudFormationExecutionPolicies');
  // A bootstrap that trusts no other account may go on without a named policy, as it has so far.
  const needsPolicy = kept.length === 0 && (found?.version === undefined || trust.length > 0);
  const policyUnchosen = needsPolicy && executionPolicy.length === 0;
  const chosen = policyUnchosen
    ? [`arn:${partitionOf(need.region)}:iam::aws:policy/AdministratorAccess`]
    : executionPolicy.map((arn) => arn.replace('{account}', need.account));

  const stackName = toolkit?.stackName ?? freeToolkitName(need, found);
  const settings = {
    qualifier: need.qualifier,
    toolkitStackName: stackName === DEFAULT_TOOLKIT ? undefined : stackName,
    trust,
    trustForLookup,
    executionPolicies: needsPolicy ? chosen : kept,
  };
  return {
    args: [...bootstrapArguments(need, settings), ...otherSettings(toolkit)],
    policyUnchosen,
    cautions: [...(found ? [] : [UNREAD_CAUTION]), ...(policyUnchosen ? [POLICY_CAUTION] : [])],
  };
}

function whyForeign(toolkit: Toolkit | undefined, { version }: Survey): string | undefined {
  if (toolkit === undefined) {
    return version === undefined ? undefined : 'its bootstrap resources belong to no CloudFormation stack';
  }
  if (toolkit.stackName.startsWith('StackSet-')) {
    return `its bootstrap stack '${toolkit.stackName}' belongs to a stack set`;
  }
  const variant = toolkit.parameters.BootstrapVariant;
  return variant === undefined || variant === 'AWS CDK: Default Resources'
    ? undefined
    : `its bootstrap stack '${toolkit.stackName}' has the custom template '${variant}'`;
}

/** Bootstrapping into the stack of another qualifier would delete that qualifier's roles. */
function freeToolkitName({ qualifier }: Need, found: Survey | undefined): string {
  const taken = found?.toolkits.some(({ stackName }) => stackName === DEFAULT_TOOLKIT);
  return qualifier === DEFAULT_QUALIFIER && !taken
    ? DEFAULT_TOOLKIT
    : `${DEFAULT_TOOLKIT}-${qualifier.replaceAll('_', '-')}`;
}

/** The CDK CLI keeps a bootstrap's other parameters by itself, but takes the absence of these two as a wish. */
function otherSettings(toolkit: Toolkit | undefined): string[] {
  const { InputPermissionsBoundary: boundary, PublicAccessBlockConfiguration: blocked } = toolkit?.parameters ?? {};
  return [
    ...(boundary ? ['--custom-permissions-boundary', boundary] : []),
    ...(blocked === 'false' ? ['--no-public-access-block-configuration'] : []),
  ];
}
