import { ActionExecutionDetail, StageState } from '@aws-sdk/client-codepipeline';
import { WavesError } from '../../plan/errors';
import { isUnderWay } from '../../state/pipeline/executions';
import { isHeld } from '../../runner/freeze/hold';
import { Clock, realClock } from '../../system/clock';
import { Log } from '../../system/log';
import { buildsObeyFreezes, releasesUnderWay } from '../freeze/freeze';
import { buildIdOf, isOver, readBuilds } from '../../state/pipeline/builds';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { nameOfExecution } from '../pipeline/executions';
import { Target } from '../../state/history/targets';

const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 10_000;
/** A build that was abandoned runs on, while later executions push its action down the list. */
const RECENT_ATTEMPTS = 500;

/** A deploy action that CodePipeline has not seen to its end. */
interface Unfinished {
  readonly stageId: string;
  readonly executionId: string;
  readonly buildId?: string;
  readonly abandoned: boolean;
}

/** Returns once no build deploys any of the stages. The wave must be frozen, or the next could begin at any moment. */
export async function waitUntilQuiet(
  pipeline: DeployedPipeline,
  waveId: string,
  stageIds: readonly string[],
  log: Log,
  clock: Clock = realClock,
): Promise<void> {
  let told = '';
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(pause * 1.5, LONGEST_PAUSE_MS)) {
    const busy = (await busyIn(pipeline, waveId, stageIds)).join(', ');
    if (busy === '') {
      return;
    }
    if (busy !== told) {
      log(`Waiting for the deployment that is under way: ${busy}`);
      told = busy;
    }
    await clock.sleep(pause);
  }
}

/** A freeze holds only deployments that have not begun. A release that has deployed goes on with its steps and bake. */
export async function warnOfLiveReleases(
  pipeline: DeployedPipeline,
  targets: readonly Target[],
  log: Log,
): Promise<void> {
  const underWay = await releasesUnderWay(pipeline, await pipeline.state());
  const undone = underWay.filter(({ id }) => targets.some(({ last }) => last?.executionId === id));
  for (const execution of undone) {
    log(
      `warning: ${nameOfExecution(execution)}, which this rollback takes out, is still running. ` +
        'It can go on to later waves, or fail and start a rollback by the pipeline. ' +
        `To end it: ${pipeline.command('stop', '--execution', execution.id, '--abandon')}`,
    );
  }
}

async function busyIn(pipeline: DeployedPipeline, waveId: string, stageIds: readonly string[]): Promise<string[]> {
  const stages = await pipeline.state();
  const inside = stages.find(({ stageName }) => stageName === waveId)?.latestExecution;
  const executionId = inside?.pipelineExecutionId ?? '';
  const isLive = isUnderWay(inside?.status) && !(await pipeline.isCutOff(executionId));
  if (isLive && inside?.type === 'ROLLBACK') {
    return ["the pipeline's own rollback"];
  }

  const unfinished = await unfinishedIn(pipeline, stages, stageIds);
  const builds = await readBuilds(pipeline, [...new Set(unfinished.flatMap(({ buildId }) => buildId ?? []))]);
  const busy = new Set<string>();
  for (const action of unfinished) {
    const build = builds.find(({ id }) => id === action.buildId);
    const isStarting =
      action.buildId === undefined && !action.abandoned && !(await pipeline.isCutOff(action.executionId));
    const runs = build === undefined ? isStarting : !isOver(build);
    if (runs && !(await isHeld(pipeline.records, waveId, action.executionId, action.stageId))) {
      busy.add(action.stageId);
    }
  }
  if (busy.size === 0 && isLive && inside?.status === 'InProgress') {
    await refuseUnheld(pipeline, executionId, stageIds);
  }
  return [...busy];
}

/** The list of actions lags behind the state, and the state shows only each action's latest attempt. */
async function unfinishedIn(
  pipeline: DeployedPipeline,
  stages: readonly StageState[],
  stageIds: readonly string[],
): Promise<Unfinished[]> {
  const attempts: ActionExecutionDetail[] = [];
  for await (const page of pipeline.attemptPages()) {
    if (attempts.push(...page) >= RECENT_ATTEMPTS) {
      break;
    }
  }
  const listed = attempts.map((attempt) => ({
    stageId: attempt.actionName ?? '',
    executionId: attempt.pipelineExecutionId ?? '',
    buildId: buildIdOf(attempt, stages),
    status: attempt.status,
  }));
  const shown = stages.flatMap(({ latestExecution: inside, actionStates = [] }) =>
    actionStates
      .filter(
        ({ latestExecution }) =>
          !attempts.some((attempt) => isSameAttempt(attempt, latestExecution?.actionExecutionId)),
      )
      .map(({ actionName = '', latestExecution }) => ({
        stageId: actionName,
        executionId: inside?.pipelineExecutionId ?? '',
        buildId: latestExecution?.externalExecutionId,
        status: latestExecution?.status,
      })),
  );
  return [...listed, ...shown]
    .filter(({ stageId, status }) => stageIds.includes(stageId) && (status === 'InProgress' || status === 'Abandoned'))
    .map(({ status, ...action }) => ({ ...action, abandoned: status === 'Abandoned' }));
}

function isSameAttempt(attempt: ActionExecutionDetail, id: string | undefined): boolean {
  return id !== undefined && attempt.actionExecutionId === id;
}

/** A pipeline of 0.1.0 would let a release that is at the wave's gate deploy in the middle of the rollback. */
async function refuseUnheld(
  pipeline: DeployedPipeline,
  executionId: string,
  stageIds: readonly string[],
): Promise<void> {
  if (buildsObeyFreezes(pipeline, await pipeline.records.readStages())) {
    return;
  }
  const begun = (await pipeline.actions(executionId)).map(({ actionName }) => actionName);
  const ahead = stageIds.find((id) => !begun.includes(id));
  if (ahead !== undefined) {
    throw new WavesError(
      'pipeline',
      `a release is about to deploy '${ahead}', and a freeze cannot hold it, ` +
        'since cdk-wave-pipeline 0.1.0 made this pipeline; ' +
        `first end it with: ${pipeline.command('stop', '--execution', executionId)}`,
    );
  }
}
