import { count } from '../../plan/count';
import { Freeze } from '../../plan/freeze';
import { waveOf } from '../../plan/names';
import { freezeWords, scopeOf, unfreezeWords } from '../freeze/words';
import { Execution, releaseName, shortRevision } from '../../state/pipeline/executions';
import { minuteOf, placeOf } from '../terminal/text';
import { Content, html, Markup } from './markup';
import {
  Activity,
  ActivityState,
  allActivities,
  isNoteworthy,
  releaseOf,
  StageState,
  StageStatus,
  Status,
  WaveStatus,
} from './model';
import { commitItems } from './page-commits';
import { PAGE_STYLE } from './page-style';
import {
  activityName,
  approveCommand,
  commandOf,
  executionWords,
  notesOf,
  outputsOf,
  ROLLBACKS,
  STATES,
  View,
} from './words';

/** With more stages than this, each is one line that opens on a click. */
const ROOMY_STAGES = 16;
const LAG_MARK = '↓';

interface Layout extends View {
  readonly dense: boolean;
}

/** The status as one page that runs no script and loads nothing. */
export function statusPage(status: Status, view: View): string {
  const { pipeline, waves } = status;
  const stages = waves.flatMap((wave) => wave.stages);
  const layout = { ...view, dense: stages.length > ROOMY_STAGES };
  const body = html`${header(status, stages)} ${attention(status, view)}
    <main>${waves.map((wave) => waveColumn(wave, layout))}</main>`;
  return pageOf(`${pipeline.name}: status`, layout.dense ? 'dense' : 'roomy', body);
}

export function pageOf(title: string, density: 'dense' | 'roomy', body: Markup, moreStyle = ''): string {
  const page = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title}</title>
        <style>
          ${new Markup(PAGE_STYLE + moreStyle)}
        </style>
      </head>
      <body class="${density}">
        ${body}
      </body>
    </html> `;
  return page.text;
}

function header(status: Status, stages: readonly StageStatus[]): Markup {
  const { pipeline, executions, newest } = status;
  const title = [
    html`<h1>${pipeline.name}</h1>`,
    span('quiet', placeOf(pipeline)),
    link(pipeline.url, 'Open in the console'),
    span('quiet end', html`As of ${time(status.time)}`),
  ];
  const running = executions.length > 0 ? executions.map(executionRow) : html`<p>The pipeline has not run yet.</p>`;
  const activities = status.activities.filter(isNoteworthy).map((activity) => activityRow(activity));
  const newestName = newest && span('quiet', html`Newest deployed: ${code(releaseName(newest))}`);
  const totals = row(html`<b>${count(stages.length, 'stage')}</b>`, tally(stages), newestName);
  return html`<header>${row(title)}${running}${activities}${totals}</header>`;
}

function executionRow(execution: Execution): Markup {
  const { revision, message, started } = execution;
  return row(
    html`<b>${executionWords(execution)}</b>`,
    revision && code(shortRevision(revision)),
    html`<span>${message}</span>`,
    started && span('quiet', html`started ${time(started)}`),
  );
}

/** Doubles as the key to the marks. */
function tally(stages: readonly StageStatus[]): Content {
  // Each stage counts once, so that the numbers add up to the total.
  const current = stages.filter((stage) => !showsAsBehind(stage));
  const behind = stages.length - current.length;
  const states = [...new Set(current.map(({ state }) => state))].map((state) => {
    const amount = current.filter((stage) => stage.state === state).length;
    return html`<span>${mark(state)} ${amount} ${STATES[state].words}</span>`;
  });
  return [states, behind > 0 && html`<b class="lag">${LAG_MARK} ${behind} behind</b>`];
}

/** Whether there is nothing more pressing to say of a stage. */
function showsAsBehind({ state, behind }: StageStatus): boolean {
  return behind && (state === 'deployed' || state === 'unchanged');
}

function attention(status: Status, view: View): Content {
  const pressing = allActivities(status).filter(({ state }) => state === 'failed' || state === 'waiting');
  const items = [
    ...(status.freezes ?? []).map((freeze) => freezeItem(freeze, view)),
    ...pressing.map((activity) => attentionItem(activity, view)),
    ...commitItems(status),
  ];
  return (
    items.length > 0 &&
    html`<ul class="attention" aria-label="Needs attention">
      ${items}
    </ul>`
  );
}

function freezeItem(freeze: Freeze, view: View): Markup {
  const words = html`<p><b>${scopeOf(freeze)}</b> is ${freezeWords(freeze)}</p>`;
  return html`<li>${words}${row(code(commandOf(unfreezeWords(freeze), view)))}</li>`;
}

function attentionItem(activity: Activity, view: View): Markup {
  const { state, revision, since, detail, url } = activity;
  const heading = row(
    html`<b>${activityName(activity)}</b>`,
    stateWords(state),
    revision && code(shortRevision(revision)),
    span('quiet small end', since && time(since)),
  );
  const reason = detail && (state === 'failed' ? html`<pre>${detail}</pre>` : html`<p>${detail}</p>`);
  const next =
    state === 'waiting' ? row(code(approveCommand(activity, view)), link(url, 'Review')) : row(link(url, 'Log'));
  return html`<li class="${state}">${heading}${reason}${next}</li>`;
}

function waveColumn({ id, rollback, activities, stages }: WaveStatus, layout: Layout): Markup {
  const heading = row(
    html`<h2>${id}</h2>`,
    rollback && html`<b class="bad">${ROLLBACKS[rollback]}</b>`,
    !layout.dense && span('quiet small end', count(stages.length, 'stage')),
  );
  const rows = activities
    .filter((activity) => !layout.dense || isNoteworthy(activity))
    .map((activity) => activityRow(activity, activityName(activity).slice(id.length + 1)));
  return html`<section class="wave">
    ${heading}${layout.dense && releaseTally(stages)}${rows}
    <div class="stages">${stages.map((stage) => stageCard(stage, layout))}</div>
  </section>`;
}

/** One-line stages have no room for their release, so their wave says which it holds. */
function releaseTally(stages: readonly StageStatus[]): Markup {
  const names = stages.map(releaseOf).map((release) => (release ? releaseName(release) : 'nothing'));
  const item = (name: string) => html`<li>${names.filter((other) => other === name).length} on ${code(name)}</li>`;
  return html`<ul class="quiet">
    ${[...new Set(names)].map(item)}
  </ul>`;
}

function stageCard(stage: StageStatus, layout: Layout): Markup {
  const { dense } = layout;
  const { id, state, behind } = stage;
  const summary = [
    mark(state),
    html`<b>${dense ? id.slice(waveOf(id).length + 1) : id}</b>`,
    !dense && !showsAsBehind(stage) && stateWords(state),
    behind && html`<span class="lag" title="behind">${LAG_MARK}${!dense && ' behind'}</span>`,
  ];
  return html`<details class="stage ${state} ${behind && 'behind'}" id="${id}" ${!dense && 'open'}>
    <summary>${summary}</summary>
    <div class="more">${stageDetails(stage)}${outputList(stage, layout)}</div>
  </details>`;
}

function stageDetails(stage: StageStatus): Content {
  const { id, environments } = stage;
  const release = releaseOf(stage);
  const since = release && span('quiet small', html`since ${time(release.time)}`);
  const activities = stage.activities.filter((activity) => activity.name !== id || isNoteworthy(activity));
  return [
    html`<p class="quiet small">${environments.map(placeOf).join(', ')}</p>`,
    release && html`<p>${code(releaseName(release))} ${release.message}<br />${since}</p>`,
    notesOf(stage).map((note) => html`<p class="small">${note}</p>`),
    activities.map((activity) => activityRow(activity, activity.name.split('.')[1] ?? 'Deployment')),
  ];
}

export function outputList(stage: StageStatus, view: View): Content {
  const entries = outputsOf(stage, view).map(([name, value]) => [html`<dt>${name}</dt>`, html`<dd>${value}</dd>`]);
  return entries.length > 0 && html`<dl>${entries}</dl>`;
}

function activityRow(activity: Activity, name = activityName(activity)): Markup {
  const { state, detail } = activity;
  return html`<p class="small">
    ${mark(state)} ${name} ${stateWords(state)}${state === 'held' && detail && html`: ${detail}`}
  </p>`;
}

export function mark(state: ActivityState | StageState): Markup {
  const { tone, words, mark: sign } = STATES[state];
  return html`<span class="mark ${tone}" role="img" title="${words}">${sign}</span>`;
}

export function stateWords(state: ActivityState | StageState): Markup {
  return span(STATES[state].tone, STATES[state].words);
}

export function row(...cells: Content[]): Markup {
  return html`<div class="row">${cells}</div>`;
}

export function span(classes: string, content: Content): Markup {
  return html`<span class="${classes}">${content}</span>`;
}

export function code(text: string): Markup {
  return html`<code>${text}</code>`;
}

/** The page may be read days later, so it gives no ages. */
export function time(iso: string): Markup {
  return html`<time datetime="${iso}">${minuteOf(iso)}</time>`;
}

/** Anyone who can push can set an approval's link, so only web addresses become links. */
export function link(url: string | undefined, text: string): Content {
  return url !== undefined && /^https?:\/\//i.test(url) && html`<a href="${url}" rel="noreferrer">${text}</a>`;
}
