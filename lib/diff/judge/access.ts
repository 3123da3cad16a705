import { intrinsicOf, isKnown, isObject, Json, keysOf, listOf, same, show, without } from '../values';
import { ACCESS_RULES, AccessRule, FILTERING_TYPES, GRANTING_TYPES, OPEN_WITHOUT_POLICY } from './access-rules';
import { Concern } from './concern';
import { isHarmlessGrant, isNewLoggingRole, LOGGING_POLICIES } from './harmless-grants';
import { isOwnGrant } from './own-grants';
import { GrantJudge, holdsPolicy, policyWidenings } from './policies';
import { specificationOf } from './replacement';
import { isOfIdentity, losersOf, wasAllowed, withOwnPolicies } from './roles';
import { isBehindConnect, isNewPreflight } from './routine/contracts';
import { Setting } from './routine/entry';
import { securityGroupWidenings } from './security-groups';

const POLICY_PROPERTY =
  /^(\w*PolicyDocument|(Key|Resource|Access|FileSystem|Inline)?Policy|AccessPolicies|RepositoryPolicyText)$/;

const NEEDS_NO_AUTHORIZER = new Map([
  ['AWS::ApiGateway::Method', isNewPreflight],
  ['AWS::ApiGatewayV2::Route', isBehindConnect],
]);

export interface AccessChange {
  readonly type: string;
  readonly isNew: boolean;
  readonly setting: Setting;
  /** The properties whose change is not known to be routine. Absent when the whole change is routine. */
  readonly unusual?: readonly string[];
}

/** How IAM or network access widens. */
export function wideningsOf(change: AccessChange): Concern[] {
  const { type, isNew, setting, unusual = [] } = change;
  const isRoutine = change.unusual === undefined;
  const [before, after] = [setting.before, setting.after].map((properties) => withOwnPolicies(properties, setting));
  const granting = (['network', 'iam'] as const).find((kind) => GRANTING_TYPES[kind].test(type));
  if (granting !== undefined) {
    const described = unusual.map((key) => `${key} ${show(after[key]) || 'removed'}`).join(', ');
    const message = `${isNew ? 'gives access' : 'changes the access that it gives'}: ${described}`;
    return isRoutine ? [] : [{ kind: granting, message, paths: unusual }];
  }
  if (FILTERING_TYPES.test(type)) {
    const message = `filters traffic differently: ${unusual.join(', ')}`;
    return isNew || isRoutine ? [] : [{ kind: 'network', message, paths: unusual }];
  }
  if (isNew && NEEDS_NO_AUTHORIZER.get(type)?.holds(after, setting)) {
    return [];
  }
  const opaque = keysOf(before, after).flatMap((key) =>
    opaquePolicy(type, key, before[key], after[key]).map((message): Concern => ({
      kind: 'iam',
      message,
      paths: [key],
    })),
  );
  return [
    ...policyWidenings(before, after, grantJudge(change)),
    ...opaque,
    ...securityGroupWidenings(type, isNew ? undefined : before, after),
    ...settingWidenings(type, isNew ? undefined : before, after).filter(
      (concern) => !isNewLoggingRole(concern, setting),
    ),
  ];
}

function grantJudge(change: AccessChange): GrantJudge {
  const { setting } = change;
  return {
    isHarmless: (grant) => isHarmlessGrant(grant, change) || wasAllowed(grant, setting),
    isOwn: (grant) => isOwnGrant(grant, setting),
    staysDenied: (grant) => isOfIdentity(grant, setting) && losersOf('Deny', grant, setting).length === 0,
  };
}

/** A policy whose statements cannot be compared, because it is gone or is only known at deployment. */
function opaquePolicy(type: string, key: string, before: unknown, after: unknown): string[] {
  if (after === undefined && OPEN_WITHOUT_POLICY.test(type) && holdsPolicy(before)) {
    return [`loses its ${key}, so the service's default applies`];
  }
  const isPolicy =
    POLICY_PROPERTY.test(key) ||
    show(specificationOf(type)?.properties[key]?.scrutinizable) === 'InlineIdentityPolicies';
  const isOpaque = (value: unknown): boolean =>
    intrinsicOf(value) !== undefined ||
    (typeof value === 'string' && !isKnown(value)) ||
    (isObject(value) && isOpaque(value.PolicyDocument));
  const opaque = (value: unknown) => listOf(value).filter((item) => isOpaque(item) && !holdsPolicy(item));
  return isPolicy && !same(opaque(before), opaque(after))
    ? [`has a changed ${key} that is only known at deployment`]
    : [];
}

function settingWidenings(type: string, before: Json | undefined, after: Json): Concern[] {
  const [old, planned] = [leavesOf(before ?? {}, ''), leavesOf(after, '')];
  const leaves = {
    gained: without(planned, old).filter(({ value }) => !LOGGING_POLICIES.test(show(value))),
    lost: without(old, planned),
    emptied: old.filter(({ path }) => !planned.some((leaf) => leaf.path === path)),
  };
  const applies = (rule: AccessRule) => (rule.type?.test(type) ?? true) && !(rule.existingOnly && before === undefined);
  const found = new Map<string, Concern>();
  for (const { kind, path: pattern, when, value: dangerous, opens } of ACCESS_RULES.filter(applies)) {
    for (const { path, value } of leaves[when]) {
      if (pattern.test(path) && (dangerous === undefined || !isKnown(value) || dangerous.test(value))) {
        // A switch that flips is both lost and gained, and is told once.
        const key =
          dangerous !== undefined && /^(true|false)$/.test(show(value)) ? path : `${when} ${path} ${show(value)}`;
        const fact = `${when === 'gained' ? 'gets' : 'loses'} ${path} ${show(value)}`;
        const words =
          opens && before ? ({ message: `${opens}: it ${fact}`, reach: 'anyone' } as const) : { message: fact };
        found.set(key, found.get(key) ?? { kind, ...words, paths: [path] });
      }
    }
  }
  return [...found.values()];
}

/** Environment variables, tags and policy conditions have keys of the user's choosing, which mean nothing here. */
function leavesOf(value: unknown, path: string): { path: string; value: unknown }[] {
  if (Array.isArray(value)) {
    return value.flatMap((item) => leavesOf(item, path));
  }
  if (!isObject(value) || intrinsicOf(value) !== undefined) {
    return [{ path, value }];
  }
  return Object.entries(value).flatMap(([key, item]) =>
    ['Variables', 'Tags', 'Statement'].includes(key) ? [] : leavesOf(item, path === '' ? key : `${path}.${key}`),
  );
}
