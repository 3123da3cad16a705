// What asks for every type, even where the table of routine changes would let it through.
import { isKnown, logicalIdsIn, objectOf, same, show, valuesAt } from '../values';
import { Concern } from './concern';
import { Difference, differencesOf } from './differences';
import { isOff, isOn, LARGEST_RISE, numberOf, sizeOf } from './routine/directions';
import { Setting } from './routine/entry';
import { USERS_OWN } from './routine/free-changes';
import { VARIABLES } from './routine/variables';

/** To keep or to watch for longer loads nothing. */
const ONLY_KEEPS =
  /Retention|Expiration|Days$|Backtrack|MaxAge|TTL$|Ttl|Sampl|FixedRate|Reservoir|Priority|RecordAge|EventAge/;
const DOCUMENTS = /^(Tags|Statement|Definition\w*|Parameters|\w*Arguments|Body|Schema|EventPattern|FilterPolicy)$/;
const MONITORING = /^(AWS::(CloudWatch|Logs|Budgets|CE|XRay|ApplicationSignals)::|Custom::)/;
const LIMIT =
  /(Throttl\w+|(Rate|Burst|Build|Depth|Quota\.)Limit|MaximumConcurrency|ConcurrentExecutions|RequestUnits|PerSecond)$/;
/** These lists of keys and values hold the service's own settings. */
const LISTED_SETTING = /(Attributes|ResourceRequirements)\.Value$/;
/** A service starts one of these unless it is told otherwise. */
const ONE_UNLESS_SET = /(Desired|Task)Count$/;
const LOGS_EVERY_STEP = /^(ALL|TRACE)$/;
const LOGS_PAYLOADS: readonly (readonly [path: RegExp, isLogged: (value: unknown) => boolean])[] = [
  [/(IncludeExecutionData|DataTraceEnabled|IncludeCookies)$/, (value) => value !== undefined && !isOff(value)],
  [/(FieldLogLevel|IncludeDetail)$/, (value) => /^(ALL|DEBUG|FULL)$/.test(show(value))],
  [/\.POWERTOOLS_LOGGER_LOG_EVENT$/, isOn],
  [/ExcludeVerboseContent$/, isOff],
  [/\.log_statement$/, (value) => /^(all|mod)$/i.test(show(value))],
  [/\.(log_min_duration_statement|long_query_time)$/, (value) => value === '0'],
  [/AccessLogSettings?\.Format$/, (value) => /\$input\.|\$request\.body|authorizer\.claims(?!\.sub)/.test(show(value))],
];

/** What is of concern in an update of a resource that stands, whatever its type. */
export function liveConcerns(type: string, setting: Setting): Concern[] {
  const leaves = differencesOf(setting.before, setting.after);
  const settings = leaves.filter(({ path }) => !isUsersOwn(path) || LISTED_SETTING.test(path));
  return [
    ...settings.flatMap(firstLimit),
    ...(MONITORING.test(type) ? [] : settings.flatMap(steepRise)),
    ...leaves.flatMap((leaf) => loggedPayloads(leaf, setting)),
    ...(type === 'AWS::Lambda::Function' ? newEdgeCode(setting) : []),
  ];
}

function isUsersOwn(path: string): boolean {
  const keys = path.split('.');
  return keys.some((key) => VARIABLES.test(key) || DOCUMENTS.test(key)) || USERS_OWN.test(keys.at(-1) ?? '');
}

function firstLimit({ path, before, after }: Difference): Concern[] {
  const isFirst =
    before === undefined && numberOf(after) > 0 && LIMIT.test(path) && !/Provisioned|WarmThroughput/.test(path);
  const message = `is limited for the first time: ${path} ${show(after)}`;
  return isFirst ? [{ kind: 'outage', message, paths: [path] }] : [];
}

/** It is often a typing error, and whatever stands behind the resource must bear it. */
function steepRise({ path, before, after }: Difference): Concern[] {
  const old = before ?? (ONE_UNLESS_SET.test(path) ? '1' : undefined);
  const factor = amountOf(after) / amountOf(old);
  const isSteep = amountOf(old) > 0 && factor >= LARGEST_RISE && !ONLY_KEEPS.test(path);
  const message = `raises ${path} ${Math.round(factor)}-fold, from ${show(old)} to ${show(after)}`;
  return isSteep ? [{ kind: 'notRoutine', message, paths: [path] }] : [];
}

/** Of a number, of an amount such as `4 vCPU`, or of an instance type. */
function amountOf(value: unknown): number {
  return isKnown(value) ? numberOf(value.replace(/ ?(vCPU|GB)$/i, '')) || sizeOf(value) : NaN;
}

function loggedPayloads({ path, before, after }: Difference, setting: Setting): Concern[] {
  const starts = LOGS_PAYLOADS.some(
    ([pattern, isLogged]) => pattern.test(path) && isLogged(after) && !isLogged(before),
  );
  // What already includes its data starts to log that when it leaves `OFF`, and logs more of it at the highest level.
  const widens =
    path.endsWith('.Level') &&
    (LOGS_EVERY_STEP.test(show(after)) || isOff(before)) &&
    valuesAt(setting.after, path.replace(/Level$/, 'IncludeExecutionData')).some((value) => !isOff(value));
  const isTerse =
    path.endsWith('FieldLogLevel') && valuesAt(setting.after, 'LogConfig.ExcludeVerboseContent').some(isOn);
  const message = 'starts to write payloads into its logs, where more people can read them';
  return (starts && !isTerse) || widens ? [{ kind: 'iam', message, paths: [path] }] : [];
}

/** New code is routine, but not where one fault in it refuses or admits every request to a site. */
function newEdgeCode({ id, stack, before, after }: Setting): Concern[] {
  if (same([before.Code, before.Handler], [after.Code, after.Handler])) {
    return [];
  }
  const associations = Object.values(stack.after).flatMap((resource) =>
    ['DefaultCacheBehavior', 'CacheBehaviors'].flatMap((behavior) =>
      valuesAt(objectOf(resource?.Properties), `DistributionConfig.${behavior}.LambdaFunctionAssociations`),
    ),
  );
  const versions = logicalIdsIn(associations).map((version) => objectOf(stack.after[version]?.Properties));
  // A function for a distribution in another region stands in a stack of its own, where only its role tells.
  const roles = logicalIdsIn(after.Role).map((role) => stack.after[role]);
  const isAtEdge =
    logicalIdsIn(versions.map(({ FunctionName }) => FunctionName)).includes(id) ||
    show(roles).includes('edgelambda.amazonaws.com');
  const message = 'has new code, through which every request passes';
  return isAtEdge ? [{ kind: 'outage', message, paths: ['Code'] }] : [];
}
