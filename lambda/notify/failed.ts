import { ActionExecutionDetail, RuleExecutionDetail } from '@aws-sdk/client-codepipeline';
import { skipVariable } from '../../lib/plan/findings';
import { ActionName, PipelineStage, waveOf } from '../../lib/plan/names';
import { timeOf } from '../../lib/state/pipeline/executions';
import { failedUpdateAmong, isUpdate } from '../../lib/state/pipeline/failed-update';
import { poll } from '../shared/host';
import { Context, Progress } from './context';
import { fact, Labelled, link, Message } from './message';
import { placeFact, placesOf } from './waves';
import { wayOn } from './way-on';

/** A wave of many stages tends to fail in all of them for one reason, which a few show well enough. */
const MAX_REASONS = 5;
const NO_REASON = 'CodePipeline gives no reason.';

/** One message for an execution, however many of its actions failed. */
export async function failed(context: Context): Promise<Message | undefined> {
  const progress = await context.progress();
  // An update of the pipeline ends the running execution, and a new one takes over.
  if (progress.described?.status === 'Cancelled') {
    return undefined;
  }
  const actions = failuresAt(context.event.time, progress.attempts, (attempt) => attempt.actionName);
  return messageOn(context, progress, actions, actions.length > 0 ? [] : await failedRules(context));
}

/** An execution whose update has changed the pipeline is never announced as failed. Its action is. */
export async function updateFailed(context: Context): Promise<Message | undefined> {
  const { pipeline, executionId } = context;
  const progress = await context.progress();
  const reading = pipeline.stages().then(() => pipeline.isCutOff(executionId));
  const isCutOff = (await context.tryToRead("the pipeline's version", reading)) ?? true;
  if (!isCutOff || progress.described?.status === 'Failed') {
    return undefined;
  }
  const action = { stageName: PipelineStage.update, actionName: ActionName.selfMutate };
  return messageOn(context, progress, [progress.attempts.find(isUpdate) ?? action], []);
}

/** For a failed update whose action CodePipeline gives up with its execution, and so sends no event about. */
export async function cancelled(context: Context): Promise<Message | undefined> {
  const read = async () => {
    const progress = await context.progress();
    const reading = failedUpdateAmong(progress.attempts, context.records);
    return { progress, attempt: (await context.tryToRead("the update's failure", reading))?.attempt };
  };
  const { progress, attempt } = await poll(context.host, read, (shown) => shown.attempt?.status !== 'InProgress');
  return attempt === undefined || attempt.status === 'Failed' ? undefined : messageOn(context, progress, [attempt], []);
}

async function messageOn(
  context: Context,
  { described, isRollback, revisions }: Progress,
  actions: readonly ActionExecutionDetail[],
  rules: readonly RuleExecutionDetail[],
): Promise<Message> {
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
  const stageName = [...actions, ...rules].at(0)?.stageName;
  return {
    kind: 'failed',
    title: context.title(what),
    facts: [
      ...placeFact(places),
      ...revisions,
      ...(reasons.length > 0 ? reasons : fact('Reason', described?.statusSummary ?? NO_REASON)),
    ],
    wayOn: await wayOn(context, { stageName, isRollback, reasons }),
    links: [...context.executionLink(), ...actions.slice(0, 1).flatMap(logLink)],
  };
}

/** CodePipeline skips a stage by failing a rule, which is no failure of the release. */
async function failedRules(context: Context): Promise<RuleExecutionDetail[]> {
  const runs = await context.tryToRead("the stages' conditions", context.pipeline.rules(context.executionId));
  const skipped = await context.skipped();
  const isSkip = ({ stageName = '', input }: RuleExecutionDetail) =>
    skipped.includes(stageName) || input?.configuration?.Variable === skipVariable(stageName);
  return failuresAt(context.event.time, runs ?? [], (rule) => rule.ruleName).filter((rule) => !isSkip(rule));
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
