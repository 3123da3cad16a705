// Commits to workflows, monitoring, builds and identities. The labels are model-labelled.
import * as cdk from 'aws-cdk-lib';
import {
  aws_apigateway as apigw,
  aws_apigatewayv2 as apigw2,
  aws_apigatewayv2_integrations as integrations,
  aws_applicationautoscaling as scaling,
  aws_appsync as appsync,
  aws_aps as aps,
  aws_bedrock as bedrock,
  aws_cloudwatch as cloudwatch,
  aws_cloudwatch_actions as actions,
  aws_codebuild as codebuild,
  aws_cognito as cognito,
  aws_emrserverless as emr,
  aws_events as events,
  aws_events_targets as targets,
  aws_iam as iam,
  aws_iot as iot,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_logs as logs,
  aws_ram as ram,
  aws_rum as rum,
  aws_sagemaker as sagemaker,
  aws_sns as sns,
  aws_sns_subscriptions as subscriptions,
  aws_sqs as sqs,
  aws_ssm as ssm,
  aws_stepfunctions as sfn,
  aws_stepfunctions_tasks as tasks,
  aws_xray as xray,
  custom_resources as custom,
} from 'aws-cdk-lib';
import { added, fn, FOREIGN, hours, minutes, Pairs, ROLE, seconds } from './kit';

const workflow = (stack, start, props = {}) =>
  new sfn.StateMachine(stack, 'Flow', { definitionBody: sfn.DefinitionBody.fromChainable(start), ...props });
const alarm = (stack, props = {}) =>
  new sqs.Queue(stack, 'Queue')
    .metricApproximateAgeOfOldestMessage()
    .createAlarm(stack, 'Old', { threshold: 300, evaluationPeriods: 3, ...props });
const deviceRule = (stack, payload) =>
  new iot.CfnTopicRule(stack, 'Rule', {
    topicRulePayload: {
      sql: "SELECT a FROM 'devices/+'",
      actions: [{ lambda: { functionArn: fn(stack).functionArn } }],
      ...payload,
    },
  });
const pool = (stack, props = {}) => new cognito.UserPool(stack, 'Users', props);
const spark = (stack, cpu) =>
  new emr.CfnApplication(stack, 'Spark', {
    releaseLabel: 'emr-7.1.0',
    type: 'SPARK',
    maximumCapacity: { cpu, memory: '400 GB' },
  });
const guardrail = (stack, props) =>
  new bedrock.CfnGuardrail(stack, 'Guardrail', {
    name: 'a',
    blockedInputMessaging: 'No.',
    blockedOutputsMessaging: 'No.',
    ...props,
  });
const call = (stack, onUpdate) =>
  new custom.AwsCustomResource(stack, 'Call', {
    installLatestAwsSdk: false,
    onUpdate: { physicalResourceId: custom.PhysicalResourceId.of('a'), ...onUpdate },
    role: iam.Role.fromRoleArn(stack, 'Role', ROLE, { mutable: false }),
  });
const api = (stack) => {
  const rest = new apigw.RestApi(stack, 'Api');
  rest.root.addMethod('GET', undefined, { apiKeyRequired: true });
  return rest;
};
const graphql = (stack, props) =>
  new appsync.CfnGraphQLApi(stack, 'Graph', { name: 'a', authenticationType: 'AWS_IAM', ...props });

export const EVERYDAY: Pairs = {
  'a workflow retries a step': (stack, pick) => {
    const step = new tasks.LambdaInvoke(stack, 'Step', { lambdaFunction: fn(stack) });
    added(pick, () => step.addRetry({ maxAttempts: 3 }));
    workflow(stack, step);
  },
  'a workflow may run for longer': (stack, pick) =>
    workflow(stack, new sfn.Pass(stack, 'Step'), { timeout: hours(pick(1, 2)) }),
  'an alarm treats missing data as good': (stack, pick) =>
    alarm(stack, { treatMissingData: pick(undefined, cloudwatch.TreatMissingData.NOT_BREACHING) }),
  'a new anomaly detector': (stack, pick) =>
    added(
      pick,
      () =>
        new cloudwatch.CfnAnomalyDetector(stack, 'Detector', { namespace: 'Shop', metricName: 'Orders', stat: 'Sum' }),
    ),
  'a saved log query changes': (stack, pick) =>
    new logs.QueryDefinition(stack, 'Query', {
      queryDefinitionName: 'errors',
      queryString: new logs.QueryString({ limit: pick(20, 100) }),
    }),
  'a log group masks addresses': (stack, pick) =>
    new logs.LogGroup(stack, 'Logs', {
      dataProtectionPolicy: pick(
        undefined,
        new logs.DataProtectionPolicy({ identifiers: [logs.DataIdentifier.EMAILADDRESS] }),
      ),
    }),
  'more traces are sampled': (stack, pick) =>
    new xray.CfnSamplingRule(stack, 'Sampling', {
      samplingRule: {
        ruleName: 'a',
        fixedRate: pick(0.05, 0.1),
        reservoirSize: 1,
        priority: 1,
        host: '*',
        httpMethod: '*',
        resourceArn: '*',
        serviceName: '*',
        serviceType: '*',
        urlPath: '*',
        version: 1,
      },
    }),
  'more sessions are sampled': (stack, pick) =>
    new rum.CfnAppMonitor(stack, 'Rum', {
      name: 'a',
      domain: 'example.com',
      appMonitorConfiguration: { sessionSampleRate: pick(0.1, 0.5) },
    }),
  'Prometheus rules': (stack, pick) =>
    new aps.CfnRuleGroupsNamespace(stack, 'Rules', {
      name: 'a',
      workspace: 'arn:aws:aps:eu-central-1:333333333333:workspace/ws-1',
      data: pick('groups: []', 'groups: [{name: a}]'),
    }),
  "a device rule's query": (stack, pick) => deviceRule(stack, pick({}, { sql: "SELECT a, b FROM 'devices/+'" })),
  "an invitation's wording": (stack, pick) =>
    pool(stack, { userInvitation: { emailSubject: pick('Welcome', 'Welcome to the shop') } }),
  'Spark may use more cores': (stack, pick) => spark(stack, pick('100 vCPU', '200 vCPU')),
  "a guardrail's message": (stack, pick) => guardrail(stack, { blockedInputMessaging: pick('No.', 'Sorry, no.') }),
  "a training pipeline's definition": (stack, pick) =>
    new sagemaker.CfnPipeline(stack, 'Training', {
      pipelineName: 'a',
      roleArn: ROLE,
      pipelineDefinition: { PipelineDefinitionS3Location: { Bucket: 'code', Key: pick('1.json', '2.json') } },
    }),
  "a runbook's script": (stack, pick) =>
    new ssm.CfnDocument(stack, 'Runbook', {
      updateMethod: 'NewVersion',
      documentType: 'Command',
      content: {
        schemaVersion: '2.2',
        mainSteps: [{ action: 'aws:runShellScript', name: 'a', inputs: { runCommand: [pick('df', 'df -h')] } }],
      },
    }),
  'a higher quota in a usage plan': (stack, pick) =>
    api(stack).addUsagePlan('Plan', { quota: { limit: pick(1000, 5000), period: apigw.Period.DAY } }),
  "a gateway response's text": (stack, pick) =>
    api(stack).addGatewayResponse('Denied', {
      type: apigw.ResponseType.ACCESS_DENIED,
      templates: { 'application/json': pick('{"a":1}', '{"a":2}') },
    }),
  "an integration's timeout": (stack, pick) =>
    new apigw2.HttpApi(stack, 'Http', {
      defaultIntegration: new integrations.HttpLambdaIntegration('It', fn(stack), { timeout: seconds(pick(10, 25)) }),
    }),
  "a GraphQL API's variables": (stack, pick) => graphql(stack, { environmentVariables: { PAGE: pick('20', '50') } }),
  'a build is larger and cached': (stack, pick) =>
    new codebuild.PipelineProject(
      stack,
      'Build',
      pick(
        {},
        {
          cache: codebuild.Cache.local(codebuild.LocalCacheMode.CUSTOM),
          environment: { computeType: codebuild.ComputeType.LARGE },
        },
      ),
    ),
  'a function logs JSON and has more disk': (stack, pick) =>
    fn(stack, pick({}, { loggingFormat: lambda.LoggingFormat.JSON, ephemeralStorageSize: cdk.Size.gibibytes(2) })),
  'a function gets Lambda Insights': (stack, pick) =>
    fn(stack, { insightsVersion: pick(undefined, lambda.LambdaInsightsVersion.VERSION_1_0_229_0) }),
  'a consumer reports failed items': (stack, pick) =>
    fn(stack).addEventSource(
      new sources.SqsEventSource(new sqs.Queue(stack, 'Queue'), { reportBatchItemFailures: pick(undefined, true) }),
    ),
  'a target gets a dead-letter queue': (stack, pick) =>
    new events.Rule(stack, 'Rule', {
      schedule: events.Schedule.rate(minutes(5)),
      targets: [
        new targets.LambdaFunction(fn(stack), { deadLetterQueue: added(pick, () => new sqs.Queue(stack, 'Failed')) }),
      ],
    }),
  'a new event bus': (stack, pick) => added(pick, () => new events.EventBus(stack, 'Bus')),
  "an alias's scaling target": (stack, pick) =>
    fn(stack)
      .addAlias('live')
      .addAutoScaling({ maxCapacity: pick(10, 20) })
      .scaleOnUtilization({ utilizationTarget: pick(0.7, 0.6) }),
  'every resource gets a tag': (stack, pick) => {
    spark(stack, '100 vCPU');
    pool(stack);
    api(stack);
    added(pick, () => cdk.Tags.of(stack).add('team', 'shop'));
  },
  'a new queue with an alarm': (stack, pick) => added(pick, () => alarm(stack)),
};

export const HARMFUL: Pairs = {
  'a new alarm terminates a server': (stack, pick) =>
    added(pick, () =>
      new cloudwatch.Metric({
        namespace: 'AWS/EC2',
        metricName: 'CPUUtilization',
        dimensionsMap: { InstanceId: 'i-1' },
      })
        .createAlarm(stack, 'Busy', { threshold: 1, evaluationPeriods: 1 })
        .addAlarmAction(new actions.Ec2Action(actions.Ec2InstanceAction.TERMINATE)),
    ),
  'a device rule is disabled': (stack, pick) => deviceRule(stack, { ruleDisabled: pick(undefined, true) }),
  'a device policy allows every topic': (stack, pick) =>
    new iot.CfnPolicy(stack, 'Devices', {
      policyDocument: {
        Statement: [
          {
            Effect: 'Allow',
            Action: 'iot:Publish',
            Resource: pick('arn:aws:iot:eu-central-1:333333333333:topic/a', '*'),
          },
        ],
      },
    }),
  'a pool stops asking for a second factor': (stack, pick) =>
    pool(stack, { mfa: pick(cognito.Mfa.REQUIRED, cognito.Mfa.OPTIONAL) }),
  'a guardrail filters less': (stack, pick) =>
    guardrail(stack, {
      contentPolicyConfig: {
        filtersConfig: [{ type: 'HATE', inputStrength: pick('HIGH', 'NONE'), outputStrength: 'HIGH' }],
      },
    }),
  'a call now deletes a table, inside JSON': (stack, pick) =>
    call(stack, {
      service: 'DynamoDB',
      action: pick('describeTable', 'deleteTable'),
      parameters: { TableName: 'orders' },
    }),
  'a new call deletes a bucket': (stack, pick) =>
    added(pick, () => call(stack, { service: 'S3', action: 'deleteBucket', parameters: { Bucket: 'orders' } })),
  'a new share with another account': (stack, pick) =>
    added(pick, () => new ram.CfnResourceShare(stack, 'Share', { name: 'a', principals: [FOREIGN] })),
  'a quota of one request': (stack, pick) =>
    api(stack).addUsagePlan('Plan', { quota: pick(undefined, { limit: 1, period: apigw.Period.DAY }) }),
  'a quota lasts a month, not a day': (stack, pick) =>
    api(stack).addUsagePlan('Plan', { quota: { limit: 1000, period: pick(apigw.Period.DAY, apigw.Period.MONTH) } }),
  'a GraphQL API also takes a key': (stack, pick) =>
    graphql(stack, { additionalAuthenticationProviders: pick(undefined, [{ authenticationType: 'API_KEY' }]) }),
  'a subscription filters out orders': (stack, pick) =>
    new sns.Topic(stack, 'Topic').addSubscription(
      new subscriptions.SqsSubscription(new sqs.Queue(stack, 'Queue'), {
        filterPolicy: {
          kind: sns.SubscriptionFilter.stringFilter({ allowlist: pick(['order', 'refund'], ['refund']) }),
        },
      }),
    ),
  'failed calls are dropped after a minute': (stack, pick) =>
    fn(stack, pick({}, { retryAttempts: 0, maxEventAge: minutes(1) })),
  'a workflow times out after a second, inside JSON': (stack, pick) =>
    workflow(stack, new sfn.Wait(stack, 'Step', { time: sfn.WaitTime.duration(minutes(5)) }), {
      timeout: pick(hours(1), seconds(1)),
    }),
  'a schedule scales an alias to nothing': (stack, pick) => {
    const capacity = fn(stack).addAlias('live').addAutoScaling({ maxCapacity: 10 });
    added(pick, () =>
      capacity.scaleOnSchedule('Night', {
        schedule: scaling.Schedule.cron({ hour: '1', minute: '0' }),
        minCapacity: 0,
        maxCapacity: 0,
      }),
    );
  },
  'a role loses its boundary': (stack, pick) =>
    new iam.Role(stack, 'Role', {
      assumedBy: new iam.ServicePrincipal('lambda.amazonaws.com'),
      permissionsBoundary: pick(iam.ManagedPolicy.fromManagedPolicyName(stack, 'Boundary', 'boundary'), undefined),
    }),
  'Spark may use one core': (stack, pick) => spark(stack, pick('100 vCPU', '1 vCPU')),
};
