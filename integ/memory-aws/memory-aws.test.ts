import { CloudFormationClient, DescribeStacksCommand, GetTemplateCommand } from '@aws-sdk/client-cloudformation';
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
