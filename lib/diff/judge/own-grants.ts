// A grant is judged by the boundary that it crosses. One that crosses none is the app's own.
import { Json, listOf, logicalIdsIn, objectOf, show } from '../values';
import { Grant, statementsOf } from './policies';
import { granteesOf, idOf, isOfIdentity, ROLE, Roles, rolesOf } from './roles';
import { Setting } from './routine/entry';

/** These hand a role on to people or devices. */
const SERVICES_FOR_PEOPLE =
  /^Service:(chatbot|transfer|rolesanywhere|credentials\.iot|sso|cloud9|quicksight|grafana)\./;
/** The CDK's `grant...()` methods write these for a family of actions that do one thing. */
const NAMED_FAMILIES = /^(s3:(GetObject|GetBucket|List|DeleteObject|Abort)|kms:(ReEncrypt|GenerateDataKey))\*$/;
/** The CDK's grants on a repository or a stream include these, which take no resource. */
const WITHOUT_RESOURCE = /^(ecr:GetAuthorizationToken|dynamodb:ListStreams)$/;
const CHANGES = '(Put|Set|Create|Update|Modify|Delete|Attach|Detach|Associate|Disassociate|Add|Remove)';
/** With these a role can give itself or others more, or destroy a resource as a whole. */
const POWERS = new RegExp(
  `^(${[
    '(iam|sts|organizations|account|sso[\\w-]*|identitystore|ram|lakeformation):.*',
    'kms:(?!(Decrypt|Encrypt|ReEncrypt|GenerateDataKey|GenerateMac|Verify|Sign|Describe|Get|List)).*',
    'cloudformation:(?!(Describe|Get|List|SignalResource)).*',
    `.*:${CHANGES}\\w*(Policy(Version)?|Permissions?|Acl|Grant|PublicAccessBlock|AccessEntry|IdentityAssociation)`,
    '.*:(Set(Queue|Topic)Attributes|UpdateFunction\\w*|CreateFunction\\w*)',
    '.*:((Authorize|Revoke)SecurityGroup\\w+|Modify\\w*Snapshot\\w*)',
    'ssm:(SendCommand|StartSession)|ecs:ExecuteCommand',
    '.*:Terminate\\w+',
    '.*:Delete(Bucket|Table|Queue|Topic|Secret|Stream|Function|Cluster|DB\\w+|FileSystem|UserPool|Repository)',
  ].join('|')})$`,
  'i',
);
const READS = /^s3:(Get|List)/;
const ACCOUNT_IN_NAME = /(?<![a-z\d])\d{12}(?![a-z\d])/;
const ARN = /^arn:[^:]*:([^:]*):[^:]*:(\$\{[^}]*\}|[^:]*):(.*)$/s;

/** Whether it names its action and resource, stays in the account, and goes to a role that only services assume. */
export function isOwnGrant(grant: Grant, setting: Setting): boolean {
  const { after: roles } = rolesOf(setting.stack);
  const isOfResource = /^AWS::(S3::Bucket|SQS::Queue|SNS::Topic)Policy$/.test(show(setting.resource.Type));
  if (!isOfResource && !isOfIdentity(grant, setting)) {
    return false;
  }
  const grantees = isOfResource ? [grant.principal] : granteesOf(grant, setting, 'after');
  if (!grantees.every((holder) => isForServices(roles.resourceOf(holder)))) {
    return false;
  }
  if (grant.action === 'iam:PassRole') {
    return grantees.every((holder) => startsNewTask(holder, grant, setting));
  }
  return namesItsAction(grant) && !POWERS.test(grant.action) && namesItsResource(grant, setting);
}

function isForServices(role: Json | undefined): boolean {
  const trust = statementsOf({ trust: objectOf(role?.Properties).AssumeRolePolicyDocument });
  const principals = trust.filter(({ effect }) => effect !== 'Deny').flatMap((statement) => statement.principals);
  const isService = (principal: string) => principal.startsWith('Service:') && !SERVICES_FOR_PEOPLE.test(principal);
  return role?.Type === ROLE && principals.length > 0 && principals.every(isService);
}

function namesItsAction({ action }: Grant): boolean {
  return /^[\w-]+:\w+$/.test(action) || NAMED_FAMILIES.test(action);
}

function namesItsResource({ action, resource, condition }: Grant, setting: Setting): boolean {
  if (resource === '*') {
    return WITHOUT_RESOURCE.test(action) || isTiedToOwn(condition);
  }
  // The CDK builds some ARNs from the parts of another.
  if (/^(\$\{|arn:\$\{part )/.test(resource)) {
    return isOfThisAccount(resource, setting) && staysWithItsSource(resource, setting);
  }
  const [, service, account, path] = ARN.exec(resource) ?? [];
  if (path === undefined || /[*?]/.test(service)) {
    return false;
  }
  // Another account's resource must let the role in as well, which an account of `*` does not change.
  const staysHome =
    ['', '*', setting.stack.account].includes(account) ||
    (account.startsWith('${') && isOfThisAccount(account, setting));
  if (service === 's3' && account === '') {
    const [bucket] = path.split('/');
    const owner = ACCOUNT_IN_NAME.exec(bucket)?.[0] ?? setting.stack.account;
    return (
      !/[*?]/.test(bucket) && owner === setting.stack.account && (READS.test(action) || isKnownBucket(bucket, setting))
    );
  }
  const isModelOfAws = service === 'bedrock' && path.startsWith('foundation-model/');
  return staysHome && (isModelOfAws || hasName(service, path));
}

/** What is written around a reference may widen it to other resources, or lead to another account. */
function staysWithItsSource(resource: string, { stack }: Setting): boolean {
  const REFERENCE = /\$\{[^{}]*\}/g;
  let written = resource;
  while (written.search(REFERENCE) >= 0) {
    written = written.replace(REFERENCE, '_');
  }
  const [, service, account, path] = ARN.exec(written) ?? [];
  return path === undefined
    ? !written.startsWith('_*')
    : ['_', stack.account].includes(account) && hasName(service, path);
}

/** `table/orders/index/*` names a table, and `table/*` or `table/prod-*` none. A secret's ARN ends at random. */
function hasName(service: string, path: string): boolean {
  const hasKind = !/^(sqs|sns|execute-api)$/.test(service);
  const [name] = (hasKind ? path.replace(/^[\w-]+[:/]+/, '') : path).split(/[:/]/);
  return /^[^*?]+$/.test(service === 'secretsmanager' ? name.replace(/-(\*|\?{6})$/, '') : name);
}

/** A resource of this stack, or what a stack of this account hands over. A custom resource may give any text. */
function isOfThisAccount(reference: string, { stack }: Setting): boolean {
  const [, account] = /\$\{output \S+ of \S+ in (\d+)\//.exec(reference) ?? [];
  const [, id = ''] = /\$\{(\w+)[.} ]/.exec(reference.replace(/\$\{part \d+ by '.' of /g, '')) ?? [];
  const isDefinedHere = /^AWS::(?!CloudFormation::CustomResource|SSM::Parameter)/.test(show(stack.after[id]?.Type));
  // A nested stack is handed its parent's resources.
  const isOfParent = stack.after[id] === undefined && /[0-9A-F]{8}$/.test(id);
  return account === undefined ? id === 'import' || isDefinedHere || isOfParent : account === stack.account;
}

function isTiedToOwn(condition: unknown): boolean {
  const { StringEquals, ArnEquals } = objectOf(condition);
  const tests = Object.entries({ ...objectOf(StringEquals), ...objectOf(ArnEquals) });
  // The global keys are about the caller, and not about the resource.
  return tests.some(
    ([key, values]) => !/^aws:/i.test(key) && listOf(values).every((value) => logicalIdsIn(value).length > 0),
  );
}

/** A bucket's ARN does not say whose it is. One that the stack already used is taken for the account's. */
function isKnownBucket(bucket: string, setting: Setting): boolean {
  const { account, before } = setting.stack;
  if (bucket.startsWith('${')) {
    return isOfThisAccount(bucket, setting);
  }
  return bucket.includes(account) || new RegExp(`(:::|")${bucket.replace(/\W/g, '\\$&')}["/]`).test(show(before));
}

/** To start a task, a role must pass that task's roles. Where those are new, it gains nothing but the task. */
function startsNewTask(holder: string, { resource }: Grant, { stack }: Setting): boolean {
  const { after: roles } = rolesOf(stack);
  const passed = idOf(resource) ?? '';
  const isStarted = (id: string) => startedBy(holder, roles).includes(`\${${id}}`);
  const tasks = Object.entries(roles.resources).filter(
    ([id, task]) => task?.Type === 'AWS::ECS::TaskDefinition' && isStarted(id),
  );
  const isOfTask = tasks.some(([, task]) => logicalIdsIn(task).includes(passed));
  return isOfTask && stack.before[passed] === undefined && isForServices(roles.resources[passed]);
}

function startedBy(holder: string, roles: Roles): string {
  const starting = roles.statementsOf(holder).filter(({ actions }) => actions.includes('ecs:RunTask'));
  return starting.flatMap(({ resources }) => resources).join();
}
