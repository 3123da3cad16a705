import { nameOf, WavesError } from '../../lib/plan/errors';
import { StageRecord } from '../../lib/plan/records';
import { changedIn, StacksAnswer, StacksQuestion } from '../../lib/release/tested';
import { isStageId } from '../../lib/state/pipeline/layout';
import { inTurns } from '../../lib/state/store';
import { Host } from '../shared/host';
import { ownPipeline } from '../shared/pipeline';
import { accountsWith, firstLineOf } from './accounts';

/**
 * Tells a step or a bake which stacks are no longer as their stages' last deployments left them. Steps run users'
 * commands and may call this with anything, so it writes nothing, and answers with no more than names and times.
 */
export async function checkStacks(input: unknown, host: Host): Promise<StacksAnswer> {
  const { stages, externalIds = {} } = (input ?? {}) as Partial<StacksQuestion>;
  if (!Array.isArray(stages) || !stages.every((id) => typeof id === 'string' && isStageId(id))) {
    throw new Error('expected { "stages": [...] }, with ids such as Prod_Eu');
  }
  const { records } = ownPipeline(host);
  const accounts = accountsWith(Object.entries(externalIds));
  const closed: string[] = [];
  const claimed = await inTurns(stages as string[], (id) => records.readStage(id));
  const believed = await records.believe(claimed.filter((record) => record !== undefined));
  const changesIn = async (record: StageRecord) => {
    try {
      return await changedIn(record, accounts);
    } catch (error) {
      if (!isClosed(error)) {
        throw error;
      }
      closed.push(`the stacks of '${record.stage}' cannot be read: ${firstLineOf(error)}`);
      return [];
    }
  };
  return { changes: (await inTurns(believed.records, changesIn)).flat(), closed };
}

/** An account may trust the pipeline for deployments alone. */
export function isClosed(error: unknown): boolean {
  const isRefusedRole = error instanceof WavesError && ['bootstrap', 'credentials'].includes(error.code);
  return isRefusedRole || nameOf(error).startsWith('AccessDenied');
}
