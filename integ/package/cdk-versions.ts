// Synthesizes apps with the built library beside any release of aws-cdk-lib.
import * as fs from 'node:fs';
import * as path from 'node:path';
import { build, Plugin } from 'esbuild';
import { minVersion } from 'semver';
import { peerDependencies } from '../../package.json';
import { installedVersion } from '../../scripts/installed-version';
import { hostEnvironment } from '../local-aws/support/environment';
import { Processes } from '../local-aws/support/process';
import { Workspace } from '../local-aws/support/workspace';
import { refusingAws } from './no-aws';

const ROOT = path.join(__dirname, '..', '..');

export const OLDEST_CDK = String(minVersion(peerDependencies['aws-cdk-lib']));

/** What one app gave. */
export interface Synthesized {
  readonly app: string;
  readonly flags: 'none' | 'recommended';
  readonly version: string;
  readonly stacks: readonly string[];
}

const INSTALLED_LIBRARY: Plugin = {
  name: 'installed',
  setup: (each) =>
    each.onResolve({ filter: /^\.\.\/\.\.\/lib$/ }, () => ({ path: 'cdk-wave-pipeline', external: true })),
};

/** Writes a program that imports from test/support, and takes the library and the CDK from where it runs. */
export async function writeProgram(contents: string, outfile: string): Promise<void> {
  await build({
    stdin: { resolveDir: path.join(ROOT, 'test', 'support'), contents },
    bundle: true,
    platform: 'node',
    external: [...Object.keys(peerDependencies), 'cdk-wave-pipeline'],
    outfile,
    banner: { js: "const afterAll = (cleanUp) => process.on('exit', cleanUp);" },
    plugins: [INSTALLED_LIBRARY],
  });
}

/** One process for all the apps, since loading the CDK takes longer than they do. */
function program(): string {
  const [, readme] = /```ts\n([^]*?)```/.exec(fs.readFileSync(path.join(ROOT, 'README.md'), 'utf8')) ?? [];
  const imports = /^import .*$/gm;
  return `
    ${readme.match(imports)?.join('\n')}
    import { withAllOptions, withOtherOptions } from './all-options';
    import { newApp, newFolder } from './apps';

    const apps = {
      "the README's": () => { ${readme.replace(imports, '')}; return app; },
      'every option': () => withAllOptions(newApp()).app,
      'every option, with a key': () => withAllOptions(newApp(), { ownBucket: true }).app,
      'every option, without an env': () => withAllOptions(newApp(), { env: {} }).app,
      'the other options, without an env': () => withOtherOptions(newApp(), { env: {} }).app,
      'the other options, with named roles': () => withOtherOptions(newApp(), { namedRoles: true }).app,
    };
    const contexts = { none: {}, recommended: require('aws-cdk-lib/recommended-feature-flags.json') };
    const { version } = require('aws-cdk-lib/package.json');
    for (const [flags, context] of Object.entries(contexts)) {
      for (const [name, create] of Object.entries(apps)) {
        process.env.CDK_CONTEXT_JSON = JSON.stringify(context);
        process.env.CDK_OUTDIR = newFolder();
        const stacks = create().synth().stacks.map(({ id }) => id);
        console.log(JSON.stringify({ app: name, flags, version, stacks }));
      }
    }`;
}

/** Gives the node_modules that holds this release. No script of a package runs. */
async function install(version: string, env: NodeJS.ProcessEnv): Promise<string> {
  if (version === installedVersion('aws-cdk-lib')) {
    return path.join(ROOT, 'node_modules');
  }
  const folder = path.join(ROOT, '.cache', 'cdk-versions', version);
  const modules = path.join(folder, 'node_modules');
  // npm writes this file last.
  if (!fs.existsSync(path.join(modules, '.package-lock.json'))) {
    const locked = path.join(__dirname, 'locks', version);
    fs.mkdirSync(folder, { recursive: true });
    if (fs.existsSync(locked)) {
      fs.cpSync(locked, folder, { recursive: true });
    }
    const verb = fs.existsSync(locked) ? ['ci'] : ['install', `aws-cdk-lib@${version}`];
    const options = ['--prefix', folder, '--ignore-scripts', '--no-audit', '--no-fund'];
    await new Processes().check(['npm', ...verb, ...options], { cwd: folder, env });
  }
  return modules;
}

/** Synthesizes each app with and without the release's feature flags. It throws if one fails. */
export async function synthesizeOn(version: string, variables: NodeJS.ProcessEnv = {}): Promise<Synthesized[]> {
  const workspace = new Workspace();
  try {
    const folder = workspace.folder('app');
    const env = { ...hostEnvironment(workspace.folder('home')), ...(await refusingAws()), ...variables };
    const source = await install(version, env);
    const modules = path.join(folder, 'node_modules');
    for (const name of ['dist', 'package.json']) {
      fs.cpSync(path.join(ROOT, name), path.join(modules, 'cdk-wave-pipeline', name), { recursive: true });
    }
    for (const peer of Object.keys(peerDependencies)) {
      fs.symlinkSync(path.join(source, peer), path.join(modules, peer));
    }
    await writeProgram(program(), path.join(folder, 'apps.js'));
    const output = await new Processes().check([process.execPath, 'apps.js'], { cwd: folder, env });
    const results = output.split('\n').filter((line) => line.startsWith('{'));
    return results.map((line) => JSON.parse(line) as Synthesized);
  } finally {
    await workspace.remove();
  }
}
