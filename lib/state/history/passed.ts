import { WaveFact } from '../../plan/journal';

/** What is known of some executions in the waves. */
export interface Outcomes {
  readonly facts: readonly (Pick<WaveFact, 'executionId' | 'wave'> & { readonly kind: string })[];
  /** The executions of which anything is known. Of any other, a fact that is lacking proves nothing. */
  readonly known: ReadonlySet<string>;
}

/** Whether a release has left a wave with all its checks done, or has come past a wave that it skipped. */
export function hasPassed(executionId: string, waveId: string, { facts, known }: Outcomes): boolean {
  const own = facts.filter((fact) => fact.executionId === executionId && fact.wave === waveId);
  return own.some(({ kind }) => kind === 'passed') || !known.has(executionId);
}
