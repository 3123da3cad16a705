import { objectOf } from '../../values';
import {
  anyChange,
  becomes,
  both,
  climbs,
  entries,
  grows,
  isNew,
  isOn,
  largerInstance,
  numberOf,
  rises,
  switchedOn,
} from './directions';
import { below, Direction, Entry, Family } from './entry';
import { belongsToNew, has, oneOf, pointsAtOwn, sets } from './provisos';

/** Without its policy, CloudFormation makes such a change by replacing the resource. */
function withUpdatePolicy(policy: string): Direction {
  return {
    words: `the update policy \`${policy}\` is set`,
    holds: (_before, _after, { resource }) => isOn(objectOf(resource.UpdatePolicy)[policy]),
  };
}

const isNewOrUnused: Direction = {
  words: 'is new or removed',
  holds: (before, after) => before === undefined || after === undefined,
};

const onDemandNow: Direction = {
  words: 'goes, as the table is billed on demand',
  holds: (_before, after, setting) => after === undefined && setting.after.BillingMode === 'PAY_PER_REQUEST',
};

/** An instance restarts to make its first backup. */
const backsUpLonger: Direction = {
  words: 'rises from above zero',
  holds: (before, after, setting) => numberOf(before, 1) > 0 && rises(1).holds(before, after, setting),
};

const loggingOnly = entries({
  log_statement: anyChange,
  log_min_duration_statement: anyChange,
  log_connections: switchedOn,
  log_disconnections: switchedOn,
  log_lock_waits: switchedOn,
  log_temp_files: anyChange,
  log_autovacuum_min_duration: anyChange,
  log_output: anyChange,
  slow_query_log: anyChange,
  long_query_time: anyChange,
});

const INDEXES = 'GlobalSecondaryIndexes';
const RECOVERY = 'PointInTimeRecoverySpecification';
const AUTO_SCALING = `WriteProvisionedThroughputSettings.WriteCapacityAutoScalingSettings
  Replicas.ReadProvisionedThroughputSettings.ReadCapacityAutoScalingSettings`;

const searchDomain = (cluster: string, any: string): Entry => ({
  added: sets('VPCOptions'),
  any,
  when: {
    [below(cluster, 'InstanceCount DedicatedMasterCount WarmCount')]: rises(),
    [below('EBSOptions', 'VolumeSize Iops')]: rises(),
    'EBSOptions.VolumeType': climbs('gp2', 'gp3'),
    'DomainEndpointOptions.EnforceHTTPS': switchedOn,
    'DomainEndpointOptions.TLSSecurityPolicy': climbs(
      'Policy-Min-TLS-1-0-2019-07',
      'Policy-Min-TLS-1-2-2019-07',
      'Policy-Min-TLS-1-2-PFS-2023-10',
    ),
    LogPublishingOptions: grows,
  },
});
const WARM_THROUGHPUT = below(`WarmThroughput ${INDEXES}.WarmThroughput`, 'ReadUnitsPerSecond WriteUnitsPerSecond');

export const DATABASES: Family = {
  title: 'Databases, caches and search',
  entries: {
    'DynamoDB::Table': {
      added: pointsAtOwn('KinesisStreamSpecification.StreamArn'),
      any: `ContributorInsightsSpecification ${INDEXES}.ContributorInsightsSpecification TableClass`,
      when: {
        [`${INDEXES}[] StreamSpecification`]: isNew,
        'AttributeDefinitions[]': isNewOrUnused,
        [`${RECOVERY}.PointInTimeRecoveryEnabled SSESpecification.SSEEnabled`]: switchedOn,
        [`${RECOVERY}.RecoveryPeriodInDays`]: rises(35),
        BillingMode: becomes('PAY_PER_REQUEST'),
        [`ProvisionedThroughput ${INDEXES}.ProvisionedThroughput`]: onDemandNow,
        [below(`ProvisionedThroughput ${INDEXES}.ProvisionedThroughput`, 'ReadCapacityUnits WriteCapacityUnits')]:
          rises(),
        [below('OnDemandThroughput', 'MaxReadRequestUnits MaxWriteRequestUnits')]: rises(Infinity),
        [WARM_THROUGHPUT]: rises(0),
      },
    },
    'DynamoDB::GlobalTable': {
      added: pointsAtOwn('Replicas.KinesisStreamSpecification.StreamArn'),
      any: `Replicas.Tags ${below(`Replicas Replicas.${INDEXES}`, 'ContributorInsightsSpecification')}
        Replicas.TableClass
        ${below(AUTO_SCALING, 'TargetTrackingScalingPolicyConfiguration')}`,
      when: {
        [`${INDEXES}[] Replicas[] Replicas.${INDEXES}[] StreamSpecification`]: isNew,
        'AttributeDefinitions[]': isNewOrUnused,
        [below('Replicas', `${RECOVERY}.PointInTimeRecoveryEnabled DeletionProtectionEnabled`)]: switchedOn,
        [`Replicas.${RECOVERY}.RecoveryPeriodInDays`]: rises(35),
        BillingMode: becomes('PAY_PER_REQUEST'),
        [WARM_THROUGHPUT]: rises(0),
        'WriteOnDemandThroughputSettings.MaxWriteRequestUnits': rises(Infinity),
        'Replicas.ReadOnDemandThroughputSettings.MaxReadRequestUnits': rises(Infinity),
        'WriteProvisionedThroughputSettings Replicas.ReadProvisionedThroughputSettings': onDemandNow,
        [below(AUTO_SCALING, 'MinCapacity MaxCapacity')]: rises(),
        'Replicas.ReadProvisionedThroughputSettings.ReadCapacityUnits': rises(),
      },
    },
    'RDS::DBInstance': {
      added: oneOf(has('PubliclyAccessible', 'false'), sets('DBSubnetGroupName DBClusterIdentifier')),
      any: 'PreferredMaintenanceWindow AutoMinorVersionUpgrade MonitoringInterval DatabaseInsightsMode PromotionTier',
      when: {
        BackupRetentionPeriod: backsUpLonger,
        'Iops StorageThroughput': rises(),
        'MaxAllocatedStorage PerformanceInsightsRetentionPeriod': rises(0),
        StorageType: climbs('gp2', 'gp3'),
        AllowMajorVersionUpgrade: anyChange,
        'MultiAZ EnablePerformanceInsights': switchedOn,
        DeleteAutomatedBackups: becomes('false'),
      },
    },
    'RDS::DBCluster': {
      added: true,
      any: 'MonitoringInterval DatabaseInsightsMode',
      when: {
        BackupRetentionPeriod: rises(1),
        PerformanceInsightsEnabled: switchedOn,
        'BacktrackWindow PerformanceInsightsRetentionPeriod': rises(0),
        Iops: rises(),
        [below('ServerlessV2ScalingConfiguration ScalingConfiguration', 'MinCapacity MaxCapacity')]: rises(),
        DeleteAutomatedBackups: becomes('false'),
      },
    },
    'RDS::DBParameterGroup': { added: true, when: { Parameters: loggingOnly } },
    'RDS::DBClusterParameterGroup': { added: true, when: { Parameters: loggingOnly } },
    'RDS::DBSubnetGroup': { added: true, when: { SubnetIds: grows } },
    'RDS::DBProxy': { added: true, any: 'IdleClientTimeout', when: { RequireTLS: switchedOn } },
    'RDS::DBProxyTargetGroup': {
      added: belongsToNew('DBProxyName'),
      any: below('ConnectionPoolConfigurationInfo', 'ConnectionBorrowTimeout MaxIdleConnectionsPercent'),
      when: { 'ConnectionPoolConfigurationInfo.MaxConnectionsPercent': rises(100) },
    },
    'DocDB::DBCluster': {
      added: true,
      when: {
        BackupRetentionPeriod: rises(1),
        [below('ServerlessV2ScalingConfiguration', 'MinCapacity MaxCapacity')]: rises(),
      },
    },
    'DocDB::DBInstance': {
      added: true,
      any: 'EnablePerformanceInsights',
    },
    'Neptune::DBCluster': {
      added: true,
      when: {
        BackupRetentionPeriod: rises(1),
        [below('ServerlessScalingConfiguration', 'MinCapacity MaxCapacity')]: rises(),
      },
    },
    'Neptune::DBInstance': { added: true },
    'Redshift::Cluster': {
      added: has('PubliclyAccessible', 'false'),
      when: { AutomatedSnapshotRetentionPeriod: rises(1) },
    },
    'RedshiftServerless::Workgroup': { added: true, when: { BaseCapacity: rises(), MaxCapacity: rises(Infinity) } },
    'ElastiCache::ReplicationGroup': {
      added: true,
      any: 'ReplicationGroupDescription',
      when: {
        SnapshotRetentionLimit: rises(0),
        NumCacheClusters: rises(),
        NumNodeGroups: both(rises(1), withUpdatePolicy('UseOnlineResharding')),
        // The cache keeps serving while its nodes are exchanged.
        CacheNodeType: largerInstance,
        'AutomaticFailoverEnabled MultiAZEnabled': becomes('true'),
        LogDeliveryConfigurations: grows,
      },
    },
    'ElastiCache::CacheCluster': {
      added: true,
      when: { SnapshotRetentionLimit: rises(0), LogDeliveryConfigurations: grows },
    },
    'ElastiCache::ServerlessCache': {
      added: true,
      any: 'DailySnapshotTime',
      when: {
        SnapshotRetentionLimit: rises(0),
        [below('CacheUsageLimits', 'DataStorage.Maximum ECPUPerSecond.Maximum')]: rises(Infinity),
      },
    },
    'MemoryDB::Cluster': {
      added: true,
      when: { SnapshotRetentionLimit: rises(0), 'NumShards NumReplicasPerShard': rises(1) },
    },
    'DAX::Cluster': { when: { ReplicationFactor: rises() } },
    'OpenSearchService::Domain': searchDomain(
      'ClusterConfig',
      'SnapshotOptions OffPeakWindowOptions SoftwareUpdateOptions',
    ),
    'Elasticsearch::Domain': searchDomain('ElasticsearchClusterConfig', 'SnapshotOptions'),
    'Timestream::Table': {
      added: true,
      when: {
        [below('RetentionProperties', 'MemoryStoreRetentionPeriodInHours MagneticStoreRetentionPeriodInDays')]: rises(),
      },
    },
    'Cassandra::Table': {
      added: true,
      when: {
        RegularColumns: grows,
        'BillingMode.Mode': becomes('ON_DEMAND'),
        [below('BillingMode.ProvisionedThroughput', 'ReadCapacityUnits WriteCapacityUnits')]: rises(),
      },
    },
  },
  added: `RDS::OptionGroup DMS::ReplicationSubnetGroup RDS::EventSubscription DocDB::DBSubnetGroup
    DocDB::DBClusterParameterGroup
    Neptune::DBSubnetGroup Neptune::DBParameterGroup Neptune::DBClusterParameterGroup Redshift::ClusterSubnetGroup
    Redshift::ClusterParameterGroup ElastiCache::SubnetGroup ElastiCache::ParameterGroup MemoryDB::SubnetGroup
    MemoryDB::ParameterGroup DAX::SubnetGroup Timestream::Database Cassandra::Keyspace OpenSearchServerless::Collection
    RedshiftServerless::Namespace`,
};
