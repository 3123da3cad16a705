import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { Log } from './log';
import { ifExitsDuring } from './on-exit';

const DRAIN_MS = 5_000;

export interface ProcessOptions {
  readonly log: Log;
  readonly cwd?: string;
  /** Added to this process's environment; `undefined` removes a variable. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Receives the standard output in place of `log`. */
  readonly stdout?: Log;
  /** Ends the program. */
  readonly signal?: AbortSignal;
}

/** Runs a program without a shell or an input, logs its lines, and gives its exit code. Death by a signal is 1. */
export async function runProcess([program, ...args]: readonly string[], options: ProcessOptions): Promise<number> {
  const child = spawn(program, args, {
    cwd: options.cwd,
    signal: options.signal,
    env: { ...process.env, ...options.env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const ended = () =>
    new Promise<number>((resolve, reject) => {
      child.on('error', reject);
      createInterface({ input: child.stdout }).on('line', options.stdout ?? options.log);
      createInterface({ input: child.stderr }).on('line', options.log);
      child.on('close', (code) => resolve(code ?? 1));
      // A server that a step left running holds the pipes open for ever.
      child.on('exit', () =>
        setTimeout(() => [child.stdout, child.stderr].forEach((stream) => stream.destroy()), DRAIN_MS).unref(),
      );
    });
  // A CI system that cancels a job may signal this process alone, and the program would go on deploying.
  return ifExitsDuring(ended, () => child.kill());
}
