import { groupBy, ignoringReplacements, Json, keysOf, objectOf, renamingReferences, same, show } from '../values';
import { wideningsOf } from './access';
import { attributeConcerns } from './attributes';
import { Concern, isWithin, Judgement } from './concern';
import { spelledAlike } from './defaults';
import { Difference, differencesOf, leavesOf, pathsOf } from './differences';
import { doubtAbout, harmsOf } from './harms';
import { liveConcerns } from './live';
import { Impact, impactOf } from './replacement';
import { entryOf } from './routine';
import { Setting, StackView } from './routine/entry';
import { isHarmlessRerun, unknownType } from './unknown-type';
import { unusualDifferences } from './unusual';

/** The resource database says of some of these that they may replace. They only restart the database. */
const RESTARTS_IN_PLACE =
  /^AWS::(RDS|DocDB|Neptune)::DB(Instance|Cluster)\.(EngineVersion|AllocatedStorage|DB(Cluster)?InstanceClass)$/;

/** Judges a resource that keeps its type. */
export function judgeUpdate(id: string, before: Json, after: Json, stack: StackView): Judgement {
  const type = show(after.Type);
  const [old, planned] = [objectOf(before.Properties), objectOf(after.Properties)];
  // To follow a resource to its replacement is no change of its own. That resource answers for it.
  const following = ignoringReplacements(planned);
  const setting: Setting = {
    stack,
    id,
    resource: after,
    before: spelledAlike(type, renamingReferences(old, stack.newIds), following),
    after: following,
  };
  const changed = differencesOf(old, planned);
  const paths = pathsOf([...changed, ...differencesOf(attributesOf(before), attributesOf(after))]);
  const attributes = attributeConcerns(before, ignoringReplacements(after));
  const unknown = entryOf(type) === undefined && !same(old, planned) ? unknownType(type, pathsOf(changed)) : [];
  if (same(old, planned) || isHarmlessRerun(type, old, planned)) {
    return { action: 'update', concerns: attributes, paths };
  }

  const unusual = unusualDifferences(type, setting);
  const unusualKeys = [...new Set(unusual.map(({ path }) => keyOf(path)))];
  const harms = harmsOf(type, unusual, setting);
  const impacts = impactsOf(type, old, planned, setting, unusualKeys);
  const having = (impact: Impact) => [...impacts.keys()].filter((key) => impacts.get(key) === impact);
  const unlistedReplacements = harms
    .filter(({ kind }) => kind === 'replacement')
    .flatMap(({ paths }) => paths.map(keyOf));
  const listed = [...having('replace'), ...having('mayReplace')].filter((key) => !unlistedReplacements.includes(key));
  const isCertain = having('replace').length + unlistedReplacements.length > 0;

  const explained = [
    ...(entryOf(type)?.replaced ? [] : replacement(listed, having('replace').length > 0)),
    ...wideningsOf({ type, isNew: false, setting, unusual: unusual.length === 0 ? undefined : unusualKeys }),
    ...harms,
    ...liveConcerns(type, setting).filter(({ paths: [path] }) => !harms.some((harm) => harm.paths.includes(path))),
    ...unknown,
    ...(unknown.length > 0
      ? []
      : unlistedProperties(
          type,
          having('unlisted').filter((key) => unusualKeys.includes(key)),
          harms,
        )),
  ];
  const replacing = [...listed, ...unlistedReplacements];
  return {
    action: actionOf(replacing, isCertain),
    concerns: distinct([...explained, ...doubtAbout(unexplained(unusual, explained), setting), ...attributes]),
    paths,
    replacing,
  };
}

/** The database's "may replace" is for some changes of a property, and a routine one is not among them. */
function impactsOf(
  type: string,
  old: Json,
  planned: Json,
  setting: Setting,
  unusualKeys: readonly string[],
): Map<string, Impact> {
  const changed = keysOf(old, planned).filter((key) => !same(old[key], planned[key]));
  return new Map(
    changed.map((key) => {
      const impact = impactOf(type, key, old[key], planned[key]);
      const isRoutine = !unusualKeys.includes(key) && !same(setting.before[key], setting.after[key]);
      return [
        key,
        impact === 'mayReplace' && (isRoutine || RESTARTS_IN_PLACE.test(`${type}.${key}`)) ? 'update' : impact,
      ];
    }),
  );
}

function actionOf(replacing: readonly string[], isCertain: boolean): Judgement['action'] {
  if (replacing.length === 0) {
    return 'update';
  }
  return isCertain ? 'replace' : 'mayReplace';
}

function replacement(paths: readonly string[], isCertain: boolean): Concern[] {
  const message = `${isCertain ? 'is' : 'may be'} replaced because of ${paths.join(', ')}`;
  return paths.length === 0 ? [] : [{ kind: 'replacement', message, paths }];
}

function unlistedProperties(type: string, keys: readonly string[], harms: readonly Concern[]): Concern[] {
  const paths = keys.filter((key) => !harms.some((harm) => harm.paths.some((path) => isWithin(path, key))));
  if (paths.length === 0) {
    return [];
  }
  const message = `changes ${paths.join(', ')}, of which this release does not know whether it causes a replacement`;
  return type.startsWith('Custom::') ? unknownType(type, paths) : [{ kind: 'unclear', message, paths }];
}

function unexplained(unusual: readonly Difference[], concerns: readonly Concern[]): Difference[] {
  // A rule may let the app's own grants through, so they must not stand in for another concern.
  const covered = concerns.filter(({ reach }) => reach !== 'own').flatMap(({ paths }) => paths);
  return unusual.flatMap(leavesOf).filter(({ path }) => !covered.some((outer) => isWithin(path, outer)));
}

/** Concerns in the same words are one. */
function distinct(concerns: readonly Concern[]): Concern[] {
  return groupBy(concerns, ({ message }) => message).map((alike) => ({
    ...alike[0],
    paths: [...new Set(alike.flatMap(({ paths }) => paths))],
  }));
}

function attributesOf({ Properties: _properties, ...attributes }: Json): Json {
  return attributes;
}

function keyOf(path: string): string {
  return path.split('.')[0];
}
