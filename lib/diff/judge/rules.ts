import picomatch from 'picomatch';
import { PlannedRule, RuleAction, wildcard } from '../../plan/gate';
import { Change, Findings, Risk } from '../report';
import { Json } from '../values';
import { Concern, fewPaths, Judgement } from './concern';

/** A judged change, with all that a rule may ask about it. A change of the stack itself has the type `STACK`. */
export interface Case extends Judgement {
  /** As in the report. */
  readonly name: string;
  /** Two when its type changes. */
  readonly types: readonly string[];
  /** With the stack's own path. Absent where neither template nor assembly tells. */
  readonly constructPath?: string;
  /** Its properties, where it is on both sides. */
  readonly sides?: { readonly before: Json; readonly after: Json };
}

export interface RuledStack {
  /** Its construct path. */
  readonly id: string;
  readonly stage: string;
  readonly rules: readonly PlannedRule[];
}

export const STACK = 'AWS::CloudFormation::Stack';

/** The first is what it is called. A rule that holds changes back also takes it for the others. */
const ACTIONS: Readonly<Record<Change['action'], readonly RuleAction[]>> = {
  add: ['ADD'],
  update: ['UPDATE'],
  replace: ['REPLACE'],
  mayReplace: ['REPLACE', 'UPDATE'],
  remove: ['REMOVE'],
  orphan: ['REMOVE'],
  mayRemove: ['REMOVE', 'ADD', 'UPDATE', 'REPLACE'],
};
const HAPPENINGS: Readonly<Record<Change['action'], string>> = {
  add: 'is added',
  update: 'is changed',
  replace: 'is replaced',
  mayReplace: 'may be replaced',
  remove: 'is deleted',
  orphan: 'leaves the stack',
  mayRemove: 'may be deleted',
};

/** The risks of a stack's changes, once the user's rules have had their say. */
export function applyRules(cases: readonly Case[], stack: RuledStack): Pick<Findings, 'risks' | 'allowed'> {
  const rulings = cases.map((found) => ruleOn(found, stack));
  const allowed = rulings.flatMap((ruling) => ruling.allowed);
  return { risks: rulings.flatMap(({ risks }) => risks), ...(allowed.length === 0 ? {} : { allowed }) };
}

function ruleOn(found: Case, stack: RuledStack): { risks: Risk[]; allowed: Risk[] } {
  const { name, action, concerns } = found;
  const riskOf = ({ paths: _paths, kind, ...words }: Concern): Risk => ({ kind, name, ...words });
  const matching = stack.rules.filter((rule) => matches(rule, found, stack));
  const having = (effect: PlannedRule['effect']) => matching.filter((rule) => rule.effect === effect);
  const guards = having('deny').length > 0 ? having('deny') : having('ask');
  if (guards.length > 0) {
    const held = guards.map(({ effect, reason }): Risk => ({
      kind: effect === 'deny' ? 'denied' : 'asked',
      name,
      message: HAPPENINGS[action],
      reason,
    }));
    return { risks: [...held, ...concerns.map(riskOf)], allowed: [] };
  }
  const risks: Risk[] = [];
  const allowed: Risk[] = [];
  for (const concern of concerns) {
    const forOwnGrant = concern.reach === 'own' ? having('allowOwnGrants') : [];
    const reasons = reasonsToAllow(concern, [...forOwnGrant, ...having('allow')]);
    if (reasons.length > 0) {
      allowed.push({ ...riskOf(concern), reason: reasons.join('; ') });
    } else {
      const suggestion = suggestionFor(concern, found);
      risks.push({ ...riskOf(concern), ...(suggestion && { suggestion }) });
    }
  }
  return { risks, allowed };
}

/** None unless the rules together cover all that the concern comes from. */
function reasonsToAllow({ paths }: Concern, rules: readonly PlannedRule[]): string[] {
  const general = rules.find(({ properties }) => properties === undefined);
  const deciding = general
    ? [general]
    : paths.map((path) => rules.find(({ properties }) => properties?.some((outer) => covers(outer, path))));
  return deciding.every((rule) => rule !== undefined) ? [...new Set(deciding.map(({ reason }) => reason))] : [];
}

function matches(rule: PlannedRule, found: Case, stack: RuledStack): boolean {
  const { effect, resourceTypes, constructPaths, properties } = rule;
  const actions = rule.actions ?? (properties && (['UPDATE', 'REPLACE'] as const));
  const happening = effect === 'allow' ? ACTIONS[found.action].slice(0, 1) : ACTIONS[found.action];
  const isOfType = (pattern: string) => found.types.some((type) => wildcard(pattern).test(type));
  // A value that is only known at deployment may differ in any of its parts.
  const touches = (property: string) =>
    found.paths.some((path) => covers(property, path) || property.toLowerCase().startsWith(`${path.toLowerCase()}.`));
  return (
    (actions?.some((action) => happening.includes(action)) ?? true) &&
    (resourceTypes?.some(isOfType) ?? true) &&
    (properties?.some(touches) ?? true) &&
    (constructPaths?.some((pattern) => isBelow(pattern, found, stack, effect)) ?? true)
  );
}

function covers(property: string, path: string): boolean {
  return [property, `${property}.*`].some((pattern) => wildcard(pattern, 'i').test(path));
}

function isBelow(
  pattern: string,
  { constructPath, name }: Case,
  stack: RuledStack,
  effect: PlannedRule['effect'],
): boolean {
  const base = pattern.replace(/^\/|(\/\*\*)?\/?$/g, '') || '**';
  if (constructPath === undefined) {
    // The CDK makes a logical id from the path. That is enough to hold a change back, and not to let one through.
    const ids = base.split(/[/*]/).map((id) => id.replace(/[^A-Za-z0-9]/g, ''));
    const isInName = new RegExp(ids.join('.*')).test(`${stack.id}${name}`.replace(/[^A-Za-z0-9]/g, ''));
    return effect !== 'allow' && isInName;
  }
  const spellings = [`${stack.id}/`, `${stack.stage}_`]
    .filter((prefix) => constructPath.startsWith(prefix))
    .map((prefix) => constructPath.slice(prefix.length));
  // An id may hold braces, as an API's `{proxy+}` does, so only the stars are special.
  const glob = base.replace(/[^\w/* -]/g, '\\$&');
  const isMatch = picomatch([glob, `${glob}/**`], { dot: true });
  return [constructPath, ...spellings].some((spelling) => isMatch(spelling));
}

/** None where harm is known. */
function suggestionFor({ kind, reach, paths }: Concern, { types, action }: Case): string | undefined {
  if (reach === 'own') {
    return 'ChangeRule.allowOwnGrants()';
  }
  if (kind !== 'notRoutine' && kind !== 'unclear' && kind !== 'untried') {
    return undefined;
  }
  const list = (items: readonly string[]) =>
    `[${items.map((item) => `'${item.replace(/['\\]/g, '\\$&')}'`).join(', ')}]`;
  const isWhole = paths.length === 0 || !['UPDATE', 'REPLACE'].includes(ACTIONS[action][0]);
  const scope = isWhole ? `actions: [ChangeAction.${ACTIONS[action][0]}]` : `properties: ${list(fewPaths(paths))}`;
  return `ChangeRule.allow({ resourceTypes: ${list(types.slice(-1))}, ${scope}, reason: '...' })`;
}
