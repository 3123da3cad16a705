import { Pieces } from '../plan/findings';
import { PlannedStack } from '../plan/plan';
import { AssemblyStack, assetsOf, templateOf } from './assembly';
import { digestOf } from './fingerprint';

const HASH_LENGTH = 8;

type Members = Record<string, unknown>;

/** What goes into a stack's fingerprint, in pieces that have names. */
export function piecesOf(planned: PlannedStack, stack: AssemblyStack): Pieces {
  const { Resources = {}, ...sections } = templateOf(stack) as { Resources?: Record<string, { Properties?: Members }> };
  const resources = Object.entries(Resources).map(
    ([logicalId, { Properties, ...attributes }]) =>
      [`resource ${logicalId}`, hashes({ ...Properties, ...attributes })] as const,
  );
  // The template's own URL changes with anything in the template.
  const { stackTemplateAssetObjectUrl: _url, ...settings } = stack.properties;
  return {
    assets: hashes(assetIdsByName(stack)),
    ...Object.fromEntries(resources),
    template: hashes(sections),
    settings: hashes({ ...settings, environment: stack.artifact.environment }),
    parameters: hashes(planned.parameters),
  };
}

function assetIdsByName(stack: AssemblyStack): Record<string, string[]> {
  const ids: Record<string, string[]> = {};
  for (const { files = {}, dockerImages = {} } of assetsOf(stack)) {
    const others = Object.entries(files).filter(([, { source }]) => source.path !== stack.properties.templateFile);
    for (const [id, { displayName = 'unnamed' }] of [...others, ...Object.entries(dockerImages)]) {
      ids[displayName] = [...(Object.hasOwn(ids, displayName) ? ids[displayName] : []), id];
    }
  }
  return ids;
}

function hashes(members: Members): Record<string, string> {
  const hashOf = (value: unknown) => digestOf([value]).slice(0, HASH_LENGTH);
  return Object.fromEntries(Object.entries(members).map(([name, value]) => [name, hashOf(value)]));
}
