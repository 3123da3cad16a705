import {
  aws_codebuild as codebuild,
  aws_codepipeline as codepipeline,
  aws_codepipeline_actions as actions,
  aws_iam as iam,
  aws_lambda as lambda,
  aws_logs as logs,
} from 'aws-cdk-lib';
import { ActionStep, CodeBuildStep, PipelineVariable, ReleaseVersion, ShellStep, Source } from '../../lib';
import { connectionArn, DEV, EU, newPipeline, planOf, rendered, stackIn } from '../support/apps';

process.env.CDK_VALIDATION = 'false';

const step = (id, props = {}) => new ShellStep(id, { commands: ['true'], ...props });
const giver = (id = 'Build', props = {}) => step(id, { primaryOutputDirectory: 'dist', ...props });
const connection = (repository = 'acme/shop') => Source.connection(repository, 'main', { connectionArn });
const spec = (content) => codebuild.BuildSpec.fromObject(content);
const envOf = (action) =>
  Object.fromEntries(JSON.parse(action.Configuration.EnvironmentVariables).map(({ name, value }) => [name, value]));

function shop(props = {}, devOptions = {}) {
  const parts = newPipeline(props);
  const dev = parts.pipeline.addWave('Wave1').addStage('Dev', { env: DEV, ...devOptions });
  const eu = parts.pipeline.addWave('Wave2').addStage('Eu', { env: EU });
  return { ...parts, dev, eu, api: stackIn(dev), euApi: stackIn(eu) };
}

function invoke(stack, id, props = {}) {
  const handler = lambda.Function.fromFunctionName(stack, id, id);
  return new actions.LambdaInvokeAction({ actionName: id, lambda: handler, ...props });
}

describe('files', () => {
  test('the steps that Synth needs run before it, in parallel unless one waits for another', () => {
    const [lint, build] = [step('Lint'), giver()];
    const tests = giver('Test', { input: build });
    tests.addStepDependency(step('Scan'));
    const parts = shop({ synth: { input: tests, pre: [lint] } });
    const review = invoke(parts.stack, 'Review', { inputs: [parts.pipeline.sourceArtifact] });
    parts.pipeline.addPreSynth(new ActionStep('Review', { action: review }));
    expect(rendered(parts).outline().Synth).toEqual([
      '1 Synth.Lint',
      '1 Synth.Review',
      '1 Synth.Build',
      '1 Synth.Scan',
      '2 Synth.Test',
      '3 Synth',
      '3 FindChanges',
    ]);
  });

  test("a step may write its own files and no other's, and none after Synth may write the bundle", () => {
    const parts = shop();
    const build = giver('Build', { input: parts.pipeline.cloudAssemblyFileSet });
    parts.dev.addPre(build, giver('Other'));
    parts.eu.addPost(step('Take', { additionalInputs: { dist: build, '../tools': connection('acme/tools') } }));
    const { action, resourcesFor } = rendered(parts);
    const artifactsFor = (name, iamAction) =>
      resourcesFor(name, iamAction).flatMap((arn) => /\/(\w+)\/\*"/.exec(JSON.stringify(arn))?.[1] ?? []);
    const [{ Name: built }] = action('Wave1_Dev.Build').OutputArtifacts;
    expect(artifactsFor('Wave1_Dev.Build', 's3:PutObject')).toEqual([built]);
    expect(artifactsFor('Wave1_Dev.Other', 's3:PutObject')).not.toContain(built);
    expect(artifactsFor('Wave2_Eu.Take', 's3:PutObject')).toEqual([]);
    expect(artifactsFor('Wave2_Eu.Take', 's3:GetObject').sort()).toEqual(['Bundle', built, 'Input1', 'Source']);
  });

  test('a step that is only named as an input runs beside the step that takes it', () => {
    const parts = shop();
    parts.dev.addPost(step('Take', { input: giver() }));
    expect(rendered(parts).outline().Wave1).toEqual(['1 Wave1_Dev', '2 Wave1_Dev.Build', '3 Wave1_Dev.Take']);
  });

  test('a wave that feeds a later one is never skipped', () => {
    const parts = shop({ skipUnchanged: true });
    const build = giver();
    parts.dev.addPost(build);
    parts.eu.addPost(step('Take', { input: build }));
    const { stage } = rendered(parts);
    expect(['Wave1', 'Wave2'].map((name) => 'BeforeEntry' in stage(name))).toEqual([false, true]);
  });

  test('a change to a step before Synth restarts the pipeline, as one to Synth does', () => {
    const hashWith = (command) =>
      envOf(rendered(shop({ synth: { pre: [step('Lint', { commands: [command] })] } })).action('SelfMutate'));
    expect(hashWith('lint')).not.toEqual(hashWith('lint --strict'));
  });
});

describe('variables', () => {
  test('one with a known form stands in the action, for a step and for Synth', () => {
    const source = connection();
    const env = {
      RUN: `run-${codepipeline.GlobalVariables.executionId}`,
      AT: source.sourceAttribute('CommitId'),
      TIER: '#{variables.Tier}',
    };
    const parts = shop({ source, synth: { env } });
    parts.dev.addPost(step('Smoke', { env }));
    const { action, project } = rendered(parts);
    for (const name of ['Synth', 'Wave1_Dev.Smoke']) {
      expect(envOf(action(name))).toMatchObject({ ...env, AT: '#{SourceVariables.CommitId}' });
      expect(JSON.stringify(project(name))).not.toContain('#{');
    }
  });

  test('one that can hold any text stands in no action, and the build may fetch it', () => {
    const source = connection();
    const env = {
      A: source.sourceAttribute('CommitMessage'),
      B: '#{SourceVariables.CommitMessage}',
      C: PipelineVariable.anyText('#{variables.Note}'),
    };
    const parts = shop({ source, synth: { env } });
    parts.dev.addPost(step('Smoke', { env }));
    const { definition, resourcesFor } = rendered(parts);
    expect(JSON.stringify(definition)).not.toMatch(/CommitMessage|Note/);
    expect(
      ['Synth', 'Wave1_Dev.Smoke'].flatMap((name) => resourcesFor(name, 'codepipeline:ListActionExecutions')),
    ).toHaveLength(2);
  });

  test("an ActionStep takes a step's variable and gives its own", () => {
    const parts = shop();
    const build = step('Build');
    const action = invoke(parts.stack, 'Tell', { userParameters: { tag: build.exportedVariable('TAG') } });
    parts.dev.addPre(build);
    parts.dev.addPost(new ActionStep('Tell', { action }));
    parts.eu.addPost(step('Smoke', { env: { TICKET: action.variable('Ticket') } }));
    const find = rendered(parts).action;
    expect(find('Wave1_Dev.Tell').Configuration.UserParameters).toBe(
      `{"tag":"#{${find('Wave1_Dev.Build').Namespace}.TAG}"}`,
    );
    expect(envOf(find('Wave2_Eu.Smoke')).TICKET).toBe(`#{${find('Wave1_Dev.Tell').Namespace}.Ticket}`);
  });
});

test("a step may assume the role of its stage's account, or one that the app creates there, and no other", () => {
  const parts = shop();
  const smoke = step('Smoke', { assumeRoleName: 'smoke' });
  const own = new iam.Role(parts.euApi, 'Role', {
    roleName: 'seed',
    path: '/ci/',
    assumedBy: new iam.AccountPrincipal('111111111111'),
  });
  parts.dev.addPost(smoke);
  parts.eu.addPost(smoke, step('Seed', { assumeRole: own }));
  const { resourcesFor } = rendered(parts);
  expect(resourcesFor('Wave1_Dev.Smoke', 'sts:AssumeRole')).toEqual(
    [DEV, EU].map(({ account }) => `arn:aws:iam::${account}:role/smoke`),
  );
  expect(resourcesFor('Wave2_Eu.Seed', 'sts:AssumeRole')).toEqual([`arn:aws:iam::${EU.account}:role/ci/seed`]);
  expect(planOf(parts.app).waves[1].stages[0].post[0].shell.wiring.role).toEqual({
    arn: `arn:aws:iam::${EU.account}:role/smoke`,
    region: EU.region,
  });
});

test('a CodeBuildStep has its name, its log group, the report groups of its buildspec, and its install first', () => {
  const parts = shop();
  parts.dev.addPost(
    new CodeBuildStep('Test', {
      installCommands: ['npm ci'],
      commands: [],
      projectName: 'shop-test',
      logging: { cloudWatch: { logGroup: logs.LogGroup.fromLogGroupName(parts.stack, 'Own', 'tests') } },
      partialBuildSpec: spec({ phases: { build: { commands: 'npm test' } }, reports: { unit: { files: ['*.xml'] } } }),
    }),
  );
  const { project, buildspec, resourcesFor } = rendered(parts);
  expect(project('Wave1_Dev.Test')).toMatchObject({
    Name: 'shop-test',
    LogsConfig: { CloudWatchLogs: { GroupName: 'tests' } },
  });
  const { install, build } = buildspec('Wave1_Dev.Test').phases;
  expect([install.commands.at(-1), build.commands[0]]).toEqual(['npm ci', 'npm test']);
  expect(resourcesFor('Wave1_Dev.Test', 'codebuild:CreateReportGroup')).toHaveLength(1);
});

test('a project with a name keeps its logical id when its step moves, since two of one name cannot exist', () => {
  const logicalIdIn = (stage) => {
    const parts = shop();
    parts[stage].addPost(new CodeBuildStep('Test', { commands: ['true'], projectName: 'shop-test' }));
    const { Resources } = parts.app.synth().getStackByName(parts.stack.stackName).template;
    return Object.keys(Resources).find((id) => Resources[id].Properties?.Name === 'shop-test');
  };
  expect(logicalIdIn('dev')).toMatch(/^Projectshoptest/);
  expect(logicalIdIn('eu')).toBe(logicalIdIn('dev'));
});

describe('Node.js', () => {
  const { LinuxBuildImage: images } = codebuild;
  const phasesWith = (codeBuild) => {
    const parts = shop();
    parts.dev.addPost(step('Old', { codeBuild }));
    return rendered(parts).buildspec('Wave1_Dev.Old').phases;
  };
  const on = (buildImage, more = {}) => ({ buildEnvironment: { buildImage }, ...more });

  test.each([
    ['standard:6.0', on(images.STANDARD_6_0), undefined],
    ['a nodeVersion of 18', { nodeVersion: '18' }, '18'],
    [
      'a buildspec that selects 18',
      { partialBuildSpec: spec({ phases: { install: { 'runtime-versions': { nodejs: 18 } } } }) },
      18,
    ],
  ])('with %s, the runner gets a version of its own', (_name, codeBuild, selected) => {
    const { install, build } = phasesWith(codeBuild);
    expect(install?.['runtime-versions'].nodejs).toBe(selected);
    expect(build.commands[0]).toMatch(/N_PREFIX=.* n 22 /);
  });

  test('an image that cannot run it is refused by name, and one of your own is checked when it runs', () => {
    expect(() => phasesWith(on(images.AMAZON_LINUX_2_4))).toThrow(/standard:4.0', which cannot run Node.js 20/);
    expect(() => phasesWith(on(images.STANDARD_6_0, { nodeVersion: '22' }))).toThrow(/standard:6.0' lacks/);
    expect(phasesWith(on(images.fromDockerRegistry('maven'))).build.commands[0]).toContain('has no Node.js 20');
  });
});

test.each([
  [/gives no files/, () => step('Take', { input: step('Build') })],
  [/not a path inside/, () => giver('Build', { primaryOutputDirectory: '../up' })],
  [/already has the primaryOutputDirectory/, () => giver().primaryOutputDirectory('other')],
  [/starts with AWS_/, () => step('Build').exportedVariable('AWS_THING')],
  [
    /does not run earlier/,
    ({ dev, eu }, build = giver()) => (eu.addPost(build), dev.addPost(step('Take', { input: build }))),
  ],
  [
    /whose files or variables/,
    ({ dev, eu }, build = giver()) => (dev.addPre(build), eu.addPre(build, step('Take', { input: build }))),
  ],
  [
    /exists only after Synth/,
    ({ pipeline }) => pipeline.addPreSynth(step('Early', { input: pipeline.cloudAssemblyFileSet })),
  ],
  [
    /no stack has deployed/,
    ({ pipeline, api }) => pipeline.addPreSynth(step('Early', { envFromOutputs: { URL: api.url } })),
  ],
  [
    /both before Synth and in a wave/,
    ({ pipeline, dev }, both = step('Both')) => (pipeline.addPreSynth(both), dev.addPre(both)),
  ],
  [/no action has that namespace/, ({ dev }) => dev.addPost(step('Smoke', { env: { A: '#{Typo.CommitId}' } }))],
  [
    /no pipeline has its source/,
    ({ dev }) => dev.addPost(step('Smoke', { env: { A: connection().sourceAttribute('CommitId') } })),
  ],
  [
    /CodePipeline allows 1000/,
    ({ dev }) => dev.addPost(step('Smoke', { env: { A: '#{SourceVariables.CommitId}'.repeat(20) } })),
  ],
  [
    /has not ended by then; call addStepDependency/,
    ({ dev, stack }, action = invoke(stack, 'Tell')) =>
      dev.addPost(new ActionStep('Tell', { action }), step('Smoke', { env: { A: action.variable('A') } })),
  ],
  [
    /give the role a fixed roleName/,
    ({ dev, api }) =>
      dev.addPost(
        step('Smoke', { assumeRole: new iam.Role(api, 'Role', { assumedBy: new iam.AccountRootPrincipal() }) }),
      ),
  ],
  [
    /beside 0 accounts/,
    ({ pipeline }) => pipeline.addWave('Last', { post: [step('Smoke', { assumeRoleName: 'smoke' })] }),
  ],
  [
    /changed after the pipeline was rendered/,
    ({ pipeline, dev }) => (pipeline.buildPipeline(), dev.addPost(step('Late'))),
  ],
])('it is refused with %s', (message, mistake) => {
  const parts = shop();
  expect(() => (mistake(parts), parts.app.synth())).toThrow(message);
});

test('a step cannot take from one that a release may pass over', () => {
  const build = giver();
  const parts = shop(
    { version: ReleaseVersion.fromCommand('cat VERSION') },
    { versionConstraint: '>=2', post: [build] },
  );
  parts.eu.addPost(step('Take', { input: build }));
  expect(() => parts.app.synth()).toThrow(/which a versionConstraint can pass over/);
});
