import type { DescribeAlarmsInput, DescribeAlarmsOutput, StateValue } from '@aws-sdk/client-cloudwatch';
import type { PublishInput } from '@aws-sdk/client-sns';
import type { GetParameterRequest, GetParameterResult } from '@aws-sdk/client-ssm';
import type { Place } from '../local-aws/support/arn';
import { AwsError } from '../local-aws/support/errors';
import { keyOf, Operations } from './call';

const BOOTSTRAP_VERSION = /^\/cdk-bootstrap\/hnb659fds\/version$/;

/** Every environment is bootstrapped, unless a test deletes that parameter. */
export class ParameterStore {
  private readonly values = new Map<string, string | undefined>();

  /** `undefined` deletes the parameter. */
  set(place: Place, name: string, value: string | undefined): void {
    this.values.set(keyOf(place, name), value);
  }

  get(place: Place, name: string): string | undefined {
    const key = keyOf(place, name);
    return !this.values.has(key) && BOOTSTRAP_VERSION.test(name) ? '34' : this.values.get(key);
  }

  readonly operations: Operations = {
    GetParameter: ({ Name = '' }: GetParameterRequest, place): GetParameterResult => {
      const Value = this.get(place, Name);
      if (Value === undefined) {
        throw new AwsError('ParameterNotFound', `Parameter ${Name} not found.`);
      }
      return { Parameter: { Name, Type: 'String', Value } };
    },
  };
}

/** An alarm exists once its state has been set. */
export class Alarms {
  private readonly states = new Map<string, StateValue>();

  set(place: Place, name: string, state: StateValue): void {
    this.states.set(keyOf(place, name), state);
  }

  readonly operations: Operations = {
    DescribeAlarms: ({ AlarmNames = [] }: DescribeAlarmsInput, place): DescribeAlarmsOutput => ({
      MetricAlarms: AlarmNames.flatMap((AlarmName) => {
        const StateValue = this.states.get(keyOf(place, AlarmName));
        return StateValue ? { AlarmName, StateValue, StateReason: 'Threshold Crossed' } : [];
      }),
      CompositeAlarms: [],
    }),
  };
}

/** Every topic exists, and has no subscribers. */
export class Topics {
  readonly published: (PublishInput & { readonly time: Date })[] = [];

  readonly operations: Operations = {
    Publish: (input: PublishInput) => {
      if (!/^[ -~]{1,99}$/.test(input.Subject ?? 'none') || !input.Message) {
        throw new AwsError('InvalidParameterException', 'Invalid parameter: Subject or Message');
      }
      return { MessageId: `message-${this.published.push({ ...input, time: new Date() })}` };
    },
  };
}
