// Several pipelines that take a source from one other account.
import { aws_codecommit as codecommit, aws_ecr as ecr, aws_s3 as s3, CfnParameter, Stack } from 'aws-cdk-lib';
import { Source, WavePipeline } from '../../lib';
import { readPlans } from '../../lib/plan/plan-files';
import { newApp, stackIn, TOOLING } from '../support/apps';
import { warningsOf } from '../support/warnings';

process.env.CDK_VALIDATION = 'false';
// The CDK's own forwarding uses props that it has deprecated.
process.env.JSII_DEPRECATED = 'quiet';

const OTHER = '555555555555';
const onBranch = (branch) => (stack) =>
  Source.codeCommit(
    codecommit.Repository.fromRepositoryArn(stack, 'Repository', `arn:aws:codecommit:eu-west-1:${OTHER}:shop`),
    branch ?? new CfnParameter(stack, 'Branch').valueAsString,
  );
const onTag = (imageTag) => (stack) =>
  Source.ecr(ecr.Repository.fromRepositoryArn(stack, 'Images', `arn:aws:ecr:eu-west-1:${OTHER}:repository/web`), {
    imageTag,
  });

function appWith(sources, { ownBucket = false } = {}) {
  const app = newApp();
  Object.entries(sources).forEach(([id, sourceOf]) => {
    const stack = new Stack(app, id, { env: TOOLING });
    const artifactBucket = ownBucket ? new s3.Bucket(stack, 'Own', { encryption: s3.BucketEncryption.KMS }) : undefined;
    const pipeline = new WavePipeline(stack, 'Pipeline', { source: sourceOf(stack), artifactBucket });
    stackIn(pipeline.addWave(id).addStage('Eu'), `Api${id}`);
  });
  return app;
}

function propertiesThere(app, type, account = OTHER) {
  return app
    .synth()
    .stacks.filter(({ environment }) => environment.account === account)
    .flatMap(({ template }) => Object.values(template.Resources))
    .filter(({ Type }) => Type === type)
    .map(({ Properties }) => Properties);
}

test.each([
  ['two branches', [onBranch('dev'), onBranch('main')], 'referenceName', [['dev'], ['main']]],
  ['one branch', [onBranch('main'), onBranch('main')], 'referenceName', [['main']]],
  ['two tags', [onTag(undefined), onTag('beta')], 'image-tag', [['latest'], ['beta']]],
  ['a branch that is a token', [onBranch(undefined), onBranch(undefined)], 'referenceName', [undefined]],
])('two pipelines on %s get each push once', (_name, [A, B], field, forwarded) => {
  const rules = propertiesThere(appWith({ A, B }), 'AWS::Events::Rule');
  expect(rules.map(({ EventPattern }) => EventPattern.detail[field])).toEqual(forwarded);
});

test('a repository that the app creates in the other account forwards each push once, and starts every pipeline', () => {
  const onOwn = (branch) => (stack) => {
    const { root } = stack.node;
    const code = root.node.tryFindChild('Code') ?? new Stack(root, 'Code', { env: { ...TOOLING, account: OTHER } });
    const shop = code.node.tryFindChild('Shop') ?? new codecommit.Repository(code, 'Shop', { repositoryName: 'shop' });
    return Source.codeCommit(shop, branch);
  };
  const app = appWith({ A: onOwn('main'), B: onOwn('main'), C: onOwn('dev') });
  const branchesOf = (rules) => rules.flatMap(({ EventPattern }) => EventPattern.detail.referenceName ?? []);
  expect(branchesOf(propertiesThere(app, 'AWS::Events::Rule'))).toEqual(['main', 'dev']);
  expect(branchesOf(propertiesThere(app, 'AWS::Events::Rule', TOOLING.account)).sort()).toEqual([
    'dev',
    'main',
    'main',
  ]);
});

test('with buckets of their own, each deploys only its own role, and none touches the stack that they once shared', () => {
  const app = appWith({ A: onBranch('a'), B: onBranch('b'), C: onBranch('c') }, { ownBucket: true });
  const upstream = readPlans(app.synth().directory).map(({ pipeline }) => pipeline.upstream);
  expect(upstream.map((stacks) => stacks.map(({ stackName }) => stackName))).toEqual(
    ['A', 'B', 'C'].map((id) => [`${id}-source-${OTHER}`]),
  );
  // The shared stack still holds the former names.
  const roleNames = propertiesThere(app, 'AWS::IAM::Role').flatMap(({ RoleName }) => RoleName ?? []);
  expect(roleNames.map((name) => name.slice(0, 8)).sort()).toEqual(['a-source', 'b-source', 'c-source']);
  expect(warningsOf(app, 'sharedSupportStack')).toEqual([expect.stringContaining(`'A-support-${OTHER}', delete it`)]);
});
