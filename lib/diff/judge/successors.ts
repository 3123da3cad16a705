import { Json, objectOf, same, show } from '../values';
import { entryOf } from './routine';
import { StackView } from './routine/entry';

/** The CDK ends the logical id of a Lambda version or an API deployment with a hash of what it holds. */
const CONTENT_HASH = /[0-9a-f]{32}$/;

/** For each resource that is replaced under another logical id, that id. Only a type without state has successors. */
export function successorsOf({ before, after }: Pick<StackView, 'before' | 'after'>): Map<string, string> {
  const leaving = Object.keys(before).filter(
    (id) => after[id] === undefined && entryOf(show(before[id]?.Type))?.replaced,
  );
  const coming = new Set(Object.keys(after).filter((id) => before[id] === undefined));
  const successors = new Map<string, string>();
  for (const id of leaving) {
    const candidates = [...coming].filter((other) => after[other]?.Type === before[id]?.Type);
    const successor =
      candidates.find((other) => other.replace(CONTENT_HASH, '') === id.replace(CONTENT_HASH, '')) ??
      candidates.find((other) => same(essenceOf(before[id]), essenceOf(after[other])));
    if (successor !== undefined) {
      successors.set(id, successor);
      coming.delete(successor);
    }
  }
  return successors;
}

function essenceOf(resource: Json | undefined): Json {
  return { ...objectOf(resource?.Properties), Description: undefined, CodeSha256: undefined };
}
