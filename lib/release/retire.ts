import { Stack } from '@aws-sdk/client-cloudformation';
import pLimit from 'p-limit';
import { messageOf, nameOf, WavesError } from '../plan/errors';
import { PlacedStage } from '../plan/layout';
import { PipelineStage, waveOf } from '../plan/names';
import { Target } from '../plan/plan';
import { locationOf, overlap, StackLocation, StageRecord } from '../plan/records';
import { Accounts } from '../state/accounts';
import { isStageId } from '../state/pipeline/layout';
import { describeDifference, differences, snapshotOf } from '../state/snapshot';
import { timeOn } from '../system/clock';
import { deleteStack, Deletion } from './deletion';
import { checkStillWanted } from './execution';
import { passFreezes } from './freeze';
import { applies } from './guards';
import { checkInOrder, Turn } from './sole-writer';
import { Owner, withRecords, World, Writer } from './world';

const PARALLEL_DELETIONS = 16;

/** A stack to delete. */
export interface DoomedStack extends Target {
  readonly account: string;
  readonly region: string;
  readonly stackName: string;
  /** The stage whose record knows it. */
  readonly stage: string;
  /** As the person who agreed was shown it. */
  readonly shown: Stack;
}

export interface DeletedStack extends DoomedStack {
  /** One line for each resource that it has left in its account. */
  readonly left: readonly string[];
}

export interface Retirement {
  /** The stacks of one round need nothing of each other. */
  readonly rounds: readonly (readonly DoomedStack[])[];
  /** The stages that the stacks are leaving whole, as opposed to orphans, whose stage keeps its release. */
  readonly emptiedStages: readonly string[];
  /** For orphans: those of the stacks that a release has, as the records say now. */
  readonly inUse?: () => Promise<readonly DoomedStack[]>;
  /** What to do after a failure, unless that is to run the command again. */
  readonly wayOn?: string;
  /** Is told of the stacks that are gone, also after a failure. */
  readonly onDeleted?: (stacks: readonly DoomedStack[]) => Promise<void>;
}

export function nameOfStack({ stackName, account, region }: StackLocation): string {
  return `${stackName} in ${account}/${region}`;
}

/** Deletes stacks that a person has been shown, and takes them out of the records. */
export function retire(retirement: Retirement, writer: Writer, world: World): Promise<DeletedStack[]> {
  const all = retirement.rounds.flat();
  const stageIds = [...new Set([...all.map(({ stage }) => stage), ...retirement.emptiedStages])];
  const stages = stageIds.map((id) => ({ id, stacks: all.filter(({ stage }) => stage === id) }));
  return retireChosen(stages, () => Promise.resolve(retirement), writer, world);
}

/**
 * Every deletion happens here, and meets the guards of `GUARDS`.
 *
 * @param claimed the stages to hold, each with the stacks that may go
 * @param choose is asked once nothing else changes those
 */
export async function retireChosen(
  claimed: readonly PlacedStage[],
  choose: () => Promise<Retirement>,
  writer: Writer,
  world: World,
): Promise<DeletedStack[]> {
  const { owner } = world;
  // In one order, so that two commands cannot each hold a lease that the other waits for.
  const stages = claimed
    .map(({ id, stacks }) => ({ id, stacks: stacks.map(locationOf) }))
    .sort((a, b) => (a.id < b.id ? -1 : 1));
  const stageIds = stages.map(({ id }) => id);
  const checkFreezes = async () => {
    for (const { id, stacks } of stages) {
      await passFreezes({ waveId: waveOf(id), name: id, stacks }, writer, world);
    }
  };
  const turns = owner === undefined ? [] : stages.map((stage) => new Turn(stage, [], writer, { ...world, owner }));
  const deleted: DeletedStack[] = [];
  let begun: Retirement | undefined;
  try {
    await checkFreezes();
    for (const turn of turns) {
      await turn.take();
    }
    await checkFreezes();
    const retirement = await choose();
    await checkAsShown(retirement, stageIds, writer, world);
    begun = retirement;
    await note(retirement, undefined, writer, world);
    for (const round of retirement.rounds) {
      // The leases may go with the pipeline's own stack.
      const hasLeases = !deleted.some(({ stage }) => stage === PipelineStage.update);
      await Promise.all(hasLeases ? turns.map((turn) => turn.check()) : []);
      await (owner && checkStillWanted(writer, waveOf(stageIds[0]), owner, false));
      await deleteRound(round, deleted, world, retirement.wayOn);
    }
    return deleted;
  } finally {
    if (begun !== undefined) {
      await note(begun, deleted, writer, world);
      await begun.onDeleted?.(deleted);
    }
    await Promise.all(turns.map((turn) => turn.end()));
  }
}

async function checkAsShown(
  { rounds, inUse }: Retirement,
  stageIds: readonly string[],
  writer: Writer,
  world: World,
): Promise<void> {
  const { owner } = world;
  const [claimed] = applies('notInUse', writer.route) ? ((await inUse?.()) ?? []) : [];
  if (claimed !== undefined) {
    throw new WavesError('pipeline', `nothing was deleted: a release has just deployed ${nameOfStack(claimed)} again`);
  }
  for (const id of owner === undefined ? [] : stageIds) {
    const record = owner && (await withRecords(owner, () => owner.store.readStage(id)));
    checkInOrder(id, record ? [record] : [], writer, world);
  }
  const accounts = new Accounts(world.aws, 'deploy');
  const changeOf = async (stack: DoomedStack) => {
    const found = differences(snapshotOf(stack.shown), await accounts.snapshot(stack));
    const isGoing = stack.shown.StackStatus === 'DELETE_IN_PROGRESS';
    const news = isGoing ? [] : found.filter(({ kind }) => kind !== 'deleted');
    return news.slice(0, 1).map((difference) => `  ${nameOfStack(stack)} ${describeDifference(difference)}`);
  };
  const changes = applies('approved', writer.route) ? (await Promise.all(rounds.flat().map(changeOf))).flat() : [];
  if (changes.length > 0) {
    const lines = ['nothing was deleted, because something has changed since the list:', ...changes];
    throw new WavesError('gate', [...lines, 'Run the command again.'].join('\n'));
  }
}

/** A failure lets the rest of its round finish. */
async function deleteRound(
  round: readonly DoomedStack[],
  deleted: DeletedStack[],
  { aws, clock, log }: World,
  wayOn = 'Mend the cause and run the command again.',
) {
  const limit = pLimit(PARALLEL_DELETIONS);
  const deleteOne = async (stack: DoomedStack): Promise<string[]> => {
    log(`Deleting ${nameOfStack(stack)}...`);
    const { failure, left } = await aws
      .enter(stack, 'deploy')
      .then((config) => deleteStack(config, stack.shown, clock))
      .catch((error: unknown): Deletion => ({ failure: messageOf(error).replaceAll('\n', '\n  '), left: [] }));
    const details = left.map((line) => `  ${line}`);
    if (failure !== undefined) {
      return [`${nameOfStack(stack)} was not deleted: ${failure}`, ...details];
    }
    deleted.push({ ...stack, left });
    const warning = left.length > 0 ? '. It has left these, which may cost money:' : '';
    [`Deleted ${nameOfStack(stack)}${warning}`, ...details].forEach((line) => log(line));
    return [];
  };
  const failures = (await Promise.all(round.map((stack) => limit(deleteOne, stack)))).flat();
  if (failures.length > 0) {
    const advice = `The stacks after it were left alone. ${wayOn}`;
    throw new WavesError('deployment', [...failures, advice].join('\n'));
  }
}

/**
 * Notes that the deletion has begun, or with `deleted` that it has ended. Otherwise `status` would show the stacks,
 * steps would be given their outputs, and a release would skip their wave.
 */
async function note(
  { rounds, emptiedStages }: Retirement,
  deleted: readonly DoomedStack[] | undefined,
  { executionId, by, asked, action }: Writer,
  { owner, clock }: World,
): Promise<void> {
  const outcome = deleted && (deleted.length === rounds.flat().length ? 'succeeded' : 'failed');
  const stays = (stack: StackLocation) => !overlap([stack], deleted ?? []);
  const change = (record: StageRecord): StageRecord => {
    const { stage, knownStacks, deployment, lastCommand, ephemeral } = record;
    const hasBegun = lastCommand?.executionId === executionId;
    const attempt = hasBegun
      ? lastCommand
      : { origin: 'destroy' as const, executionId, by, asked, time: timeOn(clock) };
    // A release may have deployed an ephemeral stage since the list was shown, and has yet to delete that.
    const isTaken = ephemeral?.stacks.some((stack) => !overlap([stack], rounds.flat()));
    return {
      ...record,
      knownStacks: knownStacks.filter(stays),
      destroyedStacks: destroyedIn(record, deleted ?? []),
      ephemeral: ephemeral && { ...ephemeral, stacks: ephemeral.stacks.filter(stays) },
      deployment: deployment?.stacks.every(stays) ? deployment : undefined,
      lastCommand: emptiedStages.includes(stage) && !isTaken ? { ...attempt, outcome } : lastCommand,
    };
  };
  const update = async ({ store }: Owner) => {
    // A build may write the records of its own wave alone.
    const ownWave = action === undefined ? undefined : waveOf(rounds.flat().at(0)?.stage ?? '');
    const { records } = await store.readStages(ownWave);
    const isConcerned = ({ stage, knownStacks }: StageRecord) =>
      isStageId(stage) && (emptiedStages.includes(stage) || !knownStacks.every(stays));
    for (const { stage } of records.filter(isConcerned)) {
      await store.updateStage(stage, change);
    }
  };
  if (owner !== undefined) {
    await withRecords(owner, () => update(owner).catch(ignoreMissingBucket));
  }
}

function destroyedIn({ knownStacks, destroyedStacks }: StageRecord, deleted: readonly StackLocation[]) {
  const added = knownStacks.filter((stack) => overlap([stack], deleted) && !overlap([stack], destroyedStacks ?? []));
  return added.length === 0 ? destroyedStacks : [...(destroyedStacks ?? []), ...added.map(locationOf)];
}

/** The pipeline's own stack may be among those that are deleted. */
export function ignoreMissingBucket(error: unknown): void {
  if (nameOf(error) !== 'NoSuchBucket') {
    throw error;
  }
}
