// Commits to clusters, their images and their networks. The labels are model-labelled.
import * as cdk from 'aws-cdk-lib';
import {
  aws_apprunner as apprunner,
  aws_ec2 as ec2,
  aws_ecr as ecr,
  aws_ecs as ecs,
  aws_ecs_patterns as patterns,
  aws_eks as eks,
  aws_events as events,
  aws_stepfunctions as sfn,
  aws_stepfunctions_tasks as tasks,
  aws_wafv2 as waf,
} from 'aws-cdk-lib';
import { added, days, Pairs, service, vpc } from './kit';

const ROLE = 'arn:aws:iam::333333333333:role/service';
const nodes = (stack, props) =>
  new eks.CfnNodegroup(stack, 'Nodes', { clusterName: 'main', nodeRole: ROLE, subnets: ['subnet-1'], ...props });
const runner = (stack, image, props = {}) =>
  new apprunner.CfnService(stack, 'Web', {
    sourceConfiguration: { imageRepository: { imageIdentifier: image, imageRepositoryType: 'ECR_PUBLIC' } },
    ...props,
  });
const visible = { cloudWatchMetricsEnabled: true, metricName: 'a', sampledRequestsEnabled: true };
const managed = (name, priority, overrideAction = { none: {} }) => ({
  name,
  priority,
  overrideAction,
  visibilityConfig: visible,
  statement: { managedRuleGroupStatement: { vendorName: 'AWS', name } },
});
const acl = (stack, rules, defaultAction = { allow: {} }) =>
  new waf.CfnWebACL(stack, 'Acl', { scope: 'REGIONAL', defaultAction, visibilityConfig: visible, rules });
const web = (stack, image, props = {}) =>
  new patterns.ApplicationLoadBalancedFargateService(stack, 'Web', {
    vpc: vpc(stack),
    minHealthyPercent: 100,
    taskImageOptions: { image: ecs.ContainerImage.fromRegistry(image) },
    ...props,
  });

export const EVERYDAY: Pairs = {
  'more cluster nodes': (s, pick) =>
    nodes(s, { scalingConfig: { minSize: 2, desiredSize: pick(2, 3), maxSize: pick(4, 8) } }),
  "a cluster's newer add-on": (s, pick) =>
    new eks.CfnAddon(s, 'Dns', {
      clusterName: 'main',
      addonName: 'coredns',
      addonVersion: pick('v1.11.1-eksbuild.9', 'v1.11.3-eksbuild.1'),
    }),
  "App Runner's image": (s, pick) => runner(s, pick('public.ecr.aws/a/b:1', 'public.ecr.aws/a/b:2')),
  'a new image behind a load balancer': (s, pick) =>
    web(s, pick('example/app:1', 'example/app:2'), { desiredCount: pick(2, 3) }),
  "a scheduled task's image": (s, pick) =>
    new patterns.ScheduledFargateTask(s, 'Nightly', {
      vpc: vpc(s),
      schedule: events.Schedule.rate(days(1)),
      scheduledFargateTaskImageOptions: {
        image: ecs.ContainerImage.fromRegistry(pick('example/app:1', 'example/app:2')),
      },
    }),
  'a new image for a task that a workflow runs': (s, pick) => {
    const { cluster, taskDefinition } = service(s, {
      container: { image: ecs.ContainerImage.fromRegistry(pick('example/app:1', 'example/app:2')) },
    });
    const run = new tasks.EcsRunTask(s, 'Run', {
      cluster,
      taskDefinition,
      launchTarget: new tasks.EcsFargateLaunchTarget(),
    });
    new sfn.StateMachine(s, 'Flow', { definitionBody: sfn.DefinitionBody.fromChainable(run) });
  },
  'a service starts to scale': (s, pick) => {
    const app = service(s);
    added(pick, () =>
      app
        .autoScaleTaskCount({ minCapacity: 2, maxCapacity: 10 })
        .scaleOnMemoryUtilization('Memory', { targetUtilizationPercent: 70 }),
    );
  },
  'Container Insights': (s, pick) =>
    new ecs.Cluster(s, 'Cluster', { vpc: vpc(s), containerInsightsV2: pick(undefined, ecs.ContainerInsights.ENABLED) }),
  'images are scanned, and more are kept': (s, pick) =>
    new ecr.Repository(s, 'Images', {
      imageScanOnPush: pick(false, true),
      lifecycleRules: [{ maxImageCount: pick(20, 100) }],
    }),
  'flow logs for a network': (s, pick) => {
    const network = new ec2.Vpc(s, 'Network', { availabilityZones: ['eu-central-1a'] });
    added(pick, () => network.addFlowLog('Flows'));
  },
  'a gateway to S3': (s, pick) => {
    const network = new ec2.Vpc(s, 'Network', { availabilityZones: ['eu-central-1a'] });
    added(pick, () => network.addGatewayEndpoint('S3', { service: ec2.GatewayVpcEndpointAwsService.S3 }));
  },
};

export const HARMFUL: Pairs = {
  'a larger volume': (s, pick) =>
    new ec2.Volume(s, 'Disk', { availabilityZone: 'eu-central-1a', size: cdk.Size.gibibytes(pick(100, 200)) }),
  'one more managed rule group': (s, pick) =>
    acl(s, [managed('AWSManagedRulesCommonRuleSet', 0), ...pick([], [managed('AWSManagedRulesSQLiRuleSet', 1)])]),
  'no cluster nodes': (s, pick) =>
    nodes(s, { scalingConfig: { minSize: pick(2, 0), desiredSize: pick(3, 0), maxSize: 4 } }),
  'nodes are tainted': (s, pick) => nodes(s, { taints: pick(undefined, [{ effect: 'NO_EXECUTE', key: 'a' }]) }),
  'a private service becomes public': (s, pick) =>
    runner(s, 'public.ecr.aws/a/b:1', {
      networkConfiguration: { ingressConfiguration: { isPubliclyAccessible: pick(false, true) } },
    }),
  'a rule group only counts': (s, pick) =>
    acl(s, [managed('AWSManagedRulesCommonRuleSet', 0, pick({ none: {} }, { count: {} }))]),
  'a firewall blocks by default': (s, pick) => acl(s, [], pick({ allow: {} }, { block: {} })),
  'a new rate limit of ten': (s, pick) =>
    acl(
      s,
      pick(
        [],
        [
          {
            name: 'rate',
            priority: 0,
            action: { block: {} },
            visibilityConfig: visible,
            statement: { rateBasedStatement: { limit: 10, aggregateKeyType: 'IP' } },
          },
        ],
      ),
    ),
  "a health check's path": (s, pick) =>
    web(s, 'example/app:1').targetGroup.configureHealthCheck({ path: pick('/health', '/nowhere') }),
  'every task may stop at once': (s, pick) => service(s, { minHealthyPercent: pick(100, 0) }),
  'a service moves to Spot': (s, pick) =>
    service(s, { capacityProviderStrategies: [{ capacityProvider: pick('FARGATE', 'FARGATE_SPOT'), weight: 1 }] }),
  'tags may be overwritten': (s, pick) =>
    new ecr.Repository(s, 'Images', {
      imageTagMutability: pick(ecr.TagMutability.IMMUTABLE, ecr.TagMutability.MUTABLE),
    }),
  'a network loses its NAT gateways': (s, pick) =>
    new ec2.Vpc(s, 'Network', { availabilityZones: ['eu-central-1a', 'eu-central-1b'], natGateways: pick(2, 1) }),
};
