import * as fs from 'node:fs';
import * as path from 'node:path';
import { name } from '../../../package.json';
import { commandLine } from '../../plan/shell';
import { ancestorsOf } from '../../system/paths';

/** Where the app is in its repository, and how a fresh checkout gets its dependencies. */
export interface Project {
  readonly repositoryRoot: string;
  /** The app's folder from the root, with forward slashes; `.` for the root itself. */
  readonly directory: string;
  readonly usesPython: boolean;
  readonly install: readonly string[];
  /** The words that start `cdk-waves`. */
  readonly cdkWaves: readonly string[];
  /** The words that start the CDK CLI. */
  readonly cdk: readonly string[];
}

/** Without `--no-install`, a project that lacks the command would run whichever package has its name. */
const NPX = ['npx', '--no-install'];

const BUN_INSTALL = ['npm install --global bun', 'bun install --frozen-lockfile'];

const NODE_INSTALLS: readonly (readonly [lockFile: string, commands: readonly string[]])[] = [
  ['package-lock.json', ['npm ci']],
  ['npm-shrinkwrap.json', ['npm ci']],
  ['pnpm-lock.yaml', ['corepack enable', 'pnpm install --frozen-lockfile']],
  ['yarn.lock', ['corepack enable', 'yarn install --frozen-lockfile']],
  ['bun.lock', BUN_INSTALL],
  ['bun.lockb', BUN_INSTALL],
];

const ACTIVATE = 'echo "$PWD/.venv/bin" >> "$GITHUB_PATH"';

const PYTHON_INSTALLS: readonly (readonly [lockFile: string, commands: readonly string[]])[] = [
  ['uv.lock', ['pipx run uv sync --locked', ACTIVATE]],
  ['poetry.lock', ['POETRY_VIRTUALENVS_IN_PROJECT=true pipx run poetry install --no-root', ACTIVATE]],
  ['pdm.lock', ['pipx run pdm sync --no-self', ACTIVATE]],
  ['Pipfile.lock', ['PIPENV_VENV_IN_PROJECT=1 pipx run pipenv sync', ACTIVATE]],
  ['requirements.txt', ['pip install -r requirements.txt']],
];

export function inspectProject(appFolder: string): Project {
  const folders = ancestorsOf(path.resolve(appFolder));
  const repositoryRoot = folders.find((folder) => fs.existsSync(path.join(folder, '.git'))) ?? folders[0];
  const has = (file: string) => fs.existsSync(path.join(appFolder, file));
  const python = PYTHON_INSTALLS.find(([lockFile]) => has(lockFile))?.[1] ?? [];
  const inRepository = folders.slice(0, folders.indexOf(repositoryRoot) + 1);
  const node = has('package.json') ? nodeInstall(inRepository) : ['npm install --global aws-cdk'];
  // A Python app has the command from its wheel, and may have a package.json only to pin the CDK CLI.
  const isFromNpm = has('package.json') && (python.length === 0 || dependsOn(name, appFolder));
  return {
    repositoryRoot,
    directory: posixPath(repositoryRoot, appFolder),
    usesPython: python.length > 0,
    install: [...python, ...node],
    cdkWaves: [...(isFromNpm ? launcherOf(name, inRepository) : []), 'cdk-waves'],
    cdk: [...(has('package.json') ? launcherOf('aws-cdk', inRepository) : NPX), 'cdk'],
  };
}

/** From Yarn 2 on there may be no node_modules, which is where npx looks. */
function launcherOf(packageName: string, folders: readonly string[]): readonly string[] {
  if (!folders.some((folder) => /^__metadata:/m.test(textOf(folder, 'yarn.lock')))) {
    return NPX;
  }
  // A script of the same name would run in the root's folder.
  return dependsOn(packageName, folders[0]) ? ['yarn', 'run'] : ['yarn', 'run', '--top-level', '--binaries-only'];
}

function dependsOn(packageName: string, folder: string): boolean {
  return textOf(folder, 'package.json').includes(`"${packageName}"`);
}

function textOf(folder: string, fileName: string): string {
  const file = path.join(folder, fileName);
  return fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : '';
}

export function posixPath(from: string, to: string): string {
  return path.relative(from, to).split(path.sep).join('/') || '.';
}

/** In a workspace the lock file is in a folder above the app's. */
function nodeInstall(folders: readonly string[]): readonly string[] {
  for (const folder of folders) {
    const commands = NODE_INSTALLS.find(([lockFile]) => fs.existsSync(path.join(folder, lockFile)))?.[1];
    if (commands !== undefined) {
      return folder === folders[0] ? commands : [commandLine(['cd', posixPath(folders[0], folder)]), ...commands];
    }
  }
  return ['npm install'];
}
