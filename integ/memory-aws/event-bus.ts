import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { PutEventsRequest, PutEventsResponse } from '@aws-sdk/client-eventbridge';
import type { PipelineCloud } from '../local-aws/codepipeline/services';
import type { AwsEvent } from '../local-aws/events/bus';
import { buildOrderOf } from '../local-aws/events/build-target';
import { inputFor } from '../local-aws/events/input';
import type { RuleTarget } from '../local-aws/ministack/deployed';
import type { Place } from '../local-aws/support/arn';
import { AwsError, Unsupported } from '../local-aws/support/errors';
import { Operations } from './call';
import { CodeBuild } from './codebuild';
import { expressionOf } from './iam';
import { Lambda } from './lambda';

/** EventBridge's default bus, with rules whose targets are functions, builds or pipelines. */
export class EventBus {
  /** When a target gets an event, in milliseconds from now. AWS keeps no order, and may deliver an event twice. */
  deliveries: (event: AwsEvent) => number[] = () => [0];

  /** Starts the pipeline that a rule targets. */
  startPipeline?: (arn: string) => void;

  constructor(
    private readonly lambda: Lambda,
    private readonly codeBuild: CodeBuild,
    private readonly cloud: Pick<PipelineCloud, 'deployed' | 'watcher'>,
  ) {}

  emit(place: Place, source: string, type: string, resources: string[], detail: object): Promise<void> {
    const { account, region } = place;
    const outline = { source, 'detail-type': type, account, region, resources, detail };
    const targets = this.cloud.deployed
      .all('AWS::Events::Rule', place)
      .filter(({ properties: { State, EventPattern } }) => State !== 'DISABLED' && matches(EventPattern, outline))
      .flatMap(({ properties }) => properties.Targets ?? []);
    if (targets.length > 0) {
      const time = new Date().toISOString().replace(/\.\d+/, '');
      const event = JSON.parse(JSON.stringify({ version: '0', id: randomUUID(), time, ...outline })) as AwsEvent;
      for (const target of targets) {
        this.deliveries(event).forEach((delay) => this.cloud.watcher.background(this.deliver(event, target, delay)));
      }
    }
    return Promise.resolve();
  }

  readonly operations: Operations = {
    PutEvents: async ({ Entries = [] }: PutEventsRequest, place): Promise<PutEventsResponse> => {
      for (const { Source = '', DetailType = '', Resources = [], Detail = '{}' } of Entries) {
        await this.emit(place, Source, DetailType, Resources, JSON.parse(Detail) as object);
      }
      return { FailedEntryCount: 0, Entries: Entries.map(() => ({ EventId: randomUUID() })) };
    },
  };

  private async deliver(event: AwsEvent, target: RuleTarget, delay: number): Promise<void> {
    if (target.Arn.startsWith('arn:aws:codepipeline:')) {
      await sleep(delay);
      return this.startPipeline?.(target.Arn);
    }
    if (target.Arn.startsWith('arn:aws:codebuild:')) {
      await sleep(delay);
      const project = this.cloud.deployed.find('AWS::CodeBuild::Project', event, target.Arn);
      const started = project && this.codeBuild.start(buildOrderOf(project, target.Arn, inputFor(target, event)));
      // Nobody waits for how it ends.
      return void (await started?.result.catch((error: Error) => error instanceof AwsError || Promise.reject(error)));
    }
    if (!target.Arn.startsWith('arn:aws:lambda:')) {
      throw new Unsupported(`the target ${target.Arn} of a rule`);
    }
    await sleep(delay);
    const found = this.cloud.deployed.find('AWS::Lambda::Function', event, target.Arn);
    await (found && this.lambda.invokeWithRetries(found, inputFor(target, event)));
  }
}

function matches(pattern: unknown, value: unknown): boolean {
  if (Array.isArray(pattern)) {
    return [value].flat().some((each) => pattern.some((wanted) => meets(wanted, each)));
  }
  return (
    pattern !== undefined &&
    Object.entries(pattern as object).every(([name, inner]) =>
      name === '$or'
        ? (inner as object[]).some((choice) => matches(choice, value))
        : matches(inner, (value as Record<string, unknown> | undefined)?.[name]),
    )
  );
}

function meets(wanted: unknown, value: unknown): boolean {
  if (typeof wanted !== 'object' || wanted === null) {
    return wanted === value;
  }
  const [[operator, operand]] = Object.entries(wanted) as [string, string][];
  switch (operator) {
    case 'exists':
      return Boolean(operand) === (value !== undefined);
    case 'prefix':
      return typeof value === 'string' && value.startsWith(operand);
    case 'suffix':
      return typeof value === 'string' && value.endsWith(operand);
    case 'wildcard':
      return typeof value === 'string' && expressionOf(operand).test(value);
    case 'anything-but':
      return value !== undefined && !matches([operand].flat(), value);
    default:
      throw new Unsupported(`the operator ${operator} in an event pattern`);
  }
}
