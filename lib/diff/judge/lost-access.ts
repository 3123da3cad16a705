import { producerIdIn } from '../names';
import { Json, listOf, logicalIdsIn, objectOf, renamingReferences, same, show, without } from '../values';
import { Concern } from './concern';
import { covers, Grant, lostGrants, newDenials, policyWidenings } from './policies';
import {
  deniesNothingNew,
  IDENTITY_POLICY,
  idOf,
  losersOf,
  ROLE,
  Roles,
  rolesOf,
  UNKNOWN_HOLDER,
  withOwnPolicies,
} from './roles';
import { Setting, StackView } from './routine/entry';

/** Without these a program still runs, and only its traces or extra metrics are missing. */
const ONLY_OBSERVES = /\/(AWSXRay\w+|AWSXray\w+|CloudWatchLambdaInsightsExecutionRolePolicy)$/;
const OBSERVING_ACTION = /^xray:/;
/** A name that is shorter turns up in other texts by chance. */
const SHORTEST_NAME = 4;

export function isIdentity(type: string): boolean {
  return type === ROLE || IDENTITY_POLICY.test(type);
}

/** What a change of a role or of one of its policies takes from those who still need it. */
export function lostAccess(setting: Setting): Concern[] {
  const [before, after] = [setting.before, setting.after].map((properties) => ({
    ...withOwnPolicies(properties, setting),
    AssumeRolePolicyDocument: undefined,
  }));
  const { after: roles } = rolesOf(setting.stack);
  const isDetached = (holder: string, { property }: Grant) =>
    property === 'ManagedPolicyArns' || (holder !== UNKNOWN_HOLDER && !roles.holdersOf(setting.id).includes(holder));
  const isNoLoss = (grant: Grant) =>
    !losersOf('Allow', grant, setting).some((holder) => isDetached(holder, grant) || stillNeeds(holder, grant, roles));
  return [
    ...lostGrants(before, after, isNoLoss),
    ...newDenials(before, after, (grant) => deniesNothingNew(grant, setting)),
    ...lostManagedPolicies(before, after),
  ];
}

/** Whether a policy can go without anyone's being allowed more or less. */
export function isRedundantPolicy(id: string, resource: Json, stack: StackView): boolean {
  const before = renamingReferences(objectOf(resource.Properties), stack.newIds);
  const setting: Setting = { stack, id: stack.newIds.get(id) ?? id, resource, before, after: {} };
  const stays = (effect: 'Allow' | 'Deny') => (grant: Grant) => losersOf(effect, grant, setting).length === 0;
  const judge = { isHarmless: () => true, isOwn: () => false, staysDenied: stays('Deny') };
  return (
    IDENTITY_POLICY.test(show(resource.Type)) &&
    objectOf(before.PolicyDocument).Statement !== undefined &&
    !sharesItsName(id, before, stack) &&
    [...lostGrants(before, {}, stays('Allow')), ...policyWidenings(before, {}, judge)].length === 0
  );
}

/** A role has one inline policy of each name. CloudFormation deletes the old resource last, and so deletes both. */
function sharesItsName(id: string, { PolicyName }: Json, stack: StackView): boolean {
  const { before, after } = rolesOf(stack);
  const holders = before.holdersOf(stack.newIds.get(id) ?? id);
  const isNamesake = (other: string) =>
    objectOf(after.resources[other]?.Properties).PolicyName === PolicyName &&
    after.holdersOf(other).some((holder) => holders.includes(holder));
  return PolicyName !== undefined && Object.keys(after.resources).some(isNamesake);
}

function lostManagedPolicies(before: Json, after: Json): Concern[] {
  const [old, planned] = [before, after].map(({ ManagedPolicyArns }) =>
    listOf(ManagedPolicyArns)
      .filter((arn) => typeof arn === 'string')
      .map(show),
  );
  const isIncluded = (arn: string) =>
    arn.endsWith('/AWSLambdaBasicExecutionRole') &&
    planned.some((other) => other.endsWith('/AWSLambdaVPCAccessExecutionRole'));
  // Any policy but AWS's own may have held a Deny, and is told of as wider access.
  return without(old, planned)
    .filter((arn) => arn.includes(':iam::aws:policy/') && !ONLY_OBSERVES.test(arn) && !isIncluded(arn))
    .map((arn) => ({
      kind: 'outage',
      message: `loses all that ${arn.replace(/.*\//, '')} allowed`,
      paths: ['ManagedPolicyArns'],
    }));
}

/**
 * A role still uses a resource if it keeps other actions on it, or if whatever runs with the role still names it. Of an
 * action on every resource, nothing shows that a program can do without it.
 */
function stillNeeds(holder: string, { action, resource, condition }: Grant, roles: Roles): boolean {
  const allowed = roles.statementsOf(holder).filter(({ effect }) => effect === 'Allow');
  // New code may keep its objects under another prefix of the bucket.
  const whole = action.startsWith('s3:') ? resource.replace(/\/.*/, '/*') : resource;
  const isNarrowed = allowed.some(
    (statement) =>
      statement.actions.some((kept) => covers(action, kept)) &&
      statement.resources.some((kept) => covers(whole, kept)) &&
      // A new condition on one named resource may be one that the role never meets.
      (resource.includes('*') || statement.condition === undefined || same(statement.condition, condition)),
  );
  if (isNarrowed) {
    return false;
  }
  if (resource === '*') {
    const isInUse = surroundingsOf(holder, roles) !== '';
    return isInUse && !OBSERVING_ACTION.test(action) && !logsByManagedPolicy(action, roles.resourceOf(holder));
  }
  const bucket = /^s3:/.test(action) && resource.endsWith('/*') ? resource.slice(0, -'/*'.length) : resource;
  const keepsOtherActions =
    resource !== '' && allowed.some(({ resources }) => resources.includes(resource) || resources.includes(bucket));
  return keepsOtherActions || isNamedIn(surroundingsOf(holder, roles), resource);
}

function logsByManagedPolicy(action: string, role: Json | undefined): boolean {
  const attached = show(objectOf(role?.Properties).ManagedPolicyArns);
  return action.startsWith('logs:') && /AWSLambda(Basic|VPCAccess)ExecutionRole/.test(attached);
}

/** The text of what runs with a role, of what feeds that, and of the keys of what it names. Empty if nothing does. */
function surroundingsOf(holder: string, { resources }: Roles): string {
  const referringTo = (ids: readonly (string | undefined)[], type: RegExp) =>
    Object.keys(resources).filter(
      (id) =>
        type.test(show(resources[id]?.Type)) &&
        logicalIdsIn(resources[id]?.Properties).some((other) => ids.includes(other)),
    );
  const role = [idOf(holder)];
  const users = referringTo(
    [...role, ...referringTo(role, /::InstanceProfile$/)],
    /^(?!AWS::IAM::|.*Policy$|AWS::KMS::)/,
  );
  // What runs with an imported role names it in ways that do not show, so anything may.
  const isImported = holder !== UNKNOWN_HOLDER && resources[role[0] ?? ''] === undefined;
  const programs = Object.keys(resources).filter(
    (id) => isImported && /::(Function|TaskDefinition)$/.test(show(resources[id]?.Type)),
  );
  const near = [...users, ...programs, ...referringTo(users, /::EventSourceMapping$/)].map(
    (id) => resources[id]?.Properties,
  );
  const keys = logicalIdsIn(logicalIdsIn(near).map((id) => resources[id]?.Properties)).filter(
    (id) => resources[id]?.Type === 'AWS::KMS::Key',
  );
  return near.length === 0 ? '' : show([near, keys.map((id) => `\${${id}}`)]);
}

function isNamedIn(text: string, resource: string): boolean {
  const id = producerIdIn(resource) ?? /\$\{(\w+)[.}]/.exec(resource)?.[1];
  if (id !== undefined) {
    return new RegExp(`(\\$\\{|Ref|GetAtt)${id}(?![a-z\\d])`).test(text);
  }
  const name = /^arn:(?:[^:]*:){4}(?:[a-zA-Z]+[:/])?(.*?)(?:\/index)?[-/:?*]*$/.exec(resource)?.[1] ?? '';
  return name.length >= SHORTEST_NAME && new RegExp(`["/:]${name.replace(/\W/g, '\\$&')}["/]`).test(text);
}
