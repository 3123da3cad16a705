import { ActionExecutionDetail } from '@aws-sdk/client-codepipeline';
import { Freeze } from '../../plan/freeze';
import { DeploymentEntry } from '../../plan/journal';
import { ActionName, PipelineStage } from '../../plan/names';
import { isByPipeline } from '../../plan/records';
import { readFreezesWithStacks } from '../../state/freezes';
import { hasPassed } from '../../state/history/passed';
import { HistorySources, readPast } from '../../state/history/read';
import { Journal } from '../../state/journal';
import { Execution } from '../../state/pipeline/executions';
import { StageView, upToDate } from '../../state/pipeline/stages';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { readLineage } from '../pipeline/lineage';
import { activitiesOf, holdsOf } from './activities';
import { Activity } from './model';

/** How many releases in a row may have failed before a wave, for the last that skipped it still to be found. */
const RECENT_SKIPS = 10;

/** All that AWS says about a pipeline at one moment. */
export interface PipelineMoment extends Pick<HistorySources, 'lineage' | 'unreadable'> {
  readonly stages: readonly StageView[];
  /** Newest first. */
  readonly executions: readonly Execution[];
  readonly activities: readonly Activity[];
  readonly freezes: readonly Freeze[];
  /** The last time that each wave was skipped. */
  readonly skips: readonly DeploymentEntry[];
}

type ActionReader = (executionId: string, pipelineStage: string | undefined) => Promise<ActionExecutionDetail[]>;

export async function readMoment(pipeline: DeployedPipeline): Promise<PipelineMoment> {
  const journal = new Journal(pipeline.records);
  const [stages, { lineage, unreadable }, freezes, newestSkips] = await Promise.all([
    pipeline.stages(),
    readLineage(pipeline),
    readFreezesWithStacks(pipeline.records),
    Promise.all(pipeline.waves.map(async ({ id }) => (await journal.deployments(id, 1)).entries.at(0))),
  ]);
  const deployments = lineage.stageIds.flatMap((id) => lineage.recordOf(id)?.deployment ?? []);
  const executions = await pipeline.executionsBackTo([
    ...stages.flatMap(({ inside }) => inside?.executionId ?? []),
    ...deployments.filter(isByPipeline).map(({ executionId }) => executionId),
  ]);

  const listings = new Map<string, Promise<ActionExecutionDetail[]>>();
  const read: ActionReader = async (executionId, pipelineStage) => {
    const listing = listings.get(executionId) ?? pipeline.actions(executionId);
    listings.set(executionId, listing);
    return (await listing).filter(({ stageName }) => stageName === pipelineStage);
  };
  const activitiesIn = async (stage: StageView) => [
    ...holdsOf(stage),
    ...(await activitiesOf(await actionsOf(stage, executions, read), pipeline.records)),
  ];
  const revisionOf = ({ executionId }: Activity) => executions.find(({ id }) => id === executionId)?.revision;
  const activities = (await Promise.all(stages.map(activitiesIn))).flat();
  return {
    ...{ stages, executions, lineage, unreadable, freezes },
    skips: await skipsThatHappened(pipeline, newestSkips, executions),
    activities: activities.map((activity) => ({ ...activity, revision: revisionOf(activity) })),
  };
}

/**
 * A skip is entered when FindChanges decides on it, and the release may then fail before it gets there.
 *
 * @param newest each wave's newest entry
 */
async function skipsThatHappened(
  pipeline: DeployedPipeline,
  newest: readonly (DeploymentEntry | undefined)[],
  executions: readonly Execution[],
): Promise<DeploymentEntry[]> {
  const isSure = ({ executionId }: DeploymentEntry) =>
    executions.some(({ id, status }) => id === executionId && status === 'Succeeded');
  const sure = newest.filter((skip) => skip !== undefined).filter(isSure);
  const open = pipeline.waves.filter((_wave, index) => newest[index] && !isSure(newest[index])).map(({ id }) => id);
  if (open.length === 0) {
    return sure;
  }
  const past = await readPast({ pipeline, store: pipeline.records }, [PipelineStage.synth], open, RECENT_SKIPS);
  const lastIn = async (id: string) => {
    const { entries } = await new Journal(pipeline.records).deployments(id, RECENT_SKIPS);
    return entries.find(({ executionId }) => hasPassed(executionId, id, past)) ?? [];
  };
  return [...sure, ...(await Promise.all(open.map(lastIn))).flat()];
}

/** What last ran in a pipeline stage. After a rollback, which hides it, also the failure that led there. */
async function actionsOf(
  stage: StageView,
  executions: readonly Execution[],
  read: ActionReader,
): Promise<ActionExecutionDetail[]> {
  const { name: stageName, inside, actions } = stage;
  if (inside === undefined) {
    return [];
  }
  const latest = sinceFreshDiff(await read(inside.executionId, stageName))
    .filter(({ actionName }) => actions.some(({ name }) => name === actionName))
    .map((action) => upToDate(action, [stage]));
  if (!inside.isRollback) {
    return latest;
  }
  const earlier = executions.slice(executions.findIndex(({ id }) => id === inside.executionId) + 1);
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
