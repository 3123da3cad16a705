import { groupBy, Json, listOf, objectOf, show, without } from '../values';
import { Concern, fewPaths, isWithin } from './concern';
import { Difference, leavesOf, pathsOf } from './differences';
import { HARMS } from './harm-table';
import { isIdentity, lostAccess } from './lost-access';
import { lostGrants, newDenials } from './policies';
import { Setting } from './routine/entry';
import { variableHarms, VARIABLES } from './routine/variables';
import { lostTraffic } from './security-groups';

/** By resource type, the list of its copies in other regions. */
const REPLICA_LISTS: Readonly<Record<string, string | undefined>> = {
  'AWS::DynamoDB::GlobalTable': 'Replicas',
  'AWS::SecretsManager::Secret': 'ReplicaRegions',
};

/** Says in plain words what harm the differences that are not routine are known to do. */
export function harmsOf(type: string, unusual: readonly Difference[], setting: Setting): Concern[] {
  const { before, after } = setting;
  const whole = [
    ...lostReplicas(type, setting),
    ...(isIdentity(type) ? lostAccess(setting) : []),
    ...newDenials(isIdentity(type) ? trustOf(before) : before, isIdentity(type) ? trustOf(after) : after),
    ...unusual.filter(({ path }) => VARIABLES.test(path)).flatMap((difference) => lostVariables(difference, setting)),
    ...(type === 'AWS::EC2::SecurityGroup' ? lostTraffic(before, after) : []),
  ].filter(({ paths }) => unusual.some(({ path }) => isWithin(path, paths[0])));
  const rest = unusual.filter(({ path }) => !whole.some(({ paths }) => isWithin(path, paths[0])));
  return [...whole, ...rest.flatMap((difference) => listedHarms(type, difference, setting))];
}

/** What is left to say of a difference that nothing else explains. */
export function doubtAbout(differences: readonly Difference[], { before, after }: Setting): Concern[] {
  const paths = pathsOf(differences.flatMap(leavesOf));
  const lost = lostGrants(before, after).filter((grant) => paths.some((path) => isWithin(path, grant.paths[0])));
  const unexplained = paths.filter((path) => !lost.some((grant) => isWithin(path, grant.paths[0])));
  const doubt = (inOneProperty: string[]): Concern => ({
    kind: 'notRoutine',
    message: `changes ${fewPaths(inOneProperty).join(', ')}`,
    paths: inOneProperty,
  });
  return [...lost, ...groupBy(unexplained, (path) => path.split('.')[0]).map(doubt)];
}

function trustOf({ AssumeRolePolicyDocument }: Json): Json {
  return { AssumeRolePolicyDocument };
}

function lostVariables({ path, before, after }: Difference, setting: Setting): Concern[] {
  return variableHarms(before, after, setting).map((message) => ({ kind: 'outage', message, paths: [path] }));
}

function listedHarms(type: string, difference: Difference, setting: Setting): Concern[] {
  const leaves = leavesOf(difference);
  const candidates = HARMS.filter((harm) => harm.type?.test(type.replace(/^AWS::/, '')) ?? true);
  return leaves.flatMap((leaf) => {
    const harm = candidates.find(
      ({ path, when }) => path.test(leaf.path) && (when?.(leaf.before, leaf.after, setting) ?? true),
    );
    // What comes or goes as a whole, such as a lifecycle rule, is one harm.
    const isWhole = difference.before === undefined || difference.after === undefined;
    const paths = pathsOf(isWhole ? leaves : [leaf]);
    return harm === undefined ? [] : [{ kind: harm.kind, message: filledIn(harm.says, leaf), paths }];
  });
}

function filledIn(words: string, difference: Difference): string {
  return words.replace(/\{(before|after|path)(?: (\w+))?\}/g, (_match, side: keyof Difference, unit?: string) => {
    const value = show(difference[side]) || 'the default';
    return unit === undefined ? value : `${value} ${unit}${value === '1' ? '' : 's'}`;
  });
}

function lostReplicas(type: string, { before, after }: Setting): Concern[] {
  const list = REPLICA_LISTS[type];
  if (list === undefined) {
    return [];
  }
  const [old, planned] = [before, after].map((properties) =>
    listOf(properties[list]).map((replica) => show(objectOf(replica).Region ?? replica)),
  );
  return without(old, planned).map((region) => ({
    kind: 'removal',
    message: `loses its replica in ${region}`,
    paths: [list],
  }));
}
