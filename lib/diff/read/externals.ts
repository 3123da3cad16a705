import { Stack } from '@aws-sdk/client-cloudformation';
import { Environment } from '../../plan/partitions';
import { lastDeployed } from '../../state/stacks';
import { External } from '../external';
import { Lookup } from '../../state/lookup';

/**
 * Whether a value may have changed since `consumer` last fetched it. CloudFormation does not say what it fetched, so
 * the times decide, and a source that cannot be read counts as changed. An export cannot change while it is imported.
 */
export async function changedSince(
  consumer: Stack,
  external: External,
  lookupIn: (environment: Environment) => Promise<Lookup>,
): Promise<boolean> {
  if (external.kind === 'export') {
    return false;
  }
  try {
    const lookup = await lookupIn(external);
    const modified =
      external.kind === 'output'
        ? lastDeployed(await lookup.stack(external.stackName))
        : (await lookup.parameter(external.name))?.LastModifiedDate;
    // An update that was rolled back has a time too, but left the values of an earlier one.
    const fetched = consumer.StackStatus?.includes('ROLLBACK') ? consumer.CreationTime : lastDeployed(consumer);
    return modified === undefined || fetched === undefined || modified > fetched;
  } catch {
    return true;
  }
}
