// Commits to an application's databases, buckets, keys and queues. The labels are model-labelled.
import * as cdk from 'aws-cdk-lib';
import {
  aws_cloudwatch_actions as actions,
  aws_dynamodb as dynamodb,
  aws_ec2 as ec2,
  aws_efs as efs,
  aws_iam as iam,
  aws_kms as kms,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_rds as rds,
  aws_s3 as s3,
  aws_sns as sns,
  aws_sns_subscriptions as subscriptions,
  aws_sqs as sqs,
  aws_backup as backup,
} from 'aws-cdk-lib';
import { added, bucket, days, fn, FOREIGN, minutes, Pairs, seconds, vpc } from './kit';

const queue = (stack, props = {}, id = 'Queue') => new sqs.Queue(stack, id, props);
const topic = (stack) => new sns.Topic(stack, 'Topic');
const key = { name: 'pk', type: dynamodb.AttributeType.STRING };
const table = (stack, props = {}) => new dynamodb.Table(stack, 'Table', { partitionKey: key, ...props });
const alarm = (stack, props = {}) =>
  queue(stack)
    .metricApproximateAgeOfOldestMessage()
    .createAlarm(stack, 'Alarm', { threshold: 1, evaluationPeriods: 1, ...props });
const postgres = (stack, { version = '16.3', size = 'm6g.large', ...props } = {}) =>
  new rds.DatabaseInstance(stack, 'Db', {
    vpc: vpc(stack),
    engine: rds.DatabaseInstanceEngine.postgres({ version: rds.PostgresEngineVersion.of(version, '16') }),
    instanceType: new ec2.InstanceType(size),
    ...props,
  });
const aurora = (stack, props) =>
  new rds.DatabaseCluster(stack, 'Db', {
    vpc: vpc(stack),
    engine: rds.DatabaseClusterEngine.auroraPostgres({ version: rds.AuroraPostgresEngineVersion.of('16.4', '16') }),
    writer: rds.ClusterInstance.serverlessV2('writer'),
    ...props,
  });
const plan = (stack, keep) =>
  new backup.BackupPlan(stack, 'Plan', {
    backupPlanRules: [new backup.BackupPlanRule({ ruleName: 'daily', deleteAfter: days(keep) })],
  });
const fileSystem = (stack, props) => new efs.FileSystem(stack, 'Files', { vpc: vpc(stack), ...props });

export const EVERYDAY: Pairs = {
  "an event source's window": (s, pick) =>
    fn(s).addEventSource(
      new sources.SqsEventSource(queue(s), {
        maxBatchingWindow: pick(undefined, seconds(5)),
        reportBatchItemFailures: pick(false, true),
      }),
    ),
  'a dead-letter queue': (s, pick) =>
    queue(s, { deadLetterQueue: added(pick, () => ({ queue: queue(s, {}, 'Dead'), maxReceiveCount: 3 })) }),
  'a longer visibility timeout': (s, pick) => queue(s, { visibilityTimeout: minutes(pick(1, 6)) }),
  'a queue subscribes to a topic': (s, pick) => {
    const [news, jobs] = [topic(s), queue(s)];
    added(pick, () => news.addSubscription(new subscriptions.SqsSubscription(jobs)));
  },
  'point-in-time recovery': (s, pick) =>
    table(s, {
      pointInTimeRecoverySpecification: pick(undefined, { pointInTimeRecoveryEnabled: true }),
      deletionProtection: pick(false, true),
    }),
  'more read capacity': (s, pick) => table(s, { readCapacity: pick(5, 25) }),
  'a new index on a TableV2': (s, pick) =>
    new dynamodb.TableV2(s, 'Table', {
      partitionKey: key,
      globalSecondaryIndexes: pick([], [{ indexName: 'byG', partitionKey: { ...key, name: 'g' } }]),
    }),
  'a table is retained': (s, pick) =>
    table(s, { removalPolicy: pick(cdk.RemovalPolicy.DESTROY, cdk.RemovalPolicy.RETAIN) }),
  'a new table': (s, pick) => added(pick, () => table(s)),
  'Performance Insights': (s, pick) => postgres(s, { enablePerformanceInsights: pick(undefined, true) }),
  'Aurora scales further': (s, pick) => aurora(s, { serverlessV2MaxCapacity: pick(4, 16) }),
  'a new reader': (s, pick) => aurora(s, { readers: pick([], [rds.ClusterInstance.serverlessV2('reader')]) }),
  'versioning and TLS for a bucket': (s, pick) =>
    bucket(s, { versioned: pick(false, true), enforceSSL: pick(false, true) }),
  'unfinished uploads are cleared': (s, pick) =>
    bucket(s, { lifecycleRules: pick([], [{ abortIncompleteMultipartUploadAfter: days(7) }]) }),
  'objects expire later': (s, pick) => bucket(s, { lifecycleRules: [{ expiration: days(pick(30, 90)) }] }),
  'a new scratch bucket': (s, pick) =>
    added(pick, () => bucket(s, { autoDeleteObjects: true, removalPolicy: cdk.RemovalPolicy.DESTROY })),
  'a file system is backed up': (s, pick) => fileSystem(s, { enableAutomaticBackups: pick(false, true) }),
  'backups are kept longer': (s, pick) => plan(s, pick(35, 90)),
  'a key is rotated': (s, pick) => new kms.Key(s, 'Key', { enableKeyRotation: pick(false, true) }),
  'a new key': (s, pick) => added(pick, () => new kms.Key(s, 'Key', { alias: 'orders' })),
  'an alarm tells a topic': (s, pick) => {
    const [watch, news] = [alarm(s), topic(s)];
    added(pick, () => watch.addAlarmAction(new actions.SnsAction(news)));
  },
};

export const HARMFUL: Pairs = {
  'a grant is narrowed': (s, pick) => table(s)[pick('grantReadWriteData', 'grantReadData')](fn(s)),
  'a minor version of PostgreSQL': (s, pick) => postgres(s, { version: pick('16.3', '16.8') }),
  'more storage for a database': (s, pick) =>
    postgres(s, { allocatedStorage: pick(100, 200), deletionProtection: pick(false, true) }),
  'an event source is disabled': (s, pick) =>
    fn(s).addEventSource(new sources.SqsEventSource(queue(s), { enabled: pick(true, false) })),
  'an event source drops messages by a filter': (s, pick) =>
    fn(s).addEventSource(
      new sources.SqsEventSource(queue(s), {
        filters: pick(undefined, [lambda.FilterCriteria.filter({ body: { kind: ['a'] } })]),
      }),
    ),
  'a function loses a table that it still names': (s, pick) => {
    const orders = table(s);
    const handler = fn(s, { environment: { TABLE: orders.tableName } });
    queue(s).grantSendMessages(handler);
    pick(
      () => orders.grantReadData(handler),
      () => undefined,
    )();
  },
  'a queue loses its dead-letter queue': (s, pick) =>
    queue(s, { deadLetterQueue: pick({ queue: queue(s, {}, 'Dead'), maxReceiveCount: 3 }, undefined) }),
  'a queue loses its encryption': (s, pick) =>
    queue(s, { encryption: pick(sqs.QueueEncryption.SQS_MANAGED, sqs.QueueEncryption.UNENCRYPTED) }),
  'a topic posts to an outside address': (s, pick) => {
    const news = topic(s);
    added(pick, () => news.addSubscription(new subscriptions.UrlSubscription('https://example.org/hook')));
  },
  'less write capacity': (s, pick) => table(s, { writeCapacity: pick(500, 1) }),
  "a table's stream goes": (s, pick) => table(s, { stream: pick(dynamodb.StreamViewType.NEW_IMAGE, undefined) }),
  'a database loses its standby': (s, pick) => postgres(s, { multiAz: pick(true, false) }),
  'a database shrinks': (s, pick) => postgres(s, { size: pick('r6g.4xlarge', 't4g.micro') }),
  "Aurora's Data API is opened": (s, pick) => aurora(s, { enableDataApi: pick(undefined, true) }),
  'objects expire sooner': (s, pick) => bucket(s, { lifecycleRules: [{ expiration: days(pick(365, 7)) }] }),
  'an expiry loses its prefix': (s, pick) =>
    bucket(s, { lifecycleRules: [{ expiration: days(7), prefix: pick('tmp/', undefined) }] }),
  'objects go to Deep Archive': (s, pick) =>
    bucket(s, {
      lifecycleRules: pick(
        [],
        [{ transitions: [{ storageClass: s3.StorageClass.DEEP_ARCHIVE, transitionAfter: days(1) }] }],
      ),
    }),
  'any site may read a bucket': (s, pick) =>
    bucket(s, { cors: [{ allowedMethods: [s3.HttpMethods.GET], allowedOrigins: [pick('https://example.com', '*')] }] }),
  'a bucket is emptied with its stack': (s, pick) =>
    bucket(s, { removalPolicy: cdk.RemovalPolicy.DESTROY, autoDeleteObjects: pick(false, true) }),
  'a file system loses its backups': (s, pick) => fileSystem(s, { enableAutomaticBackups: pick(true, false) }),
  'backups are kept a day': (s, pick) => plan(s, pick(35, 1)),
  'a new key that another account may use': (s, pick) =>
    added(pick, () => new kms.Key(s, 'Key').grantDecrypt(new iam.AccountPrincipal(FOREIGN))),
  'an alarm goes': (s, pick) =>
    pick(
      () => alarm(s),
      () => queue(s),
    )(),
};
