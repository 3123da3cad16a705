import { isDeepStrictEqual } from 'node:util';
import { DroppedStack, overlap, RecordedStack, sameLocation, StackLocation, StackMark, StageRecord } from './records';

type NamedStack = StackLocation & { readonly id: string };

/** The record's dropped stacks, once a release with these stacks has begun to deploy. */
export function droppedBy(stacks: readonly NamedStack[], record: StageRecord): DroppedStack[] {
  const arrivals = stacks.filter((stack) => !overlap([stack], record.knownStacks)).map(({ id }) => id);
  const lacking = record.knownStacks.filter((known) => !overlap([known], stacks));
  return lacking.flatMap((known) => {
    const earlier = record.dropped?.find((other) => sameLocation(other, known));
    const deployed = record.deployment?.stacks.find((other) => sameLocation(other, known));
    const [mark] = marksOf(known, [earlier?.mark, deployed?.mark], record);
    if (mark === undefined) {
      return [];
    }
    const { id, version } = deployed ? { id: deployed.id, version: record.deployment?.version } : (earlier ?? {});
    const isByHand =
      wasLeftByHand(mark, deployed, record) || (earlier?.isByHand && isDeepStrictEqual(earlier.mark, mark));
    return { ...known, id, version, mark, isByHand: isByHand || undefined, arrivals: earlier?.arrivals ?? arrivals };
  });
}

/** The dropped stacks that are not known to be deleted. */
export function droppedIn({ dropped = [], knownStacks }: StageRecord): DroppedStack[] {
  return dropped.filter((stack) => overlap([stack], knownStacks));
}

function wasLeftByHand(mark: StackMark, deployed: RecordedStack | undefined, record: StageRecord): boolean {
  const { deployment, lastCommand } = record;
  if (deployed !== undefined && isDeepStrictEqual(deployed.mark, mark)) {
    return deployment?.origin === 'manual' && !deployed.isAsReleased;
  }
  return lastCommand?.origin === 'manual' && mark.updated >= lastCommand.time;
}

/** The newest first. A failed deployment also notes a stack that it only found there, and that may be anyone's. */
function marksOf(stack: StackLocation, sure: readonly (StackMark | undefined)[], record: StageRecord): StackMark[] {
  const own = sure.filter((mark) => mark !== undefined);
  const ofAttempts = [record.lastRun, record.lastCommand].flatMap((attempt) => {
    const isCreatedBy = ({ stackId, status, updated }: StackMark) =>
      stackId.includes(`:${stack.region}:${stack.account}:stack/${stack.stackName}/`) &&
      /^(CREATE|ROLLBACK)_/.test(status) &&
      updated >= (attempt?.time ?? '');
    return (attempt?.marks ?? []).filter((mark) => isCreatedBy(mark) || own.some((it) => it.stackId === mark.stackId));
  });
  return [...ofAttempts, ...own].sort((a, b) => b.updated.localeCompare(a.updated));
}
