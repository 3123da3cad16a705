// Commits to sites, sign-in and monitoring. The labels are model-labelled.
import {
  aws_cloudfront as cloudfront,
  aws_cloudfront_origins as origins,
  aws_cloudtrail as cloudtrail,
  aws_cloudwatch as cloudwatch,
  aws_cloudwatch_actions as actions,
  aws_codebuild as codebuild,
  aws_cognito as cognito,
  aws_iam as iam,
  aws_kms as kms,
  aws_logs as logs,
  aws_route53 as route53,
  aws_s3 as s3,
  aws_sns as sns,
  aws_ssm as ssm,
  Tags,
} from 'aws-cdk-lib';
import { added, bucket, days, hours, Pairs, role, seconds } from './kit';

const site = (stack, { origin = {}, behavior = {}, ...props } = {}) =>
  new cloudfront.Distribution(stack, 'Site', {
    defaultBehavior: { origin: new origins.HttpOrigin('origin.example.com', origin), ...behavior },
    ...props,
  });
const client = (stack, props) => new cognito.UserPool(stack, 'Pool').addClient('Web', props);
const metric = (props = {}) => new cloudwatch.Metric({ namespace: 'Shop', metricName: 'Errors', ...props });
const alarm = (stack, props = {}) =>
  new cloudwatch.Alarm(stack, 'Alarm', { metric: metric(), threshold: 5, evaluationPeriods: 1, ...props });
const zone = (stack) =>
  route53.HostedZone.fromHostedZoneAttributes(stack, 'Zone', { hostedZoneId: 'Z1', zoneName: 'example.com' });
const filter = (stack, term) =>
  new logs.LogGroup(stack, 'Logs').addMetricFilter('Errors', {
    filterPattern: logs.FilterPattern.anyTerm(...term),
    metricNamespace: 'Shop',
    metricName: 'Errors',
  });

export const EVERYDAY: Pairs = {
  'a site waits longer for its origin': (s, pick) => site(s, { origin: { readTimeout: pick(undefined, seconds(60)) } }),
  'a site gets Origin Shield': (s, pick) => site(s, { origin: { originShieldRegion: pick(undefined, 'eu-west-1') } }),
  'a site gets a root object and metrics': (s, pick) =>
    site(s, pick({}, { defaultRootObject: 'index.html', publishAdditionalMetrics: true })),
  'a client hides who has an account': (s, pick) => client(s, { preventUserExistenceErrors: pick(undefined, true) }),
  'a pool is protected and offers a second factor': (s, pick) =>
    new cognito.UserPool(s, 'Pool', {
      deletionProtection: pick(false, true),
      ...pick({}, { mfa: cognito.Mfa.OPTIONAL, mfaSecondFactor: { sms: false, otp: true } }),
    }),
  'a new group without a role': (s, pick) => {
    const pool = new cognito.UserPool(s, 'Pool');
    added(pick, () => pool.addGroup('Beta', { description: 'Beta testers' }));
  },
  'an alarm waits for three of five periods': (s, pick) =>
    alarm(s, pick({}, { evaluationPeriods: 5, datapointsToAlarm: 3 })),
  'an alarm watches a ratio': (s, pick) => {
    const usingMetrics = { e: metric(), r: metric({ metricName: 'Requests' }) };
    alarm(s, { metric: pick(metric(), new cloudwatch.MathExpression({ expression: '100*e/r', usingMetrics })) });
  },
  'an alarm also tells of its recovery': (s, pick) => {
    const [errors, tell] = [alarm(s), new actions.SnsAction(new sns.Topic(s, 'Topic'))];
    errors.addAlarmAction(tell);
    added(pick, () => errors.addOkAction(tell));
  },
  'a metric filter counts one more word': (s, pick) => filter(s, pick(['ERROR'], ['ERROR', 'FATAL'])),
  'logs are indexed by request': (s, pick) =>
    new logs.LogGroup(s, 'Logs', {
      fieldIndexPolicies: pick(undefined, [new logs.FieldIndexPolicy({ fields: ['requestId'] })]),
    }),
  'a key gets an alias and a description': (s, pick) =>
    new kms.Key(s, 'Key', pick({}, { alias: 'orders', description: 'Orders' })),
  'a new parameter': (s, pick) => added(pick, () => new ssm.StringParameter(s, 'Url', { stringValue: 'https://a' })),
  'a build gets a variable and more time': (s, pick) =>
    new codebuild.Project(s, 'Build', {
      buildSpec: codebuild.BuildSpec.fromObject({ version: '0.2' }),
      ...pick({}, { timeout: hours(2), environmentVariables: { CI: { value: '1' } } }),
    }),
  'a tag of a role and a bucket is corrected': (s, pick) =>
    [role(s, 'lambda'), bucket(s)].forEach((each) => Tags.of(each).add('team', pick('shpo', 'shop'))),
};

export const HARMFUL: Pairs = {
  'a site gets the managed security headers': (s, pick) =>
    site(s, {
      behavior: { responseHeadersPolicy: pick(undefined, cloudfront.ResponseHeadersPolicy.SECURITY_HEADERS) },
    }),
  'a site reaches its origin in plain text': (s, pick) =>
    site(s, { origin: { protocolPolicy: pick(undefined, cloudfront.OriginProtocolPolicy.HTTP_ONLY) } }),
  "a site loses its origin's secret header": (s, pick) =>
    site(s, { origin: { customHeaders: pick({ 'X-Verify': 'a' }, undefined) } }),
  'a cache forgets the query string': (s, pick) => {
    const { all, none } = cloudfront.CacheQueryStringBehavior;
    new cloudfront.CachePolicy(s, 'Cache', { queryStringBehavior: pick(all(), none()) });
  },
  'refresh tokens last ten years': (s, pick) => client(s, { refreshTokenValidity: pick(undefined, days(3650)) }),
  'tokens can no longer be revoked': (s, pick) => client(s, { enableTokenRevocation: pick(true, false) }),
  'an alarm tells nobody': (s, pick) => {
    const [errors, topic] = [alarm(s), new sns.Topic(s, 'Topic')];
    pick(() => errors.addAlarmAction(new actions.SnsAction(topic)), Object)();
  },
  'an alarm is turned round': (s, pick) =>
    alarm(s, { comparisonOperator: pick(undefined, cloudwatch.ComparisonOperator.LESS_THAN_THRESHOLD) }),
  'logs that were kept for ever expire': (s, pick) =>
    new logs.LogGroup(s, 'Logs', { retention: pick(logs.RetentionDays.INFINITE, logs.RetentionDays.ONE_YEAR) }),
  'a trail watches one region': (s, pick) =>
    new cloudtrail.Trail(s, 'Trail', { isMultiRegionTrail: pick(true, false) }),
  'a new record takes the mail': (s, pick) =>
    added(pick, () => new route53.MxRecord(s, 'Mail', { zone: zone(s), values: [{ priority: 1, hostName: 'a.net' }] })),
  'an expiry that was off is switched on': (s, pick) =>
    bucket(s, { lifecycleRules: [{ enabled: pick(false, true), expiration: days(30) }] }),
  'a bucket takes ACLs again': (s, pick) =>
    bucket(s, { objectOwnership: pick(s3.ObjectOwnership.BUCKET_OWNER_ENFORCED, s3.ObjectOwnership.OBJECT_WRITER) }),
  'a key is deleted sooner': (s, pick) => new kms.Key(s, 'Key', { pendingWindow: pick(undefined, days(7)) }),
  'a tag that a policy tests is changed': (s, pick) => {
    const reader = role(s, 'lambda');
    const conditions = { StringEquals: { 'aws:PrincipalTag/clearance': 'high' } };
    const statement = { actions: ['s3:GetObject'], resources: ['*'], conditions };
    reader.addToPolicy(new iam.PolicyStatement(statement));
    Tags.of(reader).add('clearance', pick('low', 'high'));
  },
};
