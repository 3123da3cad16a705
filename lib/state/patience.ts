import { nameOf } from '../plan/errors';
import { realClock } from '../system/clock';

const THROTTLING = /^(Throttling|ThrottlingException|TooManyRequestsException|RequestLimitExceeded)$/;
const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 5_000;
/** Less than half of the time that a function has. */
const LONGEST_SILENCE_MS = 120_000;

/**
 * Repeats the calls that an environment throttles, for as long as it answers any. The SDK gives a call a few attempts,
 * and each client a budget of retries. The builds of a large wave use up both.
 */
export class Patience {
  /** Since when every call has been refused. */
  private silentSince?: number;
  private lastRefusal = 0;

  /** @param maxAttempts how often the SDK tries a call while it has a budget */
  constructor(private readonly maxAttempts: number) {}

  public async with<T>(call: () => Promise<T>): Promise<T> {
    for (let longest = FIRST_PAUSE_MS; ; longest = Math.min(longest * 2, LONGEST_PAUSE_MS)) {
      try {
        const answer = await call();
        this.silentSince = undefined;
        return answer;
      } catch (error) {
        if (!this.mayPass(error)) {
          // That a stack does not exist is an answer too.
          this.silentSince = undefined;
          throw error;
        }
        if (this.noteRefusal() >= LONGEST_SILENCE_MS) {
          throw error;
        }
      }
      // By chance, so that the builds of a wave do not all come back at once.
      await realClock.sleep(Math.random() * longest);
    }
  }

  private mayPass(error: unknown): boolean {
    const { httpStatusCode = 0, attempts = this.maxAttempts } =
      (error as { $metadata?: { httpStatusCode?: number; attempts?: number } }).$metadata ?? {};
    const hadNoBudget = httpStatusCode >= 500 && attempts < this.maxAttempts;
    return THROTTLING.test(nameOf(error)) || hadNoBudget;
  }

  /** Gives how long the silence has lasted. It does not count a time in which nothing was asked. */
  private noteRefusal(): number {
    const now = realClock.now();
    if (this.silentSince === undefined || now - this.lastRefusal > LONGEST_SILENCE_MS) {
      this.silentSince = now;
    }
    this.lastRefusal = now;
    return now - this.silentSince;
  }
}
