import { useAws } from '../support/aws';
import { commit, ScriptedPipeline } from './support/scripted-pipeline';
import { shop } from './support/plans';
import { cdkWaves } from './support/terminal';

const aws = useAws();
const waiting = () =>
  new ScriptedPipeline(aws(), shop())
    .start('one', commit('a'), { message: 'Add search' })
    .gate('Prod', '1 replacement', 'Table is replaced\u001b[1A');
const answers = () => aws().inputsOf('PutApprovalResult');
const run = (args, host = {}) => cdkWaves(args, shop(), host);

test.each([
  ['approve', 'Approved'],
  ['reject', 'Rejected'],
])('%s shows the diff, asks, and answers with the comment', async (verb, status) => {
  const {
    actions: [{ token }],
  } = waiting();
  const shown = [];
  let seen;
  const { code } = await run([verb, '--comment', 'Seen "it"'], {
    out: (line) => shown.push(line),
    confirm: async () => Boolean((seen = shown.join('\n'))),
  });
  expect(code).toBe(0);
  expect(seen).toMatch(/aaaaaaa {2}Add search.*1 replacement.*Table is replaced\n$/s);
  expect(answers()).toEqual([
    { pipelineName: 'Shop', stageName: 'Prod', actionName: 'Approve', token, result: { status, summary: 'Seen "it"' } },
  ]);
});

test('an execution that arrives while the person reads is not approved in its place', async () => {
  const pipeline = waiting();
  const { code, err } = await run(['approve'], {
    confirm: async () => {
      pipeline.actions[0].status = 'Failed';
      return Boolean(pipeline.end('Failed').start('two', commit('b')).gate('Prod', 'other', 'other'));
    },
  });
  expect([code, err]).toEqual([1, expect.stringContaining('execution one no longer waits')]);
  expect(pipeline.actions[0].status).toBe('InProgress');
});

test.each([
  ['without a terminal or --yes', [], {}, 1, 'confirm with --yes'],
  ['when the person says no', [], { confirm: async () => false }, 1, 'the approval still waits'],
  [
    'for another execution than the one named',
    ['--yes', '--execution', 'two'],
    {},
    1,
    "only '--wave Prod --action Approve --execution one'",
  ],
  ['for another wave than the one named', ['--yes', '--wave', 'Test'], {}, 1, 'no such approval is waiting'],
  ['for a mistyped wave', ['--yes', '--wave', 'prod'], {}, 2, "did you mean 'Prod'?"],
  [
    'with a comment that CodePipeline would refuse',
    ['--yes', '--comment', 'x'.repeat(513)],
    {},
    2,
    'CodePipeline takes 512',
  ],
])('nothing is answered %s', async (_, flags, host, exitCode, message) => {
  waiting();
  expect(await run(['approve', ...flags], host)).toMatchObject({
    code: exitCode,
    err: expect.stringContaining(message),
  });
  expect(answers()).toEqual([]);
});

test('a script cannot approve a gate whose diff is gone, though it can reject it', async () => {
  waiting();
  aws().objects.clear();
  expect(await run(['approve', '--yes'])).toMatchObject({
    code: 1,
    err: expect.stringContaining('nothing was approved'),
  });
  expect((await run(['reject', '--yes'])).code).toBe(0);
  expect(answers().map(({ result }) => result.status)).toEqual(['Rejected']);
});

test("with several waiting it asks which, and a user's own approval action can be chosen", async () => {
  waiting().ask('Test', 'Test_Dev.Smoke', 'Does it look right?');
  expect(await run(['approve', '--yes'])).toMatchObject({
    code: 2,
    err: expect.stringContaining('2 approvals are waiting'),
  });
  expect((await run(['approve', '--yes', '--action', 'Test_Dev.Smoke'])).out).toContain('Does it look right?');
  expect(answers().map(({ actionName }) => actionName)).toEqual(['Test_Dev.Smoke']);
});

test("a gate in a pipeline stage of its own is named by its wave, and shows that wave's diff", async () => {
  const pipeline = new ScriptedPipeline(aws(), shop()).start('one', commit('a')).ask('Prod.Gate', 'Approve', 'summary');
  pipeline.stages.push({ name: 'Prod.Gate', actions: [{ name: 'Approve' }] });
  aws().objects.set(pipeline.keys.diff('Prod', 'one', 'txt'), 'the report');
  expect((await run(['approve', '--yes', '--wave', 'Prod'])).out).toContain('the report');
  expect(answers()).toMatchObject([{ stageName: 'Prod.Gate' }]);
});

test('it says so when nothing waits', async () => {
  new ScriptedPipeline(aws(), shop()).release('one', commit('a'));
  expect(await run(['approve', '--yes'])).toMatchObject({
    code: 1,
    err: expect.stringContaining('no approval is waiting'),
  });
});
