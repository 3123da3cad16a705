import { isBuild, isWave, Stage, Step, Work } from './course';
import { DOLLARS, Seconds } from './figures';

/** A second more of work adds a whole look to an action, or nothing. So the model averages over both ranges. */
export const STACK_SECONDS = { from: 10, to: 120 };
export const SYNTH_SECONDS = { from: 75, to: 105 };

export interface Commit {
  /** The waves in which it changes one stack of every stage. */
  readonly changedWaves: readonly string[];
  readonly changesImage?: boolean;
}

export interface Case extends Commit {
  /** The stages in a wave. */
  readonly stages: number;
  /** What CloudFormation takes for a stack that changes. */
  readonly stackSeconds: number;
  /** To install and to synthesize, the same for both pipelines. */
  readonly synthSeconds: number;
}

export interface Estimate {
  /** From the push until the last wave has ended or was skipped. */
  readonly minutes: number;
  /** The builds and functions, which are all that a V1 pipeline pays for. */
  readonly buildDollars: number;
  /** What a V2 pipeline adds. */
  readonly actionDollars: number;
}

interface Action {
  readonly work: Work;
  /** How long the work itself takes. */
  readonly working: number;
  /** How long until CodePipeline notices its end. */
  readonly held: number;
}

export function average(course: readonly Stage[], commit: Commit, stages: number, seconds: Seconds): Estimate {
  const all = secondsIn(STACK_SECONDS).flatMap((stackSeconds) =>
    secondsIn(SYNTH_SECONDS).map((synthSeconds) =>
      estimate(course, { ...commit, stages, stackSeconds, synthSeconds }, seconds),
    ),
  );
  const mean = (field: keyof Estimate) => all.reduce((sum, each) => sum + each[field], 0) / all.length;
  return { minutes: mean('minutes'), buildDollars: mean('buildDollars'), actionDollars: mean('actionDollars') };
}

function secondsIn({ from, to }: typeof STACK_SECONDS): number[] {
  return Array.from({ length: to - from + 1 }, (_, index) => from + index);
}

export function estimate(course: readonly Stage[], release: Case, seconds: Seconds): Estimate {
  const isOurs = !course.some(({ steps }) => steps.flat().includes('stack'));
  let [elapsed, toProduction, buildDollars, actionDollars] = [0, 0, 0, 0];
  for (const stage of course) {
    const hasNewImage = release.changesImage === true && stage.steps.flat().includes('image');
    const changes = release.changedWaves.includes(stage.name) || hasNewImage;
    const firstStacks = stage.steps.find((step) => step.includes('stack'));
    elapsed += stage.skippable ? seconds.condition : 0;

    for (const step of stage.skippable && !changes ? [] : stage.steps) {
      const actions = step.map((work, index): Action => {
        const isChangedStack = step === firstStacks && index < release.stages;
        const isChange = changes && (work !== 'stack' || isChangedStack);
        const working = workSeconds(work, { step, isOurs, isChange }, release, seconds);
        return { work, working, held: actionSeconds(work, working, isChange, seconds) };
      });
      elapsed += seconds.handOver + Math.max(...actions.map(({ held }) => held));
      for (const { work, working, held } of actions) {
        buildDollars += isBuild(work) ? Math.ceil(working / 60) * DOLLARS.buildMinute : 0;
        buildDollars += work === 'find' ? working * DOLLARS.functionSecond : 0;
        actionDollars += work === 'approval' ? 0 : Math.ceil(held / 60) * DOLLARS.actionMinute;
      }
    }
    if (isWave(stage)) {
      toProduction = elapsed;
    }
  }
  return { minutes: toProduction / 60, buildDollars, actionDollars };
}

interface Setting {
  readonly step: Step;
  readonly isOurs: boolean;
  readonly isChange: boolean;
}

function workSeconds(work: Work, setting: Setting, release: Case, seconds: Seconds): number {
  const { step, isOurs, isChange } = setting;
  const { buildOverhead } = seconds;
  const cliBuild = buildOverhead + (isOurs ? seconds.unpack + seconds.deploy : seconds.peerBuild);
  switch (work) {
    case 'source':
    case 'function':
    case 'approval':
      return seconds[work];
    case 'synth':
      return buildOverhead + release.synthSeconds + (isOurs ? seconds.pack : 0);
    case 'find': {
      const synth = step.includes('synth') ? seconds.buildWait + workSeconds('synth', setting, release, seconds) : 0;
      return synth + seconds.function + seconds.find;
    }
    case 'update':
      return cliBuild + (isOurs ? 0 : seconds.peerUpdate);
    case 'assets':
    case 'check':
      return cliBuild;
    case 'image':
      return cliBuild + (isChange ? seconds.image : 0);
    case 'diff':
    case 'test':
      return buildOverhead + (isOurs ? seconds.unpack : 0) + seconds[work];
    case 'stage':
      return cliBuild + (isChange ? release.stackSeconds + seconds.cliPoll : 0);
    case 'stack':
      return isChange ? release.stackSeconds : seconds.unchangedStack;
    case 'change-set':
      throw new Error('the model has no figure for a change set; give CDK Pipelines useChangeSets: false');
  }
}

function actionSeconds(work: Work, working: number, isChange: boolean, seconds: Seconds): number {
  const noticed = seconds.dispatch + Math.ceil(working / seconds.look) * seconds.look;
  if (isBuild(work)) {
    return seconds.buildWait + Math.max(noticed, seconds.shortestBuild);
  }
  const waitsForLook =
    work === 'find' || work === 'function' || (work === 'stack' && isChange && seconds.looksAtStacks);
  return waitsForLook ? noticed : working;
}
