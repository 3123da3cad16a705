// A pipeline knows what no other diff does: whether an earlier wave runs with the value that a release is about to set.
import { diffArrays } from 'diff';
import { groupBy, ignoringReplacements, intrinsicOf, isObject, Json, objectOf, same, show } from '../values';
import { Concern, isWithin } from './concern';
import { identifyingKeyOf } from './differences';
import { Case } from './rules';
import { isLeftFree } from './unusual';

/** The same resource in an earlier wave, as this release has it. */
export interface Counterpart {
  readonly properties: Json;
  /** Its account, its region, and the names of its wave and stage. */
  readonly ownNames: readonly string[];
}

/** Stands for a parameter of an earlier wave's stack whose value the plan does not hold. */
export const UNREAD = 'unread parameter';

/** These tell people something, and change nothing for those who use the app. */
const ONLY_INFORMS =
  /Description|Comment|DisplayName|Tag|Label|Window|^Logging|Log(s|ging)?Config|AccessLog|Tracing|Metrics/;
const MONITORING = /^AWS::(CloudWatch|Logs|Budgets|CE|XRay|Synthetics|RUM|APS|ApplicationSignals|CDK)::/;
/** Each stage may build its own assets from one source. */
const HASH = /[0-9a-f]{32,}/g;
const LONGEST_QUOTE = 60;
const MAX_EDITS = 500;

interface Value {
  readonly path: string;
  readonly text: string;
}

/** The edits of settings that pass as routine, and that no counterpart has. */
export function untriedConcerns(
  found: Case,
  ownNames: readonly string[],
  counterparts: () => readonly Counterpart[],
): Concern[] {
  const [type] = found.types;
  if (found.sides === undefined || MONITORING.test(type)) {
    return [];
  }
  const [old, planned] = [found.sides.before, found.sides.after].map((properties) =>
    valuesOf(ignoringReplacements(properties), ownNames),
  );
  const explained = found.concerns.filter(({ reach }) => reach !== 'own').flatMap(({ paths }) => paths);
  const isFree = (path: string) =>
    isLeftFree(type, path) &&
    !ONLY_INFORMS.test(path.replace(/(Variables|Arguments)\..*/, '')) &&
    !explained.some((outer) => isWithin(path, outer));
  const edits = [...old]
    .map(([address, { path, text }]) => ({ address, path, before: text, after: planned.get(address)?.text }))
    .filter(({ path, before, after }) => before.replace(HASH, '') !== after?.replace(HASH, '') && isFree(path));
  const earlier = edits.length === 0 ? [] : counterparts();
  const tried = earlier.map((other) => ({
    values: valuesOf(other.properties, other.ownNames),
    names: [...ownNames, ...other.ownNames],
  }));
  const untried = edits.filter(
    ({ address, before, after }) =>
      tried.length > 0 && !tried.some(({ values, names }) => hasEdit(values.get(address)?.text, before, after, names)),
  );
  // A definition that is rewritten in one stage alone is one edit.
  return groupBy(untried, ({ path }) => path).map((alike) => {
    const [{ address, path, before, after }] = alike;
    const isShort = alike.length === 1 && `${before}${after}`.length <= 2 * LONGEST_QUOTE;
    const edit = isShort ? `${address} from ${before} to ${after ?? 'nothing'}` : alike.length === 1 ? address : path;
    return { kind: 'untried', message: `changes ${edit}, which was tried in no earlier wave`, paths: [path] };
  });
}

/** Each value by where it stands, with the items of lists by their names, and with JSON texts opened. */
function valuesOf(properties: Json, ownNames: readonly string[]): Map<string, Value> {
  const values = new Map<string, Value>();
  const visit = (value: unknown, address: string, path: string, isInText: boolean): void => {
    const document = documentIn(value);
    if (document !== undefined) {
      visit(document, address, path, true);
    } else if (Array.isArray(value) && value.length > 0 && value.every(isObject)) {
      const key = identifyingKeyOf(value);
      const nameOf = (item: Json, index: number) =>
        key === undefined ? index : withoutNames(show(item[key]), ownNames);
      value.forEach((item, index) => visit(item, `${address}[${nameOf(item, index)}]`, path, isInText));
    } else if (isObject(value) && intrinsicOf(value) === undefined) {
      for (const [key, item] of Object.entries(value)) {
        visit(item, `${address}.${key}`, isInText ? path : `${path}.${key}`, isInText);
      }
    } else {
      values.set(address, {
        path,
        text: show(objectOf(value)['Fn::Base64'] ?? value).replaceAll(' (may change)}', '}'),
      });
    }
  };
  Object.entries(properties).forEach(([key, value]) => visit(value, key, key, false));
  return values;
}

function documentIn(value: unknown): Json | undefined {
  try {
    return typeof value === 'string' && value.startsWith('{"') ? objectOf(JSON.parse(value)) : undefined;
  } catch {
    return undefined;
  }
}

/** Whether a counterpart has the new value, or has each of the places in it that are edited. */
function hasEdit(
  theirs: string | undefined,
  before: string,
  after: string | undefined,
  names: readonly string[],
): boolean {
  if (theirs === undefined || after === undefined) {
    return theirs === after;
  }
  const [old, planned, other] = [before, after, theirs].map((text) => wordsOf(text, names));
  if (same(planned, other) || theirs.includes(UNREAD)) {
    return true;
  }
  const parts = diffArrays(old, planned, { maxEditLength: MAX_EDITS });
  const holds = (words: readonly string[]) => ` ${other.join(' ')} `.includes(` ${words.join(' ')} `);
  return (
    parts?.every(({ added, removed, value }, index) => {
      const kept = (some: typeof parts) =>
        some.filter((part) => !part.added && !part.removed).flatMap((part) => part.value);
      const [left, right] = [kept(parts.slice(0, index)).slice(-1), kept(parts.slice(index)).slice(0, 1)];
      const isThere = holds([...left, ...value, ...right]);
      return added ? holds([...left, ...value]) || holds([...value, ...right]) : !removed || !isThere;
    }) ?? false
  );
}

/** With a mark for the start and the end, and without the hashes that the CDK adds to logical ids. */
function wordsOf(text: string, names: readonly string[]): string[] {
  const plain = withoutNames(text.replace(HASH, ''), names).replace(/(?<=[a-zG-Z]\w*)[0-9A-F]{8}\b/g, '');
  return ['^', ...(plain.match(/\d+(?:\.\d+)+|[\p{L}\p{N}]+|[<>=!+*|&]+/gu) ?? []), '$$'];
}

/** Takes a stage's names out of a text, also where they are one hump of a longer word. */
export function withoutNames(text: string, names: readonly string[]): string {
  const spellings = names.flatMap((name) => [name, name.toLowerCase(), name.toUpperCase()]);
  const patterns = spellings
    .filter(Boolean)
    .sort((a, b) => b.length - a.length)
    .map((name) => {
      const start = /^[A-Z]/.test(name) ? '' : '(?<![A-Za-z])';
      const end = /[a-z]$/.test(name) ? '(?![a-z])' : '(?![A-Z\\d])';
      return start + name.replace(/\W/g, '\\$&') + end;
    });
  return patterns.length === 0 ? text : text.replace(new RegExp(patterns.join('|'), 'g'), '');
}
