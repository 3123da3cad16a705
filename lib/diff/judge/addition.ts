import { isKnown, Json, objectOf, show } from '../values';
import { wideningsOf } from './access';
import { Concern } from './concern';
import { leavesOf } from './differences';
import { newDenials } from './policies';
import { entryOf } from './routine';
import { Setting, StackView } from './routine/entry';
import { unknownType } from './unknown-type';
import { unusualDifferences } from './unusual';

const ACCOUNT = /^(\d{12})$|arn:[\w-]+:[\w-]+:[\w-]*:(\d{12}):/;
const POWERFUL_ROLE = /:(role|instance-profile)\/.*(admin|poweruser|OrganizationAccountAccess|cfn-exec)/i;

/** A new resource is routine when its type is known, and it neither opens access nor acts on what already stands. */
export function additionConcerns(id: string, resource: Json, stack: StackView): Concern[] {
  const type = show(resource.Type);
  const after = objectOf(resource.Properties);
  const setting: Setting = { stack, id, resource, before: {}, after };
  const { added } = entryOf(type) ?? {};
  const isRoutine = added === true || (added?.holds(after, setting) ?? false);
  const unusual = isRoutine ? undefined : Object.keys(after);
  const widenings = wideningsOf({ type, isNew: true, setting, unusual });
  const known =
    widenings.length > 0 ? widenings : [...reachesOut(type, setting), ...(isRoutine ? [] : newDenials({}, after))];
  const unknown = added === undefined ? unknownType(type) : [];
  const concerns = [...known, ...unknown];
  if (concerns.length === 0 && !isRoutine) {
    const proviso = typeof added === 'object' ? `, and is routine only if ${added.words.replaceAll('`', '')}` : '';
    concerns.push({ kind: 'notRoutine', message: `is new${proviso}`, paths: [] });
  }
  return concerns;
}

/** A role or an account that the stack does not define gives the resource whatever that one has. */
function reachesOut(type: string, setting: Setting): Concern[] {
  const leaves = unusualDifferences(type, setting).flatMap(leavesOf);
  return leaves.flatMap(({ path, after }): Concern[] => {
    const [, bare, inArn] = ACCOUNT.exec(show(after)) ?? [];
    const account = inArn ?? (/account|owner/i.test(path) ? bare : undefined);
    if (account !== undefined && account !== setting.stack.account) {
      return [{ kind: 'iam', message: `reaches into account ${account}: ${path} ${show(after)}`, paths: [path] }];
    }
    const isPowerful = isKnown(after) && POWERFUL_ROLE.test(after);
    return isPowerful ? [{ kind: 'iam', message: `acts as ${after}`, paths: [path] }] : [];
  });
}
