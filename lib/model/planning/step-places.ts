import { createHash } from 'node:crypto';
import { Stack } from 'aws-cdk-lib';
import { batchesOf } from '../../plan/sequence';
import { Rollout } from '../rollout';
import { giversOf, Step } from '../step';
import { Side, StepLists } from '../step-list';
import { Wave } from '../wave';
import { WaveStage } from '../wave-stage';
import { pausesOf } from './stage-parts';

/** One `addPre` or `addPost` list. Without a wave, it stands before Synth. */
interface ListPlace {
  readonly lists: StepLists;
  readonly side: Side;
  readonly wave?: Wave;
  readonly stage?: WaveStage;
  /** Set for the steps of one of the stage's stacks. */
  readonly stack?: Stack;
  /** A list has ended before any with a higher number starts. */
  readonly position: number;
}

export interface StepPlace extends ListPlace {
  readonly step: Step;
  /** The name of its action. */
  readonly name: string;
}

/** Where each step of a rollout stands, and which runs after which. */
export class StepPlaces {
  public readonly all: readonly StepPlace[];
  private readonly levels = new Map<StepPlace, number>();

  constructor(rollout: Rollout) {
    this.all = listsOf(rollout).flatMap((list) =>
      list.lists[list.side].map((step) => ({ ...list, step, name: list.lists.nameOf(step) })),
    );
  }

  public of(step: Step | undefined): StepPlace[] {
    return this.all.filter((place) => place.step === step);
  }

  public inList(lists: StepLists, side: Side): StepPlace[] {
    return this.all.filter((place) => place.lists === lists && place.side === side);
  }

  /** The one place of a step that others take files or variables from. */
  public giver(step: Step): StepPlace {
    const [place, second] = this.of(step);
    if (second !== undefined) {
      throw new Error(
        `one step stands as both '${place.name}' and '${second.name}', ` +
          'so it is not clear whose files or variables another step takes; create one for each place',
      );
    }
    return place;
  }

  /** How many steps of its list must run, one after another, before a step. */
  public levelOf(place: StepPlace, waiting: readonly StepPlace[] = []): number {
    if (waiting.includes(place)) {
      const circle = [...waiting, place].map(({ step }) => step.id).join(' → ');
      throw new Error(`the steps of '${place.lists.ownerId}' wait for each other (${circle}); remove one dependency`);
    }
    const after = (other: StepPlace) => this.levelOf(other, [...waiting, place]) + 1;
    const level = this.levels.get(place) ?? Math.max(0, ...this.awaitedInList(place).map(after));
    this.levels.set(place, level);
    return level;
  }

  private awaitedInList(place: StepPlace): StepPlace[] {
    const { step, name, lists, side, position } = place;
    const givers = giversOf(step._inputs);
    givers.forEach((giver) => checkNotPassedOver(this.giver(giver), place));
    return [...step._dependencies, ...givers].flatMap((awaited) => {
      const places = this.of(awaited);
      const inList = places.filter((other) => other.lists === lists && other.side === side);
      if (inList.length === 0 && !places.some((other) => other.position < position)) {
        throw new Error(
          `step '${name}' waits for step '${awaited.id}', which is not in its list and does not run earlier; ` +
            'add both with the same addPre or addPost',
        );
      }
      return inList;
    });
  }
}

/** Puts each step that gives files or variables, and was added nowhere, beside the first that takes them. */
export function placeGivers(rollout: Rollout): void {
  const placed = new Set(new StepPlaces(rollout).all.map(({ step }) => step));
  for (const { lists, side, wave } of listsOf(rollout)) {
    // The list grows as it is read, so a giver's own givers are found too.
    for (const step of lists[side]) {
      const needed = new Set([...giversOf(step._inputs), ...(wave === undefined ? step._dependencies : [])]);
      const missing = [...needed].filter((other) => !placed.has(other));
      missing.forEach((other) => placed.add(other));
      lists.add(side, missing);
    }
  }
}

/** Whether a later wave may need a file or a variable of this one's steps, so that it must run at every release. */
export function feedsLaterWaves(wave: Wave): boolean {
  const places = new StepPlaces(wave.rollout).all;
  const own = places.filter((place) => place.wave === wave).map(({ step }) => step);
  const takenElsewhere = places.filter((place) => place.wave !== wave).flatMap(({ step }) => giversOf(step._inputs));
  // An action does not show which variables it takes.
  return own.some((step) => takenElsewhere.includes(step) || step._outputs.variables.size > 0);
}

/** The namespace of a step's variables. It is short, since an action's settings hold 1,000 characters. */
export function namespaceOf(actionName: string): string {
  return `Step-${createHash('sha256').update(actionName).digest('hex').slice(0, 8)}`;
}

function listsOf(rollout: Rollout): ListPlace[] {
  const rounds: Omit<ListPlace, 'position'>[][] = [[{ lists: rollout._beforeSynth, side: 'pre' }]];
  for (const wave of rollout.waves) {
    rounds.push([{ lists: wave._steps, side: 'pre', wave }]);
    for (const batch of batchesOf(wave.stages, wave._options.maxParallelStages)) {
      const between: Omit<ListPlace, 'position'>[][] = [];
      for (const stage of batch) {
        pausesOf(stage).forEach((pause, index) => {
          (between[index] ??= []).push({ ...pause, wave, stage, stack: pause.lists.stack });
        });
      }
      const around = (side: Side) => batch.map((stage) => ({ lists: stage._steps, side, wave, stage }));
      rounds.push(around('pre'), ...between, around('post'));
    }
    rounds.push([{ lists: wave._steps, side: 'post', wave }]);
  }
  return rounds.flatMap((round, position) => round.map((list) => ({ ...list, position })));
}

export function stagesAround({ stage, wave }: StepPlace): WaveStage[] {
  return stage === undefined ? (wave?.stages ?? []) : [stage];
}

function checkNotPassedOver(giver: StepPlace, taker: StepPlace): void {
  const constraintsOf = (place: StepPlace) => stagesAround(place).map((stage) => stage._options.versionConstraint);
  const [given, taken] = [giver, taker].map(constraintsOf);
  const givesAlways = given.length === 0 || given.includes(undefined);
  if (!givesAlways && (taken.length === 0 || taken.some((constraint) => !given.includes(constraint)))) {
    throw new Error(
      `step '${taker.name}' takes files or variables from '${giver.name}', which a versionConstraint can pass over; ` +
        'move that step to where every release reaches it',
    );
  }
}
