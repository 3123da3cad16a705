import * as fs from 'node:fs';
import * as path from 'node:path';
import { runCli } from '../../lib/cli/program';
import { deploy, plan, queue, remember, synth, template, TOOLING, US, world } from '../diff/world';

function cdkWavesDiff(...args) {
  synth();
  return run(args);
}

async function run(args) {
  const [out, err] = [[], []];
  const code = await runCli(['diff', '--app', world.folder, ...args], {
    out: (line) => out.push(line),
    err: (line) => err.push(line),
    colour: false,
    cwd: world.folder,
  });
  return { code, out: out.join('\n'), err: err.join('\n') };
}

beforeEach(() => {
  deploy('Api', queue(), { env: US });
  plan('Test_Dev_Api', queue(), { env: US });
  deploy('Api', queue({ QueueName: 'a' }));
  plan('Prod_Eu_Api', queue({ QueueName: 'b' }));
});

test('it prints what is risky first, and succeeds', async () => {
  const { code, out } = await cdkWavesDiff();
  expect(code).toBe(0);
  expect(out.split('\n')).toEqual([
    'Shop: 1 stack changes, 1 replacement',
    '',
    'Risky changes',
    '  Prod_Eu_Api',
    '      Replacement: queue Queue is replaced because of QueueName',
    '',
    'Changed: Prod_Eu_Api',
    '  Prod_Eu_Api (Api in 333333333333/eu-central-1)',
    '  ! queue Queue: replaced  [AWS::SQS::Queue Queue]',
    '      - QueueName: a',
    '      + QueueName: b  (can cause replacement)',
    '',
    'Unchanged: 1 stack',
  ]);
});

test('--json prints only the report, of the chosen stage', async () => {
  expect(JSON.parse((await cdkWavesDiff('--json', '--stage', 'Test_Dev')).out)).toMatchObject({
    format: 1,
    verdict: 'unchanged',
    unchanged: [{ id: 'Test_Dev_Api' }],
  });
});

test('--markdown folds the details away, but not the risks', async () => {
  expect((await cdkWavesDiff('--markdown')).out).toMatch(
    /^### 1 stack changes, 1 replacement\n[^]*\*\*Risky changes\*\*[^]*<details><summary><code>Changed: Prod_Eu_Api/,
  );
});

test.each([
  ['Prod', 1],
  ['Test', 0],
])('with --fail, wave %s exits with %d', async (wave, code) => {
  expect((await cdkWavesDiff('--fail', '--wave', wave)).code).toBe(code);
});

test('an incomplete diff is printed, and exits with 1', async () => {
  world.denied.push(US.account);
  expect(await cdkWavesDiff()).toMatchObject({
    code: 1,
    out: expect.stringContaining('1 stack could not be compared, 1 stack changes'),
  });
});

test("it mentions the pipeline's orphans", async () => {
  plan('Pipeline', queue(), { env: TOOLING });
  deploy('Left', queue());
  remember('Prod_Eu', ['Left']);
  expect((await cdkWavesDiff()).out).toContain('Left in 333333333333/eu-central-1, from Prod_Eu');
});

describe('with a version constraint on Prod_Eu', () => {
  async function reportOf(command, ...args) {
    synth(world.folder, {
      version: { from: 'command', command },
      stage: (id) => (id === 'Prod_Eu' ? { versionConstraint: '>=2' } : {}),
    });
    return JSON.parse((await run(['--json', ...args])).out);
  }

  test.each([
    ['echo 1.4.0', []],
    ['echo 2.0.0', ['--release-version', '1.4.0']],
  ])('the stage is passed over by the version of %s %j', async (command, args) => {
    expect(await reportOf(command, ...args)).toMatchObject({
      verdict: 'unchanged',
      passedOver: [{ stage: 'Prod_Eu', reason: "version 1.4.0 does not meet '>=2'" }],
    });
  });

  test('a stack that only the newer line lacks is no orphan of a stage that is passed over', async () => {
    plan('Pipeline', queue(), { env: TOOLING });
    deploy('Left', queue());
    remember('Prod_Eu', ['Left']);
    expect([(await reportOf('echo 1.4.0')).orphans, (await reportOf('echo 2.0.0')).orphans]).toMatchObject([
      [],
      [{ stackName: 'Left' }],
    ]);
  });

  test('a version that meets it compares the stage', async () => {
    expect(await reportOf('echo 2.0.0')).toMatchObject({ verdict: 'risky', passedOver: [], notes: [] });
  });

  test.each(['true', 'false'])("every stage is compared when the command '%s' gives no version", async (command) => {
    expect(await reportOf(command)).toMatchObject({
      verdict: 'risky',
      passedOver: [],
      notes: [expect.stringContaining('No release version was found')],
    });
  });
});

describe('--against', () => {
  const older = () => path.join(world.folder, 'older');
  const stackOf = (id) => world.planned.find(({ stack }) => stack.id === id);

  beforeEach(() => {
    world.denied.push('GetCallerIdentity', 'AssumeRole', 'DescribeStacks');
    synth(older());
  });

  test('compares with another assembly, and asks AWS nothing', async () => {
    expect(await cdkWavesDiff('--against', older(), '--fail')).toMatchObject({
      code: 0,
      out: expect.stringContaining('No changes'),
    });
    stackOf('Prod_Eu_Api').body = queue({ QueueName: 'c' });
    expect(await cdkWavesDiff('--against', older(), '--fail-on-risk')).toMatchObject({
      code: 1,
      out: expect.stringContaining('Replacement: queue Queue is replaced because of QueueName'),
    });
  });

  test('a routine change passes --fail-on-risk, and a denied one fails without it', async () => {
    stackOf('Prod_Eu_Api').body = queue({ QueueName: 'b', DelaySeconds: 1 });
    expect((await cdkWavesDiff('--against', older(), '--fail-on-risk')).code).toBe(0);
    world.rules['Prod'] = [{ effect: 'deny', reason: 'no', properties: ['DelaySeconds'] }];
    expect((await cdkWavesDiff('--against', older())).code).toBe(1);
  });

  test('a step that the other assembly lacks is shown, and is risky', async () => {
    const shell = { commands: ['drop-table'], env: {}, envFromOutputs: {}, providedEnv: [] };
    synth(world.folder, { stage: (id) => ({ pre: [{ id: 'Migrate', name: `${id}.Migrate`, level: 0, shell }] }) });
    expect(await run(['--against', older(), '--fail-on-risk'])).toMatchObject({
      code: 1,
      out: expect.stringMatching(/Step Prod_Eu.Migrate is new\s+\+ \$ drop-table/),
    });
  });

  test('what only AWS knows is the same on both sides', async () => {
    const Parameters = {
      Stored: { Type: 'AWS::SSM::Parameter::Value<String>', Default: '/name' },
      Secret: { Type: 'String', NoEcho: true },
      Bound: { Type: 'String' },
      Unset: { Type: 'String' },
    };
    const app = (DelaySeconds) => ({
      ...queue({ QueueName: { 'Fn::Sub': '${Stored}${Secret}${Bound}${Unset}' }, DelaySeconds }),
      Parameters,
    });
    const parameters = { Secret: 'hidden', Bound: { stage: 'Test_Dev', stack: 'Test_Dev_Api', output: 'Url' } };
    plan('Prod_Eu_Web', app(0), { parameters });
    synth(older());
    stackOf('Prod_Eu_Web').body = app(1);
    expect(JSON.parse((await cdkWavesDiff('--against', older(), '--json')).out)).toMatchObject({
      verdict: 'safe',
      groups: [{ changes: [{ details: [{ path: 'DelaySeconds' }] }] }],
    });
  });

  test('a value from outside the app changes only when it comes from another place', async () => {
    const take = (name) => (stackOf('Prod_Eu_Web').stack.values = { Name: { kind: 'parameter', name } });
    const against = async () => (await cdkWavesDiff('--against', older())).out;
    plan('Prod_Eu_Web', { ...queue({ QueueName: { Ref: 'Name' } }), Parameters: { Name: { Type: 'String' } } });
    take('/old');
    expect(await against()).toContain('ssm:/old');
    synth(older());
    expect(await against()).toContain('No changes');
    take('/new');
    expect(await against()).toMatch(/Replacement[^]*ssm:\/old[^]*ssm:\/new/);
  });

  test('follows an export that changes, and names a stack that only the other assembly has', async () => {
    const data = (Value) => ({ ...queue(), Outputs: { Name: { Value, Export: { Name: 'name' } } } });
    plan('Prod_Eu_Data', data('a'));
    plan('Prod_Eu_Web', queue({ QueueName: { 'Fn::ImportValue': 'name' } }));
    plan('Prod_Eu_Old', queue());
    synth(older());
    world.planned.pop();
    stackOf('Prod_Eu_Data').body = data('b');
    const { out } = await cdkWavesDiff('--against', older());
    expect(out).toMatch(/Prod_Eu_Web\n +Replacement[^]*Only the other assembly has Prod_Eu_Old/);
  });

  test('takes two assemblies of an app that has no waves', async () => {
    stackOf('Prod_Eu_Api').body = template({});
    synth();
    [world.folder, older()].forEach((folder) => fs.rmSync(path.join(folder, 'cdk-waves'), { recursive: true }));
    expect((await run(['--against', older(), '--html'])).out).toMatch(/^<!doctype html>[^]*queue Queue is deleted/);
  });
});

test.each([
  [['--against', 'nowhere'], "'nowhere' is no cloud assembly"],
  [['--json', '--markdown'], 'cannot be used with'],
  [['--release-version', 'next'], 'no semantic version'],
  [['--wave', 'Prd'], "did you mean 'Prod'"],
])('%j is wrong usage', async (args, message) => {
  expect(await cdkWavesDiff(...args)).toMatchObject({ code: 2, out: '', err: expect.stringContaining(message) });
});
