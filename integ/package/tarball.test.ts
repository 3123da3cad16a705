// Installs the library outside the checkout, beside the oldest aws-cdk-lib and constructs that it accepts. With
// INSTALL_FROM=git, npm first clones it, installs its tools and builds it, as it does for users.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { pathToFileURL } from 'node:url';
import { minVersion } from 'semver';
import ts from 'typescript';
import { peerDependencies, version } from '../../package.json';
import { LAST_RELEASE } from '../../scripts/releases/releases';
import { Baselines } from '../../test/compatibility/baselines';
import { blocksIn, parsePage } from '../../test/docs/pages';
import { hostEnvironment } from '../local-aws/support/environment';
import { Processes } from '../local-aws/support/process';
import { Workspace } from '../local-aws/support/workspace';
import { ROOT } from '../scenarios/support/project';
import { writeProgram } from './cdk-versions';
import { refusingAws } from './no-aws';

const processes = new Processes();
const workspace = new Workspace();
const folder = workspace.folder('app');
const env = hostEnvironment(workspace.folder('home'));
const installed = path.join(folder, 'node_modules', 'cdk-wave-pipeline');
const oldest = Object.entries(peerDependencies).map(([name, range]) => `${name}@${minVersion(range)}`);
const run = (command, extra = {}) => processes.check(command, { cwd: folder, env: { ...env, ...extra } });
let typeErrors;

/** A repository with the working tree as its one commit, so that what is not committed yet is tested too. */
async function commitWorkingTree() {
  const repository = workspace.folder('repository');
  const list = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  const names = execFileSync('git', list, { cwd: ROOT, encoding: 'utf8' }).split('\0');
  const isFile = (name) => fs.lstatSync(path.join(ROOT, name), { throwIfNoEntry: false })?.isFile();
  names.filter(isFile).forEach((name) => fs.cpSync(path.join(ROOT, name), path.join(repository, name)));

  const git = (...args) => processes.check(['git', ...args], { cwd: repository, env });
  await git('init');
  await git('add', '--all');
  await git('-c', 'user.name=Test', '-c', 'user.email=test@example.com', 'commit', '--message=The working tree');
  return repository;
}

async function sourceToInstall() {
  if (process.env.INSTALL_FROM === 'git') {
    return `git+${pathToFileURL(await commitWorkingTree())}`;
  }
  const packed = workspace.folder('packed');
  await processes.check(['npm', 'pack', '--pack-destination', packed], { cwd: ROOT, env });
  return path.join(packed, `cdk-wave-pipeline-${version}.tgz`);
}

/** Compiles the README's app as a strict consumer would, with no `@types`. Gives the errors in it and in our declarations. */
function compileReadmeApp() {
  fs.writeFileSync(path.join(folder, 'app.ts'), blocksIn([parsePage('README.md')], 'ts')[0].text);
  const options = {
    strict: true,
    types: [],
    lib: ['lib.es2022.d.ts'],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Node16,
  };
  const host = Object.assign(ts.createCompilerHost(options), {
    jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
    getCurrentDirectory: () => folder,
  });
  const program = ts.createProgram([path.join(folder, 'app.ts')], options, host);
  const files = program
    .getSourceFiles()
    .filter(({ fileName }) => fileName.startsWith(installed) || !fileName.includes('node_modules'));
  const errors = files.flatMap((file) => program.getSemanticDiagnostics(file));
  files.forEach((file) => program.emit(file));
  return ts.formatDiagnostics(errors, host);
}

beforeAll(async () => {
  Object.assign(env, await refusingAws());
  fs.writeFileSync(path.join(folder, 'package.json'), '{}');
  await run(['npm', 'install', '--no-audit', '--no-fund', await sourceToInstall(), ...oldest]);
  typeErrors = compileReadmeApp();
});

afterAll(async () => {
  await processes.stop();
  await workspace.remove();
});

test('the tarball holds the library, its programs, the schemas and the licences, and nothing else', () => {
  const functions = fs.readdirSync(path.join(ROOT, 'lambda')).filter((name) => name !== 'shared');
  const isFile = (name) => fs.statSync(path.join(installed, name)).isFile();
  const isDeclarationOrSchema = (name) => /^(dist\/.*\.d\.ts|schema\/.*\.json)$/.test(name);
  const files = fs.readdirSync(installed, { recursive: true }).filter(isFile);
  expect(files.filter((name) => !isDeclarationOrSchema(name)).sort()).toEqual(
    [
      '.jsii',
      'LICENSE',
      'NOTICE',
      'README.md',
      'dist/THIRD_PARTY_NOTICES.txt',
      'dist/bundles/cli.js',
      'dist/bundles/runner.js',
      ...functions.map((name) => `dist/bundles/${name}/index.js`),
      'dist/index.js',
      'package.json',
    ].sort(),
  );
  expect(fs.readdirSync(path.join(installed, 'schema'))).toContain('deployment-map.schema.json');
});

test('it brings no package with it', () => {
  const { packages } = JSON.parse(fs.readFileSync(path.join(folder, 'package-lock.json'), 'utf8'));
  expect(packages['node_modules/cdk-wave-pipeline']).not.toHaveProperty('dependencies');
  expect(fs.readdirSync(installed)).not.toContain('node_modules');
});

test('its declarations compile in a strict project', () => {
  expect(typeErrors).toBe('');
});

test("the README's app synthesizes with it, and its cdk-waves reads the plan", async () => {
  await run(['node', 'app.js'], { CDK_OUTDIR: 'cdk.out' });
  expect(await run(['npx', '--no', 'cdk-waves', 'plan', '--app', 'cdk.out'])).toMatch(
    /Wave1_Dev[^]*Wave2_Eu[^]*Wave2_Us/,
  );
  expect(await run(['node_modules/.bin/cdk-waves', '--version'])).toBe(`${version}\n`);
  const copiedRunner = fs.readFileSync(path.join(folder, 'cdk.out', 'cdk-waves', 'runner.js'));
  const installedRunner = fs.readFileSync(path.join(installed, 'dist', 'bundles', 'runner.js'));
  expect(copiedRunner.equals(installedRunner)).toBe(true);
});

test('an ES module app can import each export by name, and order its stacks natively', async () => {
  fs.writeFileSync(
    path.join(folder, 'app.mjs'),
    `
    import { App } from 'aws-cdk-lib';
    import library, * as named from 'cdk-wave-pipeline';
    import { Rollout, WaveStack } from 'cdk-wave-pipeline';
    const app = new App({ outdir: 'esm.out' });
    const rollout = new Rollout(app, 'Rollout', { nativeOrder: true });
    const [, second] = ['One', 'Two'].map((id) => new WaveStack(app, id, rollout.addWave(id).addStage('Dev')));
    app.synth();
    console.log(JSON.stringify({ missing: Object.keys(library).filter((name) => !(name in named)), needs: second.dependencies.map((stack) => stack.stackName) }));
  `,
  );
  expect(JSON.parse(await run(['node', 'app.mjs']))).toEqual({ missing: [], needs: ['One'] });
});

test(`with ${oldest.join(' and ')}, every option works and gives the same resources as with the newest`, async () => {
  const program = `
    import { withAllOptions } from './all-options';
    import { newApp, templateTextOf } from './apps';
    console.log(templateTextOf(withAllOptions(newApp())));`;
  await writeProgram(program, path.join(folder, 'all-options.js'));
  const { Resources } = JSON.parse(await run(['node', 'all-options.js']));
  const released = new Baselines().released(LAST_RELEASE.version, 'logical-ids.txt').trim().split('\n');
  expect(released.filter((line) => Resources[line.split(' ')[0]] === undefined)).toEqual([]);

  // An older CDK drops the options that it does not know, without a word.
  const ofType = (type) =>
    Object.values(Resources)
      .filter(({ Type }) => Type === type)
      .map(({ Properties }) => Properties);
  const [{ Stages }] = ofType('AWS::CodePipeline::Pipeline');
  expect(Stages.flatMap(Object.keys)).toEqual(expect.arrayContaining(['BeforeEntry', 'OnFailure']));
  const runtimes = ofType('AWS::Lambda::Function').map(({ Runtime }) => Runtime);
  expect(runtimes.filter((runtime) => /^nodejs1\d/.test(runtime))).toEqual([]);
});
