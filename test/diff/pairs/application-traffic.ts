// Commits to an application's APIs, sites, balancers and sign-in. The labels are model-labelled.
import {
  aws_apigateway as apigw,
  aws_apigatewayv2 as apigw2,
  aws_apigatewayv2_integrations as integrations,
  aws_appsync as appsync,
  aws_cloudfront as cloudfront,
  aws_cloudfront_origins as origins,
  aws_cognito as cognito,
  aws_ec2 as ec2,
  aws_elasticloadbalancingv2 as elb,
  aws_route53 as route53,
} from 'aws-cdk-lib';
import { added, fn, minutes, Pairs, seconds, vpc } from './kit';

const site = (stack, behavior = {}, props = {}) =>
  new cloudfront.Distribution(stack, 'Site', {
    defaultBehavior: { origin: new origins.HttpOrigin('example.com'), ...behavior },
    ...props,
  });
const api = (stack, props = {}) => {
  const rest = new apigw.RestApi(stack, 'Api', { cloudWatchRole: false, ...props });
  rest.root.addMethod('GET', undefined, { authorizationType: apigw.AuthorizationType.IAM });
  return rest;
};
const graph = (stack, schema) => {
  const graphApi = new appsync.CfnGraphQLApi(stack, 'Api', { name: 'a', authenticationType: 'AWS_IAM' });
  new appsync.CfnGraphQLSchema(stack, 'Schema', { apiId: graphApi.attrApiId, definition: schema });
};
const balancer = (stack, props = {}) => new elb.ApplicationLoadBalancer(stack, 'Lb', { vpc: vpc(stack), ...props });
const zone = (stack) =>
  route53.HostedZone.fromHostedZoneAttributes(stack, 'Zone', { hostedZoneId: 'Z1', zoneName: 'example.com' });

export const EVERYDAY: Pairs = {
  "a stage's metrics and tracing": (s, pick) =>
    api(s, { deployOptions: pick({}, { metricsEnabled: true, tracingEnabled: true }) }),
  "a stage's higher limit": (s, pick) =>
    api(s, { deployOptions: { throttlingRateLimit: pick(100, 500), throttlingBurstLimit: pick(50, 200) } }),
  'a new method behind IAM': (s, pick) => {
    const [rest, handler] = [api(s), fn(s)];
    added(pick, () =>
      rest.root
        .addResource('orders')
        .addMethod('POST', new apigw.LambdaIntegration(handler), { authorizationType: apigw.AuthorizationType.IAM }),
    );
  },
  'a new field in a schema': (s, pick) => graph(s, `type Query {\n  a: String\n${pick('', '  b: String\n')}}`),
  "a balancer's protection and timeout": (s, pick) =>
    balancer(s, { deletionProtection: pick(false, true), idleTimeout: pick(undefined, seconds(120)) }),
  "a health check's pace": (s, pick) =>
    new elb.ApplicationTargetGroup(s, 'Targets', {
      vpc: vpc(s),
      port: 80,
      targetType: elb.TargetType.IP,
      healthCheck: { interval: seconds(pick(30, 10)) },
      deregistrationDelay: pick(undefined, seconds(30)),
    }),
  'a new TXT record': (s, pick) =>
    added(pick, () => new route53.TxtRecord(s, 'Proof', { zone: zone(s), recordName: '_proof', values: ['a'] })),
  "a record's TTL": (s, pick) =>
    new route53.ARecord(s, 'Www', {
      zone: zone(s),
      target: route53.RecordTarget.fromIpAddresses('192.0.2.1'),
      ttl: minutes(pick(30, 5)),
    }),
  'longer passwords': (s, pick) => new cognito.UserPool(s, 'Users', { passwordPolicy: { minLength: pick(8, 12) } }),
};

export const HARMFUL: Pairs = {
  'a custom attribute': (s, pick) =>
    new cognito.UserPool(s, 'Users', { customAttributes: pick(undefined, { plan: new cognito.StringAttribute() }) }),
  "an edge function's code": (s, pick) =>
    site(s, {
      functionAssociations: [
        {
          eventType: cloudfront.FunctionEventType.VIEWER_REQUEST,
          function: new cloudfront.Function(s, 'Edge', {
            code: cloudfront.FunctionCode.fromInline(pick('//1', '//2')),
          }),
        },
      ],
    }),
  'a stage is throttled to nothing': (s, pick) =>
    api(s, { deployOptions: { throttlingRateLimit: pick(undefined, 0), throttlingBurstLimit: pick(undefined, 0) } }),
  'a stage logs whole requests': (s, pick) => api(s, { deployOptions: { dataTraceEnabled: pick(false, true) } }),
  'a new open method': (s, pick) => {
    const rest = api(s);
    added(pick, () => rest.root.addResource('export').addMethod('GET'));
  },
  'a route goes to another host': (s, pick) =>
    new apigw2.HttpApi(s, 'Api', {
      defaultIntegration: new integrations.HttpUrlIntegration(
        'Host',
        pick('https://example.com', 'https://example.org'),
      ),
    }),
  'a field loses its group': (s, pick) =>
    graph(s, `type Query {\n  salaries: String${pick(' @aws_auth(cognito_groups: ["hr"])', '')}\n}`),
  'a private page is cached': (s, pick) =>
    site(s, { cachePolicy: pick(cloudfront.CachePolicy.CACHING_DISABLED, cloudfront.CachePolicy.CACHING_OPTIMIZED) }),
  'a site is closed to a country': (s, pick) =>
    site(s, {}, { geoRestriction: pick(undefined, cloudfront.GeoRestriction.allowlist('DE')) }),
  'a listener answers 503': (s, pick) =>
    balancer(s).addListener('Http', {
      port: 80,
      open: false,
      defaultAction: elb.ListenerAction.fixedResponse(pick(200, 503)),
    }),
  'a security group closes a port': (s, pick) => {
    const web = new ec2.SecurityGroup(s, 'Web', { vpc: vpc(s) });
    pick([80, 443], [80]).forEach((port) => web.addIngressRule(ec2.Peer.anyIpv4(), ec2.Port.tcp(port)));
  },
  "a client's new callback": (s, pick) =>
    new cognito.UserPool(s, 'Users').addClient('Web', {
      oAuth: { callbackUrls: pick(['https://example.com'], ['https://example.com', 'https://example.org']) },
    }),
};
