import { isKnown, isObject, keysOf, listOf, objectOf, same, show, without } from '../../values';
import { leavesOf } from '../differences';
import { LARGEST_RISE, numberOf, rises } from './directions';
import { Direction } from './entry';

const DESTRUCTIVE_TASK = /:states:::[\w:-]+:(delete(?!Item|Message)|terminate|purge|stop|disable)/;

/** For an event pattern or a filter policy. A narrower one drops messages, and a far wider one floods its target. */
export const takesMoreValues: Direction = {
  words: 'keeps its fields, and only gains plain values for them',
  holds: (before, after) => gainsValues(parsed(before), parsed(after)),
};

/** For how often a message is tried. Without the setting, a service tries it most often. */
export const stillRetries: Direction = {
  words: 'is not zero',
  holds: (_before, after) => Math.abs(numberOf(after, Infinity)) > 0,
};

/** For how long a message is tried, in seconds. */
export const waitsAnHour: Direction = {
  words: 'rises, or is at least an hour',
  holds: (before, after, setting) => rises(Infinity).holds(before, after, setting) || numberOf(after) >= 3600,
};

/** A definition is code. Only what it shares with the properties of other resources is looked at. */
export const keepsItsWorkflow: Direction = {
  words:
    'keeps at least half of each timeout, sets no first one, raises no concurrency tenfold, ' +
    'and gains no task that deletes or stops a resource',
  holds: (before, after) =>
    leavesOf({ path: '', before: parsed(show(before)), after: parsed(show(after)) }).every((leaf) => {
      if (/\.(Timeout|Heartbeat)Seconds$/.test(leaf.path) && leaf.after !== undefined) {
        return leaf.before === undefined
          ? isInNewState(leaf.path, before)
          : Number(leaf.after) * 2 >= Number(leaf.before);
      }
      if (leaf.path.endsWith('.MaxConcurrency') && leaf.before !== undefined) {
        return !(Number(leaf.after) >= Number(leaf.before) * LARGEST_RISE);
      }
      return !DESTRUCTIVE_TASK.test(show(leaf.after)) || DESTRUCTIVE_TASK.test(show(leaf.before));
    }),
  isFree: true,
};

function isInNewState(path: string, oldDefinition: unknown): boolean {
  const state = /\.States\.([^.]+)\.\w+$/.exec(path)?.[1];
  return state !== undefined && !show(oldDefinition).includes(`"${state}"`);
}

function gainsValues(before: unknown, after: unknown): boolean {
  if (Array.isArray(before) && Array.isArray(after)) {
    const [old, planned] = [listOf(before), listOf(after)];
    return without(old, planned).length === 0 && !without(planned, old).some(isObject);
  }
  if (isObject(before) && isObject(after)) {
    return keysOf(before, after).every((key) => gainsValues(before[key], after[key]));
  }
  return same(before, after);
}

function parsed(value: unknown): unknown {
  try {
    return isKnown(value) ? objectOf(JSON.parse(value)) : value;
  } catch {
    return value;
  }
}
