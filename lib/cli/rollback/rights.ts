import { assetsOf } from '../../assembly/assembly';
import { PlannedStack } from '../../plan/plan';
import { Accounts } from '../../state/accounts';
import { EarlierRelease } from './prepare';

/** Enters each role that going back takes, so that a missing right shows before the release is stopped or changed. */
export async function checkMayDeploy({ batches, assembly, aws }: EarlierRelease): Promise<void> {
  const accounts = new Accounts(aws, 'deploy');
  const enter = async (stack: PlannedStack) => {
    // In the caller's own account a refused role leaves the caller's own rights, which only a call shows.
    await accounts.stack(stack);
    const files = assetsOf(assembly.stack(stack.id)).flatMap((manifest) => Object.values(manifest.files ?? {}));
    const roles = files.flatMap(({ destinations }) => Object.values(destinations)).map((each) => each.assumeRoleArn);
    for (const arn of new Set(roles.filter((role) => role !== undefined))) {
      await aws.enterAs(stack, arn);
    }
  };
  await Promise.all(batches.flat().flatMap(({ stage }) => stage.stacks.map(enter)));
}
