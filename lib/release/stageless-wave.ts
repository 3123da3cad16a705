// A wave without stages has no record. Its gate's report, which the journal keeps once it is answered, serves as one.
import { compareSteps } from '../diff/compare/compare-steps';
import { DiffReport } from '../diff/report';
import { ActionName } from '../plan/names';
import { PlannedWave } from '../plan/plan';
import { Release } from '../plan/records';
import { contentsOf, StepContent } from '../plan/step-content';
import { readAncestry, withAuthors } from '../state/commits/read';
import { FactKey, Journal } from '../state/journal';
import { Owner } from './world';

/** The report of such a wave, as it is stored. */
export interface StagelessReport extends DiffReport {
  readonly allSteps?: readonly StepContent[];
}

/** Compares the wave with the last release that passed it. */
export async function stagelessChanges(
  wave: PlannedWave,
  release: Release,
  owner: Owner,
): Promise<Pick<StagelessReport, 'steps' | 'commits' | 'allSteps'>> {
  const allSteps = contentsOf(wave);
  // Such a gate always asks, and without the last report it shows every step as new.
  const last = await lastPassedReport(wave.id, owner).catch(() => undefined);
  const steps = compareSteps({ owner: wave.id, before: last?.allSteps ?? [], after: allSteps });
  const from = last?.release?.revision;
  if (from === undefined || from === release.revision) {
    return { steps, allSteps };
  }
  const ancestry = await readAncestry(owner, [release.revision, from]);
  const brought = { stages: [wave.id], ...ancestry.between(from, release.revision) };
  return { steps, allSteps, commits: [await withAuthors(brought, ancestry, owner.pipeline)] };
}

async function lastPassedReport(waveId: string, { store }: Owner): Promise<StagelessReport | undefined> {
  const journal = new Journal(store);
  const lastPassIn = (keys: readonly FactKey[]) => keys.find(({ wave, kind }) => wave === waveId && kind === 'passed');
  const keys = await journal.waveFactKeys((listed) => lastPassIn(listed) !== undefined);
  const { executionId } = lastPassIn(keys) ?? {};
  const answers = keys.filter(
    (key) => key.executionId === executionId && key.wave === waveId && key.kind === 'approved',
  );
  const approval = (await journal.waveFacts(answers)).findLast(({ action }) => action === ActionName.approve);
  return approval && store.readRecord<StagelessReport>(store.keys.keptDiff(approval, 'json'));
}
