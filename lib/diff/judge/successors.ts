import {
  canonical,
  groupBy,
  ignoringReplacements,
  Json,
  logicalIdsIn,
  objectOf,
  renamingReferences,
  show,
} from '../values';
import { holdsData } from './replacement';
import { entryOf } from './routine';
import { StackView } from './routine/entry';

type Sides = Pick<StackView, 'before' | 'after'>;

/** Which new resource takes the place of which old one. */
export interface Succession extends Pick<StackView, 'newIds'> {
  /** The old ids of those that have no state and no name that others know, so that nothing is lost with them. */
  readonly superseded: ReadonlySet<string>;
}

/** The CDK ends the logical id of a Lambda version or an API deployment with a hash of what it holds. */
const CONTENT_HASH = /[0-9a-f]{32}$/;
const ASSET_HASH = /[0-9a-f]{64}/g;
/** The CDK makes these from a construct's path or content. */
const INCIDENTAL = ['Description', 'GroupDescription', 'PolicyName', 'Tags', 'CodeSha256'];

export function successionOf(sides: Sides): Succession {
  const newIds = new Map<string, string>();
  const isStateless = (id: string) => entryOf(show(sides.before[id]?.Type))?.replaced === true;
  const pairBy = (keyOf: (id: string, resource: Json) => unknown, isEligible: (id: string) => boolean) =>
    pairUp(sides, newIds, keyOf, isEligible);

  pairBy((id) => id.replace(CONTENT_HASH, ''), isStateless);
  pairBy((_id, resource) => essenceOf(resource), isStateless);
  pairBy((_id, resource) => watchedBy(resource), isStateless);
  // A composite alarm watches others, which may be renamed too.
  pairBy((_id, resource) => watchedBy(renamingReferences(resource, newIds)), isStateless);
  const superseded = new Set(newIds.keys());

  // A renamed construct renames all that is inside it, so references among those cannot be compared yet.
  const moved = [...Object.keys(sides.before), ...Object.keys(sides.after)].filter(
    (id) => !sides.before[id] || !sides.after[id],
  );
  const blanks = new Map(moved.map((id) => [id, 'moved']));
  pairBy(
    (_id, resource) => canonical(renamingReferences(essenceOf(resource), blanks)).replace(ASSET_HASH, ''),
    () => true,
  );
  pairBy(
    (_id, resource) => givenNameOf(resource),
    (id) => holdsData(show(sides.before[id]?.Type)),
  );
  dropChanceLikenesses(sides, newIds, superseded);

  const renamed = [...newIds.keys()].filter(isStateless);
  return { newIds, superseded: new Set([...superseded, ...renamed]) };
}

export function predecessorOf(id: string, { newIds }: Pick<StackView, 'newIds'>): string | undefined {
  return [...newIds].find(([, newId]) => newId === id)?.[0];
}

/** Pairs the resources that are left, where their types and keys are the same. Of several, the ids most alike. */
function pairUp(
  { before, after }: Sides,
  newIds: Map<string, string>,
  keyOf: (id: string, resource: Json) => unknown,
  isEligible: (id: string) => boolean,
): void {
  const taken = new Set(newIds.values());
  const leaving = Object.keys(before).filter((id) => !after[id] && !newIds.has(id) && isEligible(id));
  const coming = leaving.length === 0 ? [] : Object.keys(after).filter((id) => !before[id] && !taken.has(id));
  const keyed = [...leaving, ...coming].flatMap((id) => {
    const resource = before[id] ?? ignoringReplacements(objectOf(after[id]));
    const key = keyOf(id, resource);
    return key === undefined ? [] : [{ id, key: canonical([resource.Type, key]) }];
  });
  for (const alike of groupBy(keyed, ({ key }) => key)) {
    const ids = alike.map(({ id }) => id);
    const pairs = ids.filter((id) => before[id]).flatMap((old) => ids.filter((id) => after[id]).map((id) => [old, id]));
    for (const [old, id] of pairs.sort((a, b) => sharedWords(b) - sharedWords(a))) {
      if (!newIds.has(old) && !taken.has(id)) {
        newIds.set(old, id);
        taken.add(id);
      }
    }
  }
}

function sharedWords(ids: readonly string[]): number {
  const [old, planned] = ids.map((id): string[] => id.match(/[A-Z][a-z]+\d*/g) ?? []);
  return old.filter((word) => planned.includes(word)).length;
}

/** The roles of any two functions look alike. A resource is renamed only if what referred to it follows it. */
function dropChanceLikenesses({ before, after }: Sides, newIds: Map<string, string>, sure: ReadonlySet<string>): void {
  const doubtful = () => [...newIds].filter(([old]) => !sure.has(old));
  if (doubtful().length === 0) {
    return;
  }
  const [oldReferences, newReferences] = [before, after].map(
    (resources) => new Map(Object.entries(resources).map(([id, resource]) => [id, logicalIdsIn(resource)])),
  );
  const isBorneOut = ([old, id]: readonly string[]) => {
    const referrers = [...oldReferences].filter(([, ids]) => ids.includes(old)).map(([referrer]) => referrer);
    const follows = (referrer: string) => newReferences.get(newIds.get(referrer) ?? referrer)?.includes(id);
    const targets = (oldReferences.get(old) ?? []).map((target) => newIds.get(target) ?? target);
    const keepsItsTargets = (newReferences.get(id) ?? []).every((target) => targets.includes(target));
    const isStore = holdsData(show(before[old]?.Type));
    return isStore || (keepsItsTargets && (referrers.length === 0 || referrers.some(follows)));
  };
  for (let unfounded = true; unfounded;) {
    const dropped = doubtful().filter((pair) => !isBorneOut(pair));
    dropped.forEach(([old]) => newIds.delete(old));
    unfounded = dropped.length > 0;
  }
}

function essenceOf({ Properties }: Json): Json {
  return Object.fromEntries(Object.entries(objectOf(Properties)).filter(([key]) => !INCIDENTAL.includes(key)));
}

/** An alarm is the same alarm while it watches the same metrics of the same resources. */
function watchedBy({ Type, Properties }: Json): unknown {
  const { Namespace, MetricName, Dimensions, Metrics, AlarmRule } = objectOf(Properties);
  const watched = canonical({ Namespace, MetricName, Dimensions, Metrics, AlarmRule });
  const metrics = watched.match(/"(Namespace|MetricName)":"[^"]*"/g) ?? [];
  const identity = [...new Set([...metrics, ...logicalIdsIn(watched)])].sort();
  return show(Type).endsWith('Alarm') && identity.length > 0 ? identity : undefined;
}

/** `TableName` for a table, and so on. */
function givenNameOf({ Type, Properties }: Json): unknown {
  return objectOf(Properties)[`${show(Type).replace(/.*::(Global)?/, '')}Name`];
}
