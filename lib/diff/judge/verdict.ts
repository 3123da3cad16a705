import { WavesError } from '../../plan/errors';
import { PlannedRule, Verdict } from '../../plan/gate';
import { PipelineStage } from '../../plan/names';
import { DiffGroup, DiffReport } from '../report';

export function verdictOf({
  problems,
  groups,
  steps = [],
}: Pick<DiffReport, 'problems' | 'groups' | 'steps'>): Verdict {
  if (problems.length > 0) {
    return 'unknown';
  }
  if (steps.length > 0) {
    return 'risky';
  }
  if (groups.length === 0) {
    return 'unchanged';
  }
  return groups.some(({ risks }) => risks.length > 0) ? 'risky' : 'safe';
}

/** A stack, or a whole diff, of which it is not known what the release will change. */
export interface BlindSpot {
  /** Completes "..., so the rule cannot be checked". */
  readonly why: string;
  readonly rules: readonly PlannedRule[];
}

/** Why the release must not go on: each denied change, and each blind spot in which one could hide. */
export function refusalsOf(groups: readonly DiffGroup[], blindSpots: readonly BlindSpot[]): string[] {
  const denied = groups.flatMap(({ stacks, risks }) => {
    const where = stacks.map(({ id }) => id).join(', ');
    const denials = risks.filter(({ kind }) => kind === 'denied');
    return denials.map(({ name, message, reason }) => `${name} ${message} in ${where}, which a rule denies: ${reason}`);
  });
  const unchecked = blindSpots.flatMap(({ why, rules }) => {
    const reasons = rules.filter(({ effect }) => effect === 'deny').map(({ reason }) => reason);
    return reasons.length === 0 ? [] : [`${why}, so a deny rule could not be checked: ${reasons.join('; ')}`];
  });
  return [...new Set([...denied, ...unchecked])];
}

/** Stops a wave whose diff a `deny` rule stands against. */
export function refuseIfDenied({ refusals = [] }: DiffReport, waveId: string): void {
  if (refusals.length > 0) {
    const lines = [
      `wave '${waveId}' is stopped by a deny rule, which no approval lifts:`,
      ...refusals.map((refusal) => `  ${refusal}`),
      'Undo the denied change, or change the rule in the app. ' +
        'Where the diff was incomplete, mend that and run it again.',
      // The pipeline's own stacks are in no wave of the app.
      ...(waveId === PipelineStage.update ? [] : [`To check before you push: cdk-waves diff --wave ${waveId}`]),
    ];
    throw new WavesError('gate', lines.join('\n'));
  }
}
