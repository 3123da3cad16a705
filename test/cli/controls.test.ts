import { FORCE_VARIABLE } from '../../lib/plan/names';
import { fault, useAws } from '../support/aws';
import { commit, ScriptedPipeline } from './support/scripted-pipeline';
import { shop } from './support/plans';
import { withoutApp as run } from './support/terminal';

const aws = useAws();
const said = (code, text) => ({ code, err: expect.stringContaining(text) });
let pipeline;
beforeEach(() => {
  pipeline = new ScriptedPipeline(aws(), shop()).release('one', commit('a'));
});

describe('retry', () => {
  const retries = () => aws().inputsOf('RetryStageExecution');

  test("takes the newest release's failure, or the wave that is named", async () => {
    pipeline.start('two', commit('b')).fail('Prod', 'Prod_Eu', 'no').end('Failed');
    pipeline.start('three', commit('c')).fail('Test', 'Test_Dev', 'no').end('Failed');
    await run(['retry']);
    await run(['retry', '--wave', 'Prod', '--all']);
    expect(retries()).toMatchObject([
      { stageName: 'Test', pipelineExecutionId: 'three', retryMode: 'FAILED_ACTIONS' },
      { stageName: 'Prod', pipelineExecutionId: 'two', retryMode: 'ALL_ACTIONS' },
    ]);
  });

  test('does not fall back on an older release when the newest cannot be retried', async () => {
    pipeline.start('two', commit('b')).act('Prod', 'Prod_Eu', 'Abandoned').end('Stopped');
    pipeline.start('three', commit('c')).fail('Test', 'Test_Dev', 'no').end('Failed');
    pipeline.start('back', commit('b'), { executionType: 'ROLLBACK' }).deploy('Test_Dev').end('Succeeded');
    expect(await run(['retry'])).toMatchObject(said(1, 'the release of ccccccc cannot be retried'));
    expect(retries()).toEqual([]);
    await run(['retry', '--wave', 'Prod']);
    expect(retries()).toMatchObject([{ pipelineExecutionId: 'two' }]);
  });

  test('does not offer the old diff again after a rejection', async () => {
    pipeline.start('two', commit('b')).act('Prod', 'Approve', 'Failed').end('Failed');
    await run(['retry']);
    expect(retries()).toMatchObject([{ retryMode: 'ALL_ACTIONS' }]);
  });

  test('after an update of the pipeline it gives the command that releases the commit again', async () => {
    pipeline.start('two', commit('b')).fail('Test', 'Test_Dev', 'no').end('Failed').version++;
    expect(await run(['retry'])).toMatchObject(said(1, `cdk-waves start --revision ${commit('b')} --pipeline Shop`));
    expect(retries()).toEqual([]);
  });

  test('never suggests starting a commit that a newer release has overtaken', async () => {
    pipeline.start('two', commit('b')).fail('Prod', 'Prod_Eu', 'no').end('Failed').version++;
    pipeline.start('three', commit('c'));
    const { err } = await run(['retry']);
    expect(err).toContain('The newest is the release of ccccccc');
    expect(err).not.toContain('cdk-waves start');
  });

  test.each(['rollback', 'manual'])('does not pass a wave whose stage has a later %s deployment', async (origin) => {
    pipeline.start('two', commit('b')).deploy('Test_Dev').fail('Test', 'Test_Dev.Smoke', 'no').end('Failed');
    const { deployment } = pipeline.read(pipeline.keys.stage('Test_Dev'));
    pipeline.record('Test_Dev', { deployment: { ...deployment, origin, time: new Date().toISOString() } });
    expect(await run(['retry'])).toMatchObject(said(1, 'cdk-waves retry --wave Test --all'));
    await run(['retry', '--wave', 'Test', '--all']);
    expect(retries()).toMatchObject([{ retryMode: 'ALL_ACTIONS' }]);
  });

  test.each(['retry', 'start'])('%s names the freeze that the release will meet', async (verb) => {
    pipeline.start('two', commit('b')).fail('Prod', 'Prod_Eu', 'no').end('Failed');
    await run(['freeze', '--wave', 'Prod', '--reason', 'Incident']);
    expect(await run([verb])).toMatchObject(said(0, 'Wave Prod is frozen by Operator/maria'));
  });

  test('says so when nothing has failed, or a newer release has taken the wave', async () => {
    expect(await run(['retry'])).toMatchObject(said(1, 'nothing to retry'));
    pipeline.start('two', commit('b')).fail('Test', 'Test_Dev', 'no').end('Failed');
    aws().operations.RetryStageExecution = () => {
      throw fault('NotLatestPipelineExecutionException');
    };
    expect(await run(['retry'])).toMatchObject(said(1, 'a newer release has taken its place'));
  });

  test('a wave that rolled a stale diff back gets a fresh one, and no plain retry', async () => {
    const prod = pipeline.stages.at(-1);
    pipeline.stages.splice(-1, 0, { name: 'Prod.Gate', actions: prod.actions.splice(0, 2) });
    pipeline.start('two', commit('b')).fail('Prod', 'Prod_Eu', 'stale').end('Failed');
    pipeline.start('back', commit('a'), { executionType: 'ROLLBACK' }).deploy('Prod_Eu').end('Succeeded');
    expect(await run(['retry', '--wave', 'Prod'])).toMatchObject(said(1, `start --revision ${commit('b')}`));
    await run(['retry', '--wave', 'Prod', '--fresh-diff']);
    expect(aws().inputsOf('StartPipelineExecution')).toMatchObject([
      { sourceRevisions: [{ revisionValue: commit('b') }] },
    ]);
  });

  test('a fresh diff behind a gate of its own is a new execution, unless that would undo a newer release', async () => {
    const prod = pipeline.stages.at(-1);
    pipeline.stages.splice(-1, 0, { name: 'Prod.Gate', actions: prod.actions.splice(0, 2) });
    pipeline.start('two', commit('b')).fail('Prod', 'Prod_Eu', 'stale').end('Failed');
    await run(['retry', '--fresh-diff']);
    pipeline.start('three', commit('c'));
    expect(await run(['retry', '--fresh-diff'])).toMatchObject(said(1, 'back from a newer release'));
    expect(aws().inputsOf('StartPipelineExecution')).toMatchObject([
      { sourceRevisions: [{ revisionValue: commit('b') }] },
    ]);
  });
});

describe('stop', () => {
  const stops = () => aws().inputsOf('StopPipelineExecution');

  test('lets a build finish, but does not wait for an approval, and never guesses between two', async () => {
    pipeline
      .start('two', commit('b'))
      .gate('Prod', '', '')
      .start('three', commit('c'))
      .act('Test', 'Test_Dev', 'InProgress');
    expect(await run(['stop'])).toMatchObject(said(2, '--execution two  for the release of bbbbbbb'));
    expect((await run(['stop', '--execution', 'three'])).out).toContain('finishes first: Test_Dev');
    await run(['stop']);
    expect(stops()).toMatchObject([
      { pipelineExecutionId: 'three', abandon: false },
      { pipelineExecutionId: 'two', abandon: true },
    ]);
  });

  test("suggests a retry only of the wave that it was in, since a bare one may take another release's failure", async () => {
    pipeline.start('two', commit('b')).act('Test', 'Test_Dev', 'InProgress');
    expect((await run(['stop'])).out).toContain('cdk-waves retry --wave Test');
    pipeline.start('three', commit('c'));
    expect((await run(['stop'])).out).not.toContain('retry');
  });

  test("stops the pipeline's rollback only when that is named", async () => {
    pipeline.start('back', commit('a'), { executionType: 'ROLLBACK' }).act('Test', 'Test_Dev', 'InProgress');
    expect(await run(['stop'])).toMatchObject(said(2, 'only the rollback to aaaaaaa'));
    expect(stops()).toEqual([]);
    expect((await run(['stop', '--execution', 'back'])).out).toContain('Stopping the rollback');
  });

  test('does not say that a build which a freeze holds will finish', async () => {
    pipeline.start('two', commit('b')).act('Prod', 'Prod_Eu', 'InProgress').act('Prod', 'Prod_Us', 'InProgress');
    const { freezes } = (await run(['freeze', '--reason', 'Incident', '--json'])).json();
    aws().objects.set(pipeline.keys.hold('Prod', 'two', 'Prod_Eu'), JSON.stringify({ format: 1, freezes }));
    expect((await run(['stop'])).out).toContain('finishes first: Prod_Us.');
  });

  test('an execution that an update cut off does not count as running', async () => {
    pipeline.start('two', commit('b')).gate('Prod', '', '').version++;
    expect(await run(['stop'])).toMatchObject(said(1, 'no execution is running'));
  });
});

describe('start', () => {
  const starts = () => aws().inputsOf('StartPipelineExecution');

  test('completes a short commit, and refuses one that is unknown, ambiguous or empty', async () => {
    pipeline.release('two', `ab${commit('c').slice(2)}`);
    expect(await run(['start', '--revision', 'fffffff'])).toMatchObject(said(2, 'give its full id'));
    expect(await run(['start', '--revision', 'a'])).toMatchObject(said(2, 'give more of it'));
    expect(await run(['start', '--revision', ''])).toMatchObject(said(2, 'It is empty'));
    await run(['start', '--revision', 'aaaaaaa']);
    expect(starts().map(({ sourceRevisions }) => sourceRevisions)).toEqual([
      [{ actionName: 'Source', revisionType: 'COMMIT_ID', revisionValue: commit('a') }],
    ]);
  });

  test.each([
    ['S3', 'S3_OBJECT_VERSION_ID'],
    ['ECR', 'IMAGE_DIGEST'],
  ])('names the revision of an %s source as that source does', async (provider, revisionType) => {
    pipeline.stages[0].actions[0].actionTypeId = { provider };
    await run(['start', '--revision', 'x.1']);
    expect(starts()[0].sourceRevisions).toMatchObject([{ revisionType, revisionValue: 'x.1' }]);
  });

  test('--force sets the variable where the pipeline has it', async () => {
    await run(['start', '--force']);
    pipeline.variables = [{ name: FORCE_VARIABLE }];
    await run(['start', '--force']);
    expect(starts().map(({ variables }) => variables)).toEqual([undefined, [{ name: FORCE_VARIABLE, value: 'true' }]]);
  });
});

describe('logs', () => {
  test('prints every page of what failed, as text, also when a rollback has run since', async () => {
    pipeline.start('two', commit('b')).build('Prod', 'Prod_Us', 'Succeeded', ['fine']);
    pipeline.build('Prod', 'Prod_Eu', 'Failed', ['one', 'two', '\u001b[2Jthree']);
    pipeline
      .end('Failed')
      .start('back', commit('a'), { executionType: 'ROLLBACK' })
      .build('Prod', 'Prod_Eu', 'Succeeded');
    expect(await run(['logs'])).toMatchObject({
      code: 0,
      out: 'one\ntwo\nthree',
      err: expect.stringContaining('Prod_Eu'),
    });
  });

  test('finds the last execution that reached a stage', async () => {
    pipeline.start('two', commit('b')).build('Prod', 'Prod_Us', 'Succeeded', ['fine']);
    pipeline.start('three', commit('c')).build('Test', 'Test_Dev', 'Failed', ['broken']);
    expect((await run(['logs', '--stage', 'Prod_Us', '--json'])).json().actions).toMatchObject([
      { name: 'Prod_Us', executionId: 'two', lines: ['fine'] },
    ]);
  });

  test('--follow prints each line once, to the last one after the build has ended', async () => {
    const build = pipeline.start('two', commit('b')).build('Test', 'Test_Dev', 'InProgress', ['one']);
    const next = [
      () => build.lines.push('two'),
      () => Object.assign(build, { buildComplete: true }).lines.push('three'),
      () => build.lines.push('last'),
    ];
    const lines = [];
    const out = (line) => (lines.push(line), next.shift()?.());
    await run(['logs', '--follow', '--interval', '0.001'], { out });
    expect(lines).toEqual(['one', 'two', 'three', 'last']);
  });

  test('--why says so when the pipeline skips nothing', async () => {
    expect(await run(['logs', '--why'])).toMatchObject(said(1, 'this pipeline skips no wave'));
  });

  test('a build that never began gives the reason of CodePipeline', async () => {
    const output = { executionResult: { errorDetails: { message: 'Cannot have more than 1 builds in queue' } } };
    pipeline.start('two', commit('b')).act('Test', 'Test_Dev', 'Failed', { output });
    expect((await run(['logs'])).out).toMatch(/never began.*more than 1 builds/s);
  });
});
