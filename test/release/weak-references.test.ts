import { NestedStack } from 'aws-cdk-lib';
import { Rollout } from '../../lib';
import { Assembly, templateTextOf } from '../../lib/assembly/assembly';
import { Aws } from '../../lib/system/sessions';
import { deployStage } from '../../lib/release/deploy';
import { fault, useAws } from '../support/aws';
import { DEV, EU, fill, newApp, planOf, stackIn } from '../support/apps';

const aws = useAws();
let assembly, plan, farOutput, recorded, minute;

// Web reads Api, which reads Data, in one stage. Report reads Data from a later wave, and Far from another account.
beforeAll(() => {
  const app = newApp();
  const rollout = new Rollout(app, 'Rollout');
  const reads = (stack, StackName, more = {}) =>
    stack.queue.addPropertyOverride(`Tags.${StackName}`, {
      'Fn::GetStackOutput': { StackName, OutputName: 'Url', ...more },
    });
  const first = rollout.addWave('One');
  const dev = first.addStage('Dev', { env: DEV });
  stackIn(dev, 'Data');
  reads(stackIn(dev, 'Api'), 'Data');
  reads(stackIn(dev, 'Web'), 'Api');
  stackIn(first.addStage('Eu', { env: EU }), 'Far');
  const report = stackIn(rollout.addWave('Two').addStage('Dev', { env: DEV }), 'Report');
  reads(fill(new NestedStack(report, 'Inner')), 'Data');
  reads(report, 'Far', { Region: EU.region, RoleArn: `arn:aws:iam::${EU.account}:role/reader` });
  plan = planOf(app);
  assembly = new Assembly(app.outdir);
});

function update(name, url?) {
  const stack = aws().stack(DEV, name);
  Object.assign(
    stack,
    { StackStatus: 'UPDATE_COMPLETE', LastUpdatedTime: new Date(Date.UTC(2030, 0, 1, 0, minute++)).toISOString() },
    url && { Outputs: [{ OutputKey: 'Url', OutputValue: url }] },
  );
}

/** Gives the stacks of each forced run. `first` stands for what the unforced run does, and `force` for a forced update. */
async function deploy(wave, { first = () => {}, force = (name) => update(name), within = plan } = {}) {
  const [stage] = plan.waves[wave].stages;
  const forced = [];
  const run = async (args, { log }) => {
    const stacks = stage.stacks.filter(({ id }) => !args.includes('--force') || args.includes(id));
    if (args.includes('--force')) {
      forced.push(stacks.map(({ stackName }) => stackName));
      forced.at(-1).forEach((name) => force(name));
    } else {
      first();
    }
    stacks.forEach(({ id, stackName }) => log(` ✅  ${id} (${stackName})`));
    return 0;
  };
  recorded[wave] = await deployStage(stage, {
    plan: within,
    assembly,
    aws: new Aws(),
    cli: { run },
    recorded: recorded[wave],
    outputs: async ({ stack }) => (stack === 'One_Eu_Far' ? farOutput : undefined),
    log: () => {},
  });
  return forced;
}

beforeEach(async () => {
  [farOutput, recorded, minute] = ['far-1', [], 0];
  aws().operations.DescribeStackEvents = () => ({});
  aws().operations.GetTemplate = ({ StackName }) => ({
    TemplateBody: templateTextOf(assembly.stacks.find(({ id }) => id.endsWith(StackName))),
  });
  ['Data', 'Api', 'Web', 'Report'].forEach((name) =>
    aws().addStack(DEV, name, { Outputs: [{ OutputKey: 'Url', OutputValue: `${name}-1` }] }),
  );
  await deploy(0);
  await deploy(1);
});

test('without a record, each stack with a weak reference is updated once, and no other', async () => {
  recorded = [];
  expect(await deploy(0, { force: () => {} })).toEqual([['Api', 'Web']]);
  expect(await deploy(0)).toEqual([]);
});

test('an update that leaves the outputs as they are forces nothing', async () => {
  expect([await deploy(0, { first: () => update('Data') }), await deploy(1)]).toEqual([[], []]);
});

test('a new value runs down a chain of stacks, and into a nested stack of a later wave', async () => {
  expect(
    await deploy(0, { first: () => update('Data', 'Data-2'), force: (name) => update(name, `${name}-2`) }),
  ).toEqual([['Api'], ['Web']]);
  expect(await deploy(1)).toEqual([['Report']]);
});

test('a stack that was updated anyway has the new value already', async () => {
  expect(await deploy(0, { first: () => (update('Data', 'Data-2'), update('Api')) })).toEqual([]);
});

test("another account's output is followed through its record", async () => {
  farOutput = 'far-2';
  expect([await deploy(1), await deploy(1)]).toEqual([[['Report']], []]);
});

test('a release that goes back to the recorded value updates a stack that a failed one had moved on', async () => {
  update('Data', 'Data-2');
  update('Api');
  expect(await deploy(0, { first: () => update('Data', 'Data-1') })).toEqual([['Api']]);
});

test('a producer that cannot be read may have changed, now and the next time', async () => {
  const { DescribeStacks } = aws().operations;
  aws().operations.DescribeStacks = (input, place) => {
    if (input.StackName === 'Data') {
      throw fault('AccessDenied');
    }
    return DescribeStacks(input, place);
  };
  expect([await deploy(1, { force: () => {} }), await deploy(1, { force: () => {} })]).toEqual([
    [['Report']],
    [['Report']],
  ]);
});

test('a new value that CloudFormation does not fetch fails the stage', async () => {
  await expect(deploy(0, { first: () => update('Data', 'Data-2'), force: () => {} })).rejects.toThrow(
    /'One_Dev_Api' .* reads 222222222222\/eu-west-1\/Data\.Url, which has a new value, but CloudFormation found nothing/,
  );
});

test.each(['Data-1', 'Data-2'])(
  'a stack that was updated while its producer changed is updated again when that has %s',
  async (url) => {
    await deploy(1, { first: () => (update('Data', 'Data-2'), update('Report')) });
    update('Data', url);
    expect(await deploy(1, { force: () => {} })).toEqual([['Report']]);
  },
);

test("an output of another account's stack that the plan lacks may have changed at any time", async () => {
  const [first, second] = plan.waves;
  const alone = { ...plan, waves: [{ ...first, stages: first.stages.slice(0, 1) }, second] };
  expect([await deploy(1, { within: alone }), await deploy(1, { within: alone })]).toEqual([
    [['Report']],
    [['Report']],
  ]);
});
