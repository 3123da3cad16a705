import { isDeepStrictEqual } from 'node:util';
import { Stack } from '@aws-sdk/client-cloudformation';
import { WavesError } from '../../plan/errors';
import { RecordedStack, sameLocation, StackLocation, WeakValues } from '../../plan/records';
import { WeakReference } from '../../plan/weak-references';
import { lastDeployed, outputsOf } from '../../state/stacks';
import {
  currentValues,
  recordedValues,
  valuesOf,
  weakReferencesOf,
  WeakSources,
} from '../../state/references/weak-values';
import { Accounts } from '../../state/accounts';
import { Aws } from '../../system/sessions';
import { Advice } from './advice';
import { LiveStack } from './live-stack';
import { hasMoved, Observation } from './verify';

interface Consumer {
  /** Its references to stacks of its own stage. */
  readonly inner: readonly WeakReference[];
  /** The values of its other references before the deployment, where they could be read. */
  readonly outer?: WeakValues;
  readonly readOuter: () => Promise<WeakValues | undefined>;
  /** Set once this deployment has had it fetch them. */
  refetched?: boolean;
  /** What it has fetched, where that is known. */
  fetched?: WeakValues;
}

/**
 * Follows which of a stage's stacks hold the present values of their weak references. The CDK CLI passes over a stack
 * whose template is unchanged, and so would leave it pointing at a resource that has been replaced.
 */
export class Freshness {
  /** Takes the stacks as they stand before the deployment. */
  public static async of(
    observations: readonly Observation[],
    recorded: readonly RecordedStack[],
    sources: Omit<WeakSources, 'accounts'> & { readonly aws: Aws },
  ): Promise<Freshness> {
    const isInner = (reference: WeakReference) =>
      observations.some(({ live }) => sameLocation(live.location, reference));
    const consumers = observations.map(async ({ live, before }): Promise<[LiveStack, Consumer][]> => {
      const references = weakReferencesOf(live.synthesized, live.environment);
      if (references.length === 0) {
        return [];
      }
      const outerReferences = references.filter((reference) => !isInner(reference));
      const readOuter = () =>
        currentValues(outerReferences, { ...sources, accounts: new Accounts(sources.aws, 'deploy') });
      const record = recorded.find((stack) => sameLocation(stack, live.location));
      const fetched = before && recordedValues(before, record);
      return [[live, { inner: references.filter(isInner), outer: await readOuter(), readOuter, fetched }]];
    });
    return new Freshness(new Map((await Promise.all(consumers)).flat()));
  }

  private readonly standing = new Map<LiveStack, Stack | undefined>();

  private constructor(private readonly consumers: ReadonlyMap<LiveStack, Consumer>) {}

  /** Takes note of a deployment, and gives the stacks that need a forced one. */
  public staleAfter(observations: readonly Observation[], forced: boolean, advice: Advice): LiveStack[] {
    observations.forEach(({ live, after }) => this.standing.set(live, after));
    for (const observation of observations) {
      const consumer = this.consumers.get(observation.live);
      const moved = hasMoved(observation);
      if (consumer !== undefined && (moved || forced)) {
        const values = this.valuesNow(consumer);
        if (!moved) {
          checkNothingNew(observation.live, consumer, values, advice);
        }
        consumer.fetched = values;
        consumer.refetched = true;
      }
    }
    const existing = [...this.consumers].filter(([live]) => this.standing.get(live) !== undefined);
    const stale = existing.filter(([, consumer]) => !isDeepStrictEqual(consumer.fetched, this.valuesNow(consumer)));
    return stale.map(([live]) => live);
  }

  /** What a stack is known to have fetched, for its record. */
  public async fetchedBy(live: LiveStack): Promise<RecordedStack['fetched']> {
    const values = await knownValues(this.consumers.get(live));
    const time = lastDeployed(this.standing.get(live))?.toISOString();
    return values === undefined || time === undefined ? undefined : { time, values };
  }

  private valuesNow({ inner, outer }: Consumer): WeakValues {
    return { ...outer, ...valuesOf(inner, (location) => this.outputsAt(location)) };
  }

  private outputsAt(location: StackLocation): Record<string, string> | undefined {
    const [, stack] = [...this.standing].find(([live]) => sameLocation(live.location, location)) ?? [];
    return stack && outputsOf(stack);
  }
}

/** For a stack in which CloudFormation found nothing to update. */
function checkNothingNew(live: LiveStack, { fetched, outer }: Consumer, values: WeakValues, advice: Advice): void {
  if (fetched === undefined || outer === undefined || isDeepStrictEqual(fetched, values)) {
    return;
  }
  const changed = Object.keys(values).filter((key) => values[key] !== fetched[key]);
  throw new WavesError(
    'deployment',
    `${live.label} reads ${changed.join(', ')}, which has a new value, but CloudFormation found nothing to update; ` +
      `make any other change to the resources that use it, such as a new tag, and ${advice.resend}`,
  );
}

/** A later release may change an earlier wave's output while this one deploys, and the stack then has either value. */
async function knownValues(consumer: Consumer | undefined): Promise<WeakValues | undefined> {
  const isSure =
    consumer?.outer !== undefined &&
    (!consumer.refetched || isDeepStrictEqual(consumer.outer, await consumer.readOuter()));
  return isSure ? consumer.fetched : undefined;
}
