import * as fs from 'node:fs';
import * as path from 'node:path';
import { diffAction } from '../../lib/runner/actions/diff';
import { RunningAction } from '../../lib/runner/running-action';
import { parseReport, renderHtml, renderMarkdown, renderText } from '../../lib/diff';
import { change, deploy, diff, plan, queue, remember, resource, synth, template, TOOLING, US, world } from './world';

describe('a report', () => {
  const HOSTILE = '</li><script>x</script> ```\n# @everyone \u001b[2J\u202e "#{a.b}"';

  test("keeps a template's text as text in every format, and out of the summary", async () => {
    plan('Prod_Eu_Api', queue({ QueueName: HOSTILE }));
    const report = await diff({ title: HOSTILE });
    expect(report.summary).toBe('1 stack changes');
    expect(renderHtml(report)).not.toContain('<script');
    expect(renderText(report, { colour: false }).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    const [outside, inside] = renderMarkdown(report).split(/^````(?:diff)?$/m);
    expect([
      outside.includes('<script'),
      /^# /m.test(outside),
      inside.includes('<script>x</script> ```\\n# @everyone'),
    ]).toEqual([false, false, true]);
  });

  test('shows a long value where it changes', async () => {
    const code = (middle) =>
      template({
        Handler: resource('Lambda::Function', { Code: { ZipFile: `${'a'.repeat(3000)}${middle}${'z'.repeat(3000)}` } }),
      });
    expect(renderText(await change(code('OLD'), code('NEW')), { colour: false })).toMatch(
      /- Code.ZipFile: \.\.\.a+OLDz+\.\.\.\n.*\+ Code.ZipFile: \.\.\.a+NEWz+\.\.\.$/,
    );
  });

  test('fits a pull request comment however large it is, and keeps what is risky', async () => {
    for (const name of ['A', 'B', 'C']) {
      plan(
        `Prod_Us_${name}`,
        template(
          Object.fromEntries(
            Array.from({ length: 300 }, (_, index) => [
              `${name}${index}`,
              resource('SQS::Queue', { QueueName: `${index}${'ü'.repeat(150)}` }),
            ]),
          ),
        ),
        { env: US },
      );
    }
    const markdown = renderMarkdown(await change(queue(), template({})));
    expect(Buffer.byteLength(markdown)).toBeLessThan(65_536);
    expect(markdown).toMatch(
      /Removal: queue Queue is deleted[^]*New: Prod_Us_C[^]*more lines\n```\n\n<\/details>\n\n_The report is cut/,
    );
  });

  test('of a newer format is refused', () => {
    expect(() => parseReport('{"format":2}')).toThrow('upgrade cdk-wave-pipeline');
  });
});

describe('the Diff action', () => {
  const REPORT = 'cdk-waves/Shop/runs/diffs/Prod/run-1';
  const VERSIONED = { version: { from: 'git-tag', prefix: 'v' } };
  const exported = (name) => fs.readFileSync(path.join(world.folder, 'exports', name), 'utf8');

  async function run(subject, { version, ...overrides } = {}) {
    synth(path.join(world.folder, 'assembly'), { ...(version && VERSIONED), ...overrides });
    fs.writeFileSync(path.join(world.folder, 'release.json'), JSON.stringify({ format: 1, revision: 'abc', version }));
    Object.assign(process.env, {
      CDK_WAVES_WORK: world.folder,
      CDK_WAVES_PLAN: 'Shop',
      CDK_WAVES_PIPELINE: 'Shop',
      CDK_WAVES_BUCKET: 'bucket',
      CDK_WAVES_EXECUTION: 'run-1',
      CDK_WAVES_SUBJECT: subject,
    });
    const log = [];
    await diffAction(new RunningAction((line) => log.push(line)));
    return {
      log: log.join('\n'),
      report: parseReport(world.objects.get(`cdk-waves/Shop/runs/diffs/${subject}/run-1.json`)),
    };
  }

  beforeEach(() => {
    plan('Pipeline', queue(), { env: TOOLING });
    plan('Test_Dev_Api', queue(), { env: US });
    plan('Prod_Eu_Api', queue());
  });

  test('logs and stores the report of its own wave, and exports the verdict, the summary and a link', async () => {
    const { log, report } = await run('Prod');
    expect(report).toMatchObject({ release: { revision: 'abc' }, groups: [{ stacks: [{ id: 'Prod_Eu_Api' }] }] });
    expect([world.objects.get(`${REPORT}.txt`), world.objects.get(`${REPORT}.html`)]).toEqual([
      `${log}\n`,
      renderHtml(report),
    ]);
    expect(['DIFF_VERDICT', 'DIFF_SUMMARY', 'DIFF_LINK'].map(exported)).toEqual([
      'safe',
      '1 stack changes',
      `https://console.aws.amazon.com/s3/object/bucket?region=eu-west-1&prefix=${encodeURIComponent(REPORT)}.html`,
    ]);
  });

  test('succeeds with the verdict unknown when a stack cannot be read', async () => {
    world.denied.push('DescribeStacks');
    await run('Prod');
    expect(exported('DIFF_VERDICT')).toBe('unknown');
  });

  test('exports no verdict when the report cannot be stored', async () => {
    world.denied.push('PutObject');
    await expect(run('Prod')).rejects.toThrow('Access Denied');
    expect(fs.existsSync(path.join(world.folder, 'exports'))).toBe(false);
  });

  test("compares the pipeline's own stack for UpdatePipeline", async () => {
    expect((await run('UpdatePipeline')).report.groups[0].stacks).toMatchObject([{ id: 'Pipeline', ...TOOLING }]);
  });

  test('fails for a wave that the app does not have', async () => {
    await expect(run('Gone')).rejects.toThrow("wave 'Gone', which the app does not have");
  });

  test.each(['Gone', 'UpdatePipeline'])('finds that a hotfix changes nothing in %s', async (subject) => {
    world.objects.set('cdk-waves/Shop/pipeline.json', JSON.stringify({ format: 1, version: '2.0.0', stages: [] }));
    expect((await run(subject, { version: '1.4.1' })).report).toMatchObject({
      verdict: 'unchanged',
      notes: [expect.stringContaining('older line')],
    });
  });

  test('names a stage that is passed over, and does not compare it', async () => {
    const { log, report } = await run('Prod', { version: '2.0.0', stage: () => ({ versionConstraint: '~1.4' }) });
    expect([report.verdict, report.summary, world.assumed]).toEqual([
      'unchanged',
      'No changes, 1 stage passed over',
      [],
    ]);
    expect(log).toContain("Prod_Eu: version 2.0.0 does not meet '~1.4'");
  });

  test("mentions the orphans of its own and of removed stages, but not deleted ones or another wave's", async () => {
    ['Api', 'Left', 'Theirs'].forEach((name) => deploy(name, queue()));
    remember('Prod_Eu', ['Api', 'Left', 'Deleted']);
    remember('Test_Dev', ['Theirs']);
    remember('Old_Stage', ['Unreachable'], US);
    world.denied.push(US.account);
    const { log, report } = await run('Prod');
    expect([report.verdict, report.orphans.map(({ stackName }) => stackName)]).toEqual([
      'unchanged',
      ['Unreachable', 'Left'],
    ]);
    expect(log).toContain('cdk-waves destroy --orphans');
  });

  test.each([
    ['unknown', { stageName: 'Prod', latestExecution: { pipelineExecutionId: 'earlier', status: 'InProgress' } }],
    [
      'unknown',
      { stageName: 'Prod.Entry', inboundExecutions: [{ pipelineExecutionId: 'earlier', status: 'InProgress' }] },
    ],
    ['unchanged', { stageName: 'Prod', latestExecution: { status: 'Succeeded' } }],
    ['unchanged', { stageName: 'Prod2', latestExecution: { pipelineExecutionId: 'earlier', status: 'InProgress' } }],
  ])("finds %s outside its wave's lock, beside %j", async (verdict, state) => {
    deploy('Api', queue());
    world.stageStates.push(state);
    process.env.CDK_WAVES_UNLOCKED = 'true';
    const { report } = await run('Prod').finally(() => delete process.env.CDK_WAVES_UNLOCKED);
    expect(report.verdict).toBe(verdict);
  });

  test('only notes that the orphans could not be listed', async () => {
    world.denied.push('ListObjects');
    expect((await run('Prod')).report).toMatchObject({
      verdict: 'safe',
      notes: [expect.stringContaining('could not be listed')],
    });
  });
});
