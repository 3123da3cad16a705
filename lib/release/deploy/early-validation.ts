import { DescribeEventsInput, OperationEvent, StackEvent } from '@aws-sdk/client-cloudformation';
import { messageOf } from '../../plan/errors';
import { commandLine } from '../../plan/shell';
import { LiveStack } from './live-stack';

/** Why CloudFormation did not carry out an operation. */
export interface Cause {
  /** The logical ids, through nested stacks, and the type. Absent when the stack as a whole was refused. */
  readonly resource?: string;
  readonly reason: string;
  /** The way out, where the reason does not tell it. */
  readonly advice?: string;
}

type Operation = Pick<DescribeEventsInput, 'OperationId' | 'ChangeSetName'> & { readonly StackName: string };

/** CloudFormation checks a template before it touches a resource, and leaves no details in the stack's events. */
export function isValidationFailure({ DetailedStatus, ResourceStatusReason = '' }: StackEvent): boolean {
  return DetailedStatus === 'VALIDATION_FAILED' || /validation.*fail|EarlyValidation/i.test(ResourceStatusReason);
}

/** What early validation found in an operation that began at `since`. */
export async function validationErrorsOf(live: LiveStack, operation: Operation, since?: Date): Promise<Cause[]> {
  let events: OperationEvent[];
  try {
    // The deploy role may call this from version 30 of the bootstrap stack on. The lookup role may read anything.
    events = await live
      .look()
      .failedEvents(operation)
      .catch(async () => (await live.lookAsLookupRole()).failedEvents(operation));
  } catch (error) {
    return [unreadable(live, operation, error)];
  }
  const isOfOperation = ({ OperationId, Timestamp }: OperationEvent) =>
    operation.OperationId === undefined
      ? !(since && Timestamp && Timestamp < since)
      : OperationId === operation.OperationId;
  return events
    .filter((event) => event.EventType === 'VALIDATION_ERROR' && event.ValidationFailureMode !== 'WARN')
    .filter(isOfOperation)
    .map(causeOf);
}

function causeOf({ LogicalResourceId, ResourceType, ValidationStatusReason, ValidationPath }: OperationEvent): Cause {
  const reason = ValidationStatusReason ?? 'no reason was given';
  return {
    resource: LogicalResourceId && `${LogicalResourceId} (${ResourceType})`,
    reason: ValidationPath ? `${reason} (at ${ValidationPath})` : reason,
  };
}

function unreadable({ environment }: LiveStack, { StackName, ChangeSetName }: Operation, error: unknown): Cause {
  const command = commandLine([
    ...['aws', 'cloudformation', 'describe-events', '--stack-name', StackName],
    ...(ChangeSetName === undefined ? [] : ['--change-set-name', ChangeSetName]),
    ...['--filters', 'FailedEvents=true', '--region', environment.region],
  ]);
  return {
    reason: `early validation failed, and its findings could not be read (${messageOf(error).split('\n')[0]})`,
    advice: `To see them, run this with credentials of account ${environment.account}:\n  ${command}`,
  };
}
