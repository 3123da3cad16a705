// The holder rewrites its lease every few seconds, so one that stands still was left by a writer that died. Nobody has
// to clear it, and no two machines have to agree on the time.
import { randomUUID } from 'node:crypto';
import { RECORD_FORMAT, StackLocation } from '../plan/records';
import { Clock } from '../system/clock';
import { shortIdentity } from '../system/identity';
import { RecordStore, stageIdsIn } from './store';

/** In milliseconds. */
export const LEASE_TIMING = { renewal: 5000, stale: 30_000, look: 1000 };
/** S3 refuses a clock that is further off, so a lease that looks this old is certainly stale. */
const MAX_CLOCK_SKEW_MS = 15 * 60_000;

export interface Holder {
  readonly by: string;
  /** The verb that holds it, or `release`. */
  readonly command: string;
  /** When its work was asked for, in ISO 8601. */
  readonly time: string;
  /** What it is going to change. */
  readonly stacks?: readonly StackLocation[];
}

interface LeaseRecord extends Holder {
  readonly format: typeof RECORD_FORMAT;
  readonly id: string;
  readonly renewals: number;
}

export interface SeenLease {
  readonly etag?: string;
  /** Empty if the lease cannot be understood. It can still go stale. */
  readonly holder: Partial<LeaseRecord>;
  /** Unknown until it has been renewed, or watched for long enough. */
  readonly state: 'alive' | 'stale' | 'unknown';
}

/** Follows other writers' leases from one look to the next. */
export class LeaseWatch {
  private readonly seen = new Map<string, { etag?: string; time: number; stillFor: number; hasMoved: boolean }>();

  constructor(
    private readonly store: RecordStore,
    private readonly clock: Clock,
  ) {}

  /** The stages that have a lease, alive or not. */
  public async leasedStages(): Promise<string[]> {
    const { locks } = this.store.keys;
    return stageIdsIn(locks, await this.store.list(locks));
  }

  public async look(stageOrWaveId: string): Promise<SeenLease | undefined> {
    const stored = await this.store.readVersion(this.store.keys.lock(stageOrWaveId));
    if (stored === undefined) {
      return undefined;
    }
    const { etag, modified } = stored;
    const now = this.clock.now();
    const last = this.seen.get(stageOrWaveId);
    // While S3 did not answer this writer, it may not have answered the holder either.
    const watched = Math.min(now - (last?.time ?? now), LEASE_TIMING.renewal);
    const seen =
      last !== undefined && last.etag === etag
        ? { ...last, time: now, stillFor: last.stillFor + watched }
        : { etag, time: now, stillFor: 0, hasMoved: last !== undefined };
    this.seen.set(stageOrWaveId, seen);
    const age = now - (modified?.getTime() ?? now);
    const isStale = seen.stillFor >= LEASE_TIMING.stale || age > MAX_CLOCK_SKEW_MS + LEASE_TIMING.stale;
    const lively = seen.hasMoved ? 'alive' : 'unknown';
    return { etag, holder: parsed(stored.text), state: isStale ? 'stale' : lively };
  }
}

/** The right to change a stage, or a command's to a whole wave. */
export class Lease {
  private readonly key: string;
  private readonly loss = new AbortController();
  private record: LeaseRecord;
  private etag?: string;
  private renewal?: Promise<boolean>;
  private stopRenewing?: () => void;

  constructor(
    private readonly store: RecordStore,
    private readonly stageOrWaveId: string,
    holder: Holder,
    private readonly clock: Clock,
  ) {
    this.key = store.keys.lock(stageOrWaveId);
    this.record = { format: RECORD_FORMAT, ...holder, id: randomUUID(), renewals: 0 };
  }

  /** Fires when a renewal finds the lease in other hands, as on a laptop that has slept. */
  public get lost(): AbortSignal {
    return this.loss.signal;
  }

  /** @returns the other writer's lease, or nothing once this one is held */
  public async take(watch: LeaseWatch): Promise<SeenLease | undefined> {
    while (this.stopRenewing === undefined) {
      const seen = await watch.look(this.stageOrWaveId);
      if (seen !== undefined && seen.state !== 'stale') {
        return seen;
      }
      if (await this.write(seen?.etag)) {
        this.stopRenewing = this.clock.every(LEASE_TIMING.renewal, () => void this.renew().catch(() => undefined));
      }
    }
    return undefined;
  }

  /** Whether it is still ours. */
  public renew(): Promise<boolean> {
    const write = async () => {
      const isOurs = !this.lost.aborted && (await this.write(this.etag));
      if (!isOurs) {
        this.loss.abort();
      }
      return isOurs;
    };
    return (this.renewal ??= write().finally(() => (this.renewal = undefined)));
  }

  /** A lease that cannot be removed goes stale by itself. */
  public async release(): Promise<void> {
    if (this.stopRenewing === undefined) {
      return;
    }
    this.stopRenewing();
    this.stopRenewing = undefined;
    if (await this.renew().catch(() => false)) {
      await this.store.remove(this.key).catch(() => undefined);
    }
  }

  /** Whether the lease is ours afterwards. */
  private async write(over: string | undefined): Promise<boolean> {
    this.record = { ...this.record, renewals: this.record.renewals + 1 };
    const etag = await this.store.replace(this.key, over, this.record);
    // The SDK repeats a request whose reply was lost, and is then refused because of its own first try.
    const stored = etag === undefined ? await this.store.readVersion(this.key) : undefined;
    const isOurs = etag !== undefined || parsed(stored?.text ?? '').id === this.record.id;
    this.etag = isOurs ? (etag ?? stored?.etag) : this.etag;
    return isOurs;
  }
}

export function describeHolder({ by = 'someone', command = 'command', time }: Partial<Holder>): string {
  return `the ${command} that ${shortIdentity(by)} began${time === undefined ? '' : ` at ${time}`}`;
}

function parsed(text: string): Partial<LeaseRecord> {
  try {
    return { ...(JSON.parse(text) as Partial<LeaseRecord>) };
  } catch {
    return {};
  }
}
