import { Change, Detail, DiffGroup } from '../report';
import { groupBy } from '../values';
import { detailLines } from './details';
import { Line, line, Tone } from './lines';
import { Naming } from './naming';

const ACTIONS: Readonly<Record<Change['action'], readonly [mark: string, tone: Tone, remark: string]>> = {
  add: ['+', 'added', ''],
  update: ['~', 'changed', ''],
  replace: ['!', 'danger', ': replaced'],
  mayReplace: ['!', 'danger', ': may be replaced'],
  remove: ['-', 'removed', ''],
  mayRemove: ['!', 'danger', ': may be removed'],
  orphan: ['-', 'removed', ': kept, unmanaged'],
};
const NAMED_IN_HEAD = 3;
const ASSET_HASH = /[0-9a-f]{64}/g;
const CONTENT_HASH = /([0-9a-f]{32}|<hash \d+>)$/;

/** Every change of a group: the risky ones first, those that are alike as one, and what only follows from them last. */
export function changeLines(group: DiffGroup, width: number): Line[] {
  const naming = new Naming(group);
  const risky = new Set(group.risks.map(({ name }) => name));
  const succeeded = new Set(group.changes.map(({ succeeds }) => succeeds));
  const changes = group.changes.filter(({ name }) => !succeeded.has(name));

  const told = changes.flatMap((change) => {
    const details = change.details.filter((detail) => !detail.follows && !isNewAsset(detail));
    const isToldBelow = details.length === 0 && (change.details.length > 0 || isNewVersion(change));
    const isOwnEvent = change.holdsData === true || (change.succeeds !== undefined && !isNewVersion(change));
    return isToldBelow && !isOwnEvent ? [] : [{ ...change, details }];
  });
  const keyOf = ({ name, subject, action, details, succeeds }: Change) =>
    JSON.stringify([subject, action, details, risky.has(name), succeeds && name]);
  const isRisky = ([{ name, succeeds = name }]: readonly Change[]) => Number(risky.has(name) || risky.has(succeeds));
  const alike = groupBy(told, keyOf).sort((a, b) => isRisky(b) - isRisky(a));

  const withAssets = changes.filter(({ details }) => details.some(isNewAsset));
  return [
    ...alike.flatMap((each) => [
      headLine(each, naming),
      ...rollCall(each, naming),
      ...detailLines(each[0].details, naming, width),
    ]),
    ...listLine('new code or content', withAssets, naming),
    ...listLine('new versions', changes.filter(isNewVersion), naming),
    ...followerLines(changes, naming),
  ];
}

function isNewAsset({ before, after }: Detail): boolean {
  return before !== after && before?.replace(ASSET_HASH, '') === after?.replace(ASSET_HASH, '');
}

/** Of a function or an API, whose logical id the CDK renews with its content. */
function isNewVersion({ name, succeeds }: Change): boolean {
  return name.replace(CONTENT_HASH, '') === succeeds?.replace(CONTENT_HASH, '');
}

function headLine(alike: readonly Change[], naming: Naming): Line {
  const [change] = alike;
  const { action, name, resourceType, succeeds } = change;
  const [mark, tone, remark] = ACTIONS[action];
  const subject = naming.ofAll(
    alike.map((each) => each.name),
    NAMED_IN_HEAD,
  );
  const aside = alike.length === 1 && resourceType !== undefined ? `${resourceType} ${name}` : undefined;
  if (succeeds !== undefined && !isNewVersion(change)) {
    const fate = naming.change(succeeds)?.action === 'orphan' ? 'is kept, unmanaged' : 'is deleted';
    return line('danger', 0, `! ${subject}: new, in place of ${naming.of(succeeds)}, which ${fate}`, aside);
  }
  return line(tone, 0, `${mark} ${subject}${remark}`, aside);
}

/** All the names, where the head has room for only some. */
function rollCall(alike: readonly Change[], naming: Naming): Line[] {
  const names = alike.map(({ name }) => name);
  const all = naming.ofAll(names);
  return all === naming.ofAll(names, NAMED_IN_HEAD) ? [] : [line('quiet', 1, `  ${all}`)];
}

function listLine(lead: string, changes: readonly Change[], naming: Naming): Line[] {
  const names = changes.map(({ name }) => name);
  return names.length === 0 ? [] : [line('changed', 0, `~ ${lead}:`), line('plain', 1, naming.ofAll(names))];
}

function followerLines(changes: readonly Change[], naming: Naming): Line[] {
  const followers = changes.filter(({ details }) => details.some(({ follows }) => follows));
  const causes = followers.flatMap(({ details }) => details.flatMap(({ follows }) => follows ?? []));
  const firstCauses = [...new Set(causes)].filter((cause) => {
    const own = naming.change(cause)?.details.filter(({ replaces }) => replaces) ?? [];
    return own.length === 0 || own.some(({ follows }) => !follows);
  });
  return listLine(`updated to follow ${naming.ofAll(firstCauses, 3) || 'each other'}`, followers, naming);
}
