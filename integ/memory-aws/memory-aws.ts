import type { GetObjectOutput } from '@aws-sdk/client-s3';
import type { PipelineClient, PipelineCloud } from '../local-aws/codepipeline/services';
import type { Principal } from '../local-aws/front/iam';
import { defaultSettings, Settings } from '../local-aws/settings';
import { arnOf, parseArn, Place, samePlace } from '../local-aws/support/arn';
import { Clock } from '../local-aws/support/clock';
import { Unsupported } from '../local-aws/support/errors';
import { StandIns } from '../local-aws/support/stand-ins';
import { Call, Caller, Interceptor, keyOf, Operations, throttled } from './call';
import { CloudFormation, StackOperation } from './cloudformation';
import { CodeBuild } from './codebuild';
import { CodePipeline } from './codepipeline';
import { EventBus } from './event-bus';
import { Iam } from './iam';
import { Lambda } from './lambda';
import { S3 } from './s3';
import { Alarms, ParameterStore, Topics } from './small-services';
import { StackResource } from './stack';
import { Waits } from './waits';

/** The resources that the in-memory AWS runs itself. */
const ACTIVE_TYPES = /^AWS::(CodePipeline|CodeBuild|Events|IAM|Lambda)::/;
/** These check their callers' rights themselves, since they know the resource, or else they check none. */
const CHECKS_RIGHTS = ['s3', 'sts', 'codebuild', 'lambda'];

export class MemoryAws {
  /** The readings of AWS, the lags and the size of a page. */
  readonly settings: Settings = { ...defaultSettings(), ruleMinuteMs: 60_000, startLagMs: 0 };
  readonly waits = new Waits();
  readonly iam = new Iam();
  readonly s3 = new S3(this.iam, this.settings);
  readonly parameters = new ParameterStore();
  readonly alarms = new Alarms();
  readonly topics = new Topics();
  readonly cloudFormation = new CloudFormation(this.parameters, this.settings);
  readonly codeBuild = new CodeBuild(this.iam, this.settings);
  readonly lambda: Lambda;
  readonly events: EventBus;
  readonly codePipeline: CodePipeline;
  /** Calls a second by service, which each account has in each region. As many may come at once. */
  readonly rateLimits = new Map<string, number>();
  /** The operations by service. A test may add or replace any. */
  readonly services: Record<string, Operations | undefined>;
  private interceptors: Interceptor[] = [];
  private resources = new Map<string, StackResource[]>();
  private readonly allowances = new Map<string, { calls: number; time: number }>();

  constructor() {
    const cloud = this.pipelineCloud();
    this.lambda = new Lambda(this.iam, cloud);
    this.events = new EventBus(this.lambda, this.codeBuild, cloud);
    const emit: EventBus['emit'] = (...event) => {
      this.waits.changed();
      return this.events.emit(...event);
    };
    this.codePipeline = new CodePipeline({ cloud, bus: { emit }, functions: this.lambda, builds: this.codeBuild });
    this.events.startPipeline = (arn) => {
      this.codePipeline.pipelines.find(parseArn(arn), parseArn(arn).resource).start({ triggerType: 'CloudWatchEvent' });
      this.waits.changed();
    };
    this.cloudFormation.on('end', (operation) => this.follow(operation));
    this.services = {
      cloudformation: this.cloudFormation.operations,
      cloudwatch: this.alarms.operations,
      codebuild: this.codeBuild.operations,
      codepipeline: { ...this.codePipeline.reads, ...this.codePipeline.commands },
      events: this.events.operations,
      lambda: this.lambda.operations,
      logs: this.codeBuild.logs,
      s3: this.s3.operations,
      sns: this.topics.operations,
      ssm: this.parameters.operations,
      sts: this.iam.sts,
    };
  }

  /** The latest interceptor sees a call first. Returns a function that takes it away. */
  intercept(interceptor: Interceptor): () => void {
    this.interceptors = [interceptor, ...this.interceptors];
    return () => (this.interceptors = this.interceptors.filter((each) => each !== interceptor));
  }

  /** Returns a list that gets every call from now on, each attempt by itself. */
  record(): Call[] {
    const calls: Call[] = [];
    this.intercept((call, next) => {
      calls.push(call);
      return next();
    });
    return calls;
  }

  /** One attempt at a call. It rejects with an `AwsError`. */
  send<Output = object>(caller: Caller, service: string, operation: string, input: object = {}): Promise<Output> {
    const call = { ...caller, service, operation, input } as Call;
    const { interceptors } = this;
    const pass = (index: number): Promise<object> =>
      index < interceptors.length ? interceptors[index](call, () => pass(index + 1)) : this.answer(call);
    return pass(0) as Promise<Output>;
  }

  private async answer(call: Call): Promise<object> {
    const { service, operation, principal, input } = call;
    const answer = this.services[service]?.[operation];
    if (answer === undefined) {
      throw new Unsupported(`the call ${service}:${operation}`);
    }
    this.limitRate(call);
    if (!CHECKS_RIGHTS.includes(service)) {
      this.iam.demand(principal, { action: `${service}:${operation}`, resource: resourceOf(call) });
    }
    if (service === 'codepipeline' && operation in this.codePipeline.commands) {
      this.waits.changed();
    }
    return answer(input as never, call);
  }

  private limitRate(call: Call): void {
    const rate = this.rateLimits.get(call.service);
    if (rate === undefined) {
      return;
    }
    const [key, time] = [keyOf(call, call.service), Date.now()];
    const last = this.allowances.get(key) ?? { calls: rate, time };
    const calls = Math.min(last.calls + ((time - last.time) / 1000) * rate, rate);
    if (calls < 1) {
      throw throttled(call.service);
    }
    this.allowances.set(key, { calls: calls - 1, time });
  }

  private follow({ stack }: StackOperation): void {
    const isActive = ({ type }: StackResource) => ACTIVE_TYPES.test(type);
    const hadActive = [...this.resources.values()].flat().some((each) => each.stack === stack.name);
    if (!hadActive && !stack.content?.resources.some(isActive)) {
      return;
    }
    const active = this.cloudFormation.stacks.flatMap(({ content }) => content?.resources ?? []).filter(isActive);
    const types = [...new Set(active.map(({ type }) => type))];
    this.resources = new Map(types.map((type) => [type, active.filter((each) => each.type === type)]));
    this.iam.learn(active);
    this.waits.background(new Promise((resolve) => resolve(this.codePipeline.pipelines.reconcile())));
    this.waits.changed();
  }

  private pipelineCloud(): PipelineCloud {
    const all = (type: string, place?: Place) =>
      (this.resources.get(type) ?? []).filter((each) => !place || samePlace(each, place));
    const find = (type: string, place: Place, nameOrArn: string) =>
      all(type, place).find(({ name, arn }) => name === nameOrArn || arn === nameOrArn);
    return {
      settings: this.settings,
      standIns: new StandIns(),
      clock: new Clock(),
      watcher: this.waits,
      deployed: { all, find } as PipelineCloud['deployed'],
      iam: this.iam,
      client: (principal, region) => this.clientOf(principal, region),
    };
  }

  /** CodePipeline's own calls, which meet no interceptor. */
  private clientOf(principal: Principal, region: string): PipelineClient {
    const call = <T>(service: string, operation: string, input: Record<string, unknown>) =>
      this.answer({ principal, account: principal.account, region, service, operation, input }) as Promise<T>;
    return {
      principal,
      json: (service, operation, input) =>
        call(service === 'monitoring' ? 'cloudwatch' : service, operation, { ...input }),
      query: call,
      putObject: ({ bucket, key }, Body) => call('s3', 'PutObject', { Bucket: bucket, Key: key, Body }),
      async getObject({ bucket, key }) {
        const { Body, ETag } = await call<GetObjectOutput>('s3', 'GetObject', { Bucket: bucket, Key: key });
        const bytes = await (Body as unknown as { transformToByteArray(): Promise<Buffer> }).transformToByteArray();
        return { body: bytes, headers: { etag: ETag } };
      },
    };
  }
}

/** `*` leaves the resource unchecked. */
function resourceOf(call: Call): string {
  const { service, operation, input } = call;
  const { pipelineName, name, stageName, actionName } = input as Record<string, string | undefined>;
  if (service !== 'codepipeline' || (pipelineName ?? name) === undefined) {
    return '*';
  }
  const below = /Transition|Approval|Stage/.test(operation) ? [stageName, actionName] : [];
  return arnOf(service, call, [pipelineName ?? name, ...below].filter(Boolean).join('/'));
}
