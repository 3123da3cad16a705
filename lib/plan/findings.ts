import { RECORD_FORMAT } from './records';

/** The namespace of FindChanges' variables. It sets one for each pipeline stage that can be skipped, by its name. */
export const FINDINGS_NAMESPACE = 'FindChanges';

/** Only this value skips a stage. */
export const SKIP = 'skip';
export const RUN = 'run';

/** What FindChanges decided for one execution. */
export interface Findings {
  readonly format: typeof RECORD_FORMAT;
  /** The attempt at the action that wrote it. */
  readonly jobId: string;
  /** When it looked, in ISO 8601. */
  readonly time?: string;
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
}

/** The `UserParameters` of the two actions that the function serves. Ids and hashes only. */
export interface SkippingTask {
  readonly task: 'find' | 'close';
  readonly executionId: string;
  readonly checksum: string;
}

export function skipVariable(stageName: string): string {
  return `#{${FINDINGS_NAMESPACE}.${stageName}}`;
}
