import { OTHER_READINGS } from '../local-aws';
import { DEV, EU, Project, TOOLING } from './support/project';
import { useTestTime } from './support/test-time';

// The tests follow two releases through one pipeline, in order. Wave1's alarms are in the pipeline's account, and
// Wave2's in its target.
const shop = (release) => `
  const stack = new cdk.Stack(app, 'PipelineStack', { env: TOOLING });
  const pipeline = newPipeline({ stack, selfMutation: false });
  const alarm = (name, { account, region }) => cdk.aws_cloudwatch.Alarm.fromAlarmArn(stack, name + account, \`arn:aws:cloudwatch:\${region}:\${account}:alarm:\${name}\`);

  const wave1 = pipeline.addWave('Wave1', { approval: Approval.always(), rollback: true, bakeTime: cdk.Duration.minutes(30) });
  wave1.addEntryAlarm(alarm('Incident', TOOLING));
  wave1.addBakeAlarm(alarm('Errors', TOOLING));
  const dev = wave1.addStage('Dev', { env: DEV });
  const api = queueStack(dev);
  const deployed = new cdk.CfnOutput(api, 'Release', { value: '${release}' });
  wave1.addPost(new ShellStep('Smoke', { commands: ['echo "testing release $RELEASE"'], envFromOutputs: { RELEASE: deployed } }));

  const wave2 = pipeline.addWave('Wave2', { deploymentWindow: { cron: '* * 9-16 ? * MON-THU *', timeZone: 'Europe/Berlin' }, bakeTime: cdk.Duration.minutes(30) });
  const eu = queueStack(wave2.addStage('Eu', { env: EU }));
  wave2.addEntryAlarm(alarm('Incident', EU));
  wave2.addBakeAlarm(new cdk.aws_cloudwatch.Metric({ namespace: 'Shop', metricName: 'Errors' }).createAlarm(eu, 'Errors', { alarmName: 'Errors', threshold: 1, evaluationPeriods: 1 }));
`;

const MONDAY_BEFORE_NINE_IN_BERLIN = new Date('2030-01-07T07:00:00Z');

let project, aws, good, advanceBake;

const devRelease = async () => (await aws.stack(DEV, 'Api')).outputs.Release;
const ruleOf = (run, name) => run.execution.rules.findLast(({ ruleName }) => ruleName === name);
const logged = (run, action, text) =>
  aws.until(() => run.actions.findLast(({ name }) => name === action)?.log.includes(text) === true);

/** Waits until an alarm has been looked at twice more, so that the first look has had the chance to take effect. */
function alarmChecked(name) {
  const looks = () =>
    aws.calls.filter(({ operation, input }) => operation === 'DescribeAlarms' && input.AlarmNames?.includes(name))
      .length;
  const before = looks();
  return aws.until(() => looks() >= before + 2);
}

beforeAll(async () => {
  project = await Project.start([DEV, EU], { ruleMinuteMs: 60_000 });
  aws = project.aws;
  advanceBake = useTestTime(aws);
  await Promise.all([
    aws.setAlarm(TOOLING, 'Incident', 'ALARM'),
    aws.setAlarm(TOOLING, 'Errors', 'OK'),
    aws.setAlarm(EU, 'Incident', 'OK'),
  ]);
  await project.app(shop('one')).deployPipeline();
});
afterAll(() => project?.stop());

describe("an entry alarm in the pipeline's account", () => {
  test('holds an approved wave, and fails it after the timeout', async () => {
    good = await project.push();
    await good.approve();
    await alarmChecked('Incident');
    expect(good.status).toBe('InProgress');
    aws.clock.advance(61);
    await good.finished();

    expect(ruleOf(good, 'EntryAlarm1').status).toBe('Failed');
    expect(await project.deployed()).toEqual([]);
  });

  test('lets the wave start as soon as it stops ringing', async () => {
    good.retry('ALL_ACTIONS');
    await alarmChecked('Incident');
    await aws.setAlarm(TOOLING, 'Incident', 'OK');
    await good.waitForAction('Wave1.Smoke');

    expect(await devRelease()).toBe('one');
  });
});

test('the next wave waits for the whole bake time', async () => {
  await alarmChecked('Errors');
  advanceBake(25);
  await alarmChecked('Errors');
  expect(good.statuses['Wave1/Bake']).toBe('InProgress');

  aws.clock.set(MONDAY_BEFORE_NINE_IN_BERLIN);
  advanceBake(5);
  await aws.until(() => ruleOf(good, 'Window1'));
  expect(good.statuses['Wave1/Bake']).toBe('Succeeded');
});

test('a wave waits for its window, in its time zone', async () => {
  expect(await project.deployed()).not.toContain(`${EU.account}/${EU.region}/Api`);
  expect(ruleOf(good, 'Window1').status).toBe('InProgress');
  aws.clock.advance(60);

  expect((await good.waitForAction('Wave2/Alarms')).stage).toBe('Wave2');
});

describe('in a target account', () => {
  test('a bake alarm of the stack that was just deployed fails the wave, and is read through the lookup role', async () => {
    const stop = aws.faults.answer(
      { ...EU, operation: 'DescribeAlarms', when: ({ input }) => input.AlarmNames.includes('Errors') },
      {
        MetricAlarms: [{ AlarmName: 'Errors', StateValue: 'ALARM', StateReason: 'Threshold crossed' }],
      },
    );
    await good.finished();
    stop();

    expect(good.action('Wave2/Bake').log).toContain(
      `failed its bake: alarm 'Errors' in ${EU.account}/${EU.region} rings (Threshold crossed)`,
    );
    expect(good.status).toBe('Failed');
    expect(aws.calls.findLast(({ operation }) => operation === 'DescribeAlarms').principal).toContain(
      `lookup-role-${EU.account}`,
    );
  });

  test('an entry alarm holds the wave', async () => {
    await Promise.all([aws.setAlarm(EU, 'Incident', 'ALARM'), aws.setAlarm(EU, 'Errors', 'ALARM')]);
    await logged(good.retry('ALL_ACTIONS'), 'Alarms', "Holding wave 'Wave2': alarm 'Incident'");

    expect(good.actions.at(-1)).toMatchObject({ name: 'Alarms', status: 'InProgress' });
    // The action looks again while the rollback below runs. The last test comes back to it.
    await aws.setAlarm(EU, 'Incident', 'OK');
  });
});

test('an alarm in the bake takes a gated wave back, past its entry alarm, though AWS is read the other way', async () => {
  Object.assign(aws.settings, OTHER_READINGS);
  const run = await project.app(shop('two')).push();
  await run.approve();
  await logged(run, 'Bake', 'Baking wave');
  expect(await devRelease()).toBe('two');
  await aws.setAlarm(TOOLING, 'Incident', 'ALARM');
  await aws.setAlarm(TOOLING, 'Errors', 'ALARM');
  await run.finished();

  expect([run.status, run.rollback.status]).toEqual(['Failed', 'Succeeded']);
  expect(run.rollback.statuses).toEqual({
    'Wave1/Wave1_Dev': 'Succeeded',
    'Wave1/Wave1.Smoke': 'Succeeded',
    'Wave1/Bake': 'Succeeded',
  });
  expect(run.rollback.action('Wave1.Smoke').log).toContain('testing release one');
  expect(await devRelease()).toBe('one');
  expect(run.actions.filter(({ stage }) => stage === 'Wave2')).toEqual([]);
});

test('a wave that an alarm in its target account held starts once that is quiet', async () => {
  await good.finished();

  expect(good.action('Wave2/Alarms').log).toMatch(/Holding wave 'Wave2'.*No alarm holds wave 'Wave2'/s);
  expect(good.actions.slice(-3).map(({ name }) => name)).toEqual(['Alarms', 'Wave2_Eu', 'Bake']);
});
