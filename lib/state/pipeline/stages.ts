// CodePipeline's state, in the few words that the rest of the code needs.
import { ActionExecutionDetail, ActionState, StageConditionState, StageState } from '@aws-sdk/client-codepipeline';
import { isUnderWay } from './executions';

const ENDED_WELL = ['Succeeded', 'Skipped'];

/** One stage of the CodePipeline: a wave, its gate or its entry, or one of the pipeline's own. */
export interface StageView {
  readonly name: string;
  /** The execution that is in it, or was last. Its status is `Cancelled` once an update has cut it off. */
  readonly inside?: { readonly executionId: string; readonly status: string; readonly isRollback: boolean };
  /** The executions that wait in front of it. */
  readonly waiting: readonly string[];
  /** Set while the transition into it is disabled. */
  readonly closed?: { readonly reason?: string; readonly since?: string };
  /** Each with its latest attempt, which may be of an earlier execution. */
  readonly actions: readonly ActionView[];
  /** The rules of its conditions that hold an execution, or have failed it. */
  readonly rules: readonly RuleView[];
}

export interface ActionView {
  readonly name: string;
  readonly status?: ActionExecutionDetail['status'];
  readonly attemptId?: string;
  /** Answers an approval that waits. */
  readonly token?: string;
  readonly buildId?: string;
  readonly summary?: string;
  readonly by?: string;
  readonly changed?: Date;
}

export interface RuleView {
  readonly name: string;
  readonly hasFailed: boolean;
  readonly since?: string;
  readonly detail?: string;
}

/** The executions that a stage shows as on their way. An update may have cut them off all the same. */
export function shownUnderWay({ latestExecution, inboundExecution, inboundExecutions = [] }: StageState): string[] {
  const shown = [latestExecution, inboundExecution, ...inboundExecutions].filter((each) => isUnderWay(each?.status));
  return shown.flatMap((each) => each?.pipelineExecutionId ?? []);
}

export function viewOf(state: StageState, cutOff: readonly string[]): StageView {
  const { stageName: name = '', latestExecution: latest, inboundTransitionState: transition } = state;
  const { pipelineExecutionId: executionId, status = '', type } = latest ?? {};
  const isCancelled = isUnderWay(status) && cutOff.includes(executionId ?? '');
  const waiting = shownUnderWay({ ...state, latestExecution: undefined }).filter((id) => !cutOff.includes(id));
  const closed = { reason: transition?.disabledReason, since: transition?.lastChangedAt?.toISOString() };
  return {
    name,
    inside: executionId
      ? { executionId, status: isCancelled ? 'Cancelled' : status, isRollback: type === 'ROLLBACK' }
      : undefined,
    waiting: [...new Set(waiting)],
    closed: transition?.enabled === false ? closed : undefined,
    actions: (state.actionStates ?? []).map(actionViewOf),
    rules: [state.beforeEntryConditionState, state.onSuccessConditionState].flatMap(rulesOf),
  };
}

export function hasEndedWell({ inside }: StageView): boolean {
  return ENDED_WELL.includes(inside?.status ?? '');
}

/** The index of the first pipeline stage that an execution has not left. It is -1 if no stage shows it. */
export function positionOf(executionId: string, stages: readonly StageView[]): number {
  const isIn = (stage: StageView) => stage.inside?.executionId === executionId;
  const last = stages.findLastIndex((stage) => isIn(stage) || stage.waiting.includes(executionId));
  const hasLeft = last >= 0 && isIn(stages[last]) && hasEndedWell(stages[last]);
  return hasLeft ? last + 1 : last;
}

/** The list of actions shows an answer half a minute late, and never the end of an action that an update cut off. */
export function upToDate(attempt: ActionExecutionDetail, stages: readonly StageView[]): ActionExecutionDetail {
  const { inside } = stages.find(({ name }) => name === attempt.stageName) ?? {};
  if (attempt.status !== 'InProgress' || inside === undefined || inside.executionId !== attempt.pipelineExecutionId) {
    return attempt;
  }
  if (inside.status === 'Cancelled' || inside.status === 'Stopped') {
    return { ...attempt, status: 'Abandoned' };
  }
  const shown = shownAs(attempt, stages);
  if (!isApproval(attempt) || shown === undefined || shown.status === 'InProgress') {
    return attempt;
  }
  const output = { executionResult: { externalExecutionSummary: shown.summary } };
  return { ...attempt, status: shown.status, updatedBy: shown.by, lastUpdateTime: shown.changed, output };
}

/** Nothing until CodeBuild has taken the action on. While a build runs, the state can know of it before the list. */
export function buildIdOf(attempt: ActionExecutionDetail, stages: readonly StageView[]): string | undefined {
  return attempt.output?.executionResult?.externalExecutionId ?? shownAs(attempt, stages)?.buildId;
}

export function isApproval({ input }: ActionExecutionDetail): boolean {
  return input?.actionTypeId?.category === 'Approval';
}

export function isBuild({ input }: ActionExecutionDetail): boolean {
  return input?.actionTypeId?.provider === 'CodeBuild';
}

export function reasonOf(attempt: ActionExecutionDetail): string | undefined {
  const { errorDetails, externalExecutionSummary } = attempt.output?.executionResult ?? {};
  if (isApproval(attempt) && attempt.updatedBy !== undefined) {
    return `rejected by ${attempt.updatedBy}${externalExecutionSummary ? `: ${externalExecutionSummary}` : ''}`;
  }
  return errorDetails?.message ?? externalExecutionSummary;
}

function shownAs({ actionExecutionId }: ActionExecutionDetail, stages: readonly StageView[]): ActionView | undefined {
  const actions = stages.flatMap((stage) => stage.actions);
  return actions.find(({ attemptId }) => attemptId !== undefined && attemptId === actionExecutionId);
}

function actionViewOf({ actionName: name = '', latestExecution: latest }: ActionState): ActionView {
  return {
    name,
    status: latest?.status,
    attemptId: latest?.actionExecutionId,
    token: latest?.token,
    buildId: latest?.externalExecutionId,
    summary: latest?.summary,
    by: latest?.lastUpdatedBy,
    changed: latest?.lastStatusChange,
  };
}

function rulesOf(condition: StageConditionState | undefined): RuleView[] {
  if (!['InProgress', 'Failed', 'Errored'].includes(condition?.latestExecution?.status ?? '')) {
    return [];
  }
  const rules = (condition?.conditionStates ?? []).flatMap(({ ruleStates = [] }) => ruleStates);
  return rules.flatMap(({ ruleName: name = '', latestExecution: rule }) => {
    if (rule?.status !== 'InProgress' && rule?.status !== 'Failed') {
      return [];
    }
    const detail = rule.errorDetails?.message ?? rule.summary;
    return { name, hasFailed: rule.status === 'Failed', since: rule.lastStatusChange?.toISOString(), detail };
  });
}
