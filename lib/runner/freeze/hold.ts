import { describeFreeze, Freeze, freezesOn, Hold, readFreezes, sameFreeze } from '../../plan/freeze';
import { RecordStore } from '../../state/store';
import { RECORD_FORMAT } from '../../plan/records';
import { Clock, realClock } from '../../system/clock';
import { Log } from '../../system/log';

const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 15_000;

export interface HoldContext {
  readonly records: RecordStore;
  readonly executionId: string;
  readonly log: Log;
  /** Throws if the execution has ended meanwhile. Its build runs on, and must not deploy when the freeze is lifted. */
  readonly checkStillWanted: () => Promise<void>;
  readonly clock?: Clock;
}

/** Returns once no freeze holds the wave. This catches a release that was inside the wave's pipeline stage already. */
export async function waitWhileFrozen(waveId: string, actionName: string, context: HoldContext): Promise<void> {
  const { records, executionId, log, clock = realClock } = context;
  let held: Freeze[] = [];
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(pause * 1.5, LONGEST_PAUSE_MS)) {
    const freezes = freezesOn(waveId, await readFreezes(records));
    if (freezes.length === 0) {
      break;
    }
    const fresh = freezes.filter((freeze) => !held.some((other) => sameFreeze(freeze, other)));
    if (fresh.length > 0) {
      held = freezes;
      const hold: Hold = { format: RECORD_FORMAT, freezes };
      await records.writeRecord(records.keys.hold(waveId, executionId, actionName), hold);
      fresh.forEach((freeze) => log(`Waiting for 'cdk-waves unfreeze'. Wave '${waveId}' is ${describeFreeze(freeze)}`));
    }
    await clock.sleep(pause);
    await context.checkStillWanted();
  }
  if (held.length > 0) {
    await context.checkStillWanted();
    log(`Wave '${waveId}' is no longer frozen.`);
  }
}

/** Whether a running action waits for a freeze that still stands, and so deploys nothing until that is lifted. */
export async function isHeld(
  records: RecordStore,
  waveId: string,
  executionId: string,
  actionName: string,
): Promise<boolean> {
  const hold = await records.readRecord<Hold>(records.keys.hold(waveId, executionId, actionName));
  const standing = hold === undefined ? [] : await readFreezes(records);
  return standing.some((freeze) => hold?.freezes.some((other) => sameFreeze(freeze, other)));
}
