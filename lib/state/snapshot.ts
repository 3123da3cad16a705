// "Has this stack changed?" has its one answer here.
import { Stack } from '@aws-sdk/client-cloudformation';
import { digestOf } from '../assembly/fingerprint';
import { StackLocation, StackMark } from '../plan/records';
import { templateIn } from './parse-template';
import { isBusyStatus, markOf } from './stacks';

/** A stack in one of these has never been whole, and the next deployment creates it anew. */
const NEVER_CREATED = ['REVIEW_IN_PROGRESS', 'ROLLBACK_COMPLETE'];

/** How a stack stood at one moment. It has neither field if it did not exist. */
export interface Snapshot {
  readonly mark?: StackMark;
  /** Also absent where an older release took the snapshot. */
  readonly isProtected?: boolean;
}

export type Difference =
  | { readonly kind: 'deleted' | 'protection' }
  | { readonly kind: 'created' | 'updated' | 'busy'; readonly mark: StackMark };

/** What a deployed stack consists of, as hashes. */
export interface StackContent {
  readonly template: string;
  /** Of the template, the parameters and the stack's settings. */
  readonly whole: string;
  /** CloudFormation returns text outside ASCII as question marks, behind which two templates may differ. */
  readonly mayHideText: boolean;
}

export function snapshotOf(stack: Stack | undefined): Snapshot {
  return stack ? { mark: markOf(stack), isProtected: stack.EnableTerminationProtection ?? false } : {};
}

/** What has happened to a stack between two snapshots, the weightiest first. Empty if nothing has. */
export function differences(before: Snapshot, now: Snapshot): Difference[] {
  const { mark } = now;
  if (mark === undefined) {
    return before.mark === undefined ? [] : [{ kind: 'deleted' }];
  }
  const isSameStack = mark.stackId === before.mark?.stackId;
  const isUntouched = isSameStack && mark.updated === before.mark?.updated && mark.status === before.mark.status;
  const operation = isSameStack ? 'updated' : 'created';
  const isSwitched = isSameStack && (before.isProtected ?? now.isProtected) !== (now.isProtected ?? before.isProtected);
  return [
    ...(isUntouched ? [] : [{ kind: isBusyStatus(mark.status) ? 'busy' : operation, mark } as const]),
    ...(isSwitched ? [{ kind: 'protection' } as const] : []),
  ];
}

/** Whether no operation has run on a stack since it had one of these marks. */
export function isAt(marks: readonly (StackMark | undefined)[], { mark }: Snapshot): boolean {
  return marks.some((other) => differences({ mark: other }, { mark }).length === 0);
}

/** Ends a sentence that begins with the stack. */
export function describeDifference(difference: Difference): string {
  switch (difference.kind) {
    case 'deleted':
      return 'was deleted';
    case 'protection':
      return 'had its termination protection switched';
    case 'busy':
      return `is being changed (${difference.mark.status})`;
    default:
      return `was ${difference.kind} at ${difference.mark.updated}`;
  }
}

export function labelOf({ id, stackName, account, region }: StackLocation & { readonly id: string }): string {
  return `stack '${id}' (${stackName} in ${account}/${region})`;
}

export function holdsResources(stack: Stack | undefined): stack is Stack {
  return stack !== undefined && !NEVER_CREATED.includes(stack.StackStatus ?? '');
}

/** @param body the stack's template, as CloudFormation returns it */
export function contentOf(stack: Stack, body: string): StackContent {
  const template = templateDigest(templateIn(body) ?? body);
  const parameters = (stack.Parameters ?? []).map(({ ParameterKey, ParameterValue, ResolvedValue }) => [
    ParameterKey,
    ParameterValue,
    ResolvedValue,
  ]);
  const tags = (stack.Tags ?? []).map(({ Key, Value }) => [Key, Value]);
  const whole = digestOf([template, parameters.sort(), tags.sort(), stack.NotificationARNs ?? []]);
  return { template, whole, mayHideText: body.includes('?') };
}

/** The same for a template as it was synthesized, and as CloudFormation returns it. */
export function templateDigest(template: unknown): string {
  return digestOf(JSON.stringify(template).replace(/[?\u0080-\uffff]+/g, '?'));
}
