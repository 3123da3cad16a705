import { runProcess } from './process';

/** The lines that git prints. Nothing when it fails, is not installed, or the folder is in no repository. */
export async function git(cwd: string, ...args: string[]): Promise<string[] | undefined> {
  const lines: string[] = [];
  const options = { cwd, log: () => undefined, stdout: (line: string) => void lines.push(line) };
  const exitCode = await runProcess(['git', ...args], options).catch(() => 1);
  return exitCode === 0 ? lines : undefined;
}

/** The id of the commit that a branch, a tag or the start of an id names in the checkout. */
export async function commitOf(cwd: string, name: string): Promise<string | undefined> {
  return name.startsWith('-')
    ? undefined
    : (await git(cwd, 'rev-parse', '--verify', '--quiet', `${name}^{commit}`))?.[0];
}

export function isCommitId(revision: string): boolean {
  return /^([0-9a-f]{40}|[0-9a-f]{64})$/.test(revision);
}
