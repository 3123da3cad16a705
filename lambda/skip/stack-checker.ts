import { Stack } from '@aws-sdk/client-cloudformation';
import { droppedIn } from '../../lib/plan/dropped';
import { InventoryStack, InventoryStage } from '../../lib/plan/inventory';
import { PassedOver } from '../../lib/plan/reach';
import { isByPipeline, lastAttemptOf, RecordedStack, sameLocation, StageRecord } from '../../lib/plan/records';
import { stepsText } from '../../lib/plan/step-content';
import { isHealthy, outputsOf } from '../../lib/state/stacks';
import { weakKey } from '../../lib/plan/weak-references';
import { Accounts } from '../../lib/state/accounts';
import { differences, snapshotOf } from '../../lib/state/snapshot';
import { firstLineOf } from './accounts';

/** A stack that the release leaves as it is, and so keeps these outputs. */
interface Settled {
  readonly stack: InventoryStack;
  readonly outputs: Readonly<Record<string, string | undefined>>;
}

/** Compares a release's stacks with their records and with CloudFormation, wave by wave in the pipeline's order. */
export class StackChecker {
  private readonly settled: Settled[] = [];
  private readonly records: ReadonlyMap<string, StageRecord>;

  constructor(
    private readonly accounts: Accounts,
    records: readonly StageRecord[],
  ) {
    this.records = new Map(records.map((record) => [record.stage, record]));
  }

  /** Starts to read every stack that its record does not already show to differ, all waves at once. */
  public prefetch(stages: readonly InventoryStage[]): void {
    const standing = stages.filter((stage) => !stage.ephemeral && this.recordProblem(stage) === undefined);
    const stacks = standing.flatMap((stage) => stage.stacks);
    // A failure is met again, and explained, when the stack's turn comes.
    stacks.forEach((stack) => void this.accounts.stack(stack).catch(() => undefined));
  }

  /** A stage that a release passes over for the first time runs, to note that in its record. */
  public newlyPassedOver(passedOver: readonly PassedOver[]): string | undefined {
    const first = passedOver.find(({ stage }) => this.records.get(stage)?.passedOver === undefined);
    return first && `the release does not go to stage '${first.stage}', and has to note that in its record`;
  }

  public dueRemoval(stages: readonly InventoryStage[]): string | undefined {
    const [dropped] = stages.flatMap(({ id }) => this.records.get(id) ?? []).flatMap(droppedIn);
    return dropped && `the dropped stack '${dropped.stackName}' has yet to be deleted`;
  }

  /**
   * The first reason for which a deployment of these stages might do something.
   *
   * @param followsRun whether a deployment or a step comes before them, which could write to Parameter Store
   */
  public async changeIn(stages: readonly InventoryStage[], followsRun: boolean): Promise<string | undefined> {
    const settledBefore = this.settled.length;
    for (const stage of stages) {
      const problem = this.recordProblem(stage) ?? (await this.liveProblem(stage, followsRun));
      if (problem !== undefined) {
        // The whole wave runs, so none of its outputs is sure to stay.
        this.settled.length = settledBefore;
        return problem;
      }
    }
    return undefined;
  }

  private recordProblem(stage: InventoryStage): string | undefined {
    const { id, stacks, steps = {} } = stage;
    const record = this.records.get(id);
    const { lastRun, passedOver } = record ?? {};
    const deployment = this.deploymentOf(stage);
    if (record === undefined || deployment?.origin === undefined || lastRun === undefined) {
      return `no record says what stands in '${id}'`;
    }
    if (!isByPipeline(deployment)) {
      return `'${id}' was last deployed from the command line`;
    }
    if (lastAttemptOf(record)?.outcome !== 'succeeded') {
      return `the last deployment of '${id}' did not succeed`;
    }
    if (passedOver !== undefined) {
      return `the last release did not go to '${id}'`;
    }
    const changed = stacks.find((stack) => this.recorded(stage, stack)?.fingerprint !== stack.fingerprint);
    if (changed !== undefined) {
      return `the release changes stack '${changed.id}'`;
    }
    if (stepsText(steps) !== stepsText(deployment.steps ?? {})) {
      return `the release changes a step of '${id}' or of its wave, or a file that one acts on`;
    }
    return deployment.stacks.length === stacks.length ? undefined : `the release drops a stack of '${id}'`;
  }

  /** An ephemeral stage counts as having the release that passed, once that is deleted and if none has come since. */
  private deploymentOf(stage: InventoryStage): StageRecord['deployment'] {
    const { deployment, ephemeral } = this.records.get(stage.id) ?? {};
    const isClean = ephemeral?.stacks.length === 0 && ephemeral.hasPassed;
    if (stage.ephemeral) {
      return isClean ? ephemeral.passed : undefined;
    }
    return ephemeral === undefined ? deployment : undefined;
  }

  private recorded(stage: InventoryStage, stack: InventoryStack): RecordedStack | undefined {
    const recorded = this.deploymentOf(stage)?.stacks;
    return recorded?.find((other) => other.id === stack.id && sameLocation(other, stack));
  }

  private async liveProblem(stage: InventoryStage, followsRun: boolean): Promise<string | undefined> {
    for (const stack of stage.stacks) {
      const recorded = this.recorded(stage, stack);
      const problem = stage.ephemeral
        ? this.checkDeleted(stack, recorded)
        : await this.check(stack, recorded, followsRun).catch((error) => `could not be read (${firstLineOf(error)})`);
      if (problem !== undefined) {
        return `stack '${stack.id}' ${problem}`;
      }
    }
    return undefined;
  }

  /** With no stack to ask, it is not known what that read from Parameter Store. */
  private checkDeleted(stack: InventoryStack, recorded: RecordedStack | undefined): string | undefined {
    if (recorded === undefined || stack.storeParameters.length > 0 || stack.hasNestedStoreParameters) {
      return 'reads Parameter Store, and is ephemeral';
    }
    this.settled.push({ stack, outputs: recorded.outputs });
    return this.movedOutput(stack, recorded);
  }

  private async check(
    stack: InventoryStack,
    recorded: RecordedStack | undefined,
    followsRun: boolean,
  ): Promise<string | undefined> {
    const live = await this.accounts.stack(stack);
    if (live === undefined || recorded === undefined) {
      return 'does not exist';
    }
    const problem =
      stateProblem(stack, recorded, live) ??
      this.movedOutput(stack, recorded) ??
      (await this.movedStoreValue(stack, live, followsRun));
    if (problem === undefined) {
      this.settled.push({ stack, outputs: outputsOf(live) });
    }
    return problem;
  }

  private movedOutput(stack: InventoryStack, recorded: RecordedStack): string | undefined {
    for (const [logicalId, { stack: id, output }] of Object.entries(stack.boundOutputs)) {
      const value = this.settled.find((producer) => producer.stack.id === id)?.outputs[output];
      if (value === undefined || value !== recorded.parameters?.[logicalId]) {
        return `takes the output '${output}' of '${id}', which may have a new value`;
      }
    }
    for (const reference of stack.weakReferences) {
      const value = this.settled.find((producer) => sameLocation(producer.stack, reference))?.outputs[reference.output];
      if (value === undefined || value !== recorded.fetched?.values[weakKey(reference)]) {
        return `reads the output '${reference.output}' of '${reference.stackName}', which may have a new value`;
      }
    }
    return undefined;
  }

  private async movedStoreValue(stack: InventoryStack, live: Stack, followsRun: boolean): Promise<string | undefined> {
    if (stack.hasNestedStoreParameters) {
      return 'has a nested stack that reads Parameter Store';
    }
    if (followsRun && stack.storeParameters.length > 0) {
      return 'reads Parameter Store, where an earlier wave or step may write first';
    }
    for (const logicalId of stack.storeParameters) {
      const { ParameterValue: name = '', ResolvedValue: had } =
        live.Parameters?.find(({ ParameterKey }) => ParameterKey === logicalId) ?? {};
      if (had === undefined || had !== (await (await this.accounts.in(stack)).parameter(name))?.Value) {
        return `reads '${name}' from Parameter Store, which has a new value`;
      }
    }
    return undefined;
  }
}

function stateProblem(stack: InventoryStack, recorded: RecordedStack, live: Stack): string | undefined {
  if (!isHealthy(live)) {
    return `is in ${live.StackStatus}`;
  }
  const [difference] = differences({ mark: recorded.mark, isProtected: stack.terminationProtection }, snapshotOf(live));
  if (difference?.kind === 'protection') {
    return 'had its termination protection switched by hand';
  }
  return difference && 'was changed outside the pipeline';
}
