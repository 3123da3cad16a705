// An operator with the policy of docs/operations.md and no checkout. Each test starts where the one before it ended.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { DeleteObjectCommand, ListObjectsV2Command, PutObjectCommand } from '@aws-sdk/client-s3';
import { builtRelease } from '../../scripts/releases/history';
import { RELEASES } from '../../scripts/releases/releases';
import { addQueueByHand } from './support/by-hand';
import { documentedRole } from './support/operator';
import { DEV, EU, Project, ROOT, TOOLING } from './support/project';
import { recordLocation, toolingS3 } from './support/records';

// upgrade.test.ts starts from the last release.
const [FIRST_RELEASE] = RELEASES;
const CLI = path.join(ROOT, 'dist', 'bundles', 'cli.js');

// Production takes the content of Test as a parameter.
const shop = (content) => `
  const pipeline = newPipeline({
    pipelineName: 'Shop',
    source: Source.connection('acme/shop', 'main', { connectionArn, codeBuildCloneOutput: true, pushFilters: [{ tags: ['v*'] }] }),
    version: ReleaseVersion.fromGitTag(),
    synth: { installCommands: ['sh install.sh'] },
  });
  const dev = queueStack(pipeline.addWave('Test').addStage('Dev', { env: DEV }));
  const stage = pipeline.addWave('Prod', { approval: Approval.always() }).addStage('Eu', { env: EU });
  const eu = queueStack(stage);
  stage.bindParameterToOutput(new cdk.CfnParameter(eu, 'FromDev'), new cdk.CfnOutput(dev, 'Content', { value: '${content}' }));
  new cdk.CfnOutput(eu, 'Content', { value: '${content}' });
  new cdk.CfnResource(eu, 'Only${content}', { type: 'AWS::SQS::Queue' });
`;

let project, aws, operator, viewer, run;
const revisions = {};

async function writeCommit(content, library = ROOT) {
  project.write('install.sh', `mkdir -p node_modules && ln -sfn '${library}' node_modules/cdk-wave-pipeline`);
  await aws.run(['sh', 'install.sh'], { ...TOOLING, cwd: project.app(shop(content)).folder });
}

async function push(version, content, library = ROOT) {
  await writeCommit(content, library);
  run = await project.push({ tags: [`v${version}`], message: `Serve ${content}` });
}

// The operator's own region is not the pipeline's.
const commandOf = (args) => [process.execPath, CLI, ...args, '--pipeline', 'Shop', '--region', TOOLING.region];
const as = (role, ...args) =>
  aws.run(commandOf(args), { ...TOOLING, region: 'ap-south-1', role, env: { NODE_OPTIONS: project.env.NODE_OPTIONS } });
const waves = (...args) => as(operator, ...args);
const look = (...args) => as(viewer, ...args);
const said = (exitCode, pattern) => ({ exitCode, output: expect.stringMatching(pattern) });
const contentOf = async (place) => (await aws.stack(place, 'Api')).outputs.Content;
const historyOf = async (stage) =>
  JSON.parse((await look('history', '--stage', stage, '--json')).stdout).stages[0].releases;
const keysUnder = async (name) => {
  const { Bucket, Key: Prefix } = recordLocation(project.pipeline, name);
  return ((await toolingS3(project).send(new ListObjectsV2Command({ Bucket, Prefix }))).Contents ?? []).map(
    ({ Key }) => Key,
  );
};
/** Fails at once if the release does, rather than wait for what will not come. */
async function until(probe) {
  await aws.until(() => probe() || run.status === 'Failed');
  if (!probe()) {
    throw new Error(run.describe());
  }
}
const recordsWritten = (pattern) =>
  aws.calls.filter(({ operation, input }) => operation === 'PutObject' && pattern.test(JSON.stringify(input)));

beforeAll(async () => {
  const released = builtRelease(FIRST_RELEASE);
  project = await Project.start([DEV, EU], { pageSize: 7 });
  aws = project.aws;
  project.write('cdk.json', JSON.stringify({ app: 'node app.js', versionReporting: false }));
  await writeCommit('one', released);
  await project.deployPipeline();
  for (const [version, content] of [
    ['1.0.0', 'one'],
    ['2.0.0', 'two'],
  ]) {
    await push(version, content, released);
    await run.approve(`Go, ${content}`);
    revisions[content] = (await run.succeeded()).revision;
  }
  operator = await documentedRole(project, 'Operator');
  viewer = await documentedRole(project, 'Viewer', { sids: /^(Look|ReadStacks)/ });
});
afterAll(() => project?.stop());

test(`a wave that ${FIRST_RELEASE.version} deployed goes back by version, with the parameter that it had`, async () => {
  expect(await look('rollback', '--wave', 'Prod', '--yes')).toMatchObject(said(1, /^error: .*lack .*right.*\n$/));

  expect(await waves('rollback', '--wave', 'Prod', '--to', '1.0.0', '--yes')).toMatchObject(
    said(0, /Onlytwo.*Prod_Eu is rolled back to 1\.0\.0.*Wave Prod is frozen/s),
  );
  expect(await aws.stack(EU, 'Api')).toMatchObject({ outputs: { Content: 'one' }, parameters: { FromDev: 'one' } });
  expect(await contentOf(DEV)).toBe('two');
  expect(await look('status')).toMatchObject(
    said(0, /Wave Prod is frozen by Operator\/.*rollback of Prod_Eu.*Prod_Eu +rolled back.*1\.0\.0/s),
  );
  expect(await historyOf('Prod_Eu')).toMatchObject([
    { revision: revisions.one, origin: 'rollback', outcome: 'succeeded', current: true },
    { revision: revisions.two, outcome: 'rolled-back', message: 'Serve two', comment: 'Go, two' },
    { revision: revisions.one, outcome: 'succeeded', approver: expect.stringContaining('arn:aws:') },
  ]);
});

test('the freeze outlasts an update of the pipeline, and the release goes on after unfreeze', async () => {
  await push('3.0.0', 'three');
  await until(() => run.executions.length > 1 && run.stageStatuses.Test === 'Succeeded');
  revisions.three = run.revision;
  expect(await look('status')).toMatchObject(said(0, /Test_Dev +deployed.*Prod .*frozen\n.*Prod Freeze held/s));
  expect(run.stageStatuses.Prod).toBeUndefined();

  expect(await waves('unfreeze')).toMatchObject(said(0, /Lifted: Wave Prod/));
  await run.waitForApproval();
});

test('a freeze holds a release that is at the gate, and does not hold a rollback', async () => {
  expect(await waves('freeze', '--reason', 'Incident: "42"')).toMatchObject(said(0, /Every wave is frozen/));
  expect(await waves('approve', '--yes')).toMatchObject(said(0, /will wait for 'unfreeze'.*Incident: "42".*Approved/s));
  await until(() => run.actions.some(({ log }) => log.includes("Waiting for 'cdk-waves unfreeze'")));

  expect(await waves('rollback', '--stage', 'Prod_Eu', '--to', revisions.two.slice(0, 7), '--yes')).toMatchObject(
    said(0, /rolled back to 2\.0\.0.*Still on its way is the release of/s),
  );
  expect(await aws.stack(EU, 'Api')).toMatchObject({ outputs: { Content: 'two' }, parameters: { FromDev: 'two' } });
  expect(run.action('Prod_Eu').status).toBe('InProgress');
});

test('the release then finds its diff stale; logs says so, and retry gets a fresh one', async () => {
  const following = look('logs', '--follow', '--interval', '0.5');
  await until(() => aws.calls.some(({ operation }) => operation === 'GetLogEvents'));
  await waves('unfreeze');
  expect(await following).toMatchObject(said(0, /Waiting for 'cdk-waves unfreeze'.*out of date.*--fresh-diff/s));
  await run.finished();
  expect(await contentOf(EU)).toBe('two');

  expect(await waves('retry', '--wave', 'Prod', '--fresh-diff')).toMatchObject(said(0, /Retrying all of Prod/));
  await run.waitForApproval();
});

test('approve refuses a diff that a change by hand has outdated, which status shows', async () => {
  await addQueueByHand(aws, EU, 'Api');
  expect(await waves('approve', '--yes')).toMatchObject(said(1, /nothing was approved.*Prod_Eu_Api.*was updated/s));
  expect(await look('status')).toMatchObject(said(0, /Prod_Eu +changed outside.*stack Api in 333333333333/s));

  expect(await waves('retry', '--fresh-diff')).toMatchObject({ exitCode: 0 });
  await run.waitForApproval();
  expect(await waves('approve', '--yes')).toMatchObject(said(0, /Hotfix.*Approved Prod/s));
  await run.succeeded();
  expect(await contentOf(EU)).toBe('three');
});

test('after Ctrl-C the same command finishes the rollback, and does not go back further', async () => {
  const [program, ...args] = commandOf(['rollback', '--wave', 'Prod', '--yes']);
  aws.calls.length = 0;
  const TMPDIR = aws.temporaryFolder();
  const child = spawn(program, args, { env: { ...aws.env(TOOLING.account, TOOLING.region, operator), TMPDIR } });
  const stderr = child.stderr.toArray();
  await until(() => recordsWritten(/history\/Prod_Eu/).length > 0);
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([130, null]);
  expect((await stderr).join('')).toMatch(/interrupted.*stays frozen.*cdk-waves rollback --wave Prod/s);
  expect(fs.readdirSync(TMPDIR)).toEqual([]);

  expect(await waves('rollback', '--wave', 'Prod', '--yes')).toMatchObject(
    said(0, /is locked by the rollback.*rolled back to 2\.0\.0/s),
  );
  expect(await waves('rollback', '--wave', 'Prod', '--yes')).toMatchObject(
    said(0, /has its last good release already/),
  );
  expect(await contentOf(EU)).toBe('two');
  expect(await keysUnder('locks/')).toEqual([]);
});

test('a kept bundle outlives its artifact; one that was altered or is gone deploys nothing', async () => {
  await waves('unfreeze');
  const s3 = toolingS3(project);
  const artifactOf = (revision) => {
    const [{ bucket, key }] = project.pipeline.runs
      .findLast((each) => each.revision === revision)
      .action('Synth/Synth').outputs;
    return { Bucket: bucket, Key: key };
  };
  await s3.send(new PutObjectCommand({ ...artifactOf(revisions.one), Body: 'not the bundle' }));
  expect(await waves('rollback', '--wave', 'Prod', '--to', '1.0.0', '--yes')).toMatchObject(
    said(1, /checksum of s3:.* differs/),
  );
  await s3.send(new DeleteObjectCommand(artifactOf(revisions.one)));
  expect(await waves('rollback', '--wave', 'Prod', '--to', '1.0.0', '--yes')).toMatchObject(
    said(1, /is no longer kept/),
  );
  expect([await contentOf(EU), await keysUnder('freezes/')]).toEqual(['two', []]);

  await s3.send(new DeleteObjectCommand(artifactOf(revisions.three)));
  expect(await waves('rollback', '--wave', 'Prod', '--to', 'v3.0.0', '--yes')).toMatchObject({ exitCode: 0 });
  expect(await aws.stack(EU, 'Api')).toMatchObject({ outputs: { Content: 'three' }, parameters: { FromDev: 'three' } });
  expect(await keysUnder('bundles/Prod/')).toHaveLength(2);
});
