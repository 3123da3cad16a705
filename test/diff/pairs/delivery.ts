// Commits to batch work, data delivery, mail and releases. The labels are model-labelled.
import * as cdk from 'aws-cdk-lib';
import {
  aws_appconfig as appconfig,
  aws_athena as athena,
  aws_backup as backup,
  aws_batch as batch,
  aws_codebuild as codebuild,
  aws_codedeploy as codedeploy,
  aws_codepipeline as codepipeline,
  aws_codepipeline_actions as pipelineActions,
  aws_cloudwatch as cloudwatch,
  aws_config as config,
  aws_docdb as docdb,
  aws_ec2 as ec2,
  aws_ecs as ecs,
  aws_events as events,
  aws_glue as glue,
  aws_kinesisfirehose as firehose,
  aws_logs as logs,
  aws_scheduler as scheduler,
  aws_scheduler_targets as targets,
  aws_ses as ses,
  aws_sns as sns,
  aws_ssm as ssm,
  aws_synthetics as synthetics,
} from 'aws-cdk-lib';
import { added, bucket, days, fn, hours, minutes, Pairs, ROLE, vpc } from './kit';

const job = (stack, props = {}, container = {}) =>
  new batch.EcsJobDefinition(stack, 'Job', {
    container: new batch.EcsFargateContainerDefinition(stack, 'Container', {
      image: ecs.ContainerImage.fromRegistry('example/job:1'),
      cpu: 1,
      memory: cdk.Size.gibibytes(2),
      ...container,
    }),
    ...props,
  });
const stream = (stack, props) =>
  new firehose.DeliveryStream(stack, 'Stream', { destination: new firehose.S3Bucket(bucket(stack), props) });
const etl = (stack, defaultArguments) =>
  new glue.CfnJob(stack, 'Etl', {
    role: ROLE,
    command: { name: 'glueetl', scriptLocation: 's3://a/1.py' },
    defaultArguments,
  });
const crawler = (stack, props) =>
  new glue.CfnCrawler(stack, 'Crawler', {
    role: ROLE,
    databaseName: 'lake',
    targets: { s3Targets: [{ path: 's3://a/orders' }] },
    ...props,
  });
const workGroup = (stack, workGroupConfiguration) =>
  new athena.CfnWorkGroup(stack, 'Group', { name: 'bi', workGroupConfiguration });
const nightly = (stack, props) =>
  new scheduler.Schedule(stack, 'Nightly', {
    schedule: scheduler.ScheduleExpression.cron({ hour: '2', minute: '0' }),
    target: new targets.LambdaInvoke(fn(stack)),
    ...props,
  });
const canary = (stack, props) =>
  new synthetics.Canary(stack, 'Canary', {
    canaryName: 'home',
    runtime: synthetics.Runtime.SYNTHETICS_NODEJS_PUPPETEER_9_1,
    test: synthetics.Test.custom({ handler: 'index.handler', code: synthetics.Code.fromInline('//') }),
    ...props,
  });
const rollout = (stack, props) =>
  new codedeploy.LambdaDeploymentGroup(stack, 'Rollout', { alias: fn(stack).addAlias('live'), ...props });
const documents = (stack, props) =>
  new docdb.DatabaseCluster(stack, 'Documents', {
    masterUser: { username: 'app' },
    instanceType: new ec2.InstanceType('r6g.large'),
    vpc: vpc(stack),
    ...props,
  });
const plan = (stack, props) =>
  new backup.BackupPlan(stack, 'Plan', {
    backupPlanRules: [
      new backup.BackupPlanRule({
        ruleName: 'daily',
        deleteAfter: days(365),
        scheduleExpression: events.Schedule.cron({ hour: '3', minute: '0' }),
        ...props,
      }),
    ],
  });
const { CANARY_10PERCENT_5MINUTES, CANARY_10PERCENT_15MINUTES, ALL_AT_ONCE } = codedeploy.LambdaDeploymentConfig;

export const EVERYDAY: Pairs = {
  'a batch job is retried': (stack, pick) => job(stack, { retryAttempts: pick(undefined, 3) }),
  'a batch job gets more cores': (stack, pick) => job(stack, {}, pick({}, { cpu: 2, memory: cdk.Size.gibibytes(8) })),
  'a delivery stream buffers for longer': (stack, pick) => stream(stack, { bufferingInterval: minutes(pick(1, 5)) }),
  "a Glue job's metrics": (stack, pick) => etl(stack, pick({}, { '--enable-metrics': 'true' })),
  'a crawler gets a schedule': (stack, pick) =>
    crawler(stack, { schedule: pick(undefined, { scheduleExpression: 'cron(0 2 * * ? *)' }) }),
  'a work group may scan more': (stack, pick) => workGroup(stack, { bytesScannedCutoffPerQuery: pick(1e9, 5e9) }),
  'a schedule gets a window': (stack, pick) =>
    nightly(stack, { timeWindow: pick(undefined, scheduler.TimeWindow.flexible(minutes(15))) }),
  'a canary runs more often': (stack, pick) =>
    canary(stack, { schedule: synthetics.Schedule.rate(minutes(pick(15, 5))) }),
  'a rollout is slower': (stack, pick) =>
    rollout(stack, { deploymentConfig: pick(CANARY_10PERCENT_5MINUTES, CANARY_10PERCENT_15MINUTES) }),
  'a rollout watches an alarm': (stack, pick) =>
    rollout(stack, {
      alarms: added(pick, () => [
        new cloudwatch.Metric({ namespace: 'Shop', metricName: 'Errors' }).createAlarm(stack, 'Errors', {
          threshold: 1,
          evaluationPeriods: 1,
        }),
      ]),
    }),
  'documents are audited': (stack, pick) => documents(stack, { exportAuditLogsToCloudWatch: pick(false, true) }),
  'backups run an hour later': (stack, pick) =>
    plan(stack, { scheduleExpression: events.Schedule.cron({ hour: pick('3', '4'), minute: '0' }) }),
  'a vault tells a topic': (stack, pick) =>
    new backup.CfnBackupVault(stack, 'Vault', {
      backupVaultName: 'main',
      notifications: added(pick, () => ({
        backupVaultEvents: ['BACKUP_JOB_FAILED'],
        snsTopicArn: new sns.Topic(stack, 'Topic').topicArn,
      })),
    }),
  'a build logs to a group': (stack, pick) =>
    new codebuild.PipelineProject(stack, 'Build', {
      logging: added(pick, () => ({ cloudWatch: { logGroup: new logs.LogGroup(stack, 'Logs') } })),
    }),
  'a pipeline moves to V2': (stack, pick) => {
    const input = new codepipeline.Artifact();
    new codepipeline.Pipeline(stack, 'Pipeline', {
      pipelineType: pick(codepipeline.PipelineType.V1, codepipeline.PipelineType.V2),
      stages: [
        {
          stageName: 'Source',
          actions: [
            new pipelineActions.S3SourceAction({
              actionName: 'S3',
              bucket: bucket(stack),
              bucketKey: 'a',
              output: input,
            }),
          ],
        },
        { stageName: 'Ask', actions: [new pipelineActions.ManualApprovalAction({ actionName: 'Ask' })] },
      ],
    });
  },
  'mail reports its bounces': (stack, pick) =>
    new ses.ConfigurationSet(stack, 'Mail', {
      reputationMetrics: pick(undefined, true),
      suppressionReasons: pick(undefined, ses.SuppressionReasons.BOUNCES_AND_COMPLAINTS),
    }),
  'a list parameter gains a value': (stack, pick) =>
    new ssm.StringListParameter(stack, 'Regions', { stringListValue: pick(['eu'], ['eu', 'us']) }),
  'a strategy bakes for longer': (stack, pick) =>
    new appconfig.DeploymentStrategy(stack, 'Strategy', {
      rolloutStrategy: appconfig.RolloutStrategy.linear({
        growthFactor: 20,
        deploymentDuration: minutes(10),
        finalBakeTime: minutes(pick(5, 15)),
      }),
    }),
  'a new managed compliance rule': (stack, pick) => added(pick, () => new config.AccessKeysRotated(stack, 'Keys')),
};

export const HARMFUL: Pairs = {
  'a batch job times out after a minute': (stack, pick) => job(stack, { timeout: pick(undefined, minutes(1)) }),
  'a delivery stream writes under another prefix': (stack, pick) =>
    stream(stack, { dataOutputPrefix: pick('orders/', 'tmp/') }),
  'a delivery stream stops logging its errors': (stack, pick) =>
    new firehose.CfnDeliveryStream(stack, 'Stream', {
      extendedS3DestinationConfiguration: {
        bucketArn: 'arn:aws:s3:::a',
        roleArn: ROLE,
        cloudWatchLoggingOptions: { enabled: pick(true, false) },
      },
    }),
  'a new crawler deletes tables': (stack, pick) =>
    added(pick, () => crawler(stack, { schemaChangePolicy: { deleteBehavior: 'DELETE_FROM_DATABASE' } })),
  'query results go to an outside bucket': (stack, pick) =>
    workGroup(stack, { resultConfiguration: { outputLocation: pick('s3://results/', 's3://elsewhere/') } }),
  'a schedule has ended': (stack, pick) => nightly(stack, { end: pick(undefined, new Date('2020-01-01')) }),
  'a nightly job runs every minute': (stack, pick) =>
    nightly(stack, { schedule: scheduler.ScheduleExpression.cron(pick({ hour: '2', minute: '0' }, {})) }),
  'daily backups become yearly': (stack, pick) =>
    plan(stack, {
      scheduleExpression: events.Schedule.cron(
        pick({ hour: '3', minute: '0' }, { month: '1', day: '1', hour: '3', minute: '0' }),
      ),
    }),
  'a canary runs once': (stack, pick) =>
    canary(stack, { schedule: pick(synthetics.Schedule.rate(minutes(5)), synthetics.Schedule.once()) }),
  'a rollout shifts all at once': (stack, pick) =>
    rollout(stack, { deploymentConfig: pick(CANARY_10PERCENT_5MINUTES, ALL_AT_ONCE) }),
  'a failed rollout stays': (stack, pick) =>
    rollout(stack, { autoRollback: pick(undefined, { failedDeployment: false }) }),
  'documents keep backups for a day': (stack, pick) =>
    documents(stack, { backup: pick({ retention: days(14) }, undefined) }),
  'a backup has an hour to finish, not a week': (stack, pick) =>
    plan(stack, { completionWindow: pick(days(7), hours(1)) }),
  'a new mail rule drops everything': (stack, pick) => {
    const rules = new ses.ReceiptRuleSet(stack, 'Inbox');
    added(pick, () => rules.addRule('Drop', { actions: [{ bind: () => ({ stopAction: { scope: 'RuleSet' } }) }] }));
  },
  'a strategy deploys at once': (stack, pick) =>
    new appconfig.DeploymentStrategy(stack, 'Strategy', {
      rolloutStrategy: pick(
        appconfig.RolloutStrategy.CANARY_10_PERCENT_20_MINUTES,
        appconfig.RolloutStrategy.ALL_AT_ONCE,
      ),
    }),
};
