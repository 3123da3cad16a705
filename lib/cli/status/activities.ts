import { ActionExecutionDetail } from '@aws-sdk/client-codepipeline';
import { ActionName, ExportedVariable, waveOf } from '../../plan/names';
import { RecordStore } from '../../state/store';
import { isHeld } from '../../state/freezes';
import { FREEZE_REASON } from '../../release/transitions';
import { isApproval, reasonOf, StageView } from '../../state/pipeline/stages';
import { Activity, ActivityState } from './model';

const HELD_BY_FREEZE = 'the wave is frozen';

/** The actions of one execution as activities. The runner's own words for a failure come from the records. */
export function activitiesOf(actions: readonly ActionExecutionDetail[], records: RecordStore): Promise<Activity[]> {
  return Promise.all(
    actions.map(async (action): Promise<Activity> => {
      const { actionName: name = '', stageName: pipelineStage = '', pipelineExecutionId: executionId = '' } = action;
      const state = stateOf(action);
      const since = (action.status === 'InProgress' ? action.startTime : action.lastUpdateTime)?.toISOString();
      const activity = {
        name,
        pipelineStage,
        state,
        executionId,
        since,
        url: action.output?.executionResult?.externalExecutionUrl,
      };
      if (state === 'waiting') {
        return { ...activity, ...questionOf(action, actions) };
      }
      if (state === 'failed') {
        const recorded = isApproval(action)
          ? undefined
          : await records.readFailure(waveOf(pipelineStage), name, executionId);
        return { ...activity, detail: recorded?.message ?? reasonOf(action) };
      }
      if (state === 'running' && (await isHeld(records, executionId, waveOf(pipelineStage), name))) {
        return { ...activity, state: 'held', detail: HELD_BY_FREEZE };
      }
      return activity;
    }),
  );
}

function stateOf(action: ActionExecutionDetail): ActivityState {
  switch (action.status) {
    case 'Succeeded':
      return 'succeeded';
    case 'Failed':
      return 'failed';
    case 'InProgress':
      return isApproval(action) ? 'waiting' : 'running';
    default:
      return 'stopped';
  }
}

/** What an approval asks: the text that the console shows, else the summary of the diff before it. */
export function questionOf(
  { input, stageName, actionName }: ActionExecutionDetail,
  actions: readonly ActionExecutionDetail[],
): Pick<Activity, 'detail' | 'url'> {
  const diff =
    actionName === ActionName.approve
      ? actions.find((other) => other.stageName === stageName && other.actionName === ActionName.diff)
      : undefined;
  const exported = diff?.output?.outputVariables;
  const { CustomData, ExternalEntityLink } = input?.resolvedConfiguration ?? {};
  return {
    detail: CustomData ?? exported?.[ExportedVariable.summary],
    url: ExternalEntityLink ?? exported?.[ExportedVariable.link],
  };
}

/** Whatever keeps an execution out of a pipeline stage or in it, other than an action. */
export function holdsOf({ name: pipelineStage, inside, waiting, closed, rules }: StageView): Activity[] {
  const hold = { pipelineStage, state: 'held' } as const;
  const holds: Activity[] = [];
  if (closed?.reason === FREEZE_REASON) {
    holds.push(...waiting.map((executionId) => ({ ...hold, name: 'Freeze', executionId, detail: HELD_BY_FREEZE })));
  } else if (closed !== undefined) {
    holds.push({
      ...hold,
      name: 'Transition',
      since: closed.since,
      detail: `disabled: ${closed.reason ?? 'no reason given'}`,
    });
  }
  // A rule that fails in order to skip the wave is no failure, and one that an update cut off holds nothing.
  if (inside?.status !== 'Skipped' && inside?.status !== 'Cancelled') {
    holds.push(
      ...rules.map(({ hasFailed, ...rule }): Activity => ({
        ...rule,
        pipelineStage,
        state: hasFailed ? 'failed' : 'held',
      })),
    );
  }
  if (inside?.status === 'InProgress') {
    const queued = waiting.filter((executionId) => executionId !== inside.executionId);
    const detail = 'an earlier execution is still in this wave';
    holds.push(...queued.map((executionId) => ({ ...hold, name: 'Queue', executionId, detail })));
  }
  return holds;
}
