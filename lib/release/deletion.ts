import { CloudFormationClient, DeleteStackCommand, Stack, StackEvent } from '@aws-sdk/client-cloudformation';
import { messageOf } from '../plan/errors';
import { Lookup } from '../state/lookup';
import { isBusy } from '../state/stacks';
import { Clock } from '../system/clock';
import { ClientConfig } from '../system/sessions';
import { latestEvents, nestedStackOf } from './deploy/stack-events';

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 5000;

/** How the deletion of one stack has ended. */
export interface Deletion {
  /** Why the stack is still there. */
  readonly failure?: string;
  /** One line for each resource that is left in the account, and may cost money. */
  readonly left: readonly string[];
}

/** Deletes a stack and waits for the end. CloudFormation uses the role that deployed it. */
export async function deleteStack(
  config: ClientConfig,
  { StackId, StackName = '' }: Stack,
  clock: Clock,
): Promise<Deletion> {
  const client = new CloudFormationClient(config);
  // By its id, so that a stack created under the same name since the confirmation is left alone.
  const id = StackId ?? StackName;
  await client.send(new DeleteStackCommand({ StackName: id }));
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    const stack = await new Lookup(config).stack(id);
    // The first reply may still show the stack as it was before the request.
    if (stack === undefined || (!isBusy(stack) && pause > FIRST_PAUSE_MS)) {
      const left = await leftBy(new Lookup(config), id).catch((error: unknown) => [
        `it is not known what is left, since the stack's events could not be read: ${messageOf(error)}`,
      ]);
      const reason = stack?.StackStatusReason ? `: ${stack.StackStatusReason}` : '';
      return { failure: stack && `it is ${stack.StackStatus}${reason}`, left };
    }
    await clock.sleep(pause);
  }
}

/** What a stack's last deletion has left, in its nested stacks too. */
async function leftBy(lookup: Lookup, id: string, parent = ''): Promise<string[]> {
  const isOfStack = (event: StackEvent) => event.PhysicalResourceId === event.StackId;
  const startsDeletion = (event: StackEvent) => isOfStack(event) && event.ResourceStatus === 'DELETE_IN_PROGRESS';
  // A rollback of the stack's creation has retained resources too, and the deletion after it says nothing of those.
  const hasRolledBack = (event: StackEvent) => isOfStack(event) && /^ROLLBACK_/.test(event.ResourceStatus ?? '');
  const events = await latestEvents(lookup, id, (oldest, all) => {
    const isBefore = all.slice(1).some(startsDeletion);
    return isBefore && isOfStack(oldest) && !hasRolledBack(oldest) && !/^DELETE_/.test(oldest.ResourceStatus ?? '');
  });
  const lastWords = new Map<string, StackEvent>();
  const start = events.findLastIndex(startsDeletion);
  const isOutdated = (event: StackEvent, index: number) => index < start && event.ResourceStatus === 'DELETE_FAILED';
  for (const event of events.filter((each, index) => !isOfStack(each) && !isOutdated(each, index))) {
    lastWords.set(`${event.LogicalResourceId} ${event.ResourceType}`, event);
  }
  const lines: string[] = [];
  for (const event of lastWords.values()) {
    const name = `${parent}${event.LogicalResourceId}`;
    const fate = fateOf(event);
    if (fate !== undefined) {
      const identity = event.ResourceType && ` (${`${event.ResourceType} ${event.PhysicalResourceId ?? ''}`.trim()})`;
      lines.push(`${name}${identity ?? ''}: ${fate}`);
    }
    const nestedId = nestedStackOf(event);
    if (nestedId !== undefined && event.ResourceStatus !== 'DELETE_SKIPPED') {
      lines.push(...(await leftBy(lookup, nestedId, `${name}/`)));
    }
  }
  return lines;
}

function fateOf({ ResourceStatus, ResourceStatusReason, ResourceType = '' }: StackEvent): string | undefined {
  switch (ResourceStatus) {
    case 'DELETE_SKIPPED':
      return 'retained';
    case 'DELETE_FAILED':
      return ResourceStatusReason ?? 'could not be deleted';
    case 'CREATE_COMPLETE':
      return ResourceType.endsWith('Snapshot') ? 'a final snapshot' : undefined;
    default:
      return undefined;
  }
}
