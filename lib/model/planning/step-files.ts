import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';
import picomatch from 'picomatch';
import { ShellStep } from '../shell-step';
import { StackPlacement } from './stack-placement';

/** Tools fill these, so a glob enters one only if it begins with it. */
const GENERATED_FOLDERS = ['.git', 'node_modules', 'cdk.out', '__pycache__', '.venv'];
const HASH_LENGTH = 32;

/** The hashes of the files that a step's `changesWith` names, by path. Only a pipeline remembers them. */
export function hashFilesOf(step: ShellStep, placement: StackPlacement): Record<string, string> | undefined {
  const root = repositoryRoot(placement);
  const { changesWith = [] } = step._props;
  if (root === undefined || changesWith.length === 0) {
    return undefined;
  }
  const excluded = changesWith.filter(isExclusion).map((glob) => matcherOf(glob.slice(1)));
  const named = changesWith.filter((glob) => !isExclusion(glob)).flatMap((glob) => filesMatching(root, glob));
  const files = [...new Set(named)].filter((file) => !excluded.some((matches) => matches(file))).sort();
  return Object.fromEntries(files.map((file) => [file, hashOf(path.join(root, file))]));
}

/** The globs of a step that name no file. */
export function idleGlobsOf(step: ShellStep, placement: StackPlacement): string[] {
  const root = repositoryRoot(placement);
  const globs = (step._props.changesWith ?? []).filter((glob) => !isExclusion(glob));
  return root === undefined ? [] : globs.filter((glob) => filesMatching(root, glob).length === 0);
}

function isExclusion(glob: string): boolean {
  return glob.startsWith('!');
}

/** A folder's name stands for all that it holds. */
function matcherOf(glob: string): (file: string) => boolean {
  // Without the flag, `**` misses a name that holds a line break.
  const isMatch = picomatch([glob, `${glob}/**`], { dot: true, flags: 's' });
  return (file) => isMatch(file);
}

function filesMatching(root: string, glob: string): string[] {
  // A folder may really be called `[id]` or `(shop)`.
  const isLiteral = fs.existsSync(path.join(root, glob));
  const files = filesBelow(root, isLiteral ? glob : picomatch.scan(glob).base || '.', []);
  return isLiteral ? files : files.filter(matcherOf(glob));
}

/** @param above the real paths of the folders on the way here, since a link may lead back to one */
function filesBelow(root: string, relative: string, above: readonly string[]): string[] {
  const absolute = path.join(root, relative);
  const stats = fs.existsSync(absolute) ? fs.statSync(absolute) : undefined;
  if (!stats?.isDirectory()) {
    return stats?.isFile() ? [relative] : [];
  }
  const real = fs.realpathSync(absolute);
  const names = above.includes(real)
    ? []
    : fs.readdirSync(absolute).filter((name) => !GENERATED_FOLDERS.includes(name));
  return names.flatMap((name) => filesBelow(root, path.posix.join(relative, name), [...above, real]));
}

function hashOf(file: string): string {
  return createHash('sha256').update(fs.readFileSync(file)).digest('hex').slice(0, HASH_LENGTH);
}

/** Where the steps start. The app may run in a folder below that. */
function repositoryRoot({ rollout }: StackPlacement): string | undefined {
  const { _host: host } = rollout;
  if (host === undefined) {
    return undefined;
  }
  const cwd = process.cwd();
  const { CODEBUILD_SRC_DIR: checkout = '' } = process.env;
  if (fs.existsSync(checkout) && `${cwd}${path.sep}`.startsWith(fs.realpathSync(checkout) + path.sep)) {
    return checkout;
  }
  const suffix = path.join(path.sep, host.directory ?? '').replace(/[\\/]$/, '');
  return suffix !== '' && cwd.endsWith(suffix) ? cwd.slice(0, -suffix.length) : cwd;
}
