// What the product relies on, asked of both imitations of AWS through the SDK, so that neither drifts from the other.
import { CloudFormation } from '@aws-sdk/client-cloudformation';
import { CloudWatch } from '@aws-sdk/client-cloudwatch';
import { CodePipeline } from '@aws-sdk/client-codepipeline';
import { paginateListObjectsV2, S3 } from '@aws-sdk/client-s3';
import { SSM } from '@aws-sdk/client-ssm';
import { STS } from '@aws-sdk/client-sts';
import { answerSdk, MemoryAws } from '.';
import { LocalAws } from '../local-aws';

const HOME = { account: '111111111111', region: 'eu-west-1' };
const Bucket = 'records';

const outcome = (call) => call.then(() => 'accepted').catch((error) => error.name);
const queue = (VisibilityTimeout, more = {}) => ({
  Resources: { Queue: { Type: 'AWS::SQS::Queue', Properties: { VisibilityTimeout } } },
  ...more,
});
const textOf = (template) => (typeof template === 'string' ? template : JSON.stringify(template));

/** Each gives the clients' settings, and does what the product leaves to others. */
const IMITATIONS = {
  async 'the in-memory AWS'() {
    const aws = new MemoryAws();
    return {
      stop: answerSdk(aws, HOME),
      config: (account = HOME.account, region = HOME.region) => ({
        region,
        credentials: { accessKeyId: account, secretAccessKey: '-' },
      }),
      deploy: (stackName, template, parameters) =>
        aws.cloudFormation.deploy(HOME, { stackName, template, parameters }).ended,
      putParameter: async (name, value) => aws.parameters.set(HOME, name, value),
      setAlarm: async (name, state) => aws.alarms.set(HOME, name, state),
    };
  },

  async 'the local AWS'() {
    const aws = await LocalAws.start();
    const config = (account = HOME.account, region = HOME.region) => ({
      ...aws.clientConfig(account, region),
      forcePathStyle: true,
    });
    await new S3(config()).createBucket({ Bucket });
    return {
      stop: () => aws.stop(),
      config,
      async deploy(StackName, template, parameters = {}) {
        const Parameters = Object.entries(parameters).map(([ParameterKey, ParameterValue]) => ({
          ParameterKey,
          ParameterValue,
        }));
        const input = { StackName, TemplateBody: textOf(template), Parameters, Capabilities: ['CAPABILITY_NAMED_IAM'] };
        const client = new CloudFormation(config());
        await ((await aws.stack(HOME, StackName)) ? client.updateStack(input) : client.createStack(input));
      },
      putParameter: (name, value) => aws.putParameter(HOME, name, value),
      setAlarm: (name, state) => aws.setAlarm(HOME, name, state),
    };
  },
};

describe.each(Object.keys(IMITATIONS))('in %s', (name) => {
  let aws, s3, stacks;
  beforeAll(async () => {
    aws = await IMITATIONS[name]();
    [s3, stacks] = [new S3(aws.config()), new CloudFormation(aws.config())];
  });
  afterAll(() => aws.stop());

  const put = (Key, Body = '-', more = {}) => s3.putObject({ Bucket, Key, Body, ...more });
  const described = async (StackName) => (await stacks.describeStacks({ StackName })).Stacks[0];

  test('a conditional write succeeds only on the object that it names', async () => {
    expect(await outcome(put('lease', 'none', { IfMatch: '"0"' }))).toBe('NoSuchKey');
    const { ETag } = await put('lease', 'first', { IfNoneMatch: '*' });
    expect(await outcome(put('lease', 'second', { IfNoneMatch: '*' }))).toBe('PreconditionFailed');
    await put('lease', 'third', { IfMatch: ETag });
    expect(await outcome(put('lease', 'fourth', { IfMatch: ETag }))).toBe('PreconditionFailed');
    expect(await (await s3.getObject({ Bucket, Key: 'lease' })).Body.transformToString()).toBe('third');
  });

  test('an object keeps its metadata and its time, and is missing once it is deleted', async () => {
    const at = { Bucket, Key: 'receipt' };
    await put(at.Key, '-', { Metadata: { all: 'abc' } });
    const { Metadata, LastModified } = await s3.headObject(at);
    expect([Metadata, LastModified.getMilliseconds()]).toEqual([{ all: 'abc' }, 0]);
    await s3.deleteObject(at);
    const calls = [s3.getObject(at), s3.headObject(at), s3.deleteObject(at)];
    expect(await Promise.all(calls.map(outcome))).toEqual(['NoSuchKey', 'NotFound', 'accepted']);
  });

  test('keys are listed in alphabetical order, by page or by folder', async () => {
    await Promise.all(['list/a/3', 'list/a/1', 'list/b/1', 'list/a/2'].map((key) => put(key)));
    const pages = [];
    for await (const { Contents } of paginateListObjectsV2(
      { client: s3, pageSize: 2 },
      { Bucket, Prefix: 'list/a/' },
    )) {
      pages.push(Contents.map(({ Key }) => Key));
    }
    expect(pages).toEqual([['list/a/1', 'list/a/2'], ['list/a/3']]);
    const { CommonPrefixes } = await s3.listObjectsV2({ Bucket, Prefix: 'list/', Delimiter: '/' });
    expect(CommonPrefixes).toEqual([{ Prefix: 'list/a/' }, { Prefix: 'list/b/' }]);
  });

  test('a deployed role may do only what its policy allows, and is not told that a key is missing', async () => {
    const Statement = [{ Effect: 'Allow', Action: 's3:*Object', Resource: `arn:aws:s3:::${Bucket}/own/*` }];
    const trust = {
      Effect: 'Allow',
      Action: 'sts:AssumeRole',
      Principal: { AWS: `arn:aws:iam::${HOME.account}:root` },
    };
    const Properties = {
      RoleName: 'Build',
      AssumeRolePolicyDocument: { Version: '2012-10-17', Statement: [trust] },
      Policies: [{ PolicyName: 'Own', PolicyDocument: { Version: '2012-10-17', Statement } }],
    };
    await aws.deploy('Roles', { Resources: { Role: { Type: 'AWS::IAM::Role', Properties } } });
    const RoleArn = `arn:aws:iam::${HOME.account}:role/Build`;
    const { Credentials: issued } = await new STS(aws.config()).assumeRole({ RoleArn, RoleSessionName: 'maria' });
    const { AccessKeyId: accessKeyId, SecretAccessKey: secretAccessKey, SessionToken: sessionToken } = issued;
    const config = { ...aws.config(), credentials: { accessKeyId, secretAccessKey, sessionToken } };

    expect((await new STS(config).getCallerIdentity({})).Arn).toBe(
      `arn:aws:sts::${HOME.account}:assumed-role/Build/maria`,
    );
    const client = new S3(config);
    const writes = ['own/1', 'other/1'].map((Key) => client.putObject({ Bucket, Key, Body: '-' }));
    const calls = [...writes, client.getObject({ Bucket, Key: 'own/2' })];
    expect(await Promise.all(calls.map(outcome))).toEqual(['accepted', 'AccessDenied', 'AccessDenied']);
  });

  test('a stack shows its parameters, outputs and resources, in its own account and region alone', async () => {
    await aws.putParameter('/size', 'small');
    const Parameters = {
      Name: { Type: 'String' },
      Size: { Type: 'AWS::SSM::Parameter::Value<String>', Default: '/size' },
    };
    await aws.deploy('Shown', queue(1, { Parameters, Outputs: { Name: { Value: { Ref: 'Name' } } } }), {
      Name: 'shop',
    });
    expect(await described('Shown')).toMatchObject({
      StackStatus: 'CREATE_COMPLETE',
      Parameters: [{ ParameterValue: 'shop' }, { ParameterValue: '/size', ResolvedValue: 'small' }],
      Outputs: [{ OutputKey: 'Name', OutputValue: 'shop' }],
    });
    const resource = (LogicalResourceId) => stacks.describeStackResource({ StackName: 'Shown', LogicalResourceId });
    expect((await resource('Queue')).StackResourceDetail.ResourceType).toBe('AWS::SQS::Queue');

    const elsewhere = [aws.config('222222222222'), aws.config(HOME.account, 'us-east-1')];
    const calls = elsewhere.map((config) => () => new CloudFormation(config).describeStacks({ StackName: 'Shown' }));
    for (const call of [...calls, () => resource('Topic')]) {
      await expect(call()).rejects.toMatchObject({
        name: 'ValidationError',
        message: expect.stringContaining('does not exist'),
      });
    }
  });

  test('an update keeps the id, and shows in the status, the time and the newest event', async () => {
    await aws.deploy('Updated', queue(1));
    const before = await described('Updated');
    await aws.deploy('Updated', queue(2));
    const after = await described('Updated');
    expect(after).toMatchObject({ StackId: before.StackId, StackStatus: 'UPDATE_COMPLETE' });
    expect(Number(after.LastUpdatedTime)).toBeGreaterThan(Number(before.LastUpdatedTime ?? before.CreationTime));
    const { StackEvents } = await stacks.describeStackEvents({ StackName: 'Updated' });
    expect(StackEvents[0]).toMatchObject({ PhysicalResourceId: after.StackId, ResourceStatus: 'UPDATE_COMPLETE' });
  });

  test('a template comes back as it was sent, with a question mark for what is not ASCII', async () => {
    const yaml = 'Description: Größe\nResources:\n  Queue:\n    Type: AWS::SQS::Queue\n';
    await aws.deploy('Yaml', yaml);
    expect((await stacks.getTemplate({ StackName: 'Yaml' })).TemplateBody).toBe(yaml.replace('öß', '??'));
  });

  test('a protected stack is not deleted, and a deleted one is found by its id alone', async () => {
    await aws.deploy('Gone', queue(1));
    const { StackId, StackName } = await described('Gone');
    await stacks.updateTerminationProtection({ StackName, EnableTerminationProtection: true });
    expect((await described(StackName)).EnableTerminationProtection).toBe(true);
    expect(await outcome(stacks.deleteStack({ StackName }))).toBe('ValidationError');
    await stacks.updateTerminationProtection({ StackName, EnableTerminationProtection: false });
    await stacks.deleteStack({ StackName });
    expect([await outcome(described(StackName)), (await described(StackId)).StackStatus]).toEqual([
      'ValidationError',
      'DELETE_COMPLETE',
    ]);
    expect((await stacks.describeStacks({})).Stacks.map((stack) => stack.StackId)).not.toContain(StackId);
  });

  test('a missing parameter or pipeline is an error, and a missing alarm is left out', async () => {
    const calls = [
      new SSM(aws.config()).getParameter({ Name: '/none' }),
      new CodePipeline(aws.config()).getPipeline({ name: 'None' }),
    ];
    expect(await Promise.all(calls.map(outcome))).toEqual(['ParameterNotFound', 'PipelineNotFoundException']);
    await aws.setAlarm('Errors', 'ALARM');
    const { MetricAlarms } = await new CloudWatch(aws.config()).describeAlarms({ AlarmNames: ['Errors', 'None'] });
    expect(MetricAlarms).toMatchObject([{ AlarmName: 'Errors', StateValue: 'ALARM' }]);
  });
});
