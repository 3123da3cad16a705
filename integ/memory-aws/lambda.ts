import { setTimeout as sleep } from 'node:timers/promises';
import type { PipelineCloud } from '../local-aws/codepipeline/services';
import type { LambdaFunction } from '../local-aws/events/functions';
import { AwsError, Unsupported } from '../local-aws/support/errors';
import { Operations } from './call';
import { Iam } from './iam';

export interface Invocation {
  readonly result?: unknown;
  /** Why the function threw, crashed or timed out. */
  readonly error?: string;
  readonly log: string;
}

interface InvokeInput {
  readonly FunctionName: string;
  readonly InvocationType?: string;
  readonly Payload?: string | Uint8Array;
}

/** After an invocation by an event has failed, Lambda waits this long before each further attempt. */
const RETRY_DELAYS_MS = [60_000, 120_000];

export class Lambda {
  /** Runs a function's code. */
  runtime: (target: LambdaFunction, event: unknown) => Promise<Invocation> = ({ name }) =>
    Promise.reject(new Unsupported(`the function ${name}: the test has set no runtime`));

  constructor(
    private readonly iam: Iam,
    private readonly cloud: Pick<PipelineCloud, 'deployed' | 'watcher'>,
  ) {}

  async invokeWithRetries(target: LambdaFunction, event: unknown): Promise<Invocation> {
    let invocation = await this.runtime(target, event);
    for (const delay of RETRY_DELAYS_MS) {
      if (invocation.error !== undefined) {
        await sleep(delay);
        invocation = await this.runtime(target, event);
      }
    }
    return invocation;
  }

  readonly operations: Operations = {
    Invoke: async ({ FunctionName, InvocationType, Payload = '{}' }: InvokeInput, call) => {
      const target = this.cloud.deployed.find('AWS::Lambda::Function', call, FunctionName);
      if (target === undefined) {
        throw new AwsError('ResourceNotFoundException', `Function not found: ${FunctionName}`, 404);
      }
      this.iam.demand(call.principal, { action: 'lambda:InvokeFunction', resource: target.arn });
      const event: unknown = JSON.parse(Buffer.from(Payload).toString());
      if (InvocationType === 'Event') {
        this.cloud.watcher.background(this.invokeWithRetries(target, event));
        return { StatusCode: 202 };
      }
      const { result = null, error } = await this.runtime(target, event);
      const text = JSON.stringify(error === undefined ? result : { errorMessage: error });
      const payload = Object.assign(Buffer.from(text), { transformToString: () => text });
      return { StatusCode: 200, FunctionError: error === undefined ? undefined : 'Unhandled', Payload: payload };
    },
  };
}
