import { ActionExecutionDetail, RuleExecutionDetail } from '@aws-sdk/client-codepipeline';
import { waveOf } from '../../lib/plan/names';
import { timeOf } from '../../lib/state/pipeline/executions';
import { Context } from './context';
import { fact, Labelled, link, Message } from './message';
import { placeFact, placesOf } from './waves';

/** A wave of many stages tends to fail in all of them for one reason, which a few show well enough. */
const MAX_REASONS = 5;
const NO_REASON = 'CodePipeline gives no reason.';

/** One message for an execution, however many of its actions failed. */
export async function failed(context: Context): Promise<Message | undefined> {
  const { described, isRollback, revisions, attempts } = await context.progress();
  // An update of the pipeline ends the running execution, and a new one takes over.
  if (described?.status === 'Cancelled') {
    return undefined;
  }
  const actions = failuresAt(context.event.time, attempts, (attempt) => attempt.actionName);
  const ruleRuns =
    actions.length > 0
      ? []
      : await context.tryToRead("the stages' conditions", context.pipeline.rules(context.executionId));
  const rules = failuresAt(context.event.time, ruleRuns ?? [], (rule) => rule.ruleName);

  const explained = await Promise.all(actions.slice(0, MAX_REASONS).map((action) => actionReason(context, action)));
  const unexplained = actions.slice(MAX_REASONS).map((action) => action.actionName);
  const reasons = [
    ...explained,
    ...fact('Also failed', unexplained.join(', ')),
    ...rules.slice(0, MAX_REASONS).map(ruleReason),
  ];
  const places = placesOf([...actions, ...rules]);
  const what = isRollback
    ? [['rollback', ...places].join(' of '), 'failed'].join(' ')
    : ['release failed', ...places].join(' in ');
  return {
    kind: 'failed',
    title: context.title(what),
    facts: [
      ...placeFact(places),
      ...revisions,
      ...(reasons.length > 0 ? reasons : fact('Reason', described?.statusSummary ?? NO_REASON)),
    ],
    links: [...context.executionLink(), ...actions.slice(0, 1).flatMap(logLink)],
  };
}

/** Of runs listed newest first, those that stood failed at `time`, and so none that a retry had mended by then. */
function failuresAt<Run extends ActionExecutionDetail | RuleExecutionDetail>(
  time: string,
  runs: readonly Run[],
  nameOf: (run: Run) => string | undefined,
): Run[] {
  const endOfSecond = Date.parse(time) + 1000;
  const oldestFirst = runs.filter((run) => timeOf(run.startTime) < endOfSecond).toReversed();
  const latest = new Map(oldestFirst.map((run) => [`${run.stageName}/${nameOf(run)}`, run]));
  return [...latest.values()].filter((run) => run.status === 'Failed');
}

async function actionReason(context: Context, action: ActionExecutionDetail): Promise<Labelled> {
  const { stageName = '', actionName = '', updatedBy } = action;
  if (action.input?.actionTypeId?.category === 'Approval') {
    const outcome = updatedBy ? `Rejected by ${updatedBy}` : 'Not approved';
    return { label: actionName, text: [outcome, summaryOf(action)].filter(Boolean).join(': ') };
  }
  return {
    label: actionName,
    text: (await recordedReason(context, waveOf(stageName), actionName)) ?? summaryOf(action) ?? NO_REASON,
  };
}

async function recordedReason(context: Context, wave: string, actionName: string): Promise<string | undefined> {
  const reading = context.records.readFailure(wave, actionName, context.executionId);
  const record = await context.tryToRead(`a failure record of ${actionName}`, reading);
  return typeof record?.message === 'string' && record.message !== '' ? record.message : undefined;
}

function ruleReason(rule: RuleExecutionDetail): Labelled {
  return { label: `Condition ${rule.ruleName}`, text: summaryOf(rule) ?? NO_REASON };
}

function logLink({ actionName, output }: ActionExecutionDetail): Labelled[] {
  return link(`Log of ${actionName}`, output?.executionResult?.externalExecutionUrl);
}

function summaryOf(run: ActionExecutionDetail | RuleExecutionDetail): string | undefined {
  const result = run.output?.executionResult;
  return result?.externalExecutionSummary || result?.errorDetails?.message || undefined;
}
