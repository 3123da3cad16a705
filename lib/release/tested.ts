// What was tested is what moves on, and what was skipped has to stay as it was found.
import { ActionExecutionDetail } from '@aws-sdk/client-codepipeline';
import { WavesError } from '../plan/errors';
import { DeploymentEntry } from '../plan/journal';
import { waveOf } from '../plan/names';
import { isByPipeline, lastAttemptOf, StageRecord } from '../plan/records';
import { Accounts } from '../state/accounts';
import { Journal } from '../state/journal';
import { isStageId } from '../state/pipeline/layout';
import { changedSinceDeployment } from '../state/recorded';
import { describeDifference, labelOf } from '../state/snapshot';
import { RecordStore } from '../state/store';
import { shortIdentity } from '../system/identity';

/** How many of a stage's entries are searched for one that came in between. */
const RECENT_ENTRIES = 20;

const END_OF_TIME = '9999';

const DEEDS = {
  manual: 'deployed by hand',
  rollback: 'rolled back',
  'pipeline-rollback': 'rolled back',
  destroy: 'destroyed',
} as const;

/** What a step or a bake asks the function that reads the accounts. */
export interface StacksQuestion {
  readonly stages: readonly string[];
  /** The external ids that lookup roles demand, by their ARNs. */
  readonly externalIds: Readonly<Record<string, string>>;
}

export interface StacksAnswer {
  /** One line for each stack that is no longer as its stage's last deployment left it. */
  readonly changes: readonly string[];
  /** One line for each stage whose account does not let the function in. */
  readonly closed: readonly string[];
}

/** From one time to another, in ISO 8601. */
export interface Period {
  readonly from: string;
  readonly until: string;
}

/** Why the record does not show this execution's deployment as the last thing that happened to the stage. */
export function replacedIn(stageId: string, record: StageRecord | undefined, executionId: string): string[] {
  const attempt = record && lastAttemptOf(record);
  const isOwn = record?.deployment?.executionId === executionId && isByPipeline(record.deployment);
  if (isOwn && (attempt?.executionId ?? executionId) === executionId) {
    return [];
  }
  const by = attempt?.by ?? record?.deployment?.by;
  const stacks = (record?.knownStacks ?? []).map(({ stackName }) => stackName).join(', ');
  const who = by === undefined ? 'another release' : `a command of ${shortIdentity(by)}`;
  return [`${who} has changed '${stageId}'${stacks && ` (${stacks})`}`];
}

/**
 * One line for each stack that is no longer as a stage's last deployment left it.
 *
 * @param until leaves out an operation that began later
 */
export async function changedIn(record: StageRecord, accounts: Accounts, until?: string): Promise<string[]> {
  const changed = await changedSinceDeployment(record, accounts);
  // A switch of termination protection changes nothing that a test could see.
  return changed
    .filter(({ difference }) => difference.kind !== 'protection')
    .filter(({ difference }) => until === undefined || !('mark' in difference) || difference.mark.updated <= until)
    .map(({ stack, difference }) => `${labelOf(stack)} ${describeDifference(difference)}`);
}

/** One line for each command, or rollback in the console, that was at work in these stages during a period. */
export async function commandsIn(store: RecordStore, stageIds: readonly string[], period: Period): Promise<string[]> {
  const journal = new Journal(store);
  const isWithin = (time: string) => time >= period.from && time <= period.until;
  const interferes = (entry: DeploymentEntry) =>
    entry.origin !== 'release' && !entry.untouched && (isWithin(entry.time) || isWithin(entry.ended ?? entry.time));
  const linesOf = async (id: string) => {
    const [{ entries }, record] = await Promise.all([journal.deployments(id, RECENT_ENTRIES), store.readStage(id)]);
    // A deletion enters the journal only when it has ended.
    const { lastCommand } = record ?? {};
    const deletion = lastCommand?.origin === 'destroy' && isWithin(lastCommand.time) ? [lastCommand] : [];
    return [...entries.filter(interferes), ...deletion].map(({ origin, by = 'someone', time }) => {
      return `'${id}' was ${DEEDS[origin as keyof typeof DEEDS]} by ${shortIdentity(by)} at ${time}`;
    });
  };
  const deletions = (await journal.operatorFacts(period.from, 'deleted')).filter(({ time }) => isWithin(time));
  const deleted = deletions.flatMap(({ stages = [], by }) =>
    stages.filter((id) => stageIds.includes(id)).map((id) => `${shortIdentity(by)} deleted stacks of '${id}'`),
  );
  return [...(await Promise.all(stageIds.map(linesOf))).flat(), ...deleted];
}

/**
 * One line for each command that came between a wave's deployments and the end of its checks.
 *
 * @param actions the last attempt at each action of the execution
 */
export async function commandsDuringChecks(
  store: RecordStore,
  waveId: string,
  actions: readonly ActionExecutionDetail[],
): Promise<string[]> {
  const inWave = actions.filter(({ stageName }) => stageName === waveId);
  const endOf = ({ status, lastUpdateTime }: ActionExecutionDetail) =>
    status === 'InProgress' ? END_OF_TIME : (lastUpdateTime?.toISOString() ?? END_OF_TIME);
  const until = inWave.map(endOf).sort().at(-1) ?? '';
  const linesOf = async ({ actionName: id = '', pipelineExecutionId }: ActionExecutionDetail) => {
    const { entries } = await new Journal(store).deployments(id, RECENT_ENTRIES);
    const own = entries.find(({ executionId }) => executionId === pipelineExecutionId);
    return own === undefined ? [] : commandsIn(store, [id], { from: own.time, until });
  };
  return (await Promise.all(inWave.filter(({ actionName = '' }) => isStageId(actionName)).map(linesOf))).flat();
}

/** @param wayOn the command that deploys the release there again, and repeats the checks */
export function notTested(subject: string, changes: readonly string[], wayOn: string): WavesError {
  const lines = [
    `the checks of '${waveOf(subject)}' do not count, because they did not see this release alone:`,
    ...changes.map((change) => `  ${change}`),
    `To deploy the release there again, and repeat them:\n  ${wayOn}`,
  ];
  return new WavesError('step', lines.join('\n'));
}
