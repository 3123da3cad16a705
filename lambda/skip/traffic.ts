import { ListPipelineExecutionsCommand, StageState } from '@aws-sdk/client-codepipeline';
import { isCutOff, isUnderWay } from '../../lib/state/pipeline/executions';
import { Findings } from '../../lib/plan/findings';
import { InventoryWave } from '../../lib/plan/inventory';
import { PipelineStage } from '../../lib/plan/names';
import { RecordStore } from '../../lib/state/store';
import { Execution } from '../shared/execution';

const PAGE_SIZE = 100;
const ENDED_WELL = ['Succeeded', 'Skipped'];

/** An execution that may yet deploy before this one does. */
interface Earlier {
  readonly id: string;
  /** The index of the first pipeline stage that it has not left. */
  readonly position: number;
  /** The waves that it found to have its release already. */
  readonly unchanged: readonly string[];
}

/** What other executions have done, and may still do, to the waves. */
export class Traffic {
  constructor(
    private readonly stages: readonly StageState[],
    private readonly earlier: readonly Earlier[],
    private readonly cutOff: readonly string[],
  ) {}

  /** Why an idle stage must run: a skip might overtake an earlier execution, which would then deploy last. */
  public queueBefore(stageName: string): string | undefined {
    const index = this.stages.findIndex((stage) => stage.stageName === stageName);
    const ahead = this.earlier.find(({ position }) => position <= index);
    return ahead && `the earlier execution ${ahead.id} has not passed it yet`;
  }

  /** Why the look at a wave's stacks cannot be relied on. */
  public obstacleIn(wave: InventoryWave): string | undefined {
    const index = this.stages.findIndex(({ stageName }) => stageName === wave.id);
    if (index < 0) {
      return 'the pipeline does not have it yet';
    }
    const coming = this.earlier.find(({ position, unchanged }) => position <= index && !unchanged.includes(wave.id));
    if (coming !== undefined) {
      return `the earlier execution ${coming.id} may still deploy something else there`;
    }

    const { status, pipelineExecutionId = '' } = this.stages[index].latestExecution ?? {};
    // An update ends the very execution that makes it. The record of the pipeline's stacks tells how that went.
    const wasUpdate = wave.id === PipelineStage.update && this.cutOff.includes(pipelineExecutionId);
    if (status === undefined) {
      return wave.hasChecks ? 'CodePipeline shows no earlier run in which it passed its steps or its bake' : undefined;
    }
    return ENDED_WELL.includes(status) || wasUpdate ? undefined : `its last run has the status ${status}`;
  }
}

export async function readTraffic(execution: Execution, records: RecordStore): Promise<Traffic> {
  // Listed before the state is read, so that an execution which ends in between is still counted.
  const running = await runningBefore(execution);
  const { stageStates = [], pipelineVersion } = await execution.state();
  const synth = stageStates.findIndex(({ stageName }) => stageName === PipelineStage.synth);
  const unfinished = stageStates.slice(synth + 1).flatMap(unfinishedIn);
  const ids = [...new Set([...running, ...unfinished])].filter((id) => id !== execution.id);

  const described = await Promise.all(ids.map((id) => execution.describe(id)));
  const cutOff = ids.filter((_id, index) => isCutOff(described[index] ?? {}, pipelineVersion));
  const earlier = ids
    .filter((id) => !cutOff.includes(id))
    .map(async (id): Promise<Earlier> => {
      const findings = await records.readRecord<Findings>(records.keys.findings(id));
      return { id, position: positionOf(id, stageStates), unchanged: findings?.unchanged ?? [] };
    });
  return new Traffic(stageStates, await Promise.all(earlier), cutOff);
}

/** One that began later is still behind this one, which holds the stage Synth. */
async function runningBefore({ client, pipelineName, id }: Execution): Promise<string[]> {
  const request = new ListPipelineExecutionsCommand({ pipelineName, maxResults: PAGE_SIZE });
  const { pipelineExecutionSummaries: listed = [] } = await client.send(request);
  const older = listed.slice(listed.findIndex(({ pipelineExecutionId }) => pipelineExecutionId === id) + 1);
  return older.flatMap(({ status, pipelineExecutionId = '' }) => (isUnderWay(status) ? [pipelineExecutionId] : []));
}

/** Those that are in a stage or wait for it, and the one that failed there, which someone may retry. */
function unfinishedIn(stage: StageState): string[] {
  const { status = '', pipelineExecutionId = '' } = stage.latestExecution ?? {};
  return [...(ENDED_WELL.includes(status) || status === '' ? [] : [pipelineExecutionId]), ...waitingFor(stage)];
}

function waitingFor({ inboundExecution, inboundExecutions = [] }: StageState): string[] {
  const waiting = [inboundExecution, ...inboundExecutions].filter((each) => isUnderWay(each?.status));
  return waiting.flatMap((each) => each?.pipelineExecutionId ?? []);
}

function positionOf(id: string, stages: readonly StageState[]): number {
  const isIn = (stage: StageState) => stage.latestExecution?.pipelineExecutionId === id;
  const last = stages.findLastIndex((stage) => isIn(stage) || waitingFor(stage).includes(id));
  const hasLeft = last >= 0 && isIn(stages[last]) && ENDED_WELL.includes(stages[last].latestExecution?.status ?? '');
  return hasLeft ? last + 1 : last;
}
