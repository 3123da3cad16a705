import { ActionName } from '../../plan/names';
import { PlannedWatch } from '../../plan/plan';
import { admitStep } from '../admit-step';
import { expeditedBy } from '../expedited';
import { checkGateHolds, passedGate } from '../gate';
import { checkTested } from '../tested';
import { Assignment, RunningAction } from '../running-action';
import { bake, holdEntry, WatchContext } from '../../release/alarms';

/** Holds a wave while its entry alarms ring. */
export async function alarmsAction(action: RunningAction): Promise<void> {
  const assignment = await watchOf(action, 'entry');
  if (assignment.isDue) {
    await holdEntry(action.subject, assignment.subject, watching(action, ActionName.alarms));
  }
}

/** Watches a wave's bake alarms. */
export async function bakeAction(action: RunningAction): Promise<void> {
  const assignment = await watchOf(action, 'bake');
  if (assignment.isDue) {
    // A stage that no release has reached yet has no alarms.
    const mayLackAlarms = assignment.passedOver.length > 0;
    await bake(action.subject, assignment.subject, watching(action, ActionName.bake), mayLackAlarms);
    await checkTested(action, assignment.reached);
  }
}

/**
 * Stands before the steps of a gated wave, which hold no role to look at its stacks themselves. It also fills a
 * pipeline stage that is there only for its entry conditions. One verb serves both, since the runner of 0.1.0 has it.
 */
export async function enterAction(action: RunningAction): Promise<void> {
  if (action.isGated) {
    const stages = action.plan.waves.find(({ id }) => id === action.subject)?.stages ?? [];
    await admitStep(action, ActionName.recheck, (await action.reach()).among(stages).reached);
    await checkGateHolds(action, await passedGate(action), { afterSteps: false });
  }
  action.log(`Wave '${action.subject}' has met its entry conditions.`);
}

function watching(action: RunningAction, name: string): WatchContext {
  const { aws, log, clock } = action;
  return { aws, log, clock, expedited: () => expeditedBy(action, name) };
}

async function watchOf(action: RunningAction, kind: 'entry' | 'bake'): Promise<Assignment<PlannedWatch>> {
  const wave = action.plan.waves.find(({ id }) => id === action.subject);
  const assignment = await action.assignment(wave?.[kind], wave?.stages);
  // The alarm that caused a rollback must not hold it, or fail it.
  if (assignment.isDue && (await action.isRollback())) {
    const reason = 'This is a rollback, which alarms neither hold nor fail.';
    action.log(reason);
    return { isDue: false, reason };
  }
  return assignment;
}
