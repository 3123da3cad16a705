import { StageState } from '@aws-sdk/client-codepipeline';
import { Freeze, readFreezes, sameFreeze } from '../../plan/freeze';
import { ActionName } from '../../plan/names';
import { RECORD_FORMAT, StageRecord } from '../../plan/records';
import { syncTransitions } from '../../release/transitions';
import { Log } from '../../system/log';
import { unknownName } from '../choose';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { Execution, isRunning } from '../pipeline/executions';
import { identityOf } from '../pipeline/identity';
import { WaveLock } from '../../state/lease';
import { freezeWords, scopeOf } from './words';

/** The record, which every deployment obeys. `settleTransitions` then lets releases wait without a build. */
export async function writeFreeze(
  { records }: DeployedPipeline,
  details: Pick<Freeze, 'wave' | 'by' | 'reason'>,
): Promise<Freeze> {
  const freeze: Freeze = { format: RECORD_FORMAT, ...details, time: new Date().toISOString() };
  await records.writeRecord(records.keys.freeze(details.wave), freeze);
  return freeze;
}

export function readFreeze({ records }: DeployedPipeline, waveId: string | undefined): Promise<Freeze | undefined> {
  return records.readRecord<Freeze>(records.keys.freeze(waveId));
}

/** Leaves a freeze that someone has put in its place since. */
export async function removeFreeze(pipeline: DeployedPipeline, freeze: Freeze): Promise<boolean> {
  const standing = await readFreeze(pipeline, freeze.wave);
  if (standing === undefined || !sameFreeze(standing, freeze)) {
    return false;
  }
  await pipeline.records.remove(pipeline.records.keys.freeze(freeze.wave));
  return true;
}

export function settleTransitions({ client, name, records }: DeployedPipeline): Promise<void> {
  return syncTransitions(client, name, records);
}

/** Lifts the freezes of these waves, or without any all. Gives those that it lifted. */
export async function lift(
  pipeline: DeployedPipeline,
  waveIds: readonly string[] | undefined,
  log: Log,
): Promise<Freeze[]> {
  const [freezes, by] = await Promise.all([readFreezes(pipeline.records), identityOf(pipeline)]);
  // A wave that was renamed or removed leaves its freeze behind.
  const known = [...pipeline.waves.map(({ id }) => id), ...freezes.flatMap(({ wave }) => wave ?? [])];
  const unknown = waveIds?.find((id) => !known.includes(id));
  if (unknown !== undefined) {
    throw unknownName('wave', unknown, known);
  }
  const chosen = freezes.filter(({ wave = '' }) => waveIds?.includes(wave) ?? true);
  const lifted: Freeze[] = [];
  const liftAll = async () => {
    for (const freeze of chosen) {
      lifted.push(...((await removeFreeze(pipeline, freeze)) ? [freeze] : []));
    }
  };
  // A rollback counts on its wave's freeze for as long as it runs.
  const withLocks = ([waveId, ...others]: readonly string[]): Promise<void> =>
    waveId === undefined
      ? liftAll()
      : WaveLock.hold(pipeline, waveId, { by, command: 'unfreeze' }, log, () => withLocks(others));
  await withLocks(chosen.flatMap(({ wave }) => wave ?? []));
  await settleTransitions(pipeline);
  return lifted;
}

/** For a command that has set a release going. It has done its work, so it does not fail for this. */
export async function freezeNotes({ records }: DeployedPipeline): Promise<string[]> {
  const freezes = await readFreezes(records).catch(() => []);
  return freezes.map((freeze) => `note: releases wait for 'unfreeze'. ${scopeOf(freeze)} is ${freezeWords(freeze)}`);
}

/** The releases that are on their way, oldest first. */
export async function releasesUnderWay(
  pipeline: DeployedPipeline,
  stages: readonly StageState[],
): Promise<Execution[]> {
  const ids = stages.flatMap(({ latestExecution }) => latestExecution?.pipelineExecutionId ?? []);
  const executions = await pipeline.executionsBackTo(ids);
  return executions.filter((execution) => isRunning(execution) && !execution.rollback).reverse();
}

/** The builds of 0.1.0 know no freeze. Only the disabled transition holds such a pipeline. */
export function buildsObeyFreezes({ declaration }: DeployedPipeline, records: readonly StageRecord[]): boolean {
  const actions = (declaration.stages ?? []).flatMap((stage) => stage.actions ?? []);
  return actions.some(({ name }) => name === ActionName.findChanges) || records.some(({ lastRun }) => lastRun);
}
