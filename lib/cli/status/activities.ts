import { ActionExecutionDetail, StageConditionState, StageState } from '@aws-sdk/client-codepipeline';
import { ActionName, ExportedVariable, waveOf } from '../../plan/names';
import { RecordStore } from '../../state/store';
import { isHeld } from '../../runner/freeze/hold';
import { FREEZE_REASON } from '../../release/transitions';
import { isApproval } from '../../state/pipeline/builds';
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
      if (state === 'running' && (await isHeld(records, waveOf(pipelineStage), executionId, name))) {
        return { ...activity, state: 'held', detail: HELD_BY_FREEZE };
      }
      return activity;
    }),
  );
}

/** The list of actions shows an answer half a minute late, and never the end of an action that an update cut off. */
export function upToDate(action: ActionExecutionDetail, stage: StageState | undefined): ActionExecutionDetail {
  const inside = stage?.latestExecution;
  if (action.status !== 'InProgress' || inside?.pipelineExecutionId !== action.pipelineExecutionId) {
    return action;
  }
  if (inside?.status === 'Cancelled' || inside?.status === 'Stopped') {
    return { ...action, status: 'Abandoned' };
  }
  const shown = stage?.actionStates?.find(({ actionName }) => actionName === action.actionName)?.latestExecution;
  const isSameAttempt = shown?.actionExecutionId !== undefined && shown.actionExecutionId === action.actionExecutionId;
  if (!isApproval(action) || !isSameAttempt || shown.status === 'InProgress') {
    return action;
  }
  const output = { executionResult: { externalExecutionSummary: shown.summary } };
  return {
    ...action,
    status: shown.status,
    updatedBy: shown.lastUpdatedBy,
    lastUpdateTime: shown.lastStatusChange,
    output,
  };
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

export function reasonOf(action: ActionExecutionDetail): string | undefined {
  const { errorDetails, externalExecutionSummary } = action.output?.executionResult ?? {};
  if (isApproval(action) && action.updatedBy !== undefined) {
    return `rejected by ${action.updatedBy}${externalExecutionSummary ? `: ${externalExecutionSummary}` : ''}`;
  }
  return errorDetails?.message ?? externalExecutionSummary;
}

/** Whatever keeps an execution out of a pipeline stage or in it, other than an action. */
export function holdsOf(stage: StageState): Activity[] {
  const { stageName: pipelineStage = '', inboundTransitionState: transition, latestExecution } = stage;
  const hold = { pipelineStage, state: 'held' } as const;
  const inbound = stage.inboundExecutions?.length ? stage.inboundExecutions : [stage.inboundExecution];
  const waiting = inbound.filter((each) => each?.status === 'InProgress').map((each) => each?.pipelineExecutionId);
  const holds: Activity[] = [];
  if (transition?.enabled === false && transition.disabledReason === FREEZE_REASON) {
    holds.push(...waiting.map((executionId) => ({ ...hold, name: 'Freeze', executionId, detail: HELD_BY_FREEZE })));
  } else if (transition?.enabled === false) {
    const detail = `disabled: ${transition.disabledReason ?? 'no reason given'}`;
    holds.push({ ...hold, name: 'Transition', since: transition.lastChangedAt?.toISOString(), detail });
  }
  // A rule that fails in order to skip the wave is no failure, and one that an update cut off holds nothing.
  if (latestExecution?.status !== 'Skipped' && latestExecution?.status !== 'Cancelled') {
    holds.push(
      ...rulesOf(stage.beforeEntryConditionState, pipelineStage),
      ...rulesOf(stage.onSuccessConditionState, pipelineStage),
    );
  }
  if (latestExecution?.status === 'InProgress') {
    const queued = waiting.filter((executionId) => executionId !== latestExecution.pipelineExecutionId);
    const detail = 'an earlier execution is still in this wave';
    holds.push(...queued.map((executionId) => ({ ...hold, name: 'Queue', executionId, detail })));
  }
  return holds;
}

function rulesOf(condition: StageConditionState | undefined, pipelineStage: string): Activity[] {
  if (!['InProgress', 'Failed', 'Errored'].includes(condition?.latestExecution?.status ?? '')) {
    return [];
  }
  return (condition?.conditionStates ?? [])
    .flatMap(({ ruleStates = [] }) => ruleStates)
    .flatMap(({ ruleName = '', latestExecution: rule }): Activity[] => {
      if (rule?.status !== 'InProgress' && rule?.status !== 'Failed') {
        return [];
      }
      return [
        {
          name: ruleName,
          pipelineStage,
          state: rule.status === 'Failed' ? 'failed' : 'held',
          since: rule.lastStatusChange?.toISOString(),
          detail: rule.errorDetails?.message ?? rule.summary,
        },
      ];
    });
}
