import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import * as path from 'node:path';
import type { AssemblyManifest } from '@aws-cdk/cloud-assembly-schema';
import { buildSync } from 'esbuild';
import type * as waves from '../../lib';
import type { Files } from '../local-aws/support/zip';
import { Commit, keysOf, Layout, withDesign } from './commits';
import { SHAPES } from './shapes';

export const CACHE = path.join(__dirname, '..', '..', '.cache', 'simulation');
const RECIPES = ['app.ts', 'assemblies.ts', 'commits.ts', 'shapes.ts', '../../node_modules/aws-cdk-lib/package.json'];
/** In an assembly, the id of its commit. It travels in the bundle, so that the oracle knows what is deployed. */
export const COMMIT_FILE = 'commit.txt';

const digestOf = (text: string | Buffer) => createHash('sha256').update(text).digest('hex');

/** The cloud assemblies of commits. Each layout of a shape is synthesized once for each state of the library. */
export class Assemblies {
  private readonly folder: string;
  private readonly library: string;
  private readonly layouts = new Map<string, Files>();

  /** @param root a checkout of this project */
  constructor(private readonly root: string) {
    const entryPoints = [path.join(root, 'lib', 'index.ts')];
    const options = { bundle: true, platform: 'node', packages: 'external', write: false } as const;
    this.library = buildSync({ entryPoints, absWorkingDir: root, ...options }).outputFiles[0].text;
    const recipes = RECIPES.map((file) => digestOf(fs.readFileSync(path.join(__dirname, file))));
    this.folder = path.join(CACHE, digestOf([this.library, ...recipes, ...functionsOf(root)].join()).slice(0, 16));
  }

  of(shape: string, commit: Commit): Files {
    const files: Files = { ...this.synthesized(shape, commit.layout), [COMMIT_FILE]: Buffer.from(commit.id) };
    let manifest = files['manifest.json'].toString();
    for (const wave of commit.waves) {
      for (const key of wave.stages.flatMap(keysOf)) {
        const id = `${wave.id}_${key.replace('/', '_')}`;
        const before = files[`${id}.template.json`];
        const after = Buffer.from(withDesign(before.toString(), commit.designs[key]));
        // A template is an asset too, under its own hash.
        const assets = files[`${id}.assets.json`].toString();
        const ownUrl = new RegExp(`("templateFile":"${id}.template.json".*?)${digestOf(before)}`);
        manifest = manifest.replace(ownUrl, `$1${digestOf(after)}`);
        files[`${id}.assets.json`] = Buffer.from(assets.replaceAll(digestOf(before), digestOf(after)));
        files[`${id}.template.json`] = after;
      }
    }
    return { ...files, 'manifest.json': Buffer.from(manifest) };
  }

  /** The folder of `lambda/` whose code a function has, by the key of its asset. */
  functionIn(files: Files, assetKey: string): string | undefined {
    return files[`asset.${path.parse(assetKey).name}/index.js`]?.toString();
  }

  private synthesized(shape: string, layout: Layout): Files {
    const traits = Object.entries(layout).flatMap(([trait, isSet]) => (isSet ? trait : []));
    const name = [shape, ...traits.sort()].join('-');
    let files = this.layouts.get(name);
    if (files === undefined) {
      const file = path.join(this.folder, `${name}.json`);
      if (!fs.existsSync(file)) {
        this.synthesize(shape, layout, file);
      }
      const texts = Object.entries(JSON.parse(fs.readFileSync(file, 'utf8')) as Record<string, string>);
      files = Object.fromEntries(texts.map(([relative, text]) => [relative, Buffer.from(text)]));
      this.layouts.set(name, files);
    }
    return files;
  }

  private synthesize(shape: string, layout: Layout, file: string): void {
    const scratch = path.join(this.folder, String(process.pid));
    const outdir = path.join(scratch, 'cdk.out');
    // The programs run from their sources, so each bundle only has to say which one it is.
    const stubs = [['runner.js', 'runner'], ...functionsOf(this.root).map((name) => [`${name}/index.js`, name])];
    for (const [stub, text] of [...stubs, ['../index.js', this.library]]) {
      const target = path.join(scratch, 'dist', 'bundles', stub);
      fs.mkdirSync(path.dirname(target), { recursive: true });
      fs.writeFileSync(target, text);
    }
    process.env.CDK_VALIDATION = 'false';
    // Loaded only now, since the CDK takes a second.
    const load = createRequire(__filename);
    const { synthesize } = load('./app') as typeof import('./app');
    synthesize(load(path.join(scratch, 'dist', 'index.js')) as typeof waves, SHAPES[shape], layout, outdir);
    fs.writeFileSync(`${file}.${process.pid}`, JSON.stringify(textsIn(outdir)));
    fs.renameSync(`${file}.${process.pid}`, file);
    fs.rmSync(scratch, { recursive: true });
  }
}

export function functionsOf(root: string): string[] {
  const folder = path.join(root, 'lambda');
  return fs.readdirSync(folder).filter((name) => fs.existsSync(path.join(folder, name, 'index.ts')));
}

/** Leaves out the report on feature flags and the constructs' metadata, which every build would only copy and parse. */
function textsIn(outdir: string): Record<string, string> {
  const names = fs.readdirSync(outdir, { recursive: true, encoding: 'utf8' }).sort();
  const files = names.filter((name) => fs.statSync(path.join(outdir, name)).isFile());
  const texts = Object.fromEntries(files.map((name) => [name, fs.readFileSync(path.join(outdir, name), 'utf8')]));
  const manifest = JSON.parse(texts['manifest.json']) as AssemblyManifest;
  delete manifest.artifacts?.['aws-cdk-lib/feature-flag-report'];
  const home = 'PipelineStack.template.json';
  return {
    ...texts,
    'manifest.json': JSON.stringify(manifest),
    'PipelineStack.metadata.json': '{}',
    [home]: JSON.stringify(JSON.parse(texts[home])),
  };
}
