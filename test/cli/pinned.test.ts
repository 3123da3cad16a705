import * as fs from 'node:fs';
import * as path from 'node:path';
import { aws_ecr as ecr } from 'aws-cdk-lib';
import { parse } from 'yaml';
import { Source } from '../../lib';
import { withPinnedApp } from '../../lib/cli/deploy/pinned';
import { stacksOf } from '../../lib/plan/plan';
import * as apps from '../support/apps';
import { fault, useAws } from '../support/aws';
import { commit, ScriptedPipeline } from './support/scripted-pipeline';
import { assemblyOf, DEV, EU, plan, projectWithCli, stack, stage, TOOLING, wave } from './support/plans';
import { typed } from './support/terminal';
import { argumentsOf, commandsOf, repository } from './support/workflows';

const aws = useAws();
const [OLD, NEW] = ['a', 'b'].map((letter) => `sha256:${letter.repeat(64)}`);

/** Deploys a pipeline whose stages stand on these inputs. */
function standing(app, inputs) {
  const pipeline = new ScriptedPipeline(aws(), app).release('one', commit('a'));
  for (const [id, each] of Object.entries(inputs)) {
    pipeline.record(id, { deployment: { ...pipeline.read(pipeline.keys.stage(id)).deployment, inputs: each } });
  }
  return pipeline;
}

describe('an image that the pipeline has pinned', () => {
  const withDigest = (digest) => {
    const app = plan([wave('Test', [stage('Test_Dev', DEV)]), wave('Prod', [stage('Prod_Eu', EU)])]);
    return { ...app, pipeline: { ...app.pipeline, digests: [{ source: 'Input1', variable: 'IMAGE_DIGEST', digest }] } };
  };
  const rolledBack = () => standing(withDigest(), { Test_Dev: { Input1: NEW }, Prod_Eu: { Input1: OLD } });

  /** The digest that the command's app ends up synthesized with, and what the command has said. */
  async function digestFor(purpose, options) {
    const cwd = projectWithCli(
      () => `const fs = require('fs');
        const [bare, pinned] = ${JSON.stringify([assemblyOf(withDigest()), assemblyOf(withDigest('DIGEST'))])};
        const out = process.argv[process.argv.indexOf('--output') + 1];
        fs.cpSync(process.env.IMAGE_DIGEST ? pinned : bare, out, { recursive: true });
        const file = out + '/cdk-waves/' + fs.readdirSync(out + '/cdk-waves')[0];
        fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('"DIGEST"', JSON.stringify(process.env.IMAGE_DIGEST)));`,
    );
    fs.writeFileSync(path.join(cwd, 'cdk.json'), '{}');
    const said = [];
    const host = { cwd, out: () => {}, err: (line) => said.push(line) };
    const digest = await withPinnedApp(purpose, options, host, async (app) => app.plan.pipeline.digests[0].digest);
    return { digest, said: said.join('\n') };
  }

  test('the plan says which variable carries it, and what that was', () => {
    const { app, pipeline } = apps.newPipeline((home) => ({
      synth: { additionalInputs: { image: Source.ecr(ecr.Repository.fromRepositoryName(home, 'Images', 'shop')) } },
    }));
    apps.stackIn(pipeline.addWave('Prod').addStage('Eu'));
    jest.replaceProperty(process, 'env', { ...process.env, IMAGE_DIGEST: OLD });
    const { digests } = apps.planOf(app).pipeline;
    jest.restoreAllMocks();
    expect(digests).toEqual([{ source: 'Input1', variable: 'IMAGE_DIGEST', digest: OLD }]);
  });

  test('stays in a stage that was rolled back', async () => {
    rolledBack();
    expect(await digestFor('deploy', { wave: ['Prod'] })).toMatchObject({ digest: OLD });
  });

  test('stops a command over stages with different ones', async () => {
    rolledBack();
    await expect(digestFor('deploy', {})).rejects.toThrow(/bbb in Test_Dev\n.*aaa in Prod_Eu\n.*set IMAGE_DIGEST/);
  });

  test('is the newer one in a wave that its release has skipped', async () => {
    rolledBack().enter('Prod', 'unchanged', { stages: ['Prod_Eu'], inputs: { Input1: NEW } });
    expect(await digestFor('deploy', {})).toMatchObject({ digest: NEW });
  });

  test('stops a deployment where it cannot be known, and is said of a diff', async () => {
    aws().operations.GetPipeline = () => {
      throw fault('AccessDeniedException');
    };
    await expect(digestFor('deploy', {})).rejects.toThrow(/is not known.*set IMAGE_DIGEST/);
    expect((await digestFor('diff', {})).said).toMatch(/warning: the image .* is not known/);
  });

  test.each(['deploy', 'diff'])('stops %s of an assembly that was made without it', async (verb) => {
    rolledBack();
    expect(await typed([verb, '--wave', 'Prod', '--app', assemblyOf(withDigest())])).toMatchObject({
      code: 1,
      err: expect.stringContaining(`synthesize it with IMAGE_DIGEST=${OLD}`),
    });
  });
});

describe('a value from outside the app', () => {
  const taking = (source, overrides = {}) => {
    const stacks = (id, env) => [stack(`${id}_Api`, env, { values: { Tag: source } })];
    const stageIn = (id, env) => stage(id, env, { stacks: stacks(id, env) });
    return plan([wave('Test', [stageIn('Test_Dev', DEV)]), wave('Prod', [stageIn('Prod_Eu', EU)])], overrides);
  };
  const TAG = { kind: 'parameter', name: '/shop/tag' };
  const OUTPUT = { kind: 'output', ...DEV, stackName: 'Network', outputKey: 'Id', via: stack('Network', DEV) };
  const tagsIn = (folder, options = {}, purpose = 'deploy') =>
    withPinnedApp(purpose, { ...options, app: folder }, { cwd: '.', err: () => {} }, async (loaded) =>
      stacksOf(loaded.plan).map(({ parameters }) => parameters.Tag),
    );
  const tagsOf = (app, options, purpose) => tagsIn(assemblyOf(app), options, purpose);
  function signInTo({ account }) {
    const developer = { id: `arn:aws:iam::${account}:role/Developer`, account, session: 'bo' };
    process.env.AWS_ACCESS_KEY_ID = aws().iam.credentialsFor(developer).accessKeyId;
  }
  beforeEach(() => (aws().at(TOOLING).parameters['/shop/tag'] = 'today'));

  test('stays as each stage has it, and is read only for a stage that lacks it, or on request', async () => {
    standing(taking(TAG), { Prod_Eu: { 'ssm:/shop/tag': 'pinned' } });
    expect(await tagsOf(taking(TAG))).toEqual(['today', 'pinned']);
    expect(await tagsOf(taking(TAG), { currentValues: true })).toEqual(['today', 'today']);
    expect(aws().inputsOf('GetParameter')).toHaveLength(2);
  });

  test("is the stack's own with credentials of another account, whose parameter of that name is never taken", async () => {
    signInTo(EU);
    aws().addStack(EU, 'Api', { Parameters: [{ ParameterKey: 'Tag', ParameterValue: 'pinned' }] });
    expect(await tagsOf(taking(TAG), {}, 'diff')).toEqual([undefined, 'pinned']);
    await expect(tagsOf(taking(TAG))).rejects.toThrow(/is in account 111111111111/);
    expect(aws().inputsOf('GetParameter')).toEqual([]);
  });

  test('is empty if it is optional and missing, but not if it cannot be read', async () => {
    expect(await tagsOf(taking({ ...TAG, name: '/none', optional: true }))).toEqual(['', '']);
    expect(await tagsOf(taking({ ...OUTPUT, optional: true }))).toEqual(['', '']);
    aws().refused = /lookup/;
    await expect(tagsOf(taking({ ...OUTPUT, optional: true }))).rejects.toThrow(/cannot be read.*cdk bootstrap/s);
  });

  test("is an output by its key, and the stack's keys are named for any other", async () => {
    aws().addStack(DEV, 'Network', { Outputs: [{ OutputKey: 'Id', OutputValue: 'vpc-1', ExportName: 'Shared' }] });
    expect(await tagsOf(taking(OUTPUT))).toEqual(['vpc-1', 'vpc-1']);
    await expect(tagsOf(taking({ ...OUTPUT, outputKey: 'Shared' }))).rejects.toThrow(/'Shared' \(its keys: Id\)/);
  });

  test('is no SecureString', async () => {
    aws().operations.GetParameter = () => ({ Parameter: { Type: 'SecureString', Value: 'cipher' } });
    await expect(tagsOf(taking(TAG))).rejects.toThrow('{{resolve:ssm-secure:/shop/tag}}');
  });

  test("is today's in a preview, or the real stage's with credentials of the stage's account", async () => {
    const copied = stack('Prod_Eu_Api', EU, { stackName: 'maria-Api', values: { Tag: TAG } });
    const preview = plan([wave('Prod', [stage('Prod_Eu', EU, { stacks: [copied] })])]);
    aws().addStack(EU, 'Api', { Parameters: [{ ParameterKey: 'Tag', ParameterValue: 'pinned' }] });
    expect(await tagsOf(preview, { copyPrefix: 'maria-' })).toEqual(['today']);
    signInTo(EU);
    expect(await tagsOf(preview, { copyPrefix: 'maria-' })).toEqual(['pinned']);
  });

  test('is read once in an exported workflow, and every later job finds it in the assembly', async () => {
    const cwd = repository();
    const rollout = taking({ ...TAG, region: TOOLING.region }, { pipeline: undefined });
    fs.cpSync(assemblyOf(rollout), path.join(cwd, 'cdk.out'), { recursive: true });
    const exported = await typed(['export', 'github', '--app', 'cdk.out', '--output', '-'], { cwd });
    const { jobs } = parse(exported.out);
    expect([jobs.values.needs, jobs.Test_Dev.needs]).toEqual([['synth'], ['values']]);
    expect(jobs.values.steps.at(-1)).toEqual(jobs.synth.steps.at(-1));
    expect(exported.err).toContain('ssm:GetParameter on /shop/tag');

    const pin = argumentsOf(commandsOf(jobs.values).find((command) => command.includes('cdk-waves')));
    expect(await typed(pin, { cwd })).toMatchObject({ code: 0, out: 'ssm:eu-west-1:/shop/tag is "today"' });
    aws().at(TOOLING).parameters['/shop/tag'] = 'tomorrow';
    expect(await tagsIn(path.join(cwd, 'cdk.out'))).toEqual(['today', 'today']);
  });

  test('is pinned only into an assembly that stays', async () => {
    expect(await typed(['ci', 'pin-values'])).toMatchObject({ code: 2, err: expect.stringContaining('--app cdk.out') });
  });
});
