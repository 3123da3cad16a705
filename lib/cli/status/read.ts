import { ActionExecutionDetail, StageExecution, StageState } from '@aws-sdk/client-codepipeline';
import { isUnderWay } from '../../state/pipeline/executions';
import { Freeze, readFreezes } from '../../plan/freeze';
import { HistoryEntry, readHistory } from '../../plan/history';
import { ActionName } from '../../plan/names';
import { isByPipeline, StageRecord } from '../../plan/records';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { Execution } from '../pipeline/executions';
import { activitiesOf, holdsOf, upToDate } from './activities';
import { Activity } from './model';

/** All that AWS says about a pipeline at one moment. */
export interface Snapshot {
  readonly stages: readonly StageState[];
  /** Newest first. */
  readonly executions: readonly Execution[];
  readonly activities: readonly Activity[];
  readonly records: readonly StageRecord[];
  readonly freezes: readonly Freeze[];
  /** The last time that each wave was skipped. */
  readonly skips: readonly HistoryEntry[];
}

type ActionReader = (executionId: string, pipelineStage: string | undefined) => Promise<ActionExecutionDetail[]>;

export async function readSnapshot(pipeline: DeployedPipeline): Promise<Snapshot> {
  const [shown, records, freezes, skips] = await Promise.all([
    pipeline.state(),
    pipeline.records.readStages(),
    readFreezes(pipeline.records),
    Promise.all(pipeline.waves.map(({ id }) => readHistory(pipeline.records, id, 1))),
  ]);
  const current = new Set(shown.flatMap(({ actionStates = [] }) => actionStates.map(({ actionName }) => actionName)));
  const deployments = records.filter(({ stage }) => current.has(stage)).flatMap(({ deployment }) => deployment ?? []);
  const executions = await pipeline.executionsBackTo([
    ...shown.flatMap(({ latestExecution }) => latestExecution?.pipelineExecutionId ?? []),
    ...deployments.filter(isByPipeline).map(({ executionId }) => executionId),
  ]);
  const stages = shown.map((stage) => withoutCutOff(stage, executions));

  const listings = new Map<string, Promise<ActionExecutionDetail[]>>();
  const read: ActionReader = async (executionId, pipelineStage) => {
    const listing = listings.get(executionId) ?? pipeline.actions(executionId);
    listings.set(executionId, listing);
    return (await listing).filter(({ stageName }) => stageName === pipelineStage);
  };
  const activitiesIn = async (stage: StageState) => [
    ...holdsOf(stage),
    ...(await activitiesOf(await actionsOf(stage, executions, read), pipeline.records)),
  ];
  const revisionOf = ({ executionId }: Activity) => executions.find(({ id }) => id === executionId)?.revision;
  const activities = (await Promise.all(stages.map(activitiesIn))).flat();
  return {
    stages,
    executions,
    records,
    freezes,
    skips: skips.flat(),
    activities: activities.map((activity) => ({ ...activity, revision: revisionOf(activity) })),
  };
}

/** A pipeline stage can go on showing an execution that an update has cut off as in progress. */
export function withoutCutOff(stage: StageState, executions: readonly Execution[]): StageState {
  const corrected = (inStage: StageExecution): StageExecution => {
    const isCancelled = executions.some(
      ({ id, status }) => id === inStage.pipelineExecutionId && status === 'Cancelled',
    );
    return isCancelled && isUnderWay(inStage.status) ? { ...inStage, status: 'Cancelled' } : inStage;
  };
  const { latestExecution, inboundExecution, inboundExecutions } = stage;
  return {
    ...stage,
    latestExecution: latestExecution && corrected(latestExecution),
    inboundExecution: inboundExecution && corrected(inboundExecution),
    inboundExecutions: inboundExecutions?.map(corrected),
  };
}

/** What last ran in a pipeline stage. After a rollback, which hides it, also the failure that led there. */
async function actionsOf(
  stage: StageState,
  executions: readonly Execution[],
  read: ActionReader,
): Promise<ActionExecutionDetail[]> {
  const { stageName, latestExecution, actionStates = [] } = stage;
  if (latestExecution?.pipelineExecutionId === undefined) {
    return [];
  }
  const latest = sinceFreshDiff(await read(latestExecution.pipelineExecutionId, stageName))
    .filter(({ actionName }) => actionStates.some((state) => state.actionName === actionName))
    .map((action) => upToDate(action, stage));
  if (latestExecution.type !== 'ROLLBACK') {
    return latest;
  }
  const earlier = executions.slice(executions.findIndex(({ id }) => id === latestExecution.pipelineExecutionId) + 1);
  for (const { id } of earlier.filter(({ rollback }) => !rollback)) {
    const undone = await read(id, stageName);
    if (undone.length > 0) {
      return [...undone.filter(({ status }) => status === 'Failed'), ...latest];
    }
  }
  return latest;
}

/** A retry that goes back to the gate's diff will run a failed action again, so that failure is past. */
function sinceFreshDiff(actions: readonly ActionExecutionDetail[]): ActionExecutionDetail[] {
  const diffTime = actions.find(({ actionName }) => actionName === ActionName.diff)?.startTime;
  const isPast = ({ status, lastUpdateTime }: ActionExecutionDetail) =>
    status === 'Failed' && diffTime !== undefined && lastUpdateTime !== undefined && lastUpdateTime < diffTime;
  return actions.filter((action) => !isPast(action));
}
