import { setTimeout } from 'node:timers/promises';

/** Time, passed in so that waiting can be tested without it. */
export interface Clock {
  now(): number;
  sleep(milliseconds: number): Promise<void>;
  /** Repeats `work` until the function that it returns is called. */
  every(milliseconds: number, work: () => void): () => void;
}

export const realClock: Clock = {
  now: () => Date.now(),
  sleep: (milliseconds) => setTimeout(milliseconds),
  every(milliseconds, work) {
    const timer = setInterval(work, milliseconds);
    return () => clearInterval(timer);
  },
};

/** In ISO 8601. */
export function timeOn(clock: Clock): string {
  return new Date(clock.now()).toISOString();
}

/** Ever longer pauses, for a wait that may end at once or take hours. */
export function pausesOn(clock: Clock, longestMs: number): () => Promise<void> {
  let next = 500;
  return () => {
    const pause = Math.min(next, longestMs);
    next = pause * 1.5;
    return clock.sleep(pause);
  };
}
