import { aws_codecommit as codecommit, aws_ecr as ecr, aws_s3 as s3, CfnParameter, SecretValue } from 'aws-cdk-lib';
import { ShellStep, Source } from '../../lib';
import { connectionArn, DEV, newPipeline, rendered, stackIn } from '../support/apps';

function withProps(propsFor) {
  const parts = newPipeline(propsFor);
  stackIn(parts.pipeline.addWave('Wave1').addStage('Dev', { env: DEV }));
  return rendered(parts);
}

const connection = (options) => Source.connection('acme/shop', 'main', { connectionArn, ...options });
const image = (stack, id = 'Image') => Source.ecr(ecr.Repository.fromRepositoryName(stack, id, 'shop'));

test('repository and branch may be tokens', () => {
  const { action } = withProps((stack) => ({
    source: Source.connection(
      new CfnParameter(stack, 'Repo').valueAsString,
      new CfnParameter(stack, 'Branch').valueAsString,
      { connectionArn },
    ),
  }));
  expect(action('Source').Configuration.BranchName).toEqual({ Ref: 'Branch' });
  expect(JSON.stringify(action('Source').Configuration.FullRepositoryId)).toContain('{"Ref":"Repo"}');
});

test('a GitLab subgroup stays whole', () => {
  const { action } = withProps({ source: Source.connection('acme/web/shop', 'main', { connectionArn }) });
  expect(action('Source').Configuration.FullRepositoryId).toBe('acme/web/shop');
});

test("GitHub's token stays in Secrets Manager", () => {
  const { action } = withProps({ source: Source.gitHub('acme/shop', 'main') });
  expect(action('Source').Configuration.OAuthToken).toBe('{{resolve:secretsmanager:github-token:SecretString:::}}');
});

test.each([
  ['CommitId', (stack) => Source.codeCommit(codecommit.Repository.fromRepositoryName(stack, 'Repo', 'shop'), 'main')],
  ['VersionId', (stack) => Source.s3(s3.Bucket.fromBucketName(stack, 'Bucket', 'code'), 'shop.zip')],
])('Synth learns the %s, and no free text', (key, source) => {
  const { action } = withProps((stack) => ({
    source: source(stack),
    synth: { additionalInputs: { image: image(stack) } },
  }));
  expect(
    JSON.parse(action('Synth').Configuration.EnvironmentVariables).map(({ name, value }) => `${name}=${value}`),
  ).toEqual([
    `CDK_WAVES_REVISION=#{SourceVariables.${key}}`,
    'IMAGE_DIGEST=#{Input1Variables.ImageDigest}',
    'CDK_WAVES_JOURNAL=true',
    'CDK_WAVES_EXECUTION=#{codepipeline.PipelineExecutionId}',
  ]);
});

test("a path filter keeps to the source's branch", () => {
  const { definition } = withProps({ source: connection({ pushFilters: [{ paths: ['shop/**'] }, { tags: ['v*'] }] }) });
  expect(definition.Triggers[0].GitConfiguration.Push).toEqual([
    { Branches: { Includes: ['main'] }, FilePaths: { Includes: ['shop/**'] } },
    { Tags: { Includes: ['v*'] } },
  ]);
});

test('a filter on one connection does not silence the others', () => {
  const additionalInputs = { settings: connection(), manual: connection({ triggerOnPush: false }) };
  const { definition } = withProps({
    source: connection({ pushFilters: [{ tags: ['v*'] }] }),
    synth: { additionalInputs },
  });
  expect(definition.Triggers.map(({ GitConfiguration }) => GitConfiguration)).toEqual([
    { SourceActionName: 'Source', Push: [{ Tags: { Includes: ['v*'] } }] },
    { SourceActionName: 'Input1', Push: [{ Branches: { Includes: ['main'] } }] },
  ]);
});

test("the runner restarts an updated pipeline, since CodePipeline's own restart takes the head of the branch", () => {
  const { definition, resourcesFor } = withProps({ source: connection({}) });
  expect(definition.RestartExecutionOnUpdate).toBe(false);
  expect(resourcesFor('SelfMutate', 'codepipeline:StartPipelineExecution')).toHaveLength(1);
});

test.each([
  [
    'a URL as repository',
    () => ({ source: Source.connection('https://github.com/acme/shop', 'main', { connectionArn }) }),
    /leave out the host/,
  ],
  ['an empty branch', () => ({ source: Source.gitHub('acme/shop', '') }), /name the branch/],
  [
    "a connection's name",
    () => ({ source: connection({ connectionArn: 'github' }) }),
    /'github' is no connection's ARN/,
  ],
  [
    'a token in plain text',
    () => ({ source: Source.gitHub('acme/shop', 'main', { authentication: SecretValue.unsafePlainText('ghp_1') }) }),
    /^(?!.*ghp_1).*plain text/,
  ],
  ['four filters', () => ({ source: connection({ pushFilters: Array(4).fill({ tags: ['v*'] }) }) }), /4 pushFilters/],
  ['nine patterns', () => ({ source: connection({ pushFilters: [{ paths: Array(9).fill('a') }] }) }), /9 paths/],
  [
    'tags with paths',
    () => ({ source: connection({ pushFilters: [{ tags: ['v*'], paths: ['a'] }] }) }),
    /split it into two filters/,
  ],
  [
    'filters on another source',
    () => ({ source: Source.gitHub('acme/shop', 'main', { pushFilters: [] }) }),
    /for connections only/,
  ],
  [
    'five more inputs',
    () => ({ synth: { additionalInputs: Object.fromEntries([...'abcde'].map((name) => [name, connection()])) } }),
    /additionalInputs from 5 sources or steps, and a build takes 4/,
  ],
  [
    'two images in one variable',
    (stack) => ({ synth: { additionalInputs: { a: image(stack, 'A'), b: image(stack, 'B') } } }),
    /'IMAGE_DIGEST' twice/,
  ],
  [
    'a source and a step in one folder',
    () => {
      const site = new ShellStep('Site', { commands: ['make'], primaryOutputDirectory: 'out' });
      return { synth: { additionalInputs: { site: connection() }, inputsFromSteps: { site } } };
    },
    /'site' in both additionalInputs and inputsFromSteps/,
  ],
  ['a pipeline that starts itself', () => ({ pipelineName: 'shop', startAfterPipelines: ['shop'] }), /without end/],
])('%s is refused', (_name, props, message) => {
  expect(() => withProps(props)).toThrow(message);
});
