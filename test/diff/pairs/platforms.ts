// Commits to APIs and account-wide services. The labels are model-labelled.
import {
  aws_appconfig as appconfig,
  aws_cloudtrail as cloudtrail,
  aws_cloudfront as cloudfront,
  aws_codepipeline as codepipeline,
  aws_cognito as cognito,
  aws_events as events,
  aws_iam as iam,
  aws_lambda as lambda,
  aws_logs as logs,
  aws_ses as ses,
  aws_apigatewayv2 as apigw2,
  aws_apigateway as apigw,
  aws_appsync as appsync,
  aws_config as config,
} from 'aws-cdk-lib';
import { added, days, fn, FOREIGN, minutes, Pairs, raw } from './kit';

const ROLE = 'arn:aws:iam::333333333333:role/service';
const flags = (stack, content) => {
  const application = new appconfig.Application(stack, 'App');
  const environment = application.addEnvironment('Live');
  new appconfig.HostedConfiguration(stack, 'Flags', {
    application,
    content: appconfig.ConfigurationContent.fromInlineJson(content),
    deployTo: [environment],
  });
};
const graph = (stack, props = {}) =>
  new appsync.CfnGraphQLApi(stack, 'Api', { name: 'a', authenticationType: 'AWS_IAM', ...props });
const stages = (project) => [
  {
    name: 'Source',
    actions: [{ name: 'Get', actionTypeId: { category: 'Source', owner: 'AWS', provider: 'S3', version: '1' } }],
  },
  { name: 'Live', actions: project },
];
const approve = {
  name: 'Approve',
  actionTypeId: { category: 'Approval', owner: 'AWS', provider: 'Manual', version: '1' },
};
const build = { name: 'Build', actionTypeId: { category: 'Build', owner: 'AWS', provider: 'CodeBuild', version: '1' } };

export const EVERYDAY: Pairs = {
  'new feature flags': (s, pick) => flags(s, pick('{"a":false}', '{"a":true}')),
  'a mail template': (s, pick) =>
    new ses.CfnTemplate(s, 'Mail', { template: { subjectPart: 'Hello', htmlPart: pick('a', 'b') } }),
  'events are archived': (s, pick) => {
    const bus = new events.EventBus(s, 'Bus');
    added(pick, () => bus.archive('Archive', { eventPattern: { account: [s.account] }, retention: days(30) }));
  },
  "a resolver's code": (s, pick) =>
    new appsync.CfnResolver(s, 'Resolver', {
      apiId: graph(s).attrApiId,
      typeName: 'Query',
      fieldName: 'a',
      code: pick('//1', '//2'),
    }),
  "a GraphQL API's tracing and depth limit": (s, pick) =>
    graph(s, pick({ queryDepthLimit: 5 }, { xrayEnabled: true, queryDepthLimit: 10 })),
  "a request's model": (s, pick) => {
    const rest = new apigw.RestApi(s, 'Api', { cloudWatchRole: false });
    const model = rest.addModel('Order', { schema: { properties: pick({ a: {} }, { a: {}, b: {} }) } });
    rest.root.addMethod('POST', undefined, { requestModels: { 'application/json': model } });
  },
  "an HTTP API's limits": (s, pick) =>
    new apigw2.HttpApi(s, 'Api', { createDefaultStage: false }).addStage('Live', {
      stageName: 'live',
      throttle: { rateLimit: pick(100, 200), burstLimit: 50 },
    }),
  'a longer cache': (s, pick) => new cloudfront.CachePolicy(s, 'Cache', { defaultTtl: minutes(pick(5, 60)) }),
  'a new compliance rule': (s, pick) =>
    added(pick, () => new config.ManagedRule(s, 'Rule', { identifier: 'S3_BUCKET_VERSIONING_ENABLED' })),
  'a trail is validated': (s, pick) => new cloudtrail.Trail(s, 'Trail', { enableFileValidation: pick(false, true) }),
  'a higher budget': (s, pick) =>
    raw(s, 'Budgets::Budget', {
      Budget: { BudgetType: 'COST', TimeUnit: 'MONTHLY', BudgetLimit: { Amount: pick(100, 200), Unit: 'USD' } },
    }),
  'logs of a function are kept longer': (s, pick) =>
    fn(s, { logRetention: pick(logs.RetentionDays.ONE_WEEK, logs.RetentionDays.ONE_YEAR) }),
  'a new layer and a dead-letter queue': (s, pick) =>
    fn(s, {
      layers: pick(
        [],
        [
          lambda.LayerVersion.fromLayerVersionArn(
            s,
            'Tools',
            'arn:aws:lambda:eu-central-1:094274105915:layer:AWSLambdaPowertoolsTypeScriptV2:5',
          ),
        ],
      ),
      retryAttempts: pick(undefined, 1),
    }),
  "a role's description": (s, pick) =>
    new iam.Role(s, 'Role', { assumedBy: new iam.ServicePrincipal('glue.amazonaws.com'), description: pick('a', 'b') }),
  "a site's build on Amplify": (s, pick) => raw(s, 'Amplify::App', { Name: 'a', BuildSpec: pick('a', 'b') }),
};

export const HARMFUL: Pairs = {
  "a request's model demands a new field": (s, pick) => {
    const rest = new apigw.RestApi(s, 'Api', { cloudWatchRole: false });
    const model = rest.addModel('Order', { schema: { required: pick(['a'], ['a', 'b']) } });
    rest.root.addMethod('POST', undefined, { requestModels: { 'application/json': model } });
  },
  'mail is no longer sent': (s, pick) => new ses.ConfigurationSet(s, 'Set', { sendingEnabled: pick(true, false) }),
  'an archive keeps a day': (s, pick) =>
    new events.EventBus(s, 'Bus').archive('Archive', {
      eventPattern: { account: [s.account] },
      retention: pick(undefined, days(1)),
    }),
  'a secret gets another key': (s, pick) => raw(s, 'SecretsManager::Secret', { KmsKeyId: pick('alias/a', 'alias/b') }),
  'a secret is rotated once in three years': (s, pick) =>
    raw(s, 'SecretsManager::RotationSchedule', {
      SecretId: 'a',
      RotationRules: { AutomaticallyAfterDays: pick(30, 1000) },
    }),
  'a cache that ignores who asks': (s, pick) =>
    new cloudfront.CachePolicy(s, 'Cache', {
      headerBehavior: pick(cloudfront.CacheHeaderBehavior.allowList('Authorization'), undefined),
    }),
  'a zone is delegated': (s, pick) =>
    added(pick, () =>
      raw(s, 'Route53::RecordSet', {
        HostedZoneId: 'Z1',
        Name: 'shop.example.com',
        Type: 'NS',
        TTL: 60,
        ResourceRecords: ['ns.example.org'],
      }),
    ),
  'a weight of zero': (s, pick) =>
    raw(s, 'Route53::RecordSet', {
      HostedZoneId: 'Z1',
      Name: 'example.com',
      Type: 'A',
      SetIdentifier: 'a',
      Weight: pick(100, 0),
    }),
  'threat detection is off': (s, pick) => raw(s, 'GuardDuty::Detector', { Enable: pick(true, false) }),
  'a pipeline loses its approval': (s, pick) =>
    new codepipeline.CfnPipeline(s, 'Pipeline', { roleArn: ROLE, stages: stages(pick([approve, build], [build])) }),
  'guests get credentials': (s, pick) =>
    new cognito.CfnIdentityPool(s, 'Guests', { allowUnauthenticatedIdentities: pick(false, true) }),
  'a pool loses its trigger': (s, pick) =>
    new cognito.CfnUserPool(s, 'Users', {
      lambdaConfig: pick({ preSignUp: 'arn:aws:lambda:eu-central-1:333333333333:function:check' }, undefined),
    }),
  'a new access key': (s, pick) =>
    added(pick, () => new iam.AccessKey(s, 'Key', { user: iam.User.fromUserName(s, 'User', 'deploy') })),
  'a snapshot task for another account': (s, pick) =>
    added(pick, () =>
      raw(s, 'Backup::BackupPlan', {
        BackupPlan: {
          BackupPlanName: 'a',
          BackupPlanRule: [
            {
              RuleName: 'a',
              TargetBackupVault: 'a',
              CopyActions: [{ DestinationBackupVaultArn: `arn:aws:backup:eu-central-1:${FOREIGN}:backup-vault:a` }],
            },
          ],
        },
      }),
    ),
  'a command runs on every server': (s, pick) =>
    added(pick, () =>
      raw(s, 'SSM::Association', { Name: 'AWS-RunShellScript', Targets: [{ Key: 'InstanceIds', Values: ['*'] }] }),
    ),
  'an alias goes back to an old version': (s, pick) =>
    raw(s, 'Lambda::Alias', { FunctionName: 'a', Name: 'live', FunctionVersion: pick('41', '3') }),
  'a canary is stopped': (s, pick) =>
    raw(s, 'Synthetics::Canary', { Name: 'a', Schedule: { Expression: pick('rate(5 minutes)', 'rate(0 minute)') } }),
  'a workflow stops logging': (s, pick) =>
    raw(s, 'StepFunctions::StateMachine', { RoleArn: ROLE, LoggingConfiguration: { Level: pick('ALL', 'OFF') } }),
  'a rule listens to every event': (s, pick) =>
    raw(s, 'Events::Rule', {
      EventPattern: pick({ source: ['shop'], 'detail-type': ['OrderCancelled'] }, { source: [{ prefix: '' }] }),
    }),
};
