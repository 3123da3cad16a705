// One pipeline from the last release of this library to the working tree, and back. The tests follow it in order.
import * as path from 'node:path';
import { DeleteObjectCommand } from '@aws-sdk/client-s3';
import { builtRelease } from '../../scripts/releases/history';
import { LAST_RELEASE, RELEASES } from '../../scripts/releases/releases';
import { stackWrites } from './support/evidence';
import { documentedRole } from './support/operator';
import { DEV, EU, Project, ROOT, TOOLING } from './support/project';
import { readRecord, toolingS3 } from './support/records';

// `LIBRARY` changes a project's settings, so that the pipeline changes even between versions that render it alike.
const shop = ({ library, content, withOld = false, smoke = 'true' }) => `
  const pipeline = newPipeline({
    pipelineName: 'Shop',
    source: Source.connection('acme/shop', 'main', { connectionArn, codeBuildCloneOutput: true, pushFilters: [{ tags: ['v*'] }] }),
    version: ReleaseVersion.fromGitTag(),
    synth: { ...withCli, installCommands: ['sh install.sh'], env: { LIBRARY: '${library}' } },
  });
  const dev = pipeline.addWave('Test').addStage('Dev', { env: DEV });
  const eu = pipeline.addWave('Prod', { approval: Approval.onChanges(), rollback: true }).addStage('Eu', { env: EU });
  const [devApi, euApi] = [queueStack(dev), queueStack(eu)];
  ${withOld ? "queueStack(dev, 'Old');" : ''}
  new cdk.CfnOutput(devApi, 'Content', { value: '${content}' });
  const deployed = new cdk.CfnOutput(euApi, 'Content', { value: '${content}' });
  eu.addPost(new ShellStep('Smoke', {
    commands: ['echo "testing $CONTENT against $DEV_URL"', '${smoke}'],
    envFromOutputs: { CONTENT: deployed, DEV_URL: devApi.url },
  }));
`;

let project, aws, libraries, oldOperator, first, run;

/** Writes a commit of the app. Its install script stands for the lock file, which names the library's version. */
async function writeCommit(commit) {
  const link = `mkdir -p node_modules && ln -sfn '${libraries[commit.library]}' node_modules/cdk-wave-pipeline`;
  project.write('install.sh', link).app(shop(commit));
  await aws.run(['sh', 'install.sh'], { ...TOOLING, cwd: project.folder });
}

async function release(version, commit, options = {}) {
  await writeCommit(commit);
  return project.push({ tags: [`v${version}`], message: `Release ${version}`, ...options });
}

/** Runs a library's `cdk-waves`, which has to succeed. */
async function command(library, args, role = undefined) {
  const cli = path.join(libraries[library], 'dist', 'bundles', 'cli.js');
  const options = { ...TOOLING, cwd: project.folder, env: project.env, role };
  const result = await aws.run([process.execPath, cli, ...args], options);
  if (result.exitCode !== 0) {
    throw new Error(result.output);
  }
  return result;
}

const waves = async (library, ...args) => (await command(library, args)).stdout;
const asOldOperator = (...args) => command('current', [...args, '--pipeline', 'Shop'], oldOperator);
const json = async (library, ...args) => JSON.parse(await waves(library, ...args, '--json'));
const stagesIn = (status) => status.waves.flatMap(({ stages }) => stages);
const contents = () => Promise.all([DEV, EU].map(async (place) => (await aws.stack(place, 'Api')).outputs.Content));
const applicationStacks = async () => (await aws.stacks()).filter(({ account }) => account !== TOOLING.account);
const pipelineVersion = async () => JSON.parse(await readRecord(project, 'pipeline.json')).version;

async function expectSmokeTested(tested, content) {
  const { Url } = (await aws.stack(DEV, 'Api')).outputs;
  expect(tested.action('Prod_Eu.Smoke').log).toContain(`testing ${content} against ${Url}`);
}

beforeAll(async () => {
  libraries = { released: builtRelease(LAST_RELEASE), oldest: builtRelease(RELEASES[0]), current: ROOT };
  project = await Project.start([DEV, EU]);
  aws = project.aws;
  // The CDK's analytics tell a library that jsii built from one that it did not, and the release is built without jsii.
  project.write('cdk.json', JSON.stringify({ app: 'node app.js', versionReporting: false }));

  const commit = { library: 'released', content: 'zero', withOld: true };
  await writeCommit(commit);
  await project.deployPipeline();
  first = await release('1.0.0', commit);
  await first.succeeded({ approve: true });
  run = await release('1.1.0', { ...commit, content: 'one' });
  await run.succeeded({ approve: true });
  oldOperator = await documentedRole(project, 'Operator', { root: libraries.released });
});
afterAll(() => project?.stop());

describe(`a pipeline of version ${LAST_RELEASE.version}`, () => {
  test('has taken a release to production, with the code of that version', async () => {
    expect(await waves('released', '--version')).toBe(`${LAST_RELEASE.version}\n`);
    expect(await contents()).toEqual(['one', 'one']);
    await expectSmokeTested(run, 'one');
  });

  test("is shown by today's status with all that its own version shows", async () => {
    const { time: _time, ...then } = await json('released', 'status', '--app', 'cdk.out');

    expect(stagesIn(then).map(({ deployment }) => deployment.version)).toEqual(['1.1.0', '1.1.0']);
    expect(await json('current', 'status', '--app', 'cdk.out')).toMatchObject(then);
  });

  test("obeys today's commands under the operator's policy of its time, which warn of what they cannot record", async () => {
    const { output } = await asOldOperator('freeze', '--wave', 'Test', '--reason', 'a trial');

    expect(output).toMatch(/^warning: .*journal/m);
    expect(await waves('released', 'status', '--pipeline', 'Shop')).toContain('a trial');
    expect((await asOldOperator('unfreeze')).output).toContain('Lifted: Wave Test');
  });
});

describe('the commit that upgrades the library', () => {
  let before, history;

  beforeAll(async () => {
    before = await applicationStacks();
    history = await json('released', 'history', '--pipeline', 'Shop');
    await waves('released', 'freeze', '--pipeline', 'Shop', '--wave', 'Prod', '--reason', 'a sale');
    aws.calls.length = 0;
    run = await release('2.0.0', { library: 'current', content: 'one' });
    await aws.until(
      () => run.status === 'Failed' || (run.executions.length > 1 && run.stageStatuses.Test === 'Succeeded'),
    );
  });

  test('updates the pipeline from within the old one, and restarts it with the same commit', () => {
    const [old] = run.executions;

    expect(run.executions.map(({ version }) => version)).toEqual([1, 2]);
    expect(old.actions.map(({ name }) => name)).toEqual(expect.arrayContaining(['Synth', 'SelfMutate']));
    expect(old.revisions[0].id).toBe(run.revision);
  });

  test('puts no more actions in series', () => {
    const inSeries = ({ definition }) =>
      definition.stages.flatMap(({ actions }) => [...new Set(actions.map(({ runOrder }) => runOrder ?? 1))]).length;

    expect(inSeries(run.executions[1])).toBeLessThanOrEqual(inSeries(run.executions[0]));
  });

  test('keeps the freeze and the history', async () => {
    const releasesOf = ({ stages }) => stages.find(({ id }) => id === 'Prod_Eu').releases;

    expect(await waves('current', 'status', '--pipeline', 'Shop')).toMatch(/Wave Prod is frozen .*a sale/);
    expect(run.stageStatuses.Prod).toBeUndefined();
    expect(releasesOf(history)).toHaveLength(2);
    expect(releasesOf(await json('current', 'history', '--pipeline', 'Shop'))).toMatchObject(releasesOf(history));
  });

  test('reaches production after unfreeze, without asking, since its gate finds no change', async () => {
    await asOldOperator('unfreeze');
    await run.succeeded();
    await expectSmokeTested(run, 'one');
    expect(await pipelineVersion()).toBe('2.0.0');
  });

  test('updates no stack of the application', async () => {
    expect(await applicationStacks()).toEqual(before);
    expect(stackWrites(aws)).toEqual(['UpdateStack PipelineStack']);
  });

  test('keeps what only the old records knew: a stack that the app has dropped', async () => {
    expect((await json('current', 'orphans')).orphans).toMatchObject([{ stage: 'Test_Dev', stackName: 'Old', ...DEV }]);
  });

  test("leaves a pipeline that a colleague's older cdk-waves can still show", async () => {
    const stages = stagesIn(await json('released', 'status', '--app', 'cdk.out'));
    expect(stages.filter(({ deployment }) => deployment?.version === '2.0.0').map(({ id }) => id)).toEqual([
      'Test_Dev',
      'Prod_Eu',
    ]);
  });
});

test("a bundle that the old version kept serves a rollback, under the operator's policy of that version", async () => {
  const [{ bucket, key }] = first.action('Synth/Synth').outputs;
  await toolingS3(project).send(new DeleteObjectCommand({ Bucket: bucket, Key: key }));

  const { output } = await asOldOperator('rollback', '--wave', 'Prod', '--yes');

  expect(output).toMatch(/Prod_Eu is rolled back to 1\.0\.0/);
  expect(output).toMatch(/^warning: .*journal/m);
  expect(await contents()).toEqual(['one', 'zero']);
  await asOldOperator('unfreeze');
});

test.each([
  ['oldest', '1.0.1', 'old hotfix'],
  ['released', '1.1.1', 'hotfix'],
])(
  'a hotfix with the %s library deploys through the gate of the upgraded pipeline',
  async (library, version, content) => {
    run = await release(version, { library, content }, { branch: `release/${version}` });
    expect((await run.waitForApproval()).configuration.CustomData).toMatch(/^1 stack changes/);
    await run.succeeded({ approve: true });

    expect(await contents()).toEqual([content, content]);
    await expectSmokeTested(run, content);
    expect([project.pipeline.version, await pipelineVersion()]).toEqual([2, '2.0.0']);
  },
);

describe("the next release, with the templates that today's library last deployed and a step that fails", () => {
  beforeAll(async () => {
    run = await release('2.0.1', { library: 'current', content: 'one', smoke: 'false' });
    await run.approve();
    await run.finished();
  });

  test('deploys over the hotfix, rather than take its waves for unchanged', async () => {
    expect((await aws.stack(DEV, 'Api')).outputs.Content).toBe('one');
    await expectSmokeTested(run, 'one');
  });

  test("is rolled back in production by the hotfix's bundle, with the old runner", async () => {
    expect([run.status, run.rollback.status]).toEqual(['Failed', 'Succeeded']);
    expect(await contents()).toEqual(['one', 'hotfix']);
    await expectSmokeTested(run.rollback, 'hotfix');
  });
});

test('a commit that reverts the upgrade takes the pipeline back, and deploys', async () => {
  run = await release('2.0.2', { library: 'released', content: 'reverted' });
  await run.succeeded({ approve: true });

  expect(run.executions.map(({ version }) => version)).toEqual([2, 3]);
  expect(run.execution.definition.stages.map(({ name }) => name)).toEqual(
    first.execution.definition.stages.map(({ name }) => name),
  );
  expect(await contents()).toEqual(['reverted', 'reverted']);
});
