// Commits to data platforms and their stores. The labels are model-labelled.
import {
  aws_athena as athena,
  aws_bedrock as bedrock,
  aws_docdb as docdb,
  aws_dynamodb as dynamodb,
  aws_ec2 as ec2,
  aws_ecs as ecs,
  aws_glue as glue,
  aws_kinesis as kinesis,
  aws_kinesisfirehose as firehose,
  aws_logs as logs,
  aws_opensearchservice as opensearch,
  aws_s3 as s3,
  aws_s3_notifications as notifications,
  aws_secretsmanager as secrets,
  aws_sns as sns,
  aws_sns_subscriptions as subscriptions,
  aws_sqs as sqs,
  aws_cloudwatch as cloudwatch,
} from 'aws-cdk-lib';
import { added, bucket, days, fn, minutes, Pairs, raw, seconds, service, vpc } from './kit';

const ROLE = 'arn:aws:iam::333333333333:role/service';
const glueJob = (stack, props) =>
  new glue.CfnJob(stack, 'Job', {
    role: ROLE,
    command: { name: 'glueetl', scriptLocation: 's3://a/1.py' },
    workerType: 'G.1X',
    numberOfWorkers: 4,
    ...props,
  });
const glueTable = (stack, columns, location = 's3://a/orders') =>
  new glue.CfnTable(stack, 'Table', {
    catalogId: stack.account,
    databaseName: 'lake',
    tableInput: {
      name: 'orders',
      storageDescriptor: { location, columns: columns.map((name) => ({ name, type: 'string' })) },
    },
  });
const crawler = (stack, props) =>
  new glue.CfnCrawler(stack, 'Crawler', { role: ROLE, targets: { s3Targets: [{ path: 's3://a' }] }, ...props });
const delivery = (stack, props, id = 'Lake') =>
  new firehose.DeliveryStream(stack, 'Delivery', {
    destination: new firehose.S3Bucket(s3.Bucket.fromBucketName(stack, 'Target', id.toLowerCase()), props),
  });
const domain = (stack, props) =>
  new opensearch.Domain(stack, 'Search', { version: opensearch.EngineVersion.OPENSEARCH_2_11, ...props });
const documents = (stack, props) =>
  new docdb.DatabaseCluster(stack, 'Docs', {
    vpc: vpc(stack),
    masterUser: { username: 'app' },
    instanceType: new ec2.InstanceType('r6g.large'),
    ...props,
  });
const agent = (stack, props) =>
  new bedrock.CfnAgent(stack, 'Agent', {
    agentName: 'help',
    instruction: 'Answer questions about orders, politely and briefly.',
    ...props,
  });
const warehouse = (stack, props) =>
  raw(stack, 'Redshift::Cluster', {
    ClusterType: 'multi-node',
    DBName: 'a',
    MasterUsername: 'a',
    NodeType: 'ra3.xlplus',
    NumberOfNodes: 2,
    ...props,
  });
const kafka = (stack, props) =>
  raw(stack, 'MSK::Cluster', { ClusterName: 'a', KafkaVersion: '3.6.0', NumberOfBrokerNodes: 2, ...props });
const pipe = (stack, props) =>
  raw(stack, 'Pipes::Pipe', {
    RoleArn: ROLE,
    Source: 'arn:aws:sqs:eu-central-1:333333333333:a',
    Target: 'arn:aws:sqs:eu-central-1:333333333333:b',
    ...props,
  });
const key = { name: 'pk', type: dynamodb.AttributeType.STRING };

export const EVERYDAY: Pairs = {
  "a Glue job's script and workers": (s, pick) =>
    glueJob(s, {
      command: { name: 'glueetl', scriptLocation: pick('s3://a/1.py', 's3://a/2.py') },
      numberOfWorkers: pick(4, 10),
      timeout: pick(60, 120),
    }),
  'a new Glue job': (s, pick) => added(pick, () => glueJob(s, {})),
  'a new column': (s, pick) => glueTable(s, pick(['a'], ['a', 'b'])),
  "a crawler's schedule": (s, pick) =>
    crawler(s, { schedule: { scheduleExpression: pick('cron(0 1 * * ? *)', 'cron(0 2 * * ? *)') } }),
  'a saved query': (s, pick) =>
    new athena.CfnNamedQuery(s, 'Query', { database: 'lake', queryString: pick('select 1', 'select 2') }),
  "a delivery stream's buffer": (s, pick) => delivery(s, { bufferingInterval: seconds(pick(300, 60)) }),
  'more shards': (s, pick) => new kinesis.Stream(s, 'Stream', { shardCount: pick(2, 4) }),
  'more search nodes and disk': (s, pick) =>
    domain(s, { capacity: { dataNodes: pick(2, 4) }, ebs: { volumeSize: pick(20, 100) } }),
  'one more document instance': (s, pick) =>
    documents(s, { instances: pick(1, 2), backup: { retention: days(pick(7, 14)) } }),
  "an agent's instruction": (s, pick) =>
    agent(s, pick({}, { instruction: 'Answer questions about orders and refunds, politely.' })),
  "a pipe's batch": (s, pick) => pipe(s, { SourceParameters: { SqsQueueParameters: { BatchSize: pick(1, 5) } } }),
  'a new secret': (s, pick) => added(pick, () => new secrets.Secret(s, 'Token')),
  'a new topic and log group': (s, pick) =>
    added(pick, () => [new sns.Topic(s, 'News', { enforceSSL: true }), new logs.LogGroup(s, 'Log')]),
  'a table is billed on demand': (s, pick) =>
    new dynamodb.Table(s, 'Table', {
      partitionKey: key,
      billingMode: pick(undefined, dynamodb.BillingMode.PAY_PER_REQUEST),
    }),
  'a composite alarm': (s, pick) => {
    const alarm = new sqs.Queue(s, 'Jobs')
      .metricNumberOfMessagesSent()
      .createAlarm(s, 'Alarm', { threshold: 1, evaluationPeriods: 1 });
    added(pick, () => new cloudwatch.CompositeAlarm(s, 'All', { alarmRule: alarm }));
  },
  'a larger cache node': (s, pick) =>
    raw(s, 'ElastiCache::ReplicationGroup', {
      ReplicationGroupDescription: 'a',
      CacheNodeType: pick('cache.t4g.small', 'cache.r7g.large'),
    }),
  "a workflow's requirements": (s, pick) =>
    raw(s, 'MWAA::Environment', {
      Name: 'a',
      EnvironmentClass: pick('mw1.small', 'mw1.medium'),
      MaxWorkers: pick(5, 10),
    }),
  "a model's artifact": (s, pick) => {
    const model = raw(
      s,
      'SageMaker::Model',
      { ExecutionRoleArn: ROLE, PrimaryContainer: { Image: 'a', ModelDataUrl: pick('s3://a/1', 's3://a/2') } },
      'Model',
    );
    const served = raw(
      s,
      'SageMaker::EndpointConfig',
      { ProductionVariants: [{ VariantName: 'a', ModelName: model.getAtt('ModelName') }] },
      'Config',
    );
    raw(s, 'SageMaker::Endpoint', { EndpointConfigName: served.getAtt('EndpointConfigName') });
  },
};

export const HARMFUL: Pairs = {
  'more brokers': (s, pick) => kafka(s, { NumberOfBrokerNodes: pick(2, 4) }),
  'more warehouse nodes': (s, pick) => warehouse(s, { NumberOfNodes: pick(2, 4) }),
  'a Glue job gets another role': (s, pick) => glueJob(s, { role: pick(ROLE, `${ROLE}-wide`) }),
  'a Glue job forgets its bookmark': (s, pick) =>
    glueJob(s, { defaultArguments: { '--job-bookmark-option': pick('job-bookmark-enable', 'job-bookmark-disable') } }),
  'a column goes': (s, pick) => glueTable(s, pick(['a', 'b'], ['a'])),
  'a table points elsewhere': (s, pick) => glueTable(s, ['a'], pick('s3://a/orders', 's3://a/test')),
  'a crawler deletes tables': (s, pick) =>
    crawler(s, { schemaChangePolicy: { deleteBehavior: pick('LOG', 'DELETE_FROM_DATABASE') } }),
  'a work group is disabled': (s, pick) =>
    new athena.CfnWorkGroup(s, 'Group', { name: 'a', state: pick('ENABLED', 'DISABLED') }),
  'a stream delivers elsewhere': (s, pick) => delivery(s, {}, pick('Lake', 'Other')),
  'fewer shards': (s, pick) => new kinesis.Stream(s, 'Stream', { shardCount: pick(16, 1) }),
  'one search node': (s, pick) => domain(s, { capacity: { dataNodes: pick(6, 1) } }),
  'a domain takes plain HTTP': (s, pick) => domain(s, { enforceHttps: pick(true, false) }),
  'documents lose their protection': (s, pick) => documents(s, { deletionProtection: pick(true, false) }),
  'a warehouse makes no snapshots': (s, pick) => warehouse(s, { AutomatedSnapshotRetentionPeriod: pick(7, 0) }),
  'brokers take anyone': (s, pick) =>
    kafka(s, { ClientAuthentication: { Unauthenticated: { Enabled: pick(false, true) } } }),
  'an agent loses its guardrail': (s, pick) =>
    agent(s, pick({ guardrailConfiguration: { guardrailIdentifier: 'a', guardrailVersion: '1' } }, {})),
  'a pipe is stopped': (s, pick) => pipe(s, { DesiredState: pick('RUNNING', 'STOPPED') }),
  'a topic mails an outsider': (s, pick) => {
    const news = new sns.Topic(s, 'News');
    added(pick, () => news.addSubscription(new subscriptions.EmailSubscription('someone@example.org')));
  },
  'a bucket stops telling its function': (s, pick) => {
    const [uploads, handler] = [bucket(s, { eventBridgeEnabled: true }), fn(s)];
    pick(
      () => uploads.addObjectCreatedNotification(new notifications.LambdaDestination(handler)),
      () => undefined,
    )();
  },
  'a bucket locks its objects for ten years': (s, pick) =>
    bucket(s, {
      objectLockEnabled: true,
      objectLockDefaultRetention: pick(undefined, s3.ObjectLockRetention.compliance(days(3650))),
    }),
  'a queue delays every message by 15 minutes': (s, pick) =>
    new sqs.Queue(s, 'Jobs', { deliveryDelay: pick(undefined, minutes(15)) }),
  'a parameter group drops TLS': (s, pick) =>
    raw(s, 'RDS::DBParameterGroup', {
      Family: 'postgres16',
      Description: 'a',
      Parameters: { 'rds.force_ssl': pick('1', '0') },
    }),
  'a container loses its secret': (s, pick) => {
    const token = ecs.Secret.fromSecretsManager(new secrets.Secret(s, 'Token'));
    service(s, { container: { secrets: pick({ A: token, B: token }, { A: token }) } });
  },
};
