import { isKnown, Json, objectOf, show } from '../values';
import { wideningsOf } from './access';
import { Concern } from './concern';
import { leavesOf } from './differences';
import { isIdentity } from './lost-access';
import { newDenials } from './policies';
import { deniesNothingNew } from './roles';
import { entryOf } from './routine';
import { Setting, StackView } from './routine/entry';
import { wiresNewGroup } from './security-groups';
import { onlyLooksUp, unknownType } from './unknown-type';
import { unusualDifferences } from './unusual';

const ACCOUNT = /^(\d{12})$|arn:[\w-]+:[\w-]+:[\w-]*:(\d{12}):/;
const POWERFUL_ROLE = /:(role|instance-profile)\/.*(admin|poweruser|OrganizationAccountAccess|cfn-exec)/i;

/** A new resource is routine when its type is known, and it neither opens access nor acts on what already stands. */
export function additionConcerns(id: string, resource: Json, stack: StackView): Concern[] {
  const type = show(resource.Type);
  const after = objectOf(resource.Properties);
  if (wiresNewGroup(type, after, stack)) {
    return [];
  }
  const setting: Setting = { stack, id, resource, before: {}, after };
  const added = onlyLooksUp(after) || entryOf(type)?.added;
  const isRoutine = added === true || (added?.holds(after, setting) ?? false);
  const unusual = isRoutine ? undefined : Object.keys(after);
  const widenings = wideningsOf({ type, isNew: true, setting, unusual });
  // A rule may let the app's own grants through, so they must not stand in for another concern.
  const isExplained = widenings.some(({ reach }) => reach !== 'own');
  const denials = isRoutine ? [] : newDenials({}, after, (grant) => deniesNothingNew(grant, setting));
  const known = [...widenings, ...(isExplained ? [] : [...reachesOut(type, setting), ...denials])];
  const unknown = added === undefined ? unknownType(type) : [];
  const concerns = [...known, ...unknown];
  if (concerns.every(({ reach }) => reach === 'own') && !isRoutine) {
    const proviso = typeof added === 'object' ? `, and is routine only if ${added.words.replaceAll('`', '')}` : '';
    concerns.push({ kind: 'notRoutine', message: `is new${proviso}`, paths: [] });
  }
  return concerns;
}

/** A role or an account that the stack does not define gives the resource whatever that one has. */
function reachesOut(type: string, setting: Setting): Concern[] {
  const leaves = unusualDifferences(type, setting).flatMap(leavesOf);
  // What a statement reaches is judged as a grant.
  const outsidePolicies = leaves.filter(({ path }) => !/Policy\w*\.Statement\./.test(path) || !isIdentity(type));
  return outsidePolicies.flatMap(({ path, after }): Concern[] => {
    const [, bare, inArn] = ACCOUNT.exec(show(after)) ?? [];
    const account = inArn ?? (/account|owner/i.test(path) ? bare : undefined);
    if (account !== undefined && account !== setting.stack.account) {
      return [{ kind: 'iam', message: `reaches into account ${account}: ${path} ${show(after)}`, paths: [path] }];
    }
    const isPowerful = isKnown(after) && POWERFUL_ROLE.test(after);
    return isPowerful ? [{ kind: 'iam', message: `acts as ${after}`, paths: [path] }] : [];
  });
}
