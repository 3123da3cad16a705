import { randomUUID } from 'node:crypto';
import { Cloud } from '../cloud';
import { service } from '../front/iam';
import { errorIn } from '../front/response';
import { Resource, RuleTarget } from '../ministack/deployed';
import { parseArn, Place } from '../support/arn';
import { AwsError, Unsupported } from '../support/errors';
import { buildOrderOf, RuleBuild } from './build-target';
import { Functions } from './functions';
import { inputFor } from './input';

type Rule = Resource<'AWS::Events::Rule'>;

export interface AwsEvent extends Place {
  readonly version: '0';
  readonly id: string;
  readonly time: string;
  readonly source: string;
  readonly 'detail-type': string;
  readonly resources: string[];
  readonly detail: Record<string, unknown>;
}

export interface Delivery {
  /** The ARN of the rule or topic. */
  readonly from: string;
  readonly target: string;
  readonly payload: unknown;
  /** Why it failed in the end, after any retries. */
  readonly error?: string;
}

export interface Hold {
  readonly events: readonly AwsEvent[];
  /** Ends the hold and delivers what it kept. */
  release(): Promise<void>;
  /** Ends the hold and loses what it kept. */
  drop(): void;
}

/** EventBridge's default bus in every account and region. */
export class EventBus {
  readonly history: AwsEvent[] = [];
  readonly deliveries: Delivery[] = [];
  private readonly holds = new Map<AwsEvent[], (event: AwsEvent) => boolean>();
  private inFlight = 0;

  constructor(
    private readonly cloud: Cloud,
    private readonly functions: Functions,
    private readonly startPipeline: (arn: string, ruleArn: string) => void,
    private readonly runBuild: (order: RuleBuild) => Promise<unknown>,
  ) {}

  get isIdle(): boolean {
    return this.inFlight === 0;
  }

  /** Resolves when every event that is not held has been delivered and handled. */
  async idle(): Promise<void> {
    await this.cloud.watcher.until(() => this.isIdle);
  }

  /** Keeps events from their targets; by default, all of CodePipeline's. */
  hold(filter = (event: AwsEvent) => event.source === 'aws.codepipeline'): Hold {
    const events: AwsEvent[] = [];
    this.holds.set(events, filter);
    return {
      events,
      drop: () => void this.holds.delete(events),
      release: () => {
        this.holds.delete(events);
        return this.replay(...events);
      },
    };
  }

  /** Delivers events, again or late, and waits until they are handled. */
  replay(...events: AwsEvent[]): Promise<void> {
    events.forEach((event) => void this.track(this.route(event)));
    return this.idle();
  }

  /** Fires every rule that has a schedule, whatever the time. */
  fireSchedules(): Promise<void> {
    for (const rule of this.rules().filter((each) => each.properties.ScheduleExpression)) {
      void this.track(this.fire(rule, envelope(rule, 'aws.events', 'Scheduled Event', [rule.arn], {})));
    }
    return this.idle();
  }

  /** Resolves once the event's targets have been called; functions may still be running. */
  emit(
    place: Place,
    source: string,
    detailType: string,
    resources: string[],
    detail: Record<string, unknown>,
  ): Promise<void> {
    const event = envelope(place, source, detailType, resources, detail);
    this.history.push(event);
    const hold = [...this.holds].find(([, filter]) => filter(event));
    hold?.[0].push(event);
    return hold ? Promise.resolve() : this.track(this.route(event));
  }

  /** @internal */
  deliverToFunction(serviceName: string, from: string, arn: string, payload: unknown): Promise<void> {
    return this.attempt({ from, target: arn, payload }, async () => {
      const target = this.functions.find(parseArn(arn), arn);
      if (!this.functions.permits(target, serviceName, from)) {
        throw new AwsError('AccessDenied', `${from} has no permission to invoke ${arn}`);
      }
      const { error } = await this.functions.invokeWithRetries(target, payload);
      if (error !== undefined) {
        throw new AwsError('FunctionError', error);
      }
    });
  }

  private rules(place?: Place): Rule[] {
    return this.cloud.deployed
      .all('AWS::Events::Rule', place)
      .filter(
        ({ properties }) => properties.State !== 'DISABLED' && (properties.EventBusName ?? 'default') === 'default',
      );
  }

  private async route(event: AwsEvent): Promise<void> {
    for (const rule of this.rules(event)) {
      if (rule.properties.EventPattern && (await this.matches(rule.properties.EventPattern, event))) {
        await this.fire(rule, event);
      }
    }
  }

  private async matches(pattern: object, event: AwsEvent): Promise<boolean> {
    const response = await this.cloud.ministack.forward(event, 'events', {
      method: 'POST',
      url: '/',
      headers: { 'x-amz-target': 'AWSEvents.TestEventPattern', 'content-type': 'application/x-amz-json-1.1' },
      body: Buffer.from(JSON.stringify({ EventPattern: JSON.stringify(pattern), Event: JSON.stringify(event) })),
    });
    const error = errorIn(response);
    if (error) {
      throw new Unsupported(`the event pattern ${JSON.stringify(pattern)}: ${error.message}`);
    }
    return (JSON.parse(response.body.toString()) as { Result: boolean }).Result;
  }

  private async fire(rule: Rule, event: AwsEvent): Promise<void> {
    for (const target of rule.properties.Targets ?? []) {
      const payload = inputFor(target, event);
      if (parseArn(target.Arn).service === 'lambda') {
        void this.deliverToFunction('events', rule.arn, target.Arn, payload);
      } else {
        await this.attempt({ from: rule.arn, target: target.Arn, payload }, () => this.call(rule, target, payload));
      }
    }
  }

  private async call(rule: Rule, { Arn, RoleArn }: RuleTarget, payload: unknown): Promise<void> {
    const { iam } = this.cloud;
    const events = service('events', rule.account);
    const caller = RoleArn ? await iam.assume(events, RoleArn, 'events', { 'aws:SourceArn': rule.arn }) : events;
    switch (parseArn(Arn).service) {
      case 'codepipeline':
        await iam.require(caller, { action: 'codepipeline:StartPipelineExecution', resource: Arn });
        return this.startPipeline(Arn, rule.arn);
      case 'codebuild': {
        await iam.require(caller, { action: 'codebuild:StartBuild', resource: Arn });
        const project = this.cloud.deployed.find('AWS::CodeBuild::Project', rule, Arn);
        const build = async () => void (await (project && this.runBuild(buildOrderOf(project, rule.name, payload))));
        return void this.attempt({ from: rule.arn, target: Arn, payload }, build);
      }
      case 'sns':
        return this.cloud
          .client(caller, rule.region)
          .query('sns', 'Publish', { TopicArn: Arn, Message: JSON.stringify(payload) });
      default:
        throw new Unsupported(`the target ${Arn} of the rule ${rule.name}`);
    }
  }

  private attempt(delivery: Delivery, work: () => Promise<void>): Promise<void> {
    return this.track(
      work().then(
        () => void this.deliveries.push(delivery),
        (error: unknown) => {
          if (!(error instanceof AwsError)) {
            throw error;
          }
          this.deliveries.push({ ...delivery, error: error.message });
        },
      ),
    );
  }

  private track(work: Promise<void>): Promise<void> {
    this.inFlight++;
    return work.catch((problem) => this.cloud.watcher.reportUnlessExcused(problem)).finally(() => this.inFlight--);
  }
}

function envelope(
  { account, region }: Place,
  source: string,
  detailType: string,
  resources: string[],
  detail: Record<string, unknown>,
): AwsEvent {
  const time = new Date().toISOString().replace(/\.\d+/, '');
  return {
    version: '0',
    id: randomUUID(),
    'detail-type': detailType,
    source,
    account,
    time,
    region,
    resources,
    detail: JSON.parse(JSON.stringify(detail)) as AwsEvent['detail'],
  };
}
