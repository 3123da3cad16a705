import type { DescribeAlarmsOutput, StateValue } from '@aws-sdk/client-cloudwatch';
import { bootstrapArguments, BootstrapOptions, CDK_CLI, deployBootstrapTemplate } from './bootstrap';
import { Cloud } from './cloud';
import { Jobs } from './codepipeline/jobs';
import { Pipelines } from './codepipeline/pipelines';
import { Sources } from './codepipeline/sources';
import { EventBus } from './events/bus';
import { Breakdown, Functions, Invocation } from './events/functions';
import { Call } from './front/call';
import { Client } from './front/client';
import { Faults } from './front/faults';
import { Front, listenOnLoopback, portOf } from './front/front';
import { administrator, Iam } from './front/iam';
import { Deployed } from './ministack/deployed';
import { MiniStack } from './ministack/ministack';
import { Pipeline } from './pipeline';
import { Builds } from './services/codebuild';
import { Connections, ConnectionState } from './services/connections';
import { LocalServices } from './services/local-services';
import { Logs } from './services/logs';
import { Organization } from './services/organizations';
import { registerServices } from './services/register';
import { PublishedMessage } from './services/sns';
import { defaultSettings, Settings } from './settings';
import { parseArn, Place } from './support/arn';
import { Clock } from './support/clock';
import { awsEnvironment, Credentials, hostEnvironment, Variables } from './support/environment';
import { AwsError } from './support/errors';
import { Processes, ProcessResult } from './support/process';
import { StandIn, StandIns } from './support/stand-ins';
import { Watcher } from './support/watcher';
import { Workspace } from './support/workspace';

export interface CommandOptions extends Place {
  /** @default - an empty folder */
  readonly cwd?: string;
  readonly env?: Variables;
  /** The ARN of a role to act as. @default - the account's administrator */
  readonly role?: string;
  readonly input?: string;
  readonly onLine?: (line: string) => void;
}

export interface DeployedStack extends Place {
  readonly name: string;
  readonly status: string;
  readonly lastUpdated: string;
  readonly terminationProtection: boolean;
  readonly outputs: Variables;
  readonly parameters: Variables;
  readonly tags: Variables;
  readonly resources: { logicalId: string; type: string; physicalId: string; properties: Record<string, unknown> }[];
}

/** AWS on loopback. Any 12 digits are an account. */
export class LocalAws {
  static async start(settings: Partial<Settings> = {}): Promise<LocalAws> {
    const standIns = new StandIns();
    const [processes, watcher, workspace] = [new Processes(), new Watcher(standIns), new Workspace()];
    const server = await listenOnLoopback();
    const ministack = await MiniStack.start(processes, watcher, workspace.folder('ministack'), portOf(server)).catch(
      async (error: unknown) => {
        server.close();
        await workspace.remove();
        throw error;
      },
    );
    const deployed = new Deployed(ministack);
    const iam = new Iam(ministack, deployed, standIns);
    const front = new Front(server, ministack, iam, deployed, watcher);
    return new LocalAws({
      settings: { ...defaultSettings(), ...settings },
      standIns,
      clock: new Clock(),
      client: (principal, region) => new Client(front, principal, region),
      processes,
      watcher,
      workspace,
      ministack,
      deployed,
      iam,
      front,
    });
  }

  readonly endpoint: string;
  readonly settings: Settings;
  readonly clock: Clock;
  readonly faults: Faults;
  readonly events: EventBus;
  /** Every call so far, the pipeline's own included. Set its length to 0 to start afresh. */
  readonly calls: Call[];
  /** Every attempt of every Lambda function, with its log. */
  readonly invocations: Invocation[];
  /** Everything published to SNS. */
  readonly published: PublishedMessage[] = [];
  /** What AWS Organizations answers from. */
  organization?: Organization;
  private readonly pipelines: Pipelines<LocalServices>;
  private readonly connections = new Connections();
  private readonly home: string;

  private constructor(private readonly cloud: Cloud) {
    const logs = new Logs(cloud.settings);
    const functions = new Functions(cloud, logs);
    this.endpoint = cloud.front.endpoint;
    this.settings = cloud.settings;
    this.clock = cloud.clock;
    this.faults = cloud.front.faults;
    this.calls = cloud.front.calls;
    this.invocations = functions.invocations;
    this.home = cloud.workspace.folder('home');
    const builds = new Builds(cloud, logs);
    this.events = new EventBus(
      cloud,
      functions,
      (arn, rule) =>
        this.pipelines
          .find(parseArn(arn), parseArn(arn).resource)
          .start({ triggerType: 'CloudWatchEvent', triggerDetail: rule }),
      (order) => builds.start(order).result,
    );
    this.pipelines = new Pipelines({
      cloud,
      functions,
      bus: this.events,
      sources: new Sources(cloud, this.connections),
      builds,
      jobs: new Jobs(),
    });
    registerServices(cloud, {
      pipelines: this.pipelines,
      connections: this.connections,
      logs,
      published: this.published,
      organization: () => this.organization,
    });
  }

  /** Ends every process and removes every file. Throws if the harness met something it does not understand and no test saw it. */
  async stop(): Promise<void> {
    const { watcher, processes, front, ministack, workspace } = this.cloud;
    watcher.stopped = true;
    front.close();
    await processes.stop();
    ministack.close();
    await workspace.remove();
    watcher.throwProblem();
  }

  async bootstrap(account: string, region: string, options: BootstrapOptions = {}): Promise<void> {
    await (options.cli
      ? this.cdk(bootstrapArguments(account, region, options), { account, region })
      : deployBootstrapTemplate(this.admin({ account, region }), options));
  }

  /** A whole environment for a process that acts as an account's administrator, or as `role`. */
  env(account: string, region: string, role?: string): Variables {
    return { ...hostEnvironment(this.home), ...awsEnvironment(this.endpoint, region, this.credentials(account, role)) };
  }

  /** For the constructor of any SDK client. */
  clientConfig(
    account: string,
    region: string,
    role?: string,
  ): { endpoint: string; region: string; credentials: Credentials } {
    return { endpoint: this.endpoint, region, credentials: this.credentials(account, role) };
  }

  /** Runs a command against the local AWS. It may fail: look at `exitCode`. */
  async run(
    command: readonly string[],
    { account, region, role, cwd = this.home, env, ...rest }: CommandOptions,
  ): Promise<ProcessResult> {
    const result = await this.cloud.processes.run(command, {
      cwd,
      env: { ...this.env(account, region, role), ...env },
      ...rest,
    });
    this.cloud.watcher.throwProblem();
    return result;
  }

  /** Runs the real CDK CLI, and throws with its output if it fails. */
  async cdk(args: readonly string[], options: CommandOptions): Promise<ProcessResult> {
    const result = await this.run([process.execPath, CDK_CLI, '--no-notices', ...args], options);
    if (result.exitCode !== 0) {
      throw new Error(`cdk ${args.join(' ')} exited with ${result.exitCode}:\n${result.output}`);
    }
    return result;
  }

  /** A new folder that `stop` removes. */
  temporaryFolder(): string {
    return this.cloud.workspace.folder('folder');
  }

  /** The deployed pipeline of that name; without a name, the only one. */
  pipeline(name?: string): Pipeline {
    const { engines } = this.pipelines;
    const found = engines.filter(({ pipeline }) => (name ?? pipeline.name) === pipeline.name);
    if (found.length !== 1) {
      const deployed = engines.map(({ pipeline }) => pipeline.arn).join(', ') || 'none';
      throw new Error(`expected one pipeline ${name ?? 'in all'}; deployed are: ${deployed}`);
    }
    return new Pipeline(found[0]);
  }

  /** The stacks in CloudFormation, bootstrap stacks included, in all accounts and regions unless narrowed. */
  async stacks({ account, region }: Partial<Place> = {}): Promise<DeployedStack[]> {
    const all = await this.cloud.ministack.control<DeployedStack[]>('stacks');
    return all.filter(
      (stack) => (account ?? stack.account) === stack.account && (region ?? stack.region) === stack.region,
    );
  }

  async stack(place: Place, name: string): Promise<DeployedStack | undefined> {
    return (await this.stacks(place)).find((stack) => stack.name === name);
  }

  /** Whether IAM lets a deployed role do that. Throws if the role does not exist, so a typo proves nothing. */
  async may(role: string, action: string, resource: string, context?: Variables): Promise<boolean> {
    await this.demandRole(role);
    return this.cloud.iam.allows({ id: role, account: parseArn(role).account }, { action, resource, context });
  }

  /** Whether both the role's policies and the target's trust policy allow it. Both roles have to exist. */
  async mayAssume(role: string, target: string): Promise<boolean> {
    await this.demandRole(target);
    return this.may(role, 'sts:AssumeRole', target);
  }

  /** Creates or changes a secret, and returns its ARN. */
  async putSecret(place: Place, name: string, SecretString: string): Promise<string> {
    const client = this.admin(place);
    const { ARN } = await client
      .json<{ ARN: string }>('secretsmanager', 'CreateSecret', { Name: name, SecretString })
      .catch((error: unknown) => {
        if (error instanceof AwsError && error.code === 'ResourceExistsException') {
          return client.json<{ ARN: string }>('secretsmanager', 'PutSecretValue', { SecretId: name, SecretString });
        }
        throw error;
      });
    return ARN;
  }

  async putParameter(place: Place, Name: string, Value: string): Promise<void> {
    await this.admin(place).json('ssm', 'PutParameter', { Name, Value, Type: 'String', Overwrite: true });
  }

  /** Sets an alarm's state, creating the alarm if no stack has. */
  async setAlarm(place: Place, AlarmName: string, StateValue: StateValue): Promise<void> {
    const client = this.admin(place);
    const found = await client.json<DescribeAlarmsOutput>('monitoring', 'DescribeAlarms', {
      AlarmNames: [AlarmName],
      AlarmTypes: ['MetricAlarm', 'CompositeAlarm'],
    });
    if (!found.MetricAlarms?.length && !found.CompositeAlarms?.length) {
      const metric = {
        Namespace: 'Local',
        MetricName: AlarmName,
        Statistic: 'Sum',
        Period: 60,
        EvaluationPeriods: 1,
        Threshold: 1,
        ComparisonOperator: 'GreaterThanThreshold',
      };
      await client.json('monitoring', 'PutMetricAlarm', { AlarmName, ...metric });
    }
    await client.json('monitoring', 'SetAlarmState', { AlarmName, StateValue, StateReason: 'Set by a test' });
  }

  /** Creates a role with these policies alone, for `role` in `run`, `env` and `clientConfig`. Returns its ARN. */
  async createRole(account: string, RoleName: string, ...policies: object[]): Promise<string> {
    const client = this.admin({ account, region: 'us-east-1' });
    const trust = { Effect: 'Allow', Action: 'sts:AssumeRole', Principal: { AWS: `arn:aws:iam::${account}:root` } };
    const AssumeRolePolicyDocument = JSON.stringify({ Version: '2012-10-17', Statement: [trust] });
    await client.query('iam', 'CreateRole', { RoleName, AssumeRolePolicyDocument });
    for (const [index, policy] of policies.entries()) {
      const PolicyDocument = JSON.stringify(policy);
      await client.query('iam', 'PutRolePolicy', { RoleName, PolicyName: `policy${index}`, PolicyDocument });
    }
    return `arn:aws:iam::${account}:role/${RoleName}`;
  }

  /** Ends every invocation of the functions before their code has done anything. Returns a function that stops that. */
  breakFunction(partOfLogicalId: string, how: Breakdown): () => void {
    return this.pipelines.services.functions.break(partOfLogicalId, how);
  }

  /** From now on, what the local AWS lacks or cannot find is made up. The actions named succeed without running. */
  async allowStandIns(passedActions: readonly string[] = []): Promise<void> {
    const { standIns, ministack } = this.cloud;
    await ministack.control('enable_stand_ins');
    standIns.enabled = true;
    passedActions.forEach((name) => standIns.passedActions.add(name));
  }

  /** While `work` runs, a pipeline with actions that the local AWS lacks can be deployed. */
  async withAnyPipeline<T>(work: () => Promise<T>): Promise<T> {
    const { standIns } = this.cloud;
    const before = standIns.enabled;
    standIns.enabled = true;
    try {
      return await work();
    } finally {
      standIns.enabled = before;
    }
  }

  /** What was made up so far, once for each use. */
  async standIns(): Promise<StandIn[]> {
    return [...(await this.cloud.ministack.control<StandIn[]>('list_stand_ins')), ...this.cloud.standIns.noted];
  }

  setConnection(arn: string, state: ConnectionState): void {
    this.connections.states.set(arn, state);
  }

  /** Waits until `probe` returns something other than `undefined` or `false`. */
  until<T>(probe: () => T | undefined | false): Promise<T> {
    return this.cloud.watcher.until(probe);
  }

  private admin({ account, region }: Place): Client {
    return this.cloud.client(administrator(account), region);
  }

  private credentials(account: string, role?: string): Credentials {
    return role
      ? this.cloud.iam.credentialsFor({ id: role, account: parseArn(role).account, session: 'test' })
      : { accessKeyId: account, secretAccessKey: 'local' };
  }

  private async demandRole(arn: string): Promise<void> {
    if (!(await this.cloud.iam.role(arn))) {
      throw new Error(`the role ${arn} is not deployed`);
    }
  }
}
