// The package managers are stand-ins that say how they were called. Each command gets a shell of its own, as in CodeBuild.
import * as fs from 'node:fs';
import * as path from 'node:path';
import { Shell } from '../../integ/local-aws/codebuild/shell';
import { Processes } from '../../integ/local-aws/support/process';
import { synthCommands } from '../../lib/codepipeline/builds/synth-commands';
import { temporaryFolder } from '../cli/support/plans';

const CLI = 'node_modules/.bin/cdk';
const PUBLIC_REGISTRY = 'https://registry.npmjs.org/';
const ACTIVATE = '.venv/bin/activate';

/** Runs the default commands in the folder `app` of a repository with these files. */
async function callsFor(files, { failing = '', ...options } = {}) {
  const [source, tools] = [temporaryFolder(), temporaryFolder()];
  for (const [name, text] of Object.entries({ 'app/cdk.json': '', ...files })) {
    fs.mkdirSync(path.dirname(path.join(source, name)), { recursive: true });
    fs.writeFileSync(path.join(source, name), text);
  }
  for (const tool of [
    'npm',
    'npx',
    'pnpm',
    'yarn',
    'bun',
    'deno',
    'pipenv',
    'pdm',
    'uv',
    'poetry',
    'python3',
    'pip',
    'cdk',
  ]) {
    fs.writeFileSync(
      path.join(tools, tool),
      `#!/bin/bash\necho ".\${PWD#${source}}: \${VIRTUAL_ENV}${tool} $*"; [[ "${tool} $*" != "${failing} "* ]]`,
      { mode: 0o755 },
    );
  }
  // Asked for a setting or a tool, npm goes by the .npmrc of its --prefix.
  const registry = `$(sed -n s/^registry=//p "\${@: -1}/.npmrc" 2>/dev/null | grep . || echo ${PUBLIC_REGISTRY})`;
  const npm = `#!/bin/bash
    case "$*" in
      'config get registry'*) echo ${registry} ;;
      *--prefix*) echo "fetch \${@: -3:1} from ${registry}" ;;
      *) exec "$0-itself" "$@" ;;
    esac`;
  fs.renameSync(path.join(tools, 'npm'), path.join(tools, 'npm-itself'));
  fs.writeFileSync(path.join(tools, 'npm'), npm, { mode: 0o755 });
  const shell = new Shell(new Processes(), 'bash', tools, source, {
    PATH: `${tools}:/usr/bin:/bin`,
    TMPDIR: tools,
    CODEBUILD_SRC_DIR: source,
  });
  const calls = [];
  for (const command of synthCommands({ directory: 'app', ...options })) {
    if ((await shell.run(command, (line) => calls.push(line))) !== 0) {
      return [...calls, 'failed'];
    }
  }
  return calls;
}

const SYNTH = './app: npx cdk synth --quiet';
const unused = (file) => `Warning: nothing is installed from ${file}. To use it, set installCommands.`;
const activated = (folder = '') => ({ [folder + ACTIVATE]: 'export VIRTUAL_ENV="(venv) "' });

test.each([
  ['npm', { 'package-lock.json': '', [CLI]: '' }, ['.: npm ci', './app: npx cdk synth --quiet']],
  [
    'npm without a lock file',
    { 'app/package.json': '', [`app/${CLI}`]: '' },
    ['./app: npm install', './app: npx cdk synth --quiet'],
  ],
  [
    'pnpm, whose lock file is the nearer',
    { 'package-lock.json': '', 'app/pnpm-lock.yaml': '', [`app/${CLI}`]: '' },
    [unused('package-lock.json'), './app: pnpm install --frozen-lockfile', './app: npx cdk synth --quiet'],
  ],
  ['Bun', { 'app/package.json': '', 'app/bun.lock': '', [CLI]: '' }, ['./app: bun install --frozen-lockfile', SYNTH]],
  ["Bun's binary lock file", { 'bun.lockb': '', [CLI]: '' }, ['.: bun install --frozen-lockfile', SYNTH]],
  [
    'Bun, which package.json names beside an old lock file of npm',
    { 'package.json': '{ "packageManager": "bun@1.2.0" }', 'package-lock.json': '', 'bun.lock': '', [CLI]: '' },
    [unused('package-lock.json'), '.: bun install --frozen-lockfile', SYNTH],
  ],
  ['Deno', { 'deno.lock': '', [CLI]: '' }, ['.: deno install --frozen', SYNTH]],
  [
    'Pipenv',
    { 'Pipfile.lock': '', 'app/requirements.txt': '', ...activated() },
    ['.: pipenv sync --dev', './app: (venv) cdk synth --quiet'],
  ],
  [
    'PDM',
    { 'pdm.lock': '', ...activated() },
    ['.: python3 -m venv .venv', '.: pdm sync --no-self', './app: (venv) cdk synth --quiet'],
  ],
  [
    'a standard Python lock file',
    { 'pylock.toml': '', ...activated() },
    ['.: uv venv', '.: uv pip sync pylock.toml', './app: (venv) cdk synth --quiet'],
  ],
  [
    'Pixi, whose lock file is only named',
    { 'app/pixi.lock': '' },
    [unused('app/pixi.lock'), './app: cdk synth --quiet'],
  ],
  [
    'pip, whose requirements above the app are only named',
    { 'requirements.txt': '' },
    [unused('requirements.txt'), './app: cdk synth --quiet'],
  ],
  [
    'npm, which prefers its shrinkwrap',
    { 'package-lock.json': '', 'npm-shrinkwrap.json': '', [CLI]: '' },
    [unused('package-lock.json'), '.: npm ci', SYNTH],
  ],
  ['Paket, whose lock file is only named', { 'paket.lock': '' }, [unused('paket.lock'), './app: cdk synth --quiet']],
  ['Yarn 1', { 'yarn.lock': '', [CLI]: '' }, ['.: yarn install --frozen-lockfile', './app: npx cdk synth --quiet']],
  [
    "Yarn's Plug'n'Play",
    { 'yarn.lock': '__metadata:', '.pnp.cjs': '' },
    ['.: yarn install --immutable', './app: yarn run --binaries-only cdk synth --quiet'],
  ],
  ['uv', { 'uv.lock': '', ...activated() }, ['./app: uv sync --locked', './app: (venv) cdk synth --quiet']],
  [
    'Poetry',
    { 'app/poetry.lock': '', ...activated('app/') },
    ['./app: poetry install --no-root', './app: (venv) cdk synth --quiet'],
  ],
  [
    'pip',
    { 'app/requirements.txt': '', ...activated('app/') },
    [
      './app: python3 -m venv .venv',
      './app: (venv) pip install -r requirements.txt',
      './app: (venv) cdk synth --quiet',
    ],
  ],
])('the default commands install and synthesize a project of %s', async (_manager, files, calls) => {
  expect(await callsFor(files)).toEqual(calls);
});

test('an install that fails ends the build', async () => {
  expect(await callsFor({ 'package-lock.json': '', 'uv.lock': '' }, { failing: 'npm' })).toEqual([
    '.: npm ci',
    'failed',
  ]);
});

test("with Plug'n'Play, a workspace that lacks the CDK CLI takes the root's", async () => {
  const calls = await callsFor({ 'yarn.lock': '__metadata:', '.pnp.cjs': '' }, { failing: 'yarn bin' });
  expect(calls.at(-1)).toBe('./app: yarn run --top-level --binaries-only cdk synth --quiet');
});

test("the user's own install is followed by the default synthesis", async () => {
  expect(await callsFor({ 'package-lock.json': '', [CLI]: '' }, { installCommands: ['pnpm i'] })).toEqual([
    './app: pnpm i',
    './app: npx cdk synth --quiet',
  ]);
});

test.each([
  ['pnpm@9.15.0+sha512.abc', 'pnpm-lock.yaml', 'pnpm@9.15.0'],
  ['yarn@1.22.22', 'yarn.lock', 'yarn@1.22.22'],
  ['yarn@4.9.1', 'yarn.lock', '@yarnpkg/cli-dist@4.9.1'],
])("%s comes from the registry of the project's .npmrc, and else through corepack", async (named, lock, fetched) => {
  const files = { 'package.json': `{ "packageManager": "${named}" }`, [lock]: '', [CLI]: '' };
  const [withOwn] = await callsFor({ ...files, '.npmrc': 'registry=https://npm.example.com/' });
  const [without] = await callsFor(files);
  expect([withOwn, without]).toEqual([
    `fetch ${fetched} from https://npm.example.com/`,
    `fetch corepack from ${PUBLIC_REGISTRY}`,
  ]);
});

test.each(['./build.sh', 'true && A=1 scripts/build # all of it'])(
  "'%s' fails with the reason where the script is not executable",
  async (command) => {
    const calls = await callsFor({ 'app/build.sh': '', 'app/scripts/build': '' }, { commands: [command] });
    expect(calls.slice(-2)).toEqual([expect.stringMatching(/126.*no execute bits.*bash migrate\.sh/), 'failed']);
  },
);
