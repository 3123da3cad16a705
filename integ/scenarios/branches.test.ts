// The app of examples/branches, as one story: each test starts where the one before it ended.
import * as fs from 'node:fs';
import * as path from 'node:path';
import { transformSync } from 'esbuild';
import { DEV, EU, Project, ROOT, TOOLING } from './support/project';

/** Git allows it, though it starts with a digit and holds what a stack name, a shell and JSON would each trip over. */
const BRANCH = '42/Müller\'s_"fix"=$(HOME)&more+than.twenty#characters';
const ON_BRANCH = ['--context', `branch=${BRANCH}`];

let project, aws, prefix, mainStacks;

const standing = async () =>
  (await aws.stacks()).filter(({ name, status }) => name !== 'CDKToolkit' && status !== 'DELETE_COMPLETE');
const namesOf = (stacks) => stacks.map(({ account, name }) => `${account}/${name}`).sort();

beforeAll(async () => {
  project = await Project.start([DEV, EU]);
  aws = project.aws;
  project.write('cdk.json', JSON.stringify({ app: 'node app.js', notices: false }));
  project.write(
    'app.js',
    transformSync(fs.readFileSync(path.join(ROOT, 'examples', 'branches', 'app.ts'), 'utf8'), {
      loader: 'ts',
      format: 'cjs',
    }).code,
  );
});
afterAll(() => project?.stop());

test("main's pipeline and stacks have no prefix", async () => {
  await project.deployPipeline();
  await (await project.push()).succeeded();
  mainStacks = await standing();

  expect(project.pipeline.name).toBe('orders');
  expect(namesOf(mainStacks)).toEqual([
    `${TOOLING.account}/PipelineStack`,
    `${DEV.account}/Orders`,
    `${EU.account}/Orders`,
  ]);
});

test("a branch of any legal name gets a pipeline and stacks beside main's, and changes none of those", async () => {
  await project.cdk('deploy', 'PipelineStack', ...ON_BRANCH, '--require-approval=never', '--method=direct');
  [prefix] = (await standing()).flatMap(({ name }) => /^.+(?=PipelineStack$)/.exec(name) ?? []);
  const run = await (await aws.pipeline(`${prefix}orders`).push(project.folder, { branch: BRANCH })).succeeded();
  const stacks = await standing();

  expect(prefix).toMatch(/^m-ller-s-fix-home-mo-[0-9a-f]{8}-$/);
  expect(run.executions).toHaveLength(1);
  expect(namesOf(stacks.filter(({ name }) => name.startsWith(prefix)))).toEqual([
    `${TOOLING.account}/${prefix}PipelineStack`,
    `${DEV.account}/${prefix}Orders`,
  ]);
  expect(stacks.filter(({ name }) => !name.startsWith(prefix))).toEqual(mainStacks);
});

test("no resource of the branch has the name of one of main's", async () => {
  // An inline policy's name need only be unique in its role.
  const idsIn = (stacks) =>
    stacks.flatMap(({ account, resources }) =>
      resources
        .filter(({ type }) => !/^AWS::(CDK::Metadata|IAM::Policy)$/.test(type))
        .map(({ type, physicalId }) => `${account} ${type} ${physicalId}`),
    );
  const own = idsIn((await standing()).filter(({ name }) => name.startsWith(prefix)));

  expect(own).toContain(`${TOOLING.account} AWS::CodePipeline::Pipeline ${prefix}orders`);
  expect(own.filter((id) => idsIn(mainStacks).includes(id))).toEqual([]);
});

test("destroy removes the branch's stacks and pipeline, and leaves main's as they were", async () => {
  expect(await project.waves('destroy', ...ON_BRANCH, '--include-pipeline', '--yes')).toMatchObject({
    exitCode: 0,
    output: expect.stringContaining('Deleted 2 stacks'),
  });

  expect(await standing()).toEqual(mainStacks);
  expect(() => aws.pipeline(`${prefix}orders`)).toThrow(/deployed are: [^,]*:orders$/);
});

describe('a preview', () => {
  const up = (name, ...flags) => project.waves('preview', 'up', name, '--stage', 'Wave1_Dev', '--yes', ...flags);
  const IN_DEV = ['--environment', `${DEV.account}/${DEV.region}`];

  test('is a copy that reads and updates like a stage, beside the real one', async () => {
    const before = (await project.waves('history', '--pipeline', 'orders', '--json')).output;
    expect(await up(BRANCH)).toMatchObject({ exitCode: 0, output: expect.stringMatching(/QueueUrl .*mo-\w+-orders/) });
    expect(await up(BRANCH, '--expire', '0m')).toMatchObject({ exitCode: 0 });

    expect((await standing()).filter(({ name }) => !name.startsWith(prefix))).toEqual(mainStacks);
    expect((await project.waves('history', '--pipeline', 'orders', '--json')).output).toBe(before);
  });

  test('that has failed still expires, and none needs the code to go', async () => {
    project.app(`
      const stage = newPipeline().addWave('Wave1').addStage('Dev', { env: DEV });
      stage.addPost(new ShellStep('Smoke', { commands: ['false'] }));
      const stack = new WaveStack(app, 'Data', stage, { terminationProtection: true });
      new cdk.CfnResource(stack, 'Kept', { type: 'AWS::SQS::Queue' }).applyRemovalPolicy(cdk.RemovalPolicy.RETAIN);
    `);
    expect(await up('maria')).toMatchObject({ exitCode: 1, output: expect.stringMatching(/leave Kept.*Smoke/s) });
    fs.rmSync(path.join(project.folder, 'cdk.json'));

    const env = (...flags) => project.waves('env', '--stage', 'Wave1_Dev', ...flags);
    expect((await env('--pipeline', 'orders')).output).toMatch(/OUTPUT_QUEUE_URL=\S+\/orders$/m);
    expect((await env('--preview', BRANCH, ...IN_DEV)).output).toContain(`${prefix}orders`);
    expect((await project.waves('preview', 'down', '--expired', '--yes', ...IN_DEV)).output).not.toContain('maria');
    expect(await project.waves('preview', 'down', 'maria', '--yes', ...IN_DEV)).toMatchObject({
      exitCode: 0,
      output: expect.stringMatching(/Kept \(AWS::SQS::Queue \S+\): retained/),
    });
    expect(await standing()).toEqual(mainStacks);
  });
});
