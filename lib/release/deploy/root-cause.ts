import { StackEvent } from '@aws-sdk/client-cloudformation';
import { Cause, isValidationFailure, validationErrorsOf } from './early-validation';
import { LiveStack } from './live-stack';
import { isAboutStack, latestEvents, nestedStackOf, startsOperation } from './stack-events';

/** What went wrong first in the last operation on a stack, or on one of its nested stacks. */
export async function rootCausesOf(live: LiveStack, stackId: string): Promise<Cause[]> {
  // A nested stack is rolled back by a further update, so the search goes on until it has seen something fail.
  const events = await latestEvents(live.look(), stackId, (oldest, all) => startsOperation(oldest) && all.some(isBad));
  const failures = events.filter((event) => !isAboutStack(event) && event.ResourceStatus?.endsWith('_FAILED'));
  const first = failures.find((event) => !/cancelled/i.test(event.ResourceStatusReason ?? '')) ?? failures.at(0);
  if (first !== undefined) {
    return causesIn(first, live);
  }
  const refusal = events.find((event) => isBad(event) && event.ResourceStatusReason);
  if (refusal?.ResourceStatusReason === undefined) {
    return [];
  }
  const errors = isValidationFailure(refusal)
    ? await validationErrorsOf(live, { StackName: stackId, OperationId: refusal.OperationId }, events[0].Timestamp)
    : [];
  return errors.length > 0 ? errors : [{ reason: refusal.ResourceStatusReason }];
}

async function causesIn(failure: StackEvent, live: LiveStack): Promise<Cause[]> {
  const { LogicalResourceId: logicalId, ResourceType: type, ResourceStatusReason = 'no reason was given' } = failure;
  const nestedId = nestedStackOf(failure);
  const inner = nestedId === undefined ? [] : await rootCausesOf(live, nestedId).catch(() => []);
  const causes: Cause[] = inner.length > 0 ? inner : [{ reason: ResourceStatusReason }];
  return causes.map((cause) => ({
    ...cause,
    resource: cause.resource === undefined ? `${logicalId} (${type})` : `${logicalId}/${cause.resource}`,
  }));
}

function isBad({ ResourceStatus }: StackEvent): boolean {
  return /ROLLBACK|FAILED/.test(ResourceStatus ?? '');
}
