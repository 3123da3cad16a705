// One operator at a time changes a wave. The holder rewrites the lock every few seconds, so one that stands still was
// left by a command that died. Nobody has to clear it, and no two machines have to agree on the time.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { DeleteObjectCommand, GetObjectCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { nameOf, WavesError } from '../plan/errors';
import { RECORD_FORMAT } from '../plan/records';
import { Log } from '../system/log';
import { DeployedPipeline } from '../cli/pipeline/deployed-pipeline';
import { shortIdentity } from '../cli/pipeline/identity';

/** In milliseconds. */
export const LOCK_TIMING = { renewal: 3000, lease: 20_000, look: 1000 };
/** S3 refuses a clock that is further off, so a lock that looks this old is certainly stale. */
const MAX_CLOCK_SKEW_MS = 15 * 60_000;
const LOST_RACE = /^(PreconditionFailed|ConditionalRequestConflict|NoSuchKey)$/;

export interface Holder {
  readonly by: string;
  /** The verb that holds it. */
  readonly command: string;
}

interface LockRecord extends Holder {
  readonly format: typeof RECORD_FORMAT;
  readonly time: string;
  readonly id: string;
  readonly renewals: number;
}

interface SeenLock {
  readonly etag?: string;
  readonly age: number;
  readonly record: Partial<LockRecord>;
}

export class WaveLock {
  /** Runs `work` with the lock. It fails if another command holds it and is alive. */
  public static async hold<T>(
    pipeline: DeployedPipeline,
    waveId: string,
    holder: Holder,
    log: Log,
    work: (lock: WaveLock) => Promise<T>,
  ): Promise<T> {
    const lock = new WaveLock(pipeline, waveId, holder);
    await lock.acquire(log);
    const timer = setInterval(() => void lock.renew().catch(() => undefined), LOCK_TIMING.renewal);
    try {
      return await work(lock);
    } finally {
      clearInterval(timer);
      await lock.release();
    }
  }

  private readonly location: { readonly Bucket: string; readonly Key: string };
  private record: LockRecord;
  private etag?: string;
  private renewal?: Promise<boolean>;

  private constructor(
    private readonly pipeline: DeployedPipeline,
    private readonly waveId: string,
    holder: Holder,
  ) {
    const { bucket, keys } = pipeline.records;
    this.location = { Bucket: bucket, Key: `${keys.root}locks/${waveId}.json` };
    this.record = { format: RECORD_FORMAT, ...holder, time: new Date().toISOString(), id: randomUUID(), renewals: 0 };
  }

  /** For before each change: a laptop that slept wakes up without its lock. */
  public async check(): Promise<void> {
    if (!(await this.renew())) {
      throw new WavesError(
        'pipeline',
        `this command lost its lock on wave '${this.waveId}' while it was paused or offline, and has stopped; ` +
          `'${this.pipeline.command('status')}' shows where it stands`,
      );
    }
  }

  private async acquire(log: Log): Promise<void> {
    while (!(await this.write({ IfNoneMatch: '*' }))) {
      const seen = await this.read();
      if (seen !== undefined && (await this.isStale(seen, log)) && (await this.write({ IfMatch: seen.etag }))) {
        return;
      }
    }
  }

  /** False once the lock is given up. It throws if the holder shows a sign of life. */
  private async isStale(seen: SeenLock, log: Log): Promise<boolean> {
    if (seen.age > MAX_CLOCK_SKEW_MS + LOCK_TIMING.lease) {
      return true;
    }
    log(`Wave '${this.waveId}' is locked by ${describe(seen.record)}. Checking whether it is still running...`);
    for (let waited = 0; waited < LOCK_TIMING.lease; waited += LOCK_TIMING.look) {
      await sleep(LOCK_TIMING.look);
      const now = await this.read();
      if (now === undefined && seen.record.command !== 'rollback') {
        return false;
      }
      if (now?.etag !== seen.etag) {
        throw new WavesError(
          'pipeline',
          `nothing was changed: wave '${this.waveId}' is in the hands of ${describe((now ?? seen).record)}; ` +
            `when that has ended, see '${this.pipeline.command('status')}'`,
        );
      }
    }
    log('It is not, so its lock is taken over.');
    return true;
  }

  private renew(): Promise<boolean> {
    return (this.renewal ??= this.write({ IfMatch: this.etag }).finally(() => (this.renewal = undefined)));
  }

  /** A lock that cannot be removed goes stale by itself. */
  private async release(): Promise<void> {
    const isOurs = await this.renew().catch(() => false);
    if (isOurs) {
      await this.pipeline.s3.send(new DeleteObjectCommand(this.location)).catch(() => undefined);
    }
  }

  /** Whether the lock is ours afterwards. */
  private async write(condition: { IfMatch?: string; IfNoneMatch?: string }): Promise<boolean> {
    this.record = { ...this.record, renewals: this.record.renewals + 1 };
    const object = { ...this.location, Body: JSON.stringify(this.record), ContentType: 'application/json' };
    try {
      this.etag = (await this.pipeline.s3.send(new PutObjectCommand({ ...object, ...condition }))).ETag;
      return true;
    } catch (error) {
      if (!LOST_RACE.test(nameOf(error))) {
        throw error;
      }
    }
    // The SDK repeats a request whose reply was lost, and is then refused because of its own first try.
    const seen = await this.read();
    const isOurs = seen?.record.id === this.record.id;
    this.etag = isOurs ? seen.etag : this.etag;
    return isOurs;
  }

  private async read(): Promise<SeenLock | undefined> {
    try {
      const { ETag, LastModified, Body } = await this.pipeline.s3.send(new GetObjectCommand(this.location));
      const age = LastModified === undefined ? 0 : Date.now() - LastModified.getTime();
      return { etag: ETag, age, record: parsed((await Body?.transformToString()) ?? '') };
    } catch (error) {
      if (nameOf(error) === 'NoSuchKey') {
        return undefined;
      }
      throw error;
    }
  }
}

/** A lock that cannot be understood must still be able to go stale. */
function parsed(text: string): Partial<LockRecord> {
  try {
    return { ...(JSON.parse(text) as Partial<LockRecord>) };
  } catch {
    return {};
  }
}

function describe({ by = 'someone', command = 'command', time }: Partial<LockRecord>): string {
  return `the ${command} that ${shortIdentity(by)} began${time === undefined ? '' : ` at ${time}`}`;
}
