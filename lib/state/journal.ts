import { randomUUID } from 'node:crypto';
import { DeploymentEntry, JournalWriter, OperatorFact, RemovalFact, WaveFact } from '../plan/journal';
import { JOURNAL_ENTRY } from '../plan/record-shapes';
import { RECORD_FORMAT } from '../plan/records';
import { isStageId } from './pipeline/layout';
import { inTurns, messageOfDamage, RecordStore } from './store';

/** The latest time that a key can hold, in the year 2286. */
const END_OF_TIME_MS = 9_999_999_999_999;

const EARLIER_DEPLOYMENTS = 20;

/** Entries of the journal, the newest first. */
export interface Entries<T> {
  readonly entries: T[];
  /** Why each of those that were left out could not be understood. */
  readonly unreadable: string[];
}

/** What a key tells of a wave's fact, without a read. */
export interface FactKey extends Pick<WaveFact, 'executionId' | 'wave'> {
  readonly key: string;
  readonly kind: string;
}

/**
 * The pipeline's past, and its only writer. A fact is added once, and never changed.
 *
 * A deployment also stands below `history/` from its start, where 0.2.0 writes and reads it. That entry is replaced
 * when the deployment ends, and counts only where the journal has no sealed one.
 */
export class Journal {
  constructor(private readonly store: RecordStore) {}

  /** @param stageOrWaveId a wave, for a release that is to skip it */
  public noteDeployment(stageOrWaveId: string, entry: DeploymentEntry): Promise<void> {
    return this.store.writeRecord(this.store.keys.history(stageOrWaveId) + nameOf(entry), entry);
  }

  /** For a deployment that has ended. */
  public sealDeployment(stageId: string, entry: DeploymentEntry): Promise<void> {
    return this.add(this.store.keys.journal(stageId) + nameOf(entry), entry);
  }

  /** A stage's deployments, or the times that a wave was to be skipped. */
  public async deployments(stageOrWaveId: string, limit: number): Promise<Entries<DeploymentEntry>> {
    const { keys } = this.store;
    const prefixes = [keys.history(stageOrWaveId), keys.journal(stageOrWaveId)];
    const listed = await Promise.all(prefixes.map((prefix) => this.store.list(prefix, ({ length }) => length > limit)));
    const byName = new Map(listed.flat().map((key) => [key.slice(key.lastIndexOf('/')), key]));
    const newest = [...byName].sort(([a], [b]) => (a < b ? -1 : 1)).slice(0, limit);
    const { entries, unreadable } = await this.read<DeploymentEntry>(newest.map(([, key]) => key));
    // FindChanges writes a wave's entries, and deploys nothing.
    const mayTell = ({ outcome }: DeploymentEntry) => isStageId(stageOrWaveId) || outcome === 'unchanged';
    return { entries: entries.filter(mayTell), unreadable };
  }

  /** The ids of the stages and waves that have ever had an entry. */
  public async writers(): Promise<string[]> {
    const { root } = this.store.keys;
    const keys = await Promise.all(this.store.keys.past.map((pattern) => this.store.list(pattern.slice(0, -1))));
    return [...new Set(keys.flat().map((key) => key.slice(root.length).split('/')[1]))];
  }

  /** A stage's deployments from a time on, and some before it, which tell what the stage had then. */
  public async deploymentsSince(stageId: string, since: string | undefined): Promise<Entries<DeploymentEntry>> {
    const { keys } = this.store;
    const listed = await Promise.all(
      [keys.history(stageId), keys.journal(stageId)].map((each) => this.store.list(each)),
    );
    const names = new Set(listed.flat().map((key) => key.slice(key.lastIndexOf('/') + 1)));
    const newer = [...names].filter((name) => since === undefined || name <= `${countdownOf(since)}~`);
    return this.deployments(stageId, newer.length + EARLIER_DEPLOYMENTS);
  }

  /** Every answer, failure and stop. An execution may be retried long after its start, so no key tells the time. */
  public async waveEntries(): Promise<Entries<WaveFact>> {
    const keys = (await this.waveFactKeys(() => false)).filter(({ kind }) => kind !== 'passed');
    return this.read(keys.map(({ key }) => key));
  }

  public addRemoval(stageId: string, fact: Omit<RemovalFact, 'format'>): Promise<void> {
    return this.add(this.removalsOf(stageId) + nameOf(fact), { format: RECORD_FORMAT, ...fact });
  }

  public async removals(stageId: string): Promise<Entries<RemovalFact>> {
    return this.read<RemovalFact>(await this.store.list(this.removalsOf(stageId)));
  }

  /** Adds those of an execution's facts that the journal lacks. Their keys are fixed, so events may come twice. */
  public async addWaveFacts(executionStart: string, facts: readonly WaveFact[]): Promise<void> {
    if (facts.length === 0) {
      return;
    }
    const writer = this.store.keys.journal(JournalWriter.pipeline);
    const prefix = `${writer}${countdownOf(executionStart)}-${facts[0].executionId}/`;
    const keyOf = ({ wave, kind, occasion }: WaveFact) => `${prefix}${wave}.${kind}.${occasion}.json`;
    const known = await this.store.list(prefix);
    const lacking = facts.filter((fact) => !known.includes(keyOf(fact)));
    await inTurns(lacking, (fact) => this.add(keyOf(fact), fact));
  }

  /** The keys of the waves' facts, for the newest executions, as far back as it takes until they are `enough`. */
  public async waveFactKeys(enough: (listed: readonly FactKey[]) => boolean): Promise<FactKey[]> {
    const prefix = this.store.keys.journal(JournalWriter.pipeline);
    const parsed = (keys: readonly string[]) =>
      keys.flatMap((key) => {
        const [, executionId, wave, kind] = /^\d+-([^/]+)\/([^.]+)\.(\w+)\./.exec(key.slice(prefix.length)) ?? [];
        return kind === undefined ? [] : { key, executionId, wave, kind };
      });
    return parsed(await this.store.list(prefix, (keys) => enough(parsed(keys))));
  }

  public async waveFacts(keys: readonly FactKey[]): Promise<WaveFact[]> {
    return (await this.read<WaveFact>(keys.map(({ key }) => key))).entries;
  }

  /** @returns its key */
  public async addOperatorFact(fact: Omit<OperatorFact, 'format'>): Promise<string> {
    const writer = this.store.keys.journal(JournalWriter.operators);
    const key = `${writer}${countdownOf(fact.time)}-${randomUUID()}.${fact.kind}.json`;
    await this.add(key, { format: RECORD_FORMAT, ...fact });
    return key;
  }

  /** @param since ISO 8601; without it, all of them */
  public async operatorFacts(since?: string, kind?: OperatorFact['kind']): Promise<OperatorFact[]> {
    return (await this.operatorEntries(since, kind)).entries;
  }

  public async operatorEntries(since?: string, kind?: OperatorFact['kind']): Promise<Entries<OperatorFact>> {
    const prefix = this.store.keys.journal(JournalWriter.operators);
    const isOlder = (key: string) => since !== undefined && key.slice(prefix.length) > `${countdownOf(since)}~`;
    const keys = await this.store.list(prefix, (listed) => listed.some(isOlder));
    const wanted = keys.filter((key) => !isOlder(key) && (kind === undefined || key.endsWith(`.${kind}.json`)));
    const read = await inTurns(wanted, (key) => this.operatorEntry(key));
    return {
      entries: read.flatMap(({ entries }) => entries),
      unreadable: read.flatMap(({ unreadable }) => unreadable),
    };
  }

  public async operatorFact(key: string): Promise<OperatorFact | undefined> {
    return (await this.operatorEntry(key)).entries.at(0);
  }

  /** Its kind is its key's, since IAM holds each group of operators to its own kinds. */
  private async operatorEntry(key: string): Promise<Entries<OperatorFact>> {
    const kind = /\.(\w+)\.json$/.exec(key)?.[1] as OperatorFact['kind'] | undefined;
    const isOfOperators = key.startsWith(this.store.keys.journal(JournalWriter.operators));
    if (kind === undefined || !isOfOperators) {
      return { entries: [], unreadable: [] };
    }
    const { entries, unreadable } = await this.read<OperatorFact>([key]);
    return { entries: entries.map((fact) => ({ ...fact, kind })), unreadable };
  }

  /** Beside the stage's deployments, where only its wave may write. */
  private removalsOf(stageId: string): string {
    return this.store.keys.journal(`${stageId}.removals`);
  }

  /** S3 refuses a second write of a key, also one that the SDK repeats because the reply was lost. */
  private async add<T extends { readonly format: typeof RECORD_FORMAT }>(key: string, fact: T): Promise<void> {
    await this.store.replace(key, undefined, fact);
  }

  private async read<T extends { readonly format: typeof RECORD_FORMAT; readonly time: string }>(
    keys: readonly string[],
  ): Promise<Entries<T>> {
    const unreadable: string[] = [];
    const tryToRead = (key: string) =>
      this.store
        .readRecord<T>(key, JOURNAL_ENTRY)
        .catch((error: unknown) => void unreadable.push(messageOfDamage(error)));
    const entries = await inTurns(keys, tryToRead);
    return { entries: entries.filter((entry) => entry !== undefined), unreadable };
  }
}

function nameOf({ time, executionId }: Pick<DeploymentEntry, 'time' | 'executionId'>): string {
  return `${countdownOf(time)}-${executionId}.json`;
}

/** S3 lists keys in alphabetical order only, so the time counts down. */
function countdownOf(time: string): string {
  const milliseconds = Math.min(Math.max(Date.parse(time), 0), END_OF_TIME_MS);
  return String(END_OF_TIME_MS - milliseconds).padStart(String(END_OF_TIME_MS).length, '0');
}
