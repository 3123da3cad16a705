import { randomUUID } from 'node:crypto';
import type * as sdk from '@aws-sdk/client-codebuild';
import { Cloud } from '../cloud';
import { Build, buildUrl } from '../codebuild/build';
import { BuildOrder, StartedBuild } from '../codepipeline/services';
import { Resource } from '../ministack/deployed';
import { arnOf, samePlace } from '../support/arn';
import { AwsError, messageOf } from '../support/errors';
import { Logs, LogStream } from './logs';
import { serviceOf } from './operations';

type Project = Resource<'AWS::CodeBuild::Project'>;

const MOST_IN_A_BATCH = 100;

/** What CodeBuild remembers of one build. */
export class BuildRecord {
  readonly uuid = randomUUID();
  readonly id: string;
  readonly startTime = new Date();
  /** Absent when the project logs nothing. */
  readonly stream?: LogStream;
  endTime?: Date;
  failure?: string;

  constructor(
    readonly project: Project,
    readonly number: number,
    readonly initiator: string,
    logs: Logs,
  ) {
    this.id = `${project.name}:${this.uuid}`;
    const { Status, GroupName, StreamName } = project.properties.LogsConfig?.CloudWatchLogs ?? {};
    if (Status !== 'DISABLED') {
      const name = StreamName ? `${StreamName}/${this.uuid}` : this.uuid;
      this.stream = logs.open(project, GroupName ?? `/aws/codebuild/${project.name}`, name);
    }
  }

  /** Notes how the build ends. */
  async follow(build: Promise<void>): Promise<void> {
    try {
      await build;
    } catch (error) {
      this.failure = messageOf(error);
      throw error;
    } finally {
      this.endTime = new Date();
    }
  }
}

/** The builds that pipelines have started, and the part of CodeBuild's API that reads. */
export class Builds {
  private readonly records: BuildRecord[] = [];

  constructor(
    private readonly cloud: Cloud,
    private readonly logs: Logs,
  ) {}

  start(order: BuildOrder): StartedBuild {
    const record = this.open(order.project, order.initiator);
    const log = (line: string) => {
      record.stream?.write(line);
      order.log(line);
    };
    const build = new Build(this.cloud, { ...order, uuid: record.uuid, number: record.number, log });
    const result = record.follow(build.run()).then(() => build.exported);
    return { id: record.id, url: buildUrl(record), reports: build.reports, result };
  }

  private open(project: Project, initiator: string): BuildRecord {
    const earlier = this.records.filter((record) => record.project.arn === project.arn);
    const running = earlier.filter((record) => !record.endTime);
    if (running.length >= (project.properties.ConcurrentBuildLimit ?? Infinity)) {
      throw new AwsError(
        'AccountLimitExceededException',
        'Error calling startBuild: Concurrent build limit exceeded for the project',
      );
    }
    const record = new BuildRecord(project, earlier.length + 1, initiator, this.logs);
    this.records.push(record);
    return record;
  }

  readonly service = serviceOf({
    BatchGetBuilds: ({ ids }: sdk.BatchGetBuildsInput, place): sdk.BatchGetBuildsOutput => {
      const here = this.records.filter((record) => samePlace(record.project, place));
      const { found, missing } = lookUp(ids, (id) => here.find((record) => record.id === id));
      return { builds: found.map(describeBuild), buildsNotFound: missing };
    },

    BatchGetProjects: ({ names }: sdk.BatchGetProjectsInput, place): sdk.BatchGetProjectsOutput => {
      const { found, missing } = lookUp(names, (name) =>
        this.cloud.deployed.find('AWS::CodeBuild::Project', place, name),
      );
      return { projects: found.map(describeProject), projectsNotFound: missing };
    },
  });
}

function lookUp<T>(keys: string[] = [], find: (key: string) => T | undefined): { found: T[]; missing: string[] } {
  if (keys.length < 1 || keys.length > MOST_IN_A_BATCH) {
    throw new AwsError('InvalidInputException', `A batch has 1 to ${MOST_IN_A_BATCH} members, not ${keys.length}`);
  }
  return { found: keys.flatMap((key) => find(key) ?? []), missing: keys.filter((key) => !find(key)) };
}

function describeProject(project: Project): sdk.Project {
  const { ServiceRole, ConcurrentBuildLimit } = project.properties;
  return {
    name: project.name,
    arn: project.arn,
    serviceRole: ServiceRole,
    environment: environmentOf(project),
    concurrentBuildLimit: ConcurrentBuildLimit,
  };
}

function environmentOf({ properties }: Project): sdk.ProjectEnvironment {
  const given: Project['properties']['Environment'] & MachineProperties = properties.Environment;
  return { type: given.Type, computeType: given.ComputeType, image: given.Image, privilegedMode: given.PrivilegedMode };
}

interface MachineProperties {
  readonly Type?: sdk.EnvironmentType;
  readonly ComputeType?: sdk.ComputeType;
}

function describeBuild(record: BuildRecord): sdk.Build {
  const { id, project, number, initiator, startTime, endTime, failure, stream } = record;
  const outcome = failure === undefined ? 'SUCCEEDED' : 'FAILED';
  const contexts = failure === undefined ? [] : [{ statusCode: 'COMMAND_EXECUTION_ERROR', message: failure }];
  const phases: sdk.BuildPhase[] = endTime
    ? [
        { phaseType: 'BUILD', phaseStatus: outcome, startTime, endTime, contexts },
        { phaseType: 'COMPLETED', startTime: endTime },
      ]
    : [{ phaseType: 'BUILD', startTime }];
  return {
    id,
    arn: arnOf('codebuild', project, `build/${id}`),
    buildNumber: number,
    projectName: project.name,
    initiator,
    startTime,
    endTime,
    buildComplete: endTime !== undefined,
    buildStatus: endTime ? outcome : 'IN_PROGRESS',
    currentPhase: phases.at(-1)?.phaseType,
    phases,
    environment: environmentOf(project),
    // Until a build has its machine, AWS names no stream.
    logs: stream?.events.length ? { groupName: stream.group, streamName: stream.name } : {},
  };
}
