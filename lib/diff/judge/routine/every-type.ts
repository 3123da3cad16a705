import { show } from '../../values';
import { Difference, leavesOf } from '../differences';
import { grows, isOff, isOn, largerInstance, namesOwn, numberOf, rises, staysOn, switchedOn } from './directions';
import { Direction, Entry, Setting } from './entry';
import { decidesNothing } from './tags';

const DESTINATION = /(Bucket|BucketName|Arn|ARN|Destination|Uri|Stream|StreamName)s?$/i;
/** Within a setting for logs, these write whole requests, leave entries out, or delete them. */
const MORE_THAN_LOGGING = /DataTrace|Body|Payload|Filter|Exclude|Retention/;

/** Some services take 0 for "for ever". */
const keptLonger: Direction = {
  words: 'rises from above zero',
  holds: (before, after, setting) => numberOf(before) > 0 && rises().holds(before, after, setting),
};

const logsMore: Direction = {
  words: "only switches logs on or changes their level, and sends them to the app's own",
  holds: (before, after, setting) =>
    leavesOf({ path: 'Destination', before, after }).every((leaf) => isMoreLogging(leaf, setting)),
};

function isMoreLogging({ path, before, after }: Difference, setting: Setting): boolean {
  if (MORE_THAN_LOGGING.test(path) || !staysOn.holds(before, after, setting)) {
    return false;
  }
  if (path.endsWith('Level') || (isOff(before) && isOn(after))) {
    return true;
  }
  const staysHome = namesOwn(after) || show(after).split(':')[4] === setting.stack.account;
  return before === undefined && (staysHome || isOn(after) || !DESTINATION.test(path));
}

/**
 * Properties whose names mean the same in every service. Each holds for any type that has it, and is updated in place
 * when it changes.
 */
export const EVERY_TYPE: Entry = {
  any: `Description DisplayName Comment VersionDescription ApplicationDescription RepositoryDescription
    TemplateDescription DBSubnetGroupDescription ReplicationSubnetGroupDescription PolicyDescription
    ProjectDescription QueryDescription
    PreferredMaintenanceWindow PreferredBackupWindow MaintenanceWindow WeeklyMaintenanceWindowStart SnapshotWindow
    AutoMinorVersionUpgrade CopyTagsToSnapshot EnvironmentVariables`,
  when: {
    [`Tags UserPoolTags IdentityPoolTags FileSystemTags AccessPointTags HostedZoneTags HealthCheckTags BackupPlanTags
      BackupVaultTags ResourceTags BotTags FrameworkTags ReportPlanTags`]: decidesNothing,
    [`DeletionProtection DeletionProtectionEnabled DeleteProtection DeletionProtected TerminationProtectionEnabled
      SubnetChangeProtection FirewallPolicyChangeProtection MultiAZ PointInTimeRecoveryEnabled`]: switchedOn,
    'BackupRetentionPeriod RetentionPeriod DataRetentionInHours ManualSnapshotRetentionPeriod': keptLonger,
    'VolumeSizeInGB InstanceCount ShardInstanceCount MinSize MaxSize MaxCapacity': rises(),
    InstanceType: largerInstance,
    'EnableCloudwatchLogsExports LogExports': grows,
    [`Logging LoggingConfig LoggingConfiguration LoggingInfo LoggingProperties LogConfig LogConfiguration LogsConfig
      LogDeliveryConfiguration MonitoringConfiguration AccessLoggingPolicy StructuredLogDestinations
      CloudWatchLogGroupArn CloudWatchLogsLogGroupArn CloudWatchLogsRoleArn LoggingRole MonitoringRoleArn`]: logsMore,
  },
};
