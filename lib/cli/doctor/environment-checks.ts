import { Stack } from '@aws-sdk/client-cloudformation';
import { commandLine } from '../../plan/shell';
import { isBusy } from '../../state/stacks';
import { Examination } from '../environments/examine';
import { nameOfNeed, Need } from '../environments/needs';
import { remedyFor, RemedySettings } from '../environments/remedy';
import { toolkitFor } from '../environments/survey';
import { Check } from './check';

/** Longer than CloudFormation waits for the slowest common resources. */
const HOURS_UNTIL_STUCK = 6;

/** By stack status: the AWS CLI's verb that gets the stack out of it, and what that means. */
const WAYS_OUT: Readonly<Record<string, readonly [verb: string, note: string] | undefined>> = {
  UPDATE_ROLLBACK_FAILED: [
    'continue-update-rollback',
    'mend the resource that could not be rolled back first, or name it with --resources-to-skip',
  ],
  UPDATE_FAILED: ['rollback-stack', 'this goes back to the last stable state'],
  CREATE_FAILED: ['delete-stack', 'the stack was never complete; the next deployment creates it again'],
  ROLLBACK_COMPLETE: ['delete-stack', 'its creation failed; the next deployment also deletes it, and creates it again'],
  ROLLBACK_FAILED: ['delete-stack', 'the stack was never complete; the next deployment creates it again'],
  DELETE_FAILED: [
    'delete-stack',
    'mend the resource that could not be deleted first, or name it with --retain-resources',
  ],
  IMPORT_ROLLBACK_FAILED: ['describe-stack-events', 'the events name the resource to mend'],
};

export function environmentChecks(
  { need, found, verdicts }: Examination,
  settings: RemedySettings,
  now: Date,
): Check[] {
  const subject = nameOfNeed(need);
  const { account } = need;
  const { args, cautions } = remedyFor(need, found, settings);
  const mend = { command: args && commandLine(['npx', 'cdk', ...args]), account, notes: cautions };
  // Bootstrapping again does nothing for a role that the bootstrap does not make.
  const bootstrap = verdicts.map((verdict): Check => ({
    subject,
    ...verdict,
    ...(verdict.result === 'failed' || found === undefined ? mend : {}),
  }));
  if (found === undefined) {
    return [
      ...bootstrap,
      { subject, check: 'stacks', result: 'unknown', message: 'its version, trust and stacks were not checked' },
    ];
  }
  const names = [...need.stacks.map(({ stackName }) => stackName), toolkitFor(need, found)?.stackName];
  const stuck = found.stacks
    .filter(({ StackName }) => names.includes(StackName))
    .flatMap((stack) => stuckCheck(stack, need, now) ?? []);
  const noneStuck: Check = { subject, check: 'stacks', result: 'passed', message: 'no stack is stuck' };
  return [...bootstrap, ...(stuck.length > 0 ? stuck : [noneStuck])];
}

function stuckCheck(stack: Stack, need: Need, now: Date): Check | undefined {
  const way = wayOut(stack, now);
  if (way === undefined) {
    return undefined;
  }
  const [verb, note] = way;
  const { StackName = '', StackStatus, StackStatusReason } = stack;
  return {
    subject: nameOfNeed(need),
    check: 'stacks',
    result: 'failed',
    message: `stack ${StackName} is ${StackStatus}${StackStatusReason ? `: ${StackStatusReason}` : ''}`,
    account: need.account,
    notes: [note],
    command: commandLine(['aws', 'cloudformation', verb, '--stack-name', StackName, '--region', need.region]),
  };
}

function wayOut(stack: Stack, now: Date): readonly [verb: string, note: string] | undefined {
  const began = stack.DeletionTime ?? stack.LastUpdatedTime ?? stack.CreationTime;
  const hours = Math.floor((Number(now) - Number(began)) / 3_600_000);
  if (isBusy(stack) && hours >= HOURS_UNTIL_STUCK) {
    return [
      stack.StackStatus === 'UPDATE_IN_PROGRESS' ? 'cancel-update-stack' : 'describe-stack-events',
      `its last operation began ${hours} hours ago`,
    ];
  }
  return WAYS_OUT[stack.StackStatus ?? ''];
}
