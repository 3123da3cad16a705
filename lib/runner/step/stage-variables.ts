import { StepTask } from '../../plan/sequence';
import { Aws } from '../../system/sessions';
import { Variables } from './role-profile';

/** Tells a stage's step where it stands. A wave's step gets none. */
export async function stageVariables({ stage, part }: StepTask, aws: Aws): Promise<Variables> {
  if (stage === undefined) {
    return {};
  }
  const ownStack = stage.stacks.find(({ id }) => part !== undefined && id === stage.parts?.[part].stepsOf);
  const { account, region } = await aws.environmentOf(ownStack ?? stage.env ?? stage.stacks[0]);
  return { CDK_WAVES_STAGE: stage.id, CDK_WAVES_ACCOUNT: account, CDK_WAVES_REGION: region };
}
