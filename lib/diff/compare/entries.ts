import { Environment } from '../../plan/partitions';
import { External } from '../external';
import { Concern } from '../judge/concern';
import { holdsData } from '../judge/replacement';
import { Subject } from '../judge/resource';
import { Case } from '../judge/rules';
import { isHarmlessRerun } from '../judge/unknown-type';
import { nounOf, pathBelow, titleOfResource } from '../names';
import { Change } from '../report';
import { isKnown, keysOf, objectOf, same, show } from '../values';
import { CDK_METADATA, constructPathOf, ResourceDiff } from './compare-resource';

/** What the comparison of a template finds. */
export interface TemplateDiff {
  readonly changes: readonly Change[];
  readonly cases: readonly Case[];
  /** What the app calls each resource, by logical id. */
  readonly names: ReadonlyMap<string, string>;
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
  const [old, planned] = [objectOf(before.Properties), objectOf(after.Properties)];
  const isRerun = !same(old, planned) && isHarmlessRerun(show(after.Type), old, planned);
  if (
    diff !== undefined &&
    (diff.action !== 'update' || isRerun || diff.concerns.some(({ kind }) => kind === 'unclear'))
  ) {
    return [id];
  }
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
  const inner = (nested?.changes ?? []).filter(isShown).map((change) => changeBelow(id, change));
  if (diff === undefined) {
    return inner;
  }
  const resource = after ?? before;
  const constructPath = pathBelow(stackId, constructPathOf(resource));
  const own: Change = {
    subject: 'resource',
    action: diff.action,
    name: id,
    resourceType: show(resource?.Type),
    ...(constructPath ? { constructPath } : {}),
    ...(holdsData(show(resource?.Type)) ? { holdsData: true } : {}),
    ...(diff.succeeds ? { succeeds: diff.succeeds } : {}),
    details: diff.details,
  };
  return [own, ...inner];
}

export function casesOf(entry: Entry, entries: readonly Entry[], stackId: string): Case[] {
  const { id, before, after, diff, nested } = entry;
  const inner = (nested?.cases ?? []).map((found) => ({ ...found, name: `${id}/${found.name}` }));
  const types = [before, after].flatMap((resource) => (resource === undefined ? [] : [show(resource.Type)]));
  if (diff === undefined || types.every((type) => type === CDK_METADATA)) {
    return inner;
  }
  const twin = after === undefined ? entries.find((other) => other.diff?.succeeds === id) : undefined;
  const own: Case = {
    name: id,
    types,
    constructPath: constructPathOf(after) || constructPathOf(before) || undefined,
    action: diff.action,
    paths: diff.paths,
    sides: before && after && { before: objectOf(before.Properties), after: objectOf(after.Properties) },
    concerns: diff.concerns.map((concern) =>
      twin && concern.kind === 'removal' ? asRenaming(concern, id, twin, stackId) : concern,
    ),
  };
  return [own, ...inner];
}

/** Two nested stacks may use one logical id, which then keeps the name that comes last. */
export function namesOf(entries: readonly Entry[], stackId: string): Map<string, string> {
  const own = entries.map(({ id, before, after = before }): [string, string] => {
    const title = titleOfResource(id, pathBelow(stackId, constructPathOf(after)));
    return [id, `${nounOf(show(after?.Type))} ${title}`];
  });
  return new Map([...entries.flatMap(({ nested }) => [...(nested?.names ?? [])]), ...own]);
}

function asRenaming(removal: Concern, oldId: string, twin: Entry, stackId: string): Concern {
  const path = constructPathOf(twin.after);
  const ids = path.startsWith(`${stackId}/`) ? path.slice(stackId.length + 1).split('/') : [];
  const steps = ids
    .map((id) => `.node.findChild('${id.replace(/['\\]/g, '\\$&')}')`)
    .join('')
    .replace(/findChild\('Resource'\)$/, 'defaultChild');
  const resource = steps === '' ? 'construct.node.defaultChild' : `stack${steps}`;
  return {
    ...removal,
    message: `${removal.message}; ${twin.id} is created just like it, so its logical id may have changed`,
    remedy: `(${resource} as CfnResource).overrideLogicalId('${oldId}');`,
  };
}

function changeBelow(stackId: string, change: Change): Change {
  const { name, succeeds, details } = change;
  return {
    ...change,
    name: `${stackId}/${name}`,
    ...(succeeds ? { succeeds: `${stackId}/${succeeds}` } : {}),
    details: details.map((detail) =>
      detail.follows ? { ...detail, follows: `${stackId}/${detail.follows}` } : detail,
    ),
  };
}
