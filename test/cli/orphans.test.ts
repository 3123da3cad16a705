import { spawnSync } from 'node:child_process';
import { useAws } from '../support/aws';
import { commit, ScriptedPipeline } from './support/scripted-pipeline';
import { DEV, EU, plan, shop, stage, US, wave } from './support/plans';
import { cdkWaves } from './support/terminal';

const aws = useAws();
const withoutUs = plan([wave('Test', [stage('Test_Dev', DEV)]), wave('Prod', [stage('Prod_Eu', EU)])]);
const orphans = async (app, ...flags) => (await cdkWaves(['orphans', '--json', ...flags], app)).json().orphans;

beforeEach(() => {
  new ScriptedPipeline(aws(), shop()).release('one', commit('a'));
  new ScriptedPipeline(aws(), withoutUs);
  [DEV, EU, US].forEach((env) => ['Data', 'Api'].forEach((name) => aws().addStack(env, name)));
});

test("a removed stage's stacks are listed in the order to delete them, and nothing is deleted", async () => {
  expect(await cdkWaves(['orphans'], withoutUs)).toMatchObject({
    code: 0,
    out: `Api  444444444444/us-east-1  from Prod_Us  CREATE_COMPLETE
  aws cloudformation delete-stack --stack-name 444444444444/Api --region us-east-1
Data  444444444444/us-east-1  from Prod_Us  CREATE_COMPLETE
  aws cloudformation delete-stack --stack-name 444444444444/Data --region us-east-1

2 orphans. Nothing was deleted: run each command with credentials of the stack's account.`,
  });
  expect(aws().inputsOf('DeleteStack')).toEqual([]);
  expect(await orphans(withoutUs, '--stage', 'Prod_Us')).toHaveLength(2);
  expect(await orphans(withoutUs, '--wave', 'Test')).toEqual([]);
});

test.each([
  ['stay while the release that removes it is rejected', (release) => release.end('Failed'), 0],
  ['go once that release has ended green', (release) => release.end('Succeeded'), 2],
  [
    'go once that release has deployed the rest of the wave',
    (release) => {
      const { deployment } = release.deploy('Prod_Eu').read(release.keys.stage('Prod_Eu'));
      release.record('Prod_Eu', { deployment: { ...deployment, origin: 'release' } });
    },
    2,
  ],
])("a removed stage's stacks %s", async (_name, goOn, deletions) => {
  const pipeline = new ScriptedPipeline(aws(), withoutUs);
  pipeline.clock += 60;
  goOn(pipeline.start('two', commit('b')));
  await cdkWaves(['destroy', '--orphans', '--yes'], withoutUs);
  expect(aws().inputsOf('DeleteStack')).toHaveLength(deletions);
});

test('a stack that moved to another stage or pipeline is none', async () => {
  expect(
    await orphans(
      [withoutUs, plan([wave('Late', [stage('Late_America', US)])], { id: 'Other', pipeline: undefined })],
      '--pipeline',
      'Shop',
    ),
  ).toEqual([]);
});

test('a stack that the pipeline now updates along with its own is none', async () => {
  const upstream = stage('Prod_Us', US).stacks;
  expect(await orphans({ ...withoutUs, pipeline: { ...withoutUs.pipeline, upstream } })).toEqual([]);
});

test('a stack that is deleted already is none, and a protected one gets the command that lifts the protection', async () => {
  aws().removeStack(US, 'Data', 'Api');
  aws().addStack(US, 'Data', { EnableTerminationProtection: true });
  expect(await orphans(withoutUs)).toMatchObject([
    {
      stackName: 'Data',
      commands: [expect.stringContaining('update-termination-protection'), expect.stringContaining('delete-stack')],
    },
  ]);
});

test('a stack that cannot be read is listed as such', async () => {
  aws().refused = /444444444444/;
  expect((await cdkWaves(['orphans'], withoutUs)).out).toMatch(/Api .* status unknown\n {2}note: it could not be read/);
});

test('a stack that only this checkout lacks comes with a warning', async () => {
  new ScriptedPipeline(aws(), shop());
  expect((await orphans(withoutUs))[0].notes).toEqual([
    expect.stringContaining('check that your checkout is up to date'),
  ]);
});

test("the command for a stack whose id is not known does nothing with another account's credentials", async () => {
  aws().refused = /444444444444/;
  const [{ commands }] = await orphans(withoutUs);
  const runAs = (account) => {
    const standIn = `aws() { if [ "$1" = sts ]; then echo ${account}; else echo "$2"; fi; }`;
    return spawnSync('sh', ['-c', `${standIn}; ${commands[0]}`], { encoding: 'utf8' }).stdout;
  };
  expect([runAs(DEV.account), runAs(US.account)]).toEqual(['', 'delete-stack\n']);
});

describe('destroy --orphans', () => {
  const destroy = (...flags) => cdkWaves(['destroy', '--orphans', ...flags], withoutUs);
  const deletions = () =>
    aws()
      .inputsOf('DeleteStack')
      .map(({ StackName }) => StackName);

  test('deletes them and nothing else, after a confirmation', async () => {
    expect(await destroy()).toMatchObject({ code: 1, err: expect.stringContaining('confirm with --yes') });
    expect((await destroy('--yes')).code).toBe(0);
    expect(deletions()).toEqual(['444444444444/Api', '444444444444/Data']);
  });

  test('deletes nothing while one has termination protection', async () => {
    aws().stack(US, 'Data').EnableTerminationProtection = true;
    expect((await destroy('--yes')).err).toMatch(/termination protection.*--stack-name 444444444444\/Data/);
    expect(deletions()).toEqual([]);
  });

  test('leaves a stack that only this checkout lacks', async () => {
    new ScriptedPipeline(aws(), shop());
    expect((await destroy('--yes')).err).toContain('Api in 444444444444/us-east-1 stays');
    expect(deletions()).toEqual([]);
  });

  test('leaves a stack that someone has made under the same name since', async () => {
    const pipeline = new ScriptedPipeline(aws(), withoutUs);
    const { deployment } = pipeline.read(pipeline.keys.stage('Prod_Us'));
    deployment.stacks[0].mark = { stackId: 'the deleted one' };
    pipeline.record('Prod_Us', { deployment });
    await destroy('--yes');
    expect(deletions()).toEqual(['444444444444/Api']);
  });
});
