// Builds what is published into packages/ or the folder given: the npm tarball, and a package for each --language.
// That is python by default, since java needs Maven and go needs Go.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { minVersion } from 'semver';
import { peerDependencies } from '../package.json';

const ROOT = path.join(__dirname, '..');
const LAUNCHER = 'cdk_waves_command';
const SETUP_CALL = 'setuptools.setup(**kwargs)';

function run(command: string, ...args: string[]): void {
  execFileSync(command, args, {
    cwd: ROOT,
    stdio: ['ignore', 2, 2],
    env: { ...process.env, JSII_SILENCE_WARNING_END_OF_LIFE_NODE_VERSION: '20' },
  });
}

/**
 * Replaces the `cdk-waves` script that jsii-pacmak writes. That one runs the command inside jsii's kernel, which holds
 * its output back until it ends and gives it no terminal to ask at.
 */
function addCommand(project: string): void {
  const launcher = path.join(project, 'src', LAUNCHER);
  fs.mkdirSync(launcher);
  fs.copyFileSync(path.join(__dirname, 'python', 'launcher.py'), path.join(launcher, '__init__.py'));
  // A virtualenv may lie in a project whose package.json declares ES modules.
  fs.copyFileSync(path.join(ROOT, 'dist', 'bundles', 'cli.js'), path.join(launcher, 'cli.cjs'));
  fs.copyFileSync(path.join(ROOT, 'dist', 'THIRD_PARTY_NOTICES.txt'), path.join(launcher, 'THIRD_PARTY_NOTICES.txt'));

  const file = path.join(project, 'setup.py');
  const setup = fs.readFileSync(file, 'utf8');
  if (!setup.includes(SETUP_CALL)) {
    throw new Error(`jsii-pacmak's setup.py no longer has '${SETUP_CALL}'; adapt scripts/package.ts to it`);
  }
  const withLauncher = [
    'del kwargs["scripts"]',
    `kwargs["packages"].append("${LAUNCHER}")`,
    `kwargs["package_data"]["${LAUNCHER}"] = ["cli.cjs", "THIRD_PARTY_NOTICES.txt"]`,
    `kwargs["entry_points"] = {"console_scripts": ["cdk-waves = ${LAUNCHER}:main"]}`,
    SETUP_CALL,
  ];
  fs.writeFileSync(file, setup.replace(SETUP_CALL, withLauncher.join('\n')));
}

/** Writes the sources of one language's package, and gives their folder. */
function generate(language: string, scratch: string): string {
  const pacmak = require.resolve('jsii-pacmak/bin/jsii-pacmak');
  const options = [`--targets=${language}`, '--code-only', '--no-npmignore', '--force-subdirectory'];
  run(process.execPath, pacmak, ...options, `--outdir=${scratch}`);
  return path.join(scratch, language);
}

function buildWheel(scratch: string, destination: string): void {
  const project = generate('python', scratch);
  addCommand(project);

  const virtualenv = path.join(scratch, 'venv');
  run(process.env.PYTHON ?? 'python3', '-m', 'venv', virtualenv);
  const python = path.join(virtualenv, 'bin', 'python');
  run(python, '-m', 'pip', 'wheel', '--quiet', '--no-deps', '--wheel-dir', destination, project);
}

/** Leaves a Maven repository in `maven/`, which an app can commit and name by a file URL. */
function buildJar(scratch: string, destination: string): void {
  const pom = path.join(generate('java', scratch), 'pom.xml');
  const repository = pathToFileURL(path.join(destination, 'maven')).href;
  const settings = [`-DaltDeploymentRepository=local::default::${repository}`, '-Dmaven.install.skip=true'];
  run('mvn', '--batch-mode', '--quiet', '--file', pom, 'deploy', ...settings);
}

/** jsii-pacmak requires the CDK that is installed here, which would force every app to upgrade to it. */
function requireOldestCdk(goMod: string): void {
  const oldest = `\tgithub.com/aws/aws-cdk-go/awscdk/v2 v${String(minVersion(peerDependencies['aws-cdk-lib']))}`;
  const lines = fs.readFileSync(goMod, 'utf8').split('\n');
  // `go mod tidy` adds again what that CDK needs.
  const kept = lines.filter((line) => !/github\.com\/(cdklabs|aws\/constructs-go)\//.test(line));
  fs.writeFileSync(goMod, kept.map((line) => (line.includes('/aws-cdk-go/') ? oldest : line)).join('\n'));
}

/** Leaves a module in `go/`, which an app can commit and name in a `replace` line. */
function buildGoModule(scratch: string, destination: string): void {
  const folder = path.join(destination, 'go');
  fs.rmSync(folder, { recursive: true, force: true });
  fs.cpSync(generate('go', scratch), folder, { recursive: true });
  const module = path.join(folder, 'cdkwavepipeline');
  requireOldestCdk(path.join(module, 'go.mod'));
  run('go', '-C', module, 'mod', 'tidy');
  run('go', '-C', module, 'build', './...');
}

const BUILDERS = new Map([
  ['python', buildWheel],
  ['java', buildJar],
  ['go', buildGoModule],
]);

function builderOf(language: string): typeof buildWheel {
  const builder = BUILDERS.get(language);
  if (builder === undefined) {
    throw new Error(`there is no package for '${language}'; choose among ${[...BUILDERS.keys()].join(', ')}`);
  }
  return builder;
}

function main(destination: string, languages: readonly string[]): void {
  const builders = languages.map(builderOf);
  run(process.execPath, require.resolve('tsx/cli'), 'scripts/build.ts');
  fs.mkdirSync(destination, { recursive: true });
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'cdk-waves-package-'));
  try {
    builders.forEach((build) => build(scratch, destination));
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
  run('npm', 'pack', '--silent', '--pack-destination', destination);
  fs.readdirSync(destination).forEach((name) => console.log(path.join(destination, name)));
}

const { values, positionals } = parseArgs({
  options: { language: { type: 'string', multiple: true, default: ['python'] } },
  allowPositionals: true,
});
main(path.resolve(positionals[0] ?? path.join(ROOT, 'packages')), values.language);
