import * as fs from 'node:fs';
import * as path from 'node:path';
import { fault, useAws } from '../support/aws';
import { commit, ScriptedPipeline } from './support/scripted-pipeline';
import { DEV, EU, plan, shop, stage, temporaryFolder, US, wave } from './support/plans';
import { cdkWaves } from './support/terminal';

const aws = useAws();
const deployed = (app = shop()) => new ScriptedPipeline(aws(), app);
const status = (...flags) => cdkWaves(['status', ...flags], shop());
const stagesIn = ({ json }) =>
  Object.fromEntries(
    json()
      .waves.flatMap(({ stages }) => stages)
      .map((each) => [each.id, each]),
  );
const rollingBack = () =>
  plan([
    wave('Test', [stage('Test_Dev', DEV)]),
    wave('Prod', [stage('Prod_Eu', EU), stage('Prod_Us', US)], { rollback: true }),
  ]);

describe('status', () => {
  test('shows what is deployed where, since when, its outputs, what lags and what waits', async () => {
    deployed()
      .release('one', commit('a'))
      .start('two', commit('b'), { message: 'Add search\n\nDetails' })
      .deploy('Test_Dev', { outputs: { Url: 'https://dev.example.com' } })
      .gate('Prod', '2 stacks change', '');
    expect(await status()).toMatchObject({
      code: 0,
      out: `Shop  111111111111/eu-west-1
Execution running  bbbbbbb  Add search  started 3 hours ago  two

Test
  ✓ Test_Dev  deployed  222222222222/eu-west-1     bbbbbbb  3 hours ago          Add search
      Api.Url = https://dev.example.com

Prod
  ? Prod Gate waits for approval  bbbbbbb  3 hours ago
      2 stacks change
      cdk-waves approve --wave Prod
  ✓ Prod_Eu   deployed  333333333333/eu-central-1  aaaaaaa  3 hours ago  behind  Commit one
  ✓ Prod_Us   deployed  444444444444/us-east-1     aaaaaaa  3 hours ago  behind  Commit one`,
    });
    expect((await status('--no-outputs')).out).not.toContain('Api.Url');
  });

  test("gives the runner's reason for a failure, else CodePipeline's, and keeps the last good commit", async () => {
    deployed()
      .release('one', commit('a'))
      .start('two', commit('b'))
      .act('Test', 'Test_Dev.Smoke', 'Failed', {
        output: { executionResult: { errorDetails: { message: 'Build timed out' } } },
      })
      .fail('Prod', 'Prod_Eu', 'Queue: name taken')
      .act('Prod', 'Prod_Us', 'InProgress');
    expect(stagesIn(await status('--json'))).toMatchObject({
      Test_Dev: { state: 'failed', activities: [{ name: 'Test_Dev.Smoke', detail: 'Build timed out' }] },
      Prod_Eu: {
        state: 'failed',
        deployment: { revision: commit('a') },
        activities: [{ revision: commit('b'), detail: 'Queue: name taken' }],
      },
      Prod_Us: { state: 'running' },
    });
  });

  test('ends with the command that retries a failed release', async () => {
    deployed().start('one', commit('a')).fail('Prod', 'Prod_Eu', 'Queue: name taken').end('Failed');
    expect((await status()).out.split('\n').at(-1).trim()).toBe('cdk-waves retry --wave Prod');
  });

  test('a failure that a retry mended, or that an earlier execution had, is not shown', async () => {
    deployed()
      .start('one', commit('a'))
      .fail('Prod', 'Prod_Eu', 'old')
      .end('Failed')
      .start('two', commit('b'))
      .fail('Test', 'Test_Dev', 'first try')
      .deploy('Test_Dev')
      .gate('Prod', 'new', '');
    expect(stagesIn(await status('--json'))).toMatchObject({
      Test_Dev: { state: 'deployed' },
      Prod_Eu: { state: 'not-deployed', behind: true },
    });
  });

  test('after a rollback it shows why, and the stages that went back are behind', async () => {
    deployed(rollingBack())
      .release('one', commit('a'))
      .start('two', commit('b'))
      .deploy('Test_Dev')
      .deploy('Prod_Eu')
      .fail('Prod', 'Prod_Us', 'Queue: name taken')
      .end('Failed')
      .start('back', commit('a'), { executionType: 'ROLLBACK' })
      .deploy('Prod_Eu')
      .deploy('Prod_Us')
      .end('Succeeded');
    expect((await status()).out).toMatch(/Prod {2}rolled back.*Prod_Us failed {2}bbbbbbb.*Queue: name taken/s);
    expect(stagesIn(await status('--json'))).toMatchObject({
      Test_Dev: { state: 'deployed', behind: false },
      Prod_Eu: { state: 'rolled-back', behind: true },
      Prod_Us: { state: 'rolled-back' },
    });
  });

  test('a hotfix does not make a newer version lag, and a stage that was passed over says so', async () => {
    deployed()
      .release('one', commit('a'), { version: '2.0.0' })
      .start('two', commit('b'))
      .deploy('Prod_Eu', { version: '1.4.2' })
      .record('Test_Dev', {
        passedOver: {
          revision: commit('b'),
          version: '1.4.2',
          time: '2026-01-01T00:00:00Z',
          reason: "version 1.4.2 does not meet '>=2'",
        },
      });
    expect(stagesIn(await status('--json'))).toMatchObject({
      Test_Dev: { state: 'passed-over', behind: false },
      Prod_Eu: { behind: true },
    });
    expect((await status()).out).toMatch(/2\.0\.0 \(aaaaaaa\).*passed over: version 1\.4\.2 does not meet '>=2'/s);
  });

  test('says what holds an execution: a window, a disabled transition or an earlier execution', async () => {
    const pipeline = deployed()
      .start('one', commit('a'))
      .act('Prod', 'Prod_Eu', 'InProgress')
      .start('two', commit('b'));
    const rule = { ruleName: 'Window', latestExecution: { status: 'InProgress', summary: 'opens on Monday' } };
    pipeline.states.Test = {
      inboundTransitionState: { enabled: false, disabledReason: 'freeze' },
      beforeEntryConditionState: {
        latestExecution: { status: 'InProgress' },
        conditionStates: [{ ruleStates: [rule] }],
      },
    };
    pipeline.states.Prod = { inboundExecutions: [{ pipelineExecutionId: 'two', status: 'InProgress' }] };
    expect((await status()).out).toMatch(
      /Transition held\s+disabled: freeze.*Window held\s+opens on Monday.*Prod Queue held {2}bbbbbbb/s,
    );
  });

  test('shows the stages of both the deployed pipeline and the checkout where they differ', async () => {
    deployed(plan([wave('Test', [stage('Test_Old', DEV)])])).release('one', commit('a'));
    expect(stagesIn(await status('--json', '--wave', 'Test'))).toMatchObject({
      Test_Old: { inPipeline: true, environments: [DEV] },
      Test_Dev: { inPipeline: false },
    });
  });

  test('finds the commit of a stage that was last deployed many executions ago', async () => {
    const pipeline = deployed().release('first', commit('a'));
    [...'bcdef'].forEach((letter) => pipeline.start(letter, commit(letter)).deploy('Test_Dev').end('Succeeded'));
    expect(stagesIn(await status('--json')).Prod_Us.deployment.message).toBe('Commit first');
  });

  test('text from commits, outputs and failures stays text in the terminal and on the page', async () => {
    const hostile = '\u001b]0;x\u0007\u001b[2J<img src=x>\r\u202e"';
    deployed()
      .release('one', commit('a'), { message: hostile, outputs: { Url: hostile } })
      .fail('Prod', 'Prod_Eu', hostile)
      .act('Prod', 'Prod_Us', 'Failed', {
        output: { executionResult: { externalExecutionUrl: 'javascript:alert(1)' } },
      });
    const file = path.join(temporaryFolder(), 'status.html');
    const { out } = await status('--html', file);
    expect(out).toContain('Api.Url = <img src=x>');
    expect(out.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(fs.readFileSync(file, 'utf8')).toContain('&#60;img src=x&#62;');
    expect(fs.readFileSync(file, 'utf8')).not.toMatch(/<img|javascript:/);
  });

  test('retries when it is throttled', async () => {
    deployed();
    const { GetPipeline } = aws().operations;
    aws().operations.GetPipeline = () => {
      aws().operations.GetPipeline = GetPipeline;
      throw fault('ThrottlingException');
    };
    expect(await status()).toMatchObject({ code: 0, out: expect.stringContaining('has not run yet') });
  });

  test.each([
    [
      'a pipeline that is not deployed',
      () => {},
      [],
      1,
      'is not deployed in 111111111111/eu-west-1; deploy it once with: npx cdk deploy PipelineStack',
    ],
    [
      'the wrong account',
      () => (process.env.AWS_ACCESS_KEY_ID = DEV.account),
      [],
      1,
      "the credentials are for account 222222222222, but pipeline 'Shop' is in 111111111111",
    ],
    [
      'expired credentials',
      () =>
        (aws().operations.GetCallerIdentity = () => {
          throw fault('ExpiredToken');
        }),
      [],
      1,
      'have expired; sign in again',
    ],
    [
      'a mistyped stage, before any watching,',
      () => deployed(),
      ['--watch', '--stage', 'Prod_EU'],
      2,
      "did you mean 'Prod_Eu'?",
    ],
    ['a page in a missing folder', () => deployed(), ['--html', 'no/such/page.html'], 2, 'a folder that exists'],
    ['an unknown execution', () => deployed(), ['--execution', 'nope'], 1, "has no execution 'nope'"],
  ])('%s gets one clear line', async (_, arrange, flags, exitCode, message) => {
    arrange();
    const { code, err } = await status(...flags);
    expect(err.split('\n')).toEqual([expect.stringContaining(message)]);
    expect(code).toBe(exitCode);
  });

  test('a rollout without a pipeline has no status', async () => {
    expect(await cdkWaves(['status'], plan([], { pipeline: undefined }))).toMatchObject({
      code: 1,
      err: expect.stringContaining('needs a WavePipeline'),
    });
  });
});

describe('status --watch', () => {
  const watch = (...flags) => status('--watch', '--interval', '0.001', '--json', ...flags);
  const idle = () => {};

  test('reports each change once, and exits with 0 when the execution succeeds', async () => {
    const pipeline = deployed().start('one', commit('a')).act('Test', 'Test_Dev', 'InProgress');
    pipeline.script = [idle, idle, idle, () => pipeline.deploy('Test_Dev').end('Succeeded')];
    const { code, err, json } = await watch();
    expect(err.match(/Test_Dev \w+/g)).toEqual(['Test_Dev running', 'Test_Dev succeeded']);
    expect([code, json().result]).toEqual([0, { executionId: 'one', revision: commit('a'), outcome: 'succeeded' }]);
  });

  test('follows the release into the execution that starts after the pipeline updated itself', async () => {
    const pipeline = deployed().release('old', commit('0')).start('one', commit('a'));
    pipeline.script = [
      idle,
      () => pipeline.end('Cancelled').start('two', commit('a')),
      idle,
      idle,
      () => pipeline.fail('Test', 'Test_Dev', 'Queue: name taken').end('Failed'),
    ];
    const { code, err, json } = await watch();
    expect(err).toMatch(/pipeline was updated.*Queue: name taken/s);
    expect([code, json().result]).toEqual([1, { executionId: 'two', revision: commit('a'), outcome: 'failed' }]);
  });

  test('fails when no execution follows a cancelled one', async () => {
    deployed().start('one', commit('a')).end('Cancelled');
    const { code, json } = await watch();
    expect([code, json().result.outcome]).toEqual([1, 'stopped']);
  });

  test('a rollback that succeeds is a release that failed', async () => {
    const pipeline = deployed(rollingBack())
      .release('one', commit('a'))
      .start('two', commit('b'))
      .fail('Prod', 'Prod_Us', 'no')
      .end('Failed')
      .start('back', commit('a'), { executionType: 'ROLLBACK' })
      .act('Prod', 'Prod_Us', 'InProgress');
    pipeline.script = [idle, idle, idle, () => pipeline.deploy('Prod_Us').end('Succeeded')];
    const { code, json } = await watch();
    expect([code, json().result]).toEqual([1, { executionId: 'two', revision: commit('b'), outcome: 'rolled-back' }]);
  });

  test("a later release's rollback does not fail an earlier release", async () => {
    deployed(rollingBack())
      .release('one', commit('a'))
      .start('two', commit('b'))
      .fail('Prod', 'Prod_Us', 'no')
      .end('Failed')
      .start('back', commit('a'), { executionType: 'ROLLBACK' })
      .deploy('Prod_Us')
      .end('Succeeded');
    expect((await watch('--execution', 'one')).code).toBe(0);
  });

  test('--revision waits for the execution of a push, and does not take the result of the one before', async () => {
    const pipeline = deployed().release('one', commit('a'));
    const { ListPipelineExecutions } = aws().operations;
    aws().operations.ListPipelineExecutions = (input) => {
      if (aws().inputsOf('ListPipelineExecutions').length === 3) {
        pipeline.start('two', commit('b')).end('Failed');
      }
      return ListPipelineExecutions(input);
    };
    const { code, json } = await watch('--revision', 'bbbbbbb');
    expect([code, json().result.executionId]).toEqual([1, 'two']);
  });
});
