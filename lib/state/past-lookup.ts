import { Stack } from '@aws-sdk/client-cloudformation';
import { RecordedStack } from '../plan/records';
import { ClientConfig } from '../system/sessions';
import { Lookup } from './lookup';

/**
 * Shows an environment's stacks as a deployment had them, although they have been deleted. CloudFormation keeps such a
 * stack for 90 days, by its id. After that it is missing here too.
 */
export class PastLookup extends Lookup {
  constructor(
    config: ClientConfig,
    private readonly recorded: readonly RecordedStack[],
  ) {
    super(config);
  }

  public override async stack(nameOrId: string): Promise<Stack | undefined> {
    const isNested = nameOrId.startsWith('arn:');
    const id = isNested ? nameOrId : this.recorded.find(({ stackName }) => stackName === nameOrId)?.mark?.stackId;
    const [stack] = id === undefined ? [] : await this.described(id);
    return stack && { ...stack, StackStatus: 'CREATE_COMPLETE' };
  }
}
