import * as fs from 'node:fs';
import * as path from 'node:path';
import { DEV, EU, Project, TOOLING } from './support/project';
import { readRecord, recordLocation } from './support/records';

const AWKWARD =
  ' "double" \'single\' $(touch injected) `id` \\n a=b #{Synth.X} é😀\n\n--second line\n'.padEnd(3999, 'x') + '\n';
const TOKEN = 'token-4f9c1e7b';

const shop = (verify) => `
  const { aws_codepipeline_actions: actions, aws_ecr: ecr, aws_lambda: lambda, aws_secretsmanager: secretsmanager } = cdk;
  const stack = new cdk.Stack(app, 'PipelineStack', { env: TOOLING });
  const pipeline = newPipeline({ stack, selfMutation: false });

  const wave1 = pipeline.addWave('Wave1');
  const dev = wave1.addStage('Dev', { env: DEV });
  const note = new cdk.CfnOutput(queueStack(dev), 'Note', { value: ${JSON.stringify(AWKWARD)} });
  const login = new ShellStep('Login', {
    commands: ['sh check-token.sh', 'echo "token: $TOKEN"'],
    secrets: { TOKEN: BuildSecret.fromSecretsManager(secretsmanager.Secret.fromSecretNameV2(stack, 'Token', 'shop/api'), 'token') },
  });
  wave1.addPre(...Step.sequence([new ShellStep('Lint', { commands: ['echo "linting $CDK_WAVES_REVISION"'] }), login]));
  ecr.Repository.fromRepositoryName(stack, 'Images', 'shop').grantPullPush(pipeline.stepRole(login));
  dev.addPost(new ShellStep('Verify', { commands: ${JSON.stringify(verify)}, junitReports: ['reports/*.xml'] }));

  const wave2 = pipeline.addWave('Wave2', { approval: Approval.onRiskyChanges() });
  const eu = wave2.addStage('Eu', { env: EU });
  const api = queueStack(eu);
  const parameter = new cdk.CfnParameter(api, 'DevNote');
  eu.bindParameterToOutput(parameter, note);
  const echoed = new cdk.CfnOutput(api, 'Echoed', { value: parameter.valueAsString });
  eu.addPost(new ShellStep('Compare', {
    commands: ['printf %s "$NOTE" | cmp - note.txt', 'printf %s "$ECHOED" | cmp - note.txt', 'test ! -e injected'],
    envFromOutputs: { NOTE: note, ECHOED: echoed },
  }));
  const announce = new lambda.Function(stack, 'Announce', { runtime: lambda.Runtime.NODEJS_LATEST, handler: 'index.handler', code: lambda.Code.fromAsset('announce') });
  wave2.addPost(new ActionStep('Announce', { action: new actions.LambdaInvokeAction({ actionName: 'Any', lambda: announce, userParametersString: 'released' }) }));
`;

const ANNOUNCE = `
  const { CodePipeline } = require('@aws-sdk/client-codepipeline');
  exports.handler = ({ 'CodePipeline.job': job }) => {
    console.log('announcing: ' + job.data.actionConfiguration.configuration.UserParameters);
    return new CodePipeline().putJobSuccessResult({ jobId: job.id });
  };
`;
const WRITE_REPORT = 'mkdir reports && echo "<testsuite/>" >reports/smoke.xml';

const bootstrapRole = (kind, { account, region }) =>
  `arn:aws:iam::${account}:role/cdk-hnb659fds-${kind}-role-${account}-${region}`;

let project, aws, run;

beforeAll(async () => {
  project = await Project.start([DEV, EU]);
  aws = project.aws;
});
afterAll(() => project?.stop());

describe('a release with steps', () => {
  beforeAll(async () => {
    await aws.putSecret(TOOLING, 'shop/api', JSON.stringify({ token: TOKEN }));
    project.write('note.txt', AWKWARD).write('announce/index.js', ANNOUNCE);
    project.write(
      'check-token.sh',
      `[ "$(echo "$TOKEN" | base64)" = ${Buffer.from(`${TOKEN}\n`).toString('base64')} ]\n`,
    );
    await project.app(shop([WRITE_REPORT])).deployPipeline();
    // The gate asks, since its wave's steps are new.
    run = await (await project.push()).succeeded({ approve: true });
  });

  test('runs them one after another, around the stages', () => {
    const order = [
      'Wave1.Lint',
      'Wave1.Login',
      'Wave1_Dev',
      'Wave1_Dev.Verify',
      'Diff',
      'Approve',
      'Wave2_Eu',
      'Wave2_Eu.Compare',
      'Wave2.Announce',
    ];
    const actions = run.actions.slice(2);

    expect(actions.map(({ name }) => name)).toEqual(order);
    expect(actions.filter(({ startTime }, index) => index > 0 && startTime < actions[index - 1].endTime)).toEqual([]);
    expect(run.action('Wave1.Lint').log).toContain(`linting ${run.revision}`);
  });

  test('gives a step its secret, which reaches no template, plan, record or log', async () => {
    const out = path.join(project.folder, 'cdk.out');
    const files = fs.readdirSync(out, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.json'));
    const texts = [
      ...files.map((name) => fs.readFileSync(path.join(out, name), 'utf8')),
      JSON.stringify(run.actions),
      await readRecord(project, 'stages/Wave1_Dev.json'),
    ];

    expect(run.action('Wave1.Login').log).toContain('token: ***');
    expect(texts.join()).toContain('shop/api');
    expect(texts.join()).not.toContain(TOKEN);
  });

  test('carries an output with quotes, newlines and 4,000 characters into a parameter and a step in another account', async () => {
    expect(AWKWARD).toHaveLength(4000);
    expect((await aws.stack(EU, 'Api')).parameters.DevNote).toBe(AWKWARD);
    expect(run.action('Wave2_Eu.Compare')).toMatchObject({
      status: 'Succeeded',
      log: expect.stringContaining('cmp - note.txt'),
    });
  });

  test('invokes a Lambda action as a step', () => {
    expect(aws.invocations.map(({ log }) => log)).toContainEqual(expect.stringContaining('announcing: released'));
  });

  test('publishes JUnit reports', () => {
    expect(Object.values(run.action('Wave1_Dev.Verify').reports)).toEqual([['reports/smoke.xml']]);
  });
});

describe('IAM', () => {
  const roleOf = (action) => project.pipeline.buildRole(action);
  const recordArn = (name) => `arn:aws:s3:::${Object.values(recordLocation(project.pipeline, name)).join('/')}`;
  const reachable = async (action) => {
    const found: string[] = [];
    for (const [name, place] of Object.entries({ TOOLING, DEV, EU })) {
      for (const kind of ['deploy', 'file-publishing', 'image-publishing', 'cfn-exec', 'lookup']) {
        found.push(...((await aws.mayAssume(roleOf(action), bootstrapRole(kind, place))) ? [`${name} ${kind}`] : []));
      }
    }
    return found;
  };

  test.each(['Synth', 'Wave1.Login', 'Wave1_Dev.Verify', 'Wave2_Eu.Compare'])(
    '%s can assume no bootstrap role',
    async (action) => {
      expect(await reachable(action)).toEqual([]);
    },
  );

  test("Diff can assume its wave's lookup role alone", async () => {
    expect(await reachable('Diff')).toEqual(['EU lookup']);
  });

  test.each([
    ['Wave1_Dev', 'DEV', 'Wave2_Eu'],
    ['Wave2_Eu', 'EU', 'Wave1_Dev'],
  ])("%s can assume its own environment's roles, and no other wave's", async (action, place, other) => {
    const roles = await reachable(action);

    expect(roles).toContain(`${place} deploy`);
    expect(roles.filter((role) => !role.startsWith(place))).toEqual([]);
    expect(await aws.mayAssume(roleOf(action), roleOf(other))).toBe(false);
  });

  test.each([
    ['Wave1_Dev', ['stages/Wave1_Dev.json']],
    ['Wave2_Eu', ['stages/Wave2_Eu.json']],
    ['Diff', ['runs/diffs/Wave2/any.html']],
    ['Wave1_Dev.Verify', []],
    ['Synth', []],
  ])('of the records, %s can write %j', async (action, expected) => {
    const records = [
      'stages/Wave1_Dev.json',
      'stages/Wave10_Dev.json',
      'stages/Wave2_Eu.json',
      'pipeline.json',
      'runs/diffs/Wave2/any.html',
    ];
    const allowed = await Promise.all(records.map((name) => aws.may(roleOf(action), 's3:PutObject', recordArn(name))));

    expect(records.filter((_name, index) => allowed[index])).toEqual(expected);
  });

  test('a grant to one step reaches no other', async () => {
    const repository = `arn:aws:ecr:${TOOLING.region}:${TOOLING.account}:repository/shop`;

    expect(await aws.may(roleOf('Wave1.Login'), 'ecr:PutImage', repository)).toBe(true);
    expect(await aws.may(roleOf('Wave1.Lint'), 'ecr:PutImage', repository)).toBe(false);
  });
});

describe('a push that changes a command so that it fails', () => {
  beforeAll(async () => {
    run = await (await project.app(shop([WRITE_REPORT, 'exit 3', 'echo unreached'])).push()).finished();
  });

  test('runs the new command without an update of the pipeline', () => {
    expect(run.action('Wave1_Dev.Verify').log).toContain("step 'Wave1_Dev.Verify' failed with exit code 3 in: exit 3");
    expect(run.action('Wave1_Dev.Verify').log).not.toContain('unreached');
    expect(project.pipeline.version).toBe(1);
  });

  test('stops the rollout, and still publishes the report', () => {
    expect(run.status).toBe('Failed');
    expect(run.actions.at(-1).name).toBe('Wave1_Dev.Verify');
    expect(Object.values(run.action('Wave1_Dev.Verify').reports)).toEqual([['reports/smoke.xml']]);
  });
});

describe('cdk-waves deploy', () => {
  let laptop;
  const written = (file) => fs.readFileSync(path.join(laptop.folder, file), 'utf8');

  beforeAll(async () => {
    laptop = new Project(aws).app(`
      const rollout = new Rollout(app, 'Rollout', { env: TOOLING });
      const dev = rollout.addWave('Wave1', { approval: Approval.onRiskyChanges() }).addStage('Dev', { env: DEV });
      const note = new cdk.CfnOutput(queueStack(dev, 'Local'), 'Note', { value: ${JSON.stringify(AWKWARD)} });
      dev.addPost(new ShellStep('Save', { commands: ['printf %s "$NOTE" >dev.txt'], envFromOutputs: { NOTE: note } }));
      const production = rollout.addWave('Wave2', { approval: Approval.onChanges() });
      production.addPre(new ShellStep('Save', { commands: ['printf %s "$NOTE" >eu.txt'], envFromOutputs: { NOTE: note } }));
      queueStack(production.addStage('Eu', { env: EU }), 'Local');
    `);
    await laptop.cdk('synth', '--quiet');
  });

  test('passes a gate that opens itself, runs the steps, and stops at a gate that needs a person', async () => {
    const { exitCode, output } = await laptop.waves('deploy', '--app', 'cdk.out');

    expect(output).toContain("The gate of wave 'Wave1' opens itself");
    expect(output).toContain("stopped at the gate of wave 'Wave2' (1 stack changes)");
    expect(exitCode).toBe(1);
    expect(written('dev.txt')).toBe(AWKWARD);
    expect(fs.existsSync(path.join(laptop.folder, 'eu.txt'))).toBe(false);
    expect(await aws.stack(EU, 'Local')).toBeUndefined();
  });

  test("goes on with --yes, and gives a step an earlier wave's output", async () => {
    expect(await laptop.waves('deploy', '--app', 'cdk.out', '--wave', 'Wave2', '--yes')).toMatchObject({ exitCode: 0 });
    expect(written('eu.txt')).toBe(AWKWARD);
    expect((await aws.stack(EU, 'Local')).status).toBe('CREATE_COMPLETE');
  });
});
