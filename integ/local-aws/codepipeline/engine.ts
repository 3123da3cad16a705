import { setTimeout as sleep } from 'node:timers/promises';
import type * as sdk from '@aws-sdk/client-codepipeline';
import { Variables } from '../support/environment';
import { AwsError } from '../support/errors';
import { endAction } from './actions';
import { willSkip } from './conditions';
import { Definition, Stage } from './definition';
import { DeployedPipeline } from './deployed-pipeline';
import { Execution, StageRun } from './execution';
import { PipelineServices } from './services';
import { runStage, skipStage, StageOutcome } from './stage';
import { Arrival } from './stage-entrance';
import { announceExecution, announceStage } from './state-events';

export interface StartOptions {
  readonly variables?: Variables;
  /** Revisions by source action. */
  readonly pinned?: Variables;
  /** How long it takes to start, and to be known to the API. */
  readonly lagMs?: number;
}

export interface StopOptions {
  /** Whether running actions are given up, or waited for. */
  readonly abandon?: boolean;
  readonly reason?: string;
}

const UPDATED = 'Pipeline definition was updated';

/** Moves the executions of one pipeline through its stages, one execution in a stage at a time. */
export class Engine<Services extends PipelineServices = PipelineServices> {
  /** Executions set out in the order in which they were started, whatever their lag. */
  private lastSetOut: Promise<unknown> = Promise.resolve();

  constructor(readonly pipeline: DeployedPipeline<Services>) {}

  start(trigger: sdk.ExecutionTrigger, { variables = {}, pinned = {}, lagMs = 0 }: StartOptions = {}): Execution {
    const { definition, version, executions } = this.pipeline;
    const execution = new Execution(definition, version, trigger);
    Object.entries(pinned).forEach(([action, revision]) => execution.pinned.set(action, revision));
    // What starts while the build that updated the pipeline still runs carries on its release.
    executions.filter((each) => each.cutOff && each.busy).forEach((each) => (each.restartedAs ??= execution));
    executions.push(execution);

    execution.visible = lagMs === 0;
    this.lastSetOut = this.lastSetOut.then(async () => {
      await (lagMs > 0 && sleep(lagMs));
      this.setOut(execution, variables);
    });
    this.inBackground(this.lastSetOut);
    return execution;
  }

  update(definition: Definition, restart: boolean): void {
    const { pipeline } = this;
    const { settings } = pipeline.services.cloud;
    const running = this.cutOffAll();
    if (settings.updateCancelsAtOnce) {
      running.forEach((execution) => this.cancel(execution, UPDATED));
    }
    pipeline.definitions.push(definition);
    pipeline.updated = new Date();
    for (const [name, entrance] of pipeline.entrances) {
      if (settings.updateEnablesTransitions || !definition.stages.some((stage) => stage.name === name)) {
        entrance.transition = { enabled: true };
      }
    }
    if (restart) {
      const trigger = { triggerType: 'StartPipelineExecution', triggerDetail: 'cloudformation.amazonaws.com' } as const;
      const restarted = this.start(trigger);
      running.forEach((execution) => (execution.restartedAs = restarted));
    }
  }

  delete(): void {
    this.cutOffAll().forEach((execution) => this.cancel(execution, 'Pipeline was deleted'));
  }

  stop(executionId: string | undefined, { abandon = false, reason }: StopOptions = {}): void {
    const { pipeline } = this;
    const execution = pipeline.visibleExecutions.find((each) => each.id === executionId);
    if (!execution?.unfinished) {
      throw new AwsError('PipelineExecutionNotStoppableException', `No execution ${executionId} is in progress`);
    }
    if (execution.stop && !abandon) {
      throw new AwsError('DuplicatedStopRequestException', `The execution ${executionId} is stopping already`);
    }
    if (!execution.stop) {
      this.setStageStatus(execution, 'Stopping');
      this.setStatus(execution, 'Stopping', reason);
    }
    execution.stop = { reason };
    if (abandon) {
      execution.runningActions.forEach((run) => endAction(pipeline, execution, run, 'Abandoned'));
    }
  }

  retry(executionId: string | undefined, stageName: string | undefined, mode: sdk.StageRetryMode): void {
    const { pipeline } = this;
    const stage = pipeline.stage(stageName);
    const latest = pipeline.latestRunOf(stage.name);
    if (latest?.status === 'Failed' && latest.execution.id !== executionId) {
      throw new AwsError('NotLatestPipelineExecutionException', `A later execution has failed in ${stage.name}`);
    }
    const hasEndedBadly = latest?.status === 'Failed' || latest?.status === 'Stopped';
    if (!hasEndedBadly || latest.execution.id !== executionId || latest.execution.version !== pipeline.version) {
      throw new AwsError(
        'StageNotRetryableException',
        `The stage ${stage.name} has not failed, or the execution is superseded, or the pipeline has changed since`,
      );
    }

    const { execution } = latest;
    const { stages } = execution.definition;
    execution.attempt++;
    execution.stop = undefined;
    execution.status = 'InProgress';
    execution.statusSummary = undefined;
    announceExecution(pipeline, execution, 'RESUMED');
    const remaining = execution.rollbackTarget ? [stage] : stages.slice(stages.indexOf(stage));
    this.inBackground(this.drive(execution, remaining, mode));
  }

  /** "Roll back" in the console. */
  rollBackTo(targetId: string | undefined, stageName: string | undefined, by: string): Execution {
    const { pipeline } = this;
    const stage = pipeline.stage(stageName);
    const target = pipeline.execution(targetId);
    if (target.version !== pipeline.version) {
      throw new AwsError('PipelineExecutionOutdatedException', `The pipeline has changed since ${targetId}`);
    }
    const latest = pipeline.latestRunOf(stage.name);
    if (!this.rollbackTargets(stage).includes(target) || latest?.unfinished || latest?.status === 'Skipped') {
      throw new AwsError(
        'UnableToRollbackStageException',
        `The stage ${stage.name} is running or was skipped, or ${targetId} is no release that succeeded in it`,
      );
    }
    const triggerDetail = JSON.stringify({ AwsUserArn: by });
    return this.rollBack(stage, target, { triggerType: 'ManualRollback', triggerDetail });
  }

  /** A variable that the pipeline does not declare is ignored. One that has no value fails the execution. */
  private setOut(execution: Execution, given: Variables): void {
    execution.visible = true;
    announceExecution(this.pipeline, execution, 'STARTED');
    const variables: Variables = {};
    for (const { name = '', defaultValue } of execution.definition.variables ?? []) {
      const value = given[name] ?? defaultValue;
      if (value === undefined) {
        return this.setStatus(execution, 'Failed', `The variable ${name} has no value`);
      }
      variables[name] = value;
    }
    execution.namespaces.set('variables', variables);
    this.inBackground(this.drive(execution, execution.definition.stages));
  }

  private async drive(execution: Execution, stages: Stage[], retryMode?: sdk.StageRetryMode): Promise<void> {
    for (const stage of stages) {
      const outcome = await this.visit(execution, stage, stage === stages[0] ? retryMode : undefined);
      if (!execution.live) {
        break;
      }
      if (outcome !== 'passed') {
        return this.fail(execution, stage, outcome);
      }
    }
    if (execution.status === 'Stopping') {
      this.setStatus(execution, 'Stopped', execution.stop?.reason);
    } else if (execution.live) {
      this.setStatus(execution, 'Succeeded');
    } else if (execution.unfinished) {
      this.setStatus(execution, 'Cancelled', UPDATED);
    }
  }

  /** Returns nothing when the execution ends before it gets into the stage. */
  private async visit(
    execution: Execution,
    stage: Stage,
    retryMode?: sdk.StageRetryMode,
  ): Promise<StageOutcome | undefined> {
    if (!execution.live) {
      return undefined;
    }
    const { pipeline } = this;
    const entrance = pipeline.entranceOf(stage.name);
    const skips = !retryMode && willSkip(pipeline, execution, stage);
    const arrival = retryMode ? 'retry' : this.arrivalOf(execution, skips);
    if (arrival === 'release' && execution.definition.executionMode === 'SUPERSEDED') {
      const overtaken = entrance.waiting.filter((each) => each.type === 'STANDARD');
      overtaken.forEach((each) => this.setStatus(each, 'Superseded', `Superseded by ${execution.id}`));
    }
    try {
      if (!(await entrance.enter(execution, arrival))) {
        return undefined;
      }
      const run = new StageRun(execution, stage, retryMode);
      pipeline.stageRuns.push(run);
      execution.stages.push(run);
      return await (skips ? skipStage(pipeline, run) : runStage(pipeline, run));
    } finally {
      entrance.leave(execution);
    }
  }

  private arrivalOf(execution: Execution, skips: boolean): Arrival {
    if (execution.type === 'ROLLBACK') {
      return 'rollback';
    }
    return skips && !this.pipeline.services.cloud.settings.skipWaitsForLock ? 'skip without lock' : 'release';
  }

  private fail(execution: Execution, stage: Stage, outcome?: StageOutcome): void {
    this.setStatus(execution, 'Failed');
    const target = this.rollbackTargets(stage).at(-1);
    if (outcome === 'roll back' && target) {
      const trigger = { triggerType: 'AutomatedRollback', triggerDetail: this.pipeline.arn } as const;
      execution.rolledBackBy = this.rollBack(stage, target, trigger);
    }
  }

  /** The releases that succeeded in this version's stage, oldest first. */
  private rollbackTargets(stage: Stage): Execution[] {
    const successes = this.pipeline.stageRuns.filter((run) => run.stage === stage && run.status === 'Succeeded');
    return successes.map((run) => run.execution).filter((execution) => execution.type === 'STANDARD');
  }

  /** Runs one stage again, with the artifacts and variables of `target`. */
  private rollBack(stage: Stage, target: Execution, trigger: sdk.ExecutionTrigger): Execution {
    const execution = new Execution(target.definition, target.version, trigger, target);
    execution.revisions = [...target.revisions];
    execution.artifacts = new Map(target.artifacts);
    execution.namespaces = new Map(target.namespaces);
    this.pipeline.executions.push(execution);
    announceExecution(this.pipeline, execution);
    this.inBackground(this.drive(execution, [stage]));
    return execution;
  }

  /** Their builds run on, to no effect on the pipeline. */
  private cutOffAll(): Execution[] {
    const running = this.pipeline.executions.filter((execution) => execution.unfinished && !execution.cutOff);
    for (const execution of running) {
      execution.cutOff = true;
      execution.runningActions.forEach((run) => (run.token = undefined));
    }
    return running;
  }

  private cancel(execution: Execution, reason: string): void {
    const approvals = execution.runningActions.filter((run) => run.isApproval);
    approvals.forEach((run) => endAction(this.pipeline, execution, run, 'Abandoned'));
    this.setStageStatus(execution, 'Cancelled');
    this.setStatus(execution, 'Cancelled', reason);
  }

  private setStageStatus(execution: Execution, status: sdk.StageExecutionStatus): void {
    for (const run of execution.stages.filter((each) => each.unfinished)) {
      run.status = status;
      announceStage(this.pipeline, run);
    }
  }

  private setStatus(execution: Execution, status: sdk.PipelineExecutionStatus, summary?: string): void {
    execution.status = status;
    execution.statusSummary = summary;
    execution.lastUpdateTime = new Date();
    announceExecution(this.pipeline, execution);
  }

  private inBackground(work: Promise<unknown>): void {
    this.pipeline.services.cloud.watcher.background(work);
  }
}
