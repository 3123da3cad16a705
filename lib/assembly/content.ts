// A fingerprint changes when a wave or a stage gets another id, since the CDK writes construct paths into templates and
// file names. What the stacks consist of does not.
import * as path from 'node:path';
import { PlannedStack } from '../plan/plan';
import { Assembly, AssemblyStack, assetsOf, readJson } from './assembly';
import { digestOf } from './fingerprint';

const NESTED_TEMPLATE = '.nested.template.json';
const ASSET_ID = /[0-9a-f]{64}/g;
const CDK_LABEL = /^aws:(cdk:path$|asset:)/;
const SETTINGS = ['tags', 'terminationProtection', 'notificationArns', 'cloudFormationExecutionRoleArn'] as const;

interface Template {
  readonly Resources?: Record<string, { readonly Type?: string; readonly Metadata?: object }>;
}

/** A hash of what a release gives a stage. Going back between two releases with the same would change no resource. */
export function contentOfStacks(stacks: readonly PlannedStack[], assembly: Assembly): string {
  return digestOf(stacks.map((planned) => contentOfStack(planned, assembly.stack(planned.id))).sort());
}

function contentOfStack({ stackName, parameters }: PlannedStack, stack: AssemblyStack): string {
  const settings = SETTINGS.map((name) => stack.properties[name]);
  const template = contentOfTemplate(stack.properties.templateFile, stack);
  // The journal has the values of the bound ones.
  const fixed = Object.entries(parameters).filter(([, source]) => typeof source === 'string');
  return digestOf([stackName, stack.artifact.environment, template, settings, fixed]);
}

/** A template names each of its assets by a hash. That of a nested template has the labels in it. */
function contentOfTemplate(file: string, stack: AssemblyStack): string {
  const assets = new Map(assetsOf(stack).flatMap(({ files = {} }) => Object.entries(files)));
  const withoutNestedLabels = (assetId: string) => {
    const nested = assets.get(assetId)?.source.path;
    return nested?.endsWith(NESTED_TEMPLATE) ? contentOfTemplate(nested, stack) : assetId;
  };
  const template = withoutLabels(readJson<Template>(path.join(stack.directory, file)));
  return digestOf(JSON.stringify(template).replace(ASSET_ID, withoutNestedLabels));
}

function withoutLabels({ Resources = {}, ...sections }: Template): object {
  const real = Object.entries(Resources).filter(([, { Type }]) => Type !== 'AWS::CDK::Metadata');
  const resources = real.map(([logicalId, { Metadata = {}, ...resource }]) => {
    return [logicalId, resource, Object.entries(Metadata).filter(([key]) => !CDK_LABEL.test(key))];
  });
  return { sections, resources };
}
