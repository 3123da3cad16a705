import { objectOf, show, valuesAt } from '../../values';
import { becomes, climbs, either, grows, isNew, isRemoved, rises, switchedOn } from './directions';
import { below, Direction, Family, Proviso } from './entry';
import { allOf, belongsToNew, has, isNewAnd, lacks, pointsAtOwn } from './provisos';
import { noRarer, rescheduled } from './schedules';

/** From the other classes, an object must be restored before it can be read. */
const READABLE_CLASSES = ['STANDARD_IA', 'INTELLIGENT_TIERING', 'GLACIER_IR'];

const keepsObjectsReadable: Proviso = {
  words: 'it moves objects only to classes that are read at once',
  holds: (rule) =>
    ['Transition', 'Transitions']
      .flatMap((key) => valuesAt(rule, `${key}.StorageClass`))
      .every((storageClass) => READABLE_CLASSES.includes(show(storageClass))),
};

const expiresNothing = lacks(
  'ExpirationDate ExpirationInDays NoncurrentVersionExpiration NoncurrentVersionExpirationInDays',
);

const encryptsByDefault: Direction = {
  words: "is first set, to S3's own keys",
  holds: (before, after) => {
    const path = 'ServerSideEncryptionConfiguration.ServerSideEncryptionByDefault.SSEAlgorithm';
    return before === undefined && valuesAt(objectOf(after), path).join() === 'AES256';
  },
};

const LIFECYCLE = 'LifecycleConfiguration.Rules';
const SNAPSHOT_SCHEDULES = 'PolicyDetails.Schedules';
const BACKUP_RULE = 'BackupPlan.BackupPlanRule';

export const STORAGE: Family = {
  title: 'Storage and backups',
  entries: {
    'S3::Bucket': {
      added: allOf(lacks('WebsiteConfiguration'), pointsAtOwn('ReplicationConfiguration.Rules.Destination.Bucket')),
      any: `MetricsConfigurations ${below('WebsiteConfiguration', 'IndexDocument ErrorDocument')}
        CorsConfiguration.CorsRules.MaxAge
        LoggingConfiguration.LogFilePrefix LoggingConfiguration.TargetObjectKeyFormat
        BucketEncryption.ServerSideEncryptionConfiguration.BucketKeyEnabled
        ${below(LIFECYCLE, 'Id AbortIncompleteMultipartUpload ExpiredObjectDeleteMarker')}`,
      when: {
        'VersioningConfiguration.Status AccelerateConfiguration.AccelerationStatus': becomes('Enabled'),
        [below(
          'PublicAccessBlockConfiguration',
          'BlockPublicAcls BlockPublicPolicy IgnorePublicAcls RestrictPublicBuckets',
        )]: becomes('true'),
        [below('CorsConfiguration.CorsRules', 'AllowedHeaders ExposedHeaders')]: grows,
        BucketEncryption: encryptsByDefault,
        'LoggingConfiguration.DestinationBucketName': isNew,
        'NotificationConfiguration.EventBridgeConfiguration.EventBridgeEnabled': becomes('true'),
        'InventoryConfigurations[]': isNewAnd(pointsAtOwn('Destination.BucketArn')),
        [`${LIFECYCLE}[]`]: either(isRemoved, isNewAnd(allOf(expiresNothing, keepsObjectsReadable))),
        [`${LIFECYCLE}.Transitions[]`]: either(isRemoved, isNewAnd(has('StorageClass', ...READABLE_CLASSES))),
        [below(
          LIFECYCLE,
          'ExpirationInDays NoncurrentVersionExpirationInDays NoncurrentVersionExpiration.NoncurrentDays',
        )]: rises(Infinity),
        [below(LIFECYCLE, 'Transitions.TransitionInDays NoncurrentVersionTransitions.TransitionInDays')]: rises(),
        [`${LIFECYCLE}.NoncurrentVersionExpiration.NewerNoncurrentVersions`]: rises(0),
      },
    },
    'EFS::FileSystem': {
      added: lacks('ReplicationConfiguration'),
      any: 'LifecyclePolicies',
      when: {
        'BackupPolicy.Status': becomes('ENABLED'),
        ThroughputMode: becomes('elastic'),
        ProvisionedThroughputInMibps: rises(),
      },
    },
    'EFS::MountTarget': { added: belongsToNew('FileSystemId') },
    'EFS::AccessPoint': { added: belongsToNew('FileSystemId') },
    'EC2::Volume': { added: true, when: { 'Iops Throughput': rises(), VolumeType: climbs('gp2', 'gp3') } },
    'FSx::FileSystem': {
      when: {
        [below('WindowsConfiguration OntapConfiguration OpenZFSConfiguration', 'ThroughputCapacity')]: rises(),
        [below(
          'LustreConfiguration WindowsConfiguration OntapConfiguration OpenZFSConfiguration',
          'AutomaticBackupRetentionDays',
        )]: rises(),
      },
    },
    'DLM::LifecyclePolicy': {
      any: below(SNAPSHOT_SCHEDULES, 'CreateRule.Times TagsToAdd CopyTags'),
      when: { [`RetainInterval ${below(SNAPSHOT_SCHEDULES, 'RetainRule.Count RetainRule.Interval')}`]: rises() },
    },
    'DataSync::Task': {
      any: `Name ${below('Options', 'LogLevel BytesPerSecond')}`,
      when: { 'Schedule.ScheduleExpression': rescheduled },
    },
    'Transfer::Server': { any: 'PreAuthenticationLoginBanner PostAuthenticationLoginBanner' },
    'Backup::BackupVault': { added: lacks('LockConfiguration'), when: { Notifications: isNew } },
    'Backup::BackupPlan': {
      added: true,
      any: below(BACKUP_RULE, 'StartWindowMinutes CompletionWindowMinutes RecoveryPointTags'),
      when: {
        [`${BACKUP_RULE}[]`]: isNewAnd(pointsAtOwn('CopyActions.DestinationBackupVaultArn')),
        [`${BACKUP_RULE}.Lifecycle.DeleteAfterDays`]: rises(Infinity),
        [`${BACKUP_RULE}.ScheduleExpression`]: noRarer,
        [`${BACKUP_RULE}.EnableContinuousBackup`]: switchedOn,
      },
    },
    'Backup::BackupSelection': { added: true, replaced: true, when: { 'BackupSelection.Resources': grows } },
  },
  added: `S3::StorageLens S3Express::DirectoryBucket S3Tables::TableBucket S3Tables::Namespace S3Tables::Table
    Backup::ReportPlan Backup::Framework`,
};
