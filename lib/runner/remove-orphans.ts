import { droppedIn } from '../plan/dropped';
import { messageOf } from '../plan/errors';
import { ActionName, waveOf } from '../plan/names';
import { PlannedStage, PlannedWave } from '../plan/plan';
import { locationOf } from '../plan/records';
import {
  findRemovals,
  forgetSpared,
  isSameStack,
  Removal,
  Removals,
  SparedStack,
  whyNotNewest,
} from '../release/removals';
import { DoomedStack, nameOfStack, retireChosen, Retirement } from '../release/retire';
import { notTested, replacedIn } from '../release/tested';
import { Accounts } from '../state/accounts';
import { Journal } from '../state/journal';
import { inTurns } from '../state/store';
import { timeOn } from '../system/clock';
import { RoleKind } from '../system/sessions';
import { passedGate } from './gate';
import { RunningAction } from './running-action';

/** The dropped stacks of a wave's stages. None unless both the release and the pipeline are made to remove them. */
export async function removalsOf(action: RunningAction, wave: PlannedWave, role: RoleKind): Promise<Removals> {
  const { plan, assembly, release, aws, records: store, pipeline, executionId } = action;
  const reach = await action.reach();
  // The role of a pipeline that is newer than a hotfix may not list the executions.
  if (!wave.removeOrphans || reach.isHotfix) {
    return { due: [], spared: [] };
  }
  return findRemovals({
    ...{ plan, assembly, release, store },
    stages: reach.among(wave.stages).reached,
    whyNot: await whyNotNewest(pipeline, store, executionId),
    home: await aws.environmentOf(plan.pipeline?.stack ?? {}),
    accounts: new Accounts(aws, role),
  });
}

export function describeSpared(spared: readonly SparedStack[]): string[] {
  return spared.flatMap((stack) => (stack.reason ? `${nameOfStack(stack)} is not deleted: ${stack.reason}.` : []));
}

/** A wave's last action. */
export async function removeOrphansAction(action: RunningAction): Promise<void> {
  const { plan, records, log } = action;
  const wave = plan.waves.find(({ id }) => id === waveOf(action.subject));
  const reach = await action.reach();
  if ((await action.isRollback()) || reach.isHotfix || !wave?.removeOrphans) {
    return log('A rollback or a hotfix deletes no stack.');
  }
  const { reached } = reach.among(wave.stages);
  const found = await inTurns(reached, ({ id }) => records.readStage(id));
  const stages = found.flatMap((record) => (record ? { id: record.stage, stacks: droppedIn(record) } : []));
  const concerned = stages.filter(({ stacks }) => stacks.length > 0);
  if (concerned.length === 0) {
    return log('The app has dropped no stack of this wave.');
  }
  const asking = await action.asking(ActionName.removeOrphans);
  const writer = { ...asking, route: 'release', executionId: action.executionId } as const;
  try {
    await retireChosen(concerned, () => choose(wave, reached, action), writer, action);
  } catch (error) {
    if (!wave.rollback) {
      throw error;
    }
    // A failure would bring back the release before, and create the stacks again that are gone by now.
    log(`warning: the next release will try again to delete the dropped stacks: ${messageOf(error)}`);
  }
}

/** No other writer is at work by now. */
async function choose(wave: PlannedWave, reached: readonly PlannedStage[], action: RunningAction): Promise<Retirement> {
  const { records, executionId, pipeline, log } = action;
  // An ephemeral stage has passed its steps, and is gone by now.
  const lasting = reached.filter(({ ephemeral }) => !ephemeral);
  const replaced = await inTurns(lasting, async ({ id }) => replacedIn(id, await records.readStage(id), executionId));
  if (replaced.flat().length > 0) {
    throw notTested(wave.id, replaced.flat(), pipeline.command('retry', '--wave', wave.id, '--all'));
  }
  const { due, spared } = await removalsOf(action, wave, 'deploy');
  const gate = await passedGate(action);
  const wasShown = ({ mark }: Removal) => !action.isGated || gate?.removals?.some((seen) => isSameStack(seen, mark));
  const unshown = due.filter((stack) => !wasShown(stack));
  const reason = "the gate's diff did not show that, so the next release will ask";
  describeSpared([...spared, ...unshown.map((stack) => ({ ...stack, reason, isFinal: false }))]).forEach((line) =>
    log(line),
  );
  await forgetSpared(spared, records);
  const retry = pipeline.command('retry', '--wave', wave.id);
  return {
    // One at a time, since nothing says any more which of them need each other.
    rounds: due.filter(wasShown).map((stack) => [stack]),
    emptiedStages: [],
    wayOn: `Mend the cause, and run: ${retry}`,
    onDeleted: (deleted) => noteRemovals(deleted, action),
  };
}

async function noteRemovals(deleted: readonly DoomedStack[], action: RunningAction): Promise<void> {
  const { records, release, executionId, clock } = action;
  for (const stage of new Set(deleted.map((stack) => stack.stage))) {
    const stacks = deleted.filter((stack) => stack.stage === stage).map(locationOf);
    await new Journal(records).addRemoval(stage, { ...release, executionId, time: timeOn(clock), stacks });
  }
}
