import { createHash } from 'node:crypto';
import { PlannedStack } from '../plan/plan';
import { AssemblyStack, assetsOf, templateOf } from './assembly';

export function digestOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex');
}

/**
 * A hash of everything that a deployment takes from the release: the template, the stack's settings and roles, where
 * its parameters come from, and its assets. A nested stack's template is one of those assets.
 */
export function fingerprintOf(planned: PlannedStack, stack: AssemblyStack): string {
  const assets = assetsOf(stack).map(({ files = {}, dockerImages = {} }) => {
    // A source's path may differ from one synthesis to the next; the id is its hash.
    const published = [...Object.entries(files), ...Object.entries(dockerImages)];
    return published.map(([id, { destinations }]) => [id, destinations]);
  });
  const { stackName, parameters } = planned;
  return digestOf([stackName, stack.artifact.environment, templateOf(stack), stack.properties, parameters, assets]);
}

/** One fingerprint for a stage, from those of its stacks. */
export function stageFingerprint(fingerprints: readonly string[]): string {
  return digestOf(fingerprints.toSorted());
}
