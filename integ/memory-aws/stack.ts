import type * as sdk from '@aws-sdk/client-cloudformation';
import { arnOf, Place } from '../local-aws/support/arn';
import { Unsupported } from '../local-aws/support/errors';

export interface StackResource extends Place {
  readonly type: string;
  readonly stack: string;
  readonly logicalId: string;
  readonly name: string;
  readonly arn: string;
  /** With every intrinsic function evaluated. */
  readonly properties: Record<string, unknown>;
}

/** What one successful operation leaves in a stack. */
export interface StackContent {
  readonly templateBody: string;
  readonly parameters: sdk.Parameter[];
  readonly tags: sdk.Tag[];
  readonly resources: StackResource[];
  readonly outputs: sdk.Output[];
}

export interface Stack extends Place {
  readonly id: string;
  readonly name: string;
  readonly created: Date;
  updated?: Date;
  status: sdk.StackStatus;
  reason?: string;
  terminationProtection: boolean;
  roleArn?: string;
  /** What its resources are. It changes when an operation has succeeded. */
  content?: StackContent;
  /** What the API shows, which during an update is the new content already. */
  shown: StackContent;
  /** Newest first. */
  readonly events: sdk.StackEvent[];
}

export interface Template {
  readonly Parameters?: Record<string, { Type: string; Default?: string }>;
  readonly Resources?: Record<string, { Type: string; Properties?: Record<string, unknown> }>;
  readonly Outputs?: Record<string, { Value: unknown; Export?: { Name: unknown } }>;
}

const ARNS: Record<string, ((place: Place, name: string) => string) | undefined> = {
  'AWS::CloudWatch::Alarm': (place, name) => arnOf('cloudwatch', place, `alarm:${name}`),
  'AWS::CodeBuild::Project': (place, name) => arnOf('codebuild', place, `project/${name}`),
  'AWS::Events::Rule': (place, name) => arnOf('events', place, `rule/${name}`),
  'AWS::IAM::Role': ({ account }, name) => `arn:aws:iam::${account}:role/${name}`,
  'AWS::Lambda::Function': (place, name) => arnOf('lambda', place, `function:${name}`),
  'AWS::Logs::LogGroup': (place, name) => arnOf('logs', place, `log-group:${name}:*`),
  'AWS::S3::Bucket': (_place, name) => `arn:aws:s3:::${name}`,
};

/** The resources and outputs of a template. It knows `Ref`, `Fn::GetAtt`, `Fn::Join`, `Fn::Select` and `Fn::Split`. */
export function evaluate(
  { Resources = {}, Outputs = {} }: Template,
  { account, region, name: stack }: Place & { name: string },
  parameters: readonly sdk.Parameter[],
): Pick<StackContent, 'resources' | 'outputs'> {
  const values = new Map<unknown, unknown>([
    ['AWS::Partition', 'aws'],
    ['AWS::URLSuffix', 'amazonaws.com'],
    ['AWS::AccountId', account],
    ['AWS::Region', region],
    ['AWS::StackName', stack],
    ...parameters.map((each) => [each.ParameterKey, each.ResolvedValue ?? each.ParameterValue] as const),
  ]);

  const identify = (logicalId: string) => {
    const { Type: type, Properties = {} } = Resources[logicalId];
    const [, service, kind] = type.split('::');
    const generated = kind === 'Bucket' ? `${stack}-${logicalId}`.toLowerCase() : `${stack}-${logicalId}`;
    const name = resolve(Properties[`${kind}Name`] ?? Properties.Name ?? generated) as string;
    const arn = ARNS[type]?.({ account, region }, name) ?? arnOf(service.toLowerCase(), { account, region }, name);
    return { type, name, arn };
  };

  const apply = (name: string, argument: unknown): unknown => {
    const [first, second] = [argument].flat() as [string, unknown];
    switch (name) {
      case 'Ref':
        return first in Resources ? physicalIdOf(identify(first)) : values.get(first);
      case 'Fn::GetAtt':
        return second === 'Arn' ? identify(first).arn : identify(first).name;
      case 'Fn::Join':
        return (second as string[]).join(first);
      case 'Fn::Select':
        return (second as string[])[Number(first)];
      case 'Fn::Split':
        return (second as string).split(first);
      default:
        throw new Unsupported(`the function ${name} in a template`);
    }
  };

  const resolve = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) {
      return value;
    }
    if (Array.isArray(value)) {
      return value.map(resolve);
    }
    const resolved: Record<string, unknown> = {};
    for (const [name, inner] of Object.entries(value)) {
      if (name === 'Ref' || name.startsWith('Fn::')) {
        return apply(name, resolve(inner));
      }
      resolved[name] = resolve(inner);
    }
    return resolved;
  };

  return {
    resources: Object.entries(Resources).map(([logicalId, { Properties = {} }]) => ({
      ...identify(logicalId),
      account,
      region,
      stack,
      logicalId,
      properties: resolve(Properties) as Record<string, unknown>,
    })),
    outputs: Object.entries(Outputs).map(([OutputKey, { Value, Export }]) => ({
      OutputKey,
      OutputValue: String(resolve(Value)),
      ExportName: resolve(Export?.Name) as string | undefined,
    })),
  };
}

export function physicalIdOf({ type, name, arn }: Pick<StackResource, 'type' | 'name' | 'arn'>): string {
  return type === 'AWS::SNS::Topic' ? arn : name;
}
