import { Stack } from '@aws-sdk/client-cloudformation';
import { messageOf, nameOf } from '../plan/errors';
import { StackMark } from '../plan/records';

const HEALTHY = ['CREATE_COMPLETE', 'UPDATE_COMPLETE', 'IMPORT_COMPLETE'];

/** Whether CloudFormation said that a stack or resource does not exist. It has no error code for that. */
export function isMissing(error: unknown): boolean {
  return nameOf(error) === 'ValidationError' && /does not exist/.test(messageOf(error));
}

export function isHealthy(stack: Stack): boolean {
  return HEALTHY.includes(stack.StackStatus ?? '');
}

/** A stack that only holds an unexecuted change set is "in progress" for ever, so it does not count. */
export function isBusyStatus(status = ''): boolean {
  return status !== 'REVIEW_IN_PROGRESS' && status.endsWith('_IN_PROGRESS');
}

export function isBusy(stack: Stack): boolean {
  return isBusyStatus(stack.StackStatus);
}

export function outputsOf(stack: Stack): Record<string, string> {
  return Object.fromEntries(
    (stack.Outputs ?? []).map(({ OutputKey = '', OutputValue = '' }) => [OutputKey, OutputValue]),
  );
}

export function lastDeployed(stack: Stack | undefined): Date | undefined {
  return stack?.LastUpdatedTime ?? stack?.CreationTime;
}

export function markOf(stack: Stack): StackMark {
  return {
    stackId: stack.StackId ?? '',
    updated: lastDeployed(stack)?.toISOString() ?? '',
    status: stack.StackStatus ?? '',
  };
}
