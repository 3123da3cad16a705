// A stage for one test. Its record lists each stack before that is created, and only what is on the list is deleted.
import { Assembly } from '../assembly/assembly';
import { WavesError } from '../plan/errors';
import { EphemeralStack, KnownStack, lastAttemptOf, overlap, StageRecord } from '../plan/records';
import { Accounts } from '../state/accounts';
import { isBusy } from '../state/stacks';
import { pausesOn } from '../system/clock';
import { Deployable } from './deploy/selection';
import { DoomedStack, nameOfStack, retireChosen, Retirement } from './retire';
import { withRecords, World, Writer } from './world';

const LONGEST_PAUSE_MS = 10_000;
const NOTHING: Retirement = { rounds: [], emptiedStages: [] };

export interface Teardown {
  readonly stageId: string;
  /** The stacks that are expected. They are what goes where there is no record. */
  readonly stacks: readonly EphemeralStack[];
  /** Whether what this execution or command has deployed is to go. It is asked under the stage's lease. */
  readonly isOver: (executionId: string, record: StageRecord) => boolean | Promise<boolean>;
  /** Set when the stage's steps have passed in the pipeline. */
  readonly hasPassed?: boolean;
  readonly wayOn: string;
}

/** @param places where the stage's stacks are, in their order */
export function ephemeralStacksOf(
  { stacks }: Deployable,
  places: readonly KnownStack[],
  assembly: Assembly,
): EphemeralStack[] {
  const levels = new Map<string, number>();
  return stacks.map(({ id, dependencies, deployRoleArn }, index) => {
    const level = Math.max(-1, ...dependencies.flatMap((other) => levels.get(other) ?? [])) + 1;
    levels.set(id, level);
    return { ...places[index], deployRoleArn, externalId: assembly.stack(id).properties.assumeRoleExternalId, level };
  });
}

/**
 * A stage that becomes ephemeral must not take a stack along that was meant to stay.
 *
 * @param records the stage's own, then those of its former ids: the update that renames a wave ends its sweep too
 */
export async function checkOwnsStacks(
  stacks: readonly EphemeralStack[],
  records: readonly StageRecord[],
  { aws }: World,
): Promise<void> {
  const accounts = new Accounts(aws, 'deploy');
  const [record] = records;
  const timeOf = (each: StageRecord) => lastAttemptOf(each)?.time ?? '';
  const [last] = records.toSorted((a, b) => timeOf(b).localeCompare(timeOf(a)));
  const isCurrent = last.ephemeral?.executionId === lastAttemptOf(last)?.executionId;
  const unlisted = stacks.filter((stack) => !isCurrent || !overlap([stack], last.ephemeral?.stacks ?? []));
  const found = await Promise.all(unlisted.map(async (stack) => ((await accounts.stack(stack)) ? [stack] : [])));
  if (found.flat().length > 0) {
    throw new WavesError(
      'deployment',
      `the ephemeral stage '${record.stage}' was not deployed, since it would then delete stacks that it has not ` +
        `created: ${found.flat().map(nameOfStack).join(', ')}. Give it a stackNamePrefix, or delete them in a ` +
        `checkout with: cdk-waves destroy --stage ${record.stage}`,
    );
  }
}

/** Deletes an ephemeral stage's stacks. */
export async function tearDown(teardown: Teardown, asking: Omit<Writer, 'route'>, world: World): Promise<void> {
  const claimed = [{ id: teardown.stageId, stacks: teardown.stacks }];
  await retireChosen(claimed, () => choose(teardown, world), { ...asking, route: 'cleanup' }, world);
}

async function choose(teardown: Teardown, world: World): Promise<Retirement> {
  const { stageId, isOver, hasPassed, wayOn } = teardown;
  const { owner } = world;
  const read = owner && (await withRecords(owner, () => owner.store.readStages()));
  if (owner === undefined || read === undefined) {
    return { ...NOTHING, wayOn, rounds: roundsOf(await standingAmong(teardown.stacks, stageId, world)) };
  }
  const record = read.records.find(({ stage }) => stage === stageId);
  const attempt = record && lastAttemptOf(record);
  const { ephemeral } = record ?? {};
  // An older runner deploys the stage for good, and leaves the list as it finds it.
  if (!record || !ephemeral || !attempt || attempt.executionId !== ephemeral.executionId) {
    return NOTHING;
  }
  if (!(await isOver(ephemeral.executionId, record))) {
    return NOTHING;
  }
  const later = read.records.filter((other) => other !== record && (lastAttemptOf(other)?.time ?? '') > attempt.time);
  const own = ephemeral.stacks.filter((stack) => !later.some(({ knownStacks }) => overlap([stack], knownStacks)));
  const standing = await standingAmong(own, stageId, world);
  const tested = hasPassed && record.deployment?.executionId === ephemeral.executionId ? record.deployment : undefined;
  // Before the first deletion, so that a step which is retried meanwhile does not count.
  await owner.store.updateStage(stageId, (now) => ({
    ...now,
    deployment: undefined,
    knownStacks: now.knownStacks.filter((known) => overlap([known], standing) || !overlap([known], ephemeral.stacks)),
    ephemeral: {
      executionId: ephemeral.executionId,
      isOver: true,
      stacks: own.filter((stack) => overlap([stack], standing)),
      hasPassed: tested ? true : ephemeral.hasPassed,
      passed: tested ?? ephemeral.passed,
    },
  }));
  return { ...NOTHING, wayOn, rounds: roundsOf(standing) };
}

type Standing = EphemeralStack & DoomedStack;

/** CloudFormation goes on with a deployment whose build has been ended. */
async function standingAmong(stacks: readonly EphemeralStack[], stage: string, world: World): Promise<Standing[]> {
  const settled = async (stack: EphemeralStack): Promise<Standing[]> => {
    for (const pause = pausesOn(world.clock, LONGEST_PAUSE_MS); ; await pause()) {
      const shown = await new Accounts(world.aws, 'deploy').stack(stack);
      if (shown === undefined || !isBusy(shown)) {
        return shown ? [{ ...stack, stage, shown }] : [];
      }
    }
  };
  return (await Promise.all(stacks.map(settled))).flat();
}

function roundsOf(stacks: readonly Standing[]): Standing[][] {
  const levels = [...new Set(stacks.map(({ level }) => level))].sort((a, b) => b - a);
  return levels.map((level) => stacks.filter((stack) => stack.level === level));
}
