/** Where the runner's progress goes, a line at a time. Logic never prints by itself. */
export type Log = (line: string) => void;

export function prefixed(log: Log, prefix: string): Log {
  return (text) => text.split('\n').forEach((line) => log(`${prefix} ${line}`));
}
