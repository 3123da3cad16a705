// A stage with stack steps deploys in parts: one before each list of those steps, and one after the last. Their number
// and order come from the steps alone, so adding another stack changes no action.
import { CfnOutput, Stack } from 'aws-cdk-lib';
import { ShellStep } from '../shell-step';
import { Side, StackStepLists } from '../step-list';
import { WaveStage } from '../wave-stage';

/** The `pre` or `post` steps of one stack. */
export interface Pause {
  readonly lists: StackStepLists;
  readonly side: Side;
}

/** Where a stage stops for steps, in the order that it does. */
export function pausesOf(stage: WaveStage): Pause[] {
  const all = stage._stackSteps.flatMap((lists) => (['pre', 'post'] as const).map((side) => ({ lists, side })));
  return all.filter(({ lists, side }) => lists[side].length > 0);
}

/**
 * For each stack of a stage, how many of its pauses come before it. A stack without steps goes as late as it can, so
 * an API waits for a migration even if nothing ties it to the database.
 *
 * @param stacks each after those that it depends on
 */
export function partsOfStacks(
  stage: WaveStage,
  stacks: readonly Stack[],
  dependenciesOf: (stack: Stack) => readonly Stack[],
): Map<Stack, number> {
  const pauses = pausesOf(stage);
  const pauseOf = (stack: Stack, side: Side) => {
    const index = pauses.findIndex((pause) => pause.lists.stack === stack && pause.side === side);
    return index < 0 ? undefined : index;
  };
  // The last part in which each stack may deploy, with the stack whose steps need it by then.
  const deadlines = new Map<Stack, { part: number; neededBy: Stack }>();
  const need = (stack: Stack, part: number, neededBy: Stack) => {
    if (part < (deadlines.get(stack)?.part ?? Infinity)) {
      deadlines.set(stack, { part, neededBy });
    }
  };
  pauses.forEach((pause, index) => {
    const { stack } = pause.lists;
    const producers = stacksReadBy(pause).filter((producer) => producer !== stack);
    producers.forEach((producer) => need(producer, index, stack));
  });

  const parts = new Map<Stack, number>();
  for (const stack of [...stacks].reverse()) {
    const [pre, post] = [pauseOf(stack, 'pre'), pauseOf(stack, 'post')];
    const { part: deadline, neededBy } = deadlines.get(stack) ?? { part: pauses.length, neededBy: stack };
    const part = pre === undefined ? (post ?? deadline) : pre + 1;
    if (part > deadline) {
      throw new Error(neededTooEarly(stack, neededBy));
    }
    parts.set(stack, part);
    const owner = (post ?? pre) === undefined ? neededBy : stack;
    dependenciesOf(stack).forEach((dependency) => need(dependency, pre ?? part, owner));
  }
  return parts;
}

function neededTooEarly(stack: Stack, neededBy: Stack): string {
  const { path } = stack.node;
  if (stack === neededBy) {
    return `a pre step of '${path}' reads an output of a stack that depends on it; move that step to 'post'`;
  }
  return (
    `the steps of '${neededBy.node.path}' would run before those of '${path}', which it needs; ` +
    `create '${path}' first, or declare the dependency with addStackDependency()`
  );
}

function stacksReadBy({ lists, side }: Pause): Stack[] {
  const outputs = lists[side].flatMap((step) =>
    step instanceof ShellStep ? Object.values(step._props.envFromOutputs ?? {}) : [],
  );
  return outputs.filter((output) => output instanceof CfnOutput).map(({ stack }) => stack);
}
