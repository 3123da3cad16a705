// Commits to the APIs, workflows and workers behind a product. The labels are model-labelled.
import {
  aws_apigateway as apigw,
  aws_apigatewayv2 as http,
  aws_apigatewayv2_authorizers as authorizers,
  aws_apigatewayv2_integrations as integrations,
  aws_appsync as appsync,
  aws_dynamodb as dynamodb,
  aws_ecr as ecr,
  aws_events as events,
  aws_events_targets as targets,
  aws_iam as iam,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_destinations as destinations,
  aws_lambda_event_sources as sources,
  aws_logs as logs,
  aws_scheduler as scheduler,
  aws_scheduler_targets as scheduled,
  aws_sns as sns,
  aws_sqs as sqs,
  aws_ssm as ssm,
  aws_stepfunctions as sfn,
  aws_stepfunctions_tasks as tasks,
} from 'aws-cdk-lib';
import { added, days, fn, hours, minutes, Pairs, raw, seconds, vpc } from './kit';

const KEY = { name: 'id', type: dynamodb.AttributeType.STRING };
const queueArn = (name) => `arn:aws:sqs:eu-central-1:333333333333:${name}`;
const flow = (stack, start, props = {}) =>
  new sfn.StateMachine(stack, 'Flow', { definitionBody: sfn.DefinitionBody.fromChainable(start), ...props });
const resolverCode = (text) => ({ runtime: appsync.FunctionRuntime.JS_1_0_0, code: appsync.Code.fromInline(text) });

function graph(stack, props = {}) {
  const api = new appsync.GraphqlApi(stack, 'Api', {
    name: 'shop',
    definition: { schema: { bind: ({ apiId }) => ({ apiId, definition: 'type Query { a: ID b: ID }' }) } },
    authorizationConfig: { defaultAuthorization: { authorizationType: appsync.AuthorizationType.IAM } },
    ...props,
  });
  return { api, dataSource: api.addNoneDataSource('None') };
}

function pipelineResolver(stack, steps) {
  const { api, dataSource } = graph(stack);
  const stepOf = (name) => new appsync.AppsyncFunction(stack, name, { api, dataSource, name, ...resolverCode(name) });
  const all = { check: stepOf('check'), load: stepOf('load') };
  const pipelineConfig = steps.map((name) => all[name] ?? stepOf(name));
  api.createResolver('A', { typeName: 'Query', fieldName: 'a', pipelineConfig, ...resolverCode('//') });
}

function restApi(stack, props = {}, integration = {}) {
  const api = new apigw.RestApi(stack, 'Api', { cloudWatchRole: false, ...props });
  const options = { authorizationType: apigw.AuthorizationType.IAM };
  api.root.addMethod('POST', new apigw.LambdaIntegration(fn(stack), integration), options);
  return api;
}

const specApi = (stack, operation) =>
  new apigw.SpecRestApi(stack, 'Api', {
    cloudWatchRole: false,
    apiDefinition: apigw.ApiDefinition.fromInline({
      openapi: '3.0.1',
      info: { title: 'Shop', version: '1' },
      paths: { '/orders': { get: { security: [{ sigv4: [] }], ...operation } } },
    }),
  });

function socket(stack, routes, authorizer?) {
  const handler = fn(stack);
  const to = (route) => ({ integration: new integrations.WebSocketLambdaIntegration(route, handler) });
  const api = new http.WebSocketApi(stack, 'Api', { connectRouteOptions: { ...to('connect'), authorizer } });
  routes.forEach((route) => api.addRoute(route, to(route)));
}

const timetable = (stack, props = {}, target = {}) =>
  new scheduler.Schedule(stack, 'Schedule', {
    schedule: scheduler.ScheduleExpression.rate(hours(1)),
    target: new scheduled.LambdaInvoke(fn(stack), target),
    ...props,
  });

const changes = (stack, props = {}) =>
  fn(stack).addEventSource(
    new sources.DynamoEventSource(
      new dynamodb.Table(stack, 'Table', { partitionKey: KEY, stream: dynamodb.StreamViewType.NEW_IMAGE }),
      { startingPosition: lambda.StartingPosition.LATEST, ...props },
    ),
  );
const inserts = (...names) => [lambda.FilterCriteria.filter({ eventName: names })];

const pipe = (stack, properties) =>
  raw(stack, 'Pipes::Pipe', {
    RoleArn: 'arn:aws:iam::333333333333:role/pipe',
    Source: new sqs.Queue(stack, 'In').queueArn,
    Target: new sns.Topic(stack, 'Out').topicArn,
    ...properties,
  });

export const EVERYDAY: Pairs = {
  'a new resolver for a field': (stack, pick) => {
    const { dataSource } = graph(stack);
    added(pick, () => dataSource.createResolver('B', { typeName: 'Query', fieldName: 'b', ...resolverCode('//') }));
  },
  'a pipeline resolver gains a last step': (stack, pick) =>
    pipelineResolver(stack, pick(['check', 'load'], ['check', 'load', 'format'])),
  'a GraphQL API turns introspection off': (stack, pick) =>
    graph(stack, pick({}, { introspectionConfig: appsync.IntrospectionConfig.DISABLED })),
  "an integration's mapping template": (stack, pick) =>
    restApi(stack, {}, { proxy: false, requestTemplates: { 'application/json': pick('{"a":1}', '{"a":1,"b":2}') } }),
  'a REST API logs its errors': (stack, pick) =>
    restApi(stack, { deployOptions: pick({}, { loggingLevel: apigw.MethodLoggingLevel.ERROR }) }),
  'a new gateway response': (stack, pick) => {
    const api = restApi(stack);
    const templates = { 'application/json': '{"error":"slow down"}' };
    added(pick, () => api.addGatewayResponse('Slow', { type: apigw.ResponseType.THROTTLED, templates }));
  },
  "an OpenAPI operation's summary and responses": (stack, pick) =>
    specApi(
      stack,
      pick(
        { summary: 'Orders', responses: { 200: { description: 'OK' } } },
        { summary: 'List the orders', responses: { 200: { description: 'OK' }, 404: { description: 'None' } } },
      ),
    ),
  "an HTTP API's access log has another field": (stack, pick) => {
    const api = new http.HttpApi(stack, 'Api');
    api.defaultStage.node.defaultChild.accessLogSettings = {
      destinationArn: new logs.LogGroup(stack, 'Logs').logGroupArn,
      format: pick('$context.requestId', '$context.requestId $context.status'),
    };
  },
  'a new WebSocket route': (stack, pick) => socket(stack, pick([], ['ping']), new authorizers.WebSocketIamAuthorizer()),
  'variables name a newer model, and another path of a host': (stack, pick) => {
    const MODEL = `arn:aws:bedrock:eu-central-1::foundation-model/amazon.${pick('nova-lite', 'nova-pro')}-v1:0`;
    fn(stack, {
      environment: { MODEL, API: `https://pay.example.com/v${pick(1, 2)}`, FILE: pick('a.json', 'b.json') },
    });
  },
  'a workflow catches an error, and maps in parallel': (stack, pick) => {
    const call = new tasks.LambdaInvoke(stack, 'Call', { lambdaFunction: fn(stack) });
    added(pick, () => call.addCatch(new sfn.Fail(stack, 'Failed')));
    flow(stack, new sfn.Map(stack, 'Each', { maxConcurrency: pick(2, 10) }).itemProcessor(call));
  },
  'a workflow starts to log': (stack, pick) =>
    flow(stack, new sfn.Pass(stack, 'Pass'), {
      logs: added(pick, () => ({ destination: new logs.LogGroup(stack, 'Logs'), level: sfn.LogLevel.ERROR })),
    }),
  "a schedule's input and retries": (stack, pick) =>
    timetable(stack, {}, { input: scheduler.ScheduleTargetInput.fromText(pick('a', 'b')), retryAttempts: pick(2, 5) }),
  'a schedule follows a time zone': (stack, pick) =>
    timetable(stack, {
      schedule: scheduler.ScheduleExpression.expression('cron(0 6 * * ? *)', pick(undefined, { timezoneName: 'CET' })),
    }),
  "a rule's input transformer": (stack, pick) => {
    const fields = pick(['id'], ['id', 'total']).map((name) => [name, events.EventField.fromPath(`$.detail.${name}`)]);
    const message = events.RuleTargetInput.fromObject(Object.fromEntries(fields));
    const target = new targets.SqsQueue(new sqs.Queue(stack, 'Queue'), { message });
    new events.Rule(stack, 'Rule', { eventPattern: { source: ['shop'] }, targets: [target] });
  },
  "a stream's filter takes one more event": (stack, pick) =>
    changes(stack, { filters: pick(inserts('INSERT'), inserts('INSERT', 'MODIFY')) }),
  'an event source reports its metrics': (stack, pick) =>
    changes(stack, pick({}, { metricsConfig: { metrics: [lambda.MetricType.EVENT_COUNT] } })),
  "a pipe's input template and log level": (stack, pick) =>
    pipe(stack, {
      TargetParameters: { InputTemplate: pick('<$.body>', '{"body": <$.body>}') },
      LogConfiguration: { Level: pick('ERROR', 'INFO') },
    }),
  'a function gets a log group of its own': (stack, pick) =>
    fn(stack, { logGroup: added(pick, () => new logs.LogGroup(stack, 'Logs', { retention: 90 })) }),
  "the next version of AWS's Powertools layer": (stack, pick) => {
    const arn = `arn:aws:lambda:eu-central-1:094274105915:layer:AWSLambdaPowertoolsTypeScriptV2:${pick(20, 24)}`;
    fn(stack, { layers: [lambda.LayerVersion.fromLayerVersionArn(stack, 'Tools', arn)] });
  },
  "a function's log level": (stack, pick) =>
    fn(stack, { loggingFormat: lambda.LoggingFormat.JSON, applicationLogLevelV2: pick('DEBUG', 'INFO') }),
  'a new consumer of a stream': (stack, pick) => {
    const stream = new kinesis.Stream(stack, 'Stream');
    added(pick, () => new kinesis.StreamConsumer(stack, 'Reader', { stream, streamConsumerName: 'reader' }));
  },
  'a FIFO queue gets high throughput': (stack, pick) =>
    new sqs.Queue(stack, 'Queue', {
      fifo: true,
      deduplicationScope: sqs.DeduplicationScope.MESSAGE_GROUP,
      fifoThroughputLimit: pick(sqs.FifoThroughputLimit.PER_QUEUE, sqs.FifoThroughputLimit.PER_MESSAGE_GROUP_ID),
    }),
  'a topic gets a display name and tracing': (stack, pick) =>
    new sns.Topic(stack, 'Topic', pick({}, { displayName: 'Orders', tracingConfig: sns.TracingConfig.ACTIVE })),
  'a table is warmed for a sale': (stack, pick) =>
    new dynamodb.TableV2(stack, 'Table', {
      partitionKey: KEY,
      warmThroughput: pick(undefined, { readUnitsPerSecond: 20000, writeUnitsPerSecond: 8000 }),
    }),
};

export const HARMFUL: Pairs = {
  'a pipeline resolver loses its check': (stack, pick) => pipelineResolver(stack, pick(['check', 'load'], ['load'])),
  'a pipeline resolver loads before it checks': (stack, pick) =>
    pipelineResolver(stack, pick(['check', 'load'], ['load', 'check'])),
  'a resolver caches without regard to who asks': (stack, pick) =>
    graph(stack).dataSource.createResolver('A', {
      typeName: 'Query',
      fieldName: 'a',
      cachingConfig: { ttl: minutes(5), cachingKeys: pick(['$context.identity.sub'], ['$context.arguments.id']) },
      ...resolverCode('//'),
    }),
  'an integration stops being a proxy': (stack, pick) => restApi(stack, {}, { proxy: pick(true, false) }),
  'a stage is renamed': (stack, pick) => restApi(stack, { deployOptions: { stageName: pick('prod', 'live') } }),
  'an API loses the address that clients call': (stack, pick) =>
    restApi(stack, { disableExecuteApiEndpoint: pick(false, true) }),
  'an OpenAPI operation no longer asks who calls': (stack, pick) => specApi(stack, pick({}, { security: [] })),
  'a workflow loses the step that charges': (stack, pick) => {
    const handler = fn(stack);
    const charge = () => new tasks.LambdaInvoke(stack, 'Charge', { lambdaFunction: handler });
    flow(stack, pick(charge, () => new sfn.Pass(stack, 'Skip'))());
  },
  'a schedule drops what is a minute late': (stack, pick) =>
    timetable(stack, {}, { maxEventAge: pick(days(1), seconds(60)) }),
  "a stream's filter misses an event": (stack, pick) =>
    changes(stack, { filters: pick(inserts('INSERT', 'MODIFY'), inserts('INSERT')) }),
  'a pipe gets a filter': (stack, pick) =>
    pipe(stack, pick({}, { SourceParameters: { FilterCriteria: { Filters: [{ Pattern: '{"body":["a"]}' }] } } })),
  'a function moves into a network': (stack, pick) => fn(stack, { vpc: added(pick, () => vpc(stack)) }),
  'failed calls no longer reach their queue': (stack, pick) => {
    const onFailure = new destinations.SqsDestination(new sqs.Queue(stack, 'Failed'));
    fn(stack, { retryAttempts: 2, ...pick({ onFailure }, {}) });
  },
  "a table's stream loses its images": (stack, pick) =>
    new dynamodb.TableV2(stack, 'Table', {
      partitionKey: KEY,
      dynamoStream: pick(dynamodb.StreamViewType.NEW_AND_OLD_IMAGES, dynamodb.StreamViewType.KEYS_ONLY),
    }),
  'an index projects only its keys': (stack, pick) =>
    new dynamodb.TableV2(stack, 'Table', {
      partitionKey: KEY,
      globalSecondaryIndexes: [
        {
          indexName: 'byUser',
          partitionKey: { ...KEY, name: 'user' },
          projectionType: pick(dynamodb.ProjectionType.ALL, dynamodb.ProjectionType.KEYS_ONLY),
        },
      ],
    }),
  'a rule sends its events to the other queue': (stack, pick) => {
    const target = { bind: () => ({ arn: queueArn(pick('orders', 'spam')) }) };
    new events.Rule(stack, 'Rule', { eventPattern: { source: ['shop'] }, targets: [target] });
  },
  "a function's variable names the staging database": (stack, pick) =>
    fn(stack, { environment: { DB: `${pick('prod', 'staging')}.cluster-abc.eu-central-1.rds.amazonaws.com` } }),
  'new code comes with another host in a variable': (stack, pick) =>
    fn(stack, {
      code: lambda.Code.fromInline(pick('// 1', '// 2')),
      environment: { PAY: `https://${pick('api', 'sandbox')}.example.com/v1` },
    }),
  'a parameter names another queue': (stack, pick) =>
    new ssm.StringParameter(stack, 'Queue', { stringValue: queueArn(pick('orders', 'test')) }),
  'a function moves to ARM with the image that it had': (stack, pick) =>
    new lambda.DockerImageFunction(stack, 'Handler', {
      code: lambda.DockerImageCode.fromEcr(ecr.Repository.fromRepositoryName(stack, 'Images', 'shop')),
      architecture: pick(undefined, lambda.Architecture.ARM_64),
    }),
  'a new route of an open WebSocket API': (stack, pick) => socket(stack, pick([], ['ping'])),
  'a function may share the logs': (stack, pick) => {
    const handler = fn(stack);
    const statement = new iam.PolicyStatement({ actions: ['logs:PutResourcePolicy'], resources: ['*'] });
    added(pick, () => handler.addToRolePolicy(statement));
  },
  'an OpenAPI integration answers with an error': (stack, pick) =>
    specApi(stack, { 'x-amazon-apigateway-integration': { responses: { default: { statusCode: pick(200, 500) } } } }),
};
