// Commits to databases, file systems, brokers and streams. The labels are model-labelled.
import {
  aws_amazonmq as mq,
  aws_backup as backup,
  aws_codeartifact as codeartifact,
  aws_dlm as dlm,
  aws_dms as dms,
  aws_dynamodb as dynamodb,
  aws_ec2 as ec2,
  aws_ecr as ecr,
  aws_efs as efs,
  aws_elasticache as elasticache,
  aws_fsx as fsx,
  aws_kinesisanalyticsv2 as flink,
  aws_memorydb as memorydb,
  aws_neptune as neptune,
  aws_opensearchserverless as aoss,
  aws_rds as rds,
  aws_redshiftserverless as redshift,
  aws_s3 as s3,
  aws_timestream as timestream,
  aws_datasync as datasync,
} from 'aws-cdk-lib';
import { added, bucket, days, FOREIGN, Pairs, ROLE, seconds, vpc } from './kit';

const graph = (stack, props) => new neptune.CfnDBCluster(stack, 'Graph', props);
const metrics = (stack, kept) =>
  new timestream.CfnTable(stack, 'Metrics', {
    databaseName: 'metrics',
    retentionProperties: { MemoryStoreRetentionPeriodInHours: '24', MagneticStoreRetentionPeriodInDays: kept },
  });
const memory = (stack, props) =>
  new memorydb.CfnCluster(stack, 'Memory', { clusterName: 'a', aclName: 'app', nodeType: 'db.r6g.large', ...props });
const broker = (stack, props) =>
  new mq.CfnBroker(stack, 'Broker', {
    brokerName: 'a',
    deploymentMode: 'SINGLE_INSTANCE',
    engineType: 'ACTIVEMQ',
    hostInstanceType: 'mq.m5.large',
    publiclyAccessible: false,
    users: [{ username: 'app', password: '{{resolve:secretsmanager:mq}}' }],
    ...props,
  });
const lustre = (stack, storageCapacityGiB) =>
  new fsx.LustreFileSystem(stack, 'Scratch', {
    vpc: vpc(stack),
    vpcSubnet: ec2.Subnet.fromSubnetId(stack, 'Subnet', 'subnet-1'),
    storageCapacityGiB,
    lustreConfiguration: { deploymentType: fsx.LustreDeploymentType.SCRATCH_2 },
  });
const analysis = (stack, fileKey, rest = {}) =>
  new flink.CfnApplication(stack, 'Flink', {
    runtimeEnvironment: 'FLINK-1_20',
    serviceExecutionRole: ROLE,
    applicationConfiguration: {
      applicationCodeConfiguration: {
        codeContentType: 'ZIPFILE',
        codeContent: { s3ContentLocation: { bucketArn: 'arn:aws:s3:::code', fileKey } },
      },
      ...rest,
    },
  });
const snapshots = (stack, count) =>
  new dlm.CfnLifecyclePolicy(stack, 'Snapshots', {
    state: 'ENABLED',
    executionRoleArn: ROLE,
    policyDetails: {
      resourceTypes: ['VOLUME'],
      schedules: [{ name: 'daily', createRule: { interval: 24 }, retainRule: { count } }],
    },
  });
const engine = rds.DatabaseInstanceEngine.postgres({ version: rds.PostgresEngineVersion.VER_16_4 });
const database = (stack, props = {}) => new rds.DatabaseInstance(stack, 'Db', { vpc: vpc(stack), engine, ...props });
const proxy = (stack, props) =>
  new rds.CfnDBProxy(stack, 'Proxy', {
    dbProxyName: 'a',
    engineFamily: 'POSTGRESQL',
    roleArn: ROLE,
    vpcSubnetIds: ['subnet-1'],
    ...props,
  });
const table = (stack, props) =>
  new dynamodb.TableV2(stack, 'Orders', {
    partitionKey: { name: 'id', type: dynamodb.AttributeType.STRING },
    ...props,
  });
const copy = (stack, props) =>
  new datasync.CfnTask(stack, 'Copy', {
    sourceLocationArn: 'arn:aws:datasync:eu-central-1:333333333333:location/loc-1',
    destinationLocationArn: 'arn:aws:datasync:eu-central-1:333333333333:location/loc-2',
    ...props,
  });

export const EVERYDAY: Pairs = {
  'a graph keeps backups for longer': (stack, pick) => graph(stack, { backupRetentionPeriod: pick(7, 14) }),
  'a graph is protected': (stack, pick) => graph(stack, { deletionProtection: pick(undefined, true) }),
  'time series are kept longer': (stack, pick) => metrics(stack, pick('90', '365')),
  'one more MemoryDB replica': (stack, pick) => memory(stack, { numReplicasPerShard: pick(1, 2) }),
  'a broker logs': (stack, pick) => broker(stack, { logs: pick(undefined, { general: true }) }),
  "a Flink application's jar": (stack, pick) => analysis(stack, pick('1.jar', '2.jar')),
  'more volume snapshots are kept': (stack, pick) => snapshots(stack, pick(7, 14)),
  'a serverless warehouse grows': (stack, pick) =>
    new redshift.CfnWorkgroup(stack, 'Group', { workgroupName: 'bi', baseCapacity: pick(8, 32) }),
  'a serverless cache may hold more': (stack, pick) =>
    new elasticache.CfnServerlessCache(stack, 'Cache', {
      engine: 'valkey',
      serverlessCacheName: 'a',
      cacheUsageLimits: { dataStorage: { unit: 'GB', maximum: pick(10, 20) } },
    }),
  'a database exports its logs': (stack, pick) =>
    database(stack, { cloudwatchLogsExports: pick(undefined, ['postgresql']) }),
  'a database is monitored closely': (stack, pick) =>
    database(stack, { monitoringInterval: pick(undefined, seconds(60)) }),
  "a database's maintenance window": (stack, pick) =>
    database(stack, { preferredMaintenanceWindow: pick('sun:01:00-sun:02:00', 'sun:03:00-sun:04:00') }),
  'slow queries are logged': (stack, pick) =>
    database(stack, { parameters: { log_min_duration_statement: pick('2000', '500') } }),
  "a proxy's idle timeout": (stack, pick) => proxy(stack, { idleClientTimeout: pick(900, 1800) }),
  'a table gets a stream': (stack, pick) =>
    table(stack, { dynamoStream: pick(undefined, dynamodb.StreamViewType.NEW_IMAGE) }),
  'a new package repository': (stack, pick) =>
    added(pick, () => new codeartifact.CfnRepository(stack, 'Packages', { domainName: 'shop', repositoryName: 'npm' })),
  'a new image repository': (stack, pick) =>
    added(
      pick,
      () => new ecr.Repository(stack, 'Images', { imageScanOnPush: true, lifecycleRules: [{ maxImageCount: 100 }] }),
    ),
  'a bucket gets request metrics': (stack, pick) => bucket(stack, { metrics: pick(undefined, [{ id: 'all' }]) }),
  'objects move to Intelligent-Tiering': (stack, pick) =>
    bucket(stack, {
      lifecycleRules: pick(undefined, [
        { transitions: [{ storageClass: s3.StorageClass.INTELLIGENT_TIERING, transitionAfter: days(30) }] },
      ]),
    }),
  'a file system gets elastic throughput': (stack, pick) =>
    new efs.FileSystem(stack, 'Files', {
      vpc: vpc(stack),
      throughputMode: pick(undefined, efs.ThroughputMode.ELASTIC),
    }),
  'a weekly backup besides the daily one': (stack, pick) => {
    const plan = new backup.BackupPlan(stack, 'Plan', { backupPlanRules: [backup.BackupPlanRule.daily()] });
    added(pick, () => plan.addRule(backup.BackupPlanRule.weekly()));
  },
  "a copy's schedule": (stack, pick) =>
    copy(stack, { schedule: { scheduleExpression: pick('cron(0 1 * * ? *)', 'cron(0 3 * * ? *)') } }),
};

export const HARMFUL: Pairs = {
  'a replication instance gets more disk': (stack, pick) =>
    new dms.CfnReplicationInstance(stack, 'Dms', {
      replicationInstanceClass: 'dms.t3.medium',
      allocatedStorage: pick(50, 100),
    }),
  'a larger Lustre file system': (stack, pick) => lustre(stack, pick(1200, 2400)),
  'a larger broker': (stack, pick) => broker(stack, { hostInstanceType: pick('mq.m5.large', 'mq.m5.xlarge') }),
  'time series are kept a day': (stack, pick) => metrics(stack, pick('365', '1')),
  'a graph drops IAM authentication': (stack, pick) => graph(stack, { iamAuthEnabled: pick(true, undefined) }),
  'MemoryDB takes anyone': (stack, pick) => memory(stack, { aclName: pick('app', 'open-access') }),
  'MemoryDB loses its snapshots': (stack, pick) => memory(stack, { snapshotRetentionLimit: pick(7, undefined) }),
  'Flink makes no snapshots': (stack, pick) =>
    analysis(stack, pick('1.jar', '2.jar'), {
      applicationSnapshotConfiguration: { snapshotsEnabled: pick(true, false) },
    }),
  'one volume snapshot is kept': (stack, pick) => snapshots(stack, pick(30, 1)),
  'a collection goes public, inside JSON': (stack, pick) =>
    new aoss.CfnSecurityPolicy(stack, 'Network', {
      name: 'search',
      type: 'network',
      policy: JSON.stringify([
        { Rules: [{ ResourceType: 'collection', Resource: ['collection/a'] }], AllowFromPublic: pick(false, true) },
      ]),
    }),
  'a migration drops its target tables, inside JSON': (stack, pick) =>
    new dms.CfnReplicationTask(stack, 'Task', {
      migrationType: 'full-load',
      replicationInstanceArn: 'i',
      sourceEndpointArn: 's',
      targetEndpointArn: 't',
      tableMappings: '{}',
      replicationTaskSettings: JSON.stringify({
        FullLoadSettings: { TargetTablePrepMode: pick('DO_NOTHING', 'DROP_AND_CREATE') },
      }),
    }),
  'a copy deletes what the source lacks': (stack, pick) =>
    copy(stack, { options: { preserveDeletedFiles: pick('PRESERVE', 'REMOVE') } }),
  'a proxy takes plain connections': (stack, pick) => proxy(stack, { requireTls: pick(true, undefined) }),
  'a database turns read-only': (stack, pick) =>
    database(stack, {
      parameters: pick({ log_statement: 'ddl' }, { log_statement: 'ddl', default_transaction_read_only: '1' }),
    }),
  'items start to expire': (stack, pick) => table(stack, { timeToLiveAttribute: pick(undefined, 'createdAt') }),
  'a table loses a replica': (stack, pick) => table(stack, { replicas: pick([{ region: 'us-east-1' }], []) }),
  'an on-demand table is capped': (stack, pick) =>
    table(stack, { billing: dynamodb.Billing.onDemand(pick({}, { maxReadRequestUnits: 1 })) }),
  'a repository keeps one image': (stack, pick) =>
    new ecr.Repository(stack, 'Images', { lifecycleRules: [{ maxImageCount: pick(100, 1) }] }),
  'a new package repository for another account': (stack, pick) =>
    added(
      pick,
      () =>
        new codeartifact.CfnRepository(stack, 'Packages', {
          domainName: 'shop',
          repositoryName: 'npm',
          permissionsPolicyDocument: {
            Statement: [{ Effect: 'Allow', Principal: { AWS: FOREIGN }, Action: 'codeartifact:*', Resource: '*' }],
          },
        }),
    ),
  'a new public broker': (stack, pick) => added(pick, () => broker(stack, { publiclyAccessible: true })),
  'old versions expire at once': (stack, pick) =>
    bucket(stack, {
      versioned: true,
      lifecycleRules: [
        { abortIncompleteMultipartUploadAfter: days(7), noncurrentVersionExpiration: pick(undefined, days(1)) },
      ],
    }),
};
