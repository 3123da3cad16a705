import { RECORD_FORMAT } from './records';

/** The namespace of FindChanges' variables. It sets one for each pipeline stage that can be skipped, by its name. */
export const FINDINGS_NAMESPACE = 'FindChanges';

/** Only this value skips a stage. */
export const SKIP = 'skip';
export const RUN = 'run';

/** The variable in which FindChanges names the bundle that it has looked at. No pipeline stage's name holds a `_`. */
export const JUDGED_BUNDLE = 'BUNDLE_SHA256';

/** What FindChanges decided for one execution. */
export interface Findings {
  readonly format: typeof RECORD_FORMAT;
  /** The attempt at the action that wrote it. */
  readonly jobId: string;
  /** When it looked, in ISO 8601. */
  readonly time?: string;
  /** The bundle that it looked at. Absent if it saw none, and from the function of 0.2.0. */
  readonly checksum?: string;
  readonly warning?: string;
  /** One for each pipeline stage that can be skipped. */
  readonly stages: readonly Finding[];
  /** The waves whose stacks the execution leaves as they are, also those that run for their steps. */
  readonly unchanged: readonly string[];
}

export interface Finding {
  /** A wave, `UpdatePipeline` or `PublishImages`. */
  readonly name: string;
  readonly skip: boolean;
  readonly reason: string;
  /** What differs in the first few stacks that the release changes. */
  readonly differences?: readonly string[];
}

/** Synth's word to FindChanges that it has packed a bundle, and stored its inventory. */
export interface PackedNote {
  readonly format: typeof RECORD_FORMAT;
  readonly checksum: string;
  /** ISO 8601. */
  readonly time: string;
}

/** Short hashes of what a stack consists of, by group and name: `resource Queue` and `Tags`. */
export type Pieces = Readonly<Record<string, Readonly<Record<string, string>> | undefined>>;

/** Lets FindChanges name what differs between two bundles. */
export interface BundlePieces {
  readonly format: typeof RECORD_FORMAT;
  readonly stacks: Readonly<Record<string, Pieces | undefined>>;
}

/** The `UserParameters` of the two actions that the function serves. Ids and hashes only. */
export interface SkippingTask {
  readonly task: 'find' | 'close';
  readonly executionId: string;
  /** Absent where FindChanges runs beside Synth. */
  readonly checksum?: string;
}

export function skipVariable(stageName: string): string {
  return `#{${FINDINGS_NAMESPACE}.${stageName}}`;
}
