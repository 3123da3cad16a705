import * as fs from 'node:fs';
import * as path from 'node:path';
import { DeleteStackCommand } from '@aws-sdk/client-cloudformation';
import { CodePipelineClient, DisableStageTransitionCommand } from '@aws-sdk/client-codepipeline';
import { OTHER_READINGS } from '../local-aws';
import { addQueueByHand, cloudFormationIn } from './support/by-hand';
import { DEV, EU, Project, TOOLING } from './support/project';
import { readRecord } from './support/records';
import { useTestTime } from './support/test-time';

// The tests follow one pipeline, in order. Each gives several waves a different reason to run, and leaves others alone.
const shop = ({ tag = 'a', size = 'a', isProtected = false, url = 'a' }) => `
  const pipeline = newPipeline();
  const stageIn = (id, env, options) => pipeline.addWave(id, options).addStage('Eu', { env, stackNamePrefix: id });
  const [a, b, c, d] = [stageIn('A', DEV), stageIn('B', DEV), stageIn('C', DEV), stageIn('D', EU, { approval: Approval.onChanges() })];

  const first = queueStack(a);
  new cdk.CfnOutput(first, 'Colour', { value: cdk.aws_ssm.StringParameter.valueForStringParameter(first, '/colour') });
  first.tags.setTag('team', '${tag}');

  const second = queueStack(b);
  const address = new cdk.CfnOutput(second, 'Address', { value: '${url}' });
  const size = new cdk.CfnParameter(second, 'Size');
  new cdk.CfnOutput(second, 'Chosen', { value: size.valueAsString });
  b.bindParameter(size, '${size}');

  const third = queueStack(c);
  third.terminationProtection = ${isProtected};
  const upstream = new cdk.CfnParameter(third, 'Upstream');
  new cdk.CfnOutput(third, 'Taken', { value: upstream.valueAsString });
  c.bindParameterToOutput(upstream, address);

  const fourth = queueStack(d);
  new cdk.aws_s3_assets.Asset(fourth, 'Notes', { path: 'notes.txt' });
`;

/** Preloaded into the function. It does what the file says at its first call to STS, once. */
const MISHAP = `
  const fs = require('node:fs');
  const http = require('node:http');
  const { request } = http;
  const planned = () => fs.existsSync(process.env.MISHAP) && fs.readFileSync(process.env.MISHAP, 'utf8');
  const { setTimeout } = globalThis;
  const isDeadline = (then) => String(then).includes('ran out of time');
  globalThis.setTimeout = (then, ms, ...rest) => setTimeout(then, isDeadline(then) && planned() ? 2_000 : ms, ...rest);
  http.request = (options, ...rest) => {
    const mishap = planned();
    if (!mishap || !options.headers?.authorization?.includes('/sts/')) return request(options, ...rest);
    fs.rmSync(process.env.MISHAP, { force: true });
    if (mishap === 'crash') process.kill(process.pid, 'SIGKILL');
    return Object.assign(request(options, ...rest), { end() {}, write() {} });
  };
`;

let project, aws, mishap;
let settings = {};

const push = (changes = {}) => project.app(shop((settings = { ...settings, ...changes }))).push();
const builds = (run) =>
  run.actions
    .map(({ name }) => name)
    .filter((name) => !['Source', 'FindChanges', 'Approve', 'CheckSkips'].includes(name));
const output = async (place, stack, name) => (await aws.stack(place, stack)).outputs[name];

async function reasons(run) {
  const { stages } = JSON.parse(await readRecord(project, `runs/findings/${run.execution.id}.json`));
  return Object.fromEntries(stages.filter(({ skip }) => !skip).map(({ name, reason }) => [name, reason]));
}

beforeAll(async () => {
  project = await Project.start([DEV, EU]);
  aws = project.aws;
  useTestTime(aws);
  const folder = aws.temporaryFolder();
  mishap = path.join(folder, 'mishap');
  fs.writeFileSync(`${mishap}.js`, MISHAP);
  aws.settings.functionEnvironment.NODE_OPTIONS += ` --require ${mishap}.js`;
  aws.settings.functionEnvironment.MISHAP = mishap;

  await aws.putParameter(DEV, '/colour', 'red');
  await project.write('notes.txt', 'one').app(shop({})).deployPipeline();
  await (await push()).succeeded({ approve: true });
});
afterAll(() => project?.stop());

test('a commit that changes no stack starts one build, and its gate neither diffs nor asks', async () => {
  const run = await (await project.write('README.md', 'Hello').push()).succeeded();

  expect(Object.keys(run.statuses)).toEqual([
    'Source/Source',
    'Synth/Synth',
    'Synth/FindChanges',
    'Closing@Check/CheckSkips',
  ]);
  expect(run.stageStatuses).toMatchObject({ UpdatePipeline: 'Skipped', A: 'Skipped', D: 'Skipped' });
});

test('FindChanges holds lookup roles, and nothing that deploys', async () => {
  const { principal } = aws.calls.findLast(({ operation }) => operation === 'PutJobSuccessResult');
  const roleOf = (kind) => `arn:aws:iam::${EU.account}:role/cdk-hnb659fds-${kind}-role-${EU.account}-${EU.region}`;

  expect(await aws.mayAssume(principal, roleOf('lookup'))).toBe(true);
  expect(await aws.mayAssume(principal, roleOf('deploy'))).toBe(false);
  expect(await aws.mayAssume(principal, roleOf('file-publishing'))).toBe(false);
});

test('a wave runs when a Parameter Store value moved, or a stack was changed, deleted or rolled back by hand', async () => {
  await aws.putParameter(DEV, '/colour', 'blue');
  await addQueueByHand(aws, EU, 'DApi');
  await aws.faults.setStackStatus({ ...DEV, stack: 'BApi' }, 'UPDATE_ROLLBACK_COMPLETE');
  await cloudFormationIn(aws, DEV).send(new DeleteStackCommand({ StackName: 'CApi' }));
  const run = await project.pipeline.start().succeeded({ approve: true });

  expect(await reasons(run)).toEqual({
    A: "stack 'A_Eu_Api' reads '/colour' from Parameter Store, which has a new value",
    B: "stack 'B_Eu_Api' is in UPDATE_ROLLBACK_COMPLETE",
    C: "stack 'C_Eu_Api' does not exist",
    D: "stack 'D_Eu_Api' was changed outside the pipeline",
  });
  expect(await output(DEV, 'AApi', 'Colour')).toBe('blue');
  expect(await output(DEV, 'CApi', 'Taken')).toBe('a');
  expect((await aws.stack(EU, 'DApi')).resources.map(({ logicalId }) => logicalId)).not.toContain('Hotfix');
});

test('a wave runs when only a tag, a parameter, termination protection or an asset changed', async () => {
  project.write('notes.txt', 'two');
  const run = await (await push({ tag: 'b', size: 'b', isProtected: true })).succeeded({ approve: true });

  expect(await reasons(run)).toEqual(
    Object.fromEntries(['A', 'B', 'C', 'D'].map((wave) => [wave, `the release changes stack '${wave}_Eu_Api'`])),
  );
  expect(await output(DEV, 'BApi', 'Chosen')).toBe('b');
});

describe('under the other reading of AWS', () => {
  beforeAll(() => Object.assign(aws.settings, OTHER_READINGS));

  test('a wave runs when an earlier one changes an output that it uses', async () => {
    const run = await (await push({ url: 'b' })).succeeded();

    expect(builds(run)).toEqual(['Synth', 'B_Eu', 'C_Eu']);
    expect(await output(DEV, 'CApi', 'Taken')).toBe('b');
  });

  test('an execution fails if CodePipeline skips a wave that had to run, here for a stack that cannot be read', async () => {
    const lift = aws.faults.deny({ ...EU, operation: 'DescribeStacks' });
    const mend = project.pipeline.skipWrongly('D');
    const run = await project.pipeline.start().finished();
    lift();
    mend();

    expect(await reasons(run)).toEqual({ D: expect.stringContaining('could not be read') });
    expect(run.status).toBe('Failed');
    expect(run.statuses['Closing@Check/CheckSkips']).toBe('Failed');
    expect(run.describe()).toContain("'D' had to run");
    expect(run.describe()).toContain(`cdk-waves start --force --revision ${run.revision}`);
  });
});

describe('nothing is skipped when the function', () => {
  // An execution that was stopped inside the next stage would be reason enough for the one after it.
  beforeAll(() =>
    new CodePipelineClient(aws.clientConfig(TOOLING.account, TOOLING.region)).send(
      new DisableStageTransitionCommand({
        pipelineName: project.pipeline.name,
        stageName: 'UpdatePipeline',
        transitionType: 'Inbound',
        reason: 'Only the findings matter',
      }),
    ),
  );

  test.each([
    ['crashes', () => fs.writeFileSync(mishap, 'crash'), 'it crashed or timed out'],
    ['gets no answer in time', () => fs.writeFileSync(mishap, 'hang'), 'it ran out of time'],
    ['is older than the bundle', answerWithNewerInventory, 'has format 99'],
  ])('%s', async (_how, arrange, reason) => {
    const undo = arrange();
    const run = project.pipeline.start();
    await run.waitForEndOf('FindChanges');
    await run.waitForEndOf('Synth');
    undo?.();
    await run.stop({ abandon: true }).finished();

    expect(Object.values(run.action('FindChanges').variables)).toEqual(['run', 'run', 'run', 'run', 'run']);
    expect((await reasons(run)).D).toContain(reason);
  });
});

function answerWithNewerInventory() {
  const isInventory = (call) => /\/inventories\/\w{64}\.json/.test(call.input.Key);
  return aws.faults.answer({ ...TOOLING, operation: 'GetObject', when: isInventory }, Buffer.from('{ "format": 99 }'));
}
