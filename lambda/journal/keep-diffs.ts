import { WaveFact } from '../../lib/plan/journal';
import { ActionName } from '../../lib/plan/names';
import { RecordStore } from '../../lib/state/store';

const CONTENT_TYPES = { json: 'application/json', html: 'text/html; charset=utf-8' } as const;

/** Copies the report that each answer at a gate was about into the journal, where it does not expire. */
export async function keepDiffs(facts: readonly WaveFact[], store: RecordStore): Promise<void> {
  const answers = facts.filter(
    ({ kind, action }) => action === ActionName.approve && ['approved', 'rejected'].includes(kind),
  );
  for (const answer of answers) {
    for (const extension of ['json', 'html'] as const) {
      const key = store.keys.keptDiff(answer, extension);
      const isKept = (await store.list(key)).length > 0;
      const report = isKept
        ? undefined
        : await store.readVersion(store.keys.diff(answer.wave, answer.executionId, extension));
      // A retry with a fresh diff replaces the report, and nobody has answered that one.
      if (report !== undefined && !(Number(report.modified) > Date.parse(answer.time))) {
        await store.add(key, report.text, CONTENT_TYPES[extension]);
      }
    }
  }
}
