import * as fs from 'node:fs';
import * as path from 'node:path';
import { aws_ecr_assets as assets, aws_ssm as ssm, CfnOutput, NestedStack } from 'aws-cdk-lib';
import fc from 'fast-check';
import { ReleaseVersion, ShellStep } from '../../../lib';
import { Journal } from '../../../lib/state/journal';
import { fault, useAws } from '../../support/aws';
import { DEV, newFolder } from '../../support/apps';
import { inventoryFor, WAVES, World } from './world';

const aws = useAws();
const RED = ['red', 'red', 'red'];
let commits;

const running = ({ decided }) => Object.keys(decided).filter((name) => decided[name] === 'run');

beforeAll(async () => {
  const colours = [RED, ['blue', 'red', 'red'], ['red', 'blue', 'red'], ['red', 'red', 'blue']];
  commits = await Promise.all(colours.map((each) => inventoryFor(each)));
});

async function deployed(inventory = commits[0], stageNames = WAVES) {
  const world = new World(aws(), stageNames);
  await world.release(inventory);
  return world;
}

test('whatever was pushed, failed, retried, rolled back or changed by hand, a skipped wave has the release', async () => {
  const wave = fc.constantFrom(...WAVES);
  const commit = fc.constantFrom(0, 0, 0, 1, 2, 3);
  const mishap = fc.constantFrom(undefined, undefined, undefined, undefined, 'deployment', 'step');
  const event = fc.oneof(
    { weight: 5, arbitrary: fc.record({ kind: fc.constant('push'), commit }) },
    { weight: 10, arbitrary: fc.record({ kind: fc.constant('advance'), pick: fc.nat(), mishap }) },
    { weight: 1, arbitrary: fc.record({ kind: fc.constant('retry') }) },
    { weight: 2, arbitrary: fc.record({ kind: fc.constantFrom('edit', 'delete', 'rollback'), wave, commit }) },
  );
  let skips = 0;

  async function advance(world, execution, trouble) {
    const name = WAVES[execution.position];
    // A skip vouches for the moment of looking, and not for what people do afterwards.
    if ((await world.advance(execution, trouble)) && !execution.touched) {
      const { colours } = execution.inventory;
      const upstream = name === 'C' ? colours[0] : undefined;
      expect(world.stackOf(name)).toMatchObject({
        colour: colours[WAVES.indexOf(name)],
        ...(upstream && { upstream }),
      });
      expect(world.passed[name]).toBe(true);
      skips++;
    }
  }

  async function play(world, { kind, commit: index, wave: name, pick, mishap: trouble }) {
    const { movable } = world;
    if (kind === 'push') {
      await world.push(commits[index]);
    } else if (kind === 'advance') {
      await (movable.length > 0 && advance(world, movable[pick % movable.length], trouble));
    } else if (kind === 'retry') {
      world.retry();
    } else {
      world.executions.forEach((execution) => (execution.touched = true));
      const byHand = {
        edit: () => world.put(name, 'green'),
        delete: () => world.remove(name),
        rollback: () => world.deploy(name, commits[index], { executionId: 'by-hand', origin: 'rollback' }),
      };
      await byHand[kind]();
    }
  }

  const property = fc.asyncProperty(fc.array(event, { minLength: 8, maxLength: 16 }), async (events) => {
    const world = await deployed();
    for (const each of events) {
      await play(world, each);
    }
    const last = await world.push(commits[0]);
    while (world.movable.length > 0) {
      await advance(world, world.movable[0]);
    }
    expect(last.status).toBe('Succeeded');
    expect(WAVES.map((name) => world.stackOf(name).colour)).toEqual(RED);
    expect(world.stackOf('C').upstream).toBe('red');
  });
  await fc.assert(property, { seed: 14, numRuns: 25, endOnFailure: true });
  expect(skips).toBeGreaterThan(50);
});

test('a skipped wave is entered in the history, with the stages that have the release', async () => {
  const world = await deployed();
  const { id } = await world.release(commits[3]);

  expect((await new Journal(world.records).deployments('A', 10)).entries).toMatchObject([
    { outcome: 'unchanged', executionId: id, revision: 'red-red-blue', stages: ['A_Eu'] },
  ]);
  expect((await new Journal(world.records).deployments('C', 10)).entries).toEqual([]);
});

test('a wave whose step failed runs again, though its stacks have the release', async () => {
  const world = await deployed();
  const failing = await world.push(commits[2]);
  await world.advance(failing);
  await world.advance(failing, 'step');

  expect(running(await world.push(commits[2]))).toEqual(['B']);
});

test('an execution that an update has cut off holds nothing back', async () => {
  const world = await deployed();
  await world.push(commits[3], { pipelineVersion: 1 });

  expect(running(await world.push(commits[0]))).toEqual([]);
});

test('a forced execution skips nothing', async () => {
  const world = await deployed();
  const variables = [{ name: 'SkipNothing', resolvedValue: 'true' }];

  expect(running(await world.push(commits[0], { variables }))).toEqual(WAVES);
});

test.each([
  ['is frozen', (world) => world.records.writeRecord(world.records.keys.freeze('C'), { format: 1, wave: 'C' })],
  ['had its termination protection switched', () => (aws().stack(DEV, 'CApi').EnableTerminationProtection = true)],
  ['was deployed from the command line', (world) => world.deploy('C', commits[0], { origin: 'manual' })],
])('a wave runs that %s', async (_what, change) => {
  const world = await deployed();
  await change(world);

  expect(running(await world.push(commits[0]))).toEqual(['C']);
});

test('a wave runs that reads Parameter Store after a step, or in a nested stack', async () => {
  const read = (scope) =>
    new CfnOutput(scope, 'Size', { value: ssm.StringParameter.valueForStringParameter(scope, '/size') });
  const inventory = await inventoryFor(RED, ([first, , third]) => [read(new NestedStack(first, 'Inner')), read(third)]);
  const world = await deployed(inventory);
  await world.push(inventory);

  expect(world.logs.slice(-3)).toEqual([
    "A runs: stack 'A_Eu_Api' has a nested stack that reads Parameter Store.",
    'B is skipped: its stacks have this release already.',
    expect.stringMatching(/^C runs: /),
  ]);
});

test("a wave runs that takes an output which an earlier wave's own step may move through Parameter Store", async () => {
  const inventory = await inventoryFor(RED, ([first], [stage]) => {
    stage.addPre(new ShellStep('Publish', { commands: ['./put-parameter.sh'] }));
    new CfnOutput(first, 'Size', { value: ssm.StringParameter.valueForStringParameter(first, '/size') });
  });
  const [ParameterKey] = inventory.waves[0].stages[0].stacks[0].storeParameters;
  const decisionsWhen = async (alwaysRun) => {
    const world = new World(aws(), WAVES, alwaysRun);
    await world.release(inventory);
    aws().at(DEV).parameters['/size'] = 'small';
    aws().stack(DEV, 'AApi').Parameters = [{ ParameterKey, ParameterValue: '/size', ResolvedValue: 'small' }];
    return running(await world.push(inventory));
  };

  expect(await decisionsWhen(['A'])).toEqual(['C']);
  expect(await decisionsWhen([])).toEqual([]);
});

test("a wave that reads Parameter Store is skipped with the earlier wave's step, and runs if that runs", async () => {
  const readInC = ([, , third]) =>
    new CfnOutput(third, 'Size', { value: ssm.StringParameter.valueForStringParameter(third, '/size') });
  const inventory = await inventoryFor(RED, readInC);
  const [ParameterKey] = inventory.waves[2].stages[0].stacks[0].storeParameters;
  const decisionsWhen = async (alwaysRun) => {
    const world = new World(aws(), WAVES, alwaysRun);
    await world.release(inventory);
    aws().at(DEV).parameters['/size'] = 'small';
    aws().stack(DEV, 'CApi').Parameters = [{ ParameterKey, ParameterValue: '/size', ResolvedValue: 'small' }];
    return running(await world.push(inventory));
  };

  expect(await decisionsWhen([])).toEqual([]);
  expect(await decisionsWhen(['B'])).toEqual(['C']);
});

test('images are built unless every one is in its repository, and no earlier release is still at that stage', async () => {
  const directory = newFolder();
  fs.writeFileSync(path.join(directory, 'Dockerfile'), 'FROM scratch');
  const inventory = await inventoryFor(RED, ([first]) => new assets.DockerImageAsset(first, 'Image', { directory }));
  const world = await deployed(inventory, ['PublishImages', ...WAVES]);

  aws().operations.DescribeImages = () => {
    throw fault('ImageNotFoundException');
  };
  expect(running(await world.release(inventory))).toEqual(['PublishImages']);
  aws().operations.DescribeImages = () => ({ imageDetails: [{}] });
  expect(running(await world.release(inventory))).toEqual([]);
  expect(aws().inputsOf('DescribeImages').at(-1).repositoryName).toBe(
    `cdk-hnb659fds-container-assets-${DEV.account}-${DEV.region}`,
  );

  await world.push(inventory, { variables: [{ name: 'SkipNothing', resolvedValue: 'true' }] });
  expect(running(await world.push(inventory))).toContain('PublishImages');
});

describe('where releases have versions', () => {
  let inventory, world;
  const shapedBy = () => JSON.parse(aws().objects.get(world.records.keys.pipeline)).version;

  beforeEach(async () => {
    inventory = await inventoryFor(RED, undefined, { selfMutation: true, version: ReleaseVersion.fromCommand('true') });
    world = new World(aws(), ['UpdatePipeline', ...WAVES]);
    const [own] = inventory.waves[0].stages[0].stacks;
    aws().addStack(own, own.stackName, { CreationTime: '2026-01-01T00:00:00.000Z' });
    const mark = {
      stackId: `${own.account}/${own.stackName}`,
      updated: '2026-01-01T00:00:00.000Z',
      status: 'CREATE_COMPLETE',
    };
    const deployment = {
      origin: 'release',
      revision: 'a',
      time: mark.updated,
      stacks: [{ ...own, mark, outputs: {} }],
    };
    const record = {
      format: 1,
      stage: 'UpdatePipeline',
      knownStacks: [],
      deployment,
      lastRun: { outcome: 'succeeded' },
    };
    await world.records.writeRecord(world.records.keys.ownStacks, record);
  });

  test('a skipped update still notes the newest version', async () => {
    await world.records.writeRecord(world.records.keys.pipeline, { format: 1, version: '1.4.0', stages: [] });

    expect(running(await world.push(inventory))).toEqual(WAVES);
    expect(shapedBy()).toBe('1.5.0');
  });

  test('a hotfix skips nothing, and notes nothing', async () => {
    await world.records.writeRecord(world.records.keys.pipeline, { format: 1, version: '2.0.0', stages: [] });

    expect(running(await world.push(inventory))).toContain('UpdatePipeline');
    expect(shapedBy()).toBe('2.0.0');
  });
});
