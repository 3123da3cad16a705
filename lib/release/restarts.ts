// The record of the pipeline's own stacks counts how often one release has updated them.
import { messageOf } from '../plan/errors';
import { PipelineStage } from '../plan/names';
import { OwnStacksRecord } from '../plan/pipeline-record';
import { Log } from '../system/log';
import { Owner } from './world';

interface Context {
  readonly owner: Owner;
  readonly log: Log;
}

/** How many updates in a row have led to an execution. */
export async function updatesBefore(executionId: string, { store }: Owner): Promise<number> {
  // The deployment reads the record too, and says what is wrong with it.
  const record: OwnStacksRecord | undefined = await store.readStage(PipelineStage.update).catch(() => undefined);
  return record?.restart?.executionId === executionId ? record.restart.updates : 0;
}

/** The release is on its way by now, so a failure here costs only further rounds. */
export async function noteRestart({ owner, log }: Context, executionId: string, updates: number): Promise<void> {
  await owner.store
    .updateStage(PipelineStage.update, (record): OwnStacksRecord => ({ ...record, restart: { executionId, updates } }))
    .catch((error: unknown) => log(`warning: the restart could not be recorded: ${messageOf(error)}`));
}
