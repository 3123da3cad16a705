// A gate of the pipeline. Its record says what the diff rested on: the stacks as they stood, and the outputs of earlier
// waves, which a later release may change while this one waits.
import { OutputReference } from '../plan/plan';
import { GateRecord, SeenStack, StageRecord } from '../plan/records';
import { OutputReader, recordedOutputs } from '../state/references/outputs';
import { OutsideSources } from '../state/references/outside-values';
import { Snapshot } from '../state/snapshot';
import { inTurns, RecordStore } from '../state/store';
import { changedSinceDiff, Excuses, movedSinceDiff } from './approved';

/**
 * In a small wave every stage looks at all stacks, so that none deploys if one is out of date. Beyond this many reads
 * each looks at its own, since the stages share the accounts' quotas.
 */
const MAX_READS_OF_WHOLE_WAVE = 100;

export interface GateCheck extends Pick<OutsideSources, 'accounts' | 'plan'> {
  readonly store: RecordStore;
  /** The execution whose diff it is. */
  readonly executionId: string;
  /** The stage that is about to deploy. Others that this execution has begun answer for themselves. */
  readonly stage?: string;
  /** Whether a step may have run since the gate, and set a value that the stacks fetch. */
  readonly afterSteps?: boolean;
}

/** The outputs that a gate's diff took, and for any other what is deployed now. */
export function outputsAt(gate: Pick<GateRecord, 'outputs'> | undefined, store: RecordStore): OutputReader {
  const current = recordedOutputs(store);
  return async (reference) => gate?.outputs.find((other) => sameOutput(other, reference))?.value ?? current(reference);
}

export function sameOutput(a: OutputReference, b: OutputReference): boolean {
  return a.stack === b.stack && a.output === b.output;
}

/** One line for each way in which the wave would no longer change what its approver saw. */
export async function changedSinceGate(gate: GateRecord, check: GateCheck): Promise<string[]> {
  const { accounts, store, stage, executionId } = check;
  const all = gate.stacks ?? [];
  const stageIds = [...new Set(all.map((seen) => seen.stage))];
  const isLarge = stageIds.length * all.length > MAX_READS_OF_WHOLE_WAVE && stageIds.includes(stage ?? '');
  const stacks = isLarge ? all.filter((seen) => seen.stage === stage) : all;
  const excusesFor = async (seen: SeenStack, now: Snapshot) =>
    excusesOf(seen, now, await store.readStage(seen.stage), gate, check);
  const changes = await changedSinceDiff(stacks, accounts, excusesFor);

  const sources = { ...check, stacks: all, outputs: outputsAt(gate, store) };
  const moved = check.afterSteps || gate.overtaken ? [] : await movedSinceDiff(stacks, sources);
  // Once the wave has begun, its own stacks may be what moved them.
  const records = moved.length > 0 ? await inTurns(stageIds, (id) => store.readStage(id)) : [];
  return records.some((record) => hasBegun(record, gate, executionId)) ? changes : [...changes, ...moved];
}

/** Whether an execution has begun to deploy a stage on this diff, and not on one that a retry has replaced. */
function hasBegun(record: StageRecord | undefined, gate: GateRecord, executionId: string): boolean {
  return record?.lastRun?.executionId === executionId && record.lastRun.time >= (gate.time ?? '');
}

function excusesOf(
  seen: SeenStack,
  { mark }: Snapshot,
  record: StageRecord | undefined,
  gate: GateRecord,
  { executionId, stage }: GateCheck,
): Excuses {
  const { lastRun, deployment } = record ?? {};
  if (hasBegun(record, gate, executionId)) {
    const marks = lastRun?.marks;
    return { any: seen.stage !== stage, marks, releasedTemplate: marks === undefined, protection: true };
  }
  if (!gate.overtaken) {
    return {};
  }
  // The approver was told of an earlier release on its way. The runner of 0.1.0 leaves no marks.
  const isUnmarked = deployment !== undefined && deployment.origin === undefined;
  const any =
    isUnmarked && mark !== undefined && deployment.time >= mark.updated && deployment.time >= (gate.time ?? '');
  return { any, marks: lastRun?.marks, busy: lastRun !== undefined && lastRun.outcome === undefined, protection: true };
}
