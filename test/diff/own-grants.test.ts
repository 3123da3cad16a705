import { ChangeRule } from '../../lib';
import { guardingRules } from '../../lib/plan/gate';
import { judge } from './pairs/judge';
import { allow, arn, handler, of, policy, ref, risksBetween, role } from './templates';

const OWN_GRANTS = ChangeRule.allowOwnGrants()['_planned'];
const HERE = 'eu-central-1:333333333333';
const app = (rest = {}) => ({
  Role: role(),
  Table: of('DynamoDB::Table'),
  Files: of('S3::Bucket'),
  Key: of('KMS::Key'),
  ...rest,
});
const granting = (statement, rest = {}) =>
  risksBetween(app(rest), app({ ...rest, Policy: policy([statement]) }), [OWN_GRANTS]);
const afterPartition = (rest) => ({
  'Fn::Join': [':', ['arn', { 'Fn::Select': [1, { 'Fn::Split': [':', arn('Table')] }] }, 'sqs:eu-central-1', rest]],
});
const READ = allow('dynamodb:GetItem', arn('Table'));

test('without the rule a grant asks, and the report suggests the rule; with it, the grant is still shown', async () => {
  const sides = [{ Resources: app() }, { Resources: app({ Policy: policy([READ]) }) }];
  expect((await judge(...sides)).risks).toMatchObject([{ kind: 'iam', suggestion: 'ChangeRule.allowOwnGrants()' }]);
  expect(await judge(...sides, [OWN_GRANTS])).toMatchObject({
    risks: [],
    allowed: [{ message: expect.stringContaining('dynamodb:GetItem'), reason: 'a grant inside the app' }],
  });
});

test("an older release finds neither an 'allow' that matches everything, nor a guard that it must know", () => {
  expect(['allow', 'ask', 'deny']).not.toContain(OWN_GRANTS.effect);
  expect(guardingRules({ policy: 'onRiskyChanges', rules: [OWN_GRANTS] })).toEqual([]);
});

test.each([
  ["the CDK's grant on a bucket", allow(['s3:GetObject*', 's3:List*'], { 'Fn::Sub': '${Files.Arn}/*' })],
  [
    'an ARN that is built from parts',
    allow('dynamodb:Query', {
      'Fn::Join': [':', ['arn', { 'Fn::Select': [1, { 'Fn::Split': [':', arn('Table')] }] }]],
    }),
  ],
  ['the use of a key', allow(['kms:Decrypt', 'kms:GenerateDataKey*'], arn('Key'))],
  ["another stack's table", allow('dynamodb:Query', { 'Fn::ImportValue': 'orders' })],
  ['a path of parameters', allow('ssm:GetParameter', `arn:aws:ssm:${HERE}:parameter/shop/*`)],
  ['a secret by its name', allow('secretsmanager:GetSecretValue', `arn:aws:secretsmanager:${HERE}:secret:shop-??????`)],
  [
    'any task of one cluster',
    allow('ecs:ListTasks', '*', { Condition: { ArnEquals: { 'ecs:cluster': arn('Table') } } }),
  ],
])('passes: %s', async (_what, statement) => expect(await granting(statement)).toEqual([]));

test.each([
  ['every action', allow('dynamodb:*', arn('Table'))],
  ['a family of actions that holds a power', allow('s3:Put*', arn('Files'))],
  ['all but some actions', { Effect: 'Allow', NotAction: 'dynamodb:Scan', Resource: arn('Table') }],
  ['every resource', allow('dynamodb:GetItem', '*')],
  ['every table', allow('dynamodb:GetItem', `arn:aws:dynamodb:${HERE}:table/*`)],
  ['every bucket with a prefix', allow('s3:GetObject', 'arn:aws:s3:::shop-*/*')],
  [
    'every resource, from one caller',
    allow('s3:GetObject', '*', { Condition: { ArnEquals: { 'aws:SourceArn': arn('Table') } } }),
  ],
  ['another account', allow('sqs:SendMessage', 'arn:aws:sqs:eu-central-1:999999999999:jobs')],
  ['a queue of every service', allow('sqs:SendMessage', `arn:aws:*:${HERE}:jobs`)],
  ['all whose names start as the table', allow('dynamodb:GetItem', { 'Fn::Sub': '${Table.Arn}*' })],
  ['every secret with a prefix', allow('secretsmanager:GetSecretValue', `arn:aws:secretsmanager:${HERE}:secret:s*`)],
  ['another account, behind a part of an own ARN', allow('sqs:SendMessage', afterPartition('999999999999:jobs'))],
  ['every queue, behind a part of an own ARN', allow('sqs:SendMessage', afterPartition('333333333333:*'))],
  ['a bucket that is named after another account', allow('s3:GetObject', 'arn:aws:s3:::data-999999999999/*')],
  ['letting others into a cluster', allow('eks:CreateAccessEntry', `arn:aws:eks:${HERE}:cluster/shop`)],
  ['writing to a bucket of unknown owner', allow('s3:PutObject', 'arn:aws:s3:::theirs/*')],
  ['assuming a role', allow('sts:AssumeRole', arn('Role'))],
  ['passing a role', allow('iam:PassRole', arn('Role'))],
  ["a key's policy", allow('kms:PutKeyPolicy', arn('Key'))],
  ["a key's grants", allow('KMS:creategrant', arn('Key'))],
  ["a bucket's policy", allow('s3:PutBucketPolicy', arn('Files'))],
  ['deleting the table', allow('dynamodb:DeleteTable', arn('Table'))],
])('still asks: %s', async (_what, statement) =>
  expect(await granting(statement)).toEqual([expect.stringMatching(/^iam Policy allows/)]),
);

test.each([
  ['people', role({ AWS: 'arn:aws:iam::333333333333:root' })],
  ['people as well as a service', role({ Service: 'lambda.amazonaws.com', Federated: 'accounts.example.com' })],
  ['people in a chat', role({ Service: 'chatbot.amazonaws.com' })],
  ['a user', of('IAM::User')],
])('still asks for a grant to %s', async (_whom, Role) => expect(await granting(READ, { Role })).toHaveLength(1));

test('still asks for a grant to a role that the app does not define', async () => {
  expect(
    await risksBetween(app(), app({ Policy: policy([READ], { Roles: ['imported'] }) }), [OWN_GRANTS]),
  ).toHaveLength(1);
});

test("a new task's own roles may be passed by the role that starts it", async () => {
  const statements = [allow('ecs:RunTask', ref('Task')), allow('iam:PassRole', arn('TaskRole'))];
  const task = { TaskRole: role(), Task: of('ECS::TaskDefinition', { TaskRoleArn: arn('TaskRole') }) };
  expect(await risksBetween(app(), app({ ...task, Policy: policy(statements) }), [OWN_GRANTS])).toEqual([]);
  expect(await risksBetween(app(task), app({ ...task, Policy: policy(statements) }), [OWN_GRANTS])).toHaveLength(1);
});

test('a grant that passes hides no loss in the same policy', async () => {
  const using = (...statements) => app({ Handler: handler({ TABLE: ref('Table') }), Policy: policy(statements) });
  expect(await risksBetween(using(READ), using(allow('kms:Decrypt', arn('Key'))), [OWN_GRANTS])).toEqual([
    expect.stringMatching(/^outage Policy no longer allows dynamodb:GetItem/),
  ]);
  const shared = (Principal) =>
    app({
      Policy: of('S3::BucketPolicy', {
        PolicyDocument: { Statement: [allow('s3:ListBucket', arn('Files'), { Principal })] },
      }),
    });
  expect(await risksBetween(shared({ AWS: 'partner' }), shared({ AWS: arn('Role') }), [OWN_GRANTS])).toEqual([
    expect.stringMatching(/^outage Policy no longer allows .* to AWS:partner/),
  ]);
});

test("an 'ask' rule outranks it", async () => {
  const rules = [OWN_GRANTS, { effect: 'ask', reason: 'audit', resourceTypes: ['AWS::IAM::*'] }];
  expect(await risksBetween(app(), app({ Policy: policy([READ]) }), rules)).toContain('asked Policy is added');
});
