// Commits that look after what already runs: its monitors, settings, images and fleets. The labels are model-labelled.
import {
  aws_appconfig as appconfig,
  aws_applicationsignals as signals,
  aws_athena as athena,
  aws_chatbot as chatbot,
  aws_cloudwatch as cloudwatch,
  aws_codebuild as codebuild,
  aws_ec2 as ec2,
  aws_ecs as ecs,
  aws_efs as efs,
  aws_eks as eks,
  aws_elasticache as elasticache,
  aws_glue as glue,
  aws_imagebuilder as imagebuilder,
  aws_logs as logs,
  aws_rds as rds,
  aws_s3 as s3,
  aws_secretsmanager as secrets,
  aws_sns as sns,
  aws_sqs as sqs,
  aws_ssm as ssm,
  SecretValue,
  Size,
} from 'aws-cdk-lib';
import { added, bucket, ENV, minutes, Pairs, ROLE, service, vpc } from './kit';

const backlog = (stack, props = {}, metric = {}) =>
  new sqs.Queue(stack, 'Queue')
    .metricApproximateNumberOfMessagesVisible(metric)
    .createAlarm(stack, 'Backlog', { threshold: 100, evaluationPeriods: 1, ...props });

const database = (stack, props = {}) =>
  new rds.DatabaseInstance(stack, 'Db', {
    engine: rds.DatabaseInstanceEngine.postgres({ version: rds.PostgresEngineVersion.VER_16_4 }),
    vpc: vpc(stack),
    ...props,
  });

const aurora = (stack, writer = {}, props = {}) =>
  new rds.DatabaseCluster(stack, 'Db', {
    engine: rds.DatabaseClusterEngine.auroraPostgres({ version: rds.AuroraPostgresEngineVersion.VER_16_4 }),
    writer: rds.ClusterInstance.provisioned('writer', writer),
    vpc: vpc(stack),
    ...props,
  });

const cache = (stack, props) =>
  new elasticache.CfnReplicationGroup(stack, 'Cache', { replicationGroupDescription: 'a', engine: 'redis', ...props });

const nodes = (stack, props) =>
  new eks.CfnNodegroup(stack, 'Nodes', { clusterName: 'shop', nodeRole: ROLE, subnets: ['subnet-1'], ...props });

const catalogued = (stack, table) =>
  new glue.CfnTable(stack, 'Table', {
    catalogId: ENV.account,
    databaseName: 'shop',
    tableInput: { name: 'orders', ...table },
  });

function channel(stack, topics) {
  const all = { pages: new sns.Topic(stack, 'Pages'), news: new sns.Topic(stack, 'News') };
  new chatbot.SlackChannelConfiguration(stack, 'Slack', {
    slackChannelConfigurationName: 'ops',
    slackWorkspaceId: 'T1',
    slackChannelId: 'C1',
    notificationTopics: topics.map((name) => all[name]),
  });
}

export const EVERYDAY: Pairs = {
  'an alarm is renamed': (stack, pick) => backlog(stack, { alarmName: pick('backlog', 'orders-backlog') }),
  "an alarm's statistic and period": (stack, pick) =>
    backlog(stack, {}, pick({}, { statistic: cloudwatch.Stats.AVERAGE, period: minutes(15) })),
  'a chat channel hears of one more topic': (stack, pick) => channel(stack, pick(['pages'], ['pages', 'news'])),
  'a new service level objective': (stack, pick) =>
    added(
      pick,
      () => new signals.CfnServiceLevelObjective(stack, 'Goal', { name: 'fast', goal: { attainmentGoal: 99.9 } }),
    ),
  "a feature flag's new value in AppConfig": (stack, pick) => {
    const application = new appconfig.Application(stack, 'App');
    new appconfig.HostedConfiguration(stack, 'Flags', {
      application,
      content: appconfig.ConfigurationContent.fromInlineJson(`{"checkout":${pick(false, true)}}`),
      deployTo: [application.addEnvironment('Prod')],
    });
  },
  'a container gets an init process and a label': (stack, pick) =>
    service(stack, {
      container: added(pick, () => ({
        linuxParameters: new ecs.LinuxParameters(stack, 'Linux', { initProcessEnabled: true }),
        dockerLabels: { team: 'shop' },
      })),
    }),
  "a container's logs no longer block it": (stack, pick) =>
    service(stack, {
      container: {
        logging: ecs.LogDrivers.awsLogs({ streamPrefix: 'app', mode: pick(undefined, 'non-blocking') }),
      },
    }),
  'a service rebalances its zones': (stack, pick) =>
    service(stack, pick({}, { availabilityZoneRebalancing: ecs.AvailabilityZoneRebalancing.ENABLED })),
  'a task moves to ARM with its next image': (stack, pick) =>
    service(stack, {
      task: pick({}, { runtimePlatform: { cpuArchitecture: ecs.CpuArchitecture.ARM64 } }),
      container: { image: ecs.ContainerImage.fromRegistry(`example/app:${pick(1, 2)}`) },
    }),
  "a node group's next image and a label": (stack, pick) =>
    nodes(
      stack,
      pick({ releaseVersion: '1.31.0-20250101' }, { releaseVersion: '1.31.0-20250301', labels: { a: 'b' } }),
    ),
  'a volume gets more throughput': (stack, pick) =>
    new ec2.Volume(stack, 'Disk', {
      availabilityZone: 'eu-central-1a',
      size: Size.gibibytes(100),
      volumeType: ec2.EbsDeviceVolumeType.GP3,
      ...pick({ iops: 3000, throughput: 125 }, { iops: 6000, throughput: 250 }),
    }),
  'a cache gets a replica and keeps more snapshots': (stack, pick) =>
    cache(stack, { numCacheClusters: pick(2, 3), snapshotRetentionLimit: pick(1, 7) }),
  'a cluster gets Database Insights': (stack, pick) =>
    aurora(stack, {}, pick({}, { enablePerformanceInsights: true, databaseInsightsMode: 'standard' })),
  "a table's partitions are projected further": (stack, pick) =>
    catalogued(stack, { parameters: { 'projection.year.range': pick('2020,2025', '2020,2030') } }),
  "a prepared statement's query": (stack, pick) =>
    new athena.CfnPreparedStatement(stack, 'Query', {
      statementName: 'orders',
      workGroup: 'primary',
      queryStatement: pick('SELECT id FROM orders', 'SELECT id, total FROM orders'),
    }),
  'a bucket gets an inventory of itself': (stack, pick) => {
    const reports = s3.Bucket.fromBucketName(stack, 'Reports', 'shop-reports');
    bucket(stack, { inventories: pick(undefined, [{ destination: { bucket: reports } }]) });
  },
  "an image recipe's next version": (stack, pick) =>
    new imagebuilder.CfnComponent(stack, 'Setup', {
      name: 'setup',
      platform: 'Linux',
      version: pick('1.0.0', '1.0.1'),
      data: pick('echo a', 'echo b'),
    }),
};

export const HARMFUL: Pairs = {
  'a parameter moves to the advanced tier': (stack, pick) =>
    new ssm.StringParameter(stack, 'Setting', { stringValue: 'a', tier: pick(undefined, ssm.ParameterTier.ADVANCED) }),
  'a chat channel no longer hears of pages': (stack, pick) => channel(stack, pick(['pages', 'news'], ['news'])),
  'an alarm can never be reached': (stack, pick) => backlog(stack, { threshold: pick(100, 1e12) }),
  'a secret is overwritten with a placeholder': (stack, pick) =>
    new secrets.Secret(stack, 'Key', {
      secretObjectValue: pick({ a: SecretValue.unsafePlainText('TODO') }, { b: SecretValue.unsafePlainText('TODO') }),
    }),
  'a log group stops masking': (stack, pick) =>
    new logs.LogGroup(stack, 'Logs', {
      dataProtectionPolicy: new logs.DataProtectionPolicy({
        identifiers: pick(['EmailAddress', 'CreditCardNumber'], ['EmailAddress']).map(
          (n) => new logs.DataIdentifier(n),
        ),
      }),
    }),
  'a task moves to ARM with the image that it had': (stack, pick) =>
    service(stack, { task: pick({}, { runtimePlatform: { cpuArchitecture: ecs.CpuArchitecture.ARM64 } }) }),
  'a service moves to other subnets': (stack, pick) =>
    service(stack, { vpcSubnets: { availabilityZones: pick(['eu-central-1a', 'eu-central-1b'], ['eu-central-1a']) } }),
  'every node may be updated at once': (stack, pick) =>
    nodes(stack, { updateConfig: { maxUnavailablePercentage: pick(10, 100) } }),
  'a cache wants another password': (stack, pick) =>
    cache(stack, { authToken: `{{resolve:secretsmanager:${pick('old', 'new')}}}` }),
  'a database moves to another port': (stack, pick) => database(stack, { port: pick(5432, 5433) }),
  'a cluster is restored from a snapshot': (stack, pick) => {
    aurora(stack).node.defaultChild.snapshotIdentifier = pick(undefined, 'last-year');
  },
  "a table's partitions end sooner": (stack, pick) =>
    catalogued(stack, { parameters: { 'projection.day.range': pick('2020-01-01,NOW', '2020-01-01,2021-01-01') } }),
  'a table is read in another format': (stack, pick) =>
    catalogued(stack, { storageDescriptor: { serdeInfo: { serializationLibrary: pick('Parquet', 'Json') } } }),
  'an access point acts as root': (stack, pick) =>
    added(
      pick,
      () => new efs.CfnAccessPoint(stack, 'Root', { fileSystemId: 'fs-1', posixUser: { uid: '0', gid: '0' } }),
    ),
  "a build runs strangers' pull requests": (stack, pick) => {
    const requests = codebuild.FilterGroup.inEventOf(codebuild.EventAction.PULL_REQUEST_CREATED);
    const webhookFilters = [pick(requests.andActorAccountIs('^42$'), requests)];
    new codebuild.Project(stack, 'Build', {
      source: codebuild.Source.gitHub({ owner: 'a', repo: 'b', webhookFilters }),
    });
  },
};
