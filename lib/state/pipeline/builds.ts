// "Which builds are deploying?" has its one answer here. A writer of this version also holds a lease, but a build that
// has not got that far does not, nor does the runner of an older version.
import { Build } from '@aws-sdk/client-codebuild';
import { waveOf } from '../../plan/names';
import { isHeld } from '../freezes';
import { RecordStore } from '../store';
import { buildIdOf, StageView } from './stages';
import { PipelineView } from './view';

/** A build that was abandoned runs on, while later executions push its action down the list. */
export const RECENT_ATTEMPTS = 500;

export interface RunningBuild {
  /** For a deployment, the stage's id. */
  readonly action: string;
  readonly executionId: string;
}

/** An action that CodePipeline has not seen to its end. */
interface Unfinished extends RunningBuild {
  readonly pipelineStage: string;
  readonly buildId?: string;
  readonly status?: string;
}

/**
 * The builds that run or are about to, also those that a stop has abandoned or an update has cut off. One that a freeze
 * holds is left out.
 *
 * @param depth how many attempts to look back
 */
export async function runningBuilds(
  pipeline: PipelineView,
  store: RecordStore,
  matters: (build: RunningBuild) => boolean,
  depth = RECENT_ATTEMPTS,
): Promise<RunningBuild[]> {
  const unfinished = (await unfinishedIn(pipeline, await pipeline.stages(), depth)).filter(matters);
  const builds = await pipeline.builds([...new Set(unfinished.flatMap(({ buildId }) => buildId ?? []))]);
  const running: RunningBuild[] = [];
  for (const { action, executionId, pipelineStage, buildId, status } of unfinished) {
    const build = builds.find(({ id }) => id === buildId);
    const isStarting = buildId === undefined && status === 'InProgress' && !(await pipeline.isCutOff(executionId));
    const runs = build === undefined ? isStarting : !isOver(build);
    if (runs && !(await isHeld(store, executionId, waveOf(pipelineStage), action))) {
      running.push({ action, executionId });
    }
  }
  return running;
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
