import { renderHtml, renderMarkdown, renderText } from '../../lib/diff';
import {
  change,
  changesOf,
  deploy,
  diff,
  EU,
  lookupRole,
  plan,
  queue,
  resource,
  risksOf,
  template,
  US,
  world,
} from './world';

const named = (QueueName, Parameters = {}) => ({ ...queue({ QueueName }), Parameters });
const byParameter = (declaration = {}) => named({ Ref: 'Name' }, { Name: { Type: 'String', ...declaration } });
const everything = (report) =>
  [JSON.stringify(report), renderText(report, { colour: false }), renderMarkdown(report), renderHtml(report)].join();

describe('the state of a stack', () => {
  test('a stack that matches its template is unchanged, and only its lookup role is assumed', async () => {
    const report = await change(queue({ DelaySeconds: 5 }), queue({ DelaySeconds: 5 }), {
      deployed: { StackStatus: 'UPDATE_ROLLBACK_COMPLETE' },
    });
    expect(report).toMatchObject({
      format: 1,
      verdict: 'unchanged',
      summary: 'No changes',
      unchanged: [{ id: 'Prod_Eu_Api', stage: 'Prod_Eu', ...EU }],
    });
    expect(world.assumed).toEqual([lookupRole(EU)]);
  });

  test('a new stack lists what it creates', async () => {
    plan('Prod_Eu_Api', queue());
    const report = await diff();
    expect([report.verdict, report.groups[0].operation, changesOf(report)]).toEqual(['safe', 'create', ['add Queue']]);
  });

  test.each(['ROLLBACK_COMPLETE', 'REVIEW_IN_PROGRESS'])(
    'a stack in %s is created again, though its template is the same',
    async (StackStatus) => {
      const report = await change(queue(), queue(), { deployed: { StackStatus } });
      expect([report.groups[0].operation, changesOf(report)]).toEqual(['recreate', ['add Queue']]);
    },
  );

  test.each(['UPDATE_IN_PROGRESS', 'UPDATE_ROLLBACK_FAILED', 'UPDATE_FAILED', 'ROLLBACK_FAILED', 'DELETE_FAILED'])(
    'a stack in %s makes the verdict unknown',
    async (StackStatus) => {
      expect(await change(queue(), queue(), { deployed: { StackStatus } })).toMatchObject({
        verdict: 'unknown',
        problems: [{ message: expect.stringContaining(StackStatus) }],
      });
    },
  );

  test('an account that cannot be entered leads the report, and the other stacks are still compared', async () => {
    world.denied.push(US.account);
    plan('Prod_Us_Api', queue(), { env: US });
    const report = await change(named('a'), named('b'));
    expect([report.verdict, report.summary]).toEqual([
      'unknown',
      '1 stack could not be compared, 1 stack changes, 1 replacement',
    ]);
    expect(renderText(report, { colour: false })).toMatch(
      /Could not be compared\n {2}Prod_Us_Api[^]*cdk bootstrap[^]*Risky changes[^]*Changed: Prod_Eu_Api/,
    );
  });

  test.each(['DescribeStacks', 'GetTemplate'])('a stack is not taken for new when %s is refused', async (action) => {
    world.denied.push(action);
    expect(await change(queue(), queue())).toMatchObject({ verdict: 'unknown', groups: [] });
  });

  test.each(['', '{"Resources": [', 'just: text'])(
    'the deployed template %j makes the verdict unknown',
    async (body) => {
      expect((await change(body, queue())).verdict).toBe('unknown');
    },
  );
});

describe("a stack's settings", () => {
  test.each([
    ['Tags', { Tags: [{ Key: 'team', Value: 'a' }] }, { tags: { team: 'b' } }],
    ['Tags', { Tags: [{ Key: 'team', Value: 'a' }] }, {}],
    ['Notification ARNs', { NotificationARNs: ['a'] }, { notificationArns: [] }],
    ['Termination protection', {}, { terminationProtection: true }],
  ])('a change of %s alone is a change', async (name, deployed, planned) => {
    const report = await change(queue(), queue(), { deployed, planned });
    expect([report.verdict, changesOf(report)]).toEqual(['safe', [`update ${name}`]]);
  });

  test('termination protection that is switched off is risky', async () => {
    const report = await change(queue(), queue(), { deployed: { EnableTerminationProtection: true } });
    expect(risksOf(report)).toEqual(['dataLoss Termination protection']);
  });

  test('notification ARNs that the app does not manage are no change', async () => {
    expect((await change(queue(), queue(), { deployed: { NotificationARNs: ['a'] } })).verdict).toBe('unchanged');
  });

  test('another execution role counts as wider IAM', async () => {
    const report = await change(queue(), queue({ DelaySeconds: 1 }), {
      deployed: { RoleARN: 'arn:aws:narrow' },
      planned: { cloudFormationExecutionRoleArn: 'arn:${AWS::Partition}:wide' },
    });
    expect(risksOf(report)).toEqual(['iam Execution role']);
  });
});

describe('deployed templates', () => {
  test('YAML with short forms has the same resources as its JSON', async () => {
    const yaml = [
      'AWSTemplateFormatVersion: 2010-09-09',
      'Conditions: { Always: !Not [!Equals [a, b]], Also: !And [!Condition Always, !Condition Always] }',
      'Resources:',
      '  Topic: { Type: "AWS::SNS::Topic", Properties: { TopicName: 12:30 } }',
      '  Queue:',
      '    Type: AWS::SQS::Queue',
      '    Properties:',
      '      QueueName: !If [Also, !Join ["-", [!Ref Topic, !GetAtt Topic.TopicName, !Sub "${AWS::Region}"]], no]',
      '      RedrivePolicy: !ToJsonString { a: !Base64 b }',
    ].join('\n');
    const name = {
      'Fn::Join': ['-', [{ Ref: 'Topic' }, { 'Fn::GetAtt': 'Topic.TopicName' }, { 'Fn::Sub': '${AWS::Region}' }]],
    };
    const json = template(
      {
        Topic: resource('SNS::Topic', { TopicName: '12:30' }),
        Queue: resource('SQS::Queue', {
          QueueName: { 'Fn::If': ['Also', name, false] },
          RedrivePolicy: { 'Fn::ToJsonString': { a: { 'Fn::Base64': 'b' } } },
        }),
      },
      {
        AWSTemplateFormatVersion: '2010-09-09',
        Conditions: {
          Always: { 'Fn::Not': [{ 'Fn::Equals': ['a', 'b'] }] },
          Also: { 'Fn::And': [{ Condition: 'Always' }, { Condition: 'Always' }] },
        },
      },
    );
    expect(await change(yaml, json)).toMatchObject({ verdict: 'unchanged' });
  });

  test.each([
    ['!Join [., [www, example.com]]', { 'Fn::Join': ['.', ['www', 'example.com']] }],
    ['N', 'N'],
    ['y', 'y'],
    ['e1', 'e1'],
    ['.inf', '.inf'],
    ['_', '_'],
    ['1.5', 1.5],
    ['off', false],
  ])('the YAML %s is read as CloudFormation reads it', async (yaml, QueueName) => {
    const body = `Resources:\n  Queue:\n    Type: AWS::SQS::Queue\n    Properties:\n      QueueName: ${yaml}`;
    expect((await change(body, queue({ QueueName }))).verdict).toBe('unchanged');
  });

  test.each([
    [
      'a resource whose condition is false',
      { Resources: { ...queue().Resources, Spare: resource('S3::Bucket', {}, { Condition: 'Never' }) } },
    ],
    ['an output whose condition is false', { Outputs: { Out: { Value: 'a', Condition: 'Never' } } }],
    ['a parameter that nothing uses', { Parameters: { Size: { Type: 'String', Default: 'a' } } }],
    ['a description', { Description: 'new' }],
  ])('%s is no change, since CloudFormation keeps the old template', async (_what, more) => {
    const planned = { ...queue(), Conditions: { Never: { 'Fn::Equals': ['a', 'b'] } }, ...more };
    expect((await change(queue(), planned)).verdict).toBe('unchanged');
  });

  test('a real change beside non-ASCII text is seen', async () => {
    expect((await change(named('caf? 1'), named('café 2'))).verdict).toBe('risky');
  });
});

describe('nested stacks', () => {
  const nest = (key, Parameters) =>
    resource('CloudFormation::Stack', {
      TemplateURL: { 'Fn::Join': ['', ['https://s3.', { Ref: 'AWS::URLSuffix' }, `/assets/${key}.json`]] },
      Parameters,
    });

  test('a change two levels down is found, and reaches the parent through the outputs', async () => {
    const out = (Value) => ({ Outputs: { Out: { Value } } });
    const inner = (name) => ({ ...named(name), ...out({ Ref: 'Queue' }) });
    const middle = (key) => template({ Inner: nest(key) }, out({ 'Fn::GetAtt': ['Inner', 'Outputs.Out'] }));
    const top = (key) =>
      template({
        Middle: nest(key),
        Topic: resource('SNS::Topic', { TopicName: { 'Fn::GetAtt': ['Middle', 'Outputs.Out'] } }),
      });
    deploy('middle', middle('i1'), { nested: { Inner: 'inner' } });
    deploy('inner', inner('a'));
    const report = await change(top('m1'), top('m2'), {
      deployed: { nested: { Middle: 'middle' } },
      planned: { files: { 'm2.json': middle('i2'), 'i2.json': inner('b') } },
    });
    expect(risksOf(report)).toEqual(['replacement Middle/Inner/Queue', 'replacement Topic']);
  });

  test("a parent's value reaches a nested parameter, and stays hidden when that is NoEcho", async () => {
    const inner = byParameter({ NoEcho: true });
    deploy('inner', inner);
    const report = await change(
      template({ Inner: nest('i', { Name: 'hunter1' }) }),
      template({ Inner: nest('i', { Name: 'hunter2' }) }),
      { deployed: { nested: { Inner: 'inner' } }, planned: { files: { 'i.json': inner } } },
    );
    expect(risksOf(report)).toEqual(['replacement Inner/Queue']);
    expect(everything(report)).not.toContain('hunter');
  });

  test('a new and a removed one show what they hold', async () => {
    deploy('old', queue());
    const files = { 'n.json': template({ Door: resource('Lambda::Permission') }) };
    const report = await change(template({ Old: nest('o') }), template({ New: nest('n') }), {
      deployed: { nested: { Old: 'old' } },
      planned: { files },
    });
    expect(risksOf(report)).toEqual(['iam New/Door', 'removal Old', 'removal Old/Queue']);
  });

  test('one whose template is not in the assembly is not called safe', async () => {
    expect(risksOf(await change(template({ Inner: nest('a') }), template({ Inner: nest('b') })))).toEqual([
      'unclear Inner',
    ]);
  });

  test('one that cannot be read makes the verdict unknown', async () => {
    expect(
      (
        await change(template({ Inner: nest('a') }), template({ Inner: nest('a') }), {
          planned: { files: { 'a.json': queue() } },
        })
      ).verdict,
    ).toBe('unknown');
  });
});
