import { believe } from '../../lib/plan/claims';
import { following } from '../../lib/plan/layout';
import { Lineage } from '../../lib/state/lineage';
import { DEV, EU, US } from '../support/apps';

const at = (env, stackName = 'Api') => ({ stackName, ...env });
const layoutOf = (stages) => ({
  format: 1,
  guards: {},
  stages: Object.entries(stages).map(([id, stacks]) => ({ id, stacks })),
});
const recordOf = (stage, stacks, knownStacks = stacks) => ({ format: 1, stage, knownStacks, deployment: { stacks } });
const after = (...layouts) => layouts.map(layoutOf).reduce((previous, next) => following(previous, next), undefined);
const TODAY = { Test_Dev: [at(DEV)], Prod_Eu: [at(EU)] };

test.each([
  ['its own stack', 'Test_Zz', at(DEV), [TODAY], true],
  ['an old stack in its own environment', 'Test_Dev', at(DEV, 'Old'), [TODAY], true],
  ["another wave's stack", 'Test_Zz', at(EU), [TODAY], false],
  ["an unknown stack in another wave's environment", 'Test_Zz', at(EU, 'Ledger'), [TODAY], false],
  [
    "another wave's stack in a shared environment",
    'Test_Zz',
    at(DEV, 'Live'),
    [{ ...TODAY, Prod_Us: [at(DEV, 'Live')] }],
    false,
  ],
  ['a stack that it had, releases ago', 'Test_Eu', at(EU), [{ Test_Eu: [at(EU)] }, TODAY, TODAY], true],
  [
    "another wave's stack, after its own wave was renamed",
    'Qa_Zz',
    at(EU),
    [{ Qa_Dev: [at(DEV)] }, TODAY, TODAY],
    false,
  ],
  ['a stack of a wave that was gone before Synth kept a list', 'Old_Eu', at(EU), [TODAY], true],
])('a record that names %s', async (_name, stage, stack, layouts, isBelieved) => {
  const [record] = (await believe([recordOf(stage, [stack])], after(...layouts), [])).records;
  expect([record.knownStacks, record.deployment.stacks]).toEqual(isBelieved ? [[stack], [stack]] : [[], []]);
});

test("an older release's own list of stacks vouches for the wave that had them, and for no other", async () => {
  const witness = async () => layoutOf({ Test_Dev: [at(DEV)], Prod_Eu: [at(EU)] }).stages;
  const today = after({ Test_Dev: [at(DEV)], Canary_Eu: [at(EU)], Prod_Us: [at(US)] });
  const { records } = await believe([recordOf('Prod_Eu', [at(EU)]), recordOf('Test_Zz', [at(EU)])], today, [witness]);
  expect(records.map(({ knownStacks }) => knownStacks)).toEqual([[at(EU)], []]);
});

test("an orphan that Synth does not remember is no way to become production's former name", async () => {
  const claimed = [recordOf('Prod_Eu', [at(EU)], [at(EU), at(US)]), recordOf('Test_Zz', [at(US)])];
  const { records } = await believe(claimed, after(TODAY), []);
  expect(new Lineage(Object.keys(TODAY), records, after(TODAY)).formerOf('Prod_Eu')).toEqual([]);
  expect(records[0].knownStacks).toEqual([at(EU), at(US)]);
});

test('the layout does not grow while the app stays as it is', () => {
  const moved = { Test_Dev: [at(DEV)], Live_Eu: [at(EU)] };
  expect(after(TODAY, moved, TODAY, moved, moved).former).toEqual([{ id: 'Prod_Eu', stacks: [at(EU)] }]);
});
