import fc from 'fast-check';
import { seededRandom, VirtualTime } from '../memory-aws';
import { EVENTS } from './events';
import { Product } from './machine/product';
import { violationsIn } from './oracle';
import { Violation } from './oracle/facts';
import { recover } from './recovery';
import { Climate, MINUTE, SECOND } from './weather';
import { Moment, World } from './world';

/** How long after the event before it an event comes. */
export const PAUSES = { 'at once': SECOND, soon: 40 * SECOND, later: 4 * MINUTE, 'much later': 15 * MINUTE };

export interface Event {
  readonly kind: string;
  /** A pause, or the next moment of a kind. */
  readonly after: keyof typeof PAUSES | Moment;
  readonly seed: number;
}

/** All that decides how a history goes. */
export interface History {
  readonly seed: number;
  readonly shape: string;
  readonly climate: Climate;
  readonly approvesAll: boolean;
  /** One that cannot happen when its turn comes is left out. */
  readonly events: readonly Event[];
  /** How many events happen, at most. */
  readonly length: number;
}

export interface Played {
  /** The events whose turn came. */
  readonly events: Event[];
  /** How many of them could happen. */
  readonly happened: number;
  readonly violation?: Violation;
  readonly trace: string[];
}

export interface PlayOptions {
  /** Which violations end the history. By default, all. */
  readonly counts?: (violation: Violation) => boolean;
  readonly verbose?: boolean;
}

/** Runs a story in a world whose first commit is in every stage. It throws if the simulation itself has failed. */
export function inWorld<T>(
  product: Product,
  { shape, climate, seed = 0, verbose = false }: Pick<History, 'shape'> & Partial<History> & PlayOptions,
  story: (world: World) => Promise<T>,
): Promise<T> {
  product.forgetCopies();
  const time = new VirtualTime(seed);
  return time.run(async () => {
    const world = new World(product, time, shape, climate, seed);
    world.verbose = verbose;
    await world.open();
    const result = await story(world);
    if (world.aws.waits.problems.length > 0) {
      throw world.aws.waits.problems[0];
    }
    return result;
  });
}

export function play(product: Product, history: History, options: PlayOptions = {}): Promise<Played> {
  return inWorld(product, { ...history, ...options }, async (world) => {
    world.approvesAll = history.approvesAll;
    const played: { events: Event[]; happened: number; violation?: Violation } = { events: [], happened: 0 };
    const judge = () => (played.violation ??= violationsIn(world.facts).find(options.counts ?? Boolean));
    const commandOf = (event: Event): fc.AsyncCommand<typeof played, World> => ({
      check: ({ happened, violation }) => violation === undefined && happened < history.length,
      async run(model, real) {
        model.events.push(event);
        model.happened += Number(await happen(real, event));
        judge();
      },
    });
    await fc.asyncModelRun(() => ({ model: played, real: world }), history.events.map(commandOf));
    if (judge() === undefined) {
      await recover(world);
      judge();
    }
    return { ...played, trace: world.trace };
  });
}

async function happen(world: World, { kind, after, seed }: Event): Promise<boolean> {
  const { when = () => true, happen: start } = EVENTS[kind];
  const random = seededRandom(seed);
  if (after in PAUSES) {
    await world.time.sleep(random() * PAUSES[after as keyof typeof PAUSES]);
  } else {
    await world.until(after as Moment, 8 * MINUTE);
    await world.time.sleep(random() * 10 * SECOND);
  }
  if (!when(world)) {
    return false;
  }
  const pick = <T>(choices: readonly T[]) => choices[Math.floor(random() * choices.length)];
  world.aws.waits.background(Promise.resolve(start(world, pick)));
  return true;
}
