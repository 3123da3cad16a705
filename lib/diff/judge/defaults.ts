import { resourceDatabase } from '../library';
import { intrinsicOf, isObject, Json, keysOf, same, show } from '../values';
import { specificationOf } from './replacement';
import { entryOf } from './routine';
import { wordsOf } from './routine/entry';

type Properties = NonNullable<ReturnType<typeof specificationOf>>['properties'];
type PropertyType = Properties[string]['type'];

/** Without such a count, an update keeps what auto scaling has set. */
const KEEPS_ITS_VALUE = /^Desired/;

/** Defaults that the schemas lack, by the property's name. Each means the same in every type that has it. */
const USUAL_DEFAULTS = new Map([
  ...wordsOf(`ApiKeyRequired BisectBatchOnFunctionError CacheClusterEnabled CachingEnabled ContentBasedDeduplication
    DisableExecuteApiEndpoint EnableExecuteCommand EnableIAMDatabaseAuthentication Privileged PrivilegedMode
    RawMessageDelivery ReadonlyRootFilesystem`).map((key) => [key, 'false'] as const),
  ['ActionsEnabled', 'true'],
  ['Essential', 'true'],
  ['ApiKeySourceType', '"HEADER"'],
  ['PipelineType', '"V1"'],
]);

/**
 * The old properties, with each empty or default value written out or left out as it is in the new ones. That is not
 * done where it can cause a replacement: CloudFormation compares the text, and not what it means.
 */
export function spelledAlike(type: string, before: Json, after: Json): Json {
  const mayBeReplaced = entryOf(type)?.replaced === true;

  const inObject = (properties: Properties, old: Json, planned: Json, isTop: boolean): Json => {
    const entries = keysOf(old, planned).map((key) => {
      const property = Object.hasOwn(properties, key) ? properties[key] : undefined;
      const replaces = (property?.causesReplacement ?? 'no') !== 'no' && !mayBeReplaced;
      if (property === undefined || replaces || KEEPS_ITS_VALUE.test(key)) {
        return [key, old[key]] as const;
      }
      const fallback = property.defaultValue ?? USUAL_DEFAULTS.get(key);
      const isUnset = (value: unknown) => value === undefined || saysNothing(value, fallback, isTop);
      return [
        key,
        isUnset(old[key]) && isUnset(planned[key]) ? planned[key] : inValue(property.type, old[key], planned[key]),
      ] as const;
    });
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  };

  const inValue = (shape: PropertyType | undefined, old: unknown, planned: unknown): unknown => {
    if (shape?.type === 'array' && Array.isArray(old) && Array.isArray(planned) && old.length === planned.length) {
      return old.map((item, index) => inValue(shape.element, item, planned[index]));
    }
    const hasParts = (value: unknown): value is Json => isObject(value) && intrinsicOf(value) === undefined;
    if (shape?.type !== 'ref' || !hasParts(old) || !hasParts(planned) || same(old, planned)) {
      return old;
    }
    return inObject(resourceDatabase().get('typeDefinition', shape.reference).properties, old, planned, false);
  };

  return inObject(specificationOf(type)?.properties ?? {}, before, after, true);
}

/** Deeper down, an empty object is often a switch, as a firewall's `Block: {}` is. `fallback` is JSON. */
function saysNothing(value: unknown, fallback: string | undefined, isTop: boolean): boolean {
  if (fallback !== undefined) {
    return show(value) === show(JSON.parse(fallback));
  }
  return value === '' || same(value, []) || (isTop && same(value, {}));
}
