import { canonical, intrinsicOf, isObject, Json, listOf, objectOf, same, show } from '../values';
import { Concern } from './concern';

/** The properties that say to whom or what a resource's policy is attached. */
const HOLDERS = ['Roles', 'Users', 'Groups', 'Queues', 'Topics'];

/** A statement applies to each combination of a holder, a principal, an action and a resource. */
export interface Statement {
  /** Where its document stands in the resource. */
  readonly place: string;
  readonly effect: unknown;
  readonly holders: readonly string[];
  readonly principals: readonly string[];
  readonly actions: readonly string[];
  readonly resources: readonly string[];
  readonly condition: unknown;
  readonly source: unknown;
}

/** One combination that a statement reaches. */
export interface Grant {
  /** The property that holds the statement. */
  readonly property: string;
  readonly holder: string;
  readonly principal: string;
  readonly action: string;
  readonly resource: string;
  readonly condition: unknown;
}

type Exemption = (grant: Grant) => boolean;

/** What the stack around a policy says of its grants. */
export interface GrantJudge {
  /** Whether a new grant opens nothing. */
  readonly isHarmless: Exemption;
  readonly isOwn: Exemption;
  /** Whether what the policy no longer denies is denied by another, or to nobody. */
  readonly staysDenied: Exemption;
}

/** How the policy documents anywhere in a resource's properties allow more, or deny less, than they did. */
export function policyWidenings(before: Json, after: Json, judge: GrantJudge): Concern[] {
  const [old, planned] = [statementsOf(before), statementsOf(after)];
  const [oldUnread, newUnread] = [old, planned].map((statements) =>
    statements
      .filter(({ effect }) => effect !== 'Allow' && effect !== 'Deny')
      .map(({ place, holders, source }) => ({ place, holders, source })),
  );
  const unread: Concern = {
    kind: 'iam',
    message: 'has a changed policy statement that is only known at deployment',
    paths: [...oldUnread, ...newUnread].map(({ place }) => propertyOf(place)),
  };
  const wider = [
    ...uncovered(planned, old, 'Allow', judge.isHarmless).map((grants): Concern => {
      const reach = grants.every(judge.isOwn) ? 'own' : grants.some(isPublic) ? 'anyone' : undefined;
      return { ...concernOf('iam', 'allows', grants), ...(reach && { reach }) };
    }),
    ...uncovered(old, planned, 'Deny', judge.staysDenied).map((grants) => concernOf('iam', 'no longer denies', grants)),
  ];
  const otherHolders = HOLDERS.filter((name) => name in before && !same(before[name], after[name]));
  return [
    ...wider.map((concern) => ({ ...concern, paths: [...concern.paths, ...otherHolders] })),
    ...(same(oldUnread, newUnread) ? [] : [unread]),
  ];
}

/** What the policy documents allowed, and no longer do. */
export function lostGrants(before: Json, after: Json, isNoLoss?: Exemption): Concern[] {
  const lost = uncovered(statementsOf(before), statementsOf(after), 'Allow', isNoLoss);
  return lost.map((grants) => concernOf('outage', 'no longer allows', grants));
}

/** What the policy documents newly deny, but for deletion and for requests without TLS. */
export function newDenials(before: Json, after: Json, wasDenied?: Exemption): Concern[] {
  const isExempt = (grant: Grant) => isProtective(grant) || (wasDenied?.(grant) ?? false);
  const denied = uncovered(statementsOf(after), statementsOf(before), 'Deny', isExempt);
  return denied.map((grants) => concernOf('outage', 'now denies', grants));
}

function isPublic({ principal, condition }: Grant): boolean {
  return /^(AWS:)?\*$/.test(principal) && condition === undefined;
}

/** Whether one of the statements reaches the action on the resource, under no other condition. */
export function reaches(statements: readonly Statement[], effect: string, grant: Grant): boolean {
  return statements.some(
    (statement) =>
      statement.effect === effect &&
      (statement.condition === undefined || same(statement.condition, grant.condition)) &&
      statement.actions.some((pattern) => covers(pattern, grant.action)) &&
      statement.resources.some((pattern) => covers(pattern, grant.resource)),
  );
}

function isProtective({ action, condition }: Grant): boolean {
  const tests = [{ Bool: { 'aws:SecureTransport': 'false' } }, { NumericLessThan: { 's3:TlsVersion': '1.2' } }];
  return tests.some((test) => same(test, condition)) || /:Delete(Bucket|Table|Queue|Topic|Secret)$/.test(action);
}

export function holdsPolicy(value: unknown): boolean {
  return documentsIn(value, '').length > 0;
}

export function statementsOf(properties: Json): Statement[] {
  // The empty holder stands for wherever else the policy is attached.
  const holders = ['', ...HOLDERS.flatMap((name) => listOf(properties[name]).map(show))];
  return documentsIn(properties, '').flatMap(({ place, statements }) =>
    statements.map((source) => {
      const statement = objectOf(source);
      return {
        place,
        effect: statement.Effect,
        holders,
        principals: targets(statement, 'Principal'),
        actions: targets(statement, 'Action'),
        resources: targets(statement, 'Resource'),
        condition: statement.Condition,
        source,
      };
    }),
  );
}

function documentsIn(value: unknown, place: string): { place: string; statements: readonly unknown[] }[] {
  if (typeof value === 'string') {
    return value.includes('"Statement"') ? documentsIn(parseOrWrap(value), place) : [];
  }
  if (Array.isArray(value)) {
    return value.flatMap((item) => documentsIn(item, place));
  }
  if (!isObject(value)) {
    return [];
  }
  // A web ACL's rules have a `Statement` too, always beside a priority.
  if ('Statement' in value && !('Priority' in value)) {
    return [{ place, statements: listOf(value.Statement) }];
  }
  const [name, argument] = intrinsicOf(value) ?? [];
  if (name === 'Fn::If') {
    const [condition, ...branches] = listOf(argument);
    return branches.flatMap((branch, index) => documentsIn(branch, `${place}/${canonical(condition)}/${index}`));
  }
  // A data protection policy has statements too, which mask text and grant nothing.
  const parts = Object.entries(value).filter(([key]) => key !== 'DataProtectionPolicy');
  return parts.flatMap(([key, item]) => documentsIn(item, `${place}/${key}`));
}

function parseOrWrap(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return { Statement: text };
  }
}

/** A `NotAction` and its like count as one target, which only the very same list covers. */
function targets(statement: Json, key: string): string[] {
  const negated = statement[`Not${key}`];
  if (negated !== undefined) {
    return [`all but (${listOf(negated).map(show).sort().join(', ')})`];
  }
  const value = statement[key] ?? '';
  if (isObject(value) && intrinsicOf(value) === undefined) {
    return Object.entries(value).flatMap(([kind, names]) => listOf(names).map((name) => `${kind}:${show(name)}`));
  }
  return listOf(value).map(show);
}

/** For each of `statements` of one effect, what it reaches and `others` of that effect do not. */
function uncovered(
  statements: readonly Statement[],
  others: readonly Statement[],
  effect: string,
  isExempt: Exemption = () => false,
): Grant[][] {
  const ofEffect = (candidates: readonly Statement[]) => candidates.filter((statement) => statement.effect === effect);
  return ofEffect(statements)
    .map((statement) => grantsBeyond(statement, ofEffect(others)).filter((grant) => !isExempt(grant)))
    .filter((grants) => grants.length > 0);
}

function grantsBeyond(statement: Statement, others: readonly Statement[]): Grant[] {
  const { place, condition } = statement;
  const candidates = others.filter(
    (other) => other.place === place && (other.condition === undefined || same(other.condition, condition)),
  );
  const narrowed = (among: Statement[], key: 'holders' | 'principals' | 'actions' | 'resources') =>
    statement[key].map((target) => {
      const covering = among.filter((other) => other[key].some((pattern) => covers(pattern, target)));
      return [target, covering] as const;
    });
  const grants: Grant[] = [];
  for (const [holder, byHolder] of narrowed(candidates, 'holders')) {
    for (const [principal, byPrincipal] of narrowed(byHolder, 'principals')) {
      for (const [action, byAction] of narrowed(byPrincipal, 'actions')) {
        for (const [resource] of narrowed(byAction, 'resources').filter(([, covering]) => covering.length === 0)) {
          grants.push({ property: propertyOf(place), holder, principal, action, resource, condition });
        }
      }
    }
  }
  return grants;
}

/** The grants are those of one statement. */
function concernOf(kind: Concern['kind'], verb: string, grants: readonly Grant[]): Concern {
  const phrase = (lead: string, key: 'holder' | 'principal' | 'action' | 'resource') => {
    const names = [...new Set(grants.map((grant) => grant[key]))].filter(Boolean);
    return names.length === 0 ? '' : `${lead}${names.join(', ')}`;
  };
  const [{ condition, property }] = grants;
  const what = phrase(' ', 'action') + phrase(' on ', 'resource');
  const whom = phrase(' to ', 'principal') + phrase(', attached to ', 'holder');
  const when = condition === undefined ? '' : ` if ${show(condition)}`;
  return { kind, message: verb + what + whom + when, paths: [property] };
}

function propertyOf(place: string): string {
  return place.split('/')[1] ?? 'Statement';
}

/** Only a trailing wildcard is followed: it alone also covers a target that has wildcards itself. */
export function covers(pattern: string, target: string): boolean {
  return pattern === target || (pattern.endsWith('*') && target.startsWith(pattern.slice(0, -1)));
}
