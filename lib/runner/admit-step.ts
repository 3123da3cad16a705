import { freezesOn } from '../plan/freeze';
import { locationsOf } from '../plan/layout';
import { BuildVariable, waveOf } from '../plan/names';
import { PlannedStage } from '../plan/plan';
import { checkNotWithdrawn } from '../release/execution';
import { passFreezes } from '../release/freeze';
import { readFreezesWithStacks } from '../state/freezes';
import { inTurns } from '../state/store';
import { timeOn } from '../system/clock';
import { RunningAction } from './running-action';

/**
 * Returns once a step of these stages may start: no freeze holds them, and its release has not been taken out.
 * CodePipeline is asked only if the records give a reason, since a step in a closed VPC may not reach it.
 */
export async function admitStep(action: RunningAction, name: string, stages: readonly PlannedStage[]): Promise<void> {
  const { owner, records, clock } = action;
  if (owner.rights === 'records') {
    return;
  }
  const checksum = process.env[BuildVariable.checksum] ?? '';
  for (const record of await inTurns(stages, ({ id }) => records.readStage(id))) {
    if (record?.withdrawn?.includes(checksum)) {
      await checkNotWithdrawn(await action.request(), record, owner);
    }
  }

  const freezes = await readFreezesWithStacks(records);
  if (freezes.length === 0) {
    return;
  }
  const planned = stages.flatMap(({ stacks }) => stacks);
  const stacks = locationsOf(planned, await action.aws.environmentOf(action.plan.pipeline?.stack ?? {}));
  const waveId = waveOf(action.subject);
  if (freezesOn(waveId, stacks, freezes).length > 0) {
    const { origin: route, executionId } = await action.request();
    await passFreezes({ waveId, name, stacks }, { route, executionId, action: name, asked: timeOn(clock) }, action);
  }
}
