import { Stack, StackEvent } from '@aws-sdk/client-cloudformation';
import { RecordedStack, UndeletedResource } from '../../plan/records';
import { Lookup } from '../../state/lookup';
import { isAt, snapshotOf } from '../../state/snapshot';
import { LiveStack } from './live-stack';
import { isAboutStack, latestEvents, nestedStackOf, startsOperation } from './stack-events';

/** An update ends in one of these even when it could not delete what it had removed or replaced. */
const AFTER_CLEANUP = ['UPDATE_COMPLETE', 'UPDATE_ROLLBACK_COMPLETE'];

/** The resources that the last update of a stack failed to delete, in its nested stacks too. */
export async function undeletedOf(
  live: LiveStack,
  stack: Stack,
  recorded: RecordedStack | undefined,
): Promise<readonly UndeletedResource[]> {
  if (!AFTER_CLEANUP.includes(stack.StackStatus ?? '')) {
    return [];
  }
  if (recorded?.undeleted !== undefined && isAt([recorded.mark], snapshotOf(stack))) {
    return recorded.undeleted;
  }
  const lookup = live.look();
  return undeletedIn(lookup, await latestEvents(lookup, stack.StackId ?? live.planned.stackName, startsOperation));
}

async function undeletedIn(
  lookup: Lookup,
  events: readonly StackEvent[],
  since = events.at(0)?.Timestamp,
): Promise<UndeletedResource[]> {
  // CloudFormation tries a deletion three times, so the last word on each resource counts.
  const lastWords = new Map<string, StackEvent>();
  for (const event of events.filter((each) => !isAboutStack(each))) {
    lastWords.set(`${event.LogicalResourceId} ${event.PhysicalResourceId}`, event);
  }
  const isEarlier = ({ Timestamp }: StackEvent) => since !== undefined && Timestamp !== undefined && Timestamp < since;
  const found: UndeletedResource[] = [];
  for (const event of lastWords.values()) {
    if (event.ResourceStatus === 'DELETE_FAILED') {
      found.push(resourceOf(event));
    }
    const nestedId = nestedStackOf(event);
    if (nestedId !== undefined) {
      const nestedEvents = (await latestEvents(lookup, nestedId, isEarlier)).filter((each) => !isEarlier(each));
      for (const inner of await undeletedIn(lookup, nestedEvents, since)) {
        found.push({ ...inner, logicalId: `${event.LogicalResourceId}/${inner.logicalId}` });
      }
    }
  }
  return found;
}

function resourceOf(event: StackEvent): UndeletedResource {
  return {
    logicalId: event.LogicalResourceId ?? '',
    type: event.ResourceType ?? '',
    physicalId: event.PhysicalResourceId || undefined,
    reason: event.ResourceStatusReason || 'no reason was given',
  };
}

/** The lines that tell a person of them. */
export function describeUndeleted(live: LiveStack, resources: readonly UndeletedResource[]): string[] {
  if (resources.length === 0) {
    return [];
  }
  const lines = resources.map(({ logicalId, type, physicalId, reason }) => {
    const name = physicalId === undefined ? type : `${type} ${physicalId}`;
    return `  ${logicalId} (${name}): ${reason}`;
  });
  return [`Warning: the last update of ${live.label} failed to delete these resources. Delete them by hand:`, ...lines];
}
