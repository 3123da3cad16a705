import { Environment } from '../../plan/partitions';
import { External } from '../external';
import { Subject } from '../judge/resource';
import { Case } from '../judge/rules';
import { Change } from '../report';
import { isKnown, keysOf, objectOf, same, show } from '../values';
import { CDK_METADATA, constructPathOf, ResourceDiff } from './compare-resource';

/** What the comparison of a template finds. */
export interface TemplateDiff {
  readonly changes: readonly Change[];
  readonly cases: readonly Case[];
  /** The outputs whose value may change, or that are new. */
  readonly movedOutputs: readonly string[];
  /** The exports and Parameter Store entries that it may give a new value. */
  readonly moved: readonly External[];
  /** Whether `GetTemplate` gives another text than the planned one, even if that has no effect. */
  readonly isReworded: boolean;
  /** Whether some text counts as changed only because its non-ASCII characters could not be compared. */
  readonly isInDoubt: boolean;
}

/** A resource of a template, compared. */
export interface Entry extends Subject {
  readonly diff?: ResourceDiff;
  readonly nested?: TemplateDiff;
}

/** An id alone stands for all that the resource gives, and `Id.Version` for each attribute that counts its versions. */
export function movedReferences({ id, before, after, diff, nested }: Entry): string[] {
  if (before === undefined || after === undefined) {
    return [];
  }
  if (diff !== undefined && (diff.action !== 'update' || diff.concerns.some(({ kind }) => kind === 'unclear'))) {
    return [id];
  }
  const [old, planned] = [objectOf(before.Properties), objectOf(after.Properties)];
  const changed = diff === undefined ? [] : keysOf(old, planned).filter((key) => !same(old[key], planned[key]));
  return [
    ...changed,
    ...(changed.length > 0 ? ['Version'] : []),
    ...(nested?.movedOutputs ?? []).map((name) => `Outputs.${name}`),
  ].map((attribute) => `${id}.${attribute}`);
}

export function movedStoreEntries({ before, after }: Entry, environment: Environment): External[] {
  const [old, { Name, Value }] = [objectOf(before?.Properties), objectOf(after?.Properties)];
  return after?.Type === 'AWS::SSM::Parameter' && isKnown(Name) && !same([old.Name, old.Value], [Name, Value])
    ? [{ kind: 'ssm', name: Name, ...environment }]
    : [];
}

export function changesOf({ id, before, after, diff, nested }: Entry, stackId: string): Change[] {
  // The parameters through which the CDK passes references have a name for each stage, and their effect shows anyway.
  const isShown = ({ subject, name }: Change) => subject !== 'parameter' || !name.startsWith('referenceto');
  const inner = below(id, (nested?.changes ?? []).filter(isShown));
  if (diff === undefined) {
    return inner;
  }
  const resource = after ?? before;
  const path = constructPathOf(resource).replace(/\/Resource$/, '');
  const constructPath = path.startsWith(`${stackId}/`) ? path.slice(stackId.length + 1) : path;
  const own: Change = {
    subject: 'resource',
    action: diff.action,
    name: id,
    resourceType: show(resource?.Type),
    ...(constructPath ? { constructPath } : {}),
    details: diff.details,
  };
  return [own, ...inner];
}

export function casesOf(entry: Entry, entries: readonly Entry[]): Case[] {
  const { id, before, after, diff, nested } = entry;
  const inner = below(id, nested?.cases ?? []);
  const types = [before, after].flatMap((resource) => (resource === undefined ? [] : [show(resource.Type)]));
  if (diff === undefined || types.every((type) => type === CDK_METADATA)) {
    return inner;
  }
  const hint = renameHint(entry, entries);
  const own: Case = {
    name: id,
    types,
    constructPath: constructPathOf(after) || constructPathOf(before) || undefined,
    action: diff.action,
    paths: diff.paths,
    concerns: diff.concerns.map((concern) => ({ ...concern, message: concern.message + hint })),
  };
  return [own, ...inner];
}

function renameHint({ before, after }: Entry, entries: readonly Entry[]): string {
  const isTwin = (other: Entry) =>
    other.before === undefined &&
    other.after?.Type === before?.Type &&
    same(other.after?.Properties, before?.Properties);
  const twin = after === undefined ? entries.find(isTwin) : undefined;
  return twin === undefined ? '' : `; ${twin.id} is created just like it, so its logical id may have changed`;
}

function below<T extends { readonly name: string }>(id: string, items: readonly T[]): T[] {
  return items.map((item) => ({ ...item, name: `${id}/${item.name}` }));
}
