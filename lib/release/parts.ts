// A stage with steps between its stacks deploys in parts. Each part deploys the earlier ones' stacks too, which changes
// nothing there. So the last is an ordinary deployment of the stage, and only that one puts the release on record.
import { WavesError } from '../plan/errors';
import { PlannedStack, PlannedStage } from '../plan/plan';
import { lastAttemptOf, StageRecord } from '../plan/records';
import { exactSelector } from '../plan/selectors';
import { partName, stacksUpTo } from '../plan/sequence';
import { Accounts } from '../state/accounts';
import { isAt, labelOf } from '../state/snapshot';
import { Deployable } from './deploy/selection';
import { replacedIn } from './tested';

/** One action of a stage that deploys in parts. */
export interface Part {
  readonly stageId: string;
  readonly deploys: Deployable;
  /** The stacks that the actions before it have deployed. */
  readonly earlier: readonly PlannedStack[];
  readonly isLast: boolean;
}

/** @param index into the stage's `parts`; without one, the stage's own action */
export function partOf(stage: PlannedStage, index?: number): Part | undefined {
  if (stage.parts === undefined) {
    return undefined;
  }
  if (index === undefined) {
    return { stageId: stage.id, deploys: stage, earlier: stacksUpTo(stage, stage.parts.length), isLast: true };
  }
  const stacks = stacksUpTo(stage, index);
  const selectors = stacks.map(({ id }) => exactSelector(id));
  const later = stage.stacks.filter((stack) => !stacks.includes(stack));
  const deploys = { id: partName(stage.id, index), selectors, stacks, later };
  return { stageId: stage.id, deploys, earlier: stacksUpTo(stage, index - 1), isLast: false };
}

export function isIdle({ deploys, earlier, isLast }: Part): boolean {
  return !isLast && deploys.stacks.length === earlier.length;
}

/** One line for each thing that has touched the stage since this execution deployed its earlier parts. */
export async function changedSinceEarlierParts(
  { stageId, earlier }: Part,
  record: StageRecord | undefined,
  executionId: string,
  accounts: Accounts,
): Promise<string[]> {
  const attempt = record && lastAttemptOf(record);
  if (attempt?.executionId !== executionId) {
    return replacedIn(stageId, record, executionId);
  }
  // A build that was ended from outside leaves no marks.
  const { marks, parts = [] } = attempt;
  const changeOf = async (stack: PlannedStack) => {
    const now = await accounts.snapshot(stack);
    const environment = await accounts.aws.environmentOf(stack);
    const isStillAbsent = now.mark === undefined && !parts.some(({ id }) => id === stack.id);
    const isAsLeft = marks === undefined || isStillAbsent || isAt(marks, now);
    return isAsLeft ? [] : [`${labelOf({ ...stack, ...environment })} was changed by hand`];
  };
  return (await Promise.all(earlier.map(changeOf))).flat();
}

/** @param wayOn the command that deploys the stage from its first part */
export function partsReplaced(subject: string, changes: readonly string[], wayOn: string): WavesError {
  const lines = [
    `'${subject}' did not start, because the stacks before it are no longer as this release deployed them:`,
    ...changes.map((change) => `  ${change}`),
    `To deploy the stage again from its start, with its steps:\n  ${wayOn}`,
  ];
  return new WavesError('step', lines.join('\n'));
}
