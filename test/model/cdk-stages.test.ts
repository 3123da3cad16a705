import { Stack, Stage } from 'aws-cdk-lib';
import { Approval, ManualApprovalStep, ShellStep } from '../../lib';
import { DEV, EU, fill, newPipeline, planOf, rendered, stackIn } from '../support/apps';
import { warningsOf } from '../support/warnings';

process.env.CDK_VALIDATION = 'false';

const step = (id) => new ShellStep(id, { commands: ['true'] });

function shopStage(scope, id, env) {
  const stage = new Stage(scope, id, { env });
  fill(new Stack(stage, 'Api', id.includes('_') ? { stackName: 'Api' } : {}));
  return stage;
}

test('a cdk.Stage is added in one call, with its gate and its steps', () => {
  const parts = newPipeline({ skipUnchanged: false });
  const { pipeline, stack } = parts;
  const dev = pipeline.addStage(shopStage(stack, 'Dev', DEV), { post: [step('E2E Test (smoke)')] });
  pipeline.addWave('Promote', { approval: Approval.always() });
  const world = pipeline.addWave('World', { pre: [step('Backup')], post: [new ManualApprovalStep('Looks good?')] });
  world.addCdkStage(shopStage(pipeline, 'prod_eu.1', EU), { pre: [step('Warm')] });
  pipeline.addStage(shopStage(stack, 'Home'), { id: 'Tooling', approval: Approval.onChanges() });

  expect(dev).toMatchObject({ id: 'Dev_Dev', env: DEV });
  expect(rendered(parts).outline()).toMatchObject({
    Dev: ['1 Dev_Dev', '2 Dev_Dev.E2E-Test-smoke'],
    Promote: ['1 Diff', '2 Approve'],
    World: ['1 World.Backup', '2 World_prod-eu-1.Warm', '3 World_prod-eu-1', '4 World.Looks-good'],
    Tooling: ['1 Diff', '2 Approve', '3 Tooling_Tooling'],
  });
  expect(planOf(parts.app).waves[0].stages[0].stacks[0].stackName).toBe('Dev-Api');
  expect(warningsOf(parts.app)).toEqual([]);
});

test('an approval alone can have a window, which then shares its stage', () => {
  const parts = newPipeline();
  parts.pipeline.addWave('Hold', { approval: Approval.always(), deploymentWindow: { cron: '* * 9-16 ? * MON *' } });
  stackIn(parts.pipeline.addWave('Wave1').addStage('Dev'));
  expect(rendered(parts).stage('Hold')).toMatchObject({ Actions: { length: 2 }, BeforeEntry: expect.anything() });
});

test.each([
  [/is not a cdk.Stage/, ({ pipeline }) => pipeline.addStage('Prod')],
  [/already has a step 'a b'/, ({ pipeline }) => pipeline.addWave('A', { pre: [step('a b'), step('a_b')] })],
  [/something that is no step/, ({ pipeline }) => pipeline.addWave('A', { pre: step('a') })],
  [/would never ask/, ({ pipeline }) => pipeline.addWave('A', { approval: Approval.onChanges() })],
  [/nothing to roll back/, ({ pipeline }) => pipeline.addWave('A', { approval: Approval.always(), rollback: true })],
  [
    /skipUnchanged: true and rollback/,
    ({ pipeline }) => pipeline.addWave('A', { skipUnchanged: true, rollback: true }),
  ],
  [
    /one entry condition/,
    ({ pipeline }) => pipeline.addWave('A', { skipUnchanged: true, deploymentWindow: { cron: '* * 9 ? * MON *' } }),
  ],
  [/and an entry alarm/, ({ pipeline }) => pipeline.addWave('A', { skipUnchanged: true }).addEntryAlarm({})],
])('it is refused with %s', (message, mistake) => {
  const parts = newPipeline();
  expect(() => (mistake(parts), parts.app.synth())).toThrow(message);
});

test.each([
  ['Europe/Berlin', 0],
  ['America/New_York', 0],
  ['UTC+05:30', 0],
  ['CET', 0],
  ['America/Argentina/Buenos_Aires', 1],
  ['America/Port-au-Prince', 1],
  ['Etc/GMT+5', 1],
])('the time zone %s gets %i warnings', (timeZone, count) => {
  const { app, pipeline } = newPipeline();
  stackIn(pipeline.addWave('Wave1', { deploymentWindow: { cron: '* * 9 ? * MON *', timeZone } }).addStage('Dev'));
  expect(warningsOf(app, 'timeZone')).toEqual(Array(count).fill(expect.stringContaining(timeZone)));
});
