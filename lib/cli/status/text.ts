import { waveOf } from '../../plan/names';
import { freezeWords, scopeOf, unfreezeWords } from '../freeze/words';
import { Execution, releaseName, shortRevision } from '../../state/pipeline/executions';
import { clipped, Colours, indented, placeOf, safe, safeLines, table } from '../terminal/text';
import { lackedLines } from './commits';
import { Activity, allActivities, isNoteworthy, releaseOf, StageStatus, Status, WaveStatus } from './model';
import {
  activityName,
  ago,
  approveCommand,
  commandOf,
  executionWords,
  notesOf,
  outputsOf,
  ROLLBACKS,
  STATES,
  Tone,
  View,
} from './words';

const PAINTS = { good: 'green', bad: 'red', busy: 'cyan', asks: 'yellow', quiet: 'dim' } as const;

export interface TextView extends View {
  readonly colours: Colours;
}

export function statusText(status: Status, view: TextView): string[] {
  const { colours } = view;
  const { pipeline, executions, waves, time } = status;
  const stages = waves.flatMap((wave) => wave.stages);
  const rows = table(stages.map((stage) => stageRow(stage, time, colours)));
  const noteworthy = (activities: readonly Activity[]) =>
    activities.filter(isNoteworthy).flatMap((activity) => activityLines(activity, view, time));
  const stageLines = (stage: StageStatus) => {
    const outputs = outputsOf(stage, view).map(([name, value]) => `${colours.dim(safe(`${name} =`))} ${safe(value)}`);
    const details = [...notesOf(stage).map(safe), ...noteworthy(stage.activities), ...outputs];
    return [rows[stages.indexOf(stage)], ...indented(details, 2)];
  };
  const waveLines = (wave: WaveStatus) => [
    waveLine(wave, colours),
    ...indented([...noteworthy(wave.activities), ...wave.stages.flatMap(stageLines)], 1),
  ];
  const running = executions.map((execution) => executionLine(execution, colours, time));
  const head = [
    `${colours.bold(safe(pipeline.name))}  ${placeOf(pipeline)}`,
    ...(running.length > 0 ? running : ['The pipeline has not run yet.']),
    ...indented(noteworthy(status.activities), 1),
  ];
  const paragraphs = [
    freezeLines(status, view),
    ...waves.map(waveLines),
    unverifiedLines(stages),
    (status.lacking ?? []).flatMap(lackedLines),
    retryLines(status, view),
  ];
  return [...head, ...paragraphs.flatMap((lines) => (lines.length > 0 ? ['', ...lines] : []))];
}

function freezeLines({ freezes = [] }: Status, view: TextView): string[] {
  return freezes.flatMap((freeze) => [
    view.colours.yellow(safe(`${scopeOf(freeze)} is ${freezeWords(freeze)}`)),
    `  ${commandOf(unfreezeWords(freeze), view)}`,
  ]);
}

function unverifiedLines(stages: readonly StageStatus[]): string[] {
  const unverified = stages.filter((stage) => stage.unverified !== undefined);
  const ids = unverified.map(({ id }) => id).join(', ');
  return unverified
    .slice(0, 1)
    .map((stage) =>
      safe(
        `Changes from outside the pipeline would not show in ${ids}, whose stacks cannot be read: ${stage.unverified}`,
      ),
    );
}

/** CodePipeline retries only the latest execution in a stage. */
function retryLines(status: Status, view: View): string[] {
  const [latest] = status.executions;
  const failed = allActivities(status).find(
    ({ state, executionId }) => state === 'failed' && executionId === latest?.id,
  );
  if (latest?.status !== 'Failed' || failed === undefined) {
    return [];
  }
  const wave = waveOf(failed.pipelineStage);
  // A retry would bring back the release that someone has taken out since, also of one stage only.
  const isTakenOut = ({ deployment, unfinishedRollback }: StageStatus) =>
    unfinishedRollback !== undefined || (deployment?.origin === 'rollback' && deployment.time >= (failed.since ?? ''));
  const isUndone = status.waves.some(
    ({ id, rollback, stages }) => id === wave && (rollback === 'succeeded' || stages.some(isTakenOut)),
  );
  return isUndone
    ? []
    : [
        `To see why it failed: ${commandOf(['logs'], view)}`,
        'If no change to the code is needed, fix the cause and retry:',
        `  ${commandOf(['retry', '--wave', wave], view)}`,
      ];
}

export function executionLine(execution: Execution, colours: Colours, now: string): string {
  const { id, revision, message, started } = execution;
  return joined([
    executionWords(execution),
    revision && safe(releaseName({ ...execution, revision })),
    message && clipped(message),
    started && `started ${ago(started, now)}`,
    colours.dim(id),
  ]);
}

/** An activity, and below it why it failed or what it asks. Without `now` it has no age. */
export function activityLines(activity: Activity, view: Omit<TextView, 'outputs'>, now?: string): string[] {
  const { colours } = view;
  const { state, revision, since, detail, url } = activity;
  const more = [
    ...(detail ? safeLines(detail) : []),
    ...(state === 'waiting'
      ? [approveCommand(activity, view)]
      : url && state === 'failed'
        ? [colours.dim(safe(url))]
        : []),
  ];
  const { mark, words, tone } = STATES[state];
  return [
    joined([
      `${paint(tone, mark, colours)} ${safe(activityName(activity))} ${paint(tone, words, colours)}`,
      revision && safe(shortRevision(revision)),
      since && now && ago(since, now),
    ]),
    ...indented(more, 2),
  ];
}

function waveLine({ id, rollback, frozen }: WaveStatus, colours: Colours): string {
  return joined([
    colours.bold(safe(id)),
    rollback && colours.red(ROLLBACKS[rollback]),
    frozen ? colours.yellow('frozen') : undefined,
  ]);
}

function stageRow(stage: StageStatus, now: string, colours: Colours): string[] {
  const { mark, words, tone } = STATES[stage.state];
  const release = releaseOf(stage);
  return [
    `${paint(tone, mark, colours)} ${safe(stage.id)}`,
    paint(tone, words, colours),
    colours.dim(safe(stage.environments.map(placeOf).join(', '))),
    release ? safe(releaseName(release)) : '',
    release ? ago(release.time, now) : '',
    stage.behind ? colours.yellow('behind') : '',
    stage.ephemeral?.standing.length && !stage.deployment ? colours.yellow('not deleted yet') : '',
    clipped(release?.message ?? ''),
  ];
}

export function paint(tone: Tone, text: string, colours: Colours): string {
  return colours[PAINTS[tone]](text);
}

function joined(parts: readonly (string | undefined)[]): string {
  return parts.filter(Boolean).join('  ');
}
