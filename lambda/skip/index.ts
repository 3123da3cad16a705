import { StacksAnswer } from '../../lib/release/tested';
import { lambdaHost } from '../shared/host';
import { checkStacks } from './check-stacks';
import { serveJob } from './job';

interface LambdaContext {
  getRemainingTimeInMillis(): number;
}

export function handler(event: unknown, context: LambdaContext): Promise<void> {
  return serveJob(event, lambdaHost, context.getRemainingTimeInMillis());
}

export function check(event: unknown): Promise<StacksAnswer> {
  return checkStacks(event, lambdaHost);
}
