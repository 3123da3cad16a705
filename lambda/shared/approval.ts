import { ActionExecutionDetail, PipelineExecution } from '@aws-sdk/client-codepipeline';
import { opensItself } from '../../lib/plan/gate';
import { ActionName, BuildVariable, ExportedVariable } from '../../lib/plan/names';
import { timeOf } from '../../lib/state/pipeline/executions';
import { actionVariable } from '../../lib/state/pipeline/layout';
import { StageView } from '../../lib/state/pipeline/stages';
import { PipelineView } from '../../lib/state/pipeline/view';
import { PipelineEvent } from './event';

/** What the Diff action before an approval found. */
export interface DiffResult {
  readonly policy?: string;
  readonly verdict?: string;
  readonly summary?: string;
  readonly link?: string;
}

export interface WaitingApproval {
  readonly state: 'waiting';
  /** Answers this attempt of this execution's action, and no other. */
  readonly token: string;
  readonly attempt: ActionExecutionDetail;
  readonly diff?: DiffResult;
  readonly opensItself: boolean;
  /** Why it opens itself, or why not. */
  readonly reason: string;
}

export type ApprovalState =
  | WaitingApproval
  /** The event came before the state that it announces. */
  | { readonly state: 'unseen' }
  | { readonly state: 'over'; readonly reason: string };

interface Snapshot {
  readonly stage?: StageView;
  readonly execution?: PipelineExecution;
  readonly attempts: readonly ActionExecutionDetail[];
}

/** `Failed` and `Stopped` are not among them: those can be retried, and their status can lag behind the retry. */
const ENDED = ['Cancelled', 'Stopping', 'Superseded', 'Succeeded'];

/** How the approval that an event announces stands now. The event only says where to look. */
export async function readApproval(pipeline: PipelineView, event: PipelineEvent): Promise<ApprovalState> {
  // The token is read first. If the stage moves on while the rest is read, the token is void and opens nothing.
  const stage = (await pipeline.stages()).find(({ name }) => name === event.detail.stage);
  const id = event.detail['execution-id'];
  const [described, attempts] = await Promise.all([pipeline.describe(id), pipeline.attempts(id)]);
  return judge(event, { stage, execution: described, attempts });
}

function judge(event: PipelineEvent, { stage, execution, attempts }: Snapshot): ApprovalState {
  const { stage: stageName, action: actionName } = event.detail;
  if (execution?.status !== undefined && ENDED.includes(execution.status)) {
    return { state: 'over', reason: `the execution is ${execution.status}` };
  }
  const ofAction = (name: string | undefined) =>
    attempts.filter((attempt) => attempt.stageName === stageName && attempt.actionName === name);
  const [attempt, previous]: (ActionExecutionDetail | undefined)[] = ofAction(actionName);
  if (attempt === undefined) {
    return { state: 'unseen' };
  }
  if (attempt.status !== 'InProgress') {
    const isAnnounced =
      attempt.actionExecutionId === event.detail['action-execution-id'] ||
      timeOf(attempt.lastUpdateTime) >= Date.parse(event.time);
    return isAnnounced ? { state: 'over', reason: `the approval is ${attempt.status}` } : { state: 'unseen' };
  }

  const shown = stage?.actions.find(({ name }) => name === actionName);
  const isShown =
    stage?.inside?.executionId === event.detail['execution-id'] && shown?.attemptId === attempt.actionExecutionId;
  if (execution?.status !== 'InProgress' || !isShown || shown?.status !== 'InProgress' || !shown.token) {
    return { state: 'unseen' };
  }
  const waiting = { state: 'waiting', token: shown.token, attempt } as const;

  const diffAttempt: ActionExecutionDetail | undefined =
    actionName === ActionName.approve ? ofAction(ActionName.diff)[0] : undefined;
  if (diffAttempt?.status === 'InProgress') {
    return { state: 'unseen' };
  }
  if (diffAttempt?.status !== 'Succeeded') {
    return { ...waiting, opensItself: false, reason: 'no successful diff precedes it' };
  }
  const diff = resultOf(diffAttempt);
  // Retrying only the failed actions asks again without a new diff, after a person's refusal or days of waiting.
  if (previous !== undefined && timeOf(previous.startTime) >= timeOf(diffAttempt.startTime)) {
    return { ...waiting, diff, opensItself: false, reason: 'it was retried without a new diff' };
  }
  return {
    ...waiting,
    diff,
    opensItself: opensItself(diff.policy, diff.verdict),
    reason: `the policy is ${diff.policy ?? 'missing'} and the diff is ${diff.verdict ?? 'missing'}`,
  };
}

export function resultOf(diff: ActionExecutionDetail): DiffResult {
  const variables = diff.output?.outputVariables ?? {};
  return {
    policy: actionVariable(diff.input?.configuration, BuildVariable.policy),
    verdict: variables[ExportedVariable.verdict],
    summary: variables[ExportedVariable.summary],
    link: variables[ExportedVariable.link],
  };
}
