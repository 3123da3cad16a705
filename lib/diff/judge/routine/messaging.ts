import { logicalIdsIn, objectOf, show } from '../../values';
import {
  atLeast,
  atMost,
  becomes,
  both,
  climbs,
  either,
  falls,
  grows,
  isNew,
  numberOf,
  rises,
  staysOn,
  switchedOn,
  tuned,
} from './directions';
import { below, Direction, Family, Proviso } from './entry';
import { keepsItsWorkflow, stillRetries, takesMoreValues, waitsAnHour } from './event-directions';
import { allOf, belongsToNew, isNewAnd, lacks, oneOf, pointsAtOwn } from './provisos';
import { rescheduled } from './schedules';

const onDemandNow: Direction = {
  words: 'goes, as the stream scales on demand',
  holds: (_before, after, setting) =>
    after === undefined && objectOf(setting.after.StreamModeDetails).StreamMode === 'ON_DEMAND',
};

/** No value, or 0, keeps events for ever. */
const keptLonger: Direction = {
  words: 'rises',
  holds: (before, after) => {
    const [old, planned] = [before, after]
      .map((days) => numberOf(days, 0))
      .map((days) => (days === 0 ? Infinity : days));
    return planned >= old;
  },
};

const selectsSameMessages: Direction = {
  words: 'changes only before its `FROM`',
  holds: (before, after) => {
    const [old, planned] = [before, after].map((sql) => show(sql).replace(/^.*?\sFROM\s/is, ''));
    return old === planned;
  },
};

const mailsAlarms: Proviso = {
  words: 'it mails a topic of the stack that only alarms use',
  holds: ({ Protocol, TopicArn }, { stack }) => {
    const [topic] = logicalIdsIn(TopicArn);
    const users = Object.values(stack.after).filter((other) => logicalIdsIn(other).includes(topic));
    const publishers = users.map((user) => show(user?.Type)).filter((type) => type !== 'AWS::SNS::Subscription');
    const isForAlarms = publishers.length > 0 && publishers.every((type) => type.endsWith('Alarm'));
    return Protocol === 'email' && isForAlarms && !stack.published.has(topic);
  },
};

const FIREHOSE_S3 = 'ExtendedS3DestinationConfiguration S3DestinationConfiguration';
const PIPE_SOURCES = below('SourceParameters', 'SqsQueueParameters KinesisStreamParameters DynamoDBStreamParameters');

export const MESSAGING: Family = {
  title: 'Queues, events, streams and workflows',
  entries: {
    'SQS::Queue': {
      added: true,
      any: 'ReceiveMessageWaitTimeSeconds KmsDataKeyReusePeriodSeconds',
      when: {
        DelaySeconds: either(atMost(60), falls(0)),
        VisibilityTimeout: tuned(30),
        MessageRetentionPeriod: rises(345_600),
        MaximumMessageSize: rises(262_144),
        RedrivePolicy: isNew,
        'RedrivePolicy.maxReceiveCount': either(rises(), atLeast(2)),
        SqsManagedSseEnabled: becomes('true'),
        FifoThroughputLimit: becomes('perMessageGroupId'),
      },
    },
    'SNS::Topic': {
      added: pointsAtOwn('Subscription.Endpoint'),
      any: 'DisplayName TracingConfig DeliveryStatusLogging',
      when: { SignatureVersion: rises(1), 'ArchivePolicy.MessageRetentionPeriod': rises(0) },
    },
    'SNS::Subscription': {
      added: oneOf(pointsAtOwn('Endpoint'), mailsAlarms),
      when: { FilterPolicy: takesMoreValues, RedrivePolicy: isNew },
    },
    'Events::Rule': {
      added: pointsAtOwn('Targets.Arn'),
      any: below('Targets', 'Id Input InputPath InputTransformer EcsParameters.TagList'),
      when: {
        ScheduleExpression: rescheduled,
        EventPattern: takesMoreValues,
        State: both(isNew, becomes('ENABLED')),
        'Targets[]': isNewAnd(pointsAtOwn('Arn')),
        'Targets.DeadLetterConfig': isNew,
        'Targets.RetryPolicy.MaximumRetryAttempts': stillRetries,
        'Targets.RetryPolicy.MaximumEventAgeInSeconds': waitsAnHour,
        'Targets.EcsParameters.TaskCount': rises(1),
      },
    },
    'Events::EventBus': { added: true, any: 'LogConfig', when: { DeadLetterConfig: isNew } },
    'Events::Archive': { added: true, when: { RetentionDays: keptLonger } },
    'Events::ApiDestination': { when: { InvocationRateLimitPerSecond: rises(300) } },
    'EventSchemas::Schema': { added: true, any: 'Content' },
    'Scheduler::Schedule': {
      added: pointsAtOwn('Target.Arn'),
      any: 'ScheduleExpressionTimezone FlexibleTimeWindow Target.Input',
      when: {
        ScheduleExpression: rescheduled,
        'Target.DeadLetterConfig': isNew,
        'Target.RetryPolicy.MaximumRetryAttempts': stillRetries,
        'Target.RetryPolicy.MaximumEventAgeInSeconds': waitsAnHour,
      },
    },
    'Pipes::Pipe': {
      added: allOf(belongsToNew('Source'), pointsAtOwn('Target Enrichment')),
      any: `LogConfiguration TargetParameters.InputTemplate EnrichmentParameters.InputTemplate
        ${below(PIPE_SOURCES, 'BatchSize MaximumBatchingWindowInSeconds')}`,
      when: { 'SourceParameters.FilterCriteria.Filters.Pattern': takesMoreValues },
    },
    'StepFunctions::StateMachine': {
      added: true,
      any: `DefinitionS3Location DefinitionSubstitutions TracingConfiguration
        LoggingConfiguration.IncludeExecutionData`,
      when: {
        'Definition DefinitionString': keepsItsWorkflow,
        'LoggingConfiguration.Level': staysOn,
        'LoggingConfiguration.Destinations': isNew,
      },
    },
    'StepFunctions::StateMachineVersion': { added: true, replaced: true, any: 'StateMachineRevisionId Description' },
    'Kinesis::Stream': {
      added: true,
      any: 'DesiredShardLevelMetrics',
      when: {
        RetentionPeriodHours: rises(24),
        ShardCount: either(rises(), onDemandNow),
        'StreamModeDetails.StreamMode': climbs('PROVISIONED', 'ON_DEMAND'),
        StreamEncryption: isNew,
      },
    },
    'KinesisFirehose::DeliveryStream': {
      added: allOf(
        pointsAtOwn(below(FIREHOSE_S3, 'BucketARN')),
        lacks(
          `HttpEndpointDestinationConfiguration SplunkDestinationConfiguration
          SnowflakeDestinationConfiguration RedshiftDestinationConfiguration`,
        ),
      ),
      any: below(FIREHOSE_S3, 'BufferingHints CloudWatchLoggingOptions ErrorOutputPrefix'),
      when: { DeliveryStreamEncryptionConfigurationInput: isNew },
    },
    'MSK::Cluster': {
      any: 'EnhancedMonitoring OpenMonitoring',
    },
    'AmazonMQ::Broker': {
      any: 'MaintenanceWindowStartTime',
      when: { 'Logs.General Logs.Audit': switchedOn },
    },
    'SES::Template': { added: true, any: below('Template', 'SubjectPart TextPart HtmlPart') },
    'SES::ConfigurationSet': {
      added: true,
      any: 'ReputationOptions VdmOptions',
      when: { 'SuppressionOptions.SuppressedReasons': grows, 'DeliveryOptions.TlsPolicy': becomes('REQUIRE') },
    },
    'SES::ConfigurationSetEventDestination': {
      added: pointsAtOwn(
        below('EventDestination', 'SnsDestination.TopicARN KinesisFirehoseDestination.DeliveryStreamARN'),
      ),
      when: { 'EventDestination.MatchingEventTypes': grows },
    },
    'Pinpoint::EmailTemplate': { added: true, any: 'Subject TextPart HtmlPart DefaultSubstitutions' },
    'Connect::ContactFlow': { added: true, any: 'Content' },
    'KafkaConnect::Connector': {
      when: {
        [below('Capacity.ProvisionedCapacity', 'WorkerCount McuCount')]: rises(),
        [below('Capacity.AutoScaling', 'MinWorkerCount MaxWorkerCount McuCount')]: rises(),
      },
    },
    'IoT::TopicRule': {
      any: below('TopicRulePayload', 'Description AwsIotSqlVersion'),
      when: { 'TopicRulePayload.Sql': selectsSameMessages, 'TopicRulePayload.ErrorAction.CloudwatchLogs': isNew },
    },
  },
  added: `Scheduler::ScheduleGroup EventSchemas::Registry EventSchemas::Discoverer StepFunctions::Activity
    StepFunctions::StateMachineAlias Kinesis::StreamConsumer MSK::Configuration SES::EmailIdentity SES::ContactList
    IoT::ThingType IoT::ThingGroup IoT::Thing KinesisVideo::Stream`,
};
