import * as fs from 'node:fs';
import * as path from 'node:path';
import { aws_iam as iam, aws_kms as kms, aws_s3 as s3, Stack } from 'aws-cdk-lib';
import { Approval, ManualApprovalStep } from '../../lib';
import { statementFor } from '../../lib/plan/operator-policy';
import { DEV, EU, newPipeline, roleArn, stackIn, templateTextOf, TOOLING } from '../support/apps';
import { may, NEW_KEY_ONLY, RECORDS, rolesOf } from './policies';

const PIPELINE = 'arn:aws:codepipeline:eu-west-1:111111111111:Shop';
const newRole = (scope, id = 'Operator') => new iam.Role(scope, id, { assumedBy: new iam.AccountRootPrincipal() });

function shop(props = () => ({})) {
  const parts = newPipeline((stack) => ({ pipelineName: 'Shop', ...props(stack) }));
  const test = parts.pipeline.addWave('Test');
  const prod = parts.pipeline.addWave('Prod', { approval: Approval.always() });
  return { ...parts, test, prod, role: newRole(parts.stack) };
}

/** The stacks come after the grants, as they may in an app. */
function statementsAfter(grant, props?) {
  const parts = shop(props);
  grant(parts);
  stackIn(parts.test.addStage('Dev', { env: DEV }));
  stackIn(parts.prod.addStage('Eu', { env: EU }));
  return rolesOf(parts).Operator;
}

const everything = statementsAfter(({ pipeline, role, prod }) => {
  pipeline.grantApprove(role, prod);
  pipeline.grantStart(role);
  pipeline.grantExpedite(role);
  pipeline.grantDeploy(role);
});

test("the manual's policy is what the grants give", () => {
  const page = fs.readFileSync(path.join(__dirname, '../../docs/operations.md'), 'utf8');
  const bySid = (statements) => Object.fromEntries(statements.map((statement) => [statement.Sid, statement]));
  expect(bySid(JSON.parse(/```json\n([^]*?)```/.exec(page)[1]).Statement)).toEqual(bySid(everything));
});

test.each([
  ['codepipeline:GetPipelineState', PIPELINE],
  ['codepipeline:PutApprovalResult', `${PIPELINE}/Prod/Approve`],
  ['codepipeline:StartPipelineExecution', PIPELINE],
  ['codepipeline:DisableStageTransition', `${PIPELINE}/Prod`],
  ['codebuild:BatchGetBuilds', 'arn:aws:codebuild:eu-west-1:111111111111:project/PipelineSynthProject-a1'],
  ['s3:GetObject', `${RECORDS}locks/Prod.json`],
  ...['locks/Prod', 'stages/Prod_Eu', 'bundles/Prod/1', 'journal/Prod_Eu/1']
    .concat(['frozen', 'started', 'withdrawn'].map((kind) => `journal/@operators/1.${kind}`))
    .map((key) => ['s3:PutObject', `${RECORDS}${key}.json`]),
  ...['lookup', 'deploy', 'file-publishing'].map((kind) => ['sts:AssumeRole', roleArn(kind, EU)]),
])('a refusal of %s on %s names the statement that allows it', (action, resource) => {
  const allowing = everything.filter((statement) => may([statement], action, resource, NEW_KEY_ONLY));
  expect(allowing.map(({ Sid }) => Sid)).toEqual([statementFor(action, resource)]);
});

const DEEDS = {
  'enter production': ['sts:AssumeRole', roleArn('lookup', EU)],
  'deploy production': ['sts:AssumeRole', roleArn('deploy', EU)],
  'deploy tests': ['sts:AssumeRole', roleArn('deploy', DEV)],
  'approve production': ['codepipeline:PutApprovalResult', `${PIPELINE}/Prod/Approve`],
  'approve a gate apart': ['codepipeline:PutApprovalResult', `${PIPELINE}/Prod.Gate/Approve`],
  'sign off tests': ['codepipeline:PutApprovalResult', `${PIPELINE}/Test/Test.SignOff`],
  'approve the update': ['codepipeline:PutApprovalResult', `${PIPELINE}/UpdatePipeline/Approve`],
  start: ['codepipeline:StartPipelineExecution', PIPELINE],
  stop: ['codepipeline:StopPipelineExecution', PIPELINE],
};

test.each([
  ['grantLook', () => [], []],
  ['grantReadStacks', () => [], ['enter production']],
  ['grantReadStacks', ({ test }) => [[test]], []],
  ['grantApprove', ({ prod }) => [prod], ['approve production', 'approve a gate apart']],
  ['grantApprove', ({ test }) => [test], ['sign off tests']],
  ['grantApproveUpdate', () => [], ['approve the update']],
  ['grantHold', () => [], ['stop']],
  ['grantStart', () => [], ['start']],
  ['grantExpedite', () => [], []],
  ['grantDeploy', ({ test }) => [[test]], ['deploy tests', 'stop']],
])('%s gives no more than it says (%#)', (method, more, deeds) => {
  const statements = statementsAfter((parts) => {
    parts.test.addPost(new ManualApprovalStep('SignOff'));
    parts.pipeline[method](parts.role, ...more(parts));
  });
  expect(Object.keys(DEEDS).filter((deed) => may(statements, ...DEEDS[deed]))).toEqual(deeds);
});

test("whoever may deploy cannot add to CodePipeline's facts, nor send another source's event", () => {
  const bus = 'arn:aws:events:eu-west-1:111111111111:event-bus/default';
  expect(may(everything, 's3:PutObject', `${RECORDS}journal/@pipeline/1-a/Prod.passed.a_b/c`, NEW_KEY_ONLY)).toBe(
    false,
  );
  expect(may(everything, 'events:PutEvents', bus, { 'events:source': 'cdk-wave-pipeline' })).toBe(true);
  expect(may(everything, 'events:PutEvents', bus, { 'events:source': 'shop.orders' })).toBe(false);
});

test('several grants to one role give each statement once, under an id of its own', () => {
  const sids = statementsAfter(({ pipeline, role, test, prod }) =>
    [test, prod, prod].forEach((wave) => pipeline.grantApprove(role, wave)),
  ).map(({ Sid }) => Sid);
  expect(sids.filter((sid) => sid.startsWith('Approve'))).toEqual(['ApproveGates', 'ApproveGates2']);
  expect(new Set(sids).size).toBe(sids.length);
});

test("the grants cover the bucket's key, and a project with a name of the user's", () => {
  const keyArn = 'arn:aws:kms:eu-west-1:111111111111:key/0000';
  const props = (stack) => ({
    synth: { codeBuild: { projectName: 'shop-synth' } },
    artifactBucket: s3.Bucket.fromBucketAttributes(stack, 'Own', {
      bucketName: 'own',
      encryptionKey: kms.Key.fromKeyArn(stack, 'Key', keyArn),
    }),
  });
  const statements = statementsAfter(({ pipeline, role }) => pipeline.grantHold(role), props);
  const onKey = statements.filter(({ Resource }) => Resource === keyArn).map(({ Action }) => Action);
  expect(onKey).toEqual(['kms:Decrypt', 'kms:GenerateDataKey']);
  const project = 'arn:aws:codebuild:eu-west-1:111111111111:project/shop-synth';
  expect(may(statements, 'codebuild:BatchGetBuilds', project)).toBe(true);
});

test('a role in another stack imports the bucket alone, and a large fleet fits its policies', () => {
  const { app, pipeline, test, prod } = shop();
  stackIn(test.addStage('Dev', { env: DEV }));
  const stack = new Stack(app, 'People', { env: TOOLING });
  pipeline.grantDeploy(newRole(stack));
  for (let index = 10; index < 55; index++) {
    stackIn(prod.addStage(`A${index}`, { env: { account: `5000000000${index}`, region: 'ap-southeast-2' } }));
  }
  const template = templateTextOf({ app, stack });
  const resources = Object.values(JSON.parse(template).Resources);
  const sizesOf = (type) =>
    resources.filter(({ Type }) => Type === type).map((each) => JSON.stringify(each.Properties.PolicyDocument).length);
  expect(new Set(template.match(/PipelineStack:Exports\w+/g)).size).toBe(1);
  expect(Math.max(...sizesOf('AWS::IAM::Policy'))).toBeLessThanOrEqual(10_240);
  expect(Math.max(...sizesOf('AWS::IAM::ManagedPolicy'))).toBeLessThanOrEqual(6_144);
  const last = roleArn('deploy', { account: '500000000054', region: 'ap-southeast-2' });
  expect(may(rolesOf({ app, stack }).Operator, 'sts:AssumeRole', last)).toBe(true);
});

test.each([
  [({ app }) => [newRole(new Stack(app, 'People', { env: DEV }))], /takes no call from account 222222222222/],
  [({ role }) => [role, []], /empty list of waves/],
  [({ role }) => [role, [shop().prod]], /wave 'Prod' is not one of/],
])('a grant that cannot work is refused (%#)', (argumentsOf, message) => {
  const parts = shop();
  expect(() => parts.pipeline.grantDeploy(...argumentsOf(parts))).toThrow(message);
});
