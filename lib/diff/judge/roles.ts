// What each role may do in all, whichever of its policies says so.
import {
  ignoringReplacements,
  Json,
  listOf,
  logicalIdsIn,
  objectOf,
  renamingReferences,
  show,
  symbol,
} from '../values';
import { Grant, reaches, Statement, statementsOf } from './policies';
import { Setting, StackView } from './routine/entry';

export const ROLE = 'AWS::IAM::Role';
const MANAGED_POLICY = 'AWS::IAM::ManagedPolicy';
export const IDENTITY_POLICY = /^AWS::IAM::(Policy|ManagedPolicy|RolePolicy)$/;
/** Stands for whoever has a policy without the stack showing it. */
export const UNKNOWN_HOLDER = '';

/** One side of a stack, in which a resource has the same id and references as on the other side. */
export class Roles {
  private readonly statements = new Map<string, Statement[]>();

  constructor(public readonly resources: StackView['before']) {
    // A policy whose condition is not decided may not be there.
    for (const [id, resource] of Object.entries(resources).filter(([, each]) => each?.Condition === undefined)) {
      const { Policies, PolicyDocument } = objectOf(resource?.Properties);
      for (const holder of this.holdersOf(id)) {
        this.statements.set(holder, [...this.statementsOf(holder), ...statementsOf({ Policies, PolicyDocument })]);
      }
    }
  }

  /** Those who get the statements of a role or a policy, each as a reference to it is shown. */
  public holdersOf(id: string): string[] {
    const { Type, Properties } = objectOf(this.resources[id]);
    if (Type === ROLE) {
      return [show(symbol(id))];
    }
    if (!IDENTITY_POLICY.test(show(Type))) {
      return [];
    }
    const { Roles: roles, Users, Groups, RoleName } = objectOf(Properties);
    const attaching = Object.entries(Type === MANAGED_POLICY ? this.resources : {})
      .filter(([, other]) => logicalIdsIn(objectOf(other?.Properties).ManagedPolicyArns).includes(id))
      .map(([otherId]) => symbol(otherId));
    return [roles, Users, Groups, RoleName, attaching].flatMap(listOf).map(show);
  }

  public statementsOf(holder: string): readonly Statement[] {
    return this.statements.get(holder) ?? [];
  }

  public has(holder: string, effect: 'Allow' | 'Deny', grant: Grant): boolean {
    return reaches(this.statementsOf(holder), effect, grant);
  }

  /** The stack's resource that a holder or a principal stands for. */
  public resourceOf(holder: string): Json | undefined {
    return this.resources[idOf(holder) ?? ''];
  }
}

const known = new WeakMap<StackView, { before: Roles; after: Roles }>();

export function rolesOf(stack: StackView): { before: Roles; after: Roles } {
  let roles = known.get(stack);
  if (roles === undefined) {
    const old = Object.entries(renamingReferences(stack.before, stack.newIds));
    const before = Object.fromEntries(old.map(([id, resource]) => [stack.newIds.get(id) ?? id, resource]));
    roles = { before: new Roles(before), after: new Roles(ignoringReplacements(stack.after)) };
    known.set(stack, roles);
  }
  return roles;
}

export function idOf(holder: string): string | undefined {
  return /^(?:AWS:)?\$\{(\w+)(?:\.Arn)?\}$/.exec(holder)?.[1];
}

/** Whether the grant says what a role, a user or a group may do, and not who may use a resource. */
export function isOfIdentity({ principal }: Grant, { resource }: Setting): boolean {
  return principal === '' && (resource.Type === ROLE || IDENTITY_POLICY.test(show(resource.Type)));
}

/** Those whom one grant of an identity's policy is about, on one side. */
export function granteesOf({ holder }: Grant, { id, stack }: Setting, side: 'before' | 'after'): string[] {
  if (holder !== UNKNOWN_HOLDER) {
    return [holder];
  }
  const roles = rolesOf(stack)[side];
  const holders = roles.holdersOf(id);
  const { Type, Properties } = objectOf(roles.resources[id]);
  const isKnownOutside = objectOf(Properties).ManagedPolicyName !== undefined || stack.published.has(id);
  const mayHaveOthers = Type === MANAGED_POLICY && stack.before[id] !== undefined && isKnownOutside;
  return holders.length === 0 || mayHaveOthers ? [...holders, UNKNOWN_HOLDER] : holders;
}

/** Whether all whom a new statement is about had it already, from any of their policies. */
export function wasAllowed(grant: Grant, setting: Setting): boolean {
  const { before } = rolesOf(setting.stack);
  return (
    isOfIdentity(grant, setting) &&
    granteesOf(grant, setting, 'after').every((holder) => before.has(holder, 'Allow', grant))
  );
}

/** Whether a new `Deny` takes nothing away: all whom it is about had it already, or are new. */
export function deniesNothingNew(grant: Grant, setting: Setting): boolean {
  const { before, after } = rolesOf(setting.stack);
  const isNew = (holder: string) => after.resourceOf(holder) !== undefined && before.resourceOf(holder) === undefined;
  const losesNothing = (holder: string) => isNew(holder) || before.has(holder, 'Deny', grant);
  return isOfIdentity(grant, setting) && granteesOf(grant, setting, 'after').every(losesNothing);
}

/** Those who lose a statement that goes: they stay, and none of their policies has it. */
export function losersOf(effect: 'Allow' | 'Deny', grant: Grant, setting: Setting): string[] {
  const { before, after } = rolesOf(setting.stack);
  const isGone = (holder: string) => before.resourceOf(holder) !== undefined && after.resourceOf(holder) === undefined;
  return granteesOf(grant, setting, 'before').filter((holder) => !isGone(holder) && !after.has(holder, effect, grant));
}

/**
 * A role's properties, with the statements of the stack's own managed policies in place of their ARNs. A policy that
 * comes, goes or changes answers for that itself, so only attaching and detaching shows here.
 */
export function withOwnPolicies(properties: Json, { stack, resource }: Setting): Json {
  if (resource.Type !== ROLE || properties.ManagedPolicyArns === undefined) {
    return properties;
  }
  const { before, after } = rolesOf(stack);
  const policies = listOf(properties.ManagedPolicyArns).flatMap((arn) => {
    const [was, is] = [before, after].map((side) => side.resourceOf(show(arn)));
    const { Statement } = objectOf(objectOf((is ?? was)?.Properties).PolicyDocument);
    if ((is ?? was)?.Type !== MANAGED_POLICY || Statement === undefined) {
      return [arn];
    }
    return was !== undefined && is !== undefined ? [{ Statement }] : [];
  });
  return { ...properties, ManagedPolicyArns: policies };
}
