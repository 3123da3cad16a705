import { LEASE_TIMING } from '../../lib/state/lease';
import { useAws } from '../support/aws';
import { commit, ScriptedPipeline } from './support/scripted-pipeline';
import { shop } from './support/plans';
import { withoutApp as run } from './support/terminal';

const aws = useAws();
const LOCK = 'cdk-waves/Shop/locks/Prod.json';
const frozen = async () => (await run(['status', '--json'])).json().freezes.map(({ wave }) => wave ?? 'all');
let pipeline;
beforeEach(() => {
  pipeline = new ScriptedPipeline(aws(), shop()).release('one', commit('a')).release('two', commit('b'));
  Object.assign(LEASE_TIMING, { stale: 300, look: 1 });
});

test('status shows who froze a wave, when and why, until unfreeze opens it', async () => {
  await run(['freeze', '--wave', 'Prod', '--reason', 'Incident: <42>']);
  expect(Object.keys(pipeline.states)).toEqual(['Prod']);
  expect((await run(['status'])).out).toMatch(
    /Wave Prod is frozen by Operator\/maria since 20.* UTC: Incident: <42>\n/,
  );
  await run(['unfreeze', '--wave', 'Prod']);
  expect([await frozen(), pipeline.states]).toEqual([[], {}]);
});

test("lifting a wave's freeze leaves that of all, and fails to say so", async () => {
  await run(['freeze', '--reason', 'Holiday']);
  await run(['freeze', '--wave', 'Prod', '--reason', 'Incident']);
  expect(await run(['unfreeze', '--wave', 'Prod'])).toMatchObject({ code: 1, err: expect.stringContaining('Holiday') });
  expect([await frozen(), Object.keys(pipeline.states)]).toEqual([['all'], ['Test', 'Prod']]);
});

test.each([[[]], [['--reason', ' ']], [['--reason', 'x', '--wave', 'Prd']]])(
  'freeze %j freezes nothing',
  async (flags) => {
    expect((await run(['freeze', ...flags])).code).toBe(2);
    expect(await frozen()).toEqual([]);
  },
);

describe("a wave's lock", () => {
  const lock = (renewals) => aws().objects.set(LOCK, JSON.stringify({ by: 'kim', command: 'rollback', renewals }));
  beforeEach(() => run(['freeze', '--wave', 'Prod', '--reason', 'Rolling back']));

  test.each([[['unfreeze']], [['rollback', '--wave', 'Prod', '--yes']]])(
    'keeps %j out while its holder lives',
    async (args) => {
      lock(1);
      const errors = [];
      const { code } = await run(args, { err: (line) => (errors.push(line), lock(2)) });
      expect([code, errors.at(-1)]).toEqual([1, expect.stringContaining('the rollback that kim began')]);
      expect([await frozen(), aws().objects.has(LOCK)]).toEqual([['Prod'], true]);
    },
  );

  test.each([
    ['its holder has died', () => lock(1)],
    ['it cannot be understood', () => aws().objects.set(LOCK, 'half a fi')],
  ])('is taken over when %s', async (_, arrange) => {
    arrange();
    expect((await run(['unfreeze'])).code).toBe(0);
    expect([await frozen(), aws().objects.has(LOCK)]).toEqual([[], false]);
  });
});
