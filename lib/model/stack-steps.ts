import { Stack } from 'aws-cdk-lib';
import { Step } from './step';

/** Steps around one stack of a stage, as in CDK Pipelines. */
export interface StackSteps {
  /** One of the stage's stacks. */
  readonly stack: Stack;

  /**
   * Steps that run before the stack deploys, and after the stacks that it depends on.
   *
   * @default - none
   */
  readonly pre?: Step[];

  /**
   * Steps that run after the stack has deployed. Each stack that nothing earlier needs deploys after them.
   *
   * @default - none
   */
  readonly post?: Step[];
}

export function checkStackSteps(stageId: string, steps: StackSteps): void {
  if (!Stack.isStack(steps?.stack)) {
    throw new Error(
      `stage '${stageId}' was given stack steps without a stack; pass { stack, pre, post }, ` +
        "and spread a list with '...' in a call, but not in the options",
    );
  }
  if ('changeSet' in steps && Array.isArray(steps.changeSet) && steps.changeSet.length > 0) {
    throw new Error(
      `the steps of stack '${steps.stack.node.path}' have a changeSet, but no action stands between a change set ` +
        "and its execution; give the wave an approval, which shows the diff, or move the steps to 'pre'",
    );
  }
}
