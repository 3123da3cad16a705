import { RECORD_FORMAT } from './records';

/** An operator's word that a wave's Alarms or Bake action may end now. */
export interface ExpediteRecord {
  readonly format: typeof RECORD_FORMAT;
  /** The attempt that was running. A retry of the action waits as usual. */
  readonly attemptId?: string;
  readonly by: string;
  readonly reason: string;
}
