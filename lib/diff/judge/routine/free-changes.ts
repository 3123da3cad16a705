import { Difference, leavesOf } from '../differences';
import { anyChange, isOn, numberOf } from './directions';
import { Direction, wordsOf } from './entry';
import { keepsItsVariables, VARIABLES } from './variables';

export const MOST_FACTOR = 20;

/** These hold the user's own code, text or values, in which `false` or `0` means nothing to the gate. */
export const USERS_OWN = new RegExp(
  wordsOf(`Tag Label Arguments Parameters Properties$ Input Value$ Content Definition(S3Location|Substitutions)?$
    Variables Schema Markers Code Command Version Description Name$ Body Metrics$ Dimensions
    Transformations`).join('|'),
);

const moderate: Direction = {
  words: anyChange.words,
  holds: (before, after) => !leavesOf({ path: '', before, after }).some(isDrastic),
  isFree: true,
};

/** For a path that the table leaves free. A setting may still not be switched off, or be put out of all proportion. */
export function freeChangeOf(path: string): Direction {
  if (VARIABLES.test(path)) {
    return keepsItsVariables;
  }
  return USERS_OWN.test(path) ? { ...anyChange, isFree: true } : moderate;
}

function isDrastic({ before, after }: Difference): boolean {
  const [old, planned] = [numberOf(before), numberOf(after)];
  const isFar = old > 0 && Math.max(old / planned, planned / old) > MOST_FACTOR;
  return isFar || (isOn(before) && !isOn(after));
}
