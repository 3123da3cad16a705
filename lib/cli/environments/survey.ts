import { Stack } from '@aws-sdk/client-cloudformation';
import { GetParameterCommand, SSMClient } from '@aws-sdk/client-ssm';
import { nameOf } from '../../plan/errors';
import { ClientConfig } from '../../system/sessions';
import { Lookup } from '../../state/lookup';
import { outputsOf } from '../../state/stacks';
import { Need } from './needs';

/** A stack that `cdk bootstrap` made. */
export interface Toolkit {
  readonly stackName: string;
  readonly qualifier: string;
  readonly parameters: Readonly<Record<string, string | undefined>>;
}

/** What stands in an environment. */
export interface Survey {
  readonly stacks: readonly Stack[];
  /** Of every qualifier. They are known by their parameters, since they can have any name. */
  readonly toolkits: readonly Toolkit[];
  /** The version that a deployment would find. Absent when the environment is not bootstrapped with the qualifier. */
  readonly version?: number;
}

export async function survey(need: Need, config: ClientConfig): Promise<Survey> {
  const [stacks, version] = await Promise.all([
    new Lookup(config).allStacks(),
    readVersion(need.versionParameter, config),
  ]);
  return { stacks, version, toolkits: stacks.flatMap((stack) => toolkitOf(stack) ?? []) };
}

export function toolkitFor(need: Need, { toolkits }: Survey): Toolkit | undefined {
  return toolkits.find(({ qualifier }) => qualifier === need.qualifier);
}

export function listOf(
  toolkit: Toolkit | undefined,
  parameter: 'TrustedAccounts' | 'TrustedAccountsForLookup' | 'CloudFormationExecutionPolicies',
): string[] {
  return (toolkit?.parameters[parameter] ?? '')
    .split(',')
    .map((item) => item.trim())
    .filter((item) => item !== '');
}

function toolkitOf(stack: Stack): Toolkit | undefined {
  const parameters = Object.fromEntries(
    (stack.Parameters ?? []).map(({ ParameterKey = '', ParameterValue }) => [ParameterKey, ParameterValue]),
  );
  const { Qualifier: qualifier } = parameters;
  const isToolkit =
    qualifier !== undefined && ('TrustedAccounts' in parameters || 'BootstrapVersion' in outputsOf(stack));
  return isToolkit ? { stackName: stack.StackName ?? '', qualifier, parameters } : undefined;
}

async function readVersion(name: string, config: ClientConfig): Promise<number | undefined> {
  try {
    return Number((await new SSMClient(config).send(new GetParameterCommand({ Name: name }))).Parameter?.Value) || 0;
  } catch (error) {
    if (nameOf(error) === 'ParameterNotFound') {
      return undefined;
    }
    throw error;
  }
}
