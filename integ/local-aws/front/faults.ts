import { randomUUID } from 'node:crypto';
import { HttpResponse, MiniStack } from '../ministack/ministack';
import { Place } from '../support/arn';
import { AwsError } from '../support/errors';
import { failure, success } from './response';
import type { Call } from './call';
import type { AwsRequest } from './request';

/** Chooses calls. Every field that is given has to match. */
export interface CallFilter extends Partial<Place> {
  /** The signing name: `s3`, `cloudformation`, `monitoring`. */
  readonly service?: string;
  readonly operation?: string;
  readonly when?: (call: Call) => boolean;
  /** @default - until the fault is removed */
  readonly times?: number;
}

type ResourceFailure = Place & { stack: string; logicalId?: string; reason: string };

type Answer = (request: AwsRequest, call: Call) => HttpResponse;

/** Makes AWS misbehave. Each method that plants a fault returns a function that removes it. */
export class Faults {
  /** How long each call from another process takes to arrive. */
  latencyMs = 0;
  private readonly planted = new Set<{ filter: CallFilter; left: number; answer: Answer }>();

  constructor(private readonly ministack: MiniStack) {}

  throttle(filter: CallFilter): () => void {
    const slowDown = new AwsError('SlowDown', 'Please reduce your request rate.', 503);
    const throttling = new AwsError('Throttling', 'Rate exceeded');
    return this.plant(filter, ({ protocol, service }) => failure(protocol, service === 's3' ? slowDown : throttling));
  }

  deny(filter: CallFilter): () => void {
    return this.plant(filter, ({ protocol }, { caller, service, operation }) => {
      const message =
        `User: ${caller} is not authorized to perform: ${service}:${operation} ` +
        'with an explicit deny in a service control policy';
      return failure(protocol, new AwsError('AccessDenied', message, 403));
    });
  }

  fail(filter: CallFilter, code: string, message: string, status = 400): () => void {
    return this.plant(filter, ({ protocol }) => failure(protocol, new AwsError(code, message, status)));
  }

  /** Answers with `output`, in the shape of the SDK's output type, or with those very bytes. */
  answer(filter: CallFilter, output: object | Buffer): () => void {
    return this.plant(filter, (request) =>
      Buffer.isBuffer(output) ? { status: 200, headers: {}, body: output } : success(request, output),
    );
  }

  /**
   * Fails the creation or change of resources, nested ones too, whose logical id starts with `logicalId`. The stack
   * rolls back.
   */
  failResource(target: ResourceFailure): Promise<() => Promise<void>> {
    return this.planFailure(target, false);
  }

  /** Fails their deletion. An update that removes or replaces such a resource completes all the same. */
  failDeletion(target: ResourceFailure): Promise<() => Promise<void>> {
    return this.planFailure(target, true);
  }

  /** The status stands until this is called again or an operation on the stack replaces it. */
  async setStackStatus({ account, region, stack }: Place & { stack: string }, status: string): Promise<void> {
    await this.ministack.control('set_stack_status', { account, region, stack, status });
  }

  /** @internal */
  intercept(request: AwsRequest, call: Call): HttpResponse | undefined {
    for (const fault of this.planted) {
      const { when, times, ...fields } = fault.filter;
      const hasFields = Object.entries(fields).every(([name, value]) => call[name as keyof typeof fields] === value);
      if (fault.left > 0 && hasFields && (when?.(call) ?? true)) {
        fault.left--;
        return fault.answer(request, call);
      }
    }
    return undefined;
  }

  private async planFailure(target: ResourceFailure, deleting: boolean): Promise<() => Promise<void>> {
    const key = randomUUID();
    const plan = { ...target, logicalId: target.logicalId ?? '', deleting };
    await this.ministack.control('plan_failure', { key, plan });
    return () => this.ministack.control('plan_failure', { key });
  }

  private plant(filter: CallFilter, answer: Answer): () => void {
    const fault = { filter, left: filter.times ?? Infinity, answer };
    this.planted.add(fault);
    return () => void this.planted.delete(fault);
  }
}
