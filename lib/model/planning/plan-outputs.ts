import { CfnOutput, Stack } from 'aws-cdk-lib';
import { OutputReference } from '../../plan/steps';
import { WaveStage } from '../wave-stage';
import { logicalIdOf } from './plan-alarms';
import { StackPlacement } from './stack-placement';

/** Whether a stage has deployed by the time something runs, or at least this stack of it. */
export type IsDeployed = (stage: WaveStage, stack?: Stack) => boolean;

export function planOutput(
  output: CfnOutput,
  consumer: string,
  placement: StackPlacement,
  isDeployed: IsDeployed,
): OutputReference {
  if (typeof output !== 'object' || !CfnOutput.isCfnElement(output)) {
    throw new Error(
      `${consumer} takes '${String(output)}' as an output; ` +
        'wrap the value in a CfnOutput in its own stack, and pass that',
    );
  }
  const start = `${consumer} takes the output '${output.node.path}'`;
  const stage = placement.stageOf(output.stack);
  if (stage === undefined) {
    throw new Error(
      output.stack.nested
        ? `${start} of a NestedStack; create the CfnOutput in the top-level stack`
        : `${start}, whose stack is in no stage of '${placement.id}'; add that stack to an earlier wave`,
    );
  }
  if (!isDeployed(stage, output.stack)) {
    throw new Error(
      `${start}, but stage '${stage.id}' has not deployed by then; ` +
        `use it in a later wave, or in a post step of '${stage.id}'`,
    );
  }
  return { stage: stage.id, stack: output.stack.node.path, output: logicalIdOf(output) };
}
