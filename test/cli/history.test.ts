import { readHistories } from '../../lib/state/history/read';
import { DeployedPipeline } from '../../lib/cli/pipeline/deployed-pipeline';
import { readLineage } from '../../lib/cli/pipeline/lineage';
import { lastGoodTargets, namedTargets } from '../../lib/state/history/targets';
import { Aws } from '../../lib/system/sessions';
import { useAws } from '../support/aws';
import { commit, ScriptedPipeline } from './support/scripted-pipeline';
import { DEV, EU, plan, shop, stage, TOOLING, wave } from './support/plans';
import { withoutApp as run } from './support/terminal';

const aws = useAws();
const histories = async (...flags) => (await run(['history', '--json', ...flags])).json().stages;
const outcomes = async (id) =>
  (await histories('--stage', id))[0].releases.map(({ revision, outcome }) => `${revision[0]} ${outcome}`);
let pipeline;
beforeEach(() => {
  pipeline = new ScriptedPipeline(aws(), shop());
});

const begin = (letter) => pipeline.start(`${letter}${pipeline.executions.length}`, commit(letter));
const succeed = (id, more = {}) => pipeline.enter(id, 'succeeded', { parameters: {}, ...more }).deploy(id);
const fail = (id) => pipeline.enter(id, 'failed', { error: 'no' }).fail('Prod', id, 'no').end('Failed');
const release = (letter, more = {}) => (
  begin(letter),
  succeed('Prod_Eu', more),
  succeed('Prod_Us', more).end('Succeeded')
);
const command = (origin, id, letter, outcome = 'succeeded') =>
  pipeline.enter(id, outcome, { origin, revision: commit(letter), executionId: `command${pipeline.clock}`, by: 'kim' });
const answer = (status, text) =>
  pipeline.act('Prod', 'Approve', status, {
    input: { actionTypeId: { category: 'Approval' } },
    updatedBy: 'arn:aws:iam::111111111111:user/lee',
    output: { executionResult: { externalExecutionSummary: text } },
  });

describe('history', () => {
  test('lists what was deployed, failed, rejected and rolled back, with who answered the gate', async () => {
    begin('a');
    answer('Succeeded', 'Routine');
    succeed('Prod_Eu', { version: '1.0.0' }).end('Succeeded');
    release('b');
    command('rollback', 'Prod_Eu', 'a');
    begin('c');
    answer('Failed', 'Not today').end('Failed');
    begin('d');
    fail('Prod_Eu');
    const { out } = await run(['history', '--stage', 'Prod_Eu']);
    expect(
      out
        .replaceAll(/\d{4}-\d\d-\d\d \d\d:\d\d UTC/g, 'TIME')
        .split('\n')
        .map((line) => line.trim().replaceAll(/ +/g, ' ')),
    ).toEqual([
      'Prod_Eu',
      'TIME ddddddd failed Commit d3',
      'no',
      'TIME ccccccc rejected Commit c2',
      'rejected by lee: Not today',
      'TIME aaaaaaa succeeded',
      'a rollback by kim',
      'TIME bbbbbbb rolled back current Commit b1',
      'TIME 1.0.0 (aaaaaaa) succeeded Commit a0',
      'approved by lee: Routine',
    ]);
    expect((await histories('--limit', '2'))[1].releases).toHaveLength(2);
  });

  test("the releases of 0.1.0 come from CodePipeline's list, but for one that passed the stage over", async () => {
    pipeline.release('one', commit('a')).start('two', commit('b')).fail('Prod', 'Prod_Eu', 'no').end('Failed');
    begin('c').act('Prod', 'Prod_Eu', 'Succeeded').end('Succeeded');
    expect(await outcomes('Prod_Eu')).toEqual(['b failed', 'a succeeded']);
  });

  test('a deployment whose build was killed has failed, and one of a command that died is unfinished', async () => {
    begin('a').enter('Prod_Eu', 'started').act('Prod', 'Prod_Eu', 'Failed').end('Failed');
    command('manual', 'Prod_Eu', 'b', 'started');
    expect(await outcomes('Prod_Eu')).toEqual(['b unfinished', 'a failed']);
  });

  test("names a person who approved, and not the function's role when a gate opened itself", async () => {
    const comment = 'Approved automatically: the diff is safe';
    release('a', { approval: { by: 'arn:aws:sts::111111111111:assumed-role/Stack-PipelineGatesRoleBAED/x', comment } });
    release('b', { approval: { by: 'arn:aws:iam::111111111111:user/lee', comment } });
    const { out } = await run(['history', '--stage', 'Prod_Eu']);
    expect(out.match(/^ +.*Approved.*/gm).map((line) => line.trim())).toEqual([`approved by lee: ${comment}`, comment]);
  });

  test('a renamed stage keeps its history', async () => {
    release('a');
    const { executions, actions, clock } = pipeline;
    pipeline = new ScriptedPipeline(
      aws(),
      plan([wave('Test', [stage('Test_Dev', DEV)]), wave('Live', [stage('Live_Eu', EU)])]),
    );
    Object.assign(pipeline, { executions, actions, clock });
    begin('b');
    succeed('Live_Eu');
    expect(await outcomes('Live_Eu')).toEqual(['b succeeded', 'a succeeded']);
  });
});

test('a release beyond the entries that were read is left out, since it would lack its parameters', async () => {
  [...'abcd'].forEach((letter) => release(letter));
  const deployed = await DeployedPipeline.find(new Aws(), 'Shop', TOOLING);
  const read = await readHistories(await readLineage(deployed), ['Prod_Eu'], 2);
  expect(read[0].releases.map(({ revision, parameters }) => [revision[0], parameters])).toEqual([
    ['d', {}],
    ['c', {}],
  ]);
});

describe('the last good release', () => {
  const letters = (targets) => targets.map(({ release }) => release?.revision[0] ?? '-').join('');
  const rollBack = (letter) => ['Prod_Eu', 'Prod_Us'].forEach((id) => command('rollback', id, letter));

  test.each([
    ['before the one that stands', 'aa', () => {}],
    ['before one that was released twice', 'aa', () => release('b')],
    [
      'the one that stands, after one that failed halfway',
      'bb',
      () => (begin('c'), succeed('Prod_Eu'), fail('Prod_Us')),
    ],
    ['the one that stands, in a stage that the failed one never reached', 'bb', () => (begin('c'), fail('Prod_Eu'))],
    [
      'not one that failed in another stage',
      'bb',
      () => (begin('c'), succeed('Prod_Eu'), fail('Prod_Us'), release('d')),
    ],
    [
      'one that a retry mended',
      'cc',
      () => (begin('c'), succeed('Prod_Eu'), fail('Prod_Us'), succeed('Prod_Us').end('Succeeded'), release('d')),
    ],
    ['not one that failed its step', 'bb', () => (release('c').act('Prod', 'Prod.Smoke', 'Failed'), release('d'))],
    [
      'not one that was stopped before its step had ended',
      'bb',
      () => (release('c').act('Prod', 'Prod.Smoke', 'Abandoned').end('Stopped'), release('d')),
    ],
    [
      'before all that have the same content',
      'bb',
      () => ['c', 'd'].forEach((letter) => release(letter, { content: 'same' })),
    ],
    [
      'one of the same commit with other content',
      'cc',
      () => ['x', 'y'].forEach((content) => release('c', { content })),
    ],
    ['not one that a rollback went back past', '99', () => (rollBack('9'), release('c'))],
    ['unmoved by a rejection', 'aa', () => (begin('c'), answer('Failed', 'no'))],
    ['unmoved by a refusal', 'aa', () => begin('c').enter('Prod_Eu', 'failed', { untouched: true }).end('Failed')],
    ['unmoved by a skip', 'aa', () => begin('c').enter('Prod', 'unchanged', { stages: ['Prod_Eu', 'Prod_Us'] })],
    ['the same after a rollback', 'aa', () => rollBack('a')],
    ['the same after half a rollback', 'aa', () => command('rollback', 'Prod_Eu', 'a', 'started')],
    ['not one that was rolled back', 'aa', () => (rollBack('a'), release('c'))],
    ['the one that a rollback has brought back', 'bb', () => (rollBack('a'), rollBack('b'), release('c'))],
    [
      "the pipeline's last, after a deployment by hand of the same commit",
      'bb',
      () => command('manual', 'Prod_Eu', 'b'),
    ],
  ])('is %s', async (_, expected, afterwards) => {
    release('9');
    release('a');
    release('b');
    afterwards();
    expect(letters(lastGoodTargets(await histories('--wave', 'Prod')))).toBe(expected);
  });

  test('is none in a stage that the release added', async () => {
    begin('a');
    succeed('Prod_Eu').end('Succeeded');
    release('b');
    expect(letters(lastGoodTargets(await histories('--wave', 'Prod')))).toBe('a-');
  });

  test('--to 1 does not find a commit that begins with 1', async () => {
    release('1');
    release('b');
    const known = await histories('--wave', 'Prod');
    expect(['1', '111', '1111'].map((to) => letters(namedTargets(known, to)))).toEqual(['--', '--', '11']);
  });

  test('--to a release that skipped the wave takes what stood there then, unless that was deployed by hand', async () => {
    release('a');
    command('manual', 'Prod_Us', 'f');
    begin('b').enter('Prod', 'unchanged', { stages: ['Prod_Eu', 'Prod_Us'], version: '2.0.0' });
    release('c');
    const known = await histories('--wave', 'Prod');
    expect(['2.0.0', 'bbbb'].map((to) => letters(namedTargets(known, to)))).toEqual(['a-', 'a-']);
  });

  test('--to an execution tells two releases of one commit apart', async () => {
    release('a', { checksum: 'good' });
    release('a', { checksum: 'bad' });
    const known = await histories('--stage', 'Prod_Eu');
    expect(['aaaa', 'a0'].map((to) => namedTargets(known, to)[0].release.checksum)).toEqual(['bad', 'good']);
  });

  test('three releases of one commit with three images are told apart, and a rollback goes back one', async () => {
    ['1111', '2222', '3333'].forEach((digest) => release('a', { inputs: { Image: `sha256:${digest}` } }));
    const known = await histories('--stage', 'Prod_Eu');

    expect(lastGoodTargets(known)[0].release.inputs).toEqual({ Image: 'sha256:2222' });
    expect(namedTargets(known, '1111')[0].takenOut).toHaveLength(2);
    expect((await run(['history', '--stage', 'Prod_Eu'])).out).toMatch(/aaaaaaa with Image 3333.*2222.*1111/s);
  });

  test('can be passed by with a version or a commit', async () => {
    release('a', { version: '1.0.0' });
    release('b', { version: '1.0.1' });
    const known = await histories('--wave', 'Prod');
    expect(['1.0.0', 'v1.0.1', 'bbbb', '1.0', 'c'].map((to) => letters(namedTargets(known, to)))).toEqual([
      'aa',
      'bb',
      'bb',
      '--',
      '--',
    ]);
  });
});
