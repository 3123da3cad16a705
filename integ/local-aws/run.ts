import type { ApprovalStatus, PipelineExecutionStatus, StageRetryMode } from '@aws-sdk/client-codepipeline';
import { Engine, StopOptions } from './codepipeline/engine';
import { ActionRun, Execution } from './codepipeline/execution';
import { administrator } from './front/iam';
import { LocalServices } from './services/local-services';

const LINES_OF_A_FAILURE = 60;

/** What one trigger set off: an execution, and those that the pipeline restarted it as when it updated itself. */
export class Run {
  constructor(
    private readonly engine: Engine<LocalServices>,
    private readonly first: Execution,
  ) {}

  /** The first execution, then one for each restart. */
  get executions(): Execution[] {
    const chain = [this.first];
    for (let next = this.first.restartedAs; next; next = next.restartedAs) {
      chain.push(next);
    }
    return chain;
  }

  /** The last of `executions`, which everything below describes. */
  get execution(): Execution {
    return this.executions.at(-1) ?? this.first;
  }

  get status(): PipelineExecutionStatus {
    return this.execution.status;
  }

  /** The commit id, object version or image digest of the first source. */
  get revision(): string | undefined {
    return this.execution.revisions.find(
      (each) => each.actionName === this.execution.definition.stages[0].actions[0].name,
    )?.id;
  }

  /** Every action that has started, in order, retried attempts included. */
  get actions(): ActionRun[] {
    return this.execution.actions;
  }

  /** The latest status of each action that has started, by `Stage/Action`. */
  get statuses(): Record<string, string> {
    return Object.fromEntries(this.actions.map((run) => [`${run.stage}/${run.name}`, run.status]));
  }

  /** The latest status of each stage that it has reached, such as `Skipped`. */
  get stageStatuses(): Record<string, string> {
    return Object.fromEntries(this.execution.stages.map((run) => [run.stage.name, run.status]));
  }

  get rollback(): Run | undefined {
    return this.execution.rolledBackBy && new Run(this.engine, this.execution.rolledBackBy);
  }

  /** The approval that waits at this moment. */
  get approval(): ActionRun | undefined {
    return this.actions.find((run) => run.token);
  }

  /** The latest attempt at `Action` or `Stage/Action`. Throws if it has not started. */
  action(name: string): ActionRun {
    const found = this.find(name);
    if (!found) {
      throw new Error(`the action ${name} has not started in ${this.describe()}`);
    }
    return found;
  }

  /**
   * Waits until nothing of it runs or will run, with any rollback and every event handled. An open approval keeps it
   * waiting. An execution that an update cut off may still be `InProgress` then.
   */
  async finished(): Promise<this> {
    await this.until(() => this.isOver);
    return this;
  }

  /** Like `finished`, but throws with the logs unless it succeeded, and at once if an approval waits for a person. */
  async succeeded({ approve = false } = {}): Promise<this> {
    for (await this.settled(); approve && this.approval; await this.settled()) {
      await this.approve();
    }
    if (this.status !== 'Succeeded') {
      throw new Error(`expected a success, but got ${this.describe()}`);
    }
    return this;
  }

  /** Waits for the end or for an approval that no function has answered, whichever comes first. */
  async settled(): Promise<this> {
    await this.until(() => this.isOver || (this.approval !== undefined && this.engine.pipeline.services.bus.isIdle));
    return this;
  }

  /** Waits for an approval that no function has answered. Throws if the run ends first. */
  async waitForApproval(): Promise<ActionRun> {
    const { approval } = await this.settled();
    if (!approval) {
      throw new Error(`expected an approval, but got ${this.describe()}`);
    }
    return approval;
  }

  /** Waits until `Action` or `Stage/Action` has started. Throws if the run ends first. */
  async waitForAction(name: string): Promise<ActionRun> {
    await this.until(() => this.isOver || this.find(name) !== undefined);
    return this.action(name);
  }

  /** Waits until `Action` or `Stage/Action` has ended, however it did. Throws if the run ends before it starts. */
  async waitForEndOf(name: string): Promise<ActionRun> {
    await this.until(() => this.isOver || (this.find(name)?.status ?? 'InProgress') !== 'InProgress');
    return this.action(name);
  }

  /** Waits for an approval and gives it as the account's administrator. */
  approve(summary = 'Approved in a test'): Promise<void> {
    return this.answer('Approved', summary);
  }

  reject(summary = 'Rejected in a test'): Promise<void> {
    return this.answer('Rejected', summary);
  }

  /** Retries the stage that failed. Wait for the outcome as after a push. */
  retry(mode: StageRetryMode = 'FAILED_ACTIONS'): this {
    this.engine.retry(this.execution.id, String(this.execution.stages.at(-1)?.stage.name), mode);
    return this;
  }

  stop(options?: StopOptions): this {
    this.engine.stop(this.execution.id, options);
    return this;
  }

  /** The status of each action, with the end of the log of any that failed. */
  describe(): string {
    const actions = this.actions.map((run) => {
      const log = run.status === 'Failed' ? run.log.trimEnd().split('\n').slice(-LINES_OF_A_FAILURE) : [];
      return [`  ${run.stage}/${run.name}: ${run.status}`, ...log].join('\n    ');
    });
    const conditions = this.execution.stages.flatMap(({ stage, conditions }) =>
      Object.entries(conditions).map(
        ([kind, { latestExecution }]) =>
          `  ${stage.name} ${kind}: ${latestExecution?.status} ${latestExecution?.summary ?? ''}`,
      ),
    );
    return [`an execution that is ${this.status}`, ...actions, ...conditions].join('\n');
  }

  private get isOver(): boolean {
    return (
      !this.executions.some((each) => each.busy || each.rolledBackBy?.busy) && this.engine.pipeline.services.bus.isIdle
    );
  }

  private find(name: string): ActionRun | undefined {
    return this.actions.findLast((run) => [run.name, `${run.stage}/${run.name}`].includes(name));
  }

  private until(probe: () => boolean): Promise<unknown> {
    return this.engine.pipeline.services.cloud.watcher.until(probe);
  }

  private async answer(status: ApprovalStatus, summary: string): Promise<void> {
    const { stage, name, token } = await this.waitForApproval();
    await this.engine.pipeline.services.cloud
      .client(administrator(this.engine.pipeline.account), this.engine.pipeline.region)
      .json('codepipeline', 'PutApprovalResult', {
        pipelineName: this.engine.pipeline.name,
        stageName: stage,
        actionName: name,
        token,
        result: { status, summary },
      });
  }
}
