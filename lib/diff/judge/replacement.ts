import { resourceDatabase } from '../library';
import { intrinsicOf, Json, keysOf, objectOf, same } from '../values';

/** `unlisted` is for a property that the resource database does not have. */
export type Impact = 'replace' | 'mayReplace' | 'update' | 'unlisted';

type Specification = NonNullable<ReturnType<typeof specificationOf>>;
type PropertyType = Specification['properties'][string]['type'];

export function specificationOf(resourceType: string) {
  return resourceDatabase().lookup('resource', 'cloudFormationType', 'equals', resourceType).at(0);
}

export function holdsData(resourceType: string): boolean {
  return specificationOf(resourceType)?.isStateful === true;
}

/** Whether a change of the property replaces its resource. Nothing for one that the database does not have. */
export function replacementOf(resourceType: string, key: string): 'yes' | 'maybe' | 'no' | undefined {
  const properties = specificationOf(resourceType)?.properties ?? {};
  return Object.hasOwn(properties, key) ? (properties[key].causesReplacement ?? 'no') : undefined;
}

/** What the change of one property does to its resource. */
export function impactOf(resourceType: string, key: string, before: unknown, after: unknown): Impact {
  switch (replacementOf(resourceType, key)) {
    case undefined:
      return 'unlisted';
    case 'yes':
      return 'replace';
    case 'maybe':
      return 'mayReplace';
    case 'no':
      return replacesWithin(specificationOf(resourceType)?.properties[key].type, before, after)
        ? 'mayReplace'
        : 'update';
  }
}

/** A Glue table's name or a cluster's subnets stand deeper than the resource's own properties. */
function replacesWithin(type: PropertyType | undefined, before: unknown, after: unknown): boolean {
  if (type === undefined || same(before, after)) {
    return false;
  }
  if (type.type === 'array' || type.type === 'map') {
    const [old, planned] = [before, after].map((value): Json => ({ ...(typeof value === 'object' ? value : {}) }));
    return keysOf(old, planned).some((key) => replacesWithin(type.element, old[key], planned[key]));
  }
  if (type.type !== 'ref') {
    return false;
  }
  // A value that is only known at deployment may differ in any part.
  const isOpaque = [before, after].some((value) => typeof value === 'string' || intrinsicOf(value) !== undefined);
  return Object.entries(resourceDatabase().get('typeDefinition', type.reference).properties).some(([key, property]) => {
    const [old, planned] = [objectOf(before)[key], objectOf(after)[key]];
    return (property.causesReplacement ?? 'no') === 'no'
      ? replacesWithin(property.type, old, planned)
      : isOpaque || !same(old, planned);
  });
}
