import { isKnown, show } from '../../values';
import { becomes, grows, isKept, isNew, numberOf, rises, switchedOn, tuned } from './directions';
import { below, Direction, Entry, Family, Proviso } from './entry';
import { allOf, has, lacks, oneOf, pointsAtOwn } from './provisos';
import { rescheduled } from './schedules';

const ALARM_ACTIONS = 'AlarmActions OKActions InsufficientDataActions';
/** The actions that stop, terminate or reboot an instance. */
const EC2_ACTION = /:automate:|:action\/actions\/AWS_EC2/;

const stopsNoInstance: Proviso = {
  words: 'it stops no instance',
  holds: (properties) => !EC2_ACTION.test(show(properties)),
};

const tellsMore: Direction = {
  words: 'only gains actions, none of which stops an instance',
  holds: (before, after, setting) => grows.holds(before, after, setting) && !EC2_ACTION.test(show(after)),
};

const MOST_FACTOR = 100;

/** An alarm with a threshold far from its old one may never go off. */
const staysInReach: Direction = {
  words: `moves by a factor of at most ${MOST_FACTOR}`,
  holds: (before, after) => {
    const [old, planned] = [before, after].map((threshold) => Math.abs(numberOf(threshold, 0)) || 1);
    const isComparable = isKnown(before) && isKnown(after);
    return !isComparable || Math.max(old / planned, planned / old) <= MOST_FACTOR;
  },
};

const keepsItsSide: Direction = {
  words: 'is not turned round',
  holds: (before, after) => [/Greater/, /Less/].some((side) => side.test(show(before)) && side.test(show(after))),
};

const shiftsGradually: Direction = {
  words: "becomes one of CodeDeploy's canary or linear ones",
  holds: (_before, after) => /^CodeDeployDefault\.\w+(Canary|Linear)/.test(show(after)),
};

const alarm = (any: string, when: Entry['when'] = {}): Entry => ({
  added: stopsNoInstance,
  replaced: true,
  any: `AlarmDescription ${any}`,
  when: { ...when, [ALARM_ACTIONS]: tellsMore, ActionsEnabled: becomes('true') },
});

export const OPERATIONS: Family = {
  title: 'Monitoring, configuration and delivery',
  entries: {
    'CloudWatch::Alarm': alarm(
      `AlarmName ThresholdMetricId EvaluationPeriods DatapointsToAlarm Period Statistic
      ExtendedStatistic TreatMissingData EvaluateLowSampleCountPercentile Metrics MetricName Namespace Dimensions Unit`,
      { Threshold: staysInReach, ComparisonOperator: keepsItsSide },
    ),
    'CloudWatch::CompositeAlarm': alarm('AlarmRule'),
    'CloudWatch::Dashboard': { added: true, removed: true, replaced: true, any: 'DashboardBody DashboardName' },
    'CloudWatch::InsightRule': { added: true, any: 'RuleBody' },
    'CloudWatch::AnomalyDetector': { added: true, any: 'Configuration' },
    'Logs::LogGroup': {
      added: true,
      any: 'FieldIndexPolicies',
      when: { RetentionInDays: rises(Infinity), DataProtectionPolicy: isNew },
    },
    'Logs::MetricFilter': { added: true, any: 'FilterPattern MetricTransformations' },
    'Logs::SubscriptionFilter': { added: pointsAtOwn('DestinationArn'), any: 'FilterPattern Distribution' },
    'Logs::DeliveryDestination': { added: pointsAtOwn('DestinationResourceArn') },
    'Logs::Delivery': { added: pointsAtOwn('DeliveryDestinationArn'), when: { RecordFields: grows } },
    'Logs::QueryDefinition': { added: true, removed: true, any: 'Name QueryString LogGroupNames QueryLanguage' },
    'Synthetics::Canary': {
      added: true,
      any: `Code RuntimeVersion Schedule.RetryConfig
        ${below('RunConfig', 'EnvironmentVariables TimeoutInSeconds MemoryInMB ActiveTracing')}`,
      when: { 'Schedule.Expression': rescheduled, 'SuccessRetentionPeriod FailureRetentionPeriod': rises(31) },
    },
    'RUM::AppMonitor': {
      added: true,
      any: below('AppMonitorConfiguration', 'SessionSampleRate Telemetries EnableXRay'),
    },
    'XRay::SamplingRule': { added: true, any: below('SamplingRule', 'FixedRate ReservoirSize Priority') },
    'XRay::Group': { added: true, any: 'FilterExpression InsightsConfiguration' },
    'APS::RuleGroupsNamespace': { added: true, any: 'Data' },
    'ApplicationSignals::ServiceLevelObjective': {
      added: true,
      any: 'Goal Sli RequestBasedSli BurnRateConfigurations',
    },
    'Budgets::Budget': { added: true, any: 'Budget.BudgetLimit Budget.CostFilters' },
    'CE::AnomalySubscription': { added: true, any: 'Threshold ThresholdExpression Frequency' },
    'Chatbot::SlackChannelConfiguration': { any: 'LoggingLevel', when: { SnsTopicArns: grows } },
    'SSM::Parameter': { added: true, any: 'Value AllowedPattern' },
    'SSM::Document': { added: true, any: 'Content VersionName' },
    'AppConfig::HostedConfigurationVersion': {
      added: true,
      replaced: true,
      any: 'Content ContentType Description VersionLabel LatestVersionNumber',
    },
    'AppConfig::Deployment': {
      added: true,
      replaced: true,
      any: 'ConfigurationVersion Description',
    },
    'AppConfig::ConfigurationProfile': { added: true, when: { Validators: isKept } },
    'AppConfig::Environment': { added: true, when: { Monitors: grows } },
    'AppConfig::DeploymentStrategy': {
      added: true,
      any: 'DeploymentDurationInMinutes FinalBakeTimeInMinutes GrowthFactor GrowthType',
    },
    'CodeBuild::Project': {
      added: allOf(oneOf(lacks('Visibility'), has('Visibility', 'PRIVATE')), lacks('Triggers')),
      any: `Source.BuildSpec Source.GitCloneDepth Cache QueuedTimeoutInMinutes AutoRetryLimit
        ${below('Environment', 'Image ComputeType Type EnvironmentVariables')}`,
      when: { TimeoutInMinutes: tuned(60), ConcurrentBuildLimit: rises(Infinity) },
    },
    'CodePipeline::Pipeline': {
      any: below('Stages.Actions', 'TimeoutInMinutes Configuration.EnvironmentVariables Configuration.CustomData'),
      when: { PipelineType: becomes('V2') },
    },
    'CodeDeploy::DeploymentGroup': {
      added: true,
      when: {
        DeploymentConfigName: shiftsGradually,
        'AlarmConfiguration.Alarms AutoRollbackConfiguration.Events': grows,
        'AlarmConfiguration.Enabled AutoRollbackConfiguration.Enabled': switchedOn,
      },
    },
    'ServiceCatalog::CloudFormationProduct': { any: 'ProvisioningArtifactParameters.Info' },
    'ServiceCatalogAppRegistry::AttributeGroup': { added: true, any: 'Attributes' },
    'CodeStarNotifications::NotificationRule': { added: true, any: 'DetailType', when: { EventTypeIds: grows } },
  },
  added: `Logs::LogStream Logs::DeliverySource Logs::LogAnomalyDetector Synthetics::Group APS::Workspace
    CE::AnomalyMonitor ResourceGroups::Group ApplicationInsights::Application AppConfig::Application
    CodeBuild::ReportGroup CodeCommit::Repository CodeArtifact::Domain CodeArtifact::Repository CodeDeploy::Application
    CodeDeploy::DeploymentConfig ServiceCatalogAppRegistry::Application`,
};
