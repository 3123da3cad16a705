import { CfnParameter, NestedStack } from 'aws-cdk-lib';
import { Rollout } from '../../lib';
import { Assembly, templateTextOf } from '../../lib/assembly/assembly';
import { Aws } from '../../lib/system/sessions';
import { deployStage } from '../../lib/release/deploy';
import { page, useAws } from '../support/aws';
import { DEV, fill, newApp, planOf, stackIn } from '../support/apps';

// CloudFormation is a stand-in here, so that it can decline an update. A scenario has the ordinary case.
const aws = useAws();
let assembly, plan;

beforeAll(() => {
  const app = newApp();
  const api = stackIn(new Rollout(app, 'Rollout').addWave('W').addStage('S', { env: DEV }));
  const inner = fill(new NestedStack(new NestedStack(api, 'Outer'), 'Inner'));
  const stored = (id) => new CfnParameter(inner, id, { type: 'AWS::SSM::Parameter::Value<String>', default: id });
  inner.queue.addPropertyOverride('QueueName', stored('Used').valueAsString);
  stored('Unused');
  plan = planOf(app);
  assembly = new Assembly(app.outdir);
});

const store = () => aws().at(DEV).parameters;

function fetchValues(shown = (value) => value) {
  aws().stack(DEV, 'Inner').Parameters = ['Used', 'Unused'].map((name) => ({
    ParameterKey: name,
    ParameterValue: name,
    ResolvedValue: shown(store()[name]),
  }));
}

beforeEach(() => {
  Object.assign(store(), { Used: 'old', Unused: 'old' });
  ['Api', 'Outer', 'Inner'].forEach((name) => aws().addStack(DEV, name));
  fetchValues();
  const queue = { ResourceType: 'AWS::SQS::Queue' };
  const nested = (name) => ({
    ResourceType: 'AWS::CloudFormation::Stack',
    LogicalResourceId: name,
    PhysicalResourceId: name,
  });
  const resources = { Api: [queue, queue, nested('Outer')], Outer: [nested('Inner')], Inner: [queue] };
  aws().operations.ListStackResources = ({ StackName, NextToken }) =>
    page(resources[StackName.split('/')[1]], NextToken, 'StackResourceSummaries', 'NextToken');
  aws().operations.GetTemplate = () => ({ TemplateBody: templateTextOf(assembly.stacks[0]) });
});

/** Gives the number of forced runs. `force` stands for what one does. */
async function deploy(force = () => {}) {
  let forced = 0;
  const run = async (args, { log }) => {
    if (args.includes('--force')) {
      forced++;
      force();
    }
    log(' ✅  W_S_Api (Api) (no changes)');
    return 0;
  };
  const context = { plan, assembly, aws: new Aws(), cli: { run }, outputs: async () => undefined, log: () => {} };
  await deployStage(plan.waves[0].stages[0], context);
  return forced;
}

test('a new value forces one update, and an old one none', async () => {
  store().Used = 'new';
  expect([await deploy(fetchValues), await deploy(fetchValues)]).toEqual([1, 0]);
});

test('a new value that CloudFormation does not fetch fails the stage, unless nothing uses it', async () => {
  store().Unused = 'new';
  expect(await deploy()).toBe(1);
  store().Used = 'new';
  await expect(deploy()).rejects.toThrow("reads 'Used' from Parameter Store as Outer/Inner/Used. It has a new value");
});

test('a value that each update changes again forces one update', async () => {
  store().Used = 'new';
  expect(await deploy(() => (fetchValues(), (store().Used += 'er')))).toBe(1);
});

test.each([
  ['cannot be read', () => (aws().refused = /lookup/)],
  ['is masked', () => fetchValues(() => '****')],
  [
    'comes back as question marks',
    () => ((store().Used = '日本'), fetchValues((value) => value.replace('日本', '??'))),
  ],
])('a value that %s may be new, so an update is forced', async (_, arrange) => {
  arrange();
  expect(await deploy()).toBe(1);
});
