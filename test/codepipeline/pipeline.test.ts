import {
  aws_cloudwatch as cloudwatch,
  aws_codebuild as codebuild,
  aws_codepipeline as codepipeline,
  aws_codepipeline_actions as actions,
  aws_iam as iam,
  aws_s3 as s3,
  aws_secretsmanager as secretsmanager,
  CfnOutput,
  CliCredentialsStackSynthesizer,
  DefaultStackSynthesizer,
  Duration,
  LegacyStackSynthesizer,
  Stack,
  Stage,
} from 'aws-cdk-lib';
import { ActionStep, Approval, BuildSecret, ReleaseVersion, ShellStep, Source, Step, WavePipeline } from '../../lib';
import {
  connectionArn,
  DEV,
  EU,
  fill,
  newApp,
  newPipeline,
  planOf,
  rendered,
  roleArn,
  stackIn,
  templateTextOf,
  TOOLING,
  US,
} from '../support/apps';

const step = (id, props = {}) => new ShellStep(id, { commands: ['true'], ...props });
const deployRoles = (env) => ['deploy', 'file-publishing', 'lookup'].map((kind) => roleArn(kind, env));
const manualApproval = () =>
  new ActionStep('Ask', { action: new actions.ManualApprovalAction({ actionName: 'Ignored' }) });

function twoWaves(props = {}, waveOptions = {}, stacks = 1) {
  const parts = newPipeline(props);
  const [first, second] = [parts.pipeline.addWave('Wave1'), parts.pipeline.addWave('Wave2', waveOptions)];
  const [dev, eu, us] = [
    first.addStage('Dev', { env: DEV }),
    second.addStage('Eu', { env: EU }),
    second.addStage('Us', { env: US }),
  ];
  const [api] = [dev, eu, us].flatMap((stage) =>
    Array.from({ length: stacks }, (_, index) => stackIn(stage, `Api${index}`)),
  );
  return { ...parts, first, second, dev, eu, us, api };
}

describe('a gated wave with steps', () => {
  let pipeline;
  beforeAll(() => {
    const parts = twoWaves({}, { approval: Approval.onChanges({ comment: 'Ask "ops"', timeout: Duration.hours(2) }) });
    parts.second.addPre(step('Announce'));
    parts.eu.addPost(...Step.sequence([step('Seed'), step('Smoke')]));
    parts.us.addPost(manualApproval());
    pipeline = rendered(parts);
  });

  test('is one pipeline stage, from the diff to the last step', () => {
    expect(pipeline.outline()).toEqual({
      Source: ['1 Source'],
      Synth: ['1 Synth', '1 FindChanges'],
      UpdatePipeline: ['1 SelfMutate'],
      Wave1: ['1 Wave1_Dev'],
      Wave2: [
        '1 Diff',
        '2 Approve',
        '3 Recheck',
        '4 Wave2.Announce',
        '5 Wave2_Eu',
        '5 Wave2_Us',
        '6 Wave2_Eu.Seed',
        '6 Wave2_Us.Ask',
        '7 Wave2_Eu.Smoke',
      ],
      'Closing@Check': ['1 CheckSkips'],
    });
    expect(pipeline.definition).toMatchObject({ PipelineType: 'V2', RestartExecutionOnUpdate: false });
  });

  test('shows the summary, the comment and the link in its approval', () => {
    expect(pipeline.action('Approve')).toMatchObject({
      TimeoutInMinutes: 120,
      Configuration: {
        CustomData: '#{Diff-Wave2.DIFF_SUMMARY}. Ask "ops"',
        ExternalEntityLink: '#{Diff-Wave2.DIFF_LINK}',
      },
    });
  });

  test('gives each build the roles of its own job and no others', () => {
    const assumable = (name) => pipeline.resourcesFor(name, 'sts:AssumeRole').sort();
    expect(assumable('Wave1_Dev')).toEqual(deployRoles(DEV));
    expect(assumable('Wave2_Eu')).toEqual([...deployRoles(EU), ...deployRoles(US)]);
    expect(assumable('SelfMutate')).toEqual(deployRoles(TOOLING));
    expect(assumable('Diff')).toEqual([roleArn('lookup', EU), roleArn('lookup', US)]);
    expect([...assumable('Synth'), ...assumable('Wave2_Eu.Smoke')]).toEqual([]);
  });

  test('installs and synthesizes in no deploy action, and has no privileged project', () => {
    expect(pipeline.buildspec('Wave1_Dev').phases.build.commands.join('\n')).not.toMatch(/npm|npx|synth\b/);
    expect(pipeline.ofType('AWS::CodeBuild::Project').filter(({ Environment }) => Environment.PrivilegedMode)).toEqual(
      [],
    );
  });
});

test('maxParallelStages deploys a wave in batches', () => {
  expect(rendered(twoWaves({}, { maxParallelStages: 1 })).outline().Wave2).toEqual(['1 Wave2_Eu', '2 Wave2_Us']);
});

test("the template is the same from any folder, for any number of stacks, and for any step's commands", () => {
  const [few, many] = [
    [1, 'true'],
    [4, 'make test'],
  ].map(([stacks, command]) => {
    const parts = twoWaves({}, { approval: Approval.onChanges() }, stacks);
    parts.dev.addPost(step('Smoke', { commands: [command], env: { MODE: command } }));
    return templateTextOf(parts);
  });
  expect(few).toBe(many);
});

test('a change of the synth settings or of an environment changes the pipeline resource, so that it restarts', () => {
  const updateAction = (parts) => rendered(parts).action('SelfMutate').Configuration.EnvironmentVariables;
  const moved = twoWaves();
  stackIn(moved.dev, 'Edge', { env: { region: 'us-east-1' } });
  const variants = [
    twoWaves(),
    twoWaves({ synth: { commands: ['make'] } }),
    twoWaves({ synth: { env: { A: 'b' } } }),
    moved,
  ];
  expect(new Set(variants.map(updateAction)).size).toBe(4);
});

test('without self-mutation, Synth is told the shape to hold the plan to', () => {
  const parts = twoWaves({ selfMutation: false });
  const pipeline = rendered(parts);
  expect(pipeline.stage('UpdatePipeline')).toBeUndefined();
  expect(pipeline.action('Synth').Configuration.EnvironmentVariables).toContain(planOf(parts.app).pipeline.shape);
});

test('the shape changes with the kind of a step and with an alarm, which a pipeline left as it is would get wrong', () => {
  const shapeWith = (ask, alarmName) => {
    const parts = twoWaves({ selfMutation: false });
    parts.dev.addPost(ask);
    parts.second.addEntryAlarm(cloudwatch.Alarm.fromAlarmName(parts.stack, 'Alarm', alarmName));
    return planOf(parts.app).pipeline.shape;
  };
  expect(
    new Set([shapeWith(step('Ask'), 'a'), shapeWith(manualApproval(), 'a'), shapeWith(step('Ask'), 'b')]).size,
  ).toBe(3);
});

test('a secret that is imported by name goes by that name, which may look like the end of an ARN', () => {
  const secrets = (stack) => ({
    TOKEN: BuildSecret.fromSecretsManager(
      secretsmanager.Secret.fromSecretNameV2(stack, 'Token', 'docker-secret'),
      'token',
    ),
  });
  expect(
    rendered(twoWaves((stack) => ({ synth: { secrets: secrets(stack) } }))).project('Synth').Environment
      .EnvironmentVariables,
  ).toContainEqual({ Name: 'TOKEN', Type: 'SECRETS_MANAGER', Value: 'docker-secret:token' });
});

test('the roles can be given grants before the app is synthesized', () => {
  const parts = twoWaves();
  const smoke = step('Smoke');
  parts.dev.addPost(smoke);
  const roles = {
    Synth: parts.pipeline.synthRole,
    Wave1_Dev: parts.pipeline.deployRole(parts.first),
    'Wave1_Dev.Smoke': parts.pipeline.stepRole(smoke),
  };
  Object.entries(roles).forEach(([name, role]) =>
    role.addToPrincipalPolicy(
      new iam.PolicyStatement({ actions: ['sns:Publish'], resources: [`arn:aws:sns:::${name}`] }),
    ),
  );
  parts.first.addPre(smoke);
  const pipeline = rendered(parts);
  expect(pipeline.project('Wave1.Smoke')).toEqual(pipeline.project('Wave1_Dev.Smoke'));
  expect(JSON.stringify(pipeline.resourcesFor('Wave1.Smoke', 's3:PutObject'))).toMatch(
    /Wave1\.Smoke.*Wave1_Dev\.Smoke/,
  );
  Object.keys(roles).forEach((name) =>
    expect(pipeline.resourcesFor(name, 'sns:Publish')).toEqual([`arn:aws:sns:::${name}`]),
  );
});

test("a wave's settings lie over the defaults, and its Diff gets none of its rights", () => {
  const statement = (action) => new iam.PolicyStatement({ actions: [action], resources: ['arn:aws:sns:::topic'] });
  const pipeline = rendered(
    twoWaves(
      {
        codeBuildDefaults: {
          nodeVersion: '20',
          buildEnvironment: {
            computeType: codebuild.ComputeType.MEDIUM,
            environmentVariables: { A: { value: 'default' } },
          },
        },
      },
      {
        approval: Approval.always(),
        codeBuild: {
          timeout: Duration.hours(3),
          rolePolicy: [statement('sns:Publish')],
          buildEnvironment: { environmentVariables: { B: { value: 'wave' } } },
        },
      },
    ),
  );
  expect(pipeline.project('Wave2_Eu')).toMatchObject({
    TimeoutInMinutes: 180,
    Environment: { ComputeType: 'BUILD_GENERAL1_MEDIUM' },
  });
  expect(pipeline.project('Wave2_Eu').Environment.EnvironmentVariables.map(({ Name }) => Name)).toEqual(
    expect.arrayContaining(['A', 'B']),
  );
  expect(pipeline.project('Wave1_Dev').TimeoutInMinutes).toBe(480);
  expect(pipeline.buildspec('Synth').phases.install['runtime-versions']).toEqual({ nodejs: '20' });
  expect([
    pipeline.resourcesFor('Wave2_Eu', 'sns:Publish').length,
    pipeline.resourcesFor('Diff', 'sns:Publish').length,
  ]).toEqual([1, 0]);
});

test('partial buildspecs add up, and leave the shell and the last word to the library', () => {
  const partial = (spec) => ({ partialBuildSpec: codebuild.BuildSpec.fromObject(spec) });
  const pipeline = rendered(
    twoWaves({
      codeBuildDefaults: partial({ env: { shell: '/bin/sh' }, phases: { build: { commands: ['use-proxy'] } } }),
      synth: {
        commands: ['mvn package'],
        codeBuild: partial({ phases: { install: { 'runtime-versions': { java: 'corretto21', nodejs: '20' } } } }),
      },
    }),
  );
  const [synth, deploy] = ['Synth', 'Wave1_Dev'].map(pipeline.buildspec);
  expect(synth).toMatchObject({
    env: { shell: 'bash' },
    phases: { install: { 'runtime-versions': { java: 'corretto21', nodejs: '20' } } },
  });
  expect(synth.phases.build.commands.filter((command) => /^(use-proxy|mvn)/.test(command))).toEqual([
    'use-proxy',
    'mvn package',
  ]);
  expect(deploy.phases).toMatchObject({
    install: { 'runtime-versions': { nodejs: '22' } },
    build: { commands: ['use-proxy', ...rendered(twoWaves()).buildspec('Wave1_Dev').phases.build.commands] },
  });
});

test('the pipeline takes a role of your own, and grants it what it needs', () => {
  const { definition, ofType } = rendered(
    twoWaves((stack) => ({ role: iam.Role.fromRoleArn(stack, 'Own', 'arn:aws:iam::111111111111:role/own') })),
  );
  expect(definition.RoleArn).toBe('arn:aws:iam::111111111111:role/own');
  expect(JSON.stringify(ofType('AWS::IAM::Policy').filter(({ Roles }) => Roles[0] === 'own'))).toContain(
    'codebuild:StartBuild',
  );
});

describe('rollback and watch', () => {
  const alarmIn = ({ stack }, { account, region }) =>
    cloudwatch.Alarm.fromAlarmArn(stack, `Alarm${account}`, `arn:aws:cloudwatch:${region}:${account}:alarm:errors`);
  const providers = (conditions) => conditions.Conditions[0].Rules.map(({ RuleTypeId }) => RuleTypeId.Provider);

  test("an entry alarm in the pipeline's own environment is a condition, and nothing that could hold a rollback shares its stage", () => {
    const parts = twoWaves({}, { approval: Approval.always(), rollback: true, bakeTime: Duration.minutes(30) });
    const alarm = alarmIn(parts, TOOLING);
    parts.second.addEntryAlarm(alarm);
    parts.second.addBakeAlarm(alarm);
    const pipeline = rendered(parts);
    expect(pipeline.outline()).toMatchObject({
      'Wave2.Gate': ['1 Diff', '2 Approve'],
      'Wave2.Entry': ['1 Alarms'],
      Wave2: ['1 Wave2_Eu', '1 Wave2_Us', '2 Bake'],
    });
    expect(providers(pipeline.stage('Wave2.Entry').BeforeEntry)).toEqual(['CloudWatchAlarm']);
    expect(pipeline.stage('Wave2').BeforeEntry).toBeUndefined();
    expect(pipeline.stage('Wave2').OnFailure).toEqual({ Result: 'ROLLBACK' });
    expect(pipeline.resourcesFor('Bake', 'sts:AssumeRole')).toEqual([roleArn('lookup', TOOLING)]);
  });

  test('alarms elsewhere are actions with the lookup role, and a window is checked after the approval', () => {
    const parts = twoWaves(
      {},
      {
        approval: Approval.always(),
        bakeTime: Duration.hours(2),
        deploymentWindow: { cron: '* * 9-16 ? * MON-THU *' },
      },
    );
    const alarm = alarmIn(parts, EU);
    parts.second.addEntryAlarm(alarm);
    parts.second.addBakeAlarm(alarm);
    const pipeline = rendered(parts);
    expect(pipeline.outline()).toMatchObject({
      'Wave2.Gate': ['1 Diff', '2 Approve'],
      Wave2: ['1 Alarms', '2 Wave2_Eu', '2 Wave2_Us', '3 Bake'],
    });
    expect(providers(pipeline.stage('Wave2').BeforeEntry)).toEqual(['DeploymentWindow']);
    expect(pipeline.resourcesFor('Bake', 'sts:AssumeRole')).toEqual([roleArn('lookup', EU)]);
    expect(pipeline.project('Bake').TimeoutInMinutes).toBeGreaterThan(120);
  });
});

describe('stacks as they are', () => {
  function withStack(props, pipelineEnv = TOOLING) {
    const parts = newPipeline({}, { env: pipelineEnv });
    parts.pipeline
      .addWave('Wave1')
      .addStage('Dev')
      .addStack(fill(new Stack(parts.app, 'Api', props)));
    return rendered(parts).resourcesFor('Wave1_Dev', 'sts:AssumeRole');
  }

  test('a custom qualifier, and custom roles', () => {
    expect(withStack({ env: DEV, synthesizer: new DefaultStackSynthesizer({ qualifier: 'shop' }) })).toContain(
      roleArn('file-publishing', DEV, 'shop'),
    );
    const custom = (name) => `arn:\${AWS::Partition}:iam::\${AWS::AccountId}:role/team/${name}`;
    const synthesizer = new DefaultStackSynthesizer({
      deployRoleArn: custom('ship'),
      lookupRoleArn: custom('look'),
      fileAssetPublishingRoleArn: custom('upload'),
    });
    expect(withStack({ env: DEV, synthesizer }).sort()).toEqual(
      ['look', 'ship', 'upload'].map((name) => `arn:aws:iam::${DEV.account}:role/team/${name}`),
    );
  });

  test("a stack without an environment gets the pipeline's, even when that has none", () => {
    expect(withStack({})).toEqual(deployRoles(TOOLING));
    expect(withStack({}, {})).toContainEqual({
      'Fn::Sub':
        'arn:${AWS::Partition}:iam::${AWS::AccountId}:role/cdk-hnb659fds-deploy-role-${AWS::AccountId}-${AWS::Region}',
    });
  });

  test.each([
    ['cn-north-1', 'aws-cn'],
    ['us-gov-west-1', 'aws-us-gov'],
  ])('%s is in its own partition', (region, partition) => {
    const parts = newPipeline({}, { env: { ...TOOLING, region } });
    stackIn(
      parts.pipeline.addWave('Wave1', { approval: Approval.onChanges() }).addStage('Dev', { env: { ...DEV, region } }),
    );
    expect(rendered(parts).resourcesFor('Diff', 'sts:AssumeRole')).toEqual([
      expect.stringMatching(`^arn:${partition}:iam::${DEV.account}`),
    ]);
    expect(templateTextOf(parts).replaceAll(connectionArn, '')).not.toContain('arn:aws:');
  });

  test('a pipeline may stand in a cdk.Stage, and two in one stack', () => {
    const app = newApp();
    const stack = new Stack(new Stage(app, 'Tooling', { env: TOOLING }), 'Pipelines');
    for (const name of ['Shop', 'Blog']) {
      const pipeline = new WavePipeline(stack, name, {
        source: Source.connection('acme/shop', 'main', { connectionArn }),
      });
      stackIn(pipeline.addWave(name).addStage('Dev', { env: DEV }), name);
    }
    const { Resources } = app
      .synth()
      .stacksRecursively.find(({ stackName }) => stackName === 'Tooling-Pipelines').template;
    const names = Object.values(Resources)
      .filter(({ Type }) => Type === 'AWS::CodePipeline::Pipeline')
      .map(({ Properties }) => Properties.Name);
    expect(new Set(names).size).toBe(2);
  });
});

test.each([
  ...['Source', 'Synth', 'UpdatePipeline', 'PublishImages', 'Resource', 'Default', 'EventsRole'].map((id) => [
    `the wave id ${id}`,
    {},
    ({ pipeline }) => pipeline.addWave(id),
    `'${id}' is taken`,
  ]),
  [
    "the pipeline's own stack in a wave",
    {},
    ({ dev, stack }) => dev.addStack(stack),
    /pipeline's own stack 'PipelineStack' is in stage 'Wave1_Dev'/,
  ],
  [
    "a reference from the pipeline's stack into a wave",
    {},
    ({ stack, api }) => new CfnOutput(stack, 'Uses', { value: api.queue.ref }),
    /which the pipeline has yet to deploy/,
  ],
  [
    "a stage in another partition than the pipeline's",
    {},
    ({ first }) => stackIn(first.addStage('Gov', { env: { ...DEV, region: 'us-gov-west-1' } })),
    /and the pipeline in eu-west-1/,
  ],
  [
    'the legacy synthesizer',
    {},
    ({ dev }) => stackIn(dev, 'Old', { synthesizer: new LegacyStackSynthesizer() }),
    /'Wave1_Dev_Old' has a LegacyStackSynthesizer/,
  ],
  [
    "the CLI's credentials as synthesizer",
    {},
    ({ dev }) => stackIn(dev, 'Cli', { synthesizer: new CliCredentialsStackSynthesizer() }),
    /names no deploy role/,
  ],
  [
    'a publishing role that cannot be found',
    {},
    ({ dev }) =>
      stackIn(dev, 'Odd', {
        synthesizer: new DefaultStackSynthesizer({ fileAssetPublishingRoleArn: 'arn:aws:iam::222222222222:role/odd' }),
      }),
    /role\/odd', which the pipeline may not assume; add it to the publishingRoleArns of stage 'Wave1_Dev'/,
  ],
  [
    'an image that the pipeline cannot see',
    {},
    ({ api }) => api.synthesizer.addDockerImageAsset({ sourceHash: 'abc', directoryName: '.' }),
    /set publishImages to true/,
  ],
  [
    'an approval step in a wave that rolls back',
    {},
    ({ pipeline }) => pipeline.addWave('Wave3', { rollback: true }).addPre(manualApproval()),
    /the rollback would wait for it/,
  ],
  [
    'an action step behind a version constraint',
    { version: ReleaseVersion.fromCommand('echo 1.0.0') },
    ({ first }) => {
      const stage = first.addStage('Old', { env: TOOLING, versionConstraint: '^1' });
      stackIn(stage);
      stage.addPost(manualApproval());
    },
    /would run even for a release/,
  ],
  [
    'a step as synth, as CDK Pipelines has it',
    { synth: new ShellStep('Synth', { commands: ['npx cdk synth'] }) },
    () => undefined,
    /is a step; pass the step's props instead/,
  ],
  [
    'parallel executions',
    { executionMode: codepipeline.ExecutionMode.PARALLEL },
    () => undefined,
    /use QUEUED or SUPERSEDED/,
  ],
  [
    'a gate on self-mutation that is off',
    { selfMutation: false, selfMutationApproval: Approval.always() },
    () => undefined,
    /nothing to guard/,
  ],
  [
    'one role for every project',
    (stack) => ({ codeBuildDefaults: { role: iam.Role.fromRoleName(stack, 'Shared', 'shared') } }),
    () => undefined,
    /let Synth and every step deploy/,
  ],
  [
    'one cache in S3 for every project',
    (stack) => ({
      codeBuildDefaults: { cache: codebuild.Cache.bucket(s3.Bucket.fromBucketName(stack, 'Cache', 'cache')) },
    }),
    () => undefined,
    /a step could change what Synth/,
  ],
  [
    'a stage added to the CodePipeline itself',
    {},
    ({ pipeline }) => pipeline.pipeline.addStage({ stageName: 'After', actions: [manualApproval().action] }),
    /'After'.*before Synth and every gate/,
  ],
  [
    'a Lambda image',
    {
      codeBuildDefaults: {
        buildEnvironment: { buildImage: codebuild.LinuxLambdaBuildImage.AMAZON_LINUX_2023_NODE_20 },
      },
    },
    () => undefined,
    /ends every build after 15 minutes/,
  ],
  [
    'a Windows image',
    {
      codeBuildDefaults: {
        buildEnvironment: { buildImage: codebuild.WindowsBuildImage.WIN_SERVER_CORE_2019_BASE_3_0 },
      },
    },
    () => undefined,
    /choose a Linux image/,
  ],
  ['a pipeline name with a space', { pipelineName: 'my shop' }, () => undefined, /'my shop' cannot be used/],
  [
    'a directory outside the repository',
    { synth: { directory: '../other' } },
    () => undefined,
    /'..\/other' is not a path inside/,
  ],
  [
    'too long a buildspec',
    { synth: { commands: ['x'.repeat(26_000)] } },
    () => undefined,
    /move the commands into a script/,
  ],
  ['git tags from a zipped source', { version: ReleaseVersion.fromGitTag() }, () => undefined, /codeBuildCloneOutput/],
])('%s fails at synth', (_name, props, mistake, message) => {
  expect(() => {
    const parts = twoWaves(props);
    mistake(parts);
    parts.app.synth();
  }).toThrow(message);
});

test("wave ids that are the names of the pipeline's other constructs work", () => {
  const parts = newPipeline({ notifications: { emails: ['ops@example.com'] } });
  const ids = [
    'Role',
    'Artifacts',
    'Logs',
    'Pipeline',
    'Rollout',
    'Gates',
    'Notifications',
    'Diff',
    'Bundle',
    'a-b',
    'ab',
  ];
  ids.forEach((id) =>
    stackIn(
      parts.pipeline.addWave(id, { approval: Approval.onChanges() }).addStage('Default', { env: DEV }),
      `Api${id}`,
    ),
  );
  expect(Object.keys(rendered(parts).outline()).slice(3, -1)).toEqual(ids);
});
