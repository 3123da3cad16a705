import { LocalAws } from '../../integ/local-aws';
import { courseOf, Stage } from '../model/course';
import { average, Commit, Estimate } from '../model/estimate';
import { figureTable, READINGS, SECONDS, Seconds } from '../model/figures';
import { App, COMMITS, FIVE_WAVES, Shape } from '../support/app';
import { number, table } from '../support/report';

const GATED = { extras: ['gate'] } as const;
const EVERY_WAVE = { changedWaves: COMMITS['every wave'] };

interface Scene {
  readonly commit: Commit;
  readonly shape: Pick<Shape, 'extras' | 'depth'>;
}

/** By what the commit changes. The first three are also given under each reading. */
const SCENES: Record<string, Scene> = {
  'every wave': { commit: EVERY_WAVE, shape: GATED },
  'the last wave': { commit: { changedWaves: COMMITS['one wave'] }, shape: GATED },
  'no stack': { commit: { changedWaves: [] }, shape: GATED },
  'every wave, without the gate': { commit: EVERY_WAVE, shape: {} },
  'every wave, with a test after the first': { commit: EVERY_WAVE, shape: { extras: ['gate', 'step'] } },
  'every wave, and an image': { commit: { ...EVERY_WAVE, changesImage: true }, shape: { extras: ['gate', 'image'] } },
  'every wave, with stacks three deep': { commit: EVERY_WAVE, shape: { ...GATED, depth: 3 } },
};

interface Row {
  readonly label: string;
  readonly under: (seconds: Seconds) => { ours: Estimate; tuned: Estimate };
}

/** Applies the model's figures to the pipelines as they are synthesized. */
export async function model(aws: LocalAws): Promise<string[]> {
  const courses = new Map<string, Stage[]>();
  const courseFor = async (shape: Shape): Promise<Stage[]> => {
    const key = JSON.stringify(shape);
    const course = courses.get(key) ?? courseOf((await new App(aws, shape).prepare()).pipelineTemplate);
    courses.set(key, course);
    return course;
  };
  const rows: Row[] = [];
  for (const [label, { commit, shape }] of Object.entries(SCENES)) {
    const ours = await courseFor({ kind: 'waves', ...FIVE_WAVES, ...shape });
    const tuned = await courseFor({ kind: 'tuned', ...FIVE_WAVES, ...shape });
    const on = (course: Stage[], seconds: Seconds) => average(course, commit, FIVE_WAVES.stages, seconds);
    rows.push({ label, under: (seconds) => ({ ours: on(ours, seconds), tuned: on(tuned, seconds) }) });
  }
  return [
    resultTable(rows),
    'The model takes these figures:',
    figureTable(),
    'The recordings leave room for other readings. Each gives this ratio:',
    readingTable(rows.slice(0, 3)),
  ];
}

function resultTable(rows: readonly Row[]): string {
  const head = ['the commit changes', 'here', 'tuned CDK Pipelines', 'ratio', 'cost here', 'there, V2', 'there, V1'];
  return table(head, rows.map(cellsOf));
}

function cellsOf(row: Row): string[] {
  const { ours, tuned } = row.under(SECONDS);
  const costs = [ours.buildDollars + ours.actionDollars, tuned.buildDollars + tuned.actionDollars, tuned.buildDollars];
  return [
    row.label,
    ...[ours, tuned].map(({ minutes }) => `${number(minutes, 1)} min`),
    ratioOf(row, SECONDS),
    ...costs.map((dollars) => `$${number(dollars, 2)}`),
  ];
}

function readingTable(rows: readonly Row[]): string {
  const cells = Object.entries(READINGS).map(([reading, seconds]) => [
    reading,
    ...rows.map((row) => ratioOf(row, seconds)),
  ]);
  return table(['if', ...rows.map(({ label }) => label)], cells);
}

function ratioOf({ under }: Row, seconds: Seconds): string {
  const { ours, tuned } = under(seconds);
  return number(ours.minutes / tuned.minutes, 2);
}
