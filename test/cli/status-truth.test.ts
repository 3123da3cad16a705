import { execFileSync } from 'node:child_process';
import { useAws } from '../support/aws';
import { commit, ScriptedPipeline } from './support/scripted-pipeline';
import { DEV, EU, plan, shop, stage, temporaryFolder, US, wave } from './support/plans';
import { cdkWaves, withoutApp as run } from './support/terminal';

const aws = useAws();
const stageOf = async (id, ...flags) =>
  (await run(['status', '--json', ...flags]))
    .json()
    .waves.flatMap(({ stages }) => stages)
    .find((each) => each.id === id);
const watch = (...flags) => run(['status', '--watch', '--interval', '0.001', ...flags]);
let pipeline;
beforeEach(() => {
  pipeline = new ScriptedPipeline(aws(), shop()).release('one', commit('a'));
});

function amend(stageId, change) {
  const { deployment } = pipeline.read(pipeline.keys.stage(stageId));
  pipeline.record(stageId, { deployment: { ...deployment, ...change(deployment) } });
}
const amendStacks = (stageId, change) =>
  amend(stageId, ({ stacks }) => ({ stacks: stacks.map((each) => ({ ...each, ...change(each) })) }));

describe('one commit is never passed off as another', () => {
  test.each(['Cancelled', 'Superseded'])(
    'when its execution is %s, and the next has another commit',
    async (status) => {
      pipeline.start('two', commit('b')).end(status).release('three', commit('c'));
      for (const flags of [
        ['--revision', 'bbbbbbb'],
        ['--execution', 'two'],
      ]) {
        expect(await watch(...flags)).toMatchObject({
          code: 1,
          out: expect.stringMatching(/\(bbbbbbb\)\. The release of ccccccc took its place/),
        });
      }
    },
  );

  test('but its restart is found behind another push', async () => {
    pipeline
      .start('two', commit('b'))
      .end('Cancelled')
      .start('three', commit('c'))
      .end('Failed')
      .release('four', commit('b'));
    expect((await watch('--execution', 'two', '--json')).json().result).toMatchObject({
      executionId: 'four',
      outcome: 'succeeded',
    });
  });

  test('when --revision is empty', async () => {
    expect((await watch('--revision', '')).code).toBe(2);
  });
});

describe('an execution that an update cut off, and that AWS calls in progress for ever,', () => {
  beforeEach(() => void pipeline.start('two', commit('b')).gate('Prod', 'old', 'old').version++);

  test('is not shown as running, waiting or holding the wave', async () => {
    pipeline.start('three', commit('c')).act('Test', 'Test_Dev', 'InProgress');
    pipeline.states.Prod = { inboundExecutions: [{ pipelineExecutionId: 'three', status: 'InProgress' }] };
    const { out } = await run(['status']);
    expect(out).toContain('Prod Gate stopped');
    expect(out).not.toMatch(/running {2}bbbbbbb|waits for approval|held/);
  });

  test('is not watched for ever', async () => {
    expect(await watch()).toMatchObject({ code: 1, out: expect.stringContaining('stopped before its end') });
  });

  test('is not offered for approval', async () => {
    expect((await run(['approve', '--yes'])).err).toContain('no approval is waiting');
  });
});

test('approve says when newer releases wait behind the one that it offers', async () => {
  pipeline.start('two', commit('b')).gate('Prod', '', '').start('three', commit('c'), { message: 'Mend it' });
  expect((await run(['approve'])).out).toMatch(/1 newer release waits behind this one:\n.*ccccccc {2}Mend it/);
});

describe('a stage is held against CloudFormation', () => {
  const markOf = (name, updated = '2026-01-01T00:00:00.000Z', status = 'CREATE_COMPLETE') => ({
    stackId: `${EU.account}/${name}`,
    updated,
    status,
  });
  const LATER = '2026-02-01T00:00:00.000Z';
  beforeEach(() => {
    amendStacks('Prod_Eu', ({ stackName }) => ({ mark: markOf(stackName) }));
    ['Data', 'Api'].forEach((name) => aws().addStack(EU, name, { CreationTime: markOf(name).updated }));
  });

  test('and shown as changed outside once a stack is updated or deleted', async () => {
    expect((await stageOf('Prod_Eu')).state).toBe('deployed');
    aws().removeStack(EU, 'Api');
    aws().stack(EU, 'Data').LastUpdatedTime = LATER;
    expect((await run(['status'])).out).toMatch(
      /Prod_Eu +changed outside.*Data .* changed outside the pipeline at 2026-02-01.*Api .* was deleted/s,
    );
    expect((await stageOf('Prod_Eu', '--quick')).state).toBe('deployed');
  });

  test.each([
    ['is at work', {}],
    ['failed', { outcome: 'failed', marks: [markOf('Data', LATER)] }],
  ])('but not for what a release did that %s', async (_, lastRun) => {
    aws().stack(EU, 'Data').LastUpdatedTime = LATER;
    pipeline.record('Prod_Eu', { lastRun: { executionId: 'two', ...lastRun } });
    expect((await stageOf('Prod_Eu')).changedOutside).toBeUndefined();
  });

  test('nor while a release deploys over a rollback', async () => {
    amend('Prod_Eu', () => ({ origin: 'rollback' }));
    aws().stack(EU, 'Data').LastUpdatedTime = LATER;
    pipeline.record('Prod_Eu', { lastRun: { executionId: 'two' } });
    pipeline.start('two', commit('b')).act('Prod', 'Prod_Eu', 'InProgress');
    expect((await stageOf('Prod_Eu')).changedOutside).toBeUndefined();
  });

  test('or status says that it could not look', async () => {
    aws().refused = /333333333333/;
    expect(await run(['status'])).toMatchObject({ code: 0, out: expect.stringContaining('would not show in Prod_Eu') });
  });
});

test('a rollback by command makes a failed stage read as rolled back', async () => {
  pipeline.start('two', commit('b')).fail('Test', 'Test_Dev', 'no').end('Failed');
  amend('Test_Dev', () => ({ origin: 'rollback', by: 'kim', time: new Date().toISOString() }));
  const { out } = await run(['status']);
  expect(out).toMatch(/Test {2}rolled back\n.*Test_Dev +rolled back.*\n +rolled back by kim/);
  expect(out).not.toContain('cdk-waves retry');
});

test('a failure is past once a retry has gone back to the diff', async () => {
  pipeline.start('two', commit('b')).gate('Prod', 'old', 'old').fail('Prod', 'Prod_Eu', 'the diff is out of date');
  expect((await stageOf('Prod_Eu')).state).toBe('failed');
  pipeline.gate('Prod', 'fresh', 'fresh');
  expect((await stageOf('Prod_Eu')).state).toBe('deployed');
});

test('a release that was rolled back in one stage only is not offered for a retry', async () => {
  pipeline.start('two', commit('b')).fail('Prod', 'Prod_Eu', 'no').end('Failed');
  expect((await run(['status'])).out).toContain('cdk-waves retry');
  amend('Prod_Eu', () => ({ origin: 'rollback', time: new Date().toISOString() }));
  expect((await run(['status'])).out).not.toContain('cdk-waves retry');
});

test.each([
  ['failed', 'no room', /Prod {2}the rollback failed.*Prod_Eu +failed.*to fffffff that kim began .* failed: no room/s],
  ['started', undefined, /to fffffff that kim began .* still runs, or was interrupted/],
])('a rollback by command that has %s is shown', async (outcome, error, words) => {
  await run(['freeze', '--wave', 'Prod', '--reason', 'Rolling back']);
  pipeline.enter('Prod_Eu', outcome, { origin: 'rollback', by: 'kim', revision: commit('f'), error });
  expect((await run(['status'])).out).toMatch(words);
  pipeline.enter('Prod_Eu', 'succeeded', { origin: 'rollback' });
  expect((await stageOf('Prod_Eu')).unfinishedRollback).toBeUndefined();
});

test('a deployment by hand is behind only if it is of a commit that the pipeline has left behind', async () => {
  pipeline.release('two', commit('b'));
  amend('Prod_Eu', () => ({ origin: 'manual', revision: commit('f') }));
  amend('Prod_Us', () => ({ origin: 'manual', revision: commit('a') }));
  expect([await stageOf('Prod_Eu'), await stageOf('Prod_Us')]).toMatchObject([{ behind: false }, { behind: true }]);
});

test('a renamed wave shows what its stacks have, and a new stage beside it does not', async () => {
  const renamed = plan([
    wave('Test', [stage('Test_Dev', DEV)]),
    wave('Live', [stage('Live_Eu', EU), stage('Live_Us', { ...US, region: 'us-west-2' })]),
  ]);
  new ScriptedPipeline(aws(), renamed);
  expect((await cdkWaves(['status', '--json'], renamed)).json().waves[1].stages).toMatchObject([
    { state: 'deployed', deployedAs: 'Prod_Eu', deployment: { revision: commit('a') } },
    { state: 'not-deployed' },
  ]);
});

test('a skipped wave counts as having the release', async () => {
  pipeline
    .start('two', commit('b'))
    .deploy('Test_Dev')
    .enter('Prod', 'unchanged', { stages: ['Prod_Eu'] })
    .end('Succeeded');
  expect(await stageOf('Prod_Eu')).toMatchObject({
    state: 'unchanged',
    behind: false,
    unchanged: { revision: commit('b') },
  });
  expect(await stageOf('Prod_Us')).toMatchObject({ state: 'deployed', behind: true });
});

test('a skipped wave does not show a release that failed before it got there', async () => {
  const skip = (id, letter) => pipeline.start(id, commit(letter)).enter('Prod', 'unchanged', { stages: ['Prod_Eu'] });
  skip('two', 'b').deploy('Test_Dev').end('Succeeded');
  skip('three', 'c').fail('Test', 'Test_Dev', 'no').end('Failed');

  expect((await stageOf('Prod_Eu')).unchanged.revision).toBe(commit('b'));
  const [{ releases }] = (await run(['history', '--stage', 'Prod_Eu', '--json'])).json().stages;
  expect(releases.map(({ revision }) => revision[0])).toEqual(['b', 'a']);
});

test.each([
  ['is cut short', '{ "format": 1, "sta', 'not valid JSON'],
  ['lacks its stacks', '{ "format": 1 }', "has no valid 'knownStacks'"],
  ['has a newer format', '{ "format": 9 }', 'upgrade cdk-wave-pipeline'],
])('a record that %s costs its own stage alone, and gives the way out', async (_, text, reason) => {
  aws().objects.set(pipeline.keys.stage('Test_Dev'), text);

  expect(await stageOf('Test_Dev')).toMatchObject({ state: 'unknown', unreadable: expect.stringContaining(reason) });
  expect((await stageOf('Prod_Eu')).state).toBe('deployed');
  expect((await run(['status'])).out).toContain('aws s3 mv s3://artifacts/cdk-waves/Shop/stages/Test_Dev.json');
  expect((await run(['rollback', '--wave', 'Test', '--yes'])).err).toContain('aws s3 mv');
  expect((await run(['rollback', '--wave', 'Prod', '--yes'])).err).toContain('no earlier good release');
});

test('a resource that CloudFormation failed to delete is named', async () => {
  const undeleted = [{ logicalId: 'Files', type: 'AWS::S3::Bucket', physicalId: 'files-1', reason: 'not empty' }];
  amendStacks('Prod_Eu', ({ stackName }) => (stackName === 'Data' ? { undeleted } : {}));
  expect((await run(['status'])).out).toMatch(
    /failed to delete Files \(AWS::S3::Bucket files-1\) from Data.*not empty/,
  );
});

test("the CDK's own outputs are shown only when asked for", async () => {
  amendStacks('Prod_Eu', () => ({ outputs: { Url: 'x', ExportsOutputRefQueue1A2B: 'y' } }));
  expect((await run(['status'])).out).not.toContain('ExportsOutput');
  expect((await run(['status', '--all-outputs'])).out).toContain('Api.ExportsOutputRefQueue1A2B = y');
  expect((await run(['status', '--json'])).out).toContain('ExportsOutput');
});

test('--commits lists what a stage lacks of the checkout', async () => {
  const cwd = temporaryFolder();
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
  const git = (...args) =>
    execFileSync('git', [...identity, ...args], { cwd, stdio: 'pipe' })
      .toString()
      .trim();
  git('init');
  ['Open', 'Add search', 'Mend search'].forEach((message) => git('commit', '--allow-empty', '-m', message));
  amend('Prod_Eu', () => ({ revision: git('rev-parse', 'HEAD~2') }));
  expect((await run(['status', '--commits'], { cwd })).out).toMatch(
    /Test_Dev, Prod_Us \(aaaaaaa\): this checkout does not know.*\nNot in Prod_Eu .*:\n.*Mend search\n.*Add search$/,
  );
});

test("--commits in another repository's checkout compares with the newest release", async () => {
  const cwd = temporaryFolder();
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
  execFileSync('git', ['init'], { cwd, stdio: 'pipe' });
  execFileSync('git', [...identity, 'commit', '--allow-empty', '-m', 'Notes'], { cwd });
  expect((await run(['status', '--commits'], { cwd })).out).toContain('nothing of the newest release');
});
