import { Json, listOf, objectOf, show, without } from '../../values';
import {
  gainsNoForeignLayer,
  keepsItsLogDriver,
  keepsItsNumber,
  newerRuntime,
  runsNoImage,
  sameBucket,
  samePublisher,
  withNewCode,
} from './code-directions';
import {
  anyChange,
  atMost,
  becomes,
  both,
  either,
  entries,
  falls,
  grows,
  isKept,
  isNew,
  isOwn,
  isRemoved,
  loosens,
  namesOwn,
  rises,
  risesInItsUnit,
  shrinks,
  staysAboveZero,
  staysEmpty,
  switchedOn,
  tuned,
} from './directions';
import { below, Direction, Family, Proviso } from './entry';
import { stillRetries, takesMoreValues, waitsAnHour } from './event-directions';
import { allOf, belongsToNew, has, isNewAnd, lacks, oneOf, pointsAtOwn, sets } from './provisos';
import { keepsItsVariables } from './variables';

const serviceCallsFromOwn: Proviso = {
  words: 'it lets an AWS service call on behalf of a resource of the app',
  holds: ({ Principal, SourceArn }) => /\.amazonaws\.com(\.cn)?$/.test(show(Principal)) && namesOwn(SourceArn),
};

/** It changes how a function that already stands treats its events. */
const keepsFailedEvents: Proviso = {
  words: 'it still retries for an hour',
  holds: ({ MaximumRetryAttempts, MaximumEventAgeInSeconds }, setting) =>
    stillRetries.holds(undefined, MaximumRetryAttempts, setting) &&
    waitsAnHour.holds(undefined, MaximumEventAgeInSeconds, setting),
};

const readsStream: Proviso = {
  words: 'it reads a stream, whose records stay for other readers',
  holds: ({ StartingPosition }) => StartingPosition !== undefined,
};

const keepsMoreImages: Direction = {
  words: 'differs only in higher counts, or is removed',
  holds: (before, after) => {
    const COUNT = /("countNumber":\s*)(\d+)/g;
    const [old, planned] = [before, after].map((policy) => show(objectOf(policy).LifecyclePolicyText));
    const countsIn = (text: string) => [...text.matchAll(COUNT)].map(([, , count]) => Number(count));
    const isAlike = old.replace(COUNT, '$1') === planned.replace(COUNT, '$1');
    return after === undefined || (isAlike && countsIn(old).every((count, index) => count <= countsIn(planned)[index]));
  },
};

const newerAddOn: Direction = {
  words: 'rises within its first number',
  holds: (before, after) => {
    const [old, planned] = [show(before), show(after)];
    return old.split('.')[0] === planned.split('.')[0] && planned.localeCompare(old, 'en', { numeric: true }) > 0;
  },
};

const onlyMoreReserved: Direction = {
  words: 'changes only its values, each of which keeps at least half',
  holds: (before, after, setting) =>
    objectOf(before).Type === objectOf(after).Type &&
    tuned().holds(objectOf(before).Value, objectOf(after).Value, setting),
};

/** A volume with nothing but a name is empty at each start. */
const onlyScratchSpace: Direction = {
  words: 'differs only in scratch volumes, and keeps each path mounted',
  holds: (before, after, setting) => {
    const volumes = [setting.before, setting.after].flatMap(({ Volumes }) => listOf(Volumes).map(objectOf));
    const lasting = volumes.filter((volume) => Object.keys(volume).length > 1).map(({ Name }) => Name);
    const [old, planned] = [before, after].map((items) => listOf(items).map(objectOf));
    const differing = [...without(old, planned), ...without(planned, old)];
    const mountsOf = (items: readonly Json[]) =>
      items.flatMap(({ ContainerPath, ReadOnly = 'false' }) => (ContainerPath ? [[ContainerPath, ReadOnly]] : []));
    const isScratch = ({ Name, SourceVolume = Name }: Json) =>
      SourceVolume !== undefined && !lasting.includes(SourceVolume);
    return differing.every(isScratch) && without(mountsOf(old), mountsOf(planned)).length === 0;
  },
};

const CONTAINER = 'ContainerDefinitions';
const APP_RUNNER_CODE = 'SourceConfiguration.CodeRepository.CodeConfiguration.CodeConfigurationValues';
const APP_RUNNER_IMAGE = 'SourceConfiguration.ImageRepository';

export const COMPUTE: Family = {
  title: 'Functions and containers',
  entries: {
    'Lambda::Function': {
      added: true,
      any: `${below('Code', 'S3Key S3ObjectVersion S3ObjectStorageMode ZipFile')}
        ImageConfig TracingConfig LoggingConfig SnapStart RuntimeManagementConfig`,
      when: {
        'Code.S3Bucket': sameBucket,
        'Code.ImageUri': samePublisher,
        Handler: withNewCode,
        Architectures: either(runsNoImage, withNewCode),
        Runtime: either(newerRuntime, withNewCode),
        Environment: keepsItsVariables,
        Layers: both(gainsNoForeignLayer, either(keepsItsNumber, withNewCode)),
        MemorySize: tuned(128),
        Timeout: tuned(3),
        'EphemeralStorage.Size': tuned(512),
        ReservedConcurrentExecutions: loosens,
        'DeadLetterConfig CodeSigningConfigArn': isNew,
      },
    },
    'Lambda::Version': {
      added: true,
      replaced: true,
      any: 'Description CodeSha256 RuntimePolicy',
      when: { 'ProvisionedConcurrencyConfig.ProvisionedConcurrentExecutions': rises(0) },
    },
    'Lambda::LayerVersion': {
      added: true,
      replaced: true,
      any: 'Content Description LicenseInfo CompatibleRuntimes CompatibleArchitectures',
    },
    'Lambda::Alias': {
      added: true,
      when: { FunctionVersion: isOwn, 'ProvisionedConcurrencyConfig.ProvisionedConcurrentExecutions': rises(0) },
    },
    'Lambda::Permission': { added: serviceCallsFromOwn, replaced: true },
    'Lambda::Url': { added: has('AuthType', 'AWS_IAM'), any: 'InvokeMode Cors.MaxAge' },
    'Lambda::EventInvokeConfig': {
      added: allOf(
        pointsAtOwn('DestinationConfig.OnFailure.Destination DestinationConfig.OnSuccess.Destination'),
        oneOf(belongsToNew('FunctionName'), sets('DestinationConfig.OnFailure'), keepsFailedEvents),
      ),
      replaced: true,
      when: {
        MaximumRetryAttempts: stillRetries,
        MaximumEventAgeInSeconds: waitsAnHour,
        'DestinationConfig.OnFailure.Destination DestinationConfig.OnSuccess.Destination': both(isNew, isOwn),
      },
    },
    'Lambda::EventSourceMapping': {
      added: oneOf(readsStream, belongsToNew('EventSourceArn')),
      any: `BatchSize ParallelizationFactor BisectBatchOnFunctionError MetricsConfig
        LoggingConfig ProvisionedPollerConfig`,
      when: {
        MaximumBatchingWindowInSeconds: anyChange,
        Enabled: both(isNew, becomes('true')),
        FunctionResponseTypes: grows,
        'FilterCriteria.Filters.Pattern': takesMoreValues,
        'ScalingConfig.MaximumConcurrency': tuned(Infinity),
        MaximumRetryAttempts: stillRetries,
        MaximumRecordAgeInSeconds: rises(Infinity),
        'DestinationConfig.OnFailure.Destination': both(isNew, isOwn),
      },
    },
    'ECS::TaskDefinition': {
      added: true,
      replaced: true,
      any: below(
        CONTAINER,
        `Command EntryPoint WorkingDirectory DockerLabels StartTimeout
        StopTimeout Ulimits DependsOn RestartPolicy VersionConsistency MemoryReservation Cpu
        LinuxParameters.InitProcessEnabled`,
      ),
      when: {
        [`${CONTAINER}.Image`]: samePublisher,
        [`${CONTAINER}.Environment`]: keepsItsVariables,
        [`${CONTAINER}.EnvironmentFiles`]: keepsItsNumber,
        'Cpu Memory': tuned(),
        [`${CONTAINER}.Memory`]: tuned(Infinity),
        'EphemeralStorage.SizeInGiB': rises(20),
        'RuntimePlatform.CpuArchitecture': either(withNewCode, both(isNew, becomes('X86_64'))),
        'RuntimePlatform.OperatingSystemFamily': both(isNew, becomes('LINUX')),
        [`${CONTAINER}.HealthCheck`]: isKept,
        [`${CONTAINER}.LogConfiguration`]: keepsItsLogDriver,
        [`${CONTAINER}.LinuxParameters.Capabilities`]: staysEmpty,
        [`${CONTAINER}.LinuxParameters.Capabilities.Drop`]: grows,
        [`${CONTAINER}.Secrets[]`]: isNew,
        [`${CONTAINER}[]`]: isNewAnd(
          allOf(has('Essential', 'false'), lacks('LinuxParameters MountPoints VolumesFrom User')),
        ),
        ExecutionRoleArn: both(isNew, isOwn),
        [`Volumes ${CONTAINER}.MountPoints`]: onlyScratchSpace,
      },
    },
    'ECS::Service': {
      added: true,
      any: `PropagateTags EnableECSManagedTags PlatformVersion AvailabilityZoneRebalancing ForceNewDeployment
        Monitoring PlacementStrategies
        DeploymentConfiguration.MaximumPercent DeploymentConfiguration.BakeTimeInMinutes`,
      when: {
        // Without a count, an update leaves the service with the tasks that it has.
        DesiredCount: either(rises(1), isRemoved),
        HealthCheckGracePeriodSeconds: tuned(0),
        'DeploymentConfiguration.MinimumHealthyPercent': staysAboveZero,
        [below('DeploymentConfiguration.DeploymentCircuitBreaker DeploymentConfiguration.Alarms', 'Enable Rollback')]:
          switchedOn,
        'DeploymentConfiguration.Alarms.AlarmNames': grows,
      },
    },
    'ECS::Cluster': { added: true, when: { ClusterSettings: entries({ containerInsights: anyChange }) } },
    'ECR::Repository': {
      added: true,
      when: {
        'ImageScanningConfiguration.ScanOnPush': switchedOn,
        ImageTagMutability: becomes('IMMUTABLE'),
        EmptyOnDelete: becomes('false'),
        LifecyclePolicy: keepsMoreImages,
      },
    },
    'EKS::Cluster': {
      when: { 'ResourcesVpcConfig.PublicAccessCidrs': shrinks },
    },
    'EKS::Addon': { when: { AddonVersion: newerAddOn } },
    'EKS::Nodegroup': {
      added: lacks('RemoteAccess'),
      any: 'ReleaseVersion NodeRepairConfig',
      when: {
        [below('ScalingConfig', 'MinSize MaxSize DesiredSize')]: rises(),
        Labels: grows,
        'UpdateConfig.MaxUnavailable': either(atMost(2), falls()),
        'UpdateConfig.MaxUnavailablePercentage': either(atMost(50), falls()),
        'LaunchTemplate.Version': isOwn,
      },
    },
    'AppRunner::Service': {
      any: `${below('HealthCheckConfiguration', 'Interval Timeout HealthyThreshold UnhealthyThreshold')}
        ObservabilityConfiguration
        ${below(`${APP_RUNNER_IMAGE}.ImageConfiguration`, 'RuntimeEnvironmentVariables StartCommand')}
        ${below(APP_RUNNER_CODE, 'BuildCommand StartCommand Runtime RuntimeEnvironmentVariables')}`,
      when: {
        [below('InstanceConfiguration', 'Cpu Memory')]: risesInItsUnit,
        [`${APP_RUNNER_IMAGE}.ImageIdentifier`]: samePublisher,
      },
    },
    'Batch::JobDefinition': {
      added: true,
      replaced: true,
      any: `Parameters RetryStrategy SchedulingPriority PropagateTags
        ${below('ContainerProperties', 'Command Environment Ulimits')}`,
      when: {
        'ContainerProperties.Image': samePublisher,
        'Timeout.AttemptDurationSeconds': tuned(3600),
        'ContainerProperties.ResourceRequirements[]': onlyMoreReserved,
        [below('ContainerProperties', 'Memory Vcpus EphemeralStorage.SizeInGiB')]: tuned(),
      },
    },
    'Batch::ComputeEnvironment': {
      added: true,
      when: { [below('ComputeResources', 'MaxvCpus MinvCpus DesiredvCpus')]: rises(0) },
    },
    'Batch::JobQueue': { added: true, any: 'Priority' },
  },
  added: `Lambda::CodeSigningConfig ECS::CapacityProvider Batch::SchedulingPolicy AppRunner::AutoScalingConfiguration
    AppRunner::ObservabilityConfiguration AppRunner::VpcConnector`,
};
