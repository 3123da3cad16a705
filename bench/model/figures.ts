// What the model rests on. A figure without a source is assumed.
import { table } from '../support/report';
import measured from './measured.json';

interface Figure {
  readonly value: number;
  readonly meaning: string;
  readonly source?: string;
}

const RECORDINGS =
  'https://github.com/radkawar/stackd/blob/9dc356f5e5cc49d2d334178a09c1398dd1c62617/testdata/aws/codepipeline';
const BUILD = `[build](${RECORDINGS}/codebuild_appconfig_stage_retry_native.json)`;
const FUNCTION = `[function](${RECORDINGS}/lambda_native_complete.json)`;
const FAILED_BUILD = '`beta-state.json` in `TenzingT-Lama2001/sentinel-aws-monitor`';
const MEASURED = '[measured](#our-own-work)';

const FIGURES = {
  handOver: { value: 1, meaning: 'an action starts after the one before', source: `${BUILD}, ${FUNCTION}: 0.6 s` },
  dispatch: { value: 1, meaning: 'its work starts', source: `${BUILD}: 0.9 s; ${FUNCTION}: 1.7 s` },
  look: {
    value: 31,
    meaning: 'CodePipeline looks whether the work has ended, every',
    source: `${FUNCTION}: one call 32.1 s, two calls 63.0 s`,
  },
  shortestBuild: {
    value: 32,
    meaning: 'a build holds its action for at least',
    source: `${FAILED_BUILD}: 32.1 s; but ${BUILD}: 61.6 s`,
  },
  buildOverhead: { value: 6, meaning: 'a build is provisioned, downloads and uploads', source: `${BUILD}: 6.2 s` },
  deploy: { value: measured.deploy, meaning: "our own work in a stage's build", source: MEASURED },
  diff: { value: measured.diff, meaning: "our own work in a gate's build", source: MEASURED },
  find: { value: measured.find, meaning: "`FindChanges`' calls", source: MEASURED },
  function: { value: 2, meaning: 'a function starts and computes' },
  pack: { value: 3, meaning: 'our Synth packs its bundle' },
  unpack: { value: 0.5, meaning: 'each later build checks and unpacks it' },
  source: { value: 5, meaning: 'a git source is fetched' },
  peerBuild: { value: 15, meaning: 'a build of CDK Pipelines installs its CLI and runs it' },
  cliPoll: { value: 2.5, meaning: "the CDK CLI, which asks every 5 s, notices a stack's end" },
  approval: { value: 32, meaning: 'an approval that a function gives takes effect' },
  test: { value: 45, meaning: 'a test runs' },
  image: { value: 75, meaning: 'an image is built and pushed' },
  condition: { value: 2, meaning: "a stage's entry condition is checked" },
  unchangedStack: { value: 2, meaning: "CloudFormation's action finds a stack unchanged, and ends without a look" },
} satisfies Record<string, Figure>;

export type Seconds = Readonly<Record<keyof typeof FIGURES, number>> & {
  /** What the update of CDK Pipelines takes beyond its other builds. */
  readonly peerUpdate: number;
  /** How long each build waits before it starts. */
  readonly buildWait: number;
  /** Whether CodePipeline notices the end of a stack's update only at a look, as it does for the recorded actions. */
  readonly looksAtStacks: boolean;
};

const values = Object.entries(FIGURES).map(([name, { value }]) => [name, value] as const);

export const SECONDS: Seconds = {
  ...(Object.fromEntries(values) as Record<keyof typeof FIGURES, number>),
  peerUpdate: 0,
  buildWait: 0,
  looksAtStacks: true,
};

/** The last is a second of the function behind FindChanges, which has 1,769 MB. */
export const DOLLARS = { buildMinute: 0.005, actionMinute: 0.002, functionSecond: 0.0000288 };

const ONE_LOOK = SECONDS.dispatch + SECONDS.look;

/** Where the recordings leave room for another reading. */
export const READINGS: Record<string, Seconds> = {
  'a build takes at least 32 s, as above': SECONDS,
  'a build takes at least 62 s': { ...SECONDS, shortestBuild: 62 },
  'it also waits 31 s first, as the recorded one did': { ...SECONDS, shortestBuild: 62, buildWait: SECONDS.look },
  "CDK Pipelines' build that updates the pipeline takes two looks": { ...SECONDS, peerUpdate: SECONDS.look },
  "CloudFormation's action ends as soon as its stack does": { ...SECONDS, looksAtStacks: false },
  "CloudFormation's action waits for a look even if its stack is unchanged": { ...SECONDS, unchangedStack: ONE_LOOK },
  'an entry condition waits for a look': { ...SECONDS, condition: ONE_LOOK },
};

export function figureTable(): string {
  const times = Object.values<Figure>(FIGURES).map(({ meaning, value, source }) => [
    meaning,
    `${value} s`,
    source ?? 'assumed',
  ]);
  const prices = [
    ['a minute of a small Linux build, rounded up', `$${DOLLARS.buildMinute}`, "CodeBuild's list price"],
    ['a minute of an action in a V2 pipeline, rounded up', `$${DOLLARS.actionMinute}`, "CodePipeline's list price"],
    ['a second of `FindChanges`', `$${DOLLARS.functionSecond}`, "Lambda's list price"],
  ];
  return table(['figure', 'value', 'source'], [...times, ...prices]);
}
