// The output of `status --json`. Fields may be added; none may be renamed or change its meaning.
import { BroughtCommits, Commit, CommitRange } from '../../plan/commits';
import { StackDrift } from '../../plan/drift';
import { Freeze } from '../../plan/freeze';
import { Environment } from '../../plan/partitions';
import { Deployment, Origin, Release, StackLocation, StageRecord } from '../../plan/records';
import { Execution } from '../../state/pipeline/executions';

export interface Status {
  readonly format: 1;
  readonly time: string;
  readonly pipeline: Environment & { readonly name: string; readonly url: string };
  /** The latest execution, and older ones that still run. */
  readonly executions: readonly Execution[];
  /** The newest release that any stage has. */
  readonly newest?: Release;
  readonly freezes?: readonly Freeze[];
  /** The actions before the first wave, and the check after the last. */
  readonly activities: readonly Activity[];
  readonly waves: readonly WaveStatus[];
  /** When the scheduled check for drift last ran. */
  readonly driftChecked?: string;
  /** What the releases that wait at a gate bring. */
  readonly waiting?: readonly BroughtCommits[];
  /** With `--contains`. */
  readonly contains?: Containment;
  /** With `--commits`. */
  readonly lacking?: readonly LackedCommits[];
}

/** Outside a checkout it has the fields of a range too, which ends at the newest release. */
export interface LackedCommits extends Partial<CommitRange> {
  readonly stages: readonly string[];
  /** What those stages have. */
  readonly revision: string;
  /** Newest first. Absent when the checkout does not know the revision. */
  readonly commits?: readonly Commit[];
}

export interface Containment {
  readonly revision: string;
  readonly stages: readonly { readonly id: string; readonly answer: 'yes' | 'no' | 'unknown'; readonly why?: string }[];
}

/** `waiting` is for a person's approval. `held` is by a window, an alarm, a freeze, an execution or a transition. */
export type ActivityState = 'failed' | 'waiting' | 'running' | 'held' | 'stopped' | 'succeeded';

/** An action of the pipeline, or something that holds one back. */
export interface Activity {
  readonly name: string;
  readonly pipelineStage: string;
  readonly state: ActivityState;
  readonly executionId?: string;
  readonly revision?: string;
  readonly since?: string;
  /** Why it failed or is held, or what an approval is about. */
  readonly detail?: string;
  readonly url?: string;
}

export interface WaveStatus {
  readonly id: string;
  /** Whether a freeze holds it, or some of its stacks. */
  readonly frozen?: boolean;
  /** Whether the last thing to run in the wave is a rollback. */
  readonly rollback?: 'running' | 'succeeded' | 'failed';
  /** Its gate, conditions and own steps. */
  readonly activities: readonly Activity[];
  readonly stages: readonly StageStatus[];
}

export type StageState =
  | 'failed'
  | 'waiting'
  | 'running'
  | 'stopped'
  | 'changed-outside'
  | 'rolled-back'
  | 'passed-over'
  | 'ephemeral'
  | 'unchanged'
  | 'deployed'
  | 'unknown'
  | 'not-deployed';

/** A stack that is no longer as the stage's last deployment left it. */
export interface OutsideChange extends StackLocation {
  /** CloudFormation's word. */
  readonly status: string;
  /** Absent when it was deleted. */
  readonly time?: string;
  /** Set if only its termination protection was switched. */
  readonly protection?: boolean;
}

/** A `cdk-waves rollback` that began to change a stage, and has not succeeded. */
export interface UnfinishedRollback extends Release {
  readonly by?: string;
  readonly time: string;
  /** Why it failed. Absent while it runs, and after it was interrupted. */
  readonly error?: string;
}

/** Something that began to change a stage after its last deployment, and has not succeeded. */
export interface UnfinishedChange {
  /** Absent for the pipeline. */
  readonly origin?: Origin | 'destroy';
  readonly by?: string;
  readonly time: string;
  /** If not, it still runs, or was interrupted. */
  readonly failed: boolean;
}

export interface StageStatus {
  readonly id: string;
  readonly state: StageState;
  readonly environments: readonly Environment[];
  /** False for a stage that the app has and the deployed pipeline does not. */
  readonly inPipeline: boolean;
  /** Whether another stage has a newer release. */
  readonly behind: boolean;
  readonly deployment?: Deployment & { readonly message?: string };
  /** The id under which its stacks were deployed, where the stage or its wave has been renamed since. */
  readonly deployedAs?: string;
  /** A later release that found nothing to change. The stage counts as having it. */
  readonly unchanged?: Omit<Deployment, 'stacks'> & { readonly message?: string };
  /** Of an ephemeral stage: the last release that passed there, and the stacks that have yet to be deleted. */
  readonly ephemeral?: { readonly passed?: StageStatus['unchanged']; readonly standing: readonly StackLocation[] };
  readonly unfinishedRollback?: UnfinishedRollback;
  readonly unfinishedChange?: UnfinishedChange;
  readonly changedOutside?: readonly OutsideChange[];
  /** What the last scheduled check for drift found in each stack. It holds no values. */
  readonly drift?: readonly StackDrift[];
  /** Why its stacks could not be compared with the record. */
  readonly unverified?: string;
  /** Why its record cannot be read, with the way out. */
  readonly unreadable?: string;
  readonly passedOver?: StageRecord['passedOver'];
  /** Its deployment and steps. */
  readonly activities: readonly Activity[];
}

/** The release that the stage has. */
export function releaseOf({ unchanged, deployment, ephemeral }: StageStatus): StageStatus['unchanged'] {
  return unchanged ?? deployment ?? ephemeral?.passed;
}

export function isNoteworthy({ state }: Activity): boolean {
  return state !== 'succeeded';
}

export function allActivities({ activities, waves }: Status): Activity[] {
  return [
    ...activities,
    ...waves.flatMap((wave) => [...wave.activities, ...wave.stages.flatMap((stage) => stage.activities)]),
  ];
}
