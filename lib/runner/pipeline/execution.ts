import {
  ActionExecutionDetail,
  CodePipelineClient,
  GetPipelineExecutionCommand,
  GetPipelineStateCommand,
  GetPipelineStateOutput,
  paginateListActionExecutions,
  PipelineExecution,
  StageExecution,
} from '@aws-sdk/client-codepipeline';
import { WavesError } from '../../plan/errors';
import { isCutOff, isUnderWay } from '../../state/pipeline/executions';
import { entryStageName } from '../../plan/names';

/** How far back an execution is looked for, in actions. */
const MAX_ACTIONS = 2_000;

/** What CodePipeline tells of one pipeline's executions. */
export class Executions {
  constructor(
    public readonly client: CodePipelineClient,
    private readonly pipelineName: string,
  ) {}

  public async describe(pipelineExecutionId: string): Promise<PipelineExecution> {
    const request = new GetPipelineExecutionCommand({ pipelineName: this.pipelineName, pipelineExecutionId });
    return (await this.client.send(request)).pipelineExecution ?? {};
  }

  public state(): Promise<GetPipelineStateOutput> {
    return this.client.send(new GetPipelineStateCommand({ name: this.pipelineName }));
  }

  /**
   * The execution that an action of a wave runs in. A rollback uses "the variables" of its target, and AWS does not say
   * whether the execution id is among those. So `givenId` may be the target's.
   */
  public async running(waveId: string, givenId: string): Promise<PipelineExecution> {
    const inWave = await this.latestIn(waveId);
    if (inWave?.type === 'ROLLBACK' && inWave.pipelineExecutionId !== undefined) {
      const rollback = await this.describe(inWave.pipelineExecutionId);
      if (rollback.rollbackMetadata?.rollbackTargetPipelineExecutionId === givenId) {
        return rollback;
      }
    }
    return this.describe(givenId);
  }

  /** Throws if an execution was stopped, or cut off by an update. CodePipeline lets its builds run on. */
  public async checkRunning(executionId: string): Promise<void> {
    const [execution, { pipelineVersion }] = await Promise.all([this.describe(executionId), this.state()]);
    if (execution.status !== 'InProgress' || isCutOff(execution, pipelineVersion)) {
      const why = execution.status === 'InProgress' ? 'the pipeline was updated' : `it is ${execution.status}`;
      throw new WavesError('pipeline', `nothing was deployed: execution ${executionId} has ended, because ${why}`);
    }
  }

  /**
   * Throws if an execution has ended and another has entered its wave. A build that was queued, or that waited for a
   * busy stack, would otherwise deploy an old release over a newer one.
   */
  public async checkNotReplaced(waveId: string, executionId: string): Promise<void> {
    const inWave = await this.latestIn(waveId);
    if (inWave !== undefined && inWave.pipelineExecutionId !== executionId) {
      await this.checkRunning(executionId);
    }
  }

  /**
   * Whether another execution is in a wave, or between the wave's gate and the wave.
   *
   * @param mayDescribe without that right, one that an update has cut off counts too
   */
  public async isAnotherAhead(waveId: string, mayDescribe: boolean): Promise<boolean> {
    const { stageStates = [], pipelineVersion } = await this.state();
    const stages = stageStates.filter(({ stageName }) => stageName === waveId || stageName === entryStageName(waveId));
    const present = stages.flatMap((stage) => [
      stage.latestExecution,
      stage.inboundExecution,
      ...(stage.inboundExecutions ?? []),
    ]);
    const ids = present.filter((each) => isUnderWay(each?.status)).map((each) => each?.pipelineExecutionId ?? '');
    if (!mayDescribe) {
      return ids.length > 0;
    }
    const ahead = await Promise.all([...new Set(ids)].map((id) => this.describe(id)));
    return ahead.some((execution) => !isCutOff(execution, pipelineVersion));
  }

  /** The newest action that `matches`, of one execution or of any. */
  public async findAction(
    matches: (action: ActionExecutionDetail) => boolean,
    pipelineExecutionId?: string,
  ): Promise<ActionExecutionDetail | undefined> {
    const request = {
      pipelineName: this.pipelineName,
      filter: pipelineExecutionId ? { pipelineExecutionId } : undefined,
    };
    let seen = 0;
    for await (const { actionExecutionDetails = [] } of paginateListActionExecutions(
      { client: this.client },
      request,
    )) {
      const found = actionExecutionDetails.find(matches);
      seen += actionExecutionDetails.length;
      if (found !== undefined || seen >= MAX_ACTIONS) {
        return found;
      }
    }
    return undefined;
  }

  private async latestIn(waveId: string): Promise<StageExecution | undefined> {
    const { stageStates = [] } = await this.state();
    return stageStates.find(({ stageName }) => stageName === waveId)?.latestExecution;
  }
}
