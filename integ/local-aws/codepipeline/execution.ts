import { randomUUID } from 'node:crypto';
import type * as sdk from '@aws-sdk/client-codepipeline';
import { BuildInput } from '../codebuild/build';
import { Variables } from '../support/environment';
import { Action, Definition, Stage } from './definition';

export type Artifact = BuildInput;

export interface Revision {
  readonly actionName: string;
  readonly artifactName: string;
  readonly id: string;
  readonly summary?: string;
  readonly url?: string;
  readonly created: Date;
}

export interface ApprovalAnswer {
  readonly status: sdk.ApprovalStatus;
  readonly summary: string;
  readonly by: string;
  readonly time: Date;
}

/** One attempt at one action. */
export class ActionRun {
  readonly id = randomUUID();
  readonly startTime = new Date();
  endTime?: Date;
  status: sdk.ActionExecutionStatus = 'InProgress';
  /** The configuration with its variables substituted. */
  configuration: Variables = {};
  /** What the action exported. */
  variables: Variables = {};
  inputs: Artifact[] = [];
  outputs: Artifact[] = [];
  /** The files that a build reported, by report group. */
  reports: Record<string, string[]> = {};
  log = '';
  summary?: string;
  error?: { code: string; message: string };
  externalId?: string;
  externalUrl?: string;
  /** Set while an approval waits. */
  token?: string;
  answer?: ApprovalAnswer;
  private resolveEnded?: () => void;
  /** Stays pending for an approval that an update of the pipeline cut off. */
  readonly ended = new Promise<void>((resolve) => (this.resolveEnded = resolve));

  constructor(
    readonly executionId: string,
    readonly stage: string,
    readonly declaration: Action,
  ) {}

  get name(): string {
    return this.declaration.name;
  }

  get isApproval(): boolean {
    return this.declaration.actionTypeId.provider === 'Manual';
  }

  end(status: sdk.ActionExecutionStatus): void {
    this.status = status;
    this.endTime = new Date();
    this.token = undefined;
    this.resolveEnded?.();
  }
}

/** One attempt at one stage. */
export class StageRun {
  readonly startTime = new Date();
  readonly conditions: { beforeEntry?: sdk.StageConditionState; onSuccess?: sdk.StageConditionState } = {};
  status: sdk.StageExecutionStatus = 'InProgress';
  /** Set once someone has overridden its entry condition. */
  isOverridden = false;

  constructor(
    readonly execution: Execution,
    readonly stage: Stage,
    readonly retryMode?: sdk.StageRetryMode,
  ) {}

  get unfinished(): boolean {
    return this.status === 'InProgress' || this.status === 'Stopping';
  }

  /** Whether it may start more actions. */
  get active(): boolean {
    return this.status === 'InProgress' && this.execution.live;
  }
}

export class Execution {
  readonly id = randomUUID();
  readonly startTime = new Date();
  lastUpdateTime = this.startTime;
  status: sdk.PipelineExecutionStatus = 'InProgress';
  statusSummary?: string;
  attempt = 1;
  /** False while no read of the API knows of it yet. */
  visible = true;
  /** Set when the pipeline was updated under it. It goes no further, whatever its status says. */
  cutOff = false;
  /** Set once someone has asked to stop it. */
  stop?: { readonly reason?: string };
  readonly actions: ActionRun[] = [];
  readonly stages: StageRun[] = [];
  /** Every run of a rule of a stage's conditions. */
  readonly rules: sdk.RuleExecutionDetail[] = [];
  revisions: Revision[] = [];
  artifacts = new Map<string, Artifact>();
  namespaces = new Map<string, Variables>();
  /** Those of the actions that were stood in for. Each has every variable. */
  readonly madeUpNamespaces = new Set<string | undefined>();
  /** Commits that source actions take in place of the head of their branch, by action name. */
  readonly pinned = new Map<string, string>();
  restartedAs?: Execution;
  rolledBackBy?: Execution;
  private running = 0;

  constructor(
    readonly definition: Definition,
    readonly version: number,
    readonly trigger: sdk.ExecutionTrigger,
    readonly rollbackTarget?: Execution,
  ) {}

  get type(): sdk.ExecutionType {
    return this.rollbackTarget ? 'ROLLBACK' : 'STANDARD';
  }

  get unfinished(): boolean {
    return this.status === 'InProgress' || this.status === 'Stopping';
  }

  /** Whether it may start more actions. */
  get live(): boolean {
    return this.status === 'InProgress' && !this.cutOff;
  }

  /** False once nothing of it runs or will run. A build can outlast the final status, and a status its last action. */
  get busy(): boolean {
    return this.running > 0 || (this.unfinished && !this.cutOff);
  }

  get runningActions(): ActionRun[] {
    return this.actions.filter((run) => run.status === 'InProgress');
  }

  /** Keeps it busy until the work has ended. */
  async track(work: Promise<void>): Promise<void> {
    this.running++;
    await work.finally(() => this.running--);
  }

  latest(stage: string, action: string): ActionRun | undefined {
    return this.actions.findLast((each) => each.stage === stage && each.name === action);
  }
}
