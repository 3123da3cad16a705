import assert from 'node:assert';
import { Commit, Design, Layout, StackKey } from './commits';
import { History, inWorld } from './history';
import { Product } from './machine/product';
import { violationsIn } from './oracle';
import { Moment, World } from './world';

let product: Promise<Product> | undefined;

/** What a story that is written by hand does most. */
export interface Story {
  readonly world: World;
  /** Pushes new code for these stacks, or for all. */
  readonly push: (keys?: StackKey[], more?: Partial<Design> & { layout?: Layout }) => Commit;
  /** Fails if the moment, or the line of the trace, does not come. */
  readonly until: (sign: Moment | RegExp) => Promise<void>;
  /** Approves whatever asks, until nothing moves. */
  readonly finish: () => Promise<unknown>;
  /** The commit whose code a stack has. */
  readonly codeIn: (key: StackKey) => string | undefined;
}

/**
 * Tells one story in the simulation, for a test. It starts with `c1` in every stage, and fails with the trace if it
 * breaks a promise or an assertion. `SIMULATION_CHECKOUT` names another checkout of the product to tell it to.
 */
export async function tell(
  setting: string | (Pick<History, 'shape'> & Partial<History>),
  tale: (story: Story) => Promise<void>,
) {
  product ??= Product.build({ root: process.env.SIMULATION_CHECKOUT });
  await inWorld(await product, typeof setting === 'string' ? { shape: setting } : setting, async (world) => {
    const { facts } = world;
    world.verbose = process.env.SIMULATION_VERBOSE !== undefined;
    const told = tale({
      world,
      push: (keys, { layout, ...design } = {}) =>
        world.push(world.commit({ designs: world.newDesigns(keys, design), layout })),
      until: async (sign) => assert(await world.until(sign), `${String(sign)} has not come`),
      finish: () => world.settle({ approve: true }),
      codeIn: (key) => facts.commits.find(({ designs }) => designs[key].value === facts.designAt(key)?.value)?.name,
    });
    const failures = await told.then(
      () => [],
      (error: Error) => [error.message],
    );
    const violations = violationsIn(facts).map(({ promise, kind, text }) => `promise ${promise}, ${kind}: ${text}`);
    if (violations.length + failures.length > 0) {
      throw new Error([...violations, ...failures, '', ...world.trace].join('\n'));
    }
  });
}
