import { App, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import * as kms from 'aws-cdk-lib/aws-kms';
import * as s3 from 'aws-cdk-lib/aws-s3';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { AwsSolutionsChecks } from 'cdk-nag';
import { notify } from '../../../lambda/notify/notify';
import { GateOpener } from '../../../lib/codepipeline/functions/gate-opener';
import { NotificationEvent } from '../../../lib/codepipeline/functions/notification-options';
import { Notifier } from '../../../lib/codepipeline/functions/notifier';
import { Scene, TOPIC } from '../../lambda/scene';

const env = { account: '111111111111', region: 'eu-west-1' };
const common = { pipelineName: 'Shop', logRetention: 30, removalPolicy: RemovalPolicy.DESTROY };
const PIPELINE = 'arn:aws:codepipeline:eu-west-1:111111111111:Shop';

const newApp = () => new App({ context: { '@aws-cdk/core:enablePartitionLiterals': true } });
const propertiesOf = (template, type) =>
  Object.values(template.findResources(type)).map((resource) => resource.Properties);
const variablesOf = (template) =>
  propertiesOf(template, 'AWS::Lambda::Function').map(({ Environment }) => Environment.Variables);

/** By action, the resources on which the stack's roles have it. */
function grantsOf(template) {
  const grants = {};
  for (const { Action, Resource } of propertiesOf(template, 'AWS::IAM::Policy').flatMap(
    (policy) => policy.PolicyDocument.Statement,
  )) {
    [Action]
      .flat()
      .forEach((action) => (grants[action] = [...new Set([...(grants[action] ?? []), ...[Resource].flat()])]));
  }
  return grants;
}

function notifierTemplate(optionsFor) {
  const stack = new Stack(newApp(), 'Stack', { env });
  new Notifier(stack, 'Notifier', {
    ...common,
    artifactBucket: s3.Bucket.fromBucketName(stack, 'Bucket', 'artifacts'),
    options: optionsFor(stack),
  });
  return Template.fromStack(stack);
}

describe('the gate function', () => {
  let template;
  beforeAll(() => {
    const stack = new Stack(newApp(), 'Stack', { env });
    new GateOpener(stack, 'Gates', { ...common, stageNames: ['Staging', 'Prod.Gate'] });
    template = Template.fromStack(stack);
  });

  test('can read its pipeline, answer the named gates, write its log and do nothing else', () => {
    const log = [{ 'Fn::GetAtt': [Object.keys(template.findResources('AWS::Logs::LogGroup'))[0], 'Arn'] }];
    expect(grantsOf(template)).toEqual({
      'codepipeline:GetPipelineExecution': [PIPELINE],
      'codepipeline:GetPipelineState': [PIPELINE],
      'codepipeline:ListActionExecutions': [PIPELINE],
      'codepipeline:PutApprovalResult': [`${PIPELINE}/Staging/Approve`, `${PIPELINE}/Prod.Gate/Approve`],
      'logs:CreateLogStream': log,
      'logs:PutLogEvents': log,
    });
    expect(propertiesOf(template, 'AWS::IAM::Role').map((role) => role.ManagedPolicyArns)).toEqual([undefined]);
  });

  test("runs when one of its pipeline's Approve actions starts", () => {
    expect(propertiesOf(template, 'AWS::Events::Rule').map((rule) => rule.EventPattern)).toEqual([
      {
        source: ['aws.codepipeline'],
        'detail-type': ['CodePipeline Action Execution State Change'],
        detail: { pipeline: ['Shop'], state: ['STARTED'], action: ['Approve'] },
      },
    ]);
  });

  test('keeps its log as long as asked', () => {
    template.hasResource('AWS::Logs::LogGroup', { Properties: { RetentionInDays: 30 }, DeletionPolicy: 'Delete' });
  });
});

describe('notifications', () => {
  const detailsOf = (template) => propertiesOf(template, 'AWS::Events::Rule').map((rule) => rule.EventPattern.detail);
  const bothChannels = (stack) => ({
    topic: Topic.fromTopicArn(stack, 'Topic', TOPIC),
    slackWebhookUrl: Secret.fromSecretNameV2(stack, 'Secret', 'slack-notify'),
  });

  test('e-mail alone gets a topic that takes TLS only, and no key', () => {
    const template = notifierTemplate(() => ({ emails: ['a@example.com', 'b@example.com', 'a@example.com'] }));
    expect(propertiesOf(template, 'AWS::SNS::Subscription').map(({ Endpoint }) => Endpoint)).toEqual([
      'a@example.com',
      'b@example.com',
    ]);
    expect(propertiesOf(template, 'AWS::SNS::TopicPolicy')[0].PolicyDocument.Statement).toMatchObject([
      { Effect: 'Deny', Condition: { Bool: { 'aws:SecureTransport': 'false' } } },
    ]);
    template.resourceCountIs('AWS::KMS::Key', 0);
    expect(detailsOf(template)).toEqual([
      { pipeline: ['Shop'], state: ['STARTED', 'RESUMED', 'SUCCEEDED', 'FAILED'] },
      { pipeline: ['Shop'] },
      { pipeline: ['Shop'], state: ['STARTED'], type: { category: ['Approval'] } },
    ]);
  });

  test('only the chosen events are listened to, and without failures no failure record is read', () => {
    const template = notifierTemplate(() => ({
      emails: ['a@example.com'],
      events: [NotificationEvent.WAVE_SUCCEEDED],
    }));
    expect(propertiesOf(template, 'AWS::Events::Rule')).toMatchObject([
      {
        EventPattern: {
          'detail-type': ['CodePipeline Stage Execution State Change'],
          detail: { state: ['SUCCEEDED'] },
        },
      },
    ]);
    expect(grantsOf(template)['s3:GetObject'].join()).not.toContain('failures');
  });

  test('the functions read only the records that they tell of and their own secret, and can approve nothing', () => {
    const template = notifierTemplate(bothChannels);
    const grants = grantsOf(template);
    expect(grants).toMatchObject({
      's3:GetObject': [
        'freezes/*.json',
        'layout.json',
        'runs/findings/*.json',
        'journal/@operators/*',
        'drift.json',
        'runs/diffs/*/*.json',
        'runs/failures/*/*/*.json',
      ].map((key) => `arn:aws:s3:::artifacts/cdk-waves/Shop/${key}`),
      'secretsmanager:GetSecretValue': ['arn:aws:secretsmanager:eu-west-1:111111111111:secret:slack-notify-??????'],
      'sns:Publish': [TOPIC],
    });
    expect(grants).not.toHaveProperty('codepipeline:PutApprovalResult');
    expect(variablesOf(template)[1].CDK_WAVES_SLACK_SECRET).toBe('slack-notify');
  });

  test("retrying Slack does not repeat the topic's message", async () => {
    const template = notifierTemplate(bothChannels);
    expect(propertiesOf(template, 'AWS::Events::Rule').map((rule) => rule.Targets.length)).toEqual([2, 2, 2]);
    const aws = await new Scene().start();
    try {
      aws.execution('run-1');
      aws.slackRefusals = [[404]];
      const [toTopic, toSlack] = variablesOf(template).map(
        (variables) => () => notify(aws.event('run-1', 'SUCCEEDED'), aws.host(variables)),
      );
      await toTopic();
      await expect(toSlack()).rejects.toThrow('HTTP 404');
      await toSlack();
      expect([aws.published.length, aws.posted.length]).toEqual([1, 1]);
    } finally {
      await aws.stop();
    }
  });

  test.each([
    [() => ({}), 'go nowhere'],
    [() => ({ emails: ['a@example.com, b@example.com'] }), 'not an e-mail address'],
    [() => ({ emails: ['a@example.com'], events: [] }), 'empty list of events'],
    [() => ({ emails: ['a@example.com'], events: ['failure'] }), "name the event 'failure'"],
    [() => ({ slackWebhookUrl: 'https://example.com/hunter2' }), /^(?!.*hunter2).*store the URL in Secrets Manager/],
    [(stack) => ({ topic: new Topic(stack, 'Topic', { fifo: true }) }), 'FIFO'],
  ])('wrong options are refused at once (%#)', (optionsFor, message) => {
    expect(() => notifierTemplate(optionsFor)).toThrow(message);
  });
});

describe('two pipelines in one stack, with an encrypted bucket, topic and secret from another', () => {
  let app, template;
  beforeAll(() => {
    app = new App();
    const shared = new Stack(app, 'Shared');
    const [bucketKey, topicKey, secretKey] = ['BucketKey', 'TopicKey', 'SecretKey'].map(
      (id) => new kms.Key(shared, id),
    );
    const artifactBucket = new s3.Bucket(shared, 'Bucket', { encryptionKey: bucketKey });
    const topic = new Topic(shared, 'Topic', { masterKey: topicKey });
    const slackWebhookUrl = new Secret(shared, 'Secret', { encryptionKey: secretKey });
    const stack = new Stack(app, 'Stack');
    for (const [pipelineName, options] of Object.entries({
      One: { topic, slackWebhookUrl },
      Two: { emails: ['a@example.com'] },
    })) {
      new GateOpener(stack, `${pipelineName}Gates`, { ...common, pipelineName, stageNames: ['Prod'] });
      new Notifier(stack, `${pipelineName}Notifier`, { ...common, pipelineName, artifactBucket, options });
    }
    template = Template.fromStack(stack);
  });

  test('cdk-nag reports nothing, and its acknowledgements stay out of the template', () => {
    expect(new AwsSolutionsChecks().validateScope(app.node.findChild('Stack')).violations).toEqual([]);
    expect(JSON.stringify(template)).not.toContain('AwsSolutions');
  });

  test('the functions can use each key', () => {
    const grants = grantsOf(template);
    expect(JSON.stringify(grants['kms:Decrypt'])).toMatch(/(?=.*BucketKey)(?=.*TopicKey)(?=.*SecretKey)/);
    expect(JSON.stringify(grants['kms:GenerateDataKey*'])).toContain('TopicKey');
  });

  test('the template names no partition and no folder', () => {
    expect(JSON.stringify(template)).not.toContain('arn:aws');
    expect(JSON.stringify(template)).not.toContain(process.cwd());
  });
});
