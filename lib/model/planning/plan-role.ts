import { Aws, aws_iam as iam, Environment, Stack, Token } from 'aws-cdk-lib';
import { fillPlaceholders } from '../../plan/partitions';
import { PlannedWiring } from '../../plan/steps';
import { concreteEnv } from '../arguments/environments';
import { nameOrStandIn, orStandIn, unwrapLazy } from '../arguments/lookups';
import { ShellStep } from '../shell-step';
import { StackPlacement } from './stack-placement';
import { stagesAround, StepPlace } from './step-places';

const PARTITION = '${AWS::Partition}';
const ACCOUNT = '${AWS::AccountId}';

/** The role that a step acts as, without a reference from the pipeline's stack to the role's. */
export function planRole(step: ShellStep, place: StepPlace, placement: StackPlacement): PlannedWiring['role'] {
  const { assumeRole } = step._props;
  const assumeRoleName = step._props.assumeRoleName && nameOrStandIn(step._props.assumeRoleName);
  const owner = `step '${place.name}'`;
  const groups = place.stack ? [[place.stack]] : stagesAround(place).map((stage) => placement.stacksOf(stage));
  const stacks = groups.flat();
  const envs = stacks.map((stack) => concreteEnv(stack, placement.home));
  const accounts = [...new Set(envs.map(({ account }) => account))];
  // A stage's own region, and not that of a stack that the CDK has put into us-east-1 beside it.
  const regions = [...new Set(groups.map(([first]) => regionOf(first, placement)))];
  const region = regions.length === 1 ? regions[0] : undefined;
  const filled = (arn: string, { account }: Environment) => ({
    arn: fillPlaceholders(arn, { account, region: region ?? placement.home.region }),
    region,
  });
  if (assumeRole !== undefined) {
    return filled(fixedArnOf(`${owner} assumes`, assumeRole), concreteEnv(Stack.of(assumeRole), placement.home));
  }
  if (assumeRoleName === undefined) {
    return undefined;
  }
  if (Token.isUnresolved(assumeRoleName) || !/^[\w+=,.@/-]+$/.test(assumeRoleName)) {
    throw new Error(
      `${owner} has the assumeRoleName '${assumeRoleName}'; ` +
        "give a fixed name such as 'smoke-test', or import an ARN and pass it as assumeRole",
    );
  }
  if (accounts.length !== 1) {
    throw new Error(
      `${owner} has an assumeRoleName, but stands beside ${accounts.length} accounts; ` +
        'add it to a stage with one account, or pass the role as assumeRole',
    );
  }
  return filled(`arn:${PARTITION}:iam::${ACCOUNT}:role/${assumeRoleName}`, { account: accounts[0] });
}

function regionOf(stack: Stack | undefined, { home }: StackPlacement): string | undefined {
  return concreteEnv(stack, home).region;
}

/** @param use what an error says before the role's path */
export function fixedArnOf(use: string, role: iam.IRole): string {
  const resource = role.node.defaultChild;
  const own = resource instanceof iam.CfnRole ? ownArnOf(resource) : unwrapLazy(role, role.roleArn);
  const arn = own?.replaceAll(Aws.PARTITION, PARTITION).replaceAll(Aws.ACCOUNT_ID, ACCOUNT);
  if (arn === undefined || Token.isUnresolved(arn)) {
    throw new Error(
      `${use} '${role.node.path}', whose name is not known until it is deployed; ` + 'give the role a fixed roleName',
    );
  }
  return orStandIn(arn, (digits) => `arn:${PARTITION}:iam::${digits}:role/pending`);
}

function ownArnOf({ stack, roleName, path = '/' }: iam.CfnRole): string | undefined {
  const name: unknown = stack.resolve(roleName);
  return typeof name === 'string' ? `arn:${PARTITION}:iam::${ACCOUNT}:role${path}${name}` : undefined;
}
