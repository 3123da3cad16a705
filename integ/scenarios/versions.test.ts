import { DEV, EU, Project } from './support/project';
import { readRecord } from './support/records';

// Two lines of one app. Line 2 adds a step to the pipeline, and keeps line 1 out of Dev.
const shop = (line, release, { smoke = 'true' } = {}) => `
  const pipeline = newPipeline({
    source: Source.connection('acme/shop', 'main', { connectionArn, codeBuildCloneOutput: true, pushFilters: [{ tags: ['v*'] }] }),
    version: ReleaseVersion.fromGitTag(),
    selfMutationApproval: Approval.onChanges(),
  });
  const dev = pipeline.addWave('Wave1').addStage('Dev', { env: DEV, versionConstraint: ${line === 1 ? 'undefined' : "'>=2.0.0-0'"} });
  const eu = pipeline.addWave('Wave2', { approval: Approval.onRiskyChanges(), rollback: true }).addStage('Eu', { env: EU, versionConstraint: '>=1.4' });
  [dev, eu].forEach((stage) => new cdk.CfnOutput(queueStack(stage), 'Release', { value: '${release}' }));
  ${line === 1 ? '' : `eu.addPost(new ShellStep('Smoke', { commands: ['echo "testing $CDK_WAVES_VERSION"', '${smoke}'] }));`}
`;

let project, aws, run;

const releaseIn = async (place) => (await aws.stack(place, 'Api'))?.outputs.Release;
const pipelineRecord = async () => JSON.parse(await readRecord(project, 'pipeline.json'));

beforeAll(async () => {
  project = await Project.start([DEV, EU]);
  aws = project.aws;
  await project.app(shop(1, '1.4.0')).deployPipeline();
});
afterAll(() => project?.stop());

describe('a pre-release that changes the pipeline', () => {
  test('waits for a person before the pipeline updates itself', async () => {
    run = await project.app(shop(2, '2.0.0-rc.1')).push({ tags: ['v2.0.0-rc.1'] });
    await project.pipeline.commit(project.app(shop(2, 'untagged')).folder);

    expect(await run.waitForApproval()).toMatchObject({
      stage: 'UpdatePipeline',
      configuration: { CustomData: expect.stringMatching(/^1 stack changes.*IAM widens/) },
    });
    expect(project.pipeline.version).toBe(1);
  });

  test('restarts the updated pipeline with its own commit, though the branch has moved on, and is not asked about again', async () => {
    await run.approve();
    await run.succeeded();

    expect(project.pipeline.version).toBe(2);
    expect(run.executions.map(({ revisions }) => revisions[0].id)).toEqual([run.revision, run.revision]);
    expect(run.stageStatuses.UpdatePipeline).toBe('Skipped');
  });

  test('reaches Dev, and passes over production and its steps', async () => {
    expect([await releaseIn(DEV), await releaseIn(EU)]).toEqual(['2.0.0-rc.1', undefined]);
    expect(run.action('Wave2_Eu.Smoke').log).not.toContain('testing');
  });

  test('says why in the log, the diff and the status', async () => {
    const reason = "version 2.0.0-rc.1 does not meet '>=1.4'";

    expect(run.action('Wave2_Eu').log).toContain(reason);
    expect(run.action('Wave2.Gate/Diff').log).toContain(reason);
    expect((await project.waves('status', '--app', 'cdk.out')).output).toContain(reason);
  });
});

describe('a release that fails in production', () => {
  beforeAll(async () => {
    run = await (await project.app(shop(2, '2.0.0', { smoke: 'false' })).push({ tags: ['v2.0.0'] })).settled();
    // The step is new to production.
    await run.approve();
    await run.finished();
  });

  test('has met the constraint, and has told its step the version', () => {
    expect(run.action('Wave2_Eu.Smoke')).toMatchObject({
      status: 'Failed',
      log: expect.stringContaining('testing 2.0.0'),
    });
  });

  test('is not reported as rolled back when the last good release had passed production over', async () => {
    expect(run.rollback.status).toBe('Failed');
    expect(run.rollback.action('Wave2_Eu').log).toContain("stage 'Wave2_Eu' was not rolled back");
    expect(await releaseIn(EU)).toBe('2.0.0');
  });
});

describe('a hotfix on the older line', () => {
  beforeAll(async () => {
    run = await project.app(shop(1, '1.4.1')).push({ branch: 'release/1.4', tags: ['v1.4.1'] });
    await run.succeeded({ approve: true });
  });

  test("reaches only the stages that take it by the newest line's constraints", async () => {
    expect([await releaseIn(DEV), await releaseIn(EU)]).toEqual(['2.0.0', '1.4.1']);
  });

  test("keeps the pipeline's shape, and passes over the step that its line lacks", async () => {
    expect(project.pipeline.version).toBe(2);
    expect((await pipelineRecord()).version).toBe('2.0.0');
    expect(run.action('SelfMutate').log).toContain('The pipeline keeps its shape');
    expect(run.action('Wave2_Eu.Smoke').log).toContain('is on an older line, which does not have it');
  });
});

test('a hotfix that reaches no stage fails, and says how to leave a line that was begun by mistake', async () => {
  run = await project.app(shop(1, '1.3.9')).push({ branch: 'release/1.3', tags: ['v1.3.9'] });

  expect((await run.finished()).action('SelfMutate')).toMatchObject({
    status: 'Failed',
    log: expect.stringMatching(/reaches no stage.*delete s3:.*pipeline\.json/),
  });
});

test('a commit without a version fails in Synth, before anything deploys', async () => {
  await project.pipeline.commit(project.app(shop(2, 'untagged')).folder);
  run = await project.pipeline.start().finished();

  expect(run.actions.at(-1).stage).toBe('Synth');
  expect(run.action('Synth')).toMatchObject({
    status: 'Failed',
    log: expect.stringContaining("has the version constraint '>=2.0.0-0', but the commit has no tag"),
  });
});
