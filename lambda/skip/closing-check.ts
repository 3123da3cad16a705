import { ActionExecutionDetail, StageDeclaration } from '@aws-sdk/client-codepipeline';
import { Findings, JUDGED_BUNDLE, SKIP } from '../../lib/plan/findings';
import { ActionName, PipelineStage, waveOf } from '../../lib/plan/names';
import { isByPipeline } from '../../lib/plan/records';
import { changedIn, commandsDuringChecks, commandsIn } from '../../lib/release/tested';
import { sourceRevisionOf, timeOf } from '../../lib/state/pipeline/executions';
import { isOwnStage, isStageId } from '../../lib/state/pipeline/layout';
import { lastAttempts } from '../../lib/state/pipeline/view';
import { isBeingChanged } from '../../lib/state/recorded';
import { inTurns } from '../../lib/state/store';
import { Host, poll } from '../shared/host';
import { accountsWith, externalIdsOf } from './accounts';
import { isSkippable } from './skippable';
import { readInventory, SurveyContext } from './survey';

const MAX_REASONS = 10;

/**
 * Throws unless the release has stood in every wave. CodePipeline may have passed over a stage that FindChanges did not
 * tell it to skip, or someone may have changed a wave between that look and the skip.
 */
export async function checkSkips(context: SurveyContext, host: Host): Promise<void> {
  const { pipeline, executionId } = context;
  const declared = (await pipeline.declared())?.stages ?? [];
  // CodePipeline lists an action some time after it has ended.
  const isWhole = (listed: ActionExecutionDetail[]) => missedStages(declared, listed).length === 0;
  const attempts = await poll(host, () => pipeline.attempts(executionId), isWhole);
  const missed = missedStages(declared, attempts);
  const wayOn = async () => {
    const revision = sourceRevisionOf((await pipeline.describe(executionId)) ?? {})?.revisionId;
    const command = pipeline.command('start', '--force', ...(revision === undefined ? [] : ['--revision', revision]));
    return `To start a release that skips nothing, run: ${command}`;
  };
  if (missed.length > 0) {
    throw new Error(
      `${missed.map((name) => `'${name}'`).join(', ')} had to run, but did not, so the release is ` +
        `not deployed everywhere. ${await wayOn()}. ` +
        'If that fails in the same way, set skipUnchanged to false on the pipeline, and deploy its stack by hand.',
    );
  }

  if ((decisionsIn(attempts)[JUDGED_BUNDLE] ?? context.checksum) !== context.checksum) {
    throw new Error(
      "Waves were skipped for the bundle of Synth's earlier attempt, and its retry packed another, so the release " +
        `may not be deployed everywhere. ${await wayOn()}`,
    );
  }

  const changes = [
    ...(await changesBeforeSkips(declared, attempts, context)),
    ...(await changesDuringLastChecks(attempts, context)),
  ];
  if (changes.length > 0) {
    const reasons = changes.slice(0, MAX_REASONS).join('; ');
    throw new Error(
      `The release has not stood everywhere, since something came in between: ${reasons}. ${await wayOn()}`,
    );
  }
}

function decisionsIn(attempts: readonly ActionExecutionDetail[]): Record<string, string | undefined> {
  return latestAt(attempts, PipelineStage.synth, ActionName.findChanges)?.output?.outputVariables ?? {};
}

/** @param attempts the newest first */
function latestAt(attempts: readonly ActionExecutionDetail[], stage?: string, action?: string) {
  return attempts.find(({ stageName, actionName }) => stageName === stage && actionName === action);
}

function missedStages(declared: readonly StageDeclaration[], attempts: readonly ActionExecutionDetail[]): string[] {
  const decided = decisionsIn(attempts);
  const hasRun = ({ name, actions = [] }: StageDeclaration) =>
    actions.every((action) => didWork(latestAt(attempts, name, action.name)));
  const missed = declared.filter((stage) => isSkippable(stage) && decided[stage.name ?? ''] !== SKIP && !hasRun(stage));
  return missed.map(({ name = '' }) => name);
}

/** AWS does not say how it lists the actions of a skipped stage, so a build counts only with the id of one. */
function didWork(attempt: ActionExecutionDetail | undefined): boolean {
  const isBuild = attempt?.input?.actionTypeId?.provider === 'CodeBuild';
  return attempt?.status === 'Succeeded' && (!isBuild || Boolean(attempt.output?.executionResult?.externalExecutionId));
}

/** What happened to the skipped waves after FindChanges had looked, and before the release came past them. */
async function changesBeforeSkips(
  declared: readonly StageDeclaration[],
  attempts: readonly ActionExecutionDetail[],
  context: SurveyContext,
): Promise<string[]> {
  const { records, executionId, pipeline } = context;
  const decided = decisionsIn(attempts);
  const skipped = declared.filter(({ name = '' }) => decided[name] === SKIP && !isOwnStage(name));
  if (skipped.length === 0) {
    return [];
  }
  const [findings, inventory, rules] = await Promise.all([
    records.readRecord<Findings>(records.keys.findings(executionId)),
    readInventory(context),
    pipeline.rules(executionId),
  ]);
  const looked = latestAt(attempts, PipelineStage.synth, ActionName.findChanges)?.startTime?.toISOString() ?? '';
  const from = findings?.time ?? looked;
  const isRetry = attempts.some(
    ({ actionName, status }) => actionName === ActionName.closingCheck && status === 'Failed',
  );
  const accounts = accountsWith(externalIdsOf(inventory?.waves.flatMap(({ stages }) => stages) ?? []));

  const changesIn = async (id: string, until: string): Promise<string[]> => {
    const commands = await commandsIn(records, [id], { from, until });
    const record = commands.length > 0 ? undefined : await records.readStage(id);
    const { deployment, lastRun, lastCommand, passedOver } = record ?? {};
    // An operator's policy of 0.2.0 lets `destroy` write this record, and not the journal.
    if (lastCommand?.origin === 'destroy' && lastCommand.time >= from && lastCommand.time <= until) {
      return [`stacks of '${id}' were deleted at ${lastCommand.time}`];
    }
    // What has begun there since came after the skip, and the record no longer tells what stood before.
    const hasMovedOn = (lastRun?.time ?? '') > from || !isByPipeline(deployment ?? {}) || passedOver !== undefined;
    const isComparable = record !== undefined && !hasMovedOn && !isBeingChanged(record);
    if (isComparable) {
      return changedIn(record, accounts, until);
    }
    // The earlier attempt may have failed on a change that a later deployment has wiped out.
    const isInDoubt = isRetry && commands.length === 0 && passedOver === undefined;
    return isInDoubt ? [`'${id}' has been deployed since, so a retry cannot tell what stood there`] : commands;
  };
  const stages = skipped.flatMap((stage) => {
    const later = declared.slice(declared.indexOf(stage) + 1).map(({ name }) => name);
    const afterwards = attempts.filter(({ stageName }) => later.includes(stageName)).map(({ startTime }) => startTime);
    const skip = rules.filter(({ stageName }) => stageName === stage.name).map(({ lastUpdateTime }) => lastUpdateTime);
    const times = [...afterwards, ...skip].map(timeOf).filter((time) => time > 0);
    const until = new Date(Math.min(Date.now(), ...times)).toISOString();
    const ids = (stage.actions ?? []).map(({ name = '' }) => name).filter(isStageId);
    return ids.map((id) => ({ id, until }));
  });
  return (await inTurns(stages, ({ id, until }) => changesIn(id, until))).flat();
}

/** No deployment follows the last wave that ran, to look at what happened during an action of the user's own. */
async function changesDuringLastChecks(
  attempts: readonly ActionExecutionDetail[],
  { records }: SurveyContext,
): Promise<string[]> {
  const actions = lastAttempts(attempts);
  const deployment = actions.findLast((action) => isStageId(action.actionName ?? '') && didWork(action));
  const waveId = waveOf(deployment?.stageName ?? '');
  const hasChecks =
    deployment !== undefined && actions.findLast(({ stageName }) => stageName === waveId) !== deployment;
  return hasChecks ? commandsDuringChecks(records, waveId, actions) : [];
}
