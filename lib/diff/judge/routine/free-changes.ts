import { Difference, leavesOf } from '../differences';
import { keepsItsAddresses } from './addresses';
import { anyChange, isOn, numberOf } from './directions';
import { Direction, wordsOf } from './entry';

export const MOST_FACTOR = 20;

/** These hold the user's own code, text or values, in which `false` or `0` means nothing to the gate. */
const USERS_OWN = new RegExp(
  wordsOf(`Tag Label Arguments Parameters Properties$ Input Value$ Content Definition(S3Location|Substitutions)?$
    Variables Schema Markers Code Command Version Description Name$ Body Metrics$ Dimensions
    Transformations`).join('|'),
);

const SETTINGS = /(Environment(Properties)?|Variables|^Value)$/;

const moderate: Direction = {
  words: anyChange.words,
  holds: (before, after) => !leavesOf({ path: '', before, after }).some(isDrastic),
};

/** For a path that the table leaves free. A setting may still not be switched off, or be put out of all proportion. */
export function freeChangeOf(path: string): Direction {
  if (SETTINGS.test(path)) {
    return keepsItsAddresses;
  }
  return USERS_OWN.test(path) ? anyChange : moderate;
}

function isDrastic({ before, after }: Difference): boolean {
  const [old, planned] = [numberOf(before), numberOf(after)];
  const isFar = old > 0 && Math.max(old / planned, planned / old) > MOST_FACTOR;
  return isFar || (isOn(before) && !isOn(after));
}
