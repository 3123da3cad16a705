import crypto from 'node:crypto';
import timers, { setImmediate as realImmediate } from 'node:timers';
import timerPromises from 'node:timers/promises';

const realRandom = Math.random;
const START = Date.UTC(2030, 0, 7, 9);

/** Numbers from 0 up to 1, which a seed repeats. */
export function seededRandom(seed: number): () => number {
  let state = seed | 0;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
}

/** What `setTimeout` returns. */
export class Timer {
  cancelled = false;
  constructor(
    public due: number,
    readonly callback: () => void,
    readonly interval?: number,
  ) {}
  ref = () => this;
  unref = () => this;
}

/**
 * A clock that jumps to the next timer as soon as nothing else can happen. While `run` lasts, it stands behind `Date`
 * and the timers, and the seed stands behind `Math.random` and Node's random ids. So a run can be repeated exactly, as
 * long as it does no real input or output.
 */
export class VirtualTime {
  now = START;
  /** The next one last. */
  private readonly queue: Timer[] = [];

  constructor(private readonly seed = 0) {}

  setTimeout(callback: () => void, milliseconds = 0, interval?: number): Timer {
    return this.enqueue(new Timer(this.now + Math.max(Math.ceil(milliseconds), 0), callback, interval));
  }

  sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve) => this.setTimeout(resolve, milliseconds));
  }

  /** Lets time pass until `work` has settled. Timers that are then left never fire. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    const restore = this.install();
    try {
      let isSettled = false;
      const result = work();
      const settle = () => (isSettled = true);
      result.then(settle, settle);
      await new Promise<void>((resolve, reject) => {
        // An immediate comes after every promise and tick that the last timer has set off.
        const step = () => {
          if (isSettled) {
            resolve();
          } else if (this.queue.length === 0) {
            reject(new Error('the work waits, and no timer is left that could end the wait'));
          } else {
            realImmediate(step);
            this.fireNext();
          }
        };
        realImmediate(step);
      });
      return await result;
    } finally {
      restore();
    }
  }

  /** Runs `work` with real random numbers, so that it has no effect on what a seed repeats. */
  aside<T>(work: () => T): T {
    const random = Math.random;
    Math.random = realRandom;
    try {
      return work();
    } finally {
      Math.random = random;
    }
  }

  private fireNext(): void {
    const timer = this.queue.pop();
    if (timer === undefined || timer.cancelled) {
      return;
    }
    this.now = timer.due;
    if (timer.interval !== undefined) {
      timer.due += Math.max(timer.interval, 1);
      this.enqueue(timer);
    }
    timer.callback();
  }

  private enqueue(timer: Timer): Timer {
    const later = this.queue.findLastIndex(({ due }) => due > timer.due);
    this.queue.splice(later + 1, 0, timer);
    return timer;
  }

  private install(): () => void {
    const now = () => this.now;
    const random = seededRandom(this.seed);
    const hex = (length: number) => Array.from({ length }, () => Math.floor(random() * 16).toString(16)).join('');
    const clear = (timer?: Timer) => void (timer && (timer.cancelled = true));
    const timerFunctions = {
      setTimeout: (callback: () => void, milliseconds?: number) => this.setTimeout(callback, milliseconds),
      setInterval: (callback: () => void, milliseconds: number) =>
        this.setTimeout(callback, milliseconds, milliseconds),
      clearTimeout: clear,
      clearInterval: clear,
    };
    const VirtualDate = new Proxy(Date, {
      construct: (Real, args: [number] | []) => (args.length === 0 ? new Real(now()) : new Real(...args)),
      get: (Real, name) => (name === 'now' ? now : (Reflect.get(Real, name) as unknown)),
    });
    const restorers = [
      replace(globalThis, { ...timerFunctions, Date: VirtualDate }),
      replace(timers, timerFunctions),
      replace(timerPromises, { setTimeout: (milliseconds: number) => this.sleep(milliseconds) }),
      replace(Math, { random }),
      replace(crypto, {
        randomUUID: () => [8, 4, 4, 4, 12].map(hex).join('-'),
        randomBytes: (size: number) => Buffer.from(hex(size * 2), 'hex'),
      }),
    ];
    return () => restorers.forEach((restore) => restore());
  }
}

function replace(target: object, members: object): () => void {
  const originals = Object.keys(members).map((name) => [name, Reflect.get(target, name) as unknown]);
  Object.assign(target, members);
  return () => void Object.assign(target, Object.fromEntries(originals));
}
