import { OTHER_READINGS, Readings, USUAL_READINGS } from '../local-aws/settings';
import { Call, MemoryAws, seededRandom, serverError, throttled, Unsupported, VirtualTime } from '../memory-aws';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;

/** How AWS behaves throughout one history. The rates are shares of all calls, events or runs. */
export interface Climate {
  /** The questions on which AWS gives the less usual answer. */
  readonly otherReadings: readonly (keyof Readings)[];
  readonly serverErrors: number;
  /** Calls that take effect, and then fail. */
  readonly lostAnswers: number;
  readonly throttling: number;
  /** Answers that are seconds old when they come, events that come late or twice, and lags of CodePipeline. */
  readonly lags: number;
  /** Uploads, stack operations, steps and starts of builds that take many minutes. */
  readonly slowness: number;
}

export const CALM: Climate = {
  otherReadings: [],
  serverErrors: 0,
  lostAnswers: 0,
  throttling: 0,
  lags: 0,
  slowness: 0,
};

type Task = 'provisioning' | 'upload' | 'operation' | 'step';

/** The delays and faults of AWS, drawn from a seed. */
export class Weather {
  /** How many of the next steps fail, whatever they test. */
  flakyTests = 0;
  /** The next of each of these takes 20 minutes. */
  readonly slowNext = new Set<Task>();
  /** The time at which each service answers again. */
  readonly outages = new Map<string, number>();
  private readonly random: () => number;

  constructor(
    private readonly aws: MemoryAws,
    private readonly time: VirtualTime,
    public climate: Climate,
    seed: number,
  ) {
    this.random = seededRandom(seed);
    Object.assign(aws.settings, USUAL_READINGS);
    climate.otherReadings.forEach((reading) => (aws.settings[reading] = OTHER_READINGS[reading]));
    aws.settings.startLagMs = climate.lags > 0 ? 2 * SECOND : 0;
    aws.settings.approvalLagMs = climate.lags > 0 ? 10 * SECOND : 0;
    aws.rateLimits.set('cloudformation', 10);
    aws.codeBuild.noticeMs = () => this.between(0, 31 * SECOND);
    aws.events.deliveries = () => {
      const delay = () => (this.happens(this.climate.lags) ? this.between(0, MINUTE) : this.between(100, SECOND));
      return this.happens(this.climate.lags / 2) ? [delay(), delay()] : [delay()];
    };
    aws.intercept((call, next) => this.carry(call, next));
  }

  provisioningMs = () => this.duration('provisioning', 3 * SECOND, 10 * SECOND);
  uploadMs = () => this.duration('upload', 3 * SECOND, 20 * SECOND);
  operationMs = () => this.duration('operation', 10 * SECOND, 40 * SECOND);
  stepMs = () => this.duration('step', 20 * SECOND, 90 * SECOND);

  testFails(): boolean {
    const fails = this.flakyTests > 0;
    this.flakyTests -= Number(fails);
    return fails;
  }

  between(least: number, most: number): number {
    return Math.round(least + this.random() * (most - least));
  }

  private happens(rate: number): boolean {
    return this.random() < rate;
  }

  private duration(task: Task, least: number, most: number): number {
    if (this.slowNext.delete(task)) {
      return 20 * MINUTE;
    }
    return this.happens(this.climate.slowness) ? this.between(2 * MINUTE, 10 * MINUTE) : this.between(least, most);
  }

  private async carry(call: Call, next: () => Promise<object>): Promise<object> {
    const { serverErrors, lostAnswers, throttling, lags } = this.climate;
    await this.time.sleep(this.between(10, 120));
    if (this.happens(serverErrors) || Date.now() < (this.outages.get(call.service) ?? 0)) {
      throw serverError();
    }
    if (this.happens(throttling)) {
      throw throttled(call.service);
    }
    const output = await next().catch((error: Error) => {
      // The product may well catch it.
      if (error instanceof Unsupported) {
        this.aws.waits.problems.push(error);
      }
      throw error;
    });
    if (this.happens(lags / 4)) {
      await this.time.sleep(this.between(0, 4 * SECOND));
    }
    if (this.happens(lostAnswers)) {
      throw serverError();
    }
    return output;
  }
}
