import * as fs from 'node:fs';
import * as path from 'node:path';
import { fault, useAws } from '../support/aws';
import { commit, ScriptedPipeline } from './support/scripted-pipeline';
import { assemblyOf, plan, projectWithCli, shop, TOOLING } from './support/plans';
import { cdkWaves, typed, withoutApp } from './support/terminal';

const aws = useAws();

/** Only `Shop` in its own region exists. */
function deployed() {
  const pipeline = new ScriptedPipeline(aws(), shop()).release('one', commit('a'));
  const { GetPipeline } = aws().operations;
  aws().operations.GetPipeline = ({ name }, { region }) => {
    if (name !== 'Shop' || region !== TOOLING.region) {
      throw fault('PipelineNotFoundException');
    }
    return GetPipeline();
  };
  return pipeline;
}

/** A checkout whose app synthesizes to these plans, or without any is broken. */
function checkout(...plans) {
  const copy = () => `fs.cpSync(${JSON.stringify(assemblyOf(...plans))}, process.argv[5], { recursive: true })`;
  const cwd = projectWithCli(() => (plans.length > 0 ? `const fs = require('fs'); ${copy()}` : 'process.exit(1)'));
  fs.writeFileSync(path.join(cwd, 'cdk.json'), '{}');
  return { cwd };
}

test('with --pipeline no app runs, and the suggested commands work in the same folder', async () => {
  deployed().start('two', commit('b')).gate('Prod', '', '');
  const { code, out, err } = await withoutApp(['status'], checkout());
  expect([code, err]).toEqual([0, '']);
  expect(out).toContain('cdk-waves approve --wave Prod --pipeline Shop --region eu-west-1');
});

test.each(['Shop', 'Pipeline', 'PipelineStack/Pipeline'])(
  "--pipeline %s still chooses among the app's pipelines, whatever the profile's region",
  async (name) => {
    deployed();
    const rollout = plan([], { id: 'Other', pipeline: undefined });
    const { json } = await typed(['status', '--json', '--pipeline', name], checkout(shop(), rollout));
    expect(json().pipeline).toMatchObject({ name: 'Shop', ...TOOLING });
  },
);

test("somebody else's pipeline that is named like the construct is not taken for it", async () => {
  deployed();
  const { GetPipeline } = aws().operations;
  aws().operations.GetPipeline = (input, place) =>
    input.name === 'Pipeline'
      ? { pipeline: { stages: [{ name: 'Source' }, { name: 'Build' }] } }
      : GetPipeline(input, place);
  expect((await typed(['status', '--pipeline', 'Pipeline'], checkout(shop()))).out).toMatch(/^Shop/);
  expect((await typed(['status', '--pipeline', 'Pipeline'])).err).toContain('is not a WavePipeline');
});

test('the app is found from a subfolder', async () => {
  deployed();
  const cwd = path.join(checkout(shop()).cwd, 'lib', 'api');
  fs.mkdirSync(cwd, { recursive: true });
  expect(await typed(['history'], { cwd })).toMatchObject({ code: 0, out: expect.stringContaining('Commit one') });
});

test('a broken app, and a folder without one, name the flag that needs none', async () => {
  for (const host of [checkout(), {}]) {
    expect((await typed(['status'], host)).err).toContain('--pipeline NAME');
  }
});

test('credentials are checked before the app is synthesized', async () => {
  aws().operations.GetCallerIdentity = () => {
    throw fault('ExpiredToken');
  };
  expect((await typed(['approve'], checkout(shop()))).err).toMatch(/^error: .* have expired.*$/);
});

test.each([
  [['--pipeline', 'Shop'], "there is no pipeline 'Shop' in 111111111111/ap-south-1; choose its region with --region"],
  [['--pipeline', 'Shopp', '--region', 'eu-west-1'], "did you mean 'Shop'?"],
  [['--pipeline', 'Shop', '--region', 'Ireland'], 'Expected a region'],
])('%j gets one clear line', async (flags, message) => {
  deployed();
  aws().operations.ListPipelines = (_, { region }) => ({
    pipelines: region === TOOLING.region ? [{ name: 'Shop' }] : [],
  });
  expect((await typed(['status', ...flags])).err.split('\n')).toEqual([expect.stringContaining(message)]);
});

test('a missing right gets one line that names it', async () => {
  deployed();
  aws().operations.StartPipelineExecution = () => {
    const refusal =
      'User: arn:me is not authorized to perform: codepipeline:StartPipelineExecution on resource: arn:Shop';
    throw fault('AccessDeniedException', `${refusal} because no identity-based policy allows it`);
  };
  expect((await withoutApp(['start'])).err).toMatch(
    /^error: .* lack the right codepipeline:StartPipelineExecution on arn:Shop; .*$/,
  );
});

test.each([
  [['restroy'], /Prod_|destroy|deploy/],
  [['destory'], /destroy|deploy/],
  [['destroy', '--stage', 'Prod_Ue'], /Prod_Eu|Prod_Us/],
  [['destroy', '--wave', 'Prd'], /Prod/],
  [['destroy', '--pipeline', 'Shp'], /Shop/],
  [['destroy', '--orphans', '--stage', 'Prod_Ue'], /Prod_Eu|Prod_Us/],
  [['rollback', '--stage', 'Prod_Ue'], /Prod_Eu|Prod_Us/],
])('the typo in %j is answered with nothing to destroy', async (args, suggestion) => {
  deployed();
  const { code, err } = await cdkWaves(args, shop());
  expect(code).toBe(2);
  expect(err).not.toMatch(suggestion);
});

test.each([
  [['rollback', 'Prod'], 'as in --wave WAVE'],
  [['rollback', '--stage', 'Prod'], 'as WAVE_STAGE'],
  [['rollback', '--stage', 'Eu'], 'as WAVE_STAGE'],
  [['rollback', '--wave', 'Prod_Eu'], 'name a stage with --stage'],
  [['stop', '--execution', 'one', '--execution', 'two'], 'takes only one'],
  [['approve', '--wave', 'Test', '--wave', 'Prod'], 'takes only one'],
])('the slip in %j is refused with the way out', async (args, advice) => {
  deployed();
  expect(await withoutApp(args)).toMatchObject({ code: 2, err: expect.stringContaining(advice) });
});

test('the hint of approve works without a checkout', async () => {
  deployed();
  expect((await withoutApp(['approve'])).err).toContain('cdk-waves status --pipeline Shop');
});

test('a harmless command is still suggested', async () => {
  expect((await typed(['stauts'])).err).toContain("did you mean 'status'?");
});
