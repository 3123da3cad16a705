import { S3Client } from '@aws-sdk/client-s3';
import { CfnOutput, CfnParameter } from 'aws-cdk-lib';
import { serveJob } from '../../../lambda/skip/job';
import { ShellStep } from '../../../lib';
import { skipVariable } from '../../../lib/plan/findings';
import { RecordStore } from '../../../lib/state/store';
import { markOf } from '../../../lib/state/stacks';
import { Assembly } from '../../../lib/assembly/assembly';
import { Aws } from '../../../lib/system/sessions';
import { inventoryOf } from '../../../lib/runner/pack/inventory';
import { Recorder } from '../../../lib/release/recorder';
import { DEV, newPipeline, planOf, stackIn } from '../../support/apps';

export const WAVES = ['A', 'B', 'C'];

/** The inventory of a real app, whose wave A has the first colour, B the second and C the third. */
export async function inventoryFor(colours, more = () => undefined, props = {}) {
  const { app, pipeline } = newPipeline({ pipelineName: 'Shop', selfMutation: false, skipUnchanged: true, ...props });
  const stages = WAVES.map((id) => pipeline.addWave(id).addStage('Eu', { env: DEV, stackNamePrefix: id }));
  const stacks = stages.map((stage) => stackIn(stage));
  const outputs = stacks.map((stack, index) => new CfnOutput(stack, 'Colour', { value: colours[index] }));
  stages[1].addPost(new ShellStep('Smoke', { commands: ['npm test'] }));
  stages[2].bindParameterToOutput(new CfnParameter(stacks[2], 'Upstream'), outputs[0]);
  more(stacks, stages);
  const plan = planOf(app);
  const release = { revision: colours.join('-'), version: props.version && '1.5.0' };
  return { colours, ...(await inventoryOf({ plan, assembly: new Assembly(app.outdir), release }, new Aws())) };
}

/**
 * A queued pipeline that a test moves one stage at a time. The function, the records and the inventories are the real
 * ones; CodePipeline and the deployments are stood in for.
 */
export class World {
  /** The oldest first. */
  executions = [];
  /** By stage name, its latest execution and how that stands. */
  latest = {};
  /** By wave, whether its last run passed the steps. */
  passed = {};
  logs = [];
  private tick = 0;
  /** By stack id, the colour of each and the one that it took from wave A. */
  private readonly values = new Map();

  constructor(
    readonly aws,
    readonly stageNames = WAVES,
    alwaysRun = [],
  ) {
    aws.objects.clear();
    aws.cloudFormation.stacks.length = 0;
    this.records = new RecordStore(new S3Client({}), 'bucket', 'Shop');
    const stages = stageNames.map((name) => ({
      name,
      beforeEntry: alwaysRun.includes(name)
        ? undefined
        : { conditions: [{ rules: [{ configuration: { Variable: skipVariable(name) } }] }] },
    }));
    Object.assign(aws.operations, {
      GetPipeline: () => ({ pipeline: { stages } }),
      GetPipelineExecution: ({ pipelineExecutionId }) => ({
        pipelineExecution: {
          pipelineVersion: 2,
          ...this.executions.find(({ id }) => id === pipelineExecutionId).shown,
        },
      }),
      ListPipelineExecutions: () => ({
        pipelineExecutionSummaries: this.executions
          .toReversed()
          .map(({ id, status }) => ({ pipelineExecutionId: id, status })),
      }),
      GetPipelineState: () => ({
        pipelineVersion: 2,
        stageStates: ['Synth', ...stageNames].map((stageName) => ({
          stageName,
          latestExecution: this.latest[stageName],
        })),
      }),
      PutJobSuccessResult: ({ jobId, outputVariables }) =>
        void (this.executions.find(({ id }) => id === jobId).decided = outputVariables),
    });
  }

  /** Runs Synth and FindChanges. */
  async push(inventory, shown = {}) {
    const id = `run-${this.executions.length}`;
    const execution = { id, inventory, shown, status: 'InProgress', position: 0, touched: false };
    this.executions.push(execution);
    const checksum = inventory.release.revision;
    this.aws.objects.set(this.records.keys.inventory(checksum), JSON.stringify(inventory));
    const UserParameters = JSON.stringify({ task: 'find', executionId: id, checksum });
    const env = { AWS_REGION: 'eu-west-1', CDK_WAVES_PIPELINE: 'Shop', CDK_WAVES_BUCKET: 'bucket' };
    const host = { env, sleep: async () => undefined, log: (line) => this.logs.push(line) };
    await serveJob(
      { 'CodePipeline.job': { id, data: { actionConfiguration: { configuration: { UserParameters } } } } },
      host,
      60_000,
    );
    return execution;
  }

  /** Those that no earlier execution stands in the way of. */
  get movable() {
    const running = this.executions.filter(({ status }) => status === 'InProgress');
    return running.filter((execution, index) =>
      running.slice(0, index).every(({ position }) => position > execution.position),
    );
  }

  /** Takes an execution through its next stage. `mishap` is `deployment` or `step`. Gives whether it was skipped. */
  async advance(execution, mishap = undefined) {
    const name = this.stageNames[execution.position];
    const isSkipped = execution.decided[name] === 'skip';
    let failed = false;
    if (!isSkipped) {
      await this.deploy(
        name,
        execution.inventory,
        { executionId: execution.id, origin: 'release' },
        mishap === 'deployment',
      );
      failed = mishap === 'deployment' || (mishap === 'step' && name === 'B');
      this.passed[name] = !failed;
      // A skip may leave the stage's state as it was, which is the reading that tells the least.
      this.latest[name] = { pipelineExecutionId: execution.id, status: failed ? 'Failed' : 'Succeeded' };
    }
    execution.position += failed ? 0 : 1;
    execution.status = failed ? 'Failed' : execution.position === this.stageNames.length ? 'Succeeded' : 'InProgress';
    return isSkipped;
  }

  async release(inventory, shown = {}) {
    const execution = await this.push(inventory, shown);
    while (execution.status === 'InProgress') {
      await this.advance(execution);
    }
    return execution;
  }

  /** CodePipeline retries a failed stage until a newer execution has entered it. */
  retry() {
    const failed = this.executions.findLast(({ id, status, position }) => {
      const isOvertaken = this.executions.some(
        (other) => other.position > position && other.id.localeCompare(id, 'en', { numeric: true }) > 0,
      );
      return status === 'Failed' && this.latest[this.stageNames[position]].pipelineExecutionId === id && !isOvertaken;
    });
    if (failed !== undefined) {
      failed.status = this.latest[this.stageNames[failed.position]].status = 'InProgress';
    }
  }

  stackOf(wave) {
    const stack = this.aws.stack(DEV, `${wave}Api`);
    return stack && { ...stack, ...this.values.get(stack.StackId) };
  }

  async deploy(waveId, inventory, request, failsHalfway = false) {
    const [stage] = inventory.waves.find(({ id }) => id === waveId)?.stages ?? [];
    if (stage === undefined) {
      return;
    }
    const [planned] = stage.stacks;
    const owner = { store: this.records, rights: 'records' };
    const clock = { now: () => this.tick++ * 1000 };
    const recorder = new Recorder(stage.id, { ...inventory.release, ...request }, {}, owner, clock);
    await recorder.start(stage, [planned]);
    const upstream = waveId === 'C' ? this.stackOf('A')?.colour : undefined;
    const stack = this.put(waveId, inventory.colours[WAVES.indexOf(waveId)], upstream);
    if (failsHalfway) {
      return recorder.fail(new Error('It broke'), [this.mark(stack)]);
    }
    const parameters = upstream === undefined ? {} : { Upstream: upstream };
    await recorder.succeed({
      stacks: [{ ...planned, outputs: {}, mark: this.mark(stack), parameters }],
      steps: stage.steps,
      deleted: [],
      keep: () => [],
    });
  }

  /** As CloudFormation would, it leaves a stack alone that has these values. */
  put(wave, colour, upstream = undefined) {
    if (this.stackOf(wave) === undefined) {
      this.aws.addStack(DEV, `${wave}Api`, { StackId: `stack-${this.tick++}` });
    }
    const { StackId, ...had } = this.stackOf(wave);
    if (had.colour !== colour || had.upstream !== upstream) {
      this.values.set(StackId, { colour, upstream });
      Object.assign(this.aws.stack(DEV, StackId), {
        LastUpdatedTime: new Date(this.tick++ * 1000).toISOString(),
        Outputs: [{ OutputKey: 'Colour', OutputValue: colour }],
      });
    }
    return this.stackOf(wave);
  }

  remove(wave) {
    this.aws.removeStack(DEV, `${wave}Api`);
  }

  private mark(stack) {
    return markOf({ ...stack, LastUpdatedTime: new Date(stack.LastUpdatedTime) });
  }
}
