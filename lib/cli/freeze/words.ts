import { Freeze } from '../../plan/freeze';
import { shortIdentity } from '../../system/identity';
import { minuteOf } from '../terminal/text';

export function scopeOf({ wave }: Freeze): string {
  return wave === undefined ? 'Every wave' : `Wave ${wave}`;
}

/** Who, when and why. */
export function freezeWords({ by, time, reason }: Freeze): string {
  return `frozen by ${shortIdentity(by)} since ${minuteOf(time)}: ${reason}`;
}

export function unfreezeWords({ wave }: Freeze): string[] {
  return ['unfreeze', ...(wave === undefined ? [] : ['--wave', wave])];
}
