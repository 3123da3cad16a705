import { RiskKind } from '../report';
import { objectOf } from '../values';
import { isOff, isOn, isSameMajor, numberOf, sizeOf } from './routine/directions';
import { Setting } from './routine/entry';

type Test = (before: unknown, after: unknown, setting: Setting) => boolean;

/**
 * Words for a change that is known to do harm. It is only asked about changes that are not routine, so a gap here
 * costs the words, and never lets a change through.
 */
export interface Harm {
  readonly kind: RiskKind;
  /** Without `AWS::`. Default: every type. */
  readonly type?: RegExp;
  readonly path: RegExp;
  /** Default: any change. */
  readonly when?: Test;
  /** Follows the resource's name. `{before}`, `{after}` and `{path}` are filled in, and `{after day}` is counted. */
  readonly says: string;
}

/** An absent value is taken for no limit. */
const lowers: Test = (before, after) => numberOf(after) < numberOf(before, Infinity);
const falls: Test = (before, after) => numberOf(after) < numberOf(before);
const reachesZero: Test = (_before, after) => numberOf(after) === 0;
const goesOff: Test = (before, after) => isOn(before) && !isOn(after);
const isSetOff: Test = (_before, after) => isOff(after);
const goesOn: Test = (_before, after) => isOn(after);
const isRemoved: Test = (_before, after) => after === undefined;
const isAltered: Test = (before, after) => before !== undefined && after !== undefined;
const isSet: Test = (_before, after) => after !== undefined;
const isFirst: Test = (before, after) => before === undefined && after !== undefined;

function withoutPolicy(policy: string): Test {
  return (_before, _after, { resource }) => !isOn(objectOf(resource.UpdatePolicy)[policy]);
}

/** A row of the table. An empty type stands for every type. */
type Row = readonly [type: string, path: RegExp, when: Test | undefined, says: string];

/** The resource database does not list these. */
const REPLACEMENTS: readonly Row[] = [
  [
    '(OpenSearchService|Elasticsearch)::Domain',
    /^(Engine|Elasticsearch)Version$/,
    withoutPolicy('EnableVersionUpgrade'),
    'is replaced, and its data lost, because {path} changes without the update policy EnableVersionUpgrade',
  ],
  [
    'ElastiCache::ReplicationGroup',
    /^(NumNodeGroups|NodeGroupConfiguration)/,
    withoutPolicy('UseOnlineResharding'),
    'is replaced, and its data lost, because {path} changes without the update policy UseOnlineResharding',
  ],
  [
    'DynamoDB::(Global)?Table',
    /^AttributeDefinitions\.AttributeType$/,
    isAltered,
    "is replaced because a key's type changes",
  ],
  ['DynamoDB::Table', /^LocalSecondaryIndexes/, undefined, 'is replaced because of LocalSecondaryIndexes'],
];

const LOSSES: readonly Row[] = [
  ['S3::Bucket', /\.ExpirationInDays$/, lowers, 'changes, so that objects will expire after {after day}'],
  ['S3::Bucket', /\.ExpirationDate$/, isSet, 'changes, so that objects will expire from {after}'],
  [
    'S3::Bucket',
    /\.(NoncurrentDays|NoncurrentVersionExpirationInDays)$/,
    lowers,
    'changes, so that old versions will expire after {after day}',
  ],
  ['S3::Bucket', /^VersioningConfiguration/, goesOff, 'stops keeping old versions of objects'],
  ['ECR::Repository', /^LifecyclePolicy\./, isSet, 'changes, so that images will be deleted by its lifecycle policy'],
  ['', /^(EmptyOnDelete|Prune)$/, goesOn, 'will delete its contents, since {path} is switched on'],
  [
    'Logs::LogGroup|Custom::LogRetention',
    /^RetentionInDays$/,
    lowers,
    'changes, so that logs will expire after {after day}',
  ],
  ['SQS::Queue', /^MessageRetentionPeriod$/, lowers, 'changes, so that messages will expire after {after second}'],
  ['Kinesis::Stream', /^RetentionPeriodHours$/, lowers, 'changes, so that records will expire after {after hour}'],
  [
    '',
    /(Backup|Snapshot)Retention(Period|Limit|Days)$/,
    reachesZero,
    'makes no more backups, and loses those that it has',
  ],
  [
    '',
    /((Backup|Snapshot)Retention(Period|Limit|Days)|DeleteAfterDays|RecoveryPeriodInDays)$/,
    lowers,
    'changes, so that backups will expire after {after day}',
  ],
  ['', /Retention|RetainRule|BacktrackWindow$/, lowers, 'keeps data for less time: {path} becomes {after}'],
  [
    '',
    /Retention|BacktrackWindow$/,
    isRemoved,
    'may keep data for less time: {path} falls back from {before} to its default',
  ],
  ['', /PointInTimeRecoveryEnabled$/, goesOff, 'can no longer be restored to a point in time'],
  ['EFS::FileSystem', /^BackupPolicy/, goesOff, 'makes no more backups'],
  ['Backup::Backup(Plan|Selection)', /\.(RuleName|Resources)$/, isRemoved, 'no longer backs up {before}'],
  [
    'DynamoDB::(Global)?Table',
    /^TimeToLiveSpecification\.AttributeName$/,
    isSet,
    "will delete each item once the time in its '{after}' has passed",
  ],
  ['DynamoDB::(Global)?Table', /^GlobalSecondaryIndexes\.IndexName$/, isRemoved, 'loses its index {before}'],
  [
    'DynamoDB::(Global)?Table',
    /^StreamSpecification/,
    undefined,
    'loses its stream, with the records that are still unread',
  ],
  ['', /(DeletionProtection(Enabled)?|DisableApiTermination)$/, goesOff, 'is no longer protected from deletion'],
  [
    'SecretsManager::Secret',
    /^(GenerateSecretString|SecretString)/,
    undefined,
    'gets a new value, which those who hold the old one do not know',
  ],
  [
    'SQS::Queue|SNS::Subscription|Lambda::Function',
    /^(RedrivePolicy\.deadLetterTargetArn|DeadLetterConfig)/,
    isRemoved,
    'drops the messages that fail',
  ],
];

const OUTAGES: readonly Row[] = [
  ['KMS::(Replica)?Key', /^Enabled$/, isSetOff, 'is disabled, so nothing that it encrypted can be read'],
  ['Lambda::Function', /^ReservedConcurrentExecutions$/, reachesZero, 'will refuse every call'],
  ['', /(Desired(Count|Capacity|Size)|Max(Size|Capacity|vCpus))$/, reachesZero, 'is scaled to zero'],
  ['', /(RateLimit|BurstLimit)$/, lowers, 'will refuse requests beyond {after} ({path})'],
  [
    '',
    /(Count|Capacity|CapacityUnits|Size|Executions|Nodes|Clusters|vCpus|Timeout|Memory)$/,
    falls,
    'has less capacity: {path} falls from {before} to {after}',
  ],
  [
    '',
    /(InstanceClass|InstanceType|NodeType)$/,
    (before, after) => sizeOf(after) < sizeOf(before),
    'moves to the smaller {after}',
  ],
  [
    '',
    /^(DistributionConfig\.)?(Enabled|State|DesiredState)$/,
    (_before, after) => isOff(after) || after === 'STOPPED',
    'is switched off',
  ],
  ['', /^(MultiAZ|MultiAZEnabled|AutomaticFailoverEnabled)$/, goesOff, 'will no longer fail over'],
  [
    '',
    /^(Engine|Kafka)Version$/,
    (before, after) => !isSameMajor(before, after),
    'moves from version {before} to {after}, which takes it down and cannot be undone',
  ],
  [
    '',
    /^(Engine|Kafka|Elasticsearch)Version$/,
    isAltered,
    'restarts to move from version {before} to {after}, which cannot be undone',
  ],
  [
    '',
    /^(DB(Cluster)?InstanceClass|\w*NodeType|HostInstanceType|ReplicationInstanceClass)$/,
    isAltered,
    'restarts to move to {after}',
  ],
  [
    'MSK::Cluster|(OpenSearchService|Elasticsearch)::Domain',
    /(Instance|Master)Type$/,
    isAltered,
    'restarts to move to {after}',
  ],
  ['RDS::DBInstance', /^BackupRetentionPeriod$/, (before) => before === '0', 'restarts to make its first backup'],
  [
    'CloudFront::Function',
    /^Function(Code|Config\.Runtime)$/,
    undefined,
    'has new code, through which every request passes',
  ],
  [
    'CloudFront::Distribution',
    /\.LambdaFunctionARN$/,
    isAltered,
    'runs other code at the edge, through which every request passes',
  ],
  ['CloudFront::Distribution', /\.ResponseHeadersPolicyId$/, undefined, 'sends other headers with every response'],
  ['CloudFront::ResponseHeadersPolicy', /Config\.\w+Config\./, undefined, 'changes the headers of every response'],
  [
    'IAM::Role',
    /^PermissionsBoundary$/,
    isFirst,
    'gets a first permissions boundary, which takes away all that {after} does not allow',
  ],
  ['ECS::TaskDefinition', /\.ReadonlyRootFilesystem$/, goesOn, 'can no longer write to its own file system'],
  ['Route53::RecordSet', /^(ResourceRecords|AliasTarget\.DNSName)/, isSet, 'sends its traffic to {after}'],
  ['CloudFront::Distribution', /\.Aliases$/, isRemoved, 'no longer answers to {before}'],
  ['CloudFront::Distribution', /\.Origins\.(DomainName|OriginPath)$/, isAltered, 'serves {after} in place of {before}'],
  ['CloudWatch::(Composite)?Alarm', /^ActionsEnabled$/, isSetOff, 'will tell nobody'],
  ['CloudWatch::(Composite)?Alarm', /^AlarmActions$/, isRemoved, 'will no longer tell {before}'],
  ['', /MaximumRetryAttempts$/, reachesZero, 'no longer retries an event that fails'],
  ['Events::Rule', /^Targets\.Arn$/, isRemoved, 'no longer starts {before}'],
];

const OPENINGS: readonly Row[] = [
  ['Cognito::UserPool', /AllowAdminCreateUserOnly$/, goesOff, 'lets anyone sign up'],
  ['Cognito::UserPool', /^MfaConfiguration$/, goesOff, 'no longer demands a second factor'],
  ['Cognito::UserPool', /\.MinimumLength$/, falls, 'accepts passwords of {after character}'],
  ['ApiGateway(V2)?::Authorizer', /^(JwtConfiguration|ProviderARNs|AuthorizerUri)/, isSet, 'trusts {after}'],
  [
    'CloudFront::Distribution',
    /\.(LambdaFunctionARN|FunctionARN)$/,
    isRemoved,
    'no longer runs {before}, which may have checked each request',
  ],
  ['ElasticLoadBalancingV2::ListenerRule', /\.SourceIpConfig\./, isRemoved, 'is no longer limited to {before}'],
  ['CloudTrail::Trail', /^IsLogging$/, goesOff, 'stops recording who did what'],
  [
    '',
    /(Encrypted|Encryption\w*(\.Enabled)?|SSEEnabled|SseEnabled|RequireTLS|EnforceHTTPS)$/,
    goesOff,
    'is no longer encrypted ({path})',
  ],
];

const ONE_WAY: readonly Row[] = [
  [
    '',
    /^(AllocatedStorage|StorageCapacity|Size|NumberOfBrokerNodes)$|\.EBSStorageInfo\.VolumeSize$/,
    isAltered,
    'grows from {before} to {after} ({path}), and can never shrink again',
  ],
  [
    'Cognito::UserPool',
    /^Schema\.Name$/,
    isFirst,
    'gains the attribute {after}, which can never be changed or removed',
  ],
  ['SSM::Parameter', /^Tier$/, (_before, after) => after === 'Advanced', 'becomes advanced, which cannot be undone'],
];

/** The first that matches speaks. */
export const HARMS: readonly Harm[] = [
  ...harmsOf('replacement', REPLACEMENTS),
  ...harmsOf('dataLoss', LOSSES),
  ...harmsOf('outage', OUTAGES),
  ...harmsOf('iam', OPENINGS),
  ...harmsOf('notRoutine', ONE_WAY),
];

function harmsOf(kind: RiskKind, rows: readonly Row[]): Harm[] {
  return rows.map(([type, path, when, says]) => ({
    kind,
    type: type === '' ? undefined : new RegExp(`^(${type})$`),
    path,
    when,
    says,
  }));
}
