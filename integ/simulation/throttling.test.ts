// Many stacks in one account, of which CloudFormation answers 10 calls a second.
import * as cdk from 'aws-cdk-lib';
import { AwsError } from '../memory-aws';
import { REGION, SHAPES } from './shapes';
import { tell } from './story';

const CROWDED = { account: '555555555555', region: REGION };
const [STAGES, STACKS] = [10, 10];
const ALL = STAGES * STACKS;

SHAPES.crowded = {
  waves: [{ id: 'Staging', stages: [{ name: 'Dev', stacks: ['Api'] }] }],
  extend(pipeline, { Approval, WaveStack }) {
    const wave = pipeline.addWave('Fleet', { approval: Approval.onChanges() });
    for (let index = 0; index < STAGES; index++) {
      const stage = wave.addStage(`Cell${index}`, { env: CROWDED, stackNamePrefix: `Cell${index}` });
      for (let number = 0; number < STACKS; number++) {
        const stack = new WaveStack(pipeline.node.root, `Part${number}`, stage);
        new cdk.CfnResource(stack, 'Queue', { type: 'AWS::SQS::Queue', properties: { DelaySeconds: 0 } });
      }
    }
  },
};

/** Counts the answered reads of each kind of reader. The SDK repeats no throttled call, as when its budget is spent. */
function countReads(world) {
  const reads = { functions: 0, diff: 0, gate: 0, deployment: 0 };
  world.aws.intercept(async (call, next) => {
    if (call.service !== 'cloudformation' || call.account !== CROWDED.account) {
      return next();
    }
    const output = await next().catch((error) => {
      throw error.code === 'Throttling' ? new AwsError('RequestLimitExceeded', error.message) : error;
    });
    const { label } = call.origin;
    const inBuild = /lookup-role/.test(call.principal.id) ? 'gate' : 'deployment';
    reads[/function/.test(label) ? 'functions' : /Diff/.test(label) ? 'diff' : inBuild]++;
    return output;
  });
  return reads;
}

test(`a gated wave of ${STAGES} stages with ${STACKS} stacks each is read whole, and in linear time`, () =>
  tell('crowded', async ({ world, push, until, finish }) => {
    const reads = countReads(world);
    const drift = (stackName) => {
      const template = { Resources: { Queue: { Type: 'AWS::SQS::Queue', Properties: { DelaySeconds: Date.now() } } } };
      return world.aws.cloudFormation.deploy(CROWDED, { stackName, template }).ended;
    };
    const failed = () => world.executions.at(-1).actions.filter(({ status }) => status === 'Failed');

    push();
    await finish();
    expect(world.trace.filter((line) => /skips Fleet/.test(line))).toHaveLength(1);
    // FindChanges reads each stack once, and so does the closing check.
    expect(reads).toEqual({ functions: 2 * ALL, diff: 0, gate: 0, deployment: 0 });

    const crowd = world.aws.cloudFormation.stacks.filter(({ account }) => account === CROWDED.account);
    await Promise.all(crowd.map(({ name }) => drift(name)));
    push();
    await until('approval');
    const [{ configuration }] = world.executions.at(-1).runningActions;
    expect(configuration.CustomData).toMatch(new RegExp(`^${ALL} stacks change`));
    await drift('Cell1Part0');
    await finish();

    // A change after the diff stops the stage that has the stack, and throttling stops none.
    expect(failed().map(({ name }) => name)).toEqual(['Fleet_Cell1']);
    expect(reads.diff).toBeLessThanOrEqual(4 * ALL);
    // Each stack once, and the template of the one that has changed.
    expect(reads.gate).toBe(ALL + 1);
    expect(reads.deployment).toBeLessThanOrEqual(6 * ALL);
  }));
