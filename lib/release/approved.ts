// An approval holds for the diff that was shown. Every route notes here what that diff rests on, and checks it here
// before it changes a stack.
import { Assembly, AssemblyStack, templateOf, templateTextOf } from '../assembly/assembly';
import { messageOf } from '../plan/errors';
import { PlannedStack, PlannedStage } from '../plan/plan';
import { RecordedStack, SeenStack, StackMark } from '../plan/records';
import { Accounts } from '../state/accounts';
import { proofOf } from '../state/proof';
import { outsideValuesAt, OutsideSources, placesReadBy } from '../state/references/outside-values';
import { describeDifference, differences, isAt, labelOf, Snapshot, templateDigest } from '../state/snapshot';

export interface Look {
  readonly stacks: readonly SeenStack[];
  /** Why each other stack could not be read, by its id. */
  readonly unseen: ReadonlyMap<string, string>;
}

/** What may account for a stack's change since the diff, so that the approver could know of it. */
export interface Excuses {
  /** Any change, since the stack answers for itself elsewhere. */
  readonly any?: boolean;
  /** What a known deployment left the stacks as. */
  readonly marks?: readonly StackMark[];
  /** That a known deployment is at work on it. */
  readonly busy?: boolean;
  /** That it has the release's own template, as after a deployment that did not live to note its marks. */
  readonly releasedTemplate?: boolean;
  readonly protection?: boolean;
}

export function releasedTemplateOf(assembly: Assembly, stackId: string): string {
  return templateDigest(templateOf(assembly.stack(stackId)));
}

export interface Sight extends Omit<OutsideSources, 'stacks'> {
  /** The records by which a stage's templates need not be read. */
  readonly verified?: (stageId: string) => Promise<readonly RecordedStack[]>;
}

/** Takes note of the stacks before a diff reads them, so that a change during the diff counts as one after it. */
export async function seeStacks(
  stages: readonly Pick<PlannedStage, 'id' | 'stacks'>[],
  assembly: Assembly,
  sources: Sight,
): Promise<Look> {
  const { accounts } = sources;
  const stacks = stages.flatMap((stage) => stage.stacks);
  const verified = new Map(stages.map(({ id }) => [id, sources.verified?.(id).catch(() => [])]));
  const see = async (stage: string, planned: PlannedStack): Promise<SeenStack> => {
    const { id, stackName, lookupRoleArn } = planned;
    const environment = await accounts.aws.environmentOf(planned);
    const places = placesReadBy(planned, assembly.stack(id), environment);
    await spareTemplate(planned, assembly.stack(id), (await verified.get(stage)) ?? [], accounts);
    return {
      ...{ stage, id, stackName, ...environment, lookupRoleArn },
      ...(await accounts.snapshot(planned)),
      content: (await accounts.content(planned))?.whole,
      releasedTemplate: releasedTemplateOf(assembly, id),
      inputs: await outsideValuesAt(places, planned, { ...sources, stacks }),
    };
  };
  const unseen = new Map<string, string>();
  const looks = stages.flatMap((stage) =>
    stage.stacks.map((stack) => see(stage.id, stack).catch((error) => void unseen.set(stack.id, messageOf(error)))),
  );
  const seen = await Promise.all(looks);
  return { stacks: seen.filter((stack) => stack !== undefined), unseen };
}

/** A stack that provably has the release's template is compared with that, unless CloudFormation hides its text. */
async function spareTemplate(
  planned: PlannedStack,
  synthesized: AssemblyStack,
  verified: readonly RecordedStack[],
  accounts: Accounts,
): Promise<void> {
  const stack = await accounts.stack(planned);
  const text = templateTextOf(synthesized);
  if (stack !== undefined && proofOf(stack, planned, synthesized, verified) && !/[?\u0080-\uffff]/.test(text)) {
    (await accounts.in(planned)).knowTemplate(stack, text);
  }
}

/**
 * One line for each stack that is no longer as a diff saw it.
 *
 * @param excusesFor is asked after the stack is read, since a deployment is noted before it changes anything
 */
export async function changedSinceDiff(
  stacks: readonly SeenStack[],
  accounts: Accounts,
  excusesFor: (seen: SeenStack, now: Snapshot) => Excuses | Promise<Excuses> = () => ({}),
): Promise<string[]> {
  const changeOf = async (seen: SeenStack): Promise<string[]> => {
    const now = await accounts.snapshot(seen);
    const found = differences(seen, now);
    const excuses = found.length === 0 ? {} : await excusesFor(seen, now);
    for (const difference of excuses.any ? [] : found) {
      const isKnown =
        difference.kind === 'protection'
          ? excuses.protection
          : isAt(excuses.marks ?? [], now) ||
            (difference.kind === 'busy' ? excuses.busy : await hasKnownContent(seen, now, excuses, accounts));
      if (!isKnown) {
        return [`${labelOf(seen)} ${describeDifference(difference)}`];
      }
    }
    return [];
  };
  return (await Promise.all(stacks.map(changeOf))).flat();
}

/** One line for each value from outside that a stack would now fetch, and that is not the one which the diff saw. */
export async function movedSinceDiff(stacks: readonly SeenStack[], sources: OutsideSources): Promise<string[]> {
  const movedFor = async (seen: SeenStack): Promise<string[]> => {
    const places = Object.keys(seen.inputs ?? {});
    const now = await outsideValuesAt(places, seen, sources);
    const moved = places.filter((place) => seen.inputs?.[place] !== now[place]);
    return moved.map((place) => `${labelOf(seen)} reads ${place}, which has changed or cannot be read`);
  };
  return (await Promise.all(stacks.map(movedFor))).flat();
}

/** An update that was rolled back has changed nothing. */
async function hasKnownContent(seen: SeenStack, now: Snapshot, excuses: Excuses, accounts: Accounts): Promise<boolean> {
  const content = await accounts.content(seen);
  const isRolledBack = now.mark?.status.includes('ROLLBACK') ?? false;
  const isAsSeen = content?.whole === seen.content && (!content?.mayHideText || isRolledBack);
  return isAsSeen || (excuses.releasedTemplate === true && content?.template === seen.releasedTemplate);
}
