import { isKnown, isObject, keysOf, listOf, logicalIdsIn, objectOf, same, show, without } from '../../values';
import { Direction } from './entry';

/** A rise by this factor asks, wherever it stands. */
export const LARGEST_RISE = 10;

const ON = /^(true|enabled|active|on)$/i;
const OFF = /^(false|disabled|inactive|off)$/i;
const SIZES = ['nano', 'micro', 'small', 'medium', 'large', 'xlarge'];
/** GiB for each vCPU. */
const MEMORY_BY_FAMILY = new Map(Object.entries({ c: 2, t: 4, m: 4, r: 8, x: 16 }));

export function isOn(value: unknown): boolean {
  return ON.test(show(value));
}

export function isOff(value: unknown): boolean {
  return OFF.test(show(value));
}

/** Not a number where the value is not known, or is absent and `unset` does not say what that means. */
export function numberOf(value: unknown, unset = NaN): number {
  if (value === undefined) {
    return unset;
  }
  return isKnown(value) && value.trim() !== '' ? Number(value) : NaN;
}

export const anyChange: Direction = { words: 'changes in any way', holds: () => true };

/** `unset` is the value that the service takes when there is none. Services write -1 for "no limit". */
export function rises(unset?: number): Direction {
  const amountOf = (value: unknown) => (value === '-1' ? Infinity : numberOf(value, unset));
  return { words: 'rises', holds: (before, after) => amountOf(after) >= amountOf(before) };
}

/** For an amount with a unit, such as `200 vCPU`. */
export const risesInItsUnit: Direction = {
  words: 'rises',
  holds: (before, after) => {
    const [old, planned] = [before, after].map((amount) => /^(\d+)\s*(\w*)$/.exec(show(amount)));
    return old !== null && planned !== null && old[2] === planned[2] && Number(planned[1]) >= Number(old[1]);
  },
};

export function falls(unset?: number): Direction {
  return { words: 'falls', holds: (before, after) => numberOf(after, unset) <= numberOf(before, unset) };
}

/** For memory and timeouts, which teams tune in both directions. */
export function tuned(unset?: number): Direction {
  return {
    words: 'keeps at least half',
    holds: (before, after) => numberOf(after, unset) * 2 >= numberOf(before, unset ?? 0),
  };
}

/** For a number that does harm far off on either side. */
export function near(factor: number): Direction {
  return {
    words: `moves by a factor of at most ${factor}`,
    holds: (before, after) =>
      Math.max(numberOf(before) / numberOf(after), numberOf(after) / numberOf(before)) <= factor,
  };
}

/** For a limit that need not be set. */
export const loosens: Direction = {
  words: 'rises or is lifted',
  holds: (before, after) => numberOf(after, Infinity) >= numberOf(before, Infinity),
};

/** For a switch that is off unless it is set. */
export const switchedOn: Direction = {
  words: 'is switched on',
  holds: (before, after) => isOn(after) || [before, after].every((value) => value === undefined || isOff(value)),
};

export function becomes(...values: readonly string[]): Direction {
  return { words: `becomes ${quoted(values, ' or ')}`, holds: (_before, after) => values.includes(show(after)) };
}

/** An absent value counts as the first. */
export function climbs(...ladder: readonly string[]): Direction {
  const rank = (value: unknown) => (value === undefined ? 0 : ladder.indexOf(show(value)));
  return {
    words: `moves up in ${quoted(ladder, ', ')}`,
    holds: (before, after) => rank(before) >= 0 && rank(after) >= rank(before),
  };
}

export const staysAboveZero: Direction = { words: 'stays above zero', holds: (_before, after) => numberOf(after) > 0 };

export function atMost(limit: number): Direction {
  return { words: `is at most ${limit}`, holds: (_before, after) => numberOf(after, 0) <= limit };
}

export function atLeast(limit: number): Direction {
  return { words: `is at least ${limit}`, holds: (_before, after) => numberOf(after) >= limit };
}

/** For a level of logging. */
export const staysOn: Direction = {
  words: 'is not switched off',
  holds: (_before, after) => after !== undefined && !isOff(after) && after !== 'NONE',
};

export const isNew: Direction = { words: 'is new', holds: (before) => before === undefined };

export const isRemoved: Direction = { words: 'is removed', holds: (_before, after) => after === undefined };

export const isKept: Direction = {
  words: 'is set or changed, and not removed',
  holds: (_before, after) => !isEmpty(after),
};

export const grows: Direction = {
  words: 'only gains entries',
  holds: (before, after) =>
    isObject(after) && (before === undefined || isObject(before))
      ? Object.entries(before ?? {}).every(([key, value]) => same(value, after[key]))
      : Array.isArray(after) && without(listOf(before), after).length === 0,
};

/** For steps that run one after another. */
export const growsInOrder: Direction = {
  words: 'only gains entries, and keeps its order',
  holds: (before, after) => {
    const [old, planned] = [listOf(before), listOf(after)];
    return same(old, without(planned, without(planned, old)));
  },
};

/** The CDK writes an empty object for some settings that were not given. */
export const staysEmpty: Direction = {
  words: 'is empty, as it was',
  holds: (before, after) => isEmpty(before) && isEmpty(after),
};

export const shrinks: Direction = {
  words: 'only loses entries, and keeps one',
  holds: (before, after) => !isEmpty(after) && without(listOf(after), listOf(before)).length === 0,
};

export const isOwn: Direction = {
  words: 'names a resource of the app',
  holds: (_before, after) => namesOwn(after),
};

export const newerTls: Direction = {
  words: 'becomes a policy of TLS 1.2 or later',
  holds: (_before, after) => /TLS(v|13-|-|_)?1[-._][23]/.test(show(after)),
};

export const largerInstance: Direction = {
  words: 'is no smaller, does not become burstable, and needs no other image',
  holds: (before, after) => {
    const isBurstable = (type: unknown) => /(^|\.)t\d/.test(show(type));
    // A managed service, whose types have a prefix or a suffix, brings its own image.
    const needsArmImage = (type: unknown) => /^[a-z]+\d+g\w*\.\w+$/.test(show(type));
    return (
      sizeOf(after) >= sizeOf(before) &&
      keepsItsMemory(before, after) &&
      (isBurstable(before) || !isBurstable(after)) &&
      needsArmImage(before) === needsArmImage(after)
    );
  },
};

/** For a list of `{ Key, Value }` or `{ Name, Value }`, or a map: the directions of its entries, by their keys. */
export function entries(directions: Readonly<Record<string, Direction>>): Direction {
  const described = Object.entries(directions).map(([key, { words }]) => `\`${key}\` ${words}`);
  return {
    words: `differs only in that ${described.join('; ')}`,
    holds: (before, after, setting) => {
      const [old, planned] = [asMap(before), asMap(after)];
      const changed = keysOf(old, planned).filter((key) => !same(old[key], planned[key]));
      return changed.every(
        (key) => Object.hasOwn(directions, key) && directions[key].holds(old[key], planned[key], setting),
      );
    },
  };
}

export function either(...directions: readonly Direction[]): Direction {
  return {
    words: directions.map(({ words }) => words).join(', or '),
    holds: (before, after, setting) => directions.some(({ holds }) => holds(before, after, setting)),
  };
}

export function both(...directions: readonly Direction[]): Direction {
  return {
    words: directions.map(({ words }) => words).join(' and '),
    holds: (before, after, setting) => directions.every(({ holds }) => holds(before, after, setting)),
    ...(directions.some(({ isFree }) => isFree) && { isFree: true }),
  };
}

/** Whether a value names a resource of this stack, or what another stack exports. A URL that holds one does not. */
export function namesOwn(value: unknown): boolean {
  const text = show(value);
  return /^\$\{(import|output) /.test(text) || (/^(\$\{|arn:)/.test(text) && logicalIdsIn(value).length > 0);
}

/** PostgreSQL 15.8 has the major version 15, and MySQL 8.0.36 has 8.0. */
export function isSameMajor(before: unknown, after: unknown): boolean {
  const [old, planned] = [versionOf(before), versionOf(after)];
  const isMySql = [old, planned].some((version) => version.length > 2 || (version[0] >= 8 && version[0] < 10));
  return old.length > 0 && old[0] === planned[0] && (!isMySql || old[1] === planned[1]);
}

/** Not a number where the size is not known. */
export function sizeOf(instanceType: unknown): number {
  const [, factor, size] = /\.(\d*)(nano|micro|small|medium|large|xlarge)(\.|$)/.exec(show(instanceType)) ?? [];
  return size === undefined ? NaN : 2 ** SIZES.indexOf(size) * Number(factor || 1);
}

/** Any other family has something that these lack, such as a GPU or a disk. */
function keepsItsMemory(before: unknown, after: unknown): boolean {
  const familyOf = (type: unknown) => /(?:^|\.)([a-z]+)\d\w*\./.exec(show(type))?.[1] ?? '';
  const memoryOf = (type: unknown) => sizeOf(type) * (MEMORY_BY_FAMILY.get(familyOf(type)) ?? NaN);
  return familyOf(before) === familyOf(after) || memoryOf(after) >= memoryOf(before);
}

function versionOf(value: unknown): number[] {
  return isKnown(value) ? (value.match(/\d+/g) ?? []).map(Number) : [];
}

function isEmpty(value: unknown): boolean {
  return value === undefined || value === '' || same(value, []) || same(value, {});
}

function asMap(value: unknown): Record<string, unknown> {
  if (isObject(value)) {
    return value;
  }
  const pairs = listOf(value).map((item) => {
    const { Key, Name, Value } = objectOf(item);
    return [show(Key ?? Name ?? item), Value ?? item] as const;
  });
  return Object.fromEntries(pairs);
}

function quoted(values: readonly string[], separator: string): string {
  return values.map((value) => `\`${value}\``).join(separator);
}
