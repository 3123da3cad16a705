// The formats of the journal. Each fact is written when it happens, and never expires.
import { Origin, RECORD_FORMAT, Release, StackLocation } from './records';

/** Who may write below `journal/`, besides each stage. No stage's id holds an `@`. */
export const JournalWriter = { pipeline: '@pipeline', operators: '@operators', diffs: '@diffs' } as const;

/** A release, and who or what asks for its deployment. */
export interface ReleaseRequest extends Release {
  /** A command draws an id of its own. */
  readonly executionId: string;
  readonly origin: Origin;
  /** The identity that ran the command. */
  readonly by?: string;
  /** Why, in the operator's words. */
  readonly reason?: string;
  /** The SHA-256 of its bundle. `cdk-waves deploy` has none. */
  readonly checksum?: string;
  /** The first line of the commit message. */
  readonly message?: string;
  /** Set for a release on an older line than the pipeline's. */
  readonly isHotfix?: boolean;
  /** The answer at the wave's gate. */
  readonly approval?: { readonly by?: string; readonly comment?: string };
  /** Of a rollback: the checksums of the bundles that it takes out. */
  readonly withdraws?: readonly string[];
}

/** One deployment of a stage, or one time that a release was to skip a wave. */
export interface DeploymentEntry extends ReleaseRequest {
  readonly format: typeof RECORD_FORMAT;
  /** When it began, in ISO 8601. */
  readonly time: string;
  readonly ended?: string;
  /** `started` stays after a build or a command that was ended from outside. */
  readonly outcome: 'started' | 'succeeded' | 'failed' | 'unchanged';
  readonly error?: string;
  /** Of one that failed: set if it was refused before it changed anything. */
  readonly untouched?: boolean;
  /** A hash of the stage's stacks in this release, without the ids of waves and stages. Two commits may share it. */
  readonly content?: string;
  /** The same with those ids. Only this one can be worked out for a release of 0.2.0. */
  readonly fingerprint?: string;
  /** Of one that succeeded: the values of the bound parameters, by stack id and logical id. */
  readonly parameters?: Readonly<Record<string, Readonly<Record<string, string>>>>;
  /** Of a skipped wave: the stages that were found to have this release. */
  readonly stages?: readonly string[];
}

/** The dropped stacks of one stage that a release has deleted. */
export interface RemovalFact extends Release {
  readonly format: typeof RECORD_FORMAT;
  readonly executionId: string;
  /** ISO 8601. */
  readonly time: string;
  readonly stacks: readonly StackLocation[];
}

/**
 * What became of a release in a wave. `passed` is a wave that it left with all its checks done, or skipped. `started`
 * stands under `Source`, for a release that someone asked for.
 */
export interface WaveFact extends Partial<Release> {
  readonly format: typeof RECORD_FORMAT;
  readonly kind: 'started' | 'approved' | 'rejected' | 'passed' | 'failed' | 'stopped';
  /** Or one of the pipeline's own stages. */
  readonly wave: string;
  readonly executionId: string;
  /** Tells apart the facts of one kind that an execution has in a wave, as after a retry. */
  readonly occasion: string;
  readonly origin: Origin;
  readonly message?: string;
  /** ISO 8601. */
  readonly time: string;
  /** The approval that was answered, or the action that failed. */
  readonly action?: string;
  readonly by?: string;
  readonly reason?: string;
}

/** What a person did with `cdk-waves`, other than a deployment. */
export interface OperatorFact extends Partial<Release> {
  readonly format: typeof RECORD_FORMAT;
  readonly kind: 'frozen' | 'unfrozen' | 'stopped' | 'started' | 'withdrawn' | 'deleted' | 'expedited';
  /** ISO 8601. */
  readonly time: string;
  readonly by: string;
  readonly reason?: string;
  /** Absent for every wave. */
  readonly wave?: string;
  /** Absent for all of the wave. */
  readonly stages?: readonly string[];
  /** Those that were frozen or deleted. */
  readonly stacks?: readonly StackLocation[];
  /** The execution that it is about, or the id of the rollback. A rollback's release is the one that it went to. */
  readonly executionId?: string;
  /** What an expedited release was let past, such as `bake`. */
  readonly action?: string;
  /** Of a rollback that did not finish. */
  readonly error?: string;
}
