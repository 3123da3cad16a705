import { Json, listOf, logicalIdsIn, objectOf, same, show, valuesAt } from '../../values';
import { becomes, isKept, isOwn, largerInstance, near, numberOf, rises, switchedOn, tuned } from './directions';
import { below, Direction, Family, Proviso } from './entry';
import { has, lacks } from './provisos';
import { rescheduled } from './schedules';
import { keepsItsVariables } from './variables';

const keepsCapacity: Proviso = {
  words: 'it cannot scale to zero, and leaves room for the capacity that is in use',
  holds: (properties, { stack }) => {
    const scheduled = (key: string) => valuesAt(properties, `ScheduledActions.ScalableTargetAction.${key}`);
    const limits = ['MinCapacity', 'MaxCapacity'].flatMap((key) => [properties[key], ...scheduled(key)]);
    const scaled = logicalIdsIn(properties.ResourceId).map((id) => objectOf(stack.before[id]?.Properties));
    // A dimension ends with the name of what it scales, as `ecs:service:DesiredCount` does.
    const amount = show(properties.ScalableDimension).replace(/.*:/, '');
    const inUse = scaled.map((target) => target[amount] ?? objectOf(target.ProvisionedThroughput)[amount]);
    const hasRoom = inUse.every((capacity) => numberOf(capacity, 0) <= numberOf(properties.MaxCapacity));
    return hasRoom && limits.every((limit) => numberOf(limit) > 0);
  },
};

/** Most targets are percentages, and a load never rises above one near 100. */
const stillScalesOut: Direction = {
  words: 'moves by a factor of at most 2, and does not rise past 90',
  holds: (before, after, setting) =>
    near(2).holds(before, after, setting) && (numberOf(after) <= 90 || numberOf(before) > 90),
};

const onlyVariables: Direction = {
  words: `differs only in environment variables, and ${keepsItsVariables.words}`,
  holds: (before, after, setting) => {
    const isVariable = ({ Namespace }: Json) => Namespace === 'aws:elasticbeanstalk:application:environment';
    const sides = [before, after].map((options) => listOf(options).map(objectOf));
    const [oldOthers, newOthers] = sides.map((options) => options.filter((option) => !isVariable(option)));
    const [old, planned] = sides.map((options) =>
      options.filter(isVariable).map(({ OptionName, Value }) => ({ Name: OptionName, Value })),
    );
    return same(oldOthers, newOthers) && keepsItsVariables.holds(old, planned, setting);
  },
};

const STEPS = 'StepScalingPolicyConfiguration.StepAdjustments';

export const SERVERS: Family = {
  title: 'Servers and scaling',
  entries: {
    'EC2::LaunchTemplate': {
      added: true,
      any: `VersionDescription TagSpecifications
        ${below('LaunchTemplateData', 'ImageId UserData TagSpecifications Monitoring CreditSpecification')}
        LaunchTemplateData.EbsOptimized`,
      when: {
        'LaunchTemplateData.InstanceType': largerInstance,
        'LaunchTemplateData.MetadataOptions.HttpTokens': becomes('required'),
        'LaunchTemplateData.MetadataOptions.InstanceMetadataTags': switchedOn,
        [below('LaunchTemplateData.BlockDeviceMappings.Ebs', 'VolumeSize Iops Throughput')]: rises(),
        'LaunchTemplateData.BlockDeviceMappings.Ebs.Encrypted': switchedOn,
      },
    },
    'AutoScaling::LaunchConfiguration': {
      added: true,
      replaced: true,
      any: 'ImageId UserData InstanceMonitoring',
      when: {
        InstanceType: largerInstance,
        'MetadataOptions.HttpTokens': becomes('required'),
        'BlockDeviceMappings.Ebs.VolumeSize': rises(),
      },
    },
    'AutoScaling::AutoScalingGroup': {
      added: true,
      any: 'Cooldown DefaultInstanceWarmup MetricsCollection CapacityRebalance',
      when: {
        DesiredCapacity: rises(),
        HealthCheckGracePeriod: tuned(0),
        NewInstancesProtectedFromScaleIn: switchedOn,
        // What a version of the stack's own launch template holds is judged at that template.
        'LaunchTemplate.Version MixedInstancesPolicy.LaunchTemplate.LaunchTemplateSpecification.Version': isOwn,
      },
    },
    'AutoScaling::ScalingPolicy': {
      added: has('PolicyType', 'TargetTrackingScaling', 'StepScaling'),
      any: 'Cooldown EstimatedInstanceWarmup',
      when: { 'TargetTrackingConfiguration.TargetValue': stillScalesOut },
    },
    'ApplicationAutoScaling::ScalableTarget': {
      added: keepsCapacity,
      any: 'ScheduledActions.Schedule ScheduledActions.Timezone',
      when: {
        [`MinCapacity MaxCapacity ${below('ScheduledActions.ScalableTargetAction', 'MinCapacity MaxCapacity')}`]:
          rises(),
      },
    },
    'ApplicationAutoScaling::ScalingPolicy': {
      added: true,
      any: `${below('TargetTrackingScalingPolicyConfiguration', 'ScaleInCooldown ScaleOutCooldown DisableScaleIn')}
        StepScalingPolicyConfiguration.Cooldown
        ${below(STEPS, 'MetricIntervalLowerBound MetricIntervalUpperBound')}`,
      when: { 'TargetTrackingScalingPolicyConfiguration.TargetValue': stillScalesOut },
    },
    'EC2::Instance': {
      added: lacks('Volumes'),
      any: 'Monitoring CreditSpecification',
      when: { DisableApiTermination: switchedOn, 'MetadataOptions.HttpTokens': becomes('required') },
    },
    'ElasticBeanstalk::ApplicationVersion': { added: true, replaced: true, any: 'SourceBundle' },
    'ElasticBeanstalk::Environment': { when: { VersionLabel: isKept, OptionSettings: onlyVariables } },
    'ImageBuilder::Component': { added: true, replaced: true, any: 'Version Data Uri ChangeDescription' },
    'ImageBuilder::ImageRecipe': { added: true, replaced: true, any: 'Version ParentImage Components' },
    'ImageBuilder::ImagePipeline': {
      added: true,
      when: {
        'Schedule.ScheduleExpression': rescheduled,
        'ImageScanningConfiguration.ImageScanningEnabled': switchedOn,
      },
    },
  },
  added: `EC2::PlacementGroup ElasticBeanstalk::Application ImageBuilder::ContainerRecipe
    ImageBuilder::InfrastructureConfiguration`,
};
