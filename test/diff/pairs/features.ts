// Commits that ship a feature of a serverless app. The labels are model-labelled.
import {
  aws_apigateway as apigw,
  aws_apigatewayv2 as http,
  aws_apigatewayv2_authorizers as authorizers,
  aws_apigatewayv2_integrations as integrations,
  aws_dynamodb as dynamodb,
  aws_events as events,
  aws_events_targets as targets,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_s3 as s3,
  aws_s3_notifications as notifications,
  aws_sns as sns,
  aws_sns_subscriptions as subscriptions,
  aws_sqs as sqs,
  aws_stepfunctions as sfn,
  aws_stepfunctions_tasks as tasks,
  custom_resources as cr,
  CfnOutput,
} from 'aws-cdk-lib';
import { added, bucket, days, fn, FOREIGN, minutes, Pairs, seconds } from './kit';

const table = (stack, props = {}) =>
  new dynamodb.Table(stack, 'Table', { partitionKey: { name: 'id', type: dynamodb.AttributeType.STRING }, ...props });
const queue = (stack, props = {}, id = 'Queue') => new sqs.Queue(stack, id, props);
const flow = (stack, start) =>
  new sfn.StateMachine(stack, 'Flow', { definitionBody: sfn.DefinitionBody.fromChainable(start) });
const jwt = (jwtAudience = ['shop']) =>
  new authorizers.HttpJwtAuthorizer('Jwt', 'https://id.example.com', { jwtAudience });
function httpApi(stack, paths, props = {}) {
  const api = new http.HttpApi(stack, 'Api', { defaultAuthorizer: jwt(), ...props });
  const integration = new integrations.HttpLambdaIntegration('Handler', fn(stack));
  paths.forEach((path) => api.addRoutes({ path, integration }));
}
function tokenApi(stack, props) {
  const authorizer = new apigw.TokenAuthorizer(stack, 'Auth', { handler: fn(stack), ...props });
  new apigw.RestApi(stack, 'Api').root.addMethod('GET', undefined, { authorizer });
}
const streamed = (stack, props) =>
  fn(stack).addEventSource(
    new sources.KinesisEventSource(new kinesis.Stream(stack, 'Stream'), {
      startingPosition: lambda.StartingPosition.LATEST,
      ...props,
    }),
  );
const rule = (stack, eventPattern, target = {}) =>
  new events.Rule(stack, 'Rule', { eventPattern, targets: [new targets.LambdaFunction(fn(stack), target)] });
const uploads = (stack, prefix) =>
  bucket(stack).addEventNotification(s3.EventType.OBJECT_CREATED, new notifications.LambdaDestination(fn(stack)), {
    prefix,
  });

export const EVERYDAY: Pairs = {
  'a new route behind the same authorizer': (s, pick) => httpApi(s, pick(['/a'], ['/a', '/b'])),
  "a WebSocket API's handler": (s, pick) => {
    const handler = fn(s, { code: lambda.Code.fromInline(pick('// 1', '// 2')) });
    const integration = new integrations.WebSocketLambdaIntegration('Chat', handler);
    const webSocketApi = new http.WebSocketApi(s, 'Api', { defaultRouteOptions: { integration } });
    new http.WebSocketStage(s, 'Live', { webSocketApi, stageName: 'live', throttle: { rateLimit: pick(100, 200) } });
  },
  'an API compresses and takes images': (s, pick) => {
    const props = pick({}, { minimumCompressionSize: 1024, binaryMediaTypes: ['image/png'] });
    new apigw.RestApi(s, 'Api', props).root.addMethod('GET');
  },
  'a method documents another response': (s, pick) => {
    const responses = pick(['200'], ['200', '404']).map((statusCode) => ({ statusCode }));
    const integration = new apigw.MockIntegration({ integrationResponses: responses });
    new apigw.RestApi(s, 'Api').root.addMethod('GET', integration, { methodResponses: responses });
  },
  "an authorizer's answers are cached for less": (s, pick) => tokenApi(s, { resultsCacheTtl: minutes(pick(5, 2)) }),
  'a handler is renamed': (s, pick) =>
    fn(s, pick({}, { handler: 'index.handle', code: lambda.Code.fromInline('exports.handle = () => {};') })),
  'a flag is switched off': (s, pick) => fn(s, { environment: { NEW_CART: pick('true', 'false') } }),
  'a function is right-sized': (s, pick) => fn(s, { memorySize: pick(1024, 512) }),
  'a function gets SnapStart': (s, pick) => {
    const code = lambda.Code.fromBucket(s3.Bucket.fromBucketName(s, 'Code', 'code'), 'app.jar');
    const snapStart = pick(undefined, lambda.SnapStartConf.ON_PUBLISHED_VERSIONS);
    fn(s, { runtime: lambda.Runtime.JAVA_21, code, snapStart }).addAlias('live');
  },
  'more reserved concurrency': (s, pick) => fn(s, { reservedConcurrentExecutions: pick(20, 100) }),
  'a stream is read in parallel, and bad batches are split': (s, pick) =>
    streamed(s, pick({}, { parallelizationFactor: 4, bisectBatchOnError: true })),
  'a queue is drained by more consumers': (s, pick) =>
    fn(s).addEventSource(new sources.SqsEventSource(queue(s), { maxConcurrency: pick(5, 20) })),
  'a rule takes one more kind of event': (s, pick) =>
    rule(s, { source: ['shop'], detailType: pick(['Placed'], ['Placed', 'Paid']) }),
  'a rule gets a second function': (s, pick) => {
    const placed = rule(s, { source: ['shop'] });
    added(pick, () => placed.addTarget(new targets.LambdaFunction(fn(s, {}, 'Mailer'))));
  },
  'a new function subscribes to a topic': (s, pick) => {
    const topic = new sns.Topic(s, 'Topic');
    added(pick, () => topic.addSubscription(new subscriptions.LambdaSubscription(fn(s))));
  },
  'a workflow gains a choice and a wait': (s, pick) => {
    const charge = new tasks.LambdaInvoke(s, 'Charge', { lambdaFunction: fn(s) });
    const wait = () => new sfn.Wait(s, 'Wait', { time: sfn.WaitTime.duration(seconds(30)) }).next(charge);
    const choice = () => new sfn.Choice(s, 'Big').when(sfn.Condition.isPresent('$.big'), wait()).otherwise(charge);
    flow(s, pick(() => charge, choice)());
  },
  'a new workflow that calls nothing': (s, pick) => added(pick, () => flow(s, new sfn.Pass(s, 'Start'))),
  'a table scales its reads further': (s, pick) =>
    table(s)
      .autoScaleReadCapacity({ minCapacity: 5, maxCapacity: pick(50, 200) })
      .scaleOnUtilization({ targetUtilizationPercent: pick(70, 60) }),
  'a table reports its hottest keys': (s, pick) =>
    table(s, pick({}, { contributorInsightsSpecification: { enabled: true } })),
  'a bucket sends its events to EventBridge': (s, pick) => bucket(s, { eventBridgeEnabled: pick(false, true) }),
  'a bucket gets access logs': (s, pick) => {
    const logs = bucket(s, {}, 'Logs');
    bucket(s, pick({}, { serverAccessLogsBucket: logs, serverAccessLogsPrefix: 'web/' }));
  },
  "a provider's code": (s, pick) =>
    new cr.Provider(s, 'Provider', { onEventHandler: fn(s, { code: lambda.Code.fromInline(pick('// 1', '// 2')) }) }),
  'a new output': (s, pick) => {
    const { queueUrl } = queue(s);
    added(pick, () => new CfnOutput(s, 'Url', { value: queueUrl, exportName: 'url' }));
  },
  'a message is tried more often': (s, pick) =>
    queue(s, { deadLetterQueue: { queue: queue(s, {}, 'Dead'), maxReceiveCount: pick(3, 5) } }),
  'a stream is billed on demand': (s, pick) =>
    new kinesis.Stream(s, 'Stream', pick({ shardCount: 1 }, { streamMode: kinesis.StreamMode.ON_DEMAND })),
};

export const HARMFUL: Pairs = {
  'an unused variable goes': (s, pick) => fn(s, { environment: pick({ A: '1', OLD: 'x' }, { A: '1' }) }),
  'an authorizer takes another audience': (s, pick) =>
    httpApi(s, ['/a'], { defaultAuthorizer: jwt(pick(['shop'], ['shop', 'partner'])) }),
  'a route goes': (s, pick) => httpApi(s, pick(['/a', '/b'], ['/a'])),
  'a route loses its scope': (s, pick) =>
    httpApi(s, ['/a'], { defaultAuthorizationScopes: pick(['admin'], undefined) }),
  'an authorizer reads another header': (s, pick) =>
    tokenApi(s, { identitySource: apigw.IdentitySource.header(pick('Authorization', 'Host')) }),
  'a method no longer wants a key': (s, pick) =>
    new apigw.RestApi(s, 'Api').root.addMethod('GET', undefined, { apiKeyRequired: pick(true, false) }),
  'an API starts to cache what is personal': (s, pick) => {
    const deployOptions = pick({}, { cacheClusterEnabled: true, cachingEnabled: true });
    new apigw.RestApi(s, 'Api', { deployOptions }).root.addMethod('GET');
  },
  'a function gets its first cap, of one': (s, pick) => fn(s, { reservedConcurrentExecutions: pick(undefined, 1) }),
  'a timeout falls back to three seconds': (s, pick) => fn(s, { timeout: pick(minutes(5), undefined) }),
  'memory falls back to 128 MB': (s, pick) => fn(s, { memorySize: pick(4096, undefined) }),
  "a function gets another account's layer": (s, pick) => {
    const layer = lambda.LayerVersion.fromLayerVersionArn(s, 'L', `arn:aws:lambda:eu-central-1:${FOREIGN}:layer:x:1`);
    fn(s, { layers: pick([], [layer]) });
  },
  'a function loses its only layer': (s, pick) => {
    const code = lambda.Code.fromBucket(s3.Bucket.fromBucketName(s, 'Code', 'code'), 'layer.zip');
    fn(s, { layers: pick([new lambda.LayerVersion(s, 'Libraries', { code })], []) });
  },
  'a function may call itself for ever': (s, pick) =>
    fn(s, { recursiveLoop: pick(undefined, lambda.RecursiveLoop.ALLOW) }),
  'a function loses all its variables': (s, pick) => fn(s, { environment: pick({ HOST: 'db', MODE: 'live' }, {}) }),
  'a stream drops what fails once': (s, pick) => streamed(s, { retryAttempts: pick(undefined, 0) }),
  'a stream drops records after a minute': (s, pick) => streamed(s, { maxRecordAge: pick(undefined, minutes(1)) }),
  'a consumer no longer reports failed items': (s, pick) => streamed(s, { reportBatchItemFailures: pick(true, false) }),
  'a rule misses a kind of event': (s, pick) =>
    rule(s, { source: ['shop'], detailType: pick(['Placed', 'Paid'], ['Placed']) }),
  'a target is never retried': (s, pick) => rule(s, { source: ['shop'] }, { retryAttempts: pick(undefined, 0) }),
  'a bucket tells of another prefix': (s, pick) => uploads(s, pick('uploads/', 'upload/')),
  'a subscription changes its envelope': (s, pick) =>
    new sns.Topic(s, 'Topic').addSubscription(
      new subscriptions.SqsSubscription(queue(s), { rawMessageDelivery: pick(false, true) }),
    ),
  'a message is visible again at once': (s, pick) => queue(s, { visibilityTimeout: pick(minutes(5), seconds(0)) }),
  'a retention falls back to four days': (s, pick) => queue(s, { retentionPeriod: pick(days(14), undefined) }),
  'a queue refuses messages over 1 KB': (s, pick) => queue(s, { maxMessageSizeBytes: pick(undefined, 1024) }),
  'a queue drops messages that look alike': (s, pick) =>
    queue(s, { fifo: true, contentBasedDeduplication: pick(false, true) }),
  'a table is restorable for a day': (s, pick) =>
    table(s, {
      pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true, recoveryPeriodInDays: pick(undefined, 1) },
    }),
  'a table leaves on-demand billing': (s, pick) =>
    table(s, { billingMode: pick(dynamodb.BillingMode.PAY_PER_REQUEST, dynamodb.BillingMode.PROVISIONED) }),
};
