import type { Principal } from '../local-aws/front/iam';
import type { Place } from '../local-aws/support/arn';
import { AwsError } from '../local-aws/support/errors';

export interface Caller extends Place {
  readonly principal: Principal;
  /** Whatever the test wants to know the caller by. It stays with the stack operations that the caller starts. */
  readonly origin?: unknown;
}

export interface Call extends Caller {
  /** As IAM names it: `s3`, `cloudformation`, `cloudwatch`. */
  readonly service: string;
  readonly operation: string;
  readonly input: Record<string, unknown>;
}

/** Each operation declares its input with the SDK's type. */
export type Operations = Record<string, ((input: never, call: Call) => object | Promise<object>) | undefined>;

/** Stands between a caller and AWS. It may wait, throw, answer by itself, or lose the answer that `next` gave. */
export type Interceptor = (call: Call, next: () => Promise<object>) => Promise<object>;

export const serverError = () => new AwsError('InternalFailure', 'The request failed because of an error of AWS.', 500);

export const throttled = (service: string) =>
  service === 's3'
    ? new AwsError('SlowDown', 'Please reduce your request rate.', 503)
    : new AwsError(['cloudformation', 'sts'].includes(service) ? 'Throttling' : 'ThrottlingException', 'Rate exceeded');

/** Fails the next calls of one operation, before they have any effect. */
export function failing(operation: string, error: AwsError, times = Infinity): Interceptor {
  let left = times;
  return (call, next) => (call.operation === operation && left-- > 0 ? Promise.reject(error) : next());
}

export function keyOf({ account, region }: Place, name = ''): string {
  return `${account}/${region}/${name}`;
}
