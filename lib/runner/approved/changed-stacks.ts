import { Stack } from '@aws-sdk/client-cloudformation';
import pLimit from 'p-limit';
import { PipelineStage } from '../../plan/names';
import { RecordStore } from '../../state/store';
import { GateRecord, sameMark, SeenStack, StackMark, StageRecord } from '../../plan/records';
import { Aws } from '../../system/sessions';
import { describeStack, isBusy, markOf } from '../../state/stacks';
import { PARALLEL_LOOKS } from './seen-stacks';
import { contentOf } from './stack-content';

export interface StalenessContext {
  readonly aws: Aws;
  /** The execution whose diff it is. */
  readonly executionId: string;
  readonly readRecord: (stageId: string) => Promise<StageRecord | undefined>;
  /** The stage that is about to deploy. Others that this execution has begun answer for themselves. */
  readonly stage?: string;
}

/** Reads the record of a gated stage. The pipeline's own stacks have theirs apart. */
export function recordReader(records: RecordStore): StalenessContext['readRecord'] {
  return (stageId) =>
    stageId === PipelineStage.update
      ? records.readRecord<StageRecord>(records.keys.ownStacks)
      : records.readStage(stageId);
}

/** One line for each stack that is no longer as a gate's diff saw it, unless the approver could know why. */
export async function changedSinceDiff(gate: GateRecord, context: StalenessContext): Promise<string[]> {
  const limit = pLimit(PARALLEL_LOOKS);
  const changes = await Promise.all((gate.stacks ?? []).map((seen) => limit(() => changeOf(seen, gate, context))));
  return changes.filter((change) => change !== undefined);
}

/** Whether an execution has begun to deploy a stage on this diff, and not on one that a retry has replaced. */
export function hasBegunSince(gate: GateRecord, executionId: string, record: StageRecord | undefined): boolean {
  return record?.lastRun?.executionId === executionId && record.lastRun.time >= (gate.time ?? '');
}

export function labelOf({ id, stackName, account, region }: SeenStack): string {
  return `stack '${id}' (${stackName} in ${account}/${region})`;
}

async function changeOf(seen: SeenStack, gate: GateRecord, context: StalenessContext): Promise<string | undefined> {
  const client = await context.aws.cloudFormation(seen, 'lookup');
  const stack = await describeStack(client, seen.stackName);
  const mark = stack && markOf(stack);
  const isUpdated = !sameMark(mark, seen.mark);
  const isProtected = stack?.EnableTerminationProtection ?? false;
  if (!isUpdated && isProtected === (seen.isProtected ?? isProtected)) {
    return undefined;
  }

  // Read after the stack: a deployment is noted in the record before it changes anything.
  const record = await context.readRecord(seen.stage);
  const hasBegun = hasBegunSince(gate, context.executionId, record);
  if (!isUpdated) {
    const mayBeReleased = hasBegun || gate.overtaken;
    return mayBeReleased ? undefined : `${labelOf(seen)} had its termination protection switched`;
  }
  if (hasBegun && (seen.stage !== context.stage || isAmong(mark, record?.lastRun?.marks))) {
    return undefined;
  }
  if (gate.overtaken && stack !== undefined && isEarlierRelease(stack, gate, record)) {
    return undefined;
  }

  // A build that was ended from outside has left no marks, and an update that was rolled back has changed nothing.
  const content = await contentOf(client, stack);
  const isRolledBack = mark?.status.includes('ROLLBACK') ?? false;
  const isAsSeen = content?.whole === seen.content && (!content?.mayHideText || isRolledBack);
  const isOwnWork = hasBegun && record?.lastRun?.marks === undefined && content?.template === seen.releasedTemplate;
  if ((isAsSeen || isOwnWork) && !(stack && isBusy(stack))) {
    return undefined;
  }
  return `${labelOf(seen)} ${whatHappened(seen.mark, stack)}`;
}

/** Whether the stack is as the release that was ahead of this one has left it, or is leaving it. */
function isEarlierRelease(stack: Stack, gate: GateRecord, record: StageRecord | undefined): boolean {
  const { lastRun, deployment } = record ?? {};
  const mark = markOf(stack);
  if (isAmong(mark, lastRun?.marks)) {
    return true;
  }
  if (lastRun !== undefined && lastRun.outcome === undefined) {
    return isBusy(stack);
  }
  // The runner of 0.1.0 leaves no marks.
  const isUnmarked = deployment !== undefined && deployment.origin === undefined;
  return isUnmarked && deployment.time >= mark.updated && deployment.time >= (gate.time ?? '');
}

function isAmong(mark: StackMark | undefined, marks: readonly StackMark[] = []): boolean {
  return marks.some((other) => sameMark(mark, other));
}

function whatHappened(before: StackMark | undefined, stack: Stack | undefined): string {
  if (stack === undefined) {
    return 'was deleted';
  }
  const { stackId, updated, status } = markOf(stack);
  if (isBusy(stack)) {
    return `is being changed (${status})`;
  }
  return `was ${stackId === before?.stackId ? 'updated' : 'created'} at ${updated}`;
}
