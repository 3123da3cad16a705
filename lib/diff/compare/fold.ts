import { DiffGroup, ReportedStack, Risk, StackDiff } from '../report';
import { groupBy, mapStrings } from '../values';

export interface ChangedStack {
  readonly stack: ReportedStack;
  readonly diff: StackDiff;
}

/** A stack's own names, by the placeholder that stands for each. Of two that are equal, the later counts. */
type Names = (stack: ReportedStack) => Record<string, string | undefined>;

const environmentNames: Names = ({ account, region }) => ({ '<account>': account, '<region>': region });
const allNames: Names = (stack) => {
  const stage = stack.stage.split('_').pop();
  return {
    '<stage in lower case>': stage?.toLowerCase(),
    '<stack name>': stack.stackName,
    '<stage>': stage,
    '<wave>_<stage>': stack.stage,
    ...environmentNames(stack),
  };
};

/** The CDK works a stack's path into some logical ids and names, such as an event source's, and adds hashes of it. */
const UNIQUE_ID = '<stack>';
/** It ends the logical id of an API's deployment or a function's version, and differs wherever a region does. */
const VERSION_HASH = /(?<=(?:Deployment|Version)\w*[0-9A-F]{8})[0-9a-f]{32}(?![A-Za-z0-9])/g;
const withUniqueIds: Names = (stack) => ({ [UNIQUE_ID]: stack.id.replace(/[^A-Za-z0-9]/g, ''), ...allNames(stack) });

/** Puts stacks together that change alike, but for their own names. Risky groups come first. */
export function fold(changed: readonly ChangedStack[]): DiffGroup[] {
  // From few placeholders to many, since one stack's own region or name may be a constant of them all.
  let groups = changed.map((member) => ({ members: [member], diff: member.diff }));
  for (const names of [() => ({}), environmentNames, allNames, withUniqueIds]) {
    const keyOf = ({ members, diff }: (typeof groups)[number]) => {
      const forms = new Set(members.map((member) => JSON.stringify(generalize(member.diff, names(member.stack)))));
      return forms.size === 1 ? [...forms][0] : JSON.stringify([members[0].stack.id, diff]);
    };
    groups = groupBy(groups, keyOf).map((alike) => {
      const members = alike.flatMap((group) => group.members);
      return alike.length === 1 ? alike[0] : merge(members, names);
    });
  }
  return groups
    .map(({ members, diff }) => ({
      stacks: changed.filter((member) => members.includes(member)).map(({ stack }) => stack),
      ...diff,
    }))
    .sort((a, b) => Number(b.risks.length > 0) - Number(a.risks.length > 0));
}

/** A name that all members share needs no placeholder. */
function merge(members: ChangedStack[], names: Names): { members: ChangedStack[]; diff: StackDiff } {
  const own = names(members[0].stack);
  const shared = Object.keys(own).filter((placeholder) =>
    members.every(({ stack }) => names(stack)[placeholder] === own[placeholder]),
  );
  return { members, diff: generalize(members[0].diff, own, shared) };
}

function generalize(
  diff: StackDiff,
  { [UNIQUE_ID]: uniqueId, ...names }: ReturnType<Names>,
  kept: readonly string[] = [],
): StackDiff {
  const placeholders = new Map(
    Object.entries(names).flatMap(([placeholder, name]) =>
      name ? [[name, kept.includes(placeholder) ? name : placeholder]] : [],
    ),
  );
  if (placeholders.size === 0) {
    return diff;
  }
  const longestFirst = [...placeholders.keys()]
    .sort((a, b) => b.length - a.length)
    .map((name) => name.replace(/\W/g, '\\$&'));
  const pattern = new RegExp(`(?<![A-Za-z0-9])(${longestFirst.join('|')})(?![A-Za-z0-9])`, 'g');
  const hashed = uniqueId ? new RegExp(`${uniqueId}([A-Za-z0-9]*?)(?:[0-9A-F]{8})+(?![A-Za-z0-9])`, 'g') : undefined;
  const versions = [...new Set(JSON.stringify(diff.changes).match(VERSION_HASH))];
  const numbered = (hash: string) => `<hash ${versions.indexOf(hash) + 1}>`;
  const withoutHashes = (text: string) =>
    hashed ? text.replace(VERSION_HASH, numbered).replace(hashed, `${UNIQUE_ID}$1`) : text;
  const withPlaceholders = (text: string) => text.replace(pattern, (name) => placeholders.get(name) ?? name);
  const rewrite = <T>(value: T) => mapStrings(value, (text) => withPlaceholders(withoutHashes(text)));
  const rewriteNames = (own: object) => Object.fromEntries(rewrite(Object.entries(own)));
  const rewriteRisk = (risk: Risk): Risk => ({
    ...risk,
    name: rewrite(risk.name),
    message: rewrite(risk.message),
    ...(risk.remedy && { remedy: rewrite(risk.remedy) }),
  });
  return {
    operation: diff.operation,
    ...(diff.names && { names: rewriteNames(diff.names) }),
    risks: diff.risks.map(rewriteRisk),
    ...(diff.allowed && { allowed: diff.allowed.map(rewriteRisk) }),
    changes: diff.changes.map(({ subject, action, resourceType, ...texts }) => ({
      subject,
      action,
      ...(resourceType ? { resourceType } : {}),
      ...rewrite(texts),
    })),
  };
}
