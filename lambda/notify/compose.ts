import { ActionName, waveOf } from '../../lib/plan/names';
import { starterOf } from '../../lib/state/pipeline/executions';
import { isUpdate } from '../../lib/state/pipeline/failed-update';
import { resultOf } from '../shared/approval';
import { PipelineEvent } from '../shared/event';
import { Host, poll } from '../shared/host';
import { approvalNeeded } from './approval-needed';
import { Context } from './context';
import { cancelled, failed, updateFailed } from './failed';
import { fact, Message } from './message';
import { isOwnStage, placeFact, placesOf } from './waves';

/** The notification for an event, or nothing when nobody needs to know. */
export async function compose(event: PipelineEvent, host: Host): Promise<Message | undefined> {
  const context = new Context(event, host);
  const { stage, action, state } = event.detail;
  if (stage !== undefined && action !== undefined) {
    if (state === 'FAILED' && isUpdate({ stageName: stage, actionName: action })) {
      return updateFailed(context);
    }
    return state === 'STARTED' ? approvalNeeded(context, stage, action) : undefined;
  }
  if (stage !== undefined) {
    const isWave = waveOf(stage) === stage && !isOwnStage(stage);
    return state === 'SUCCEEDED' && isWave ? waveSucceeded(context, stage) : undefined;
  }
  switch (state) {
    case 'STARTED':
      return started(context);
    case 'RESUMED':
      return resumed(context);
    case 'SUCCEEDED':
      return succeeded(context);
    case 'FAILED':
      return failed(context);
    case 'CANCELED':
      return cancelled(context);
    default:
      return undefined;
  }
}

async function started(context: Context): Promise<Message> {
  // The commit is known only once the source has been fetched, and a rollback's wave once its first action has begun.
  const { isRollback, revisions, attempts, described } = await poll(
    context.host,
    () => context.progress(),
    (progress) => {
      const hasEnded = progress.described !== undefined && progress.described.status !== 'InProgress';
      return hasEnded || (progress.isRollback ? progress.attempts : progress.revisions).length > 0;
    },
  );
  const waves = isRollback ? placesOf(attempts) : [];
  const freezes = isRollback ? [] : await context.freezeFacts();
  return {
    kind: 'started',
    title: context.title(`${nameOfRun(isRollback, waves)} started`),
    facts: [...placeFact(waves), ...revisions, ...fact('By', starterOf(described?.trigger)), ...freezes],
    links: context.executionLink(),
  };
}

async function resumed(context: Context): Promise<Message> {
  const { isRollback, revisions, attempts } = await context.progress();
  const places = placesOf(attempts.slice(0, 1));
  return {
    kind: 'started',
    title: context.title(`${nameOfRun(isRollback, places)} is being retried`),
    facts: [...placeFact(places), ...revisions],
    links: context.executionLink(),
  };
}

async function succeeded(context: Context): Promise<Message> {
  const { isRollback, revisions, attempts } = await context.progress();
  const unchanged = (await context.skipped()).filter((place) => !isOwnStage(place));
  const waves = placesOf(attempts).filter((place) => !isOwnStage(place) && !unchanged.includes(place));
  return {
    kind: 'succeeded',
    title: context.title(`${nameOfRun(isRollback, waves)} succeeded`),
    facts: [...placeFact(waves), ...fact('Unchanged', unchanged.join(', ')), ...revisions],
    links: context.executionLink(),
  };
}

async function waveSucceeded(context: Context, wave: string): Promise<Message> {
  const { isRollback, revisions, attempts } = await context.progress();
  const diff = attempts.find(
    ({ stageName = '', actionName }) => waveOf(stageName) === wave && actionName === ActionName.diff,
  );
  // AWS does not say whether a skipped stage announces a success.
  const outcome = (await context.skipped()).includes(wave) ? 'is unchanged' : 'succeeded';
  return {
    kind: 'succeeded',
    title: context.title(`${wave} ${isRollback ? 'was rolled back' : outcome}`),
    facts: [...placeFact([wave]), ...revisions, ...fact('Diff', diff && resultOf(diff).summary)],
    links: context.executionLink(),
  };
}

function nameOfRun(isRollback: boolean, waves: readonly string[]): string {
  return isRollback ? ['rollback', ...waves.slice(0, 1)].join(' of ') : 'release';
}
