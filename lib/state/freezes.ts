import { Freeze, Hold, sameFreeze } from '../plan/freeze';
import { waveOf } from '../plan/names';
import { FREEZE, HOLD } from '../plan/record-shapes';
import { locationOf, overlap, RECORD_FORMAT, StackLocation, StageRecord } from '../plan/records';
import { inTurns, messageOfDamage, RecordStore } from './store';

const EVERY_WAVE = '@all';

/** The freezes that stand. The key says which wave each is on, and one that cannot be understood holds too. */
export async function readFreezes(store: RecordStore): Promise<Freeze[]> {
  const keys = await store.list(store.keys.freezes);
  const names = keys.flatMap((key) => /\/([^/]+)\.json$/.exec(key)?.[1] ?? []);
  const freezes = await inTurns(names, (name) => readFreeze(store, name === EVERY_WAVE ? undefined : name));
  return freezes.filter((freeze) => freeze !== undefined);
}

/** @param wave absent for the freeze of every wave */
export async function readFreeze(store: RecordStore, wave: string | undefined): Promise<Freeze | undefined> {
  const freeze = await store.readRecord<Freeze>(store.keys.freeze(wave), FREEZE).catch((error: unknown): Freeze => {
    return { format: RECORD_FORMAT, by: 'someone', time: new Date(0).toISOString(), reason: messageOfDamage(error) };
  });
  return freeze && { ...freeze, wave };
}

/** As `readFreezes`, with the stacks of each. 0.2.0 did not note them, so for its freezes the records have to tell. */
export async function readFreezesWithStacks(store: RecordStore): Promise<Freeze[]> {
  const freezes = await readFreezes(store);
  const lacksStacks = ({ wave, stacks }: Freeze) => wave !== undefined && stacks === undefined;
  const { records = [] } = freezes.some(lacksStacks) ? await store.readStages() : {};
  return freezes.map((freeze) => (lacksStacks(freeze) ? { ...freeze, stacks: stacksThen(freeze, records) } : freeze));
}

/** Whether a running action waits for a freeze that still stands, and so changes nothing until that is lifted. */
export async function isHeld(
  store: RecordStore,
  executionId: string,
  waveId: string,
  action: string,
): Promise<boolean> {
  const hold = await store.readNote<Hold>(store.keys.hold(waveId, executionId, action), HOLD);
  const standing = hold === undefined ? [] : await readFreezes(store);
  return standing.some((freeze) => hold?.freezes.some((other) => sameFreeze(freeze, other)));
}

/** The stacks of the wave's records, but for those that another wave had taken over before the freeze. */
function stacksThen({ wave, time }: Freeze, records: readonly StageRecord[]): StackLocation[] {
  const own = records.filter(({ stage }) => waveOf(stage) === wave);
  const others = records.filter((record) => !own.includes(record)).flatMap(({ deployment }) => deployment ?? []);
  return own.flatMap(({ knownStacks, deployment }) => {
    const later = others.filter((other) => other.time > (deployment?.time ?? '') && other.time < time);
    return knownStacks.filter((stack) => !later.some(({ stacks }) => overlap(stacks, [stack]))).map(locationOf);
  });
}
