import { Json, objectOf, same, show } from '../values';
import { additionConcerns } from './addition';
import { Concern, Judgement } from './concern';
import { differencesOf, pathsOf } from './differences';
import { isRedundantPolicy } from './lost-access';
import { entryOf } from './routine';
import { StackView } from './routine/entry';
import { isUnusedGroup } from './security-groups';
import { predecessorOf, Succession } from './successors';
import { onlyLooksUp } from './unknown-type';
import { judgeUpdate } from './update';

export type Surroundings = StackView & Succession;

const CDK_METADATA = 'AWS::CDK::Metadata';

/** One resource, on at least one side. */
export interface Subject {
  readonly id: string;
  readonly before?: Json;
  readonly after?: Json;
}

/** Judges a resource whose two sides differ. */
export function judgeResource({ id, before, after }: Subject, stack: Surroundings): Judgement {
  if (before === undefined) {
    return addition(id, after ?? {}, stack);
  }
  if (after === undefined) {
    return removal(id, before, stack);
  }
  if (before.Type !== after.Type) {
    const message = `changes its type from ${show(before.Type)}`;
    const concerns = [{ kind: 'replacement', message, paths: [] } as const, ...additionConcerns(id, after, stack)];
    return { action: 'replace', concerns, paths: [...pathsIn(before), ...pathsIn(after)] };
  }
  if (after.Type === CDK_METADATA) {
    return { action: 'update', concerns: [], paths: [] };
  }
  const update = judgeUpdate(id, before, after, stack);
  if (same(before.Condition, after.Condition)) {
    return update;
  }
  // The condition could not be decided, so the resource may as well come as go.
  const message = 'may be deleted: its condition is only known at deployment';
  const concerns = [
    { kind: 'removal', message, paths: [] } as const,
    ...update.concerns,
    ...additionConcerns(id, after, stack),
  ];
  return { ...update, action: 'mayRemove', concerns };
}

function addition(id: string, resource: Json, stack: Surroundings): Judgement {
  const predecessorId = predecessorOf(id, stack);
  const predecessor = predecessorId === undefined ? undefined : stack.before[predecessorId];
  // That it is another resource is said of the one that goes.
  const concerns =
    predecessor === undefined
      ? additionConcerns(id, resource, stack)
      : judgeUpdate(id, predecessor, resource, stack).concerns.filter(({ kind }) => kind !== 'replacement');
  return { action: 'add', concerns, paths: pathsIn(resource) };
}

function removal(id: string, resource: Json, stack: Surroundings): Judgement {
  const isKept = show(resource.DeletionPolicy).startsWith('Retain');
  const isRoutine =
    stack.superseded.has(id) ||
    entryOf(show(resource.Type))?.removed ||
    onlyLooksUp(objectOf(resource.Properties)) ||
    isUnusedGroup(id, stack) ||
    isRedundantPolicy(id, resource, stack);
  const concern: Concern = {
    kind: 'removal',
    message: isKept ? 'leaves the stack, and is kept unmanaged' : 'is deleted',
    paths: [],
  };
  return { action: isKept ? 'orphan' : 'remove', concerns: isRoutine ? [] : [concern], paths: pathsIn(resource) };
}

function pathsIn(resource: Json): string[] {
  return pathsOf(differencesOf({}, objectOf(resource.Properties)));
}
