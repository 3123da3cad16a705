import { aws_ssm as ssm, CfnOutput } from 'aws-cdk-lib';
import { Rollout } from '../../lib';
import { markOf } from '../../lib/state/stacks';
import { seeStacks } from '../../lib/release/approved';
import { changedSinceGate } from '../../lib/release/gate';
import { checkMayBeApproved } from '../../lib/release/review';
import { Accounts } from '../../lib/state/accounts';
import { Assembly, templateOf } from '../../lib/assembly/assembly';
import { Aws } from '../../lib/system/sessions';
import { checkGateHolds } from '../../lib/runner/gate';
import { fault, useAws } from '../support/aws';
import { DEV, newApp, planOf, stackIn } from '../support/apps';

const aws = useAws();
const OLD = { Resources: { Queue: { Type: 'AWS::SQS::Queue' } } };
const HOTFIX = { Resources: { ...OLD.Resources, Extra: { Type: 'AWS::SQS::Queue' } } };
let plan, assembly, released, template, record, tick;

beforeAll(() => {
  const app = newApp();
  const api = stackIn(new Rollout(app, 'Rollout').addWave('Prod').addStage('Eu', { env: DEV }));
  new CfnOutput(api, 'Size', { value: ssm.StringParameter.valueForStringParameter(api, '/size') });
  plan = planOf(app);
  assembly = new Assembly(app.outdir);
  released = templateOf(assembly.stack('Prod_Eu_Api'));
});

beforeEach(() => {
  [template, record, tick] = [OLD, undefined, 0];
  aws().addStack(DEV, 'Api', { CreationTime: '2020-01-01T00:00:00.000Z' });
  aws().at(DEV).parameters['/size'] = 'small';
  aws().operations.GetTemplate = () => ({ TemplateBody: JSON.stringify(template) });
});

/** Gives the mark that the update leaves. */
function update(body, StackStatus = 'UPDATE_COMPLETE', more = {}) {
  template = body;
  const time = new Date(Date.UTC(2030, 0, 1, 0, tick++));
  const stack = Object.assign(aws().stack(DEV, 'Api'), { StackStatus, LastUpdatedTime: time.toISOString(), ...more });
  return markOf({ ...stack, LastUpdatedTime: time });
}

const look = () =>
  seeStacks(plan.waves[0].stages, assembly, {
    accounts: new Accounts(new Aws()),
    plan,
    outputs: async () => undefined,
  });

async function diff(more = {}) {
  const { stacks } = await look();
  return { format: 1, outputs: [], stacks, time: '2029-01-01T00:00:00.000Z', ...more };
}

const changes = (gate, stage = 'Prod_Eu') =>
  changedSinceGate(gate, {
    accounts: new Accounts(new Aws()),
    plan,
    executionId: 'mine',
    store: { readStage: async () => record },
    stage,
  });
const ran = (executionId, outcome, ...marks) =>
  (record = { lastRun: { executionId, time: '2029-06-01T00:00:00.000Z', outcome, marks: outcome && marks } });

test.each([
  ['got another resource', () => update(HOTFIX), 'was updated at'],
  ['got only a tag', () => update(OLD, undefined, { Tags: [{ Key: 'team', Value: 'b' }] }), 'was updated at'],
  ['got only another parameter', () => update(OLD, undefined, { Parameters: [{ ParameterKey: 'A' }] }), 'was updated'],
  ['was protected', () => (aws().stack(DEV, 'Api').EnableTerminationProtection = true), 'had its termination'],
  ['was deleted', () => aws().removeStack(DEV, 'Api'), 'was deleted'],
  ['is being updated', () => update(OLD, 'UPDATE_IN_PROGRESS'), 'is being changed'],
  [
    'was changed by a release that the approver was not told of',
    () => ran('other', 'succeeded', update(HOTFIX)),
    'was updated',
  ],
  [
    'was changed by hand after this release had failed there',
    () => (ran('mine', 'failed', update(released)), update(HOTFIX)),
    'was updated',
  ],
  ['was changed by hand after a build of this release was killed', () => (ran('mine'), update(HOTFIX)), 'was updated'],
])('a diff is out of date when its stack %s', async (_what, change, expected) => {
  const gate = await diff();
  change();
  expect(await changes(gate)).toEqual([expect.stringContaining(`(Api in ${DEV.account}/${DEV.region}) ${expected}`)]);
});

test.each([
  ['is untouched', () => undefined],
  ['had an update that was rolled back', () => update(OLD, 'UPDATE_ROLLBACK_COMPLETE')],
  ['is as this release left it', () => ran('mine', 'failed', update(released))],
  ['has this release from a build that was killed', () => (ran('mine'), update(released))],
])('a diff holds when its stack %s', async (_what, change) => {
  const gate = await diff();
  change();
  expect(await changes(gate)).toEqual([]);
});

test('a stack that was created after the diff makes it out of date', async () => {
  aws().removeStack(DEV, 'Api');
  const gate = await diff();
  aws().addStack(DEV, 'Api');
  expect(await changes(gate)).toEqual([expect.stringContaining('was created at')]);
});

test('an update that may have changed only text outside ASCII makes it out of date', async () => {
  template = { ...OLD, Description: 'Gr??e' };
  const gate = await diff();
  update(template);
  expect(await changes(gate)).toHaveLength(1);
});

test('a stage that this release is deploying in parallel answers for itself', async () => {
  const gate = await diff();
  ran('mine');
  update(released, 'UPDATE_IN_PROGRESS');
  expect(await changes(gate, 'Prod_Us')).toEqual([]);
});

test('an approver who was told of an earlier release has accepted that one, and no hotfix after it', async () => {
  const gate = await diff({ overtaken: true });
  ran('earlier', 'succeeded', update(HOTFIX));
  expect(await changes(gate)).toEqual([]);
  update({ ...HOTFIX, Description: 'By hand' });
  expect(await changes(gate)).toHaveLength(1);
});

const deployment = () => ({
  ...{ aws: new Aws(), assembly, plan, subject: 'Prod_Eu', executionId: 'mine', isTracked: true },
  records: { readStage: async () => record },
  request: async () => ({ origin: 'release' }),
  pipeline: { command: (...words) => words.join(' ') },
});

test('a Parameter Store value that moved after the diff stops the wave, unless the wave has begun', async () => {
  const gate = await diff();
  const action = deployment();
  await checkGateHolds(action, gate, { afterSteps: false });
  aws().at(DEV).parameters['/size'] = 'large';

  await expect(checkGateHolds(action, gate, { afterSteps: false })).rejects.toThrow(
    /reads the Parameter Store parameter \/size, which has changed.*retry --wave Prod --fresh-diff/s,
  );
  ran('mine');
  await checkGateHolds(action, gate, { afterSteps: false });
});

test('what a release deployed before a fresh diff excuses no change after it', async () => {
  ran('mine', 'succeeded', update(released));
  const gate = await diff({ time: '2029-12-01T00:00:00.000Z' });
  aws().at(DEV).parameters['/size'] = 'large';
  await expect(checkGateHolds(deployment(), gate, { afterSteps: false })).rejects.toThrow(/\/size, which has changed/);

  aws().at(DEV).parameters['/size'] = 'small';
  update(HOTFIX);
  expect(await changes(gate, 'Prod_Us')).toEqual([expect.stringContaining('was updated')]);
});

test('a value that the diff could not read stops the wave once it can be read', async () => {
  delete aws().at(DEV).parameters['/size'];
  const gate = await diff();
  await checkGateHolds(deployment(), gate, { afterSteps: false });
  aws().at(DEV).parameters['/size'] = 'large';

  await expect(checkGateHolds(deployment(), gate, { afterSteps: false })).rejects.toThrow(/\/size, which has changed/);
});

test('a stack that could not be noted fails the diff, unless the diff says that it could not compare it', async () => {
  aws().operations.GetTemplate = () => {
    throw fault('AccessDenied', 'not just now');
  };
  const { stacks, unseen } = await look();

  const offer = (problems) => checkMayBeApproved({ problems }, { unseen }, 'Prod', 'release', 'cdk-waves retry');

  expect(stacks).toEqual([]);
  expect(() => offer([])).toThrow(/'Prod_Eu_Api': not just now.*cdk-waves retry/s);
  expect(() => offer([{ stack: { id: 'Prod_Eu_Api' } }])).not.toThrow();
});
