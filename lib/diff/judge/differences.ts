import { canonical, intrinsicOf, isObject, Json, keysOf, objectOf, same, without } from '../values';

/** A value that differs. Its path has no list positions, and a side is `undefined` where the value is absent. */
export interface Difference {
  readonly path: string;
  readonly before: unknown;
  readonly after: unknown;
}

/** Tells a search where it need not look. A list's item has the list's path, followed by `[]`. */
export interface Guide {
  readonly isSettled: (difference: Difference) => boolean;
  readonly looksInside: (path: string) => boolean;
}

type Pair = readonly [before: unknown, after: unknown];

/** The keys that tell which item of a list is which. */
const IDENTIFYING_KEYS = [
  'Name',
  'IndexName',
  'AttributeName',
  'Region',
  'PathPattern',
  'RuleName',
  'Id',
  'Key',
  'ScheduledActionName',
  'ActionGroupName',
  'VariantName',
  'DeviceName',
  'PolicyName',
];

const TO_THE_LEAVES: Guide = { isSettled: () => false, looksInside: () => true };

/** The differences between two sets of properties that the guide does not settle, as deep as it looks. */
export function differencesOf(before: Json, after: Json, guide = TO_THE_LEAVES): Difference[] {
  return keysOf(before, after).flatMap((path) => search({ path, before: before[path], after: after[path] }, guide));
}

/** The smallest parts of a difference. */
export function leavesOf(difference: Difference): Difference[] {
  return search(difference, TO_THE_LEAVES);
}

export function pathsOf(differences: readonly Difference[]): string[] {
  return [...new Set(differences.map(({ path }) => path))];
}

function search(difference: Difference, guide: Guide): Difference[] {
  const { path, before, after } = difference;
  if (same(before, after) || guide.isSettled(difference)) {
    return [];
  }
  if (!guide.looksInside(path)) {
    return [difference];
  }
  const sides = [before, after].filter((side) => side !== undefined);
  if (sides.every(Array.isArray) && sides.flat().length > 0) {
    return searchList(difference, guide);
  }
  const keys = keysOf(objectOf(before), objectOf(after));
  // An empty object or list can be a switch in itself, and a function's result has no parts that are known.
  if (keys.length === 0 || !sides.every((side) => isObject(side) && intrinsicOf(side) === undefined)) {
    return [difference];
  }
  return keys.flatMap((key) =>
    search({ path: `${path}.${key}`, before: objectOf(before)[key], after: objectOf(after)[key] }, guide),
  );
}

function searchList(list: Difference, guide: Guide): Difference[] {
  const { path } = list;
  const [old, planned] = [list.before ?? [], list.after ?? []] as unknown[][];
  const pairs = pairsOf(old, planned);
  const inItems = pairs.flatMap(([before, after]) => {
    if (guide.isSettled({ path: `${path}[]`, before, after })) {
      return [];
    }
    const isWhole = guide !== TO_THE_LEAVES && (before === undefined || after === undefined);
    // The list's own direction is not for its items.
    const inner: Guide = { ...guide, isSettled: (found) => found.path !== path && guide.isSettled(found) };
    return isWhole
      ? [{ path, before, after }]
      : search({ path, before, after }, guide === TO_THE_LEAVES ? guide : inner);
  });
  return isRearranged(old, planned, pairs) ? [...inItems, list] : inItems;
}

/** The items that differ, each old one with the new one that takes its place. */
function pairsOf(old: readonly unknown[], planned: readonly unknown[]): Pair[] {
  const [lost, gained] = [without(old, planned), without(planned, old)];
  const key = identifyingKeyOf(old, planned);
  if (key !== undefined) {
    const byKey = (items: readonly unknown[]) => new Map(items.map((item) => [canonical(objectOf(item)[key]), item]));
    const [was, is] = [byKey(lost), byKey(gained)];
    return [...new Set([...was.keys(), ...is.keys()])].map((id) => [was.get(id), is.get(id)]);
  }
  if (lost.length === gained.length) {
    return lost.map((item, index) => [item, gained[index]]);
  }
  return [...lost.map((item): Pair => [item, undefined]), ...gained.map((item): Pair => [undefined, item])];
}

/** The key that tells which item is which, in each of the lists. */
export function identifyingKeyOf(...lists: readonly (readonly unknown[])[]): string | undefined {
  return IDENTIFYING_KEYS.find((name) => lists.every((items) => identifies(name, items)));
}

function identifies(key: string, items: readonly unknown[]): boolean {
  const values = items.map((item) => objectOf(item)[key]);
  return !values.includes(undefined) && new Set(values.map(canonical)).size === items.length;
}

/** Whether the items that stay have another order, or one is repeated. The first match wins in some lists. */
function isRearranged(old: readonly unknown[], planned: readonly unknown[], pairs: readonly Pair[]): boolean {
  const successors = new Map(pairs.map(([before, after]) => [canonical(before), after]));
  const kept = old.map((item) => (successors.has(canonical(item)) ? successors.get(canonical(item)) : item));
  const added = pairs.filter(([before]) => before === undefined).map(([, after]) => after);
  return !same(
    kept.filter((item) => item !== undefined),
    without(planned, added),
  );
}
