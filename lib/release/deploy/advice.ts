import { StackLocation } from '../../plan/records';
import { commandLine } from '../../plan/shell';

/** Words the ways out of a failure, for a pipeline or for a terminal. */
export class Advice {
  /** How to deploy the same code once more. */
  public readonly retry: string;
  /** How to deploy changed code. */
  public readonly resend: string;

  constructor(retryCommand: string | undefined) {
    this.retry = retryCommand === undefined ? 'deploy again' : `run '${retryCommand}'`;
    this.resend = retryCommand === undefined ? 'deploy again' : 'push again';
  }

  /** For a failure that may lie in the code or outside it. */
  public mend(what: string): string {
    const first = `Fix ${what} and ${this.resend}.`;
    return this.retry === this.resend ? first : `${first} If the code was not at fault, ${this.retry}.`;
  }

  /** What to do about a failure that CloudFormation explained with `reason`. */
  public forReason(reason: string): string {
    if (/export .* in use by|cannot (delete|update) export/i.test(reason)) {
      return (
        'Another stack still imports this export, so it takes two releases to remove. First remove the use from the ' +
        'consumer, and keep the export with exportValue() in this stack. Then remove the exportValue() call.'
      );
    }
    if (/No export named/i.test(reason)) {
      return (
        'Deploy the stack that exports this value first: put it in this stage or an earlier wave, in the same ' +
        'account and region.'
      );
    }
    if (/already exists/i.test(reason)) {
      return (
        'A resource of that name exists outside this stack. Give this one another name, or adopt the existing one ' +
        'with cdk import.'
      );
    }
    if (/not authorized|AccessDenied/i.test(reason)) {
      return (
        "CloudFormation's execution role lacks this permission. Add it to the policy that was given to " +
        `cdk bootstrap --cloudformation-execution-policies, then ${this.retry}.`
      );
    }
    if (/LimitExceeded|quota/i.test(reason)) {
      return `The account has reached a quota. Raise it in Service Quotas or free some up, then ${this.retry}.`;
    }
    return this.mend('the resource');
  }

  /** How to free a stack that CloudFormation will not update in this status; nothing for any other status. */
  public forStatus(status: string | undefined, stack: StackLocation, stackId = stack.stackName): string | undefined {
    const run = (verb: string, name = stack.stackName) => {
      const command = commandLine(['aws', 'cloudformation', verb, '--stack-name', name, '--region', stack.region]);
      return `With credentials of account ${stack.account}, run this, then ${this.retry}:\n  ${command}`;
    };
    switch (status) {
      case 'UPDATE_ROLLBACK_FAILED':
        return (
          'Its rollback is stuck. Fix the resource that could not be restored, or add --resources-to-skip. ' +
          run('continue-update-rollback')
        );
      case 'UPDATE_FAILED':
      case 'CREATE_FAILED':
        return `Its last deployment failed and was not rolled back. ${run('rollback-stack')}`;
      case 'DELETE_FAILED':
        // By its id, so that credentials of another account cannot hit a stack of the same name.
        return `It is half deleted. ${run('delete-stack', stackId)}`;
      case 'IMPORT_ROLLBACK_FAILED':
        return `An import could not be undone. Fix the stack in the CloudFormation console, then ${this.retry}.`;
      default:
        return undefined;
    }
  }
}
