import { Judgement } from '../judge/concern';
import { judgeResource, Subject, Surroundings } from '../judge/resource';
import { Detail } from '../report';
import { predecessorOf } from '../judge/successors';
import { Json, keysOf, objectOf, same, show } from '../values';
import { detailsOf } from './details';

const CONSTRUCT_PATH = 'aws:cdk:path';
export const CDK_METADATA = 'AWS::CDK::Metadata';

/** What happens to one resource, and the values that differ. */
export interface ResourceDiff extends Judgement {
  readonly details: readonly Detail[];
  /** The logical id of the resource whose place it takes. */
  readonly succeeds?: string;
}

/** Gives nothing for a resource that stays as it is. The properties that are `omitted` do not count. */
export function compareResource(
  subject: Subject,
  stack: Surroundings,
  omitted: readonly string[] = [],
): ResourceDiff | undefined {
  if (JSON.stringify(subject.before) === JSON.stringify(subject.after)) {
    return undefined;
  }
  const [before, after] = [comparable(subject.before, omitted), comparable(subject.after, omitted)];
  if (same(before, after)) {
    return undefined;
  }
  const judgement = judgeResource({ id: subject.id, before, after }, stack);
  const succeeds = predecessorOf(subject.id, stack);
  const former = succeeds === undefined ? before : comparable(stack.before[succeeds], omitted);
  const details = detailsBetween(former, after, judgement.replacing ?? []);
  return { ...judgement, succeeds, details: details.map((detail) => withCause(detail, stack)) };
}

/** Notes on a detail that it differs only because a resource that it refers to does. */
function withCause(detail: Detail, { newIds, after }: Surroundings): Detail {
  const causes: string[] = [];
  const renamed = detail.before?.replace(/(?<=\$\{)\w+|^\w+$/g, (id) => {
    const newId = detail.before?.includes('${') || detail.path.startsWith('DependsOn') ? newIds.get(id) : undefined;
    causes.push(...(newId === undefined ? [] : [newId]));
    return newId ?? id;
  });
  const unmarked = detail.after?.replace(
    /\$\{(\w+)([\w.]*) \([a-z ]+\)\}/g,
    (_marked, id: string, attribute: string) => {
      causes.push(id);
      return `\${${id}${attribute}}`;
    },
  );
  return renamed === unmarked && causes.length > 0 && causes.every((id) => id in after)
    ? { ...detail, follows: causes[0] }
    : detail;
}

/** Empty where the template does not tell. */
export function constructPathOf(resource: Json | undefined): string {
  return show(objectOf(resource?.Metadata)[CONSTRUCT_PATH]);
}

/** Leaves out the CDK's notes on where a resource comes from. They differ between stages, and do nothing. */
function comparable(resource: Json | undefined, omittedProperties: readonly string[]): Json | undefined {
  const kept = (value: unknown, keep: (key: string) => boolean) =>
    Object.fromEntries(Object.entries(objectOf(value)).filter(([key]) => keep(key)));
  return (
    resource && {
      ...resource,
      Metadata: kept(resource.Metadata, (key) => key !== CONSTRUCT_PATH && !key.startsWith('aws:asset:')),
      Properties: kept(resource.Properties, (key) => !omittedProperties.includes(key)),
    }
  );
}

function detailsBetween(before: Json | undefined, after: Json | undefined, replacing: readonly string[]): Detail[] {
  if (after === undefined || after.Type === CDK_METADATA) {
    return [];
  }
  if (before === undefined) {
    return detailsOf('', {}, after.Properties);
  }
  if (before.Type !== after.Type) {
    return detailsOf('Type', before.Type, after.Type);
  }
  const [{ Properties: oldProperties, ...oldRest }, { Properties: newProperties, ...newRest }] = [before, after];
  const [old, planned] = [objectOf(oldProperties), objectOf(newProperties)];
  const inProperties = keysOf(old, planned).flatMap((key) => {
    const details = detailsOf(key, old[key], planned[key]);
    return replacing.includes(key) ? details.map((detail): Detail => ({ ...detail, replaces: true })) : details;
  });
  return [...inProperties, ...detailsOf('', oldRest, newRest)];
}
