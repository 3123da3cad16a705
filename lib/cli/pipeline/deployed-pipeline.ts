import {
  ActionDeclaration,
  ActionExecutionDetail,
  CodePipelineClient,
  GetPipelineCommand,
  GetPipelineStateCommand,
  paginateListActionExecutions,
  paginateListPipelineExecutions,
  paginateListPipelines,
  PipelineDeclaration,
  StageState,
} from '@aws-sdk/client-codepipeline';
import { S3Client } from '@aws-sdk/client-s3';
import { nameOf } from '../../plan/errors';
import { consoleUrl, Environment } from '../../plan/partitions';
import { RecordStore } from '../../state/store';
import { commandLine } from '../../plan/shell';
import { Aws } from '../../system/sessions';
import { Execution, isRunning, toExecution } from './executions';
import { DeployedWave, wavesOf } from '../../state/pipeline/layout';

const PAGE_SIZE = 100;
/** CodePipeline forgets executions after a year, so one that is looked for may never turn up. */
const MAX_EXECUTIONS = 1000;

/** A CodePipeline as it stands in AWS, which may be older or newer than the app in the working folder. */
export class DeployedPipeline {
  /**
   * Nothing when it is not deployed.
   *
   * @param flags what a suggested command needs in order to find this pipeline
   */
  public static async find(
    aws: Aws,
    name: string,
    home: Environment,
    flags: readonly string[] = [],
  ): Promise<DeployedPipeline | undefined> {
    const client = new CodePipelineClient(aws.own(home.region));
    try {
      const { pipeline, metadata } = await client.send(new GetPipelineCommand({ name }));
      return pipeline && new DeployedPipeline(aws, client, name, home, flags, pipeline, metadata?.pollingDisabledAt);
    } catch (error) {
      if (nameOf(error) === 'PipelineNotFoundException') {
        return undefined;
      }
      throw error;
    }
  }

  /** Of all pipelines in a region of the caller's account. */
  public static async names(aws: Aws, region: string): Promise<string[]> {
    const names: string[] = [];
    for await (const page of paginateListPipelines({ client: new CodePipelineClient(aws.own(region)) }, {})) {
      names.push(...(page.pipelines ?? []).flatMap(({ name }) => name ?? []));
    }
    return names;
  }

  public readonly s3: S3Client;
  public readonly records: RecordStore;
  public readonly url: string;
  public readonly waves: readonly DeployedWave[];
  /** The newest version of the pipeline that AWS has shown. */
  private version: number;
  /** The version of the pipeline that each execution began with. */
  private readonly versions = new Map<string, number>();

  private constructor(
    public readonly aws: Aws,
    public readonly client: CodePipelineClient,
    public readonly name: string,
    public readonly home: Environment,
    public readonly flags: readonly string[],
    public readonly declaration: PipelineDeclaration,
    public readonly pollingDisabledAt?: Date,
  ) {
    const store = declaration.artifactStore ?? declaration.artifactStores?.[home.region];
    this.s3 = new S3Client(aws.own(home.region));
    this.records = new RecordStore(this.s3, store?.location ?? '', name);
    this.url = consoleUrl(home.region, `codesuite/codepipeline/pipelines/${name}/view`);
    this.waves = wavesOf(declaration.stages ?? []);
    this.version = declaration.version ?? 0;
  }

  public get sourceActions(): ActionDeclaration[] {
    return this.declaration.stages?.[0]?.actions ?? [];
  }

  /** As it is declared by now. */
  public async reread(): Promise<DeployedPipeline> {
    return (await DeployedPipeline.find(this.aws, this.name, this.home, this.flags)) ?? this;
  }

  /** A `cdk-waves` command for this pipeline, to suggest. */
  public command(...words: string[]): string {
    return commandLine(['cdk-waves', ...words, ...this.flags]);
  }

  public async state(): Promise<StageState[]> {
    const state = await this.client.send(new GetPipelineStateCommand({ name: this.name }));
    this.version = Math.max(this.version, state.pipelineVersion ?? 0);
    return state.stageStates ?? [];
  }

  /** The executions, newest first, as far back as it takes until they are `enough`. */
  public async executions(enough: (listed: readonly Execution[]) => boolean): Promise<Execution[]> {
    const listed: Execution[] = [];
    const pages = paginateListPipelineExecutions(this.paging, { pipelineName: this.name });
    for await (const { pipelineExecutionSummaries: summaries = [] } of pages) {
      listed.push(...summaries.map((summary) => toExecution(summary, this.sourceActions[0]?.name)));
      if (enough(listed) || listed.length >= MAX_EXECUTIONS) {
        break;
      }
    }
    // AWS can go on calling such an execution `InProgress`, though it will never move.
    const corrected = async (execution: Execution): Promise<Execution> =>
      isRunning(execution) && (await this.isCutOff(execution.id)) ? { ...execution, status: 'Cancelled' } : execution;
    return Promise.all(listed.map(corrected));
  }

  /** The executions from the newest back to the oldest of these. */
  public executionsBackTo(ids: readonly string[]): Promise<Execution[]> {
    return this.executions((listed) => ids.every((id) => listed.some((execution) => execution.id === id)));
  }

  /** Whether the pipeline was updated after the execution began. A build of it may still run, but nothing follows. */
  public async isCutOff(executionId: string): Promise<boolean> {
    if (this.version > 1 && !this.versions.has(executionId)) {
      await this.actions(executionId);
    }
    return (this.versions.get(executionId) ?? this.version) < this.version;
  }

  /** The last attempt at each action of an execution, oldest first. The state has no execution id for an action. */
  public async actions(executionId: string): Promise<ActionExecutionDetail[]> {
    const attempts: ActionExecutionDetail[] = [];
    try {
      for await (const page of this.attemptPages(executionId)) {
        attempts.push(...page);
      }
    } catch (error) {
      if (nameOf(error) !== 'PipelineExecutionNotFoundException') {
        throw error;
      }
    }
    return lastAttempts(attempts);
  }

  /** Every attempt at an action, newest first: of one execution, or of all. */
  public async *attemptPages(pipelineExecutionId?: string): AsyncGenerator<ActionExecutionDetail[]> {
    const filter = pipelineExecutionId === undefined ? undefined : { pipelineExecutionId };
    for await (const page of paginateListActionExecutions(this.paging, { pipelineName: this.name, filter })) {
      const attempts = page.actionExecutionDetails ?? [];
      for (const { pipelineExecutionId: id, pipelineVersion } of attempts) {
        if (id !== undefined && pipelineVersion !== undefined) {
          this.versions.set(id, Math.min(pipelineVersion, this.versions.get(id) ?? pipelineVersion));
        }
      }
      yield attempts;
    }
  }

  private get paging(): { client: CodePipelineClient; pageSize: number } {
    return { client: this.client, pageSize: PAGE_SIZE };
  }
}

/** Of attempts that are listed newest first, the last at each action of each execution, oldest first. */
export function lastAttempts(attempts: readonly ActionExecutionDetail[]): ActionExecutionDetail[] {
  const oldestFirst = [...attempts].reverse().sort((a, b) => Number(a.startTime) - Number(b.startTime));
  const keyOf = (attempt: ActionExecutionDetail) =>
    `${attempt.pipelineExecutionId} ${attempt.stageName} ${attempt.actionName}`;
  return [...new Map(oldestFirst.map((attempt) => [keyOf(attempt), attempt])).values()];
}
