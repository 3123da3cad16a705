import { AssemblyStack } from '../../assembly/assembly';
import { digestOf } from '../../assembly/fingerprint';
import { Environment } from '../../plan/partitions';
import { PlannedStack, Target } from '../../plan/plan';
import { weakKey, WeakReference } from '../../plan/weak-references';
import { storeParametersOf } from './store-parameters';
import { currentValues, weakReferencesOf, WeakSources } from './weak-values';

/** Stands for a value that is missing or cannot be read. One that appears later then counts as changed. */
const NO_VALUE = 'none';

/** Gates' records name their values by these words, so they may not change. */
const PARAMETER = 'the Parameter Store parameter ';
const OUTPUT = 'the output ';

export type OutsideSources = WeakSources;

/** The places from which a stack's new template fetches values: Parameter Store, and other stacks. */
export function placesReadBy(planned: PlannedStack, stack: AssemblyStack, environment: Environment): string[] {
  const names = storeParametersOf(planned, stack).flatMap(({ name }) => name ?? []);
  const outputs = weakReferencesOf(stack, environment).map(weakKey);
  return [...new Set([...names.map((name) => PARAMETER + name), ...outputs.map((key) => OUTPUT + key)])];
}

/** Hashes of what a stack would fetch now from these places. */
export async function outsideValuesAt(
  places: readonly string[],
  reader: Target,
  sources: OutsideSources,
): Promise<Record<string, string>> {
  const below = (prefix: string) =>
    places.flatMap((place) => (place.startsWith(prefix) ? place.slice(prefix.length) : []));
  const values: Record<string, string> = {};
  for (const name of below(PARAMETER)) {
    const parameter = await (await sources.accounts.in(reader)).parameter(name).catch(() => undefined);
    values[PARAMETER + name] = hashOf(parameter?.Value);
  }
  const outputs = await currentValues(below(OUTPUT).map(referenceOf), sources);
  for (const key of below(OUTPUT)) {
    values[OUTPUT + key] = hashOf(outputs?.[key]);
  }
  return values;
}

function referenceOf(key: string): WeakReference {
  const [, account = '', region = '', stackName = '', output = ''] =
    /^([^/]*)\/([^/]*)\/(.*)\.([^.]*)$/.exec(key) ?? [];
  return { account, region, stackName, output };
}

function hashOf(value: string | undefined): string {
  return value === undefined ? NO_VALUE : digestOf(value);
}
