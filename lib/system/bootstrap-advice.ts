import { NAMED_ROLES_VARIABLE } from '../plan/names';
import { Environment, partitionOf } from '../plan/partitions';
import { commandLine } from '../plan/shell';

export const DEFAULT_QUALIFIER = 'hnb659fds';

export interface BootstrapSettings {
  readonly qualifier?: string;
  readonly trust?: readonly string[];
  readonly trustForLookup?: readonly string[];
  readonly executionPolicies?: readonly string[];
  readonly toolkitStackName?: string;
}

/** The arguments of `cdk bootstrap`, from the verb on. */
export function bootstrapArguments({ account, region }: Environment, settings: BootstrapSettings): string[] {
  const repeated = (flag: string, values: readonly string[] = []) => values.flatMap((value) => [flag, value]);
  const { qualifier = DEFAULT_QUALIFIER, toolkitStackName } = settings;
  return [
    'bootstrap',
    `aws://${account}/${region}`,
    ...repeated('--qualifier', qualifier === DEFAULT_QUALIFIER ? [] : [qualifier]),
    ...repeated('--toolkit-stack-name', toolkitStackName === undefined ? [] : [toolkitStackName]),
    ...repeated('--trust', settings.trust),
    ...repeated('--trust-for-lookup', settings.trustForLookup),
    ...repeated('--cloudformation-execution-policies', settings.executionPolicies),
  ];
}

/** What to do about an environment that cannot be entered. It ends with a command. */
export function bootstrapAdvice(environment: Environment, trustedAccount: string, qualifier?: string): string {
  const { account, region } = environment;
  if (account === trustedAccount) {
    return [
      `${account}/${region} is not bootstrapped, or its bootstrap is too old. With credentials of that account, run:`,
      `  npx cdk ${commandLine(bootstrapArguments(environment, { qualifier }))}`,
    ].join('\n');
  }
  if (process.env[NAMED_ROLES_VARIABLE] !== undefined) {
    return [
      `${account}/${region} is not bootstrapped, or does not trust the role of this build.`,
      "It must trust the pipeline's deploymentRole, and its lookupRole for lookups. A build with a role of its own, " +
        'such as PublishImages, needs that role trusted too.',
      "This prints a command that trusts the two and keeps the rest; run it in the app's folder:",
      `  npx cdk-waves bootstrap --account-profile ${account}=PROFILE`,
    ].join('\n');
  }
  const executionPolicies = [`arn:${partitionOf(region)}:iam::aws:policy/AdministratorAccess`];
  const trusting = bootstrapArguments(environment, { qualifier, trust: [trustedAccount], executionPolicies });
  return [
    `${account}/${region} is not bootstrapped, or does not trust account ${trustedAccount}.`,
    "If it trusts only named roles on purpose, keep that: give the pipeline a 'deploymentRole' and a 'lookupRole'.",
    'Otherwise, the command below lets that account deploy anything there: name a narrower policy if you have one.',
    'It also replaces the list of trusted accounts; ' +
      `'cdk-waves bootstrap --account-profile ${account}=PROFILE' prints one that keeps it.`,
    'With credentials of the target account, run:',
    `  npx cdk ${commandLine(trusting)}`,
  ].join('\n');
}
