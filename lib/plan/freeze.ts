import { PlacedStage } from './layout';
import { waveOf } from './names';
import { overlap, RECORD_FORMAT, StackLocation } from './records';

/** Holds releases out of a wave for as long as its record stands. */
export interface Freeze {
  readonly format: typeof RECORD_FORMAT;
  /** Absent for every wave. */
  readonly wave?: string;
  /** The stacks that the wave had. They stay frozen when a commit renames the wave, or moves them out of it. */
  readonly stacks?: readonly StackLocation[];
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

/** The freezes that hold a wave, or some of these stacks. */
export function freezesOn(waveId: string, stacks: readonly StackLocation[], freezes: readonly Freeze[]): Freeze[] {
  return freezes.filter(({ wave = waveId, stacks: frozen = [] }) => wave === waveId || overlap(frozen, stacks));
}

export function stacksInWave(waveId: string, stages: readonly PlacedStage[]): StackLocation[] {
  return stages.filter(({ id }) => waveOf(id) === waveId).flatMap(({ stacks }) => stacks);
}

export function sameFreeze(a: Freeze, b: Freeze): boolean {
  return a.wave === b.wave && a.time === b.time;
}

/** Who, when and why. The reason is the operator's own text. */
export function describeFreeze({ by, time, reason }: Freeze): string {
  return `frozen by ${by} since ${time}: ${reason}`;
}
