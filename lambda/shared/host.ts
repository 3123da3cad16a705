import { setTimeout } from 'node:timers/promises';

/** What a function needs of its surroundings, besides AWS. */
export interface Host {
  readonly env: Readonly<Record<string, string | undefined>>;
  sleep(seconds: number): Promise<void>;
  log(line: string): void;
}

export const lambdaHost: Host = {
  env: process.env,
  sleep: (seconds) => setTimeout(seconds * 1000),
  log: (line) => console.log(line),
};

/** Throttling is retried for longer than usual, and a hung request ends. */
export const CLIENT_SETTINGS = {
  maxAttempts: 6,
  requestHandler: { connectionTimeout: 5_000, requestTimeout: 10_000, throwOnRequestTimeout: true },
};

export function clientConfig(region: string) {
  return { region, ...CLIENT_SETTINGS };
}

/** They add up to a minute. */
const PAUSES_IN_SECONDS = [1, 1, 2, 3, 5, 8, 10, 15, 15];

/** Reads until the value is `settled` or a minute of pauses has passed, and returns the last value either way. */
export async function poll<T>(host: Host, read: () => Promise<T>, settled: (value: T) => boolean): Promise<T> {
  let value = await read();
  for (const seconds of PAUSES_IN_SECONDS) {
    if (settled(value)) {
      break;
    }
    await host.sleep(seconds);
    value = await read();
  }
  return value;
}
