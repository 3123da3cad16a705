import { messageOf } from '../plan/errors';
import { ExpediteRecord } from '../plan/expedite';
import { waveOf } from '../plan/names';
import { RunningAction } from './running-action';

/** The operator's word that this attempt at an action may end now. When that cannot be read, the action waits on. */
export async function expeditedBy(action: RunningAction, name: string): Promise<ExpediteRecord | undefined> {
  const { records, subject, executionId, pipeline, owner } = action;
  if (owner.rights !== 'journal') {
    return undefined;
  }
  try {
    const record = await records.readRecord<ExpediteRecord>(records.keys.expedite(subject, executionId, name));
    const stages = record ? (await pipeline.stages()).filter((stage) => waveOf(stage.name) === subject) : [];
    const running = stages.flatMap(({ actions }) => actions).find((each) => each.name === name);
    return running?.attemptId !== undefined && running.attemptId === record?.attemptId ? record : undefined;
  } catch (error) {
    action.log(`warning: cannot tell whether the release is expedited: ${messageOf(error)}`);
    return undefined;
  }
}
