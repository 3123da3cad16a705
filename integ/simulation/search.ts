import fc from 'fast-check';
import { Readings, USUAL_READINGS } from '../local-aws/settings';
import { EVENTS } from './events';
import { Event, History, PAUSES, play, Played, PlayOptions } from './history';
import { Product } from './machine/product';
import { SHAPES } from './shapes';
import { CALM, Climate } from './weather';
import { MOMENTS } from './world';

const FEWEST_EVENTS = 25;
/** So many are drawn, since some cannot happen when their turn comes. */
const CANDIDATES = 200;
const MOST_SHRINK_RUNS = 400;

const climates: fc.Arbitrary<Climate> = fc.record({
  otherReadings: fc.subarray(Object.keys(USUAL_READINGS) as (keyof Readings)[]),
  serverErrors: fc.constantFrom(0, 0, 0.01, 0.1),
  lostAnswers: fc.constantFrom(0, 0, 0.01, 0.1),
  throttling: fc.constantFrom(0, 0, 0.05, 0.3),
  lags: fc.constantFrom(0, 0.1, 0.5),
  slowness: fc.constantFrom(0, 0.05, 0.2),
});

/** A history with few kinds of events has many of each, and so reaches what one with all kinds seldom would. */
function mixesOf(chosen?: readonly string[]) {
  const factorOf = (kind: string) =>
    chosen ? fc.constant(chosen.includes(kind) ? 3 : 0) : fc.constantFrom(0, 0, 1, 3);
  return fc
    .tuple(...Object.keys(EVENTS).map(factorOf))
    .map((factors) =>
      Object.entries(EVENTS).flatMap(([kind, { weight, isStaple }], index) =>
        Array<string>(2 * weight * Math.max(factors[index], Number(isStaple ?? false))).fill(kind),
      ),
    );
}

const timings = fc.constantFrom(...(Object.keys(PAUSES) as Event['after'][]), 'soon', 'later', ...MOMENTS);

/** @param kinds the events to draw from, besides those that every history needs */
export function historyOf(seed: number, shapes = Object.keys(SHAPES), kinds?: readonly string[]): History {
  const histories = mixesOf(kinds).chain((mix) =>
    fc.record({
      shape: fc.constantFrom(...shapes),
      climate: climates,
      approvesAll: fc.boolean(),
      length: fc.integer({ min: FEWEST_EVENTS, max: FEWEST_EVENTS + 3 }),
      events: fc.array(fc.record({ kind: fc.constantFrom(...mix), after: timings, seed: fc.nat() }), {
        minLength: CANDIDATES,
        maxLength: CANDIDATES,
      }),
    }),
  );
  // Neighbouring seeds give fast-check's generator similar first numbers.
  return { seed, ...fc.sample(fc.noBias(histories), { seed: Math.imul(seed, 0x9e3779b1), numRuns: 1 })[0] };
}

/** A history with fewer events and a calmer AWS that breaks a promise in the same way. */
export async function shrink(product: Product, history: History, failure: Played, options: PlayOptions) {
  const counts: PlayOptions['counts'] = ({ kind }) => kind === failure.violation?.kind;
  let smallest = { history: { ...history, events: failure.events } as History, played: failure };
  let runsLeft = MOST_SHRINK_RUNS;
  const stillFails = async (candidate: History) => {
    const played = runsLeft-- > 0 ? await play(product, candidate, { ...options, counts }) : undefined;
    if (played?.violation) {
      smallest = { history: { ...candidate, events: played.events }, played };
    }
    return played?.violation !== undefined;
  };

  // Each event that goes shifts the others in time, so what could not go at first may go later.
  for (let size = Infinity; smallest.history.events.length < size;) {
    for (const [trait, calm] of Object.entries(CALM) as [keyof Climate, unknown][]) {
      const { climate } = smallest.history;
      await (String(climate[trait]) !== String(calm) &&
        stillFails({ ...smallest.history, climate: { ...climate, [trait]: calm } }));
    }
    const { history: start } = smallest;
    size = start.events.length;
    const passes = async (events: Event[]) => events.length < size && !(await stillFails({ ...start, events }));
    await fc.check(fc.asyncProperty(fc.subarray([...start.events]), passes), {
      examples: [[[...start.events]]],
      numRuns: 1,
    });
  }
  return smallest;
}
