import { judgeWaves } from '../../../lambda/skip/judge-waves';
import { skipVariable } from '../../../lib/plan/findings';

const skippable = (name, actions = []) => ({
  name,
  actions,
  beforeEntry: { conditions: [{ rules: [{ configuration: { Variable: skipVariable(name) } }] }] },
});

test('a wave that runs for its approval runs its steps too, so a later reader of Parameter Store runs', async () => {
  const signOff = [{ name: 'Staging_Eu' }, { name: 'SignOff', runOrder: 2, actionTypeId: { category: 'Approval' } }];
  const declared = [skippable('Staging', signOff), skippable('Reader'), skippable('Prod')];
  const waves = declared.map(({ name }) => ({ id: name, hasChecks: name === 'Staging', stages: [] }));
  const runningWhen = async (changed) => {
    const judge = async ({ id }, followsRun) =>
      id === changed || (id === 'Reader' && followsRun) ? 'runs' : undefined;
    const { reasons } = await judgeWaves(waves, declared, () => judge);
    return [...reasons].filter(([, reason]) => reason !== undefined).map(([id]) => id);
  };

  expect(await runningWhen('Prod')).toEqual(['Staging', 'Reader', 'Prod']);
  expect(await runningWhen(undefined)).toEqual([]);
});

test('an approval after one stack of a stage is asked when a later wave changes', async () => {
  const approval = { name: 'Staging_Eu.SignOff', runOrder: 2, actionTypeId: { category: 'Approval' } };
  const actions = [{ name: 'Staging_Eu.Part@1' }, approval, { name: 'Staging_Eu', runOrder: 3 }];
  const declared = [skippable('Staging', actions), skippable('Prod')];
  const waves = declared.map(({ name }) => ({ id: name, hasChecks: true, stages: [] }));
  const judge = async ({ id }) => (id === 'Prod' ? 'runs' : undefined);
  const { reasons } = await judgeWaves(waves, declared, () => judge);
  expect(reasons.get('Staging')).toContain("'Prod' changes after it");
});
