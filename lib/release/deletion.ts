import {
  CloudFormationClient,
  DeleteStackCommand,
  paginateDescribeStackEvents,
  Stack,
} from '@aws-sdk/client-cloudformation';
import { WavesError } from '../plan/errors';
import { Lookup } from '../state/lookup';
import { isBusy } from '../state/stacks';
import { Clock } from '../system/clock';
import { ClientConfig } from '../system/sessions';

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 5000;

/** Deletes a stack and returns once CloudFormation no longer has it. CloudFormation uses the role that deployed it. */
export async function deleteStack(
  config: ClientConfig,
  { StackId, StackName = '' }: Stack,
  clock: Clock,
): Promise<void> {
  const client = new CloudFormationClient(config);
  // By its id, so that a stack created under the same name since the confirmation is left alone.
  const id = StackId ?? StackName;
  await client.send(new DeleteStackCommand({ StackName: id }));
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    const stack = await new Lookup(config).stack(id);
    if (stack === undefined) {
      return;
    }
    // The first reply may still show the stack as it was before the request.
    if (!isBusy(stack) && pause > FIRST_PAUSE_MS) {
      const reason = stack.StackStatusReason ? `: ${stack.StackStatusReason}` : '';
      const lines = [`it is ${stack.StackStatus}${reason}`, ...(await failedResources(client, id))];
      throw new WavesError('deployment', lines.join('\n'));
    }
    await clock.sleep(pause);
  }
}

async function failedResources(client: CloudFormationClient, id: string): Promise<string[]> {
  const failures: string[] = [];
  for await (const { StackEvents = [] } of paginateDescribeStackEvents({ client }, { StackName: id })) {
    for (const event of StackEvents) {
      const isOfStack = event.PhysicalResourceId === event.StackId;
      if (isOfStack && event.ResourceStatus === 'DELETE_IN_PROGRESS') {
        return failures;
      }
      if (!isOfStack && event.ResourceStatus === 'DELETE_FAILED') {
        failures.push(`${event.LogicalResourceId}: ${event.ResourceStatusReason}`);
      }
    }
  }
  return failures;
}
