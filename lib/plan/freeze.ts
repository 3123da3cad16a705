import { RecordStore } from '../state/store';
import { RECORD_FORMAT } from './records';

/** Holds releases out of a wave for as long as its record stands. */
export interface Freeze {
  readonly format: typeof RECORD_FORMAT;
  /** Absent for every wave. */
  readonly wave?: string;
  readonly by: string;
  /** ISO 8601. */
  readonly time: string;
  readonly reason: string;
}

/** Left by a build that a freeze holds. While that very freeze stands, the build changes nothing. */
export interface Hold {
  readonly format: typeof RECORD_FORMAT;
  readonly freezes: readonly Freeze[];
}

export async function readFreezes(records: RecordStore): Promise<Freeze[]> {
  return records.readRecords<Freeze>(await records.list(records.keys.freezes));
}

export function freezesOn(waveId: string, freezes: readonly Freeze[]): Freeze[] {
  return freezes.filter(({ wave }) => wave === undefined || wave === waveId);
}

export function sameFreeze(a: Freeze, b: Freeze): boolean {
  return a.wave === b.wave && a.time === b.time;
}

/** Who, when and why. The reason is the operator's own text. */
export function describeFreeze({ by, time, reason }: Freeze): string {
  return `frozen by ${by} since ${time}: ${reason}`;
}
