import { bake, holdEntry } from '../../lib/release/alarms';
import { Aws } from '../../lib/system/sessions';
import { fault, useAws } from '../support/aws';
import { DEV, roleArn } from '../support/apps';
import { fakeClock } from '../support/clock';

const aws = useAws();
const target = { ...DEV, lookupRoleArn: roleArn('lookup', DEV) };
const named = { minutes: 2, alarms: [{ ...target, alarmName: 'errors' }] };
const defined = { minutes: 2, alarms: [{ ...target, stackName: 'Api', logicalIds: ['Inner', 'Errors'] }] };

/** The alarm `errors` rings while `ringsAt` says so of the time in seconds. */
function watching(ringsAt) {
  const clock = fakeClock();
  aws().operations.DescribeAlarms = ({ AlarmNames }) => ({
    MetricAlarms:
      AlarmNames[0] === 'errors'
        ? [{ StateValue: ringsAt(clock.now() / 1000) ? 'ALARM' : 'OK', StateReason: '5 errors' }]
        : [],
  });
  aws().operations.DescribeStackResource = ({ StackName }) => {
    throw fault('ValidationError', `Stack '${StackName}' does not exist`);
  };
  return { aws: new Aws(), log: () => undefined, clock };
}

test('a quiet bake lasts its whole time, through the lookup role', async () => {
  const context = watching(() => false);
  await bake('Prod', named, context);
  expect(context.clock.now()).toBe(120_000);
  expect(
    aws()
      .inputsOf('AssumeRole')
      .map(({ RoleArn }) => RoleArn),
  ).toEqual([target.lookupRoleArn]);
});

test.each([30, 120])('an alarm that rings only at second %d fails the bake then', async (second) => {
  const context = watching((now) => now === second);
  await expect(bake('Prod', named, context)).rejects.toThrow(
    "wave 'Prod' failed its bake: alarm 'errors' in 222222222222/eu-west-1 rings (5 errors)",
  );
  expect(context.clock.now()).toBe(second * 1000);
});

test('the entry is held until the alarm stops, and fails if it does not', async () => {
  const context = watching((now) => now < 50);
  await holdEntry('Prod', named, context);
  expect(context.clock.now()).toBe(50_000);
  await expect(
    holdEntry(
      'Prod',
      named,
      watching(() => true),
    ),
  ).rejects.toThrow(/held for 2 minutes/);
});

test("an alarm of the app is found through its nested stack's physical name", async () => {
  const context = watching(() => true);
  const physical = { 'Api Inner': 'arn:nested', 'arn:nested Errors': 'errors' };
  aws().operations.DescribeStackResource = ({ StackName, LogicalResourceId }) => ({
    StackResourceDetail: { PhysicalResourceId: physical[`${StackName} ${LogicalResourceId}`] },
  });
  await expect(bake('Prod', defined, context)).rejects.toThrow(/'errors'.* rings/);
});

test('an alarm that is not deployed yet holds no entry, but no bake passes without it', async () => {
  await expect(
    holdEntry(
      'Prod',
      defined,
      watching(() => true),
    ),
  ).resolves.toBeUndefined();
  await expect(
    bake(
      'Prod',
      defined,
      watching(() => false),
    ),
  ).rejects.toThrow(/cannot be watched/);
});

test('a mistyped alarm is an error, not a quiet alarm', async () => {
  await expect(
    holdEntry(
      'Prod',
      { minutes: 1, alarms: [{ ...target, alarmName: 'erors' }] },
      watching(() => false),
    ),
  ).rejects.toThrow(/no alarm 'erors'/);
});
