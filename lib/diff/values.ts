export type Json = Readonly<Record<string, unknown>>;

// Private-use characters bracket what only the deployment can know, so that no text of a template passes for it.
const OPEN = '\uE000';
const CLOSE = '\uE001';
const REPLACED = new RegExp(` \\((may be )?replaced\\)${CLOSE}`, 'g');
const REFERENCE = new RegExp(`${OPEN}([A-Za-z0-9]+)(?:\\.[\\w.]+)?(?: \\([a-z ]+\\))?${CLOSE}`, 'g');

export function isObject(value: unknown): value is Json {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function objectOf(value: unknown): Json {
  return isObject(value) ? value : {};
}

/** CloudFormation takes one value wherever it takes a list of them. */
export function listOf(value: unknown): readonly unknown[] {
  if (value === undefined) {
    return [];
  }
  return Array.isArray(value) ? (value as unknown[]) : [value];
}

export function keysOf(...objects: readonly Json[]): string[] {
  return [...new Set(objects.flatMap((object) => Object.keys(object)))];
}

/** Exact, but for the order of keys. The CDK's own comparison takes the versions '1.10' and '1.1' for the same. */
export function same(a: unknown, b: unknown): boolean {
  return a === b || canonical(a) === canonical(b);
}

export function canonical(value: unknown): string {
  return (
    JSON.stringify(value, (_key, inner: unknown) =>
      isObject(inner) ? Object.fromEntries(Object.entries(inner).sort(([a], [b]) => (a < b ? -1 : 1))) : inner,
    ) ?? ''
  );
}

/** Stands for a value that is not known here. One that may change differs from one of the same name that does not. */
export function symbol(name: string, mayChange = false): string {
  return `${OPEN}${name}${mayChange ? ' (may change)' : ''}${CLOSE}`;
}

/** Stands for what a resource gives once it is replaced. */
export function replacedSymbol(name: string, isCertain: boolean): string {
  return symbol(`${name} (${isCertain ? '' : 'may be '}replaced)`);
}

/** The value as if each replaced resource had kept its name. */
export function ignoringReplacements<T>(value: T): T {
  return mapStrings(value, (text) => text.replace(REPLACED, CLOSE));
}

/** The resources that a value refers to. */
export function logicalIdsIn(value: unknown): string[] {
  const references = (JSON.stringify(value) ?? '').matchAll(REFERENCE);
  return [...references].map(([, logicalId]) => logicalId);
}

/** The value as if it referred to each resource under its new logical id. */
export function renamingReferences<T>(value: T, newIds: ReadonlyMap<string, string>): T {
  const rename = (reference: string, id: string) => reference.replace(id, newIds.get(id) ?? id);
  return newIds.size === 0 ? value : mapStrings(value, (text) => text.replace(REFERENCE, rename));
}

/** All that stands at a path of keys, through any lists on the way. */
export function valuesAt(value: unknown, path: string): readonly unknown[] {
  const step = (found: readonly unknown[], key: string) =>
    // What is only known at deployment may hold anything, so it stands for each of its parts.
    found.flatMap((item) => (isObject(item) && intrinsicOf(item) === undefined ? listOf(item[key]) : [item]));
  return path.split('.').reduce(step, [value]);
}

export function isKnown(value: unknown): value is string {
  return typeof value === 'string' && !value.includes(OPEN) && !value.includes('{{resolve:');
}

/** The name and argument of an intrinsic function. */
export function intrinsicOf(value: unknown): [name: string, argument: unknown] | undefined {
  const entries = isObject(value) ? Object.entries(value) : [];
  return entries.length === 1 && /^(Ref$|Fn::)/.test(entries[0][0]) ? entries[0] : undefined;
}

export function show(value: unknown): string {
  return (typeof value === 'string' ? value : (JSON.stringify(value) ?? ''))
    .replaceAll(OPEN, '${')
    .replaceAll(CLOSE, '}');
}

export function without<T>(items: readonly T[], others: readonly T[]): T[] {
  const excluded = new Set(others.map(canonical));
  return items.filter((item) => !excluded.has(canonical(item)));
}

/** Rewrites every string of a JSON value, and with `keys` every key. */
export function mapStrings<T>(value: T, rewrite: (text: string) => string, keys = false): T {
  const visit = (inner: unknown): unknown => {
    if (Array.isArray(inner)) {
      return inner.map(visit);
    }
    if (isObject(inner)) {
      return Object.fromEntries(Object.entries(inner).map(([key, item]) => [keys ? rewrite(key) : key, visit(item)]));
    }
    return typeof inner === 'string' ? rewrite(inner) : inner;
  };
  return visit(value) as T;
}

export function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key) ?? [];
    group.push(item);
    groups.set(key, group);
  }
  return [...groups.values()];
}
