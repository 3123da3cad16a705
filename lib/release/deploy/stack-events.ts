import { StackEvent } from '@aws-sdk/client-cloudformation';
import { Lookup } from '../../state/lookup';

export const NESTED_STACK = 'AWS::CloudFormation::Stack';

/** A stack's latest events, oldest first, back to the one at which `isEnough` first holds. */
export async function latestEvents(
  lookup: Lookup,
  stackId: string,
  isEnough: (oldest: StackEvent, events: readonly StackEvent[]) => boolean,
): Promise<StackEvent[]> {
  const events: StackEvent[] = [];
  for await (const event of lookup.events(stackId)) {
    events.unshift(event);
    if (isEnough(event, events)) {
      break;
    }
  }
  return events;
}

/** Whether an event is about the stack itself, and not about one of its resources. */
export function isAboutStack(event: StackEvent): boolean {
  return (
    event.ResourceType === NESTED_STACK &&
    (event.PhysicalResourceId === event.StackId || event.LogicalResourceId === event.StackName)
  );
}

export function startsOperation(event: StackEvent): boolean {
  return isAboutStack(event) && /^(CREATE|UPDATE|IMPORT)_IN_PROGRESS$/.test(event.ResourceStatus ?? '');
}

/** The id of the nested stack that an event is about, if it is about one. */
export function nestedStackOf(event: StackEvent): string | undefined {
  const isNested = event.ResourceType === NESTED_STACK && !isAboutStack(event);
  return isNested && event.PhysicalResourceId?.startsWith('arn:') ? event.PhysicalResourceId : undefined;
}
