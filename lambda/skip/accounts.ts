import { messageOf } from '../../lib/plan/errors';
import { InventoryImage, InventoryStack, InventoryStage } from '../../lib/plan/inventory';
import { Accounts } from '../../lib/state/accounts';
import { Aws } from '../../lib/system/sessions';
import { CLIENT_SETTINGS } from '../shared/host';

/** Reads the environments through their lookup roles. */
export function accountsWith(externalIds: Iterable<readonly [arn: string, id: string]>): Accounts {
  return new Accounts(new Aws({ externalIds: new Map(externalIds), clientSettings: CLIENT_SETTINGS }));
}

export function externalIdsOf(stages: readonly InventoryStage[]): [arn: string, id: string][] {
  const stacks = stages.flatMap((stage) => stage.stacks);
  return stacks.flatMap(({ lookupRoleArn, externalId }) =>
    lookupRoleArn && externalId ? [[lookupRoleArn, externalId]] : [],
  );
}

/** Names an image of these stages that is not known to be in its repository. */
export async function missingImage(stages: readonly InventoryStage[], accounts: Accounts): Promise<string | undefined> {
  const problemWith = async (stack: InventoryStack, { repositoryName, imageTag, region }: InventoryImage) => {
    const missing = `an image of stack '${stack.id}' was not found in ${repositoryName}`;
    try {
      return (await (await accounts.in(stack, region)).hasImage(repositoryName, imageTag)) ? undefined : missing;
    } catch (error) {
      return `${missing} (${firstLineOf(error)})`;
    }
  };
  const stacks = stages.flatMap((stage) => stage.stacks);
  const problems = await Promise.all(stacks.flatMap((stack) => stack.images.map((image) => problemWith(stack, image))));
  return problems.find((problem) => problem !== undefined);
}

/** A refused role comes with lines of advice, which a reason has no room for. */
export function firstLineOf(error: unknown): string {
  return messageOf(error).split('\n')[0];
}
