import { GetParameterCommand, SSMClient } from '@aws-sdk/client-ssm';
import { PlannedStack } from '../../plan/plan';
import { weakKey } from '../../plan/weak-references';
import { Assembly } from '../../assembly/assembly';
import { digestOf } from '../../assembly/fingerprint';
import { storeParametersOf } from '../../state/references/store-parameters';
import { currentValues, weakReferencesOf, WeakSources } from '../../state/references/weak-values';

/** Stands for a value that is missing or cannot be read. One that appears later then counts as changed. */
const NO_VALUE = 'none';

export interface OutsideSources extends Pick<WeakSources, 'aws' | 'plan' | 'outputs' | 'stacks'> {
  readonly assembly: Assembly;
}

/**
 * Hashes of what a stack's new template would fetch now from Parameter Store and from other stacks, by where each
 * value stands.
 */
export async function outsideValuesOf(planned: PlannedStack, sources: OutsideSources): Promise<Record<string, string>> {
  const { aws, assembly } = sources;
  const stack = assembly.stack(planned.id);
  const values: Record<string, string> = {};

  const names = storeParametersOf(planned, stack).flatMap(({ name }) => name ?? []);
  for (const name of new Set(names)) {
    const client = new SSMClient(await aws.enter(planned, 'lookup'));
    const reply = await client.send(new GetParameterCommand({ Name: name })).catch(() => undefined);
    values[`the Parameter Store parameter ${name}`] = hashOf(reply?.Parameter?.Value);
  }

  const references = weakReferencesOf(stack, await aws.environmentOf(planned));
  const outputs = await currentValues(references, { ...sources, role: 'lookup' });
  for (const place of references.map(weakKey)) {
    values[`the output ${place}`] = hashOf(outputs?.[place]);
  }
  return values;
}

function hashOf(value: string | undefined): string {
  return value === undefined ? NO_VALUE : digestOf(value);
}
