// Commits to what a product's users meet first: its site, its sign-in and its mail. The labels are model-labelled.
import {
  aws_certificatemanager as acm,
  aws_cloudfront as cloudfront,
  aws_cloudfront_origins as origins,
  aws_cognito as cognito,
  aws_elasticloadbalancingv2 as elb,
  aws_route53 as route53,
  aws_route53_targets as aliases,
  aws_s3 as s3,
  aws_ses as ses,
  aws_verifiedpermissions as permissions,
  aws_wafv2 as waf,
} from 'aws-cdk-lib';
import { added, bucket, days, fn, minutes, Pairs, seconds, vpc } from './kit';

const origin = (props = {}) => new origins.HttpOrigin('app.example.com', props);
const site = (stack, props = {}, behavior = {}) =>
  new cloudfront.Distribution(stack, 'Site', { defaultBehavior: { origin: origin(), ...behavior }, ...props });
const certificate = (stack, id, region = 'eu-central-1') =>
  acm.Certificate.fromCertificateArn(stack, id, `arn:aws:acm:${region}:333333333333:certificate/${id}`);
const named = (stack, domainNames) => site(stack, { domainNames, certificate: certificate(stack, 'A', 'us-east-1') });
const zone = (stack) =>
  route53.HostedZone.fromHostedZoneAttributes(stack, 'Zone', { hostedZoneId: 'Z1', zoneName: 'example.com' });
const pool = (stack, props = {}) => new cognito.UserPool(stack, 'Users', props);
const client = (stack, props) => pool(stack).addClient('Web', props);
const attributes = (...names) => new cognito.ClientAttributes().withCustomAttributes(...names);

function listener(stack) {
  const network = vpc(stack);
  const balancer = new elb.ApplicationLoadBalancer(stack, 'Balancer', { vpc: network });
  const group = (id) => new elb.ApplicationTargetGroup(stack, id, { vpc: network, port: 80, targetType: 'ip' });
  const [web, api] = [group('Web'), group('Api')];
  const https = balancer.addListener('Https', {
    port: 443,
    certificates: [certificate(stack, 'A')],
    defaultTargetGroups: [web],
  });
  return { balancer, https, web, api };
}

function routed(stack, paths, priority = 10) {
  const { https, api } = listener(stack);
  https.addTargetGroups('Api', {
    priority,
    conditions: [elb.ListenerCondition.pathPatterns(paths)],
    targetGroups: [api],
  });
}

export const EVERYDAY: Pairs = {
  'a site compresses its answers': (stack, pick) => site(stack, {}, { compress: pick(false, true) }),
  'a site gets a newer TLS policy': (stack, pick) =>
    site(stack, {
      domainNames: ['example.com'],
      certificate: certificate(stack, 'A', 'us-east-1'),
      minimumProtocolVersion: pick('TLSv1.2_2019', 'TLSv1.2_2021'),
    }),
  'a site gets a second name': (stack, pick) => named(stack, pick(['example.com'], ['example.com', 'www.example.com'])),
  'an origin is sent one more header': (stack, pick) =>
    new cloudfront.OriginRequestPolicy(stack, 'Policy', {
      headerBehavior: cloudfront.OriginRequestHeaderBehavior.allowList(...pick(['Origin'], ['Origin', 'Referer'])),
    }),
  'a cache tells one more query parameter apart': (stack, pick) =>
    new cloudfront.CachePolicy(stack, 'Policy', {
      queryStringBehavior: cloudfront.CacheQueryStringBehavior.allowList(...pick(['page'], ['page', 'lang'])),
    }),
  'a new name for a site': (stack, pick) => {
    const target = route53.RecordTarget.fromAlias(new aliases.CloudFrontTarget(named(stack, ['shop.example.com'])));
    added(pick, () => new route53.AaaaRecord(stack, 'Shop', { zone: zone(stack), recordName: 'shop', target }));
  },
  'a listener rule takes one more path': (stack, pick) => routed(stack, pick(['/api/*'], ['/api/*', '/graphql'])),
  'a listener gets a second certificate': (stack, pick) => {
    const { https } = listener(stack);
    added(pick, () => https.addCertificates('More', [certificate(stack, 'B')]));
  },
  'a balancer drops invalid headers': (stack, pick) =>
    new elb.ApplicationLoadBalancer(stack, 'Balancer', { vpc: vpc(stack), dropInvalidHeaderFields: pick(false, true) }),
  "a sign-in page's style": (stack, pick) =>
    new cognito.CfnUserPoolUICustomizationAttachment(stack, 'Style', {
      userPoolId: pool(stack).userPoolId,
      clientId: 'ALL',
      css: `.banner-customizable { background-color: ${pick('white', 'navy')}; }`,
    }),
  'a resource server gains a scope': (stack, pick) =>
    pool(stack).addResourceServer('Api', {
      identifier: 'shop',
      scopes: pick(['read'], ['read', 'refund']).map((scopeName) => ({ scopeName, scopeDescription: scopeName })),
    }),
  "a pool's mail gets another reply address": (stack, pick) =>
    pool(stack, { email: cognito.UserPoolEmail.withCognito(pick('help@example.com', 'support@example.com')) }),
  'a new mail identity': (stack, pick) =>
    added(pick, () => new ses.EmailIdentity(stack, 'Mail', { identity: ses.Identity.domain('news.example.com') })),
  'mail reports its reputation': (stack, pick) =>
    new ses.ConfigurationSet(stack, 'Mail', { reputationMetrics: pick(false, true) }),
  'a browser may read one more header of an upload': (stack, pick) =>
    bucket(stack, {
      cors: [
        {
          allowedOrigins: ['https://example.com'],
          allowedMethods: [s3.HttpMethods.PUT],
          exposedHeaders: pick(undefined, ['ETag']),
          maxAge: pick(300, 3000),
        },
      ],
    }),
};

export const HARMFUL: Pairs = {
  'a site loses one of its names': (stack, pick) =>
    named(stack, pick(['example.com', 'www.example.com'], ['example.com'])),
  'a site refuses POST': (stack, pick) =>
    site(stack, {}, { allowedMethods: pick(cloudfront.AllowedMethods.ALLOW_ALL, undefined) }),
  'a site reads another folder of its origin': (stack, pick) =>
    site(stack, {}, { origin: origin({ originPath: pick('/live', '/draft') }) }),
  'an origin has one second to answer': (stack, pick) =>
    site(stack, {}, { origin: origin({ readTimeout: seconds(pick(60, 1)) }) }),
  'an origin is no longer sent its cookies': (stack, pick) =>
    new cloudfront.OriginRequestPolicy(stack, 'Policy', {
      cookieBehavior: pick(cloudfront.OriginRequestCookieBehavior.all(), undefined),
    }),
  'an origin is denied one more header': (stack, pick) =>
    new cloudfront.OriginRequestPolicy(stack, 'Policy', {
      headerBehavior: cloudfront.OriginRequestHeaderBehavior.denyList(...pick(['Host'], ['Host', 'Authorization'])),
    }),
  'a cache keeps what its origin calls private': (stack, pick) =>
    new cloudfront.CachePolicy(stack, 'Policy', { minTtl: minutes(pick(0, 60)), defaultTtl: days(1) }),
  'a listener rule takes every path': (stack, pick) => routed(stack, pick(['/api/*'], ['/api/*', '/*'])),
  'a balancer cuts connections after a second': (stack, pick) =>
    new elb.ApplicationLoadBalancer(stack, 'Balancer', { vpc: vpc(stack), idleTimeout: seconds(pick(120, 1)) }),
  'users may write their own role': (stack, pick) =>
    client(stack, { writeAttributes: attributes(...pick(['colour'], ['colour', 'role'])) }),
  'a client hands out tokens in the address': (stack, pick) =>
    client(stack, {
      oAuth: { flows: { authorizationCodeGrant: true, implicitCodeGrant: pick(false, true) } },
    }),
  'a pool gets a trigger that writes its tokens': (stack, pick) => {
    const handler = fn(stack);
    pool(stack, { lambdaTriggers: pick(undefined, { preTokenGeneration: handler }) });
  },
  'nobody can recover an account': (stack, pick) =>
    pool(stack, { accountRecovery: pick(cognito.AccountRecovery.EMAIL_ONLY, cognito.AccountRecovery.NONE) }),
  'a Cedar policy permits everyone': (stack, pick) =>
    new permissions.CfnPolicy(stack, 'Policy', {
      policyStoreId: 'store',
      definition: {
        static: { statement: `permit(${pick('principal in Group::"a"', 'principal')}, action, resource);` },
      },
    }),
  'mail is no longer signed': (stack, pick) =>
    new ses.EmailIdentity(stack, 'Mail', {
      identity: ses.Identity.domain('example.com'),
      dkimSigning: pick(true, false),
    }),
  'a new firewall blocks a standing balancer': (stack, pick) => {
    const resourceArn = listener(stack).balancer.loadBalancerArn;
    added(pick, () => {
      const { attrArn } = new waf.CfnWebACL(stack, 'Acl', {
        scope: 'REGIONAL',
        defaultAction: { block: {} },
        visibilityConfig: { cloudWatchMetricsEnabled: true, sampledRequestsEnabled: true, metricName: 'a' },
      });
      new waf.CfnWebACLAssociation(stack, 'Attached', { resourceArn, webAclArn: attrArn });
    });
  },
  'a new SPF record disowns every sender': (stack, pick) =>
    added(pick, () => new route53.TxtRecord(stack, 'Spf', { zone: zone(stack), values: ['v=spf1 -all'] })),
};
