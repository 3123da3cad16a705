import { BatchGetBuildsCommand, Build, CodeBuildClient } from '@aws-sdk/client-codebuild';
import {
  ActionExecutionDetail,
  CodePipelineClient,
  GetPipelineCommand,
  GetPipelineExecutionCommand,
  GetPipelineStateCommand,
  paginateListActionExecutions,
  paginateListPipelineExecutions,
  paginateListRuleExecutions,
  PipelineDeclaration,
  PipelineExecution,
  PipelineExecutionSummary,
  RuleExecutionDetail,
} from '@aws-sdk/client-codepipeline';
import { nameOf } from '../../plan/errors';
import { commandLine } from '../../plan/shell';
import { ClientConfig } from '../../system/sessions';
import { Execution, isRunning, timeOf, toExecution } from './executions';
import { shownUnderWay, StageView, viewOf } from './stages';

const PAGE_SIZE = 100;
/** CodePipeline forgets executions after a year, so one that is looked for may never turn up. */
const MAX_EXECUTIONS = 1000;
/** The limit of BatchGetBuilds. */
const BUILDS_PER_CALL = 100;

export interface ViewOptions {
  /**
   * Where it learns which version of the pipeline an execution began with. Builds and functions may describe an
   * execution, operators may only list its actions, and the builds of 0.1.0 may do neither.
   */
  readonly versionsFrom?: 'execution' | 'actions' | 'nowhere';
  /** The pipeline as it is declared now, where that has been read. */
  readonly declaration?: PipelineDeclaration;
  /** What a suggested command needs in order to find the pipeline. By default that works from any folder. */
  readonly flags?: readonly string[];
}

/**
 * The one reader of CodePipeline. An execution that an update has cut off starts no further action, although AWS may
 * show it as in progress for ever. Here it is `Cancelled`.
 */
export class PipelineView {
  public readonly client: CodePipelineClient;
  public readonly flags: readonly string[];
  /** The newest version of the pipeline that AWS has shown. */
  private version: number;
  /** The version of the pipeline that each execution began with. */
  private readonly versions = new Map<string, number>();
  private lastDeclared?: PipelineDeclaration;

  constructor(
    private readonly config: Pick<ClientConfig, 'region'>,
    public readonly name: string,
    private readonly options: ViewOptions = {},
  ) {
    this.client = new CodePipelineClient(config);
    this.flags = options.flags ?? ['--pipeline', name, '--region', config.region];
    this.lastDeclared = options.declaration;
    this.version = options.declaration?.version ?? 0;
  }

  public get region(): string {
    return this.config.region;
  }

  /** A `cdk-waves` command for this pipeline, to suggest. */
  public command(...words: string[]): string {
    return commandLine(['cdk-waves', ...words, ...this.flags]);
  }

  /** The pipeline as it is declared now, or as it was in an earlier version. */
  public async declared(version?: number): Promise<PipelineDeclaration | undefined> {
    const { pipeline } = await this.client.send(new GetPipelineCommand({ name: this.name, version }));
    this.version = Math.max(this.version, pipeline?.version ?? 0);
    this.lastDeclared = version === undefined ? pipeline : this.lastDeclared;
    return pipeline;
  }

  public async stages(): Promise<StageView[]> {
    const request = new GetPipelineStateCommand({ name: this.name });
    const { stageStates = [], pipelineVersion = 0 } = await this.client.send(request);
    this.version = Math.max(this.version, pipelineVersion);
    const underWay = [...new Set(stageStates.flatMap(shownUnderWay))];
    const answers = await Promise.all(underWay.map((id) => this.isCutOff(id)));
    const cutOff = underWay.filter((_id, index) => answers[index]);
    return stageStates.map((state) => viewOf(state, cutOff));
  }

  /** Nothing while CodePipeline does not show it yet. */
  public async describe(pipelineExecutionId: string): Promise<PipelineExecution | undefined> {
    const request = new GetPipelineExecutionCommand({ pipelineName: this.name, pipelineExecutionId });
    const { pipelineExecution } = await this.client.send(request).catch(ifUnknown({ pipelineExecution: undefined }));
    this.noteVersion(pipelineExecutionId, pipelineExecution?.pipelineVersion);
    return pipelineExecution;
  }

  /** The executions, newest first, as far back as it takes until they are `enough`. */
  public async executions(enough: (listed: readonly Execution[]) => boolean): Promise<Execution[]> {
    const mainSource = (this.lastDeclared ?? (await this.declared()))?.stages?.[0]?.actions?.[0]?.name;
    const executionsOf = (summaries: readonly PipelineExecutionSummary[]) =>
      summaries.map((summary) => toExecution(summary, mainSource));
    const listed = executionsOf(await this.summaries((summaries) => enough(executionsOf(summaries))));
    const corrected = async (execution: Execution): Promise<Execution> =>
      isRunning(execution) && (await this.isCutOff(execution.id)) ? { ...execution, status: 'Cancelled' } : execution;
    return Promise.all(listed.map(corrected));
  }

  /** The same as CodePipeline lists them, with their triggers and links. Their status may be out of date. */
  public async summaries(
    enough: (listed: readonly PipelineExecutionSummary[]) => boolean,
  ): Promise<PipelineExecutionSummary[]> {
    const listed: PipelineExecutionSummary[] = [];
    for await (const page of paginateListPipelineExecutions(this.paging, { pipelineName: this.name })) {
      listed.push(...(page.pipelineExecutionSummaries ?? []));
      if (enough(listed) || listed.length >= MAX_EXECUTIONS) {
        break;
      }
    }
    return listed;
  }

  /** The executions from the newest back to the oldest of these. */
  public executionsBackTo(ids: readonly string[]): Promise<Execution[]> {
    return this.executions((listed) => ids.every((id) => listed.some((execution) => execution.id === id)));
  }

  /** Whether the pipeline, as last read, is newer than the execution. A build of it may run on, but nothing follows. */
  public async isCutOff(executionId: string): Promise<boolean> {
    const { versionsFrom = 'execution' } = this.options;
    if (this.version > 1 && !this.versions.has(executionId) && versionsFrom !== 'nowhere') {
      await (versionsFrom === 'execution' ? this.describe(executionId) : this.attempts(executionId));
    }
    return (this.versions.get(executionId) ?? this.version) < this.version;
  }

  /** Every attempt at every action of an execution, the newest first. A retry adds attempts to the same execution. */
  public async attempts(executionId: string): Promise<ActionExecutionDetail[]> {
    const attempts = await this.recentAttempts(() => false, executionId).catch(ifUnknown([]));
    return attempts.toSorted((a, b) => timeOf(b.startTime) - timeOf(a.startTime));
  }

  /** The last attempt at each action of an execution, oldest first. The state has no execution id for an action. */
  public async actions(executionId: string): Promise<ActionExecutionDetail[]> {
    return lastAttempts(await this.attempts(executionId));
  }

  /** The attempts of all executions or of one, the newest first, as far back as it takes until they are `enough`. */
  public async recentAttempts(
    enough: (listed: readonly ActionExecutionDetail[]) => boolean,
    pipelineExecutionId?: string,
  ): Promise<ActionExecutionDetail[]> {
    const filter = pipelineExecutionId === undefined ? undefined : { pipelineExecutionId };
    const attempts: ActionExecutionDetail[] = [];
    for await (const page of paginateListActionExecutions(this.paging, { pipelineName: this.name, filter })) {
      for (const attempt of page.actionExecutionDetails ?? []) {
        this.noteVersion(attempt.pipelineExecutionId ?? '', attempt.pipelineVersion);
        attempts.push(attempt);
      }
      if (enough(attempts)) {
        break;
      }
    }
    return attempts;
  }

  /** Every run of a rule of a stage's conditions, the newest first. */
  public async rules(pipelineExecutionId: string): Promise<RuleExecutionDetail[]> {
    const request = { pipelineName: this.name, filter: { pipelineExecutionId } };
    const rules: RuleExecutionDetail[] = [];
    for await (const page of paginateListRuleExecutions({ client: this.client }, request)) {
      rules.push(...(page.ruleExecutionDetails ?? []));
    }
    return rules.sort((a, b) => timeOf(b.startTime) - timeOf(a.startTime));
  }

  /** Those of the builds that CodeBuild still knows. */
  public async builds(ids: readonly string[]): Promise<Build[]> {
    const builds: Build[] = [];
    for (let start = 0; start < ids.length; start += BUILDS_PER_CALL) {
      const request = new BatchGetBuildsCommand({ ids: ids.slice(start, start + BUILDS_PER_CALL) });
      builds.push(...((await new CodeBuildClient(this.config).send(request)).builds ?? []));
    }
    return builds;
  }

  private noteVersion(executionId: string, version: number | undefined): void {
    if (version !== undefined) {
      this.versions.set(executionId, Math.min(version, this.versions.get(executionId) ?? version));
    }
  }

  private get paging(): { client: CodePipelineClient; pageSize: number } {
    return { client: this.client, pageSize: PAGE_SIZE };
  }
}

/** Of attempts that are listed newest first, the last at each action of each execution, oldest first. */
export function lastAttempts(attempts: readonly ActionExecutionDetail[]): ActionExecutionDetail[] {
  const oldestFirst = attempts.toReversed().sort((a, b) => timeOf(a.startTime) - timeOf(b.startTime));
  const keyOf = (attempt: ActionExecutionDetail) =>
    `${attempt.pipelineExecutionId} ${attempt.stageName} ${attempt.actionName}`;
  return [...new Map(oldestFirst.map((attempt) => [keyOf(attempt), attempt])).values()];
}

function ifUnknown<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (nameOf(error) !== 'PipelineExecutionNotFoundException') {
      throw error;
    }
    return fallback;
  };
}
