import { describeFreeze, Freeze, freezesOn, Hold, sameFreeze } from '../plan/freeze';
import { PipelineStage } from '../plan/names';
import { RECORD_FORMAT, StackLocation } from '../plan/records';
import { readFreezesWithStacks } from '../state/freezes';
import { pausesOn } from '../system/clock';
import { checkStillWanted } from './execution';
import { applies, onlyAsks } from './guards';
import { Owner, withRecords, World, Writer } from './world';

const LONGEST_PAUSE_MS = 15_000;

/** What a deployment, a step or a deletion is about to touch. */
export interface Scope {
  readonly waveId: string;
  /** How messages name it. */
  readonly name: string;
  readonly stacks: readonly StackLocation[];
}

/**
 * Returns once no freeze stands in the way. A build waits, which catches a release that is inside the wave's pipeline
 * stage already. A command asks.
 *
 * @returns whether it had to wait
 */
export async function passFreezes(scope: Scope, writer: Writer, world: World): Promise<boolean> {
  const { owner, clock, log } = world;
  if (owner === undefined) {
    return false;
  }
  const pause = pausesOn(clock, LONGEST_PAUSE_MS);
  let held: Freeze[] = [];
  for (let now = await holding(scope, writer, owner); now.length > 0; now = await holding(scope, writer, owner)) {
    const fresh = now.filter((freeze) => !held.some((other) => sameFreeze(freeze, other)));
    if (fresh.length > 0) {
      held = now;
      const key = owner.store.keys.hold(scope.waveId, writer.executionId, writer.action ?? scope.name);
      await owner.store.writeRecord<Hold>(key, { format: RECORD_FORMAT, freezes: now });
      fresh.forEach((freeze) => log(waitingLine(freeze, scope, owner)));
    }
    await pause();
    await checkStillWanted(writer, scope.waveId, owner, true);
  }
  if (held.length > 0) {
    await checkStillWanted(writer, scope.waveId, owner, true);
    log(`Wave '${scope.waveId}' is no longer frozen.`);
  }
  return held.length > 0;
}

/** The freezes that a writer has to wait for. A command is asked about them instead, and then waits for none. */
export async function holding(scope: Scope, writer: Writer, owner: Owner): Promise<Freeze[]> {
  if (!applies('freeze', writer.route) || owner.rights === 'records' || scope.waveId === PipelineStage.update) {
    return [];
  }
  const standing = await withRecords(owner, () => readFreezesWithStacks(owner.store));
  const freezes = freezesOn(scope.waveId, scope.stacks, standing ?? []);
  if (freezes.length > 0 && onlyAsks('freeze', writer.route)) {
    await writer.passFreezes?.(freezes, scope.name);
    return [];
  }
  return freezes;
}

function waitingLine(freeze: Freeze, { waveId }: Scope, { pipeline }: Owner): string {
  const { wave = waveId } = freeze;
  const subject = wave === waveId ? `Wave '${waveId}' is` : `Its stacks were in wave '${wave}', which is`;
  const unfreeze = pipeline.command('unfreeze', ...(freeze.wave === undefined ? [] : ['--wave', wave]));
  return `Waiting for 'cdk-waves unfreeze'. ${subject} ${describeFreeze(freeze)}\n  ${unfreeze}`;
}
