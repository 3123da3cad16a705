import { listOf, objectOf, same, show } from '../../values';
import { becomes, both, climbs, either, grows, isNew, rises, risesInItsUnit, tuned } from './directions';
import { below, Direction, Family } from './entry';
import { has, lacks, oneOf } from './provisos';
import { rescheduled } from './schedules';
import { keepsItsVariables } from './variables';

const appendsColumns: Direction = {
  words: 'only gains columns at its end, or comments',
  holds: (before, after) => {
    const [old, planned] = [before, after].map((columns) =>
      listOf(columns).map((column) => ({ ...objectOf(column), Comment: undefined })),
    );
    return same(old, planned.slice(0, old.length));
  },
};

const projectsFurther: Direction = {
  words: 'only lets a projected range of partitions end later',
  holds: (before, after) =>
    Object.entries(objectOf(before)).every(([key, range]) => {
      const [old, planned] = [range, objectOf(after)[key]].map((value) => show(value).split(','));
      const isRange = /^projection\..+\.range$/.test(key) && [old, planned].every(({ length }) => length === 2);
      const endsLater =
        isRange && old[0] === planned[0] && planned[1].localeCompare(old[1], 'en', { numeric: true }) > 0;
      return same(old, planned) || (endsLater && !old[1].includes('NOW'));
    }),
};

/** Without its bookmark, a job reads all of its input again. */
const keepsItsBookmark: Direction = {
  words: 'changes in anything but `--job-bookmark-option`',
  holds: (before, after) => same(objectOf(before)['--job-bookmark-option'], objectOf(after)['--job-bookmark-option']),
};

const FLINK = 'ApplicationConfiguration';

export const ANALYTICS: Family = {
  title: 'Analytics',
  entries: {
    'Glue::Job': {
      added: true,
      any: `Command.ScriptLocation Command.PythonVersion GlueVersion WorkerType
        MaxRetries ExecutionClass NotificationProperty JobRunQueuingEnabled`,
      when: {
        'DefaultArguments NonOverridableArguments': both(keepsItsBookmark, keepsItsVariables),
        'NumberOfWorkers MaxCapacity AllocatedCapacity': tuned(),
        Timeout: tuned(480),
        'ExecutionProperty.MaxConcurrentRuns': rises(1),
        SecurityConfiguration: isNew,
      },
    },
    'Glue::Crawler': {
      added: oneOf(
        lacks('SchemaChangePolicy.DeleteBehavior'),
        has('SchemaChangePolicy.DeleteBehavior', 'LOG', 'DEPRECATE_IN_DATABASE'),
      ),
      any: 'Targets.S3Targets.Exclusions',
      when: { 'Schedule.ScheduleExpression': rescheduled, [below('Targets', 'S3Targets DynamoDBTargets')]: grows },
    },
    'Glue::Trigger': { added: true, any: 'Actions.Arguments Actions.Timeout', when: { Schedule: rescheduled } },
    'Glue::Database': { added: true, any: 'DatabaseInput.Description' },
    'Glue::Table': {
      added: true,
      any: 'TableInput.Description',
      when: {
        'TableInput.StorageDescriptor.Columns': appendsColumns,
        'TableInput.Parameters': either(grows, projectsFurther),
      },
    },
    'Glue::DataQualityRuleset': { added: true, any: 'Ruleset' },
    'Glue::Workflow': { added: true, any: 'DefaultRunProperties' },
    'Athena::NamedQuery': { added: true, removed: true, replaced: true, any: 'Name Description QueryString Database' },
    'Athena::PreparedStatement': { added: true, any: 'QueryStatement' },
    'Athena::WorkGroup': {
      added: true,
      any: 'WorkGroupConfiguration.PublishCloudWatchMetricsEnabled',
      when: {
        'WorkGroupConfiguration.BytesScannedCutoffPerQuery': rises(Infinity),
        'WorkGroupConfiguration.EnforceWorkGroupConfiguration': becomes('true'),
        'WorkGroupConfiguration.ResultConfiguration.EncryptionConfiguration': isNew,
      },
    },
    'KinesisAnalyticsV2::Application': {
      any: below(
        FLINK,
        `ApplicationCodeConfiguration.CodeContent EnvironmentProperties
        FlinkApplicationConfiguration.MonitoringConfiguration`,
      ),
      when: {
        [`${FLINK}.FlinkApplicationConfiguration.ParallelismConfiguration.Parallelism`]: rises(1),
        [`${FLINK}.ApplicationSnapshotConfiguration.SnapshotsEnabled`]: becomes('true'),
      },
    },
    'MWAA::Environment': {
      any: `RequirementsS3ObjectVersion PluginsS3ObjectVersion StartupScriptS3ObjectVersion
        RequirementsS3Path PluginsS3Path StartupScriptS3Path`,
      when: {
        'MinWorkers MaxWorkers Schedulers MinWebservers MaxWebservers': rises(),
        EnvironmentClass: climbs('mw1.small', 'mw1.medium', 'mw1.large', 'mw1.xlarge', 'mw1.2xlarge'),
      },
    },
    'EMRServerless::Application': {
      added: true,
      any: 'AutoStopConfiguration ImageConfiguration ReleaseLabel',
      when: {
        [below('MaximumCapacity', 'Cpu Memory Disk')]: risesInItsUnit,
        'AutoStartConfiguration.Enabled': becomes('true'),
      },
    },
    'EMR::Cluster': {
      when: {
        StepConcurrencyLevel: rises(),
        [below('ManagedScalingPolicy.ComputeLimits', 'MinimumCapacityUnits MaximumCapacityUnits')]: rises(),
      },
    },
    'QuickSight::Dashboard': { any: 'Name Definition' },
    'QuickSight::Analysis': { any: 'Name Definition' },
  },
  added: `Glue::Classifier Glue::SecurityConfiguration Glue::Registry Glue::Schema Glue::SchemaVersion Glue::Partition
    Athena::DataCatalog`,
};
