// Each folder in samples/ is what one version of this package stored. integ/package/write-samples.ts tells its story.
import * as fs from 'node:fs';
import * as path from 'node:path';
import { runCli } from '../../lib/cli/program';
import { findOrphans } from '../../lib/plan/orphans';
import { stacksOf } from '../../lib/plan/plan';
import { RUNNER_FILE } from '../../lib/plan/plan-files';
import { roundsOf, taskName } from '../../lib/plan/sequence';
import { Reach } from '../../lib/plan/reach';
import { RunningAction } from '../../lib/runner/running-action';
import { parseReport, renderHtml, renderMarkdown, renderText } from '../../lib/diff';
import { outputsAt } from '../../lib/release/gate';
import { passedGate } from '../../lib/runner/gate';
import { recordedOutputs } from '../../lib/state/references/outputs';
import { recordedValues } from '../../lib/state/references/weak-values';
import { version } from '../../package.json';
import { useAws } from '../support/aws';
import { DEV, TOOLING } from '../cli/support/plans';

const SAMPLES = path.join(__dirname, 'samples');
const aws = useAws();

test("this version has samples; 'npm run compat:renew' writes them", () => {
  expect(fs.readdirSync(SAMPLES)).toContain(version);
});

describe.each(fs.readdirSync(SAMPLES))('what version %s stored', (writer) => {
  const [bundle, bucket] = ['bundle', 'bucket'].map((name) => path.join(SAMPLES, writer, name));
  const keys = fs
    .readdirSync(bucket, { recursive: true })
    .filter((key) => fs.statSync(path.join(bucket, key)).isFile());
  const executionId = path.parse(keys.find((key) => key.includes('/runs/gates/'))).name;
  let build;

  beforeEach(() => {
    keys.forEach((key) => aws().objects.set(key, fs.readFileSync(path.join(bucket, key), 'utf8')));
    Object.assign(process.env, {
      CDK_WAVES_WORK: bundle,
      CDK_WAVES_PLAN: 'PipelineStack/Pipeline',
      CDK_WAVES_PIPELINE: 'Shop',
      CDK_WAVES_BUCKET: 'bucket',
      CDK_WAVES_EXECUTION: executionId,
      CDK_WAVES_SUBJECT: 'Wave1',
    });
    build = new RunningAction(() => undefined);
  });

  test('a build finds the release, the runner, the CLI and every stack in the bundle', () => {
    expect(build.release).toEqual({ version: '1.1.0', revision: expect.stringMatching(/^[0-9a-f]{40}$/) });
    expect(
      [path.join(build.assembly.directory, RUNNER_FILE), path.join(build.cli.directory, 'bin', 'cdk')].filter(
        (file) => !fs.existsSync(file),
      ),
    ).toEqual([]);
    expect(stacksOf(build.plan).map(({ id }) => build.assembly.stack(id).properties.stackName)).toEqual([
      'Base',
      'Api',
      'Legacy-Api',
      'Worker',
    ]);
  });

  test('the plan gives the same order, and the command line shows its gates', async () => {
    expect(build.plan.waves.flatMap(roundsOf).map((round) => round.map(taskName))).toEqual([
      ['Wave0_Base'],
      ['Wave1_Dev', 'Wave1_Legacy'],
      ['Wave1.Smoke'],
      ['Wave2_Eu'],
    ]);
    const lines = [];
    const print = (line) => lines.push(line);
    expect(
      await runCli(['plan', '--app', build.assembly.directory], { out: print, err: print, colour: false, cwd: bundle }),
    ).toBe(0);
    expect(lines.join('\n')).toMatch(/Wave1[^]*risky[^]*<1\.1[^]*Smoke[^]*Wave2[^]*9-16[^]*30/);
  });

  test("a stage's record gives its outputs, its orphans and why it was passed over", async () => {
    const { URL: reference } = build.plan.waves[1].post[0].shell.envFromOutputs;
    expect(await recordedOutputs(build.records)(reference)).toContain('orders-1-1-0');
    expect(findOrphans([build.plan], (await build.records.readStages()).records, TOOLING)).toMatchObject([
      { stage: 'Wave1_Dev', stackName: 'Old', ...DEV },
    ]);
    expect(await build.records.readStage('Wave1_Legacy')).toMatchObject({
      deployment: { version: '1.0.0' },
      passedOver: { version: '1.1.0', reason: expect.stringContaining('<1.1') },
    });
  });

  test("a stage's record gives what a stack's weak references fetched", async () => {
    const [api] = (await build.records.readStage('Wave1_Dev')).deployment.stacks;
    const values = recordedValues({ LastUpdatedTime: new Date(api.fetched.time) }, api);
    expect(Object.entries(values)).toEqual([
      [expect.stringContaining(`${DEV.account}/${DEV.region}/Base.`), expect.stringMatching(/\/feed$/)],
    ]);
  });

  test("a gate's record gives a parameter its value, without the record that this came from", async () => {
    aws().objects.delete(build.records.keys.stage('Wave0_Base'));
    process.env.CDK_WAVES_GATED = 'true';
    const outputs = outputsAt(await passedGate(build), build.records);
    expect(await outputs(build.plan.waves[1].stages[0].stacks[0].parameters.Feed)).toMatch(/\/feed$/);
  });

  test("the pipeline's record tells a hotfix which stages it may reach", async () => {
    const newest = (await build.reach()).shapedBy;
    const hotfix = { revision: 'abc', version: '1.0.1' };
    expect(new Reach(hotfix, newest).isHotfix).toBe(true);
    const stages = ['Wave1_Legacy', 'Wave1_Gone'].map((id) => ({ id, versionConstraint: '>=2' }));
    expect(new Reach(hotfix, newest).among(stages)).toEqual({
      reached: [stages[0]],
      passedOver: [{ stage: 'Wave1_Gone', reason: expect.stringContaining('no longer has this stage') }],
    });
  });

  test("a failure's record gives the reason", async () => {
    expect((await build.records.readFailure('Wave1', 'Wave1.Smoke', executionId)).message).toMatch(/Wave1\.Smoke.*3/);
  });

  test("a gate's report is found, and renders in each format", async () => {
    const stored = (extension) => build.records.read(build.records.keys.diff('Wave1', executionId, extension));
    const report = parseReport(await stored('json'));
    expect(report.verdict).toBe('risky');
    for (const text of [
      await stored('txt'),
      renderText(report, { colour: false }),
      renderMarkdown(report),
      renderHtml(report),
    ]) {
      expect(['orders-1-0-0', 'orders-1-1-0', 'Wave1_Legacy', 'Old'].filter((word) => !text.includes(word))).toEqual(
        [],
      );
    }
  });
});
