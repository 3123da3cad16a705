import { renderText } from '../../lib/diff';
import { allow, arn, handler, of, policy, ref, role } from './templates';
import { change, deploy, plan, template, US } from './world';

const at = (path, resource, stack = 'Prod_Eu_Api') => ({
  ...resource,
  Metadata: { 'aws:cdk:path': `${stack}/${path}/Resource` },
});
const each = (count, build) => Object.fromEntries(Array.from({ length: count }, (_, index) => build(index)));
const textOf = async (before, after) => renderText(await change(template(before), template(after)), { colour: false });
const risksIn = (text) =>
  text
    .split('\n\n')[1]
    .split('\n')
    .slice(1)
    .map((line) => line.trim());

test('risks are ranked by their harm, across stacks', async () => {
  deploy('Api', template({ Data: of('S3::Bucket') }), { env: US });
  plan('Prod_Us_Api', template({ Jobs: of('SQS::Queue') }), { env: US });
  const app = (ApiKeyRequired, ...statements) => ({
    Role: role(),
    Table: of('DynamoDB::Table'),
    Policy: policy(statements),
    Post: of('ApiGateway::Method', { ApiKeyRequired }),
  });
  expect(risksIn(await textOf(app(true), app(false, allow('dynamodb:GetItem', arn('Table')))))).toEqual([
    'Prod_Us_Api',
    'Removal: bucket Data is deleted',
    'Prod_Eu_Api',
    'IAM: API method Post checks its callers less: it loses ApiKeyRequired true',
    'IAM: policy Policy allows dynamodb:GetItem on table Table, attached to role Role',
    'to allow it: ChangeRule.allowOwnGrants()',
  ]);
});

test('a renamed role is one risk, with the line that keeps it', async () => {
  const app = (id) => ({
    [id]: at(id, role()),
    [`${id}Policy`]: at(
      `${id}/DefaultPolicy`,
      policy([allow('ses:SendEmail', '*')], { PolicyName: id, Roles: [ref(id)] }),
    ),
    ...each(5, (index) => [`Handler${index}`, of('Lambda::Function', { Role: arn(id) })]),
  });
  const text = await textOf(app('Old'), app('Worker'));
  expect(risksIn(text)).toEqual([
    'Prod_Eu_Api',
    'Removal: role Old is deleted; it seems to be renamed',
    "to keep it: (stack.node.findChild('Worker').node.defaultChild as CfnResource).overrideLogicalId('Old');",
  ]);
  expect(text).toContain('5 functions (Handler0, Handler1, Handler2, Handler3, Handler4)');
});

test("a new function's role is not taken for that of a deleted one", async () => {
  const app = (id) => ({
    [`${id}Role`]: role(),
    [id]: of('Lambda::Function', { Role: arn(`${id}Role`), Handler: id }),
  });
  expect(await textOf(app('Old'), app('New'))).not.toContain('overrideLogicalId');
});

test('what is replaced only because of another resource is one line, unless it holds data', async () => {
  const app = (TopicName) => ({
    News: of('SNS::Topic', { TopicName }),
    Store: of('S3::Bucket', { BucketName: ref('News') }),
    ...each(30, (index) => [`Reader${index}`, of('SNS::Subscription', { TopicArn: ref('News') })]),
  });
  expect(risksIn(await textOf(app('a'), app('b')))).toEqual([
    'Prod_Eu_Api',
    'Replacement: bucket Store is replaced because of BucketName',
    'Replacement: topic News is replaced because of TopicName',
    'replaced with it: 30 subscriptions (Reader0, Reader1, Reader2, Reader3 and 26 more)',
  ]);
});

test('new assets are one line, and changes that are alike are shown once', async () => {
  const app = (hash, MemorySize) =>
    each(3, (index) => [
      `F${index}`,
      of('Lambda::Function', { MemorySize, Code: { S3Key: `${hash.repeat(63)}${index}.zip` } }),
    ]);
  expect((await textOf(app('a', 128), app('b', 256))).split('\n').slice(4)).toEqual([
    '  ~ 3 functions (F0, F1, F2)',
    '      - MemorySize: 128',
    '      + MemorySize: 256',
    '  ~ new code or content:',
    '      3 functions (F0, F1, F2)',
  ]);
});

test("another stack's resource, and a value built from parts, are named as the app names them", async () => {
  const output = 'PublishOutputFnGetAttOrders315BB997Arn0A1B2C3D';
  const data = template(
    { Orders315BB997: at('Orders', of('DynamoDB::Table'), 'Prod_Eu_Data') },
    { Outputs: { [output]: { Value: arn('Orders315BB997') } } },
  );
  deploy('Data', data);
  plan('Prod_Eu_Data', data, { stackName: 'Data' });
  const part = (index) => ({ 'Fn::Select': [index, { 'Fn::Split': [':', ref('Task')] }] });
  const statements = [
    allow('dynamodb:GetItem', { 'Fn::GetStackOutput': { StackName: 'Data', OutputName: output } }),
    allow('ecs:RunTask', { 'Fn::Join': [':', [0, 1, 2, 3, 4, 5].map(part)] }),
  ];
  const app = (...granted) => ({ Task: at('Jobs/Nightly', of('ECS::TaskDefinition')), Policy: policy(granted) });
  const text = await textOf(app(), app(...statements));
  expect(text).toContain('+ allow dynamodb:GetItem on table Data/Orders\n');
  expect(text).toContain('+ allow ecs:RunTask on parts of task definition Jobs/Nightly');
});

test('a statement shows only what it gains, and code and definitions only the lines around a change', async () => {
  const lines = (middle) => ['one', 'two', 'three', middle, 'five', 'six', 'seven'];
  const app = (word, ...actions) => ({
    Policy: policy([allow(['s3:GetObject', ...actions], 'files')]),
    Handler: { ...handler(undefined), Properties: { Code: { ZipFile: lines(word).join('\n') } } },
    Flow: of('StepFunctions::StateMachine', {
      DefinitionString: JSON.stringify({ Comment: 'x'.repeat(100), StartAt: word }),
    }),
  });
  const text = await textOf(app('old'), app('new', 's3:PutObject'));
  expect(text).toMatch(/PolicyDocument:\n +\+ allow s3:PutObject on files\n/);
  expect(text).toMatch(/Code.ZipFile:\n +two\n +three\n +- old\n +\+ new\n +five\n +six\n/);
  expect(text).toMatch(/- +"StartAt": "old"\n +\+ +"StartAt": "new"\n/);
});
