import { count } from '../../plan/count';
import { releaseName } from '../../state/pipeline/executions';
import { Colours, placeOf, safe, table } from '../terminal/text';
import { Fleet, FleetPipeline } from './fleet';
import { Content, html, Markup } from './markup';
import { releaseOf, StageStatus } from './model';
import { code, link, mark, outputList, pageOf, row, span, stateWords, time } from './page';
import { paint } from './text';
import { ago, notesOf, STATES, View } from './words';

const FLEET_STYLE = `
section { margin-top: 24px; overflow-x: auto; }
table { width: 100%; min-width: 48em; table-layout: fixed; margin-top: 6px; border-collapse: collapse; }
th, td { padding: 6px 10px; border-top: 1px solid var(--line); text-align: left; vertical-align: top; }
thead { background: var(--column); }
td dl { padding: 0; border: 0; }
`;

/** A line for each pipeline. */
export function fleetText(fleet: Fleet, colours: Colours): string[] {
  const rows = fleet.pipelines.map(({ name, state, revision, status }) => {
    const { mark: sign, words, tone } = STATES[state];
    const updated = status?.executions.at(0)?.updated;
    const version = status?.newest?.revision === revision ? status?.newest?.version : undefined;
    return [
      `${paint(tone, sign, colours)} ${safe(name)}`,
      paint(tone, words, colours),
      revision ? safe(releaseName({ revision, version })) : '',
      updated ? ago(updated, fleet.time) : '',
    ];
  });
  const next = ({ detail, command }: FleetPipeline) =>
    [detail && safe(detail), command && colours.bold(safe(command))].filter(Boolean).join(': ');
  const lines = table(rows.map((cells, index) => [...cells, next(fleet.pipelines[index])]));
  return lines.length > 0 ? [headingOf(fleet), ...lines] : [`${headingOf(fleet)}; check --region and --profile.`];
}

/** One page: the lines of `fleetText`, and then each pipeline's stages. */
export function fleetPage(fleet: Fleet, view: View): string {
  const overview = fleet.pipelines.map(({ name, state, detail, command, status }) => [
    status ? html`<a href="#${name}">${name}</a>` : name,
    html`${mark(state)} ${stateWords(state)}`,
    detail,
    command && code(command),
  ]);
  const body = html`<header>
      ${row(html`<h1>${headingOf(fleet)}</h1>`, span('quiet end', html`As of ${time(fleet.time)}`))}
    </header>
    <section>${tableOf(['Pipeline', 'State', 'Where', 'Next'], overview)}</section>
    ${fleet.pipelines.map((pipeline) => pipelineSection(pipeline, view))}`;
  return pageOf(`Pipelines in ${placeOf(fleet)}`, 'roomy', body, FLEET_STYLE);
}

function headingOf(fleet: Fleet): string {
  return `${count(fleet.pipelines.length, 'pipeline')} in ${placeOf(fleet)}`;
}

function pipelineSection({ name, status }: FleetPipeline, view: View): Content {
  if (status === undefined) {
    return undefined;
  }
  const stages = status.waves.flatMap((wave) => wave.stages).map((stage) => stageCells(stage, view));
  return html`<section id="${name}">
    ${row(html`<h2>${name}</h2>`, link(status.pipeline.url, 'Open in the console'))}
    ${tableOf(['Stage', 'State', 'Environments', 'Release', 'Outputs'], stages)}
  </section>`;
}

function stageCells(stage: StageStatus, view: View): Content[] {
  const release = releaseOf(stage);
  const since = release && span('quiet small', html`since ${time(release.time)}`);
  return [
    stage.id,
    [
      html`${mark(stage.state)} ${stateWords(stage.state)} ${stage.behind && span('lag', 'behind')}`,
      notesOf(stage).map((note) => html`<p class="small">${note}</p>`),
    ],
    stage.environments.map(placeOf).join(', '),
    release && html`${code(releaseName(release))} ${release.message}<br />${since}`,
    outputList(stage, view),
  ];
}

function tableOf(headings: readonly string[], rows: readonly (readonly Content[])[]): Markup {
  const line = ([first, ...others]: readonly Content[]) =>
    html`<tr>
      <th scope="row">${first}</th>
      ${others.map((cell) => html`<td>${cell}</td>`)}
    </tr>`;
  return html`<table>
    <thead>
      <tr>
        ${headings.map((heading) => html`<th scope="col">${heading}</th>`)}
      </tr>
    </thead>
    <tbody>
      ${rows.map(line)}
    </tbody>
  </table>`;
}
