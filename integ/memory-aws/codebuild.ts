import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type * as sdk from '@aws-sdk/client-codebuild';
import type { GetLogEventsRequest, GetLogEventsResponse } from '@aws-sdk/client-cloudwatch-logs';
import type { BuildOrder, StartedBuild } from '../local-aws/codepipeline/services';
import type { Principal } from '../local-aws/front/iam';
import { page } from '../local-aws/services/operations';
import type { Settings } from '../local-aws/settings';
import { arnOf } from '../local-aws/support/arn';
import type { Variables } from '../local-aws/support/environment';
import { AwsError, Unsupported } from '../local-aws/support/errors';
import { Call, Operations } from './call';
import { Iam } from './iam';

type Ending = Exclude<sdk.StatusType, 'IN_PROGRESS'>;

export class Build {
  readonly uuid = randomUUID();
  readonly id: string;
  readonly startTime = new Date();
  readonly lines: { timestamp: number; message: string }[] = [];
  /** The project's role. */
  readonly principal: Principal;
  /** Those of the project, of the action and of CodeBuild. */
  readonly variables: Variables;
  status: sdk.StatusType = 'IN_PROGRESS';
  endTime?: Date;
  private resolveEnded?: () => void;
  readonly ended = new Promise<void>((resolve) => (this.resolveEnded = resolve));

  constructor(readonly order: BuildOrder) {
    const { name, account, region, properties } = order.project;
    this.id = `${name}:${this.uuid}`;
    this.principal = { id: properties.ServiceRole, account, session: `AWSCodeBuild-${this.uuid}` };
    const given = [...(properties.Environment.EnvironmentVariables ?? []), ...order.variables];
    this.variables = {
      ...Object.fromEntries(given.map(({ Name, Value }) => [Name, Value])),
      AWS_REGION: region,
      CODEBUILD_BUILD_ID: this.id,
      CODEBUILD_BUILD_ARN: arnOf('codebuild', order.project, `build/${this.id}`),
      CODEBUILD_INITIATOR: order.initiator,
    };
  }

  log(line: string): void {
    this.lines.push({ timestamp: Date.now(), message: `${line}\n` });
    this.order.log(line);
  }

  /** Only the first ending counts. Whatever runs the build must stop when it has `ended`. */
  end(status: Ending): void {
    if (this.status === 'IN_PROGRESS') {
      this.status = status;
      this.endTime = new Date();
      this.resolveEnded?.();
    }
  }
}

/** The builds that pipelines start. */
export class CodeBuild {
  /** Oldest first. */
  readonly builds: Build[] = [];
  /** Does a build's work. It gives the exported variables, or nothing if the build fails. */
  machine: (build: Build) => Promise<Variables | undefined> = ({ id }) =>
    Promise.reject(new Unsupported(`the build ${id}: the test has set no machine`));
  /** How long CodePipeline takes to see that a build has ended. AWS takes up to 31 seconds. */
  noticeMs = () => 0;

  constructor(
    private readonly iam: Iam,
    private readonly settings: Settings,
  ) {}

  start(order: BuildOrder): StartedBuild {
    const build = new Build(order);
    this.builds.push(build);
    const url = `https://console.aws.amazon.com/codebuild/home#/builds/${build.id}/view/new`;
    return { id: build.id, url, reports: {}, result: this.run(build) };
  }

  readonly operations: Operations = {
    BatchGetBuilds: ({ ids = [] }: sdk.BatchGetBuildsInput, call): sdk.BatchGetBuildsOutput => {
      if (ids.length < 1 || ids.length > 100) {
        throw new AwsError('InvalidInputException', `A batch has 1 to 100 members, not ${ids.length}`);
      }
      ids.forEach((id) => this.authorize(call, id));
      const found = this.builds.filter(({ id }) => ids.includes(id));
      return { builds: found.map(describe), buildsNotFound: ids.filter((id) => !found.some((each) => each.id === id)) };
    },

    ListBuildsForProject: (input: sdk.ListBuildsForProjectInput, call): sdk.ListBuildsForProjectOutput => {
      this.authorize(call, input.projectName);
      const ids = this.builds.filter(({ order }) => order.project.name === input.projectName).map(({ id }) => id);
      const sorted = input.sortOrder === 'ASCENDING' ? ids : ids.reverse();
      const { items, next } = page(sorted, input.nextToken, this.settings.pageSize);
      return { ids: items, nextToken: next };
    },

    StopBuild: ({ id }: sdk.StopBuildInput, call): sdk.StopBuildOutput => {
      this.authorize(call, id);
      const build = this.builds.find((each) => each.id === id);
      if (build === undefined) {
        throw new AwsError('ResourceNotFoundException', `Build ${id} does not exist`);
      }
      build.end('STOPPED');
      return { build: describe(build) };
    },
  };

  /** CloudWatch Logs, as far as it holds the builds' logs. It reads from the start. */
  readonly logs: Operations = {
    GetLogEvents: ({ logStreamName, nextToken }: GetLogEventsRequest): GetLogEventsResponse => {
      const lines = this.builds.find(({ uuid }) => uuid === logStreamName)?.lines;
      if (!lines?.length) {
        throw new AwsError('ResourceNotFoundException', 'The specified log stream does not exist.');
      }
      return { events: lines.slice(Number(nextToken?.slice(2) ?? 0)), nextForwardToken: `f/${lines.length}` };
    },
  };

  private authorize(call: Call, projectOrBuild = ''): void {
    const resource = arnOf('codebuild', call, `project/${projectOrBuild.split(':')[0]}`);
    this.iam.demand(call.principal, { action: `codebuild:${call.operation}`, resource });
  }

  private async run(build: Build): Promise<Variables> {
    const { TimeoutInMinutes = 60 } = build.order.project.properties as { TimeoutInMinutes?: number };
    const timeout = setTimeout(() => build.end('TIMED_OUT'), TimeoutInMinutes * 60_000).unref();
    const exported = await Promise.race([this.machine(build), build.ended]).finally(() => clearTimeout(timeout));
    build.end(exported ? 'SUCCEEDED' : 'FAILED');
    await sleep(this.noticeMs());
    if (!exported || build.status !== 'SUCCEEDED') {
      throw new AwsError('JobFailed', `Build terminated with state: ${build.status}`);
    }
    return exported;
  }
}

function describe({ id, uuid, order, startTime, endTime, status, lines, variables }: Build): sdk.Build {
  const groupName = order.project.properties.LogsConfig?.CloudWatchLogs?.GroupName;
  const given = Object.entries(variables).filter(([name]) => !/^(AWS|CODEBUILD)_/.test(name));
  return {
    id,
    arn: variables.CODEBUILD_BUILD_ARN,
    projectName: order.project.name,
    initiator: order.initiator,
    startTime,
    endTime,
    buildComplete: endTime !== undefined,
    buildStatus: status,
    currentPhase: endTime ? 'COMPLETED' : 'BUILD',
    environment: {
      type: 'LINUX_CONTAINER',
      computeType: 'BUILD_GENERAL1_SMALL',
      image: order.project.properties.Environment.Image,
      environmentVariables: given.map(([name, value]) => ({ name, value, type: 'PLAINTEXT' })),
    },
    logs: lines.length > 0 ? { groupName, streamName: uuid } : {},
  };
}
