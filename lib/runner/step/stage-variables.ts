import { BuildVariable } from '../../plan/names';
import { StepTask } from '../../plan/sequence';
import { Aws } from '../../system/sessions';
import { Variables } from './role-profile';

/** Tells a stage's step where it stands. A wave's step gets none. */
export async function stageVariables({ stage, part }: StepTask, aws: Aws): Promise<Variables> {
  if (stage === undefined) {
    return {};
  }
  const ownStack = stage.stacks.find(({ id }) => part !== undefined && id === stage.parts?.[part].stepsOf);
  // A build's ARN says where it runs. Asking STS would fail in a closed VPC.
  const [, , , buildRegion, buildAccount] = process.env.CODEBUILD_BUILD_ARN?.split(':') ?? [];
  const isInPipeline = process.env[BuildVariable.pipeline] !== undefined;
  const home = isInPipeline ? { account: buildAccount, region: buildRegion } : {};
  const place = ownStack ?? stage.env ?? stage.stacks[0];
  const { account, region } = await aws.environmentOf({
    account: place.account ?? home.account,
    region: place.region ?? home.region,
  });
  return { CDK_WAVES_STAGE: stage.id, CDK_WAVES_ACCOUNT: account, CDK_WAVES_REGION: region };
}
