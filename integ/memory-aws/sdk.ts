import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { STSClient } from '@aws-sdk/client-sts';
import { administrator } from '../local-aws/front/iam';
import type { Place } from '../local-aws/support/arn';
import { AwsError } from '../local-aws/support/errors';
import { Caller } from './call';
import { MemoryAws } from './memory-aws';

/** The services whose name in the SDK is not their name in IAM. */
const SERVICE_NAMES: Record<string, string | undefined> = { cloudwatchlogs: 'logs', eventbridge: 'events' };
const THROTTLING = /^(Throttling|ThrottlingException|SlowDown|TooManyRequestsException)$/;
const LONGEST_DELAY_MS = 20_000;

export interface SdkRequest {
  /** As the SDK names it: `CloudFormation`. */
  readonly serviceId: string;
  readonly operation: string;
  readonly input: Record<string, unknown>;
  readonly maxAttempts: number;
  /** Once it gives true, no further attempt is made, and the call never ends. */
  readonly isDead?: () => boolean;
}

/** Makes a call as the SDK does: it retries throttling and errors of the server, and names an error by its code. */
export async function sendAsSdk(aws: MemoryAws, caller: Caller, request: SdkRequest): Promise<object> {
  const { serviceId, operation, maxAttempts, isDead } = request;
  const name = serviceId.toLowerCase().replaceAll(' ', '');
  const needsToken = operation === 'StartPipelineExecution' && !request.input.clientRequestToken;
  const input = needsToken ? { ...request.input, clientRequestToken: randomUUID() } : request.input;
  // A stream cannot be sent twice.
  const mostAttempts = typeof (input.Body as { pipe?: unknown } | undefined)?.pipe === 'function' ? 1 : maxAttempts;
  for (let attempts = 1; !isDead?.(); attempts++) {
    try {
      const output = await aws.send(caller, SERVICE_NAMES[name] ?? name, operation, input);
      return { ...output, $metadata: { httpStatusCode: 200, attempts } };
    } catch (error) {
      if (!(error instanceof AwsError)) {
        throw error;
      }
      const isThrottling = THROTTLING.test(error.code);
      if (attempts >= mostAttempts || !(isThrottling || error.status >= 500)) {
        const $fault = error.status >= 500 ? 'server' : 'client';
        const $metadata = { httpStatusCode: error.status, attempts };
        throw Object.assign(new Error(error.message), { name: error.code, $fault, $metadata });
      }
      await sleep(Math.min(Math.random() * 2 ** (attempts - 1) * (isThrottling ? 500 : 100), LONGEST_DELAY_MS));
    }
  }
  return new Promise(() => undefined);
}

/**
 * Makes every client of the real SDK talk to `aws`, until the returned function is called. It sets the credentials and
 * the region of this process to those of the administrator of `home`. A client's middleware does not run.
 */
export function answerSdk(aws: MemoryAws, home: Place): () => void {
  const base = Object.getPrototypeOf(STSClient.prototype) as { send: unknown };
  const { send } = base;
  const environment = { ...process.env };
  Object.assign(process.env, {
    AWS_ACCESS_KEY_ID: home.account,
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_REGION: home.region,
  });
  base.send = async function (this: STSClient, command: { input: Record<string, unknown> }) {
    const { serviceId, credentials, region, maxAttempts } = this.config;
    const principal = aws.iam.identify((await credentials()).accessKeyId) ?? administrator(home.account);
    const caller = { principal, account: principal.account, region: await region() };
    const operation = command.constructor.name.replace(/Command$/, '');
    return sendAsSdk(aws, caller, { serviceId, operation, input: command.input, maxAttempts: await maxAttempts() });
  };
  return () => {
    base.send = send;
    delete process.env.AWS_REGION;
    Object.assign(process.env, environment);
  };
}
