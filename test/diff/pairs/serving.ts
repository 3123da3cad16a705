// Commits to what serves requests: containers, APIs, edges and sign-in. The labels are model-labelled.
import {
  aws_apigateway as apigw,
  aws_appsync as appsync,
  aws_cloudfront as cloudfront,
  aws_cloudfront_origins as origins,
  aws_cloudwatch as cloudwatch,
  aws_cognito as cognito,
  aws_dynamodb as dynamodb,
  aws_ec2 as ec2,
  aws_ecs as ecs,
  aws_efs as efs,
  aws_elasticloadbalancingv2 as elb,
  aws_logs as logs,
  aws_logs_destinations as destinations,
  aws_secretsmanager as secrets,
  aws_sns as sns,
  aws_sqs as sqs,
  aws_wafv2 as waf,
} from 'aws-cdk-lib';
import { added, days, fn, minutes, Pairs, seconds, service, vpc } from './kit';

const visibilityConfig = (isOn = true) => ({
  cloudWatchMetricsEnabled: isOn,
  sampledRequestsEnabled: isOn,
  metricName: 'a',
});
const limited = (stack, limit) =>
  new waf.CfnWebACL(stack, 'Acl', {
    scope: 'REGIONAL',
    defaultAction: { allow: {} },
    visibilityConfig: visibilityConfig(),
    rules: [
      {
        name: 'rate',
        priority: 1,
        action: { block: {} },
        visibilityConfig: visibilityConfig(),
        statement: { rateBasedStatement: { aggregateKeyType: 'IP', limit } },
      },
    ],
  });
const api = (stack, props = {}, method = {}) =>
  new apigw.RestApi(stack, 'Api', props).root.addMethod('GET', undefined, {
    authorizationType: apigw.AuthorizationType.IAM,
    ...method,
  });
const site = (stack, props) =>
  new cloudfront.Distribution(stack, 'Site', {
    defaultBehavior: { origin: new origins.HttpOrigin('origin.example.com') },
    ...props,
  });
const policy = (stack, contentSecurityPolicy) =>
  new cloudfront.ResponseHeadersPolicy(stack, 'Headers', {
    securityHeadersBehavior: { contentSecurityPolicy: { contentSecurityPolicy, override: true } },
  });
const resolver = (stack, props) =>
  new appsync.CfnResolver(stack, 'Orders', {
    apiId: 'a',
    typeName: 'Query',
    fieldName: 'orders',
    dataSourceName: 'orders',
    ...props,
  });
const schema = (stack, definition) => new appsync.CfnGraphQLSchema(stack, 'Schema', { apiId: 'a', definition });
const checked = (stack, healthCheck) =>
  new elb.ApplicationTargetGroup(stack, 'Targets', { vpc: vpc(stack), port: 80, healthCheck });
const scaled = (stack, props) =>
  service(stack)
    .autoScaleTaskCount({ minCapacity: 2, maxCapacity: 10 })
    .scaleOnCpuUtilization('Cpu', { targetUtilizationPercent: 60, ...props });
const client = (stack, props) => new cognito.UserPool(stack, 'Users').addClient('Web', props);
const orders = (stack) =>
  new dynamodb.Table(stack, 'Orders', { partitionKey: { name: 'id', type: dynamodb.AttributeType.STRING } });

export const EVERYDAY: Pairs = {
  'an API gets access logs': (stack, pick) =>
    api(stack, {
      deployOptions: added(pick, () => ({
        accessLogDestination: new apigw.LogGroupLogDestination(new logs.LogGroup(stack, 'Logs')),
      })),
    }),
  'an API takes an optional parameter': (stack, pick) =>
    api(stack, {}, { requestParameters: pick(undefined, { 'method.request.querystring.page': false }) }),
  "a site's price class and comment": (stack, pick) =>
    site(stack, pick({}, { comment: 'Shop', priceClass: cloudfront.PriceClass.PRICE_CLASS_100 })),
  "a resolver's template": (stack, pick) =>
    resolver(stack, { responseMappingTemplate: pick('$ctx.result', '$ctx.result.items') }),
  'a schema gains a type': (stack, pick) => schema(stack, `type Query { a: ID }\n${pick('', 'type Order { id: ID }')}`),
  'a health check waits longer': (stack, pick) =>
    checked(stack, { timeout: seconds(pick(5, 10)), unhealthyThresholdCount: pick(2, 3) }),
  'a service scales in more slowly': (stack, pick) => scaled(stack, { scaleInCooldown: minutes(pick(1, 5)) }),
  'a container gets a health check': (stack, pick) =>
    service(stack, { container: { healthCheck: pick(undefined, { command: ['CMD', 'true'] }) } }),
  'a container starts to log': (stack, pick) =>
    service(stack, { container: { logging: added(pick, () => ecs.LogDrivers.awsLogs({ streamPrefix: 'app' })) } }),
  'a task gets a sidecar for traces': (stack, pick) => {
    const { taskDefinition } = service(stack);
    added(pick, () =>
      taskDefinition.addContainer('xray', {
        image: ecs.ContainerImage.fromRegistry('amazon/aws-xray-daemon'),
        essential: false,
      }),
    );
  },
  'tokens last a shorter time': (stack, pick) => client(stack, { accessTokenValidity: minutes(pick(60, 30)) }),
  'cold files move to a cheaper class': (stack, pick) =>
    new efs.FileSystem(stack, 'Files', {
      vpc: vpc(stack),
      lifecyclePolicy: pick(undefined, efs.LifecyclePolicy.AFTER_30_DAYS),
    }),
  'a table gets an index': (stack, pick) => {
    const table = orders(stack);
    added(pick, () =>
      table.addGlobalSecondaryIndex({
        indexName: 'byDay',
        partitionKey: { name: 'day', type: dynamodb.AttributeType.STRING },
      }),
    );
  },
  'logs go to a function of the app': (stack, pick) => {
    const [group, reader] = [new logs.LogGroup(stack, 'Logs'), fn(stack)];
    added(pick, () =>
      group.addSubscriptionFilter('Errors', {
        destination: new destinations.LambdaDestination(reader),
        filterPattern: logs.FilterPattern.literal('ERROR'),
      }),
    );
  },
  'a topic demands TLS': (stack, pick) => new sns.Topic(stack, 'Topic', { enforceSSL: pick(false, true) }),
  'a queue polls for longer': (stack, pick) =>
    new sqs.Queue(stack, 'Queue', {
      receiveMessageWaitTime: pick(undefined, seconds(20)),
      retentionPeriod: days(pick(4, 14)),
    }),
  "a secret's description": (stack, pick) =>
    new secrets.Secret(stack, 'Secret', { description: pick('Key', 'The key of the payment provider') }),
  'a dashboard gains a widget': (stack, pick) =>
    new cloudwatch.Dashboard(stack, 'Board', {
      widgets: [pick([], [new cloudwatch.TextWidget({ markdown: 'Orders' })])],
    }),
  'a network gets flow logs in CloudWatch': (stack, pick) => {
    const network = new ec2.Vpc(stack, 'Network', { availabilityZones: ['eu-central-1a'] });
    added(pick, () => network.addFlowLog('Flow'));
  },
};

export const HARMFUL: Pairs = {
  'a rate limit is raised': (stack, pick) => limited(stack, pick(2000, 3000)),
  'a rate limit falls to ten': (stack, pick) => limited(stack, pick(2000, 10)),
  'an API lets every origin in': (stack, pick) =>
    api(stack, { defaultCorsPreflightOptions: { allowOrigins: pick(['https://example.com'], ['*']) } }),
  'an API demands a new parameter': (stack, pick) =>
    api(
      stack,
      {},
      {
        requestValidatorOptions: { validateRequestParameters: true },
        requestParameters: pick(undefined, { 'method.request.header.Tenant': true }),
      },
    ),
  "a site's errors are cached for a day": (stack, pick) =>
    site(stack, { errorResponses: pick(undefined, [{ httpStatus: 503, ttl: days(1) }]) }),
  'a site allows any script': (stack, pick) => policy(stack, pick("default-src 'self'", 'default-src *')),
  'a resolver reads another source': (stack, pick) => resolver(stack, { dataSourceName: pick('orders', 'archive') }),
  'a schema loses a field': (stack, pick) =>
    schema(stack, `type Query {\n  orders: [ID]\n${pick('  invoices: [ID]\n', '')}}`),
  'a health check expects a redirect': (stack, pick) => checked(stack, { healthyHttpCodes: pick('200', '302') }),
  'a service no longer scales out': (stack, pick) => scaled(stack, { targetUtilizationPercent: pick(60, 100) }),
  'a container gets all capabilities': (stack, pick) => {
    const linuxParameters = new ecs.LinuxParameters(stack, 'Linux');
    added(pick, () => linuxParameters.addCapabilities(ecs.Capability.ALL));
    service(stack, { container: { linuxParameters } });
  },
  'a task loses most of its memory': (stack, pick) => service(stack, { task: { memoryLimitMiB: pick(2048, 512) } }),
  'a client takes plain passwords': (stack, pick) =>
    client(stack, { authFlows: { userSrp: true, userPassword: pick(false, true) } }),
  'a queue gives up after one try': (stack, pick) =>
    new sqs.Queue(stack, 'Queue', {
      deadLetterQueue: { queue: new sqs.Queue(stack, 'Failed'), maxReceiveCount: pick(5, 1) },
    }),
  'a topic no longer demands TLS': (stack, pick) => new sns.Topic(stack, 'Topic', { enforceSSL: pick(true, false) }),
  'a firewall stops reporting': (stack, pick) =>
    new waf.CfnWebACL(stack, 'Acl', {
      scope: 'REGIONAL',
      defaultAction: { allow: {} },
      visibilityConfig: visibilityConfig(pick(true, false)),
    }),
};
