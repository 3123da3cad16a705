import { isObject, Json, keysOf, listOf, objectOf, same, show, valuesAt } from '../../values';
import { Direction, StackView } from './entry';

/** A policy's condition, as in `aws:PrincipalTag/team`. */
const IN_CONDITION = /:(?:Principal|Resource)Tag\/([^"\\]+)/g;
/** By resource type, where it names the tags by which it picks what to back up. */
const SELECTORS: Readonly<Record<string, string | undefined>> = {
  'AWS::Backup::BackupSelection': 'BackupSelection.ListOfTags.ConditionKey',
  'AWS::DLM::LifecyclePolicy': 'PolicyDetails.TargetTags.Key',
};

/** A tag on every resource would otherwise read the whole stack once for each. */
const known = new WeakMap<StackView['before'], ReadonlySet<string>>();

export const decidesNothing: Direction = {
  words: 'changes no tag that a policy of the stack tests, and keeps each by which a backup picks it',
  holds: (before, after, { stack }) => {
    const [old, planned] = [tagsOf(before), tagsOf(after)];
    const changed = keysOf(old, planned).filter((key) => !same(old[key], planned[key]));
    return !changed.some(
      (key) => testedKeys(stack.before).has(key.toLowerCase()) || (key in old && selectingKeys(stack).includes(key)),
    );
  },
};

function tagsOf(tags: unknown): Json {
  if (isObject(tags)) {
    return tags;
  }
  const pairs = listOf(tags).map((tag): [string, unknown] => [show(objectOf(tag).Key ?? tag), tag]);
  return Object.fromEntries(pairs);
}

/** IAM takes a tag's key in either case. */
function testedKeys(resources: StackView['before']): ReadonlySet<string> {
  const keys =
    known.get(resources) ?? new Set([...show(resources).matchAll(IN_CONDITION)].map(([, key]) => key.toLowerCase()));
  known.set(resources, keys);
  return keys;
}

function selectingKeys({ before }: StackView): string[] {
  return Object.values(before).flatMap((resource) => {
    const path = SELECTORS[show(resource?.Type)];
    return path === undefined ? [] : valuesAt(resource?.Properties, path).map(show);
  });
}
