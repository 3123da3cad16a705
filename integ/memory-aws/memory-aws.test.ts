import { CloudFormationClient, DescribeStacksCommand, GetTemplateCommand } from '@aws-sdk/client-cloudformation';
import { GetObjectCommand, NoSuchKey, paginateListObjectsV2, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { answerSdk, failing, MemoryAws, serverError, VirtualTime } from '.';

const HOME = { account: '111111111111', region: 'eu-west-1' };
const queue = (VisibilityTimeout) => ({
  stackName: 'Api',
  template: { Resources: { Queue: { Type: 'AWS::SQS::Queue', Properties: { VisibilityTimeout } } } },
});
const asAccount = (accessKeyId) => ({ credentials: { accessKeyId, secretAccessKey: 'test' } });
const describeApi = (client) => client.send(new DescribeStacksCommand({ StackName: 'Api' }));

let aws, disconnect;
beforeEach(() => {
  aws = new MemoryAws();
  disconnect = answerSdk(aws, HOME);
});
afterEach(() => disconnect());

test('a conditional write succeeds only on the object that it names', async () => {
  const s3 = new S3Client({});
  const at = { Bucket: 'records', Key: 'lease' };
  const put = (Body, condition) => s3.send(new PutObjectCommand({ ...at, Body, ...condition }));

  await expect(s3.send(new GetObjectCommand(at))).rejects.toBeInstanceOf(NoSuchKey);
  const { ETag } = await put('first', { IfNoneMatch: '*' });
  await expect(put('second', { IfNoneMatch: '*' })).rejects.toMatchObject({ name: 'PreconditionFailed' });
  await put('third', { IfMatch: ETag });
  await expect(put('fourth', { IfMatch: ETag })).rejects.toMatchObject({ name: 'PreconditionFailed' });
  expect(await (await s3.send(new GetObjectCommand(at))).Body.transformToString()).toBe('third');
});

test("the SDK's paginator gets every key, in order", async () => {
  ['a/3', 'a/1', 'b/1', 'a/2'].forEach((key) => aws.s3.put('records', key, ''));
  const pages = [];
  const configuration = { client: new S3Client({}), pageSize: 2 };
  for await (const { Contents } of paginateListObjectsV2(configuration, { Bucket: 'records', Prefix: 'a/' })) {
    pages.push(Contents.map(({ Key }) => Key));
  }
  expect(pages).toEqual([['a/1', 'a/2'], ['a/3']]);
});

test('a slow update refuses a second one, and a failed one leaves the old template', async () => {
  const client = new CloudFormationClient({});
  await new VirtualTime().run(async () => {
    aws.cloudFormation.deploy(HOME, queue(1));
    aws.cloudFormation.course = () => ({ milliseconds: 3_600_000, failure: 'no such key' });
    const { ended } = aws.cloudFormation.deploy(HOME, queue(2));
    expect(() => aws.cloudFormation.deploy(HOME, queue(3))).toThrow('is in UPDATE_IN_PROGRESS state');
    await ended;
  });
  expect((await describeApi(client)).Stacks[0].StackStatus).toBe('UPDATE_ROLLBACK_COMPLETE');
  const { TemplateBody } = await client.send(new GetTemplateCommand({ StackName: 'Api' }));
  expect(JSON.parse(TemplateBody)).toEqual(queue(1).template);
});

test("one account's calls do not use up another's rate", async () => {
  aws.rateLimits.set('cloudformation', 2);
  const errorOf = (account) =>
    describeApi(new CloudFormationClient({ ...asAccount(account), maxAttempts: 1 })).catch(({ name }) => name);
  const accounts = [HOME.account, HOME.account, HOME.account, '222222222222'];
  const errors = await new VirtualTime().run(() => Promise.all(accounts.map(errorOf)));
  expect(errors).toEqual(['ValidationError', 'ValidationError', 'Throttling', 'ValidationError']);
});

test('a client retries an error of the server as often as it is set to', async () => {
  aws.cloudFormation.deploy(HOME, queue(1));
  aws.intercept(failing('DescribeStacks', serverError(), 5));
  const calls = aws.record();
  const client = new CloudFormationClient({ maxAttempts: 3 });
  await new VirtualTime().run(async () => {
    await expect(describeApi(client)).rejects.toMatchObject({ name: 'InternalFailure' });
    await describeApi(client);
  });
  expect(calls).toHaveLength(6);
});

test('a deployed role may do only what its policy allows', async () => {
  const Statement = [{ Effect: 'Allow', Action: 's3:PutObject', Resource: 'arn:aws:s3:::records/own/*' }];
  const Properties = { RoleName: 'Build', Policies: [{ PolicyDocument: { Statement } }] };
  const template = { Resources: { Role: { Type: 'AWS::IAM::Role', Properties } } };
  aws.cloudFormation.deploy(HOME, { stackName: 'Roles', template });
  const credentials = aws.iam.credentialsFor({ id: `arn:aws:iam::${HOME.account}:role/Build`, account: HOME.account });
  const put = (Key) => new S3Client({ credentials }).send(new PutObjectCommand({ Bucket: 'records', Key, Body: '' }));

  await put('own/1');
  await expect(put('other/1')).rejects.toMatchObject({ name: 'AccessDenied' });
  expect([...aws.s3.bucket('records').keys()]).toEqual(['own/1']);
});
