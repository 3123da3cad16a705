import { Stack } from '@aws-sdk/client-cloudformation';
import { messageOf } from '../../plan/errors';
import { templateTextOf } from '../../assembly/assembly';
import { isAt, snapshotOf } from '../../state/snapshot';
import { isHealthy } from '../../state/stacks';
import { Advice } from './advice';
import { CHANGE_SET_NAME, CliRun, wordOn } from './cli-run';
import { Cause, validationErrorsOf } from './early-validation';
import { LiveStack } from './live-stack';
import { rootCausesOf } from './root-cause';
import { addsOrRemovesResource, hasNonAscii, looksSame } from './templates';

/** These say that some update failed, perhaps long ago. A release that reverts that update has nothing left to do. */
const ROLLED_BACK = ['UPDATE_ROLLBACK_COMPLETE', 'IMPORT_ROLLBACK_COMPLETE'];

export interface Observation {
  readonly live: LiveStack;
  readonly before?: Stack;
  readonly after?: Stack;
}

/** `failed` is a failure in CloudFormation; `missed` is a stack that the CLI never brought up to date. */
export type StackVerdict =
  { readonly kind: 'deployed' } | { readonly kind: 'failed' | 'missed'; readonly message: string };

const DEPLOYED: StackVerdict = { kind: 'deployed' };

/** Whether CloudFormation ran an operation on the stack. */
export function hasMoved({ before, after }: Observation): boolean {
  return !isAt([snapshotOf(before).mark], snapshotOf(after));
}

/** Whether such an operation has succeeded. */
export function wasUpdated(observation: Observation): boolean {
  return hasMoved(observation) && observation.after !== undefined && isHealthy(observation.after);
}

/** Judges a stack by what CloudFormation has, whatever the CLI's exit code was. */
export async function judge(observation: Observation, run: CliRun, advice: Advice): Promise<StackVerdict> {
  const { live, after } = observation;
  if (after === undefined) {
    return live.isEmpty ? DEPLOYED : missed(live, 'does not exist');
  }
  const status = after.StackStatus ?? '';
  if (!isHealthy(after) && status !== 'REVIEW_IN_PROGRESS' && hasMoved(observation)) {
    return failedOperation(live, after, advice);
  }
  const refusals = await changeSetRefusals(live, run);
  if (refusals.length > 0) {
    return failed(`${live.label} failed CloudFormation's early validation`, refusals, advice);
  }
  if (!isHealthy(after) && !ROLLED_BACK.includes(status)) {
    return missed(live, `is still in ${status}`);
  }
  return judgeTemplate(observation, after, run);
}

/** A stack that the CLI was not shown had the release before, and must not have been touched since. */
export function judgeLeftOut(observation: Observation): StackVerdict {
  return hasMoved(observation)
    ? missed(observation.live, 'was changed by someone else during the deployment')
    : DEPLOYED;
}

/** The template is read after the stack's state, so a change in between can only make that state look outdated. */
async function judgeTemplate(observation: Observation, after: Stack, run: CliRun): Promise<StackVerdict> {
  const { live } = observation;
  const word = wordOn(live, run);
  const moved = hasMoved(observation);
  const without = missed(live, `is in ${after.StackStatus}, without this release`);
  if (word === 'failed') {
    return without;
  }
  const synthesized = templateTextOf(live.synthesized);
  const returned = await live.returnedTemplate();
  if (word === 'unchanged' && !moved) {
    // CloudFormation keeps the old template when the new one has the same effect, so the two need not be equal.
    return addsOrRemovesResource(returned, synthesized) ? without : DEPLOYED;
  }
  if (!looksSame(returned, synthesized)) {
    return moved ? missed(live, 'was changed by someone else during the deployment, and lacks this release') : without;
  }
  if (word !== undefined && moved) {
    return DEPLOYED;
  }
  // Nothing vouches for this stack, so all that it was to be given must be seen in it.
  const isSeen = !hasNonAscii(synthesized) && live.hasBoundValues(after);
  return isSeen ? DEPLOYED : missed(live, `is in ${after.StackStatus}, and is not known to have this release`);
}

/** A change set that is refused leaves its stack as it was. */
async function changeSetRefusals(live: LiveStack, run: CliRun): Promise<Cause[]> {
  const mentionsValidation = run.exitCode !== 0 && run.output.some((line) => /early ?validation/i.test(line));
  if (!mentionsValidation || run.method !== 'change-set') {
    return [];
  }
  const operation = { StackName: live.planned.stackName, ChangeSetName: CHANGE_SET_NAME };
  const causes = await validationErrorsOf(live, operation, run.started);
  // The stage's other stacks have no such change set, so a failure to read one says nothing.
  return causes.filter(({ resource }) => resource !== undefined);
}

async function failedOperation(live: LiveStack, stack: Stack, advice: Advice): Promise<StackVerdict> {
  const found = await rootCausesOf(live, stack.StackId ?? live.planned.stackName).catch((error): Cause[] => [
    { reason: `its events could not be read (${messageOf(error)})` },
  ]);
  const causes = found.length > 0 ? found : [{ reason: stack.StackStatusReason ?? 'no reason was given' }];
  const wayOut = advice.forStatus(stack.StackStatus, live.location, stack.StackId);
  return failed(`${live.label} ended in ${stack.StackStatus}`, causes, advice, wayOut);
}

function failed(headline: string, causes: readonly Cause[], advice: Advice, wayOut?: string): StackVerdict {
  const details = causes.flatMap(({ resource, reason }) => [
    ...(resource === undefined ? [] : [`  Resource: ${resource}`]),
    `  Reason: ${reason}`,
  ]);
  const whatToDo = wayOut ?? causes[0].advice ?? advice.forReason(causes[0].reason);
  return { kind: 'failed', message: [headline, ...details, `  What to do: ${whatToDo}`].join('\n') };
}

function missed(live: LiveStack, why: string): StackVerdict {
  return { kind: 'missed', message: `${live.label} ${why}` };
}
