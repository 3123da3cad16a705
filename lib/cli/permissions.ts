import { messageOf, nameOf, WavesError } from '../plan/errors';
import { statementFor } from '../plan/operator-policy';

export function isDenied(error: unknown): boolean {
  return /^(AccessDenied|Forbidden$|403$)/.test(nameOf(error));
}

/** One clear line for a call that IAM refused; nothing for any other error. */
export function permissionError(error: unknown): WavesError | undefined {
  if (!isDenied(error)) {
    return undefined;
  }
  const message = messageOf(error).split('\n')[0];
  const [, action, resource] =
    /not authorized to perform:? ([\w-]+:\w+)(?: on resource:? "?([^\s"]+))?/.exec(message) ?? [];
  const lack = action ? `lack the right ${action}${resource ? ` on ${resource}` : ''}` : `lack a right (${message})`;
  const remedy = /explicit deny/.test(message) ? 'a policy denies it explicitly' : askFor(action, resource);
  return new WavesError('credentials', `your AWS credentials ${lack}; ${remedy}, or choose others with --profile`);
}

/** For a role that the pipeline has deployed with, so that a missing bootstrap is not the cause. */
export function roleRefusal(roleArn: string): WavesError {
  return new WavesError(
    'credentials',
    `your AWS credentials lack the right sts:AssumeRole on ${roleArn}, or that role does not trust them; ` +
      `${askFor('sts:AssumeRole', roleArn)}, or choose others with --profile`,
  );
}

function askFor(action = '', resource = ''): string {
  const statement = statementFor(action, resource);
  return `ask your administrator for ${statement ? `the statement ${statement} of the operator's policy` : 'it'}`;
}
