// "Which builds are deploying?" has its one answer here. A writer of this version also holds a lease, but a build that
// has not got that far does not, nor does the runner of an older version.
import { Build } from '@aws-sdk/client-codebuild';
import { ActionName, PipelineStage, waveOf } from '../../plan/names';
import { stageDeployedBy } from '../../plan/sequence';
import { isHeld } from '../freezes';
import { RecordStore } from '../store';
import { buildIdOf, StageView } from './stages';
import { PipelineView } from './view';

/** A build that was abandoned runs on, while later executions push its action down the list. */
export const RECENT_ATTEMPTS = 500;

export interface BuildSearch {
  /** Whether a stage counts. The pipeline's own stacks are the stage `UpdatePipeline`. */
  readonly matters: (stageId: string) => boolean;
  /** The execution that asks. */
  readonly except?: string;
  /** How many attempts to look back. */
  readonly depth?: number;
}

/** An action that CodePipeline has not seen to its end. */
interface Unfinished {
  readonly action: string;
  readonly executionId: string;
  readonly pipelineStage: string;
  readonly buildId?: string;
  readonly status?: string;
}

/**
 * The actions whose builds deploy a stage or are about to, also those that a stop has abandoned or an update has cut
 * off. One that a freeze holds is left out.
 */
export async function deployingActions(
  pipeline: PipelineView,
  store: RecordStore,
  { matters, except, depth = RECENT_ATTEMPTS }: BuildSearch,
): Promise<string[]> {
  const isWanted = ({ action, executionId }: Unfinished) => {
    const stageId = action === ActionName.selfMutate ? PipelineStage.update : stageDeployedBy(action);
    return stageId !== undefined && matters(stageId) && executionId !== except;
  };
  const unfinished = (await unfinishedIn(pipeline, await pipeline.stages(), depth)).filter(isWanted);
  const builds = await pipeline.builds([...new Set(unfinished.flatMap(({ buildId }) => buildId ?? []))]);
  const running = new Set<string>();
  for (const { action, executionId, pipelineStage, buildId, status } of unfinished) {
    const build = builds.find(({ id }) => id === buildId);
    const isStarting = buildId === undefined && status === 'InProgress' && !(await pipeline.isCutOff(executionId));
    const runs = build === undefined ? isStarting : !isOver(build);
    if (runs && !(await isHeld(store, executionId, waveOf(pipelineStage), action))) {
      running.add(action);
    }
  }
  return [...running];
}

export function isOver({ buildComplete, buildStatus }: Build): boolean {
  return buildComplete ?? buildStatus !== 'IN_PROGRESS';
}

/** The list of actions lags behind the state, and the state shows only each action's latest attempt. */
async function unfinishedIn(
  pipeline: PipelineView,
  stages: readonly StageView[],
  depth: number,
): Promise<Unfinished[]> {
  const attempts = await pipeline.recentAttempts(({ length }) => length >= depth);
  const listed = attempts.map((attempt) => ({
    action: attempt.actionName ?? '',
    executionId: attempt.pipelineExecutionId ?? '',
    pipelineStage: attempt.stageName ?? '',
    buildId: buildIdOf(attempt, stages),
    status: attempt.status,
  }));
  const listedIds = new Set(attempts.flatMap(({ actionExecutionId }) => actionExecutionId ?? []));
  const shown = stages.flatMap(({ name: pipelineStage, inside, actions }) => {
    const executionId = inside?.executionId ?? '';
    const unlisted = actions.filter(({ attemptId = '' }) => !listedIds.has(attemptId));
    return unlisted.map(({ name, buildId, status }) => ({ action: name, executionId, pipelineStage, buildId, status }));
  });
  return [...listed, ...shown].filter(({ status }) => status === 'InProgress' || status === 'Abandoned');
}
