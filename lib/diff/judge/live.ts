// What asks for every type, even where the table of routine changes would let it through.
import { logicalIdsIn, objectOf, same, show, valuesAt } from '../values';
import { Concern } from './concern';
import { Difference, differencesOf } from './differences';
import { isOff, isOn, numberOf } from './routine/directions';
import { Setting } from './routine/entry';
import { USERS_OWN } from './routine/free-changes';
import { VARIABLES } from './routine/variables';

export const LARGEST_RISE = 10;

/** To keep or to watch for longer loads nothing. */
const ONLY_KEEPS =
  /Retention|Expiration|Days$|Backtrack|MaxAge|TTL$|Ttl|Sampl|FixedRate|Reservoir|Priority|RecordAge|EventAge/;
const DOCUMENTS = /^(Tags|Statement|Definition\w*|Parameters|\w*Arguments|Body|Schema|EventPattern|FilterPolicy)$/;
const MONITORING = /^(AWS::(CloudWatch|Logs|Budgets|CE|XRay|ApplicationSignals)::|Custom::)/;
const LIMIT =
  /(Throttl\w+|(Rate|Burst|Build|Depth|Quota\.)Limit|MaximumConcurrency|ConcurrentExecutions|RequestUnits)$/;
const LOGS_PAYLOADS: readonly (readonly [path: RegExp, isLogged: (value: unknown) => boolean])[] = [
  [/(IncludeExecutionData|DataTraceEnabled|IncludeCookies)$/, (value) => value !== undefined && !isOff(value)],
  [/(FieldLogLevel|IncludeDetail)$/, (value) => value === 'ALL' || value === 'FULL'],
  [/ExcludeVerboseContent$/, isOff],
  [/\.log_statement$/, (value) => value === 'all' || value === 'mod'],
  [/\.log_min_duration_statement$/, (value) => value === '0'],
  [/AccessLogSettings?\.Format$/, (value) => /\$input\.|\$request\.body|authorizer\.claims(?!\.sub)/.test(show(value))],
];

/** What is of concern in an update of a resource that stands, whatever its type. */
export function liveConcerns(type: string, setting: Setting): Concern[] {
  const leaves = differencesOf(setting.before, setting.after);
  const settings = leaves.filter(({ path }) => !isUsersOwn(path));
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
  const isFirst = before === undefined && numberOf(after) > 0 && LIMIT.test(path) && !path.includes('Provisioned');
  const message = `is limited for the first time: ${path} ${show(after)}`;
  return isFirst ? [{ kind: 'outage', message, paths: [path] }] : [];
}

/** It is often a typing error, and whatever stands behind the resource must bear it. */
function steepRise({ path, before, after }: Difference): Concern[] {
  const factor = numberOf(after) / numberOf(before);
  const isSteep = numberOf(before) > 0 && factor >= LARGEST_RISE && !ONLY_KEEPS.test(path);
  const message = `raises ${path} ${Math.round(factor)}-fold, from ${show(before)} to ${show(after)}`;
  return isSteep ? [{ kind: 'notRoutine', message, paths: [path] }] : [];
}

function loggedPayloads({ path, before, after }: Difference, setting: Setting): Concern[] {
  const starts = LOGS_PAYLOADS.some(
    ([pattern, isLogged]) => pattern.test(path) && isLogged(after) && !isLogged(before),
  );
  // A workflow that includes its data logs that of every step at this level.
  const widens =
    path.endsWith('.Level') &&
    after === 'ALL' &&
    valuesAt(setting.after, path.replace(/Level$/, 'IncludeExecutionData')).some(isOn);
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
  const isAtEdge = logicalIdsIn(versions.map(({ FunctionName }) => FunctionName)).includes(id);
  const message = 'has new code, through which every request passes';
  return isAtEdge ? [{ kind: 'outage', message, paths: ['Code'] }] : [];
}
