import { WavesError } from '../../plan/errors';
import { Freeze, freezesOn, sameFreeze, stacksInWave } from '../../plan/freeze';
import { ActionName } from '../../plan/names';
import { overlap, RECORD_FORMAT, StackLocation, StageRecord } from '../../plan/records';
import { syncTransitions } from '../../release/transitions';
import { readFreeze, readFreezes, readFreezesWithStacks } from '../../state/freezes';
import { describeHolder, Lease, LEASE_TIMING, LeaseWatch } from '../../state/lease';
import { Execution, isRunning } from '../../state/pipeline/executions';
import { realClock, timeOn } from '../../system/clock';
import { unknownName } from '../choose';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { readLineage } from '../pipeline/lineage';
import { Operator } from '../pipeline/operator';
import { freezeWords, scopeOf } from './words';

/** The record, which every deployment obeys. `settleTransitions` then lets releases wait without a build. */
export async function writeFreeze(
  { pipeline, by }: Operator,
  wave: string | undefined,
  reason: string,
): Promise<Freeze> {
  const { records } = pipeline;
  const stacks = wave === undefined ? undefined : await stacksToFreeze(pipeline, wave);
  const freeze: Freeze = { format: RECORD_FORMAT, wave, by, reason, time: timeOn(realClock), stacks };
  await records.writeRecord(records.keys.freeze(wave), freeze);
  return freeze;
}

/** A second freeze replaces the first, whose stacks may have moved to another wave since. */
async function stacksToFreeze(pipeline: DeployedPipeline, waveId: string): Promise<StackLocation[]> {
  const [{ lineage }, standing] = await Promise.all([readLineage(pipeline), readFreezesWithStacks(pipeline.records)]);
  const present = stacksInWave(waveId, lineage.stages);
  const frozen = standing.find(({ wave }) => wave === waveId)?.stacks ?? [];
  return [...present, ...frozen.filter((stack) => !overlap([stack], present))];
}

/** Leaves a freeze that someone has put in its place since. */
export async function removeFreeze({ records }: DeployedPipeline, freeze: Freeze): Promise<boolean> {
  const standing = await readFreeze(records, freeze.wave);
  if (standing === undefined || !sameFreeze(standing, freeze)) {
    return false;
  }
  await records.remove(records.keys.freeze(freeze.wave));
  return true;
}

/** A command may have waited while an update renamed the waves. */
export async function settleTransitions(pipeline: DeployedPipeline): Promise<void> {
  const { lineage } = await readLineage(await pipeline.reread());
  await syncTransitions({ pipeline, store: pipeline.records }, lineage.stages);
}

/** The freezes that hold one of these waves, under whichever id they were set. */
export async function freezesHolding(pipeline: DeployedPipeline, waveIds: readonly string[]): Promise<Freeze[]> {
  const freezes = await readFreezesWithStacks(pipeline.records);
  const stages = freezes.length === 0 ? [] : (await readLineage(pipeline)).lineage.stages;
  return [...new Set(waveIds.flatMap((id) => freezesOn(id, stacksInWave(id, stages), freezes)))];
}

/** Lifts the freezes of these waves, or without any all. Gives those that it lifted. */
export async function lift(operator: Operator, waveIds: readonly string[] | undefined): Promise<Freeze[]> {
  const { pipeline } = operator;
  const freezes = await readFreezesWithStacks(pipeline.records);
  const present = pipeline.waves.map(({ id }) => id);
  const known = [...present, ...freezes.flatMap(({ wave }) => wave ?? [])];
  const unknown = waveIds?.find((id) => !known.includes(id));
  if (unknown !== undefined) {
    throw unknownName('wave', unknown, known);
  }
  // A renamed wave is frozen under the id that it had. If that freeze holds another wave too, it has to be named.
  const others =
    waveIds &&
    (await freezesHolding(
      pipeline,
      present.filter((id) => !waveIds.includes(id)),
    ));
  const holding = waveIds && (await freezesHolding(pipeline, waveIds));
  const isAmong = (freeze: Freeze, list: readonly Freeze[] = []) => list.some((other) => sameFreeze(freeze, other));
  const isInherited = (freeze: Freeze) =>
    freeze.wave !== undefined && isAmong(freeze, holding) && !isAmong(freeze, others) && !present.includes(freeze.wave);
  const chosen = freezes.filter((freeze) => (waveIds?.includes(freeze.wave ?? '') ?? true) || isInherited(freeze));

  const lifted: Freeze[] = [];
  const liftAll = async () => {
    for (const freeze of chosen) {
      if (await removeFreeze(pipeline, freeze)) {
        lifted.push(freeze);
        await operator.note({ kind: 'unfrozen', wave: freeze.wave, stacks: freeze.stacks });
      }
    }
  };
  // A rollback counts on its wave's freeze for as long as it runs.
  const withLeases = ([waveId, ...rest]: readonly string[]): Promise<void> =>
    waveId === undefined ? liftAll() : holdWave(operator, waveId, 'unfreeze', () => withLeases(rest));
  await withLeases(chosen.flatMap(({ wave }) => wave ?? []));
  await settleTransitions(pipeline);
  return lifted;
}

/** Runs `work` with the lease on a whole wave, which one command has at a time. It fails if another is alive. */
export async function holdWave<T>(
  { pipeline, by, log }: Operator,
  waveId: string,
  command: string,
  work: (lease: Lease) => Promise<T>,
): Promise<T> {
  const lease = new Lease(pipeline.records, waveId, { by, command, time: timeOn(realClock) }, realClock);
  const watch = new LeaseWatch(pipeline.records, realClock);
  const first = await lease.take(watch);
  if (first !== undefined) {
    log(`Wave '${waveId}' is locked by ${describeHolder(first.holder)}. Checking whether it is still running...`);
  }
  for (let other = first; other !== undefined; other = await lease.take(watch)) {
    await realClock.sleep(LEASE_TIMING.look);
    const now = await watch.look(waveId);
    // A rollback that has just ended has changed what this command was asked about.
    if (now === undefined ? other.holder.command === 'rollback' : now.state === 'alive') {
      throw new WavesError(
        'pipeline',
        `nothing was changed: wave '${waveId}' is in the hands of ${describeHolder((now ?? other).holder)}; ` +
          `when that has ended, see '${pipeline.command('status')}'`,
      );
    }
  }
  return work(lease).finally(() => lease.release());
}

/** For a command that has set a release going. It has done its work, so it does not fail for this. */
export async function freezeNotes({ records }: DeployedPipeline): Promise<string[]> {
  const freezes = await readFreezes(records).catch(() => []);
  return freezes.map((freeze) => `note: releases wait for 'unfreeze'. ${scopeOf(freeze)} is ${freezeWords(freeze)}`);
}

/** The releases that are on their way, oldest first. */
export async function releasesUnderWay(pipeline: DeployedPipeline): Promise<Execution[]> {
  const ids = (await pipeline.stages()).flatMap(({ inside }) => inside?.executionId ?? []);
  const executions = await pipeline.executionsBackTo(ids);
  return executions.filter((execution) => isRunning(execution) && !execution.rollback).reverse();
}

/** The builds of 0.1.0 know no freeze. Only the disabled transition holds such a pipeline. */
export function buildsObeyFreezes(pipeline: DeployedPipeline, records: readonly StageRecord[]): boolean {
  const actions = (pipeline.declaration.stages ?? []).flatMap((stage) => stage.actions ?? []);
  const skips = actions.some(({ name }) => name === ActionName.findChanges);
  return pipeline.journalSetting !== undefined || skips || records.some(({ lastRun }) => lastRun);
}
