import { createHash } from 'node:crypto';
import type { Engine } from '../local-aws/codepipeline/engine';
import type { ActionRun, Execution } from '../local-aws/codepipeline/execution';
import { administrator } from '../local-aws/front/iam';
import type { Variables } from '../local-aws/support/environment';
import type { Files } from '../local-aws/support/zip';
import { AwsError, Build, MemoryAws, StackOperation, VirtualTime } from '../memory-aws';
import {
  Commit,
  Design,
  designIn,
  keyOfStack,
  keysOf,
  Layout,
  placeOf,
  StackKey,
  stageOfKey,
  stagesOf,
  wavesOf,
  withDesign,
} from './commits';
import { CommandOptions, runBuild, runFunction, startCommand } from './machine/hosts';
import { Child, Process } from './machine/process';
import { Product } from './machine/product';
import { runProgram } from './machine/programs';
import { Actor, Command, Facts } from './oracle/facts';
import { watch } from './oracle/witness';
import { ACCOUNTS, ALARM, HOME, PARAMETER, PIPELINE, Shape, SHAPES, StageName, TAG } from './shapes';
import { CALM, Climate, MINUTE, SECOND, Weather } from './weather';

const OPERATORS = ['ana', 'bo'];
const HOME_STACK = 'PipelineStack';
const NEEDS_CHECKOUT = ['deploy', 'destroy', 'diff', 'ci'];

/** The times at which an event is most likely to do harm. */
export const MOMENTS = ['build', 'update', 'deployment', 'operation', 'step', 'approval', 'question'] as const;
export type Moment = (typeof MOMENTS)[number];

export interface Edit {
  readonly layout?: Layout;
  readonly designs?: Partial<Record<StackKey, Design>>;
  readonly version?: string;
}

/** One pipeline, its accounts, its repository and its people. Everything that they do is told to `facts`. */
export class World {
  readonly aws = new MemoryAws();
  readonly facts = new Facts();
  readonly shape: Shape;
  readonly weather: Weather;
  /** What has happened, for a person to read. */
  readonly trace: string[] = [];
  /** Whether the trace also gets every line that the product prints. */
  verbose = false;
  /** Whether someone approves each gate in the console, a little after it has asked. */
  approvesAll = false;
  functionsRunning = 0;
  /** The commands that run, by operator. */
  readonly terminals = new Map<string, Process>();
  private readonly started: number;
  private readonly assemblies = new Map<Commit, Files>();
  private waiters: { sign: Moment | RegExp; resolve: (came: true) => void }[] = [];
  private lastValue = 0;

  constructor(
    readonly product: Product,
    readonly time: VirtualTime,
    readonly shapeName: string,
    climate: Climate = CALM,
    seed = 0,
  ) {
    const { aws } = this;
    this.started = time.now;
    this.shape = SHAPES[shapeName];
    this.weather = new Weather(aws, time, climate, seed);
    aws.codeBuild.machine = (build) => this.build(build);
    aws.lambda.runtime = (target, event) => runFunction(this, target, event);
    aws.cloudFormation.course = (operation) => this.courseOf(operation);
    aws.alarms.set(HOME, ALARM, 'OK');
    (Object.keys(ACCOUNTS) as StageName[]).forEach((stage) => this.setParameter(stage, '1024'));
    if (this.shape.takesTag) {
      this.setTag('v1');
    }
  }

  readonly program = (child: Child) => runProgram(this, child);

  get engine(): Engine {
    return this.aws.codePipeline.engines[0];
  }

  get executions(): Execution[] {
    return this.engine.pipeline.executions;
  }

  get head(): Commit {
    return this.commitWith(this.aws.codePipeline.revisions.at(-1)?.id);
  }

  /** The approvals that can be answered now. */
  get approvals(): ActionRun[] {
    return this.executions.flatMap((execution) => execution.runningActions).filter(({ token }) => token !== undefined);
  }

  /** Deploys the pipeline, and takes a first commit to every stage while AWS is calm. */
  async open(): Promise<void> {
    const { climate } = this.weather;
    this.weather.climate = CALM;
    const first = this.commit({ designs: this.newDesigns() });
    const template = this.assemblyOf(first)[`${HOME_STACK}.template.json`].toString();
    const roleArn = `arn:aws:iam::${HOME.account}:role/cdk-hnb659fds-cfn-exec-role-${HOME.account}-${HOME.region}`;
    await this.aws.cloudFormation.deploy(HOME, { stackName: HOME_STACK, template, roleArn }).ended;
    watch(this, first);
    this.push(first);
    await this.settle({ approve: true });
    if (!stagesOf(first).every(({ name }) => this.facts.stood(name, first, { began: 0 }))) {
      const [cause] = this.aws.waits.problems;
      throw new Error(['the first release has failed:', ...this.trace].join('\n'), { cause });
    }
    this.weather.climate = climate;
  }

  /** New code for these stacks, or for all. */
  newDesigns(keys = stagesOf(this.shape).flatMap(keysOf), more: Partial<Design> = {}): Record<StackKey, Design> {
    const value = ++this.lastValue;
    return Object.fromEntries(
      keys.map((key) => [key, { value, ...more, lacksTable: more.lacksTable && key.endsWith('/Api') }]),
    );
  }

  /** Makes a commit, and does not push it. */
  commit(edit: Edit = {}, base = this.facts.commits.length > 0 ? this.head : undefined): Commit {
    const number = this.facts.commits.length + 1;
    const layout = { ...base?.layout, ...edit.layout };
    const commit: Commit = {
      id: createHash('sha1').update(String(number)).digest('hex'),
      name: `c${number}`,
      version: this.shape.versions ? (edit.version ?? `1.0.${number}`) : undefined,
      layout,
      waves: wavesOf(this.shape, layout),
      designs: { ...base?.designs, ...edit.designs } as Commit['designs'],
    };
    this.facts.commits.push(commit);
    return commit;
  }

  /** An older line has a branch of its own. */
  push(commit: Commit, what = ''): Commit {
    const values = stagesOf(commit)
      .flatMap(keysOf)
      .map((key) => `${key}=${commit.designs[key].value}`);
    const version = commit.version ? ` ${commit.version}` : '';
    this.note(`> push ${commit.name} (${commit.id.slice(0, 7)})${version} ${what}: ${values.join(' ')}`);
    this.aws.codePipeline.push({ id: commit.id, message: commit.name }, { isHead: !commit.layout.older });
    return commit;
  }

  /** Runs `cdk-waves` to its end. One that needs a checkout gets the head's, unless `commit` names another. */
  async command(line: string, options: CommandOptions = {}): Promise<Command> {
    const words = line.split(' ').filter(Boolean);
    const inCheckout = NEEDS_CHECKOUT.includes(words[0]) && !words.includes('--orphans');
    const commit = options.commit ?? (inCheckout ? this.head : undefined);
    const isAimed = words.includes('--pipeline');
    const aim = commit ? ['--app', 'cdk.out'] : isAimed ? [] : ['--pipeline', PIPELINE, '--region', HOME.region];
    const operator = OPERATORS.find((name) => !this.terminals.has(name)) ?? `operator-${this.terminals.size}`;
    const command = this.facts.addCommand(`${operator}'s ${words[0]}`, [...words, ...aim], commit);
    command.atTerminal = options.terminal !== undefined;
    const where = [commit && `in ${commit.name}`, options.terminal && `answering ${options.terminal.answer}`];
    this.note([`> ${operator}: cdk-waves ${line}`, ...where].filter(Boolean).join(', '));

    const { process, exitCode } = startCommand(this, command, operator, options);
    this.terminals.set(operator, process);
    command.exitCode = await exitCode;
    command.ended = Date.now();
    this.terminals.delete(operator);
    this.note(`${command.label} exits with ${command.exitCode ?? 'a signal'}${errorIn(command)}`);
    return command;
  }

  get hasFreeOperator(): boolean {
    return this.terminals.size < OPERATORS.length;
  }

  /** Calls CodePipeline as its console does. A refusal is only noted. */
  async console(operation: string, input: object, what: string): Promise<void> {
    this.note(`> in the console: ${what}`);
    const caller = { ...HOME, principal: administrator(HOME.account) };
    await this.aws.send(caller, 'codepipeline', operation, { pipelineName: PIPELINE, ...input }).catch((error) => {
      if (!(error instanceof AwsError)) {
        throw error;
      }
      this.note(`the console says ${error.code}`);
    });
  }

  answer({ stage, name, token }: ActionRun, status: 'Approved' | 'Rejected'): Promise<void> {
    const input = { stageName: stage, actionName: name, token, result: { status, summary: '' } };
    return this.console('PutApprovalResult', input, `${status} at ${stage}/${name}`);
  }

  /** A plain `cdk deploy` of new code. It throws if CloudFormation refuses. */
  deployByHand(key: StackKey): void {
    const files = this.assemblyOf(this.head);
    const name = Object.keys(files).find((each) => each.endsWith(`_${key.replace('/', '_')}.template.json`));
    const template = withDesign(files[name ?? ''].toString(), this.newDesigns([key])[key]);
    this.aws.cloudFormation.deploy(byHandAt(key), { stackName: key.split('/')[1], template });
  }

  /** Sets a property of a stack's queue in the console. */
  drift(key: StackKey, value: number, property = 'VisibilityTimeout'): void {
    const stack = this.aws.cloudFormation.find(byHandAt(key), key.split('/')[1]);
    if (stack !== undefined) {
      this.aws.cloudFormation.drift.edit(stack, 'Queue', property, String(value));
      this.facts.drifts.push({ key, property, value, time: Date.now() });
    }
  }

  /** Does what the schedule of `drift` would, now. */
  async checkDrift(): Promise<void> {
    const { deployed } = this.engine.pipeline.services.cloud;
    const checker = deployed.all('AWS::Lambda::Function', HOME).find(({ name }) => name.includes('Drift'));
    this.note('> the schedule checks for drift');
    await (checker && this.aws.lambda.invokeWithRetries(checker, {}));
  }

  setParameter(stage: StageName, value: string): void {
    this.aws.parameters.set(placeOf(stage), PARAMETER, value);
    this.facts.parameters.push({ stage, value, time: Date.now() });
  }

  /** What a service's own build does when it has a new image. */
  setTag(value: string): void {
    this.note(`> the tag is ${value}`);
    this.aws.parameters.set(HOME, TAG, value);
    this.facts.tags.push({ value, time: Date.now() });
    void this.aws.events.emit(HOME, 'aws.ssm', 'Parameter Store Change', [], { name: TAG, operation: 'Update' });
  }

  /** Waits for a moment, or for a line of the trace, and says whether it came in time. */
  until(sign: Moment | RegExp, mostMs = 60 * MINUTE): Promise<boolean> {
    const coming = new Promise<boolean>((resolve) => this.waiters.push({ sign, resolve }));
    return Promise.race([coming, this.time.sleep(mostMs).then(() => false)]);
  }

  /** Waits until nothing moves but by a person, and says whether that came in time. */
  async settle({ approve = false, mostMs = 120 * MINUTE } = {}): Promise<boolean> {
    const deadline = Date.now() + mostMs;
    for (let quietLooks = 0; quietLooks < 3; quietLooks = this.isBusy ? 0 : quietLooks + 1) {
      if (Date.now() >= deadline) {
        return false;
      }
      await this.time.sleep(30 * SECOND);
      for (const approval of approve ? this.approvals : []) {
        quietLooks = 0;
        await this.answer(approval, 'Approved');
      }
    }
    return true;
  }

  note(line: string, moment?: Moment): void {
    this.trace.push(`${this.clock(Date.now())} ${line.startsWith('>') ? line : `    ${line}`}`);
    const due = this.waiters.filter(({ sign }) => (typeof sign === 'string' ? sign === moment : sign.test(line)));
    due.forEach(({ resolve }) => resolve(true));
    this.waiters = this.waiters.filter((waiter) => !due.includes(waiter));
  }

  /** Takes a line that the product has printed. */
  record(actor: Actor, line: string): void {
    actor.lines.push(line);
    if (
      /\b(TypeError|ReferenceError|RangeError)\b|Cannot read properties|is not (a function|iterable)|argument must be/.test(
        line,
      )
    ) {
      this.facts.crashes.push(`${actor.label}: ${line}`);
    }
    if (this.verbose) {
      this.note(`    ${actor.label}| ${line}`);
    }
  }

  assemblyOf(commit: Commit): Files {
    const files =
      this.assemblies.get(commit) ?? this.time.aside(() => this.product.assemblies.of(this.shapeName, commit));
    this.assemblies.set(commit, files);
    return files;
  }

  functionWith(assetKey: string): string {
    const names = [...this.assemblies.values()].map((files) => this.product.assemblies.functionIn(files, assetKey));
    return names.find(Boolean) ?? assetKey;
  }

  commitWith(id: string | undefined): Commit {
    const commit = this.facts.commitWith(id);
    if (commit === undefined) {
      throw new Error(`there is no commit ${id}`);
    }
    return commit;
  }

  private clock(time: number): string {
    return new Date(time - this.started).toISOString().slice(11, 19);
  }

  private get isBusy(): boolean {
    const works = (run: ActionRun) => !run.isApproval || run.answer !== undefined;
    const checksCondition = ({ stages, live }: Execution) =>
      live && stages.some((run) => run.conditions.beforeEntry?.latestExecution?.status === 'InProgress');
    return (
      this.terminals.size + this.functionsRunning > 0 ||
      this.aws.codeBuild.builds.some(({ status }) => status === 'IN_PROGRESS') ||
      this.aws.cloudFormation.stacks.some(({ status }) => status.endsWith('_IN_PROGRESS')) ||
      this.executions.some((execution) => execution.runningActions.some(works) || checksCondition(execution))
    );
  }

  private build(build: Build): Promise<Variables | undefined> {
    const { action } = build.order;
    const actor: Actor = action
      ? this.facts.addBuild(this.engine.pipeline.execution(action.executionId), action)
      : { label: 'the sweep', route: 'sweep', began: Date.now(), lines: [] };
    this.note(`${actor.label} starts`, 'build');
    void build.ended.then(() => {
      actor.ended = Date.now();
      actor.exitCode = build.status === 'SUCCEEDED' ? 0 : 1;
      if (build.status !== 'SUCCEEDED') {
        this.note(`${actor.label} has ${build.status}${errorIn(actor)}`);
      }
    });
    return runBuild(this, build, actor);
  }

  private courseOf({ stack, content }: StackOperation) {
    const design = content && keyOfStack(stack) && designIn(content.templateBody, stack.name);
    const failure = design?.flaw === 'fails to deploy' ? 'Invalid value for the parameter' : undefined;
    return { milliseconds: this.weather.operationMs(), failure };
  }
}

/** A person who works in a stack's account, past the product. */
export function byHandAt(key: StackKey) {
  const origin: Actor = { label: 'a person', route: 'hand', began: Date.now(), lines: [] };
  return { ...placeOf(stageOfKey(key)), origin };
}

function errorIn({ lines }: Actor): string {
  const error = lines.findLast((line) => /^\s*error:/.test(line));
  return error === undefined ? '' : `, ${error.trim().replace(/\s+/g, ' ').slice(0, 400)}`;
}
