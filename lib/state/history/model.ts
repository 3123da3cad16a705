// The output of `history --json`. Fields may be added; none may be renamed or change its meaning.
import { HistoryEntry } from '../../plan/history';
import { Origin } from '../../plan/records';

/** `failed` is also a deployment whose step or bake then failed. `unfinished` runs elsewhere, or was interrupted. */
export type Outcome =
  'succeeded' | 'failed' | 'rolled-back' | 'rejected' | 'stopped' | 'running' | 'unfinished' | 'unchanged';

/** One time that a release came to a stage. */
export interface Visit {
  /** ISO 8601. */
  readonly time: string;
  readonly revision?: string;
  readonly version?: string;
  readonly message?: string;
  /** A command draws an id of its own. */
  readonly executionId: string;
  readonly origin: Origin;
  /** Who ran the command. */
  readonly by?: string;
  readonly outcome: Outcome;
  readonly error?: string;
  /** Who approved or rejected it at the wave's gate. */
  readonly approver?: string;
  readonly comment?: string;
  /** Whether the deployment began, so that it may have changed the stage. */
  readonly began: boolean;
  /** Whether it is the last that deployed the stage in full. */
  readonly current?: boolean;
  /** The SHA-256 of its bundle, where the pipeline recorded one. */
  readonly checksum?: string;
  readonly parameters?: HistoryEntry['parameters'];
}

export interface StageHistory {
  readonly id: string;
  /** The ids under which its stacks were deployed before. */
  readonly formerIds: readonly string[];
  /** Newest first. */
  readonly releases: readonly Visit[];
}

export function isRollback({ origin }: { readonly origin?: Origin }): boolean {
  return origin === 'rollback' || origin === 'pipeline-rollback';
}
