import { aws_cloudwatch as cloudwatch, aws_s3 as s3, CfnOutput, CfnParameter, Duration } from 'aws-cdk-lib';
import { Rollout, ShellStep } from '../../lib';
import { DEV, EU, newApp, newPipeline, planOf, stackIn, templateTextOf } from '../support/apps';
import { warningsOf } from '../support/warnings';

function trial(options = {}, stackProps = {}) {
  const app = newApp();
  const rollout = new Rollout(app, 'Rollout');
  const wave = rollout.addWave('Test', options);
  const stage = wave.addStage('Trial', { env: DEV, ephemeral: true });
  const stack = stackIn(stage, 'Api', stackProps);
  const url = new CfnOutput(stack, 'Address', { value: 'https://example.com' });
  const smoke = new ShellStep('Smoke', { commands: ['true'], envFromOutputs: { URL: url } });
  const later = () => rollout.addWave('Prod').addStage('Eu', { env: EU });
  return { app, wave, stage, stack, url, smoke, later };
}

test('its own post steps may use its outputs, and older releases refuse the plan', () => {
  const { app, stage, smoke } = trial();
  stage.addPost(smoke);
  expect(planOf(app)).toMatchObject({ format: 3, waves: [{ stages: [{ ephemeral: true }] }] });
});

test.each([
  ["its wave's post step", ({ wave, smoke }) => wave.addPost(smoke)],
  ['a later stack', ({ later, stack }) => stackIn(later()).addStackDependency(stack)],
  [
    'a later parameter',
    ({ later, url }) => {
      const stage = later();
      stage.bindParameterToOutput(new CfnParameter(stackIn(stage), 'Upstream'), url);
    },
  ],
  [
    'a bake',
    ({ wave, stack }) => {
      const metric = new cloudwatch.Metric({ namespace: 'Shop', metricName: 'Errors' });
      wave.addBakeAlarm(new cloudwatch.Alarm(stack, 'Errors', { metric, threshold: 1, evaluationPeriods: 1 }));
    },
  ],
])('%s may not use it', (_name, use) => {
  const parts = trial({ bakeTime: Duration.minutes(5) });
  use(parts);
  expect(() => parts.app.synth()).toThrow(/uses stack 'Test_Trial_Api', but the ephemeral stage/);
});

test('synthesis refuses termination protection, and warns of what would be retained', () => {
  expect(() => trial({}, { terminationProtection: true }).app.synth()).toThrow('remove its terminationProtection');
  const { app, stack } = trial();
  new s3.Bucket(stack, 'Files');
  expect(warningsOf(app, 'ephemeralStageRetains')).toEqual([expect.stringContaining('behind: Test_Trial_Api/Files;')]);
});

test('a Rollout refuses removeOrphans', () => {
  expect(() => trial({ removeOrphans: true }).app.synth()).toThrow('a Rollout keeps no record');
});

test('a pipeline that uses neither gets nothing that deletes', () => {
  const parts = newPipeline();
  stackIn(parts.pipeline.addWave('Test').addStage('Dev', { env: DEV }));
  expect(templateTextOf(parts)).not.toMatch(/Clean@Up|RemoveOrphans|sweep/i);
});
