import { listOf, logicalIdsIn, objectOf, show, valuesAt } from '../values';
import { Concern } from './concern';
import { Grant } from './policies';
import { namesOwn } from './routine/directions';
import { Setting } from './routine/entry';

/** AWS's policies with which a function or a service writes its logs, traces and metrics, and joins its VPC. */
export const LOGGING_POLICIES = new RegExp(
  `^arn:[\\w-]+:iam::aws:policy/(service-role/)?(${[
    'AWSLambdaBasicExecutionRole',
    'AWSLambdaVPCAccessExecutionRole',
    'AWSXRayDaemonWriteAccess',
    'AWSXrayWriteOnlyAccess',
    'AmazonRDSEnhancedMonitoringRole',
    'AWSAppSyncPushToCloudWatchLogs',
    'AWSTransferLoggingAccess',
    'AmazonAPIGatewayPushToCloudWatchLogs',
    'CloudWatchLambdaInsightsExecutionRolePolicy',
  ].join('|')})$`,
);

const TELEMETRY =
  /^(logs:(CreateLog(Group|Stream)|PutLogEvents|Describe\w+)|xray:(Put|GetSampling)\w+|cloudwatch:PutMetricData)$/;
const LOG_DELIVERY = /^logs:((Create|Get|Update|Delete)LogDelivery|ListLogDeliveries|PutResourcePolicy)$/;
/** A task gets its execution role when it starts to log. Its code cannot use that role. */
const LOGGING_ROLE = /(Monitoring|Logging|CloudWatchLogs|^Execution)Role(Arn)?$/;
const MESSAGING_SERVICE = /^Service:(sns|events|s3|scheduler|cloudwatch)\.amazonaws\.com$/;
const ACCESS_LOGGER = 'Service:logging.s3.amazonaws.com';
const DELIVERY = /^(sqs:(SendMessage|GetQueueAttributes|GetQueueUrl)|sns:Publish)$/;
/** How the ids of the CDK's own handlers start, with the actions that it grants each on every resource. */
const HANDLERS: readonly (readonly [id: string, needs: RegExp])[] = [
  ['BucketNotificationsHandler', /^s3:(Get|Put)BucketNotification$/],
  ['LogRetentionaae0aa3c5b4d4f87b02d85b201efdd8a', /^logs:(Put|Delete)RetentionPolicy$/],
  ['CustomCDKBucketDeployment8693BB64968944B69AAFB0CC9EB8756C', /^cloudfront:(Get|Create)Invalidation$/],
];

interface Holder {
  readonly type: string;
  readonly isNew: boolean;
  readonly setting: Setting;
}

/** Whether a new grant opens nothing: the CDK writes these for nearly every construct. */
export function isHarmlessGrant(grant: Grant, holder: Holder): boolean {
  const tests = [
    writesTelemetry,
    deliversWorkflowLogs,
    deliversOwnMessages,
    startsNewRole,
    leavesNewKeyToIam,
    emptiesItsBucket,
    servesHandlerOfCdk,
  ];
  return tests.some((test) => test(grant, holder));
}

/** Whether a resource gets its first role for logs, and that role is new. What it may do is judged by its policies. */
export function isNewLoggingRole({ paths: [path] }: Concern, { before, after, stack }: Setting): boolean {
  const roles = logicalIdsIn(valuesAt(after, path));
  const isFirst = LOGGING_ROLE.test(path) && valuesAt(before, path).length === 0;
  return isFirst && roles.length > 0 && roles.every((id) => stack.before[id] === undefined);
}

function writesTelemetry({ principal, action }: Grant): boolean {
  return principal === '' && TELEMETRY.test(action);
}

/** Step Functions sets up a workflow's logs with that workflow's role, and these actions take no narrower resource. */
function deliversWorkflowLogs({ principal, action }: Grant, { setting }: Holder): boolean {
  if (principal !== '' || !LOG_DELIVERY.test(action) || setting.after.Users || setting.after.Groups) {
    return false;
  }
  const loggingRoles = Object.values(setting.stack.after)
    .filter((resource) => resource?.Type === 'AWS::StepFunctions::StateMachine')
    .map((workflow) => objectOf(workflow?.Properties))
    .flatMap(({ LoggingConfiguration, RoleArn }) => (LoggingConfiguration ? logicalIdsIn(RoleArn) : []));
  const roles = listOf(setting.after.Roles);
  return roles.length > 0 && roles.every((role) => logicalIdsIn(role).some((id) => loggingRoles.includes(id)));
}

function deliversOwnMessages({ principal, action, condition }: Grant): boolean {
  const { ArnEquals, ArnLike } = objectOf(condition);
  const sources = listOf(
    Object.entries(objectOf(ArnEquals ?? ArnLike)).find(([key]) => /^aws:SourceArn$/i.test(key))?.[1],
  );
  const isDelivery =
    ACCESS_LOGGER === principal
      ? action === 's3:PutObject'
      : MESSAGING_SERVICE.test(principal) && DELIVERY.test(action);
  return isDelivery && sources.length > 0 && sources.every(namesOwn);
}

/** What the role may do is judged by its policies. */
function startsNewRole({ property, principal }: Grant, { isNew }: Holder): boolean {
  return isNew && property === 'AssumeRolePolicyDocument' && principal.startsWith('Service:');
}

/** The policy that a key has by default. */
function leavesNewKeyToIam({ principal }: Grant, { type, isNew, setting }: Holder): boolean {
  const isOwnAccount = principal.startsWith('AWS:arn:') && principal.endsWith(`:iam::${setting.stack.account}:root`);
  return isNew && type === 'AWS::KMS::Key' && isOwnAccount;
}

/** What the CDK's handler then does is judged at its custom resource. */
function servesHandlerOfCdk({ action }: Grant, { setting }: Holder): boolean {
  const { Roles, Users, Groups } = setting.after;
  const holders = [Roles, Users, Groups].flatMap(listOf).map(show);
  const isFor = (handler: string) => holders.length > 0 && holders.every((role) => role.startsWith(`\${${handler}`));
  return HANDLERS.some(([handler, needs]) => isFor(handler) && needs.test(action));
}

/** The CDK's handler for `autoDeleteObjects`, on a bucket that is new or that it could empty before. */
function emptiesItsBucket({ principal, resource }: Grant, { setting }: Holder): boolean {
  const isProvider = principal.startsWith('AWS:${CustomS3AutoDeleteObjectsCustomResourceProviderRole');
  const [, bucket] = /^\$\{(\w+)\.Arn\}/.exec(resource) ?? [];
  const { before } = setting.stack;
  const handlers = Object.values(before).filter((other) => other?.Type === 'Custom::S3AutoDeleteObjects');
  return isProvider && bucket !== undefined && (!before[bucket] || logicalIdsIn(handlers).includes(bucket));
}
