import { ANALYTICS } from './analytics';
import { CDK } from './cdk';
import { COMPUTE } from './compute';
import { DATABASES } from './databases';
import { Direction, Entry, Family, wordsOf } from './entry';
import { freeChangeOf } from './free-changes';
import { MACHINE_LEARNING } from './machine-learning';
import { MESSAGING } from './messaging';
import { NETWORKS } from './networks';
import { OPERATIONS } from './operations';
import { SECURITY } from './security';
import { SERVERS } from './servers';
import { STORAGE } from './storage';
import { WEB } from './web';

/** What is routine. docs/routine.md is written from this. */
export const FAMILIES: readonly Family[] = [
  COMPUTE,
  SERVERS,
  STORAGE,
  DATABASES,
  MESSAGING,
  WEB,
  NETWORKS,
  SECURITY,
  OPERATIONS,
  ANALYTICS,
  MACHINE_LEARNING,
  CDK,
];

export { EVERY_TYPE } from './every-type';

const ENTRIES = new Map(FAMILIES.flatMap(entriesOf));

export function entryOf(resourceType: string): Entry | undefined {
  return ENTRIES.get(resourceType);
}

/** By the full name of the type. */
export function entriesOf({ entries, added }: Family): [type: string, entry: Entry][] {
  const onlyAdded = wordsOf(added).map((type): [string, Entry] => [type, { added: true }]);
  return [...Object.entries(entries), ...onlyAdded].map(([type, entry]) => [
    type.startsWith('Custom::') ? type : `AWS::${type}`,
    entry,
  ]);
}

/** By path. */
export function directionsOf({ any, when = {} }: Entry): [path: string, direction: Direction][] {
  type Listed = [path: string, direction: Direction];
  const free = wordsOf(any).map((path): Listed => [path, freeChangeOf(path)]);
  const directed = Object.entries(when).flatMap(([paths, direction]) =>
    wordsOf(paths).map((path): Listed => [path, direction]),
  );
  return [...free, ...directed];
}
