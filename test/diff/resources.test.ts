import { change, changesOf, queue, resource, risksOf, template } from './world';

const one = (type, properties, rest) => template({ It: resource(type, properties, rest) });
const allow = (Action, Resource = '*', rest = {}) => ({ Effect: 'Allow', Action, Resource, ...rest });
const policy = (...Statement) => ({ PolicyName: 'p', Roles: ['a'], PolicyDocument: { Statement } });

describe('removal and replacement', () => {
  test.each([
    ['DynamoDB::GlobalTable', 'Replicas'],
    ['SecretsManager::Secret', 'ReplicaRegions'],
  ])('a replica that a %s loses is a removal, and a new one is not', async (type, list) => {
    const inRegions = (...regions) =>
      template({ Data: resource(type, { [list]: regions.map((Region) => ({ Region })) }) });
    const report = await change(inRegions('eu-central-1', 'us-east-1'), inRegions('eu-central-1', 'us-west-2'));
    expect(report.groups[0].risks).toEqual([
      { kind: 'removal', name: 'Data', message: 'loses its replica in us-east-1' },
    ]);
  });

  test('new Lambda code and new CDK metadata are safe', async () => {
    const app = (hash) =>
      template({
        Handler: resource(
          'Lambda::Function',
          { Code: { S3Key: `${hash}.zip` } },
          { Metadata: { 'aws:asset:path': hash } },
        ),
        Rule: resource('Lambda::Permission', { FunctionName: { 'Fn::GetAtt': ['Handler', 'Arn'] } }),
        CDKMetadata: resource('CDK::Metadata', { Analytics: hash }),
      });
    const report = await change(app('a1'), app('b2'));
    expect(report).toMatchObject({ verdict: 'safe', summary: '1 stack changes' });
    expect(changesOf(report)).toEqual(['update Handler', 'update CDKMetadata']);
    expect(report.groups[0].changes[0].details).toEqual([{ path: 'Code.S3Key', before: 'a1.zip', after: 'b2.zip' }]);
  });

  test.each([
    [undefined, 'remove'],
    ['Retain', 'orphan'],
  ])('a resource that leaves with DeletionPolicy %s is risky', async (DeletionPolicy, action) => {
    const report = await change(
      template({ ...queue().Resources, Data: resource('S3::Bucket', {}, { DeletionPolicy }) }),
      queue(),
    );
    expect([report.summary, changesOf(report)]).toEqual(['1 stack changes, 1 removal', [`${action} Data`]]);
  });

  test('a changed logical id is risky, and is named as the likely cause', async () => {
    const report = await change(queue(), one('SQS::Queue'));
    expect(report.groups[0].risks).toMatchObject([
      { kind: 'removal', name: 'Queue', message: expect.stringContaining('It is created just like it') },
    ]);
  });

  test('a changed type is a replacement', async () => {
    expect(risksOf(await change(one('SQS::Queue'), one('SNS::Topic')))).toEqual(['replacement It']);
  });

  test.each([
    ['a name', 'SQS::Queue', { QueueName: 'a' }, { QueueName: 'b' }, 'replace'],
    ['text that is the same number', 'SQS::Queue', { QueueName: '1.1' }, { QueueName: '1.10' }, 'replace'],
    [
      'a property that only sometimes replaces',
      'EC2::Instance',
      { InstanceType: 'a' },
      { InstanceType: 'b' },
      'mayReplace',
    ],
    [
      'a name inside a property',
      'Glue::Table',
      { TableInput: { Name: 'a' } },
      { TableInput: { Name: 'b' } },
      'mayReplace',
    ],
  ])('changing %s is risky', async (_what, type, before, after, action) => {
    const report = await change(one(type, before), one(type, after));
    expect([risksOf(report), changesOf(report)]).toEqual([['replacement It'], [`${action} It`]]);
  });

  test('a replacement reaches whatever is named after the resource, however the name is built', async () => {
    const app = (QueueName) =>
      template({
        Bucket: resource('S3::Bucket', { BucketName: { 'Fn::Sub': '${Topic.TopicName}-data' } }),
        Topic: resource('SNS::Topic', {
          TopicName: { 'Fn::Join': ['-', [{ 'Fn::GetAtt': 'Queue.QueueName' }, 'news']] },
        }),
        Queue: resource('SQS::Queue', { QueueName }),
      });
    expect(risksOf(await change(app('a'), app('b')))).toEqual([
      'replacement Bucket',
      'replacement Topic',
      'replacement Queue',
    ]);
  });

  test('a grant that follows a replaced resource does not count as wider IAM', async () => {
    const app = (QueueName) =>
      template({
        ...queue({ QueueName }).Resources,
        Policy: resource('IAM::Policy', policy(allow('sqs:*', { 'Fn::GetAtt': ['Queue', 'Arn'] }))),
      });
    const report = await change(app('a'), app('b'));
    expect([report.summary, changesOf(report)]).toEqual([
      '1 stack changes, 1 replacement',
      ['replace Queue', 'update Policy'],
    ]);
  });

  test('a new version of a launch template replaces the instance that follows it', async () => {
    const app = (ImageId) =>
      template({
        Launch: resource('EC2::LaunchTemplate', { LaunchTemplateData: { ImageId } }),
        Host: resource('EC2::Instance', {
          LaunchTemplate: { Version: { 'Fn::GetAtt': ['Launch', 'LatestVersionNumber'] } },
        }),
      });
    expect(risksOf(await change(app('a'), app('b')))).toEqual(['replacement Host']);
  });

  test('a changed mapping replaces the resource that reads it', async () => {
    const app = (here, there) => ({
      ...queue({ QueueName: { 'Fn::FindInMap': ['Names', { Ref: 'AWS::Region' }, 'queue'] } }),
      Mappings: { Names: { 'eu-central-1': { queue: here }, 'us-west-2': { queue: there } } },
    });
    expect(risksOf(await change(app('a', 'a'), app('b', 'a')))).toEqual(['replacement Queue']);
  });

  test('a mapping that changes for another region changes nothing', async () => {
    const app = (there) => ({
      ...queue({ QueueName: { 'Fn::FindInMap': ['Names', { Ref: 'AWS::Region' }, 'queue'] } }),
      Mappings: { Names: { 'eu-central-1': { queue: 'a' }, 'us-west-2': { queue: there } } },
    });
    expect((await change(app('a'), app('b'))).verdict).toBe('unchanged');
  });

  test('a changed condition removes and replaces what hangs on it', async () => {
    const app = (region) =>
      template(
        {
          Data: resource('S3::Bucket', {}, { Condition: 'Main' }),
          Queue: resource('SQS::Queue', { QueueName: { 'Fn::If': ['Spare', 'spare', { Ref: 'AWS::NoValue' }] } }),
        },
        {
          Conditions: {
            Main: { 'Fn::Or': [{ 'Fn::Equals': [{ Ref: 'AWS::Region' }, region] }, { 'Fn::Equals': [1, 2] }] },
            Spare: { 'Fn::Not': [{ Condition: 'Main' }] },
          },
        },
      );
    expect(risksOf(await change(app('eu-central-1'), app('us-west-2')))).toEqual(['replacement Queue', 'removal Data']);
  });
});

describe('effects that are not known', () => {
  test.each([
    ['a custom resource', 'Custom::Seed'],
    ['a type of the future', 'Teleport::Gate'],
    ['a property of the future', 'SQS::Queue'],
  ])('a change of %s is not called safe', async (_what, type) => {
    const report = await change(one(type, { Novel: 1 }), one(type, { Novel: 2 }));
    expect([report.summary, report.verdict]).toEqual(['1 stack changes, 1 unknown effect', 'risky']);
  });

  test('no change of a template with a transform is called safe', async () => {
    expect(
      risksOf(await change({ ...queue(), Transform: 'Macro' }, { ...queue({ DelaySeconds: 1 }), Transform: 'Macro' })),
    ).toEqual(['unclear Transform']);
  });

  test('an unchanged custom resource holds nothing back', async () => {
    const app = (DelaySeconds) =>
      template({ ...queue({ DelaySeconds }).Resources, Seed: resource('Custom::Seed', { Queue: { Ref: 'Queue' } }) });
    expect((await change(app(1), app(2))).verdict).toBe('safe');
  });
});
