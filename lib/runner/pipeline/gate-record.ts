// An approval holds for the diff that was shown. The gate's record says what that diff rested on: the stacks as they
// stood, and the outputs of earlier waves, which a later release may change while this one waits.
import { WavesError } from '../../plan/errors';
import { BuildVariable, waveOf } from '../../plan/names';
import { everyStackOf, OutputReference, PlannedStage } from '../../plan/plan';
import { GateRecord, RECORD_FORMAT } from '../../plan/records';
import { changedSinceDiff, hasBegunSince, labelOf, recordReader } from '../approved/changed-stacks';
import { outsideValuesOf } from '../approved/outside-values';
import { Look, seeStacks } from '../approved/seen-stacks';
import { OutputReader, recordedOutputs } from '../../state/references/outputs';
import { RunningAction } from '../running-action';

type Compared = readonly Pick<PlannedStage, 'id' | 'stacks'>[];

export interface RecordedGate extends Pick<Look, 'unseen'> {
  /** The outputs that the diff and the deployment both take. */
  readonly outputs: OutputReader;
}

/** For the Diff action, before it compares. */
export async function recordGate(action: RunningAction, stages: Compared, overtaken: boolean): Promise<RecordedGate> {
  const { records, subject, executionId } = action;
  const outputs = await outputsFromEarlierWaves(action, stages);
  const reader = outputsOf({ outputs }, action);
  // Under a pipeline of 0.1.0, the Diff of its own stack may write no such record.
  if (!action.isTracked && outputs.length === 0) {
    return { outputs: reader, unseen: new Map() };
  }
  const time = new Date().toISOString();
  const { stacks, unseen } = await seeStacks(stages, { ...action, outputs: reader });
  const record: GateRecord = { format: RECORD_FORMAT, outputs, stacks, time, overtaken };
  await records.writeRecord(records.keys.gate(subject, executionId), record);
  return { outputs: reader, unseen };
}

/** The gate that an action's execution has passed. A rollback has passed none, unless it shares the wave's stage. */
export async function passedGate(action: RunningAction): Promise<GateRecord | undefined> {
  if (process.env[BuildVariable.gated] === undefined) {
    return undefined;
  }
  const waveId = waveOf(action.subject);
  const isRollback = (await action.identify())?.executionType === 'ROLLBACK';
  const gate = await action.records.readGate(waveId, action.executionId);
  if (gate === undefined && action.isTracked && !isRollback) {
    throw staleDiff(action, ['the record of its diff has expired or was deleted']);
  }
  return gate;
}

/** The outputs that a gate's diff took, and for any other what is deployed now. */
export function outputsOf(gate: Pick<GateRecord, 'outputs'> | undefined, { records }: RunningAction): OutputReader {
  const current = recordedOutputs(records);
  return async (reference) => gate?.outputs.find((other) => sameOutput(other, reference))?.value ?? current(reference);
}

export interface FreshnessOptions {
  /** Whether a step may have run since the gate, and set a value that the stacks fetch. */
  readonly afterSteps: boolean;
}

/** Throws unless the wave would now change what its approver saw. */
export async function checkDiffHolds(
  action: RunningAction,
  gate: GateRecord | undefined,
  { afterSteps }: FreshnessOptions,
): Promise<void> {
  if (gate === undefined || !action.isTracked) {
    return;
  }
  const { aws, executionId, subject, records } = action;
  const readRecord = recordReader(records);
  const changes = await changedSinceDiff(gate, { aws, executionId, readRecord, stage: subject });

  const moved = afterSteps || gate.overtaken ? [] : await movedValues(action, gate);
  if (moved.length > 0) {
    // Once the wave has begun, its own stacks may be what moved them.
    const stageIds = [...new Set(gate.stacks?.map(({ stage }) => stage))];
    const stages = await Promise.all(stageIds.map(readRecord));
    changes.push(...(stages.some((record) => hasBegunSince(gate, executionId, record)) ? [] : moved));
  }
  if (changes.length > 0) {
    throw staleDiff(action, changes);
  }
}

async function movedValues(action: RunningAction, gate: GateRecord): Promise<string[]> {
  const seenStacks = gate.stacks ?? [];
  const stacks = everyStackOf(action.plan).filter(({ id }) => seenStacks.some((seen) => seen.id === id));
  const sources = { ...action, stacks, outputs: outputsOf(gate, action) };
  const moved: string[] = [];
  for (const seen of seenStacks.filter(({ inputs = {} }) => Object.keys(inputs).length > 0)) {
    const planned = stacks.find(({ id }) => id === seen.id);
    const now = planned && (await outsideValuesOf(planned, sources));
    const places = Object.keys(seen.inputs ?? {}).filter((place) => seen.inputs?.[place] !== now?.[place]);
    moved.push(...places.map((place) => `${labelOf(seen)} reads ${place}, which has changed or cannot be read`));
  }
  return moved;
}

function staleDiff(action: RunningAction, changes: readonly string[]): WavesError {
  const waveId = waveOf(action.subject);
  const lines = [
    `'${action.subject}' was not deployed, because the approved diff of '${waveId}' is out of date:`,
    ...changes.map((change) => `  ${change}`),
    'Deploying now could undo or change something that no approver saw. To get a fresh diff and approve that:',
    `  ${action.command('retry', '--wave', waveId, '--fresh-diff')}`,
  ];
  return new WavesError('gate', lines.join('\n'));
}

async function outputsFromEarlierWaves(action: RunningAction, stages: Compared): Promise<GateRecord['outputs']> {
  const bound = stages.flatMap(({ stacks }) => stacks).flatMap(({ parameters }) => Object.values(parameters));
  const references = bound
    .filter((source) => typeof source !== 'string')
    .filter(({ stage }) => waveOf(stage) !== action.subject)
    .filter((reference, index, all) => all.findIndex((other) => sameOutput(other, reference)) === index);
  const values = await Promise.all(references.map(recordedOutputs(action.records)));
  return references.flatMap((reference, index) => {
    const value = values[index];
    return value === undefined ? [] : [{ ...reference, value }];
  });
}

function sameOutput(a: OutputReference, b: OutputReference): boolean {
  return a.stack === b.stack && a.output === b.output;
}
