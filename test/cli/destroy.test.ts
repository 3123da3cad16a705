import { useAws } from '../support/aws';
import { commit, ScriptedPipeline } from './support/scripted-pipeline';
import { DEV, EU, plan, shop, stack, stage, TOOLING, US, wave } from './support/plans';
import { cdkWaves } from './support/terminal';

const aws = useAws();
const destroy = (...flags) => cdkWaves(['destroy', ...flags], shop());
const deletions = () =>
  aws()
    .inputsOf('DeleteStack')
    .map(({ StackName }) => StackName.replace(/333333333333|444444444444/, 'prod').replace(DEV.account, 'dev'));
let pipeline;

beforeEach(() => {
  pipeline = new ScriptedPipeline(aws(), shop()).release('one', commit('a'));
  aws().addStack(TOOLING, 'PipelineStack');
  [DEV, EU, US].forEach((env) => ['Data', 'Api'].forEach((name) => aws().addStack(env, name)));
});

test('after a confirmation it deletes in the reverse order of waves and dependencies, and status shows it', async () => {
  const { code, out } = await cdkWaves(['destroy'], shop(), {
    confirm: async (question) => question === 'Delete 6 stacks?',
  });
  expect([code, out]).toEqual([0, expect.stringContaining('its next execution deploys them again')]);
  expect(deletions()).toEqual(['prod/Api', 'prod/Api', 'prod/Data', 'prod/Data', 'dev/Api', 'dev/Data']);
  expect((await cdkWaves(['status'], shop())).out.match(/not deployed/g)).toHaveLength(3);
  expect((await destroy('--yes')).out).toContain('nothing to delete');
});

test('--include-pipeline deletes the pipeline first, and names the orphans that it leaves', async () => {
  pipeline.record('Test_Gone', { knownStacks: [stack('Old', DEV)] });
  aws().addStack(DEV, 'Old');
  expect((await destroy('--yes', '--include-pipeline')).out).toMatch(/orphans stay.*--stack-name 222222222222\/Old/s);
  expect(deletions()[0]).toBe('111111111111/PipelineStack');
  expect(
    aws()
      .at(DEV)
      .stacks.map(({ StackName }) => StackName),
  ).toEqual(['Old']);
});

test('a waiting approval does not keep a pipeline from being deleted', async () => {
  pipeline.start('two', commit('b')).gate('Prod', '', '');
  expect((await destroy('--yes', '--include-pipeline')).code).toBe(0);
});

test("a stage can be destroyed with its own account's credentials", async () => {
  process.env.AWS_ACCESS_KEY_ID = DEV.account;
  expect((await destroy('--yes', '--stage', 'Test_Dev')).code).toBe(0);
  expect(deletions()).toEqual(['dev/Api', 'dev/Data']);
});

test.each([
  ['without a terminal or --yes', () => {}, [], 'confirm with --yes'],
  [
    'when the last stack has termination protection',
    () => (aws().stack(DEV, 'Data').EnableTerminationProtection = true),
    ['--yes'],
    'Data in 222222222222/eu-west-1 has termination protection',
  ],
  [
    'when a stack is being updated',
    () => (aws().stack(DEV, 'Data').StackStatus = 'UPDATE_IN_PROGRESS'),
    ['--yes'],
    'wait until that ends',
  ],
  ['when an account cannot be entered', () => (aws().refused = /222222222222/), ['--yes'], 'cannot assume'],
  [
    'while the pipeline deploys a chosen stage',
    () => pipeline.start('two', commit('b')).act('Test', 'Test_Dev', 'InProgress'),
    ['--yes'],
    "running 'Test_Dev'",
  ],
  [
    'from the wrong account',
    () => (process.env.AWS_ACCESS_KEY_ID = DEV.account),
    ['--yes'],
    "pipeline 'Shop' is in 111111111111",
  ],
  [
    'when the pipeline is to go but some stages are to stay',
    () => {},
    ['--yes', '--include-pipeline', '--wave', 'Test'],
    'cannot be used with',
  ],
])('nothing is deleted %s', async (_, arrange, flags, message) => {
  arrange();
  const { code, err } = await destroy(...flags);
  expect(err).toContain(message);
  expect(code).not.toBe(0);
  expect(deletions()).toEqual([]);
});

test.each([
  { dependencies: ['Test_Dev_Data'] },
  { parameters: { Url: { stage: 'Test_Dev', stack: 'Test_Dev_Data', output: 'Url' } } },
])('a stack that a remaining stack needs is not deleted: %j', async (need) => {
  aws().addStack(DEV, 'Web');
  const app = plan([
    wave('Test', [stage('Test_Dev', DEV)]),
    wave('Late', [stage('Late_Dev', DEV, { stacks: [stack('Late_Dev_Web', DEV, need)] })]),
  ]);
  expect(await cdkWaves(['destroy', '--yes', '--wave', 'Test'], app)).toMatchObject({
    code: 1,
    err: expect.stringContaining("is needed by 'Late_Dev_Web'"),
  });
  expect(deletions()).toEqual([]);
});

test('a stack that will not go names its resource, and stops the stacks after it', async () => {
  const { DeleteStack } = aws().operations;
  aws().operations.DeleteStack = (input, place) =>
    place.account === US.account
      ? void (aws().stack(US, 'Api').StackStatus = 'DELETE_FAILED')
      : DeleteStack(input, place);
  const event = (LogicalResourceId, ResourceStatus, ResourceStatusReason) => ({
    StackId: 'Api',
    PhysicalResourceId: LogicalResourceId,
    LogicalResourceId,
    ResourceStatus,
    ResourceStatusReason,
  });
  aws().operations.DescribeStackEvents = () => ({
    StackEvents: [
      event('Api', 'DELETE_FAILED'),
      event('Bucket', 'DELETE_FAILED', 'not empty'),
      event('Api', 'DELETE_IN_PROGRESS'),
      event('Old', 'DELETE_FAILED', 'long ago'),
    ],
  });
  expect(await destroy('--yes')).toMatchObject({
    code: 1,
    err: expect.stringContaining(
      'Api in 444444444444/us-east-1 was not deleted: it is DELETE_FAILED\n  Bucket: not empty\nThe stacks after it',
    ),
  });
  expect(deletions()).toEqual(['prod/Api', 'prod/Api']);
});
