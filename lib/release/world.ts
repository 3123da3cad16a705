import { Freeze } from '../plan/freeze';
import { PipelineView } from '../state/pipeline/view';
import { RecordStore } from '../state/store';
import { Clock } from '../system/clock';
import { Log } from '../system/log';
import { Aws } from '../system/sessions';
import { Route } from './guards';

/** All that the engine knows of its surroundings. It reads no clock, variable or account but through this. */
export interface World {
  readonly clock: Clock;
  readonly log: Log;
  /** The way into the accounts. */
  readonly aws: Aws;
  /** Absent for a `Rollout`, and where the pipeline's records cannot be reached. */
  readonly owner?: Owner;
}

/** The pipeline that owns the stages. */
export interface Owner {
  readonly store: RecordStore;
  readonly pipeline: PipelineView;
  /**
   * What the caller's role was made for. A pipeline that does not update itself keeps the roles of its version:
   * `records` for 0.1.0, and `history` for 0.2.0, whose builds also read executions and freezes.
   */
  readonly rights: 'records' | 'history' | 'journal';
  /** For a command, which goes on where it lacks a right to the records. Without this, that is a failure. */
  readonly onUnrecorded?: (error: unknown) => void;
}

/** Who wants to change a stage. */
export interface Writer {
  readonly route: Route;
  /** A command draws an id of its own. */
  readonly executionId: string;
  readonly by?: string;
  /** When the change was asked for, in ISO 8601. */
  readonly asked: string;
  /** Of a build: its action. */
  readonly action?: string;
  /** Of a command: returns if it may go on in spite of these freezes. */
  readonly passFreezes?: (freezes: readonly Freeze[], subject: string) => Promise<void>;
}

/** Does what needs a right to the records. Gives nothing where a command lacks that. */
export async function withRecords<T>({ onUnrecorded }: Owner, work: () => Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (onUnrecorded === undefined) {
      throw error;
    }
    onUnrecorded(error);
    return undefined;
  }
}
