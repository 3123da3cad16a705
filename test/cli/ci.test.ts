import * as fs from 'node:fs';
import * as path from 'node:path';
import { parse } from 'yaml';
import { runCli } from '../../lib/cli/program';
import { deploy as deployStack, EU, plan, queue, resource, synth, template, US, world } from '../diff/world';
import { projectWithCli, temporaryFolder } from './support/plans';
import { argumentsOf, commandsOf } from './support/workflows';

const DENYING = {
  policy: 'always',
  rules: [{ effect: 'deny', actions: ['REPLACE'], resourceTypes: ['AWS::SQS::Queue'], reason: 'orders are kept' }],
};

const deploy = (name, body, fields = {}) => deployStack(name, body, { StackId: name, ...fields });

async function run(args, cwd = world.folder) {
  const [out, err] = [[], []];
  const code = await runCli(args, { out: (line) => out.push(line), err: (line) => err.push(line), colour: false, cwd });
  return { code, out: out.join('\n'), err: err.join('\n') };
}

function edit(name, change) {
  const file = path.join(world.folder, name);
  const json = JSON.parse(fs.readFileSync(file, 'utf8'));
  change(json);
  fs.writeFileSync(file, JSON.stringify(json));
}

beforeEach(() => {
  deploy('Api', queue(), { env: US });
  plan('Test_Dev_Api', queue(), { env: US });
  deploy('Api', queue({ QueueName: 'a' }));
  plan('Prod_Eu_Api', queue({ QueueName: 'b' }));
});

describe('ci comment', () => {
  const comment = () => run(['ci', 'comment', '--app', world.folder, '--lookup-role', 'arn:*:iam::*:role/lookup-*']);

  test('has a row for each wave, and the report of each that changes', async () => {
    synth();
    const { code, out } = await comment();
    expect(code).toBe(0);
    expect(out).toContain('<tr><td><code>Test</code></td><td>unchanged</td><td>No changes</td></tr>');
    expect(out).toMatch(
      /<code>Prod<\/code><\/td><td>risky<\/td>[^]*### 1 stack changes, 1 replacement[^]*QueueName: b/,
    );
    expect(out.match(/^### /gm)).toHaveLength(1);
  });

  test('names a new value from outside the app, which it does not read', async () => {
    plan('Prod_Eu_Web', { ...queue({ QueueName: { Ref: 'Name' } }), Parameters: { Name: { Type: 'String' } } });
    world.planned.at(-1).stack.values = { Name: { kind: 'parameter', name: '/shop/name' } };
    synth();
    expect((await comment()).out).toMatch(/Prod<\/code><\/td><td>risky[^]*ssm:\/shop\/name/);
  });

  test('says which wave a deny rule will stop', async () => {
    const { waves } = synth();
    synth(world.folder, { waves: waves.map((wave) => ({ ...wave, approval: DENYING })) });
    expect((await comment()).out).toMatch(/Prod<\/code><\/td><td><b>denied[^]*orders are kept/);
  });

  test("runs neither the plan's version command nor anything else of the assembly", async () => {
    const trace = path.join(temporaryFolder(), 'ran');
    synth(world.folder, {
      version: { from: 'command', command: `touch ${trace}; echo 1.0.0` },
      stage: () => ({ versionConstraint: '>=2' }),
    });
    fs.writeFileSync(path.join(world.folder, 'cdk-waves/runner.js'), `require('fs').writeFileSync('${trace}', '')`);
    expect((await comment()).out).toContain('QueueName: b');
    expect((await run(['ci', 'comment', '--app', `touch ${trace}`])).code).toBe(1);
    expect(fs.existsSync(trace)).toBe(false);
  });

  test("keeps the assembly's text out of the comment's markup", async () => {
    const text = '\n```\n\n</code></details>@everyone [click](https://example.com) <img src=x>';
    plan('Prod_Eu_Other', template({ [text]: resource('SQS::Queue', { QueueName: text }) }));
    world.planned.at(-1).stack.stackName = text;
    synth();
    const { out } = await comment();
    expect(out).toContain('@everyone');
    expect(out.replace(/^(`{3,})diff\n[^]*?\n\1$/gm, '').replace(/<code>[^<\n]*<\/code>/g, '')).not.toMatch(
      /@|click|<img/,
    );
  });

  test("fits GitHub's limit, and still shows something of each wave", async () => {
    const queues = (wave) =>
      Array.from({ length: 300 }, (_, index) => [
        `${wave}Queue${index}${'x'.repeat(80)}`,
        resource('SQS::Queue', { DelaySeconds: index }),
      ]);
    const waves = ['A', 'B', 'C', 'D'];
    waves.forEach((wave) => plan(`${wave}_Eu_Big${wave}`, template(Object.fromEntries(queues(wave)))));
    synth();
    const { out } = await comment();
    expect(Buffer.byteLength(out)).toBeGreaterThan(55_000);
    expect(Buffer.byteLength(out)).toBeLessThan(64_000);
    waves.forEach((wave) => expect(out).toContain(`${wave}Queue0`));
    expect(out).toContain('QueueName: b');
  });

  const stackWith = (fields) => () => {
    Object.assign(world.planned[1].stack, fields);
    synth();
  };
  const artifactWith = (id, artifact) => () =>
    edit('manifest.json', ({ artifacts }) => (artifacts[id] = { ...artifacts[id], ...artifact }));
  const nested = (directoryName) =>
    artifactWith('Inner', { type: 'cdk:cloud-assembly', properties: { directoryName } });
  const asset = (file) => () =>
    edit('Prod_Eu_Api.assets.json', (manifest) => (manifest.files = { one: { source: { path: file } } }));

  test.each([
    [
      'a deploy role',
      stackWith({ lookupRoleArn: `arn:aws:iam::${EU.account}:role/cdk-x-deploy-role-1` }),
      'only lookup roles',
    ],
    [
      'a role below a path',
      stackWith({ lookupRoleArn: `arn:aws:iam::${EU.account}:role/lookup-x/Admin` }),
      'only lookup roles',
    ],
    ['no role', stackWith({ lookupRoleArn: undefined }), "the caller's own credentials"],
    ['a region that is none', stackWith({ region: 'nowhere' }), 'which is no account and region'],
    ['markup as a wave', () => synth(world.folder, { waves: [{ id: '<b>', stages: [] }] }), "which is no wave's id"],
    [
      'a template above it',
      artifactWith('Prod_Eu_Api', { properties: { templateFile: '../other.json' } }),
      'outside its folder',
    ],
    [
      'an asset manifest above it',
      artifactWith('Prod_Eu_Api.assets', { properties: { file: '../other.json' } }),
      'outside its folder',
    ],
    ['a nested template above it', asset('x/../../other.json'), 'outside its folder'],
    ['an absolute path', () => asset(path.join(temporaryFolder(), 'other.json'))(), 'outside its folder'],
    ['an assembly above it', nested('..'), 'outside its folder'],
    ['itself', nested('.'), 'twice'],
    ['a link', () => fs.symlinkSync(temporaryFolder(), path.join(world.folder, 'link')), "'link' is a link"],
  ])('refuses an assembly with %s before it assumes any role', async (_, spoil, message) => {
    synth();
    spoil();
    expect(await comment()).toEqual({ code: 1, out: '', err: expect.stringContaining(message) });
    expect(world.assumed).toEqual([]);
  });
});

describe('behind a gate, the exported workflow', () => {
  const LATER = { LastUpdatedTime: '2026-02-01T00:00:00Z' };
  let cwd, jobs, env;

  async function exportWith(approval) {
    const { waves } = synth();
    const withDefaults = (wave) => ({
      ...wave,
      ...{ windows: [], pre: [], post: [], approval: wave.id === 'Prod' ? approval : undefined },
      stages: wave.stages.map((stage) => ({ ...stage, selectors: [`${stage.id}_*`], pre: [], post: [] })),
    });
    cwd = projectWithCli((folder) => `require('fs').writeFileSync('${folder}/deployed', '')`);
    fs.writeFileSync(path.join(cwd, 'package.json'), '{}');
    env = { RUNNER_TEMP: temporaryFolder(), GITHUB_STEP_SUMMARY: 'summary' };
    synth(path.join(cwd, 'cdk.out'), { waves: waves.map(withDefaults) });
    jobs = parse((await run(['export', 'github', '--app', 'cdk.out', '--output', '-'], cwd)).out).jobs;
  }

  /** Runs the command that one of a job's steps holds. */
  const stepOf = (job, words) =>
    run(
      argumentsOf(
        commandsOf(jobs[job]).find((step) => step.includes(words)),
        env,
      ),
      cwd,
    );

  async function approve() {
    deploy('Api', queue(), { env: { ...EU, region: 'eu-west-1' } });
    plan('Prod_Ie_Api', queue({ DelaySeconds: 1 }), { env: { ...EU, region: 'eu-west-1' } });
    plan('Prod_Eu_New', queue());
    await exportWith({ policy: 'always' });
    fs.writeFileSync(path.join(env.RUNNER_TEMP, 'stack-notes.json'), (await stepOf('Prod__diff', 'note-stacks')).out);
  }

  function update(body, fields = {}, index = 1) {
    Object.assign(world.deployed[index], { TemplateBody: JSON.stringify(body), ...LATER, ...fields });
  }

  test.each([
    [
      'a hotfix',
      () => update(queue({ QueueName: 'hotfix' })),
      '(Api in 333333333333/eu-central-1) was updated at 2026-02-01',
    ],
    ['a new tag', () => update(queue({ QueueName: 'a' }), { Tags: [{ Key: 'a', Value: 'b' }] }), 'was updated'],
    ['a deletion', () => world.aws.removeStack(EU, 'Api'), '(Api in 333333333333/eu-central-1) was deleted'],
    [
      'a stack that someone else created',
      () => deploy('New', queue({ QueueName: 'x' })),
      '(New in 333333333333/eu-central-1) was created',
    ],
    [
      'a switch of termination protection',
      () => (world.deployed[1].EnableTerminationProtection = true),
      'had its termination protection switched',
    ],
    ['a deployment under way', () => update(queue(), { StackStatus: 'UPDATE_IN_PROGRESS' }), 'is being changed'],
    [
      'a hotfix of another stage of the wave',
      () => update(queue({ QueueName: 'x' }), {}, 2),
      "'Prod_Ie_Api' (Api in 333333333333/eu-west-1) was updated",
    ],
  ])('stops after %s, and says how to get a fresh diff', async (_, happen, message) => {
    await approve();
    happen();
    const { code, err } = await stepOf('Prod_Eu', 'check-stacks');
    expect([code, err]).toEqual([1, expect.stringContaining(message)]);
    expect(err).toContain('Run the job with the diff again');
  });

  test.each([
    ['nothing', () => undefined],
    ["the release's own partial deployment", () => update(queue({ QueueName: 'b' }))],
    [
      'an update that was rolled back',
      () => update(queue({ QueueName: 'a' }), { StackStatus: 'UPDATE_ROLLBACK_COMPLETE' }),
    ],
    ['a first deployment that failed', () => deploy('New', queue(), { StackStatus: 'ROLLBACK_COMPLETE' })],
    ['another job has begun its stage', () => update(queue(), { StackStatus: 'UPDATE_IN_PROGRESS' }, 2)],
    ['a change in another wave', () => update(queue({ QueueName: 'x' }), {}, 0)],
  ])('goes on after %s', async (_, happen) => {
    await approve();
    happen();
    expect(await stepOf('Prod_Eu', 'check-stacks')).toMatchObject({ code: 0 });
  });

  test('stops at a denied change in the job of the diff, and again after an approval', async () => {
    await exportWith(DENYING);
    const diff = await stepOf('Prod__diff', '--markdown');
    expect([diff.code, diff.out]).toEqual([1, expect.stringContaining('orders are kept')]);
    expect([jobs.Prod__gate.needs, jobs.Prod_Eu.needs]).toEqual([['Prod__diff'], ['Prod__gate']]);
    expect(JSON.stringify(jobs)).not.toMatch(/continue-on-error|always\(\)|\|\| true/);
    const deployment = await stepOf('Prod_Eu', '--yes');
    expect([deployment.code, deployment.err]).toEqual([1, expect.stringContaining('orders are kept')]);
    expect(fs.existsSync(path.join(cwd, 'deployed'))).toBe(false);
  });

  test('checks before it deploys, with the notes that the diff job uploaded', async () => {
    await approve();
    const [notes, check, deployment] = jobs.Prod_Eu.steps.slice(-3);
    expect([notes.with.name, check.run, deployment.name]).toEqual([
      jobs.Prod__diff.steps.at(-1).with.name,
      expect.stringContaining('check-stacks'),
      'Deploy',
    ]);
    expect(commandsOf(jobs.Test_Dev).join()).not.toContain('check-stacks');
  });
});
