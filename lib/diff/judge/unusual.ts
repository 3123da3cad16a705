import { isWithin } from './concern';
import { Difference, differencesOf } from './differences';
import { replacementOf } from './replacement';
import { directionsOf, entryOf, EVERY_TYPE } from './routine';
import { Direction, Setting } from './routine/entry';

type Directions = readonly (readonly [path: string, direction: Direction])[];

const known = new Map<string, Directions>();

/** The differences between a resource's old and new properties that are not known to be routine. */
export function unusualDifferences(type: string, setting: Setting): Difference[] {
  const directions = directionsFor(type);
  return differencesOf(setting.before, setting.after, {
    isSettled: ({ path, before, after }) =>
      directions.some(([listed, { holds }]) => listed === path && holds(before, after, setting)),
    looksInside: (path) => directions.some(([listed]) => listed.startsWith(`${path}.`) || listed === `${path}[]`),
  });
}

/** Whether the table lets the path take any value, short of a few that are plainly wrong. */
export function isLeftFree(type: string, path: string): boolean {
  return directionsFor(type).some(([listed, { isFree }]) => isFree === true && isWithin(path, listed));
}

function directionsFor(type: string): Directions {
  let directions = known.get(type);
  if (directions === undefined) {
    const entry = entryOf(type) ?? {};
    const isHarmless = (impact?: string) => impact === 'no' || (impact !== undefined && entry.replaced === true);
    const own = directionsOf(entry);
    // A type's own word on a property stands alone, since it may be the stricter one.
    const common = directionsOf(EVERY_TYPE).filter(
      ([path]) => isHarmless(replacementOf(type, path)) && !own.some(([listed]) => listed === path),
    );
    directions = [...common, ...own];
    known.set(type, directions);
  }
  return directions;
}
