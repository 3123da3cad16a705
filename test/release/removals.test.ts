import { Assembly } from '../../lib/assembly/assembly';
import { droppedBy } from '../../lib/plan/dropped';
import { findRemovals } from '../../lib/release/removals';
import { assemblyOf, DEV, EU, plan, stack, stage, TOOLING, wave } from '../cli/support/plans';

const TIME = '2026-01-01T00:00:00.000Z';
const at = (stackName) => ({ stackName, ...DEV });
const markOf = (name, status = 'CREATE_COMPLETE', updated = TIME) => {
  return { stackId: `arn:aws:cloudformation:${DEV.region}:${DEV.account}:stack/${name}/1`, updated, status };
};
const recordWith = (...names) => ({
  format: 1,
  stage: 'Test_Dev',
  knownStacks: names.map(at),
  deployment: { stacks: names.map((name) => ({ ...at(name), id: `Test_Dev_${name}`, mark: markOf(name) })) },
});

/** The stage had `Api` and `Db`. Every stack of the release has the one resource `Queue`. */
async function fateOfDb(stacks, { resources = { Queue: {} }, others = [], layout = undefined } = {}) {
  const stages = [stage('Test_Dev', DEV, { stacks })];
  const app = plan([wave('Test', stages), wave('Prod', [stage('Prod_Eu', EU)])]);
  const store = {
    readStage: async () => recordWith('Api', 'Db'),
    readStages: async () => ({ records: others, unreadable: new Map() }),
    readLayout: async () => layout,
  };
  const accounts = {
    stack: async ({ stackName }) => ({ StackId: markOf(stackName).stackId, CreationTime: new Date(TIME) }),
    in: async () => ({ template: async () => ({ Resources: resources }) }),
  };
  const assembly = new Assembly(assemblyOf(app));
  const search = { stages, plan: app, assembly, release: {}, home: TOOLING, store, accounts };
  const { due, spared } = await findRemovals(search as never);
  return due.some(({ stackName }) => stackName === 'Db') ? 'deleted' : spared[0]?.reason;
}

const api = stack('Test_Dev_Api', DEV);

test('a stack that is renamed or moved is not deleted, and one that is dropped beside a new one is', async () => {
  const store = stack('Test_Dev_Store', DEV);
  expect(await fateOfDb([api])).toBe('deleted');
  expect(await fateOfDb([api, store], { resources: { Table: {} } as never })).toBe('deleted');
  expect(await fateOfDb([api, store])).toContain("renamed to 'Test_Dev_Store'");
  expect(await fateOfDb([api, { ...store, stackName: 'Db' }])).toBeUndefined();
  expect(await fateOfDb([api, stack('Test_Dev_Db', EU)])).toContain('another name or place');
});

test('a stack that a newer release or another stage has is not deleted', async () => {
  const layout = { stages: [{ id: 'New_Dev', stacks: [at('Db')] }] };
  expect(await fateOfDb([api], { layout })).toBe('a newer release has it');
  expect(await fateOfDb([api], { others: [{ ...recordWith('Db'), stage: 'Prod_Eu' }] })).toContain("'Prod_Eu' has");
  expect(await fateOfDb([api], { others: [{ ...recordWith('Db'), stage: 'Gone_Eu' }] })).toBe('deleted');
});

test('of a release that failed, a stack that it created counts as dropped, and one that it only found does not', () => {
  const marks = [markOf('Own', 'ROLLBACK_COMPLETE'), markOf('Found', 'UPDATE_ROLLBACK_COMPLETE')];
  const record = { knownStacks: ['Own', 'Found'].map(at), lastRun: { time: TIME, marks } };
  expect(droppedBy([], record as never).map(({ stackName }) => stackName)).toEqual(['Own']);
});
