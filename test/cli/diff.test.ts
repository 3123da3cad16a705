import { runCli } from '../../lib/cli/program';
import { deploy, plan, queue, remember, synth, TOOLING, US, world } from '../diff/world';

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

test.each([
  [['--json', '--markdown'], 'cannot be used with'],
  [['--release-version', 'next'], 'no semantic version'],
  [['--wave', 'Prd'], "did you mean 'Prod'"],
])('%j is wrong usage', async (args, message) => {
  expect(await cdkWavesDiff(...args)).toMatchObject({ code: 2, out: '', err: expect.stringContaining(message) });
});
