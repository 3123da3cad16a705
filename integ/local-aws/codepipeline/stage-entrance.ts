import type { TransitionState } from '@aws-sdk/client-codepipeline';
import { Execution } from './execution';
import { PipelineCloud } from './services';

/** How an execution comes to a stage. Only a release queues up, and only a release or a skip comes by the transition. */
export type Arrival = 'release' | 'skip without lock' | 'rollback' | 'retry';

/** The way into one stage: its inbound transition, the executions that wait there, and the lock. */
export class StageEntrance {
  transition: TransitionState = { enabled: true };
  private queue: Execution[] = [];
  private holder?: Execution;

  constructor(private readonly cloud: PipelineCloud) {}

  get waiting(): Execution[] {
    return this.queue.filter((execution) => execution.live);
  }

  /** Waits for the execution's turn. Returns false when it has ended meanwhile. */
  async enter(execution: Execution, arrival: Arrival): Promise<boolean> {
    const goesFirst = arrival === 'rollback' || arrival === 'retry';
    this.queue = goesFirst ? [execution, ...this.queue] : [...this.queue, execution];
    await this.cloud.watcher.poll(() => !execution.live || this.admit(execution, arrival));
    this.queue = this.queue.filter((each) => each !== execution);
    return execution.live;
  }

  leave(execution: Execution): void {
    if (this.holder === execution) {
      this.holder = undefined;
    }
  }

  private admit(execution: Execution, arrival: Arrival): boolean {
    if (this.transitionHolds(arrival)) {
      return false;
    }
    if (arrival === 'skip without lock') {
      return true;
    }
    if (this.isLocked || this.waiting[0] !== execution) {
      return false;
    }
    this.holder = execution;
    return true;
  }

  private transitionHolds(arrival: Arrival): boolean {
    if (this.transition.enabled || arrival === 'retry') {
      return false;
    }
    return arrival !== 'rollback' || this.cloud.settings.transitionHoldsRollback;
  }

  private get isLocked(): boolean {
    if (this.holder?.cutOff) {
      return this.cloud.settings.cutOffBuildHoldsStage && this.holder.busy;
    }
    return this.holder !== undefined;
  }
}
