import { setTimeout } from 'node:timers/promises';

/** Time, passed in so that waiting can be tested without it. */
export interface Clock {
  now(): number;
  sleep(milliseconds: number): Promise<void>;
}

export const realClock: Clock = { now: () => Date.now(), sleep: (milliseconds) => setTimeout(milliseconds) };
