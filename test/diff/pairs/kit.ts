import * as fs from 'node:fs';
import * as cdk from 'aws-cdk-lib';
import { aws_ec2 as ec2, aws_ecs as ecs, aws_iam as iam, aws_lambda as lambda, aws_s3 as s3 } from 'aws-cdk-lib';

export const ENV = { account: '333333333333', region: 'eu-central-1' };
export const FOREIGN = '999999999999';
export const ROLE = 'arn:aws:iam::333333333333:role/service';
export const { days, hours, minutes, seconds } = cdk.Duration;

/** A pair is a function that builds a stack. `pick(a, b)` gives `a` before the commit and `b` after it. */
export type Pairs = Record<string, (stack: cdk.Stack, pick: <T>(before: T, after: T) => T) => unknown>;

/** For what only the commit has. */
export const added = (pick, build) => pick(() => undefined, build)();

export const vpc = (stack) =>
  ec2.Vpc.fromVpcAttributes(stack, 'Vpc', {
    vpcId: 'vpc-1',
    vpcCidrBlock: '10.0.0.0/16',
    availabilityZones: ['eu-central-1a', 'eu-central-1b'],
    privateSubnetIds: ['subnet-1', 'subnet-2'],
    privateSubnetRouteTableIds: ['rtb-1', 'rtb-2'],
    publicSubnetIds: ['subnet-3', 'subnet-4'],
    publicSubnetRouteTableIds: ['rtb-3', 'rtb-4'],
  });

export const fn = (stack, props = {}, id = 'Handler') =>
  new lambda.Function(stack, id, {
    runtime: lambda.Runtime.NODEJS_22_X,
    handler: 'index.handler',
    code: lambda.Code.fromInline('//'),
    ...props,
  });

export const role = (stack, service, id = 'Role') =>
  new iam.Role(stack, id, { assumedBy: new iam.ServicePrincipal(`${service}.amazonaws.com`) });

export const bucket = (stack, props = {}, id = 'Bucket') => new s3.Bucket(stack, id, props);

export function service(stack, { task = {}, container = {}, ...props } = {}) {
  const taskDefinition = new ecs.FargateTaskDefinition(stack, 'Task', task);
  taskDefinition.addContainer('app', {
    image: ecs.ContainerImage.fromRegistry('example/app:1'),
    portMappings: [{ containerPort: 80 }],
    ...container,
  });
  const cluster = new ecs.Cluster(stack, 'Cluster', { vpc: vpc(stack) });
  return new ecs.FargateService(stack, 'Service', { cluster, taskDefinition, minHealthyPercent: 100, ...props });
}

/** A resource for which the CDK has no higher construct. */
export const raw = (stack, type, properties, id = 'It') =>
  new cdk.CfnResource(stack, id, { type: `AWS::${type}`, properties });

/** Each pair's two templates. */
export function synthesize(pairs: Pairs) {
  const [before, after] = [0, 1].map((side) => {
    const app = new cdk.App({
      stackTraces: false,
      treeMetadata: false,
      context: { '@aws-cdk/aws-iam:minimizePolicies': true },
    });
    const stacks = Object.values(pairs).map((build, index) => {
      const stack = new cdk.Stack(app, `S${index}`, { env: ENV });
      new cdk.CfnWaitConditionHandle(stack, 'Anchor');
      build(stack, (...sides) => sides[side]);
      return stack;
    });
    const assembly = app.synth();
    const templates = stacks.map((stack) => assembly.getStackArtifact(stack.artifactId).template);
    fs.rmSync(assembly.directory, { recursive: true });
    return templates;
  });
  return Object.keys(pairs).map((name, index) => ({ name, before: before[index], after: after[index] }));
}
