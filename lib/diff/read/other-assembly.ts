import { Parameter, Stack } from '@aws-sdk/client-cloudformation';
import { AssemblyStack, templateOf } from '../../assembly/assembly';
import { Environment, fillPlaceholders } from '../../plan/partitions';
import { OutputReference, PlannedStack } from '../../plan/plan';
import { Deployed } from '../compare/compare-stack';
import { declarationsOf } from '../compare/parameters';
import { Json, listOf, objectOf, show, symbol } from '../values';
import { templateBehind } from './planned-templates';

/** A stack of an assembly, with what its plan says of it. */
export interface SynthesizedStack {
  readonly planned: PlannedStack;
  readonly artifact: AssemblyStack;
}

/** Answers as CloudFormation would after a deployment of the stack. What only AWS knows is the same on both sides. */
export function asDeployed(synthesized: SynthesizedStack | undefined, environment: Environment): Deployed {
  const templates = new Map<Stack, Json>();
  const holding = (template: Json, given: PlannedStack['parameters'], fields: Partial<Stack>): Stack => {
    const Parameters = Object.entries(declarationsOf(template)).map(([name, { Default }]) =>
      parameterOf(name, given[name], Default),
    );
    const stack: Stack = {
      StackName: '',
      CreationTime: undefined,
      StackStatus: 'CREATE_COMPLETE',
      Parameters,
      ...fields,
    };
    templates.set(stack, template);
    return stack;
  };
  const root =
    synthesized &&
    holding(
      templateOf(synthesized.artifact),
      synthesized.planned.parameters,
      settingsOf(synthesized.artifact, environment),
    );
  return {
    stack: () => Promise.resolve(root),
    template: (stack) => Promise.resolve(templates.get(stack) ?? {}),
    parameter: (name) => Promise.resolve({ Value: storedAt(name) }),
    nestedStack: (parent, logicalId) => {
      const { Properties } = objectOf(objectOf(templates.get(parent)?.Resources)[logicalId]);
      const { TemplateURL, Parameters } = objectOf(Properties);
      const template = synthesized && templateBehind(synthesized.artifact, TemplateURL);
      const texts = Object.entries(objectOf(Parameters)).filter(
        (entry): entry is [string, string] => typeof entry[1] === 'string',
      );
      return template === undefined
        ? Promise.reject(new Error(`the other assembly lacks the template of the nested stack '${logicalId}'`))
        : Promise.resolve(holding(template, Object.fromEntries(texts), {}));
    },
  };
}

/** Stands for the value of an earlier stage's output. */
export function outputValue({ stack, output }: OutputReference): string {
  return symbol(`output ${output} of ${stack}`);
}

function parameterOf(name: string, given: string | OutputReference | undefined, fallback: unknown): Parameter {
  const unset = fallback === undefined ? symbol(`parameter ${name}`) : listOf(fallback).map(show).join(',');
  const value = typeof given === 'object' ? outputValue(given) : (given ?? unset);
  return { ParameterKey: name, ParameterValue: value, ResolvedValue: storedAt(value) };
}

function storedAt(name: string): string {
  return symbol(`ssm:${name}`);
}

function settingsOf({ properties }: AssemblyStack, environment: Environment): Partial<Stack> {
  const { tags = {}, notificationArns, terminationProtection, cloudFormationExecutionRoleArn: role } = properties;
  return {
    Tags: Object.entries(tags).map(([Key, Value]) => ({ Key, Value })),
    NotificationARNs: notificationArns,
    EnableTerminationProtection: terminationProtection,
    RoleARN: role && fillPlaceholders(role, environment),
  };
}
