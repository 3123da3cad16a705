const pending = new Set<() => void>();
// The latest first, so that a program is ended before its folder is removed.
process.once('exit', () => [...pending].reverse().forEach((handler) => handler()));

/** Runs `work`, and calls `handler` if the process exits before that has settled, as it does on Ctrl-C. */
export async function ifExitsDuring<T>(work: () => Promise<T>, handler: () => void): Promise<T> {
  pending.add(handler);
  try {
    return await work();
  } finally {
    pending.delete(handler);
  }
}
