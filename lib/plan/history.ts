import { RecordStore } from '../state/store';
import { Origin, RECORD_FORMAT, Release } from './records';

/** The latest time that a key can hold, in the year 2286. */
const END_OF_TIME_MS = 9_999_999_999_999;

/** A release, and who or what sent it. */
export interface Shipment extends Release {
  /** A command draws an id of its own. */
  readonly executionId: string;
  readonly origin: Origin;
  /** The identity that ran the command. */
  readonly by?: string;
  /** The SHA-256 of its bundle. `cdk-waves deploy` has none. */
  readonly checksum?: string;
  /** The first line of the commit message. */
  readonly message?: string;
  /** The answer at the wave's gate. */
  readonly approval?: { readonly by?: string; readonly comment?: string };
}

/** One deployment of a stage, or one time that a wave was skipped. Entries never expire. */
export interface HistoryEntry extends Shipment {
  readonly format: typeof RECORD_FORMAT;
  /** When it began, in ISO 8601. */
  readonly time: string;
  readonly ended?: string;
  /** `started` stays after a build or a command that was ended from outside. */
  readonly outcome: 'started' | 'succeeded' | 'failed' | 'unchanged';
  readonly error?: string;
  /** Of one that failed: set if it was refused before it changed anything. */
  readonly untouched?: boolean;
  /** Of one that succeeded: the values of the bound parameters, by stack id and logical id. */
  readonly parameters?: Readonly<Record<string, Readonly<Record<string, string>>>>;
  /** Of a skipped wave: the stages that were found to have this release. */
  readonly stages?: readonly string[];
}

/** Writes an entry, or replaces the one of the same execution and time. */
export function writeHistory(records: RecordStore, stageOrWaveId: string, entry: HistoryEntry): Promise<void> {
  // S3 lists keys in alphabetical order only, so the time counts down.
  const countdown = String(END_OF_TIME_MS - Date.parse(entry.time)).padStart(String(END_OF_TIME_MS).length, '0');
  return records.writeRecord(`${records.keys.history(stageOrWaveId)}${countdown}-${entry.executionId}.json`, entry);
}

/** A stage's deployments, or the times that a wave was skipped, the newest first. */
export async function readHistory(
  records: RecordStore,
  stageOrWaveId: string,
  limit?: number,
): Promise<HistoryEntry[]> {
  return records.readRecords<HistoryEntry>(await records.list(records.keys.history(stageOrWaveId), limit));
}
