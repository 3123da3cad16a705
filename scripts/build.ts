// Builds dist/. With --quick it skips jsii, and so leaves the type declarations and the jsii assembly as they were.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { build, BuildOptions } from 'esbuild';
import { noticesFor } from './licences';
import { specDatabase } from './spec-database';

const STAMP = '.cache/built';
const SOURCES = ['lib', 'lambda', 'scripts', 'package.json', 'package-lock.json', 'tsconfig.jsii.json', 'README.md'];
const PROGRAMS = {
  'bundles/runner': 'lib/runner/main.ts',
  'bundles/cli': 'lib/cli/main.ts',
  'bundles/chain/index': 'lambda/chain/index.ts',
  'bundles/gate/index': 'lambda/gate/index.ts',
  'bundles/drift/index': 'lambda/drift/index.ts',
  'bundles/journal/index': 'lambda/journal/index.ts',
  'bundles/skip/index': 'lambda/skip/index.ts',
  'bundles/values/index': 'lambda/values/index.ts',
  'bundles/notify/index': 'lambda/notify/index.ts',
};
const NOTICE =
  '/*! cdk-wave-pipeline, Apache-2.0. The licences of what it bundles are in dist/THIRD_PARTY_NOTICES.txt of its npm package. */';

function filesIn(entry: string): string[] {
  const stats = fs.statSync(entry, { throwIfNoEntry: false });
  return stats?.isDirectory()
    ? fs
        .readdirSync(entry)
        .sort()
        .flatMap((child) => filesIn(path.join(entry, child)))
    : stats
      ? [entry]
      : [];
}

/** Bundles into dist/, and gives the files that went in. Each file is replaced in one step, under any running test. */
async function bundle(options: BuildOptions): Promise<string[]> {
  const { outputFiles = [], metafile } = await build({
    bundle: true,
    platform: 'node',
    target: 'node20',
    format: 'cjs',
    outdir: 'dist',
    write: false,
    metafile: true,
    legalComments: 'none',
    banner: { js: NOTICE },
    ...options,
  });
  for (const { path: file, text } of outputFiles) {
    const isCommand = path.basename(file) === 'cli.js';
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(`${file}.${process.pid}`, isCommand ? `#!/usr/bin/env node\n${text}` : text, {
      mode: isCommand ? 0o755 : 0o644,
    });
    fs.renameSync(`${file}.${process.pid}`, file);
  }
  return Object.values(metafile?.outputs ?? {}).flatMap(({ inputs }) => Object.keys(inputs));
}

async function main(quick: boolean): Promise<void> {
  const hash = SOURCES.flatMap(filesIn)
    .reduce((sum, file) => sum.update(file).update(fs.readFileSync(file)), createHash('sha256'))
    .digest('hex');
  if (
    [STAMP, 'dist/index.js', '.jsii'].every((file) => fs.existsSync(file)) &&
    fs.readFileSync(STAMP, 'utf8') === hash
  ) {
    return;
  }
  fs.rmSync(STAMP, { force: true });
  // The SDK's ES modules let esbuild drop the commands that are not used.
  const programs = bundle({
    entryPoints: PROGRAMS,
    minify: true,
    mainFields: ['module', 'main'],
    plugins: [specDatabase],
  });
  if (!quick) {
    await programs;
    filesIn('dist')
      .filter((file) => file.endsWith('.d.ts'))
      .forEach((file) => fs.rmSync(file));
    execFileSync(
      process.execPath,
      [
        require.resolve('jsii/bin/jsii'),
        '--fail-on-warnings',
        '--silence-warnings=reserved-word',
        '--silence-warnings=metadata/missing-dev-dependency',
        '--no-fix-peer-dependencies',
      ],
      {
        stdio: ['ignore', 2, 2],
        env: { ...process.env, JSII_SILENCE_WARNING_END_OF_LIFE_NODE_VERSION: '20' },
      },
    );
  }
  // jsii's own output is what gets bundled, since it marks each class for the other languages' runtimes.
  const library = await bundle({
    entryPoints: { index: quick ? 'lib/index.ts' : 'dist/index.js' },
    external: ['aws-cdk-lib', 'constructs'],
    allowOverwrite: true,
  });
  fs.writeFileSync('dist/THIRD_PARTY_NOTICES.txt', noticesFor([...(await programs), ...library]));
  filesIn('dist')
    .filter(
      (file) =>
        file.endsWith('.js') &&
        file !== path.join('dist', 'index.js') &&
        !file.startsWith(path.join('dist', 'bundles')),
    )
    .forEach((file) => fs.rmSync(file));
  if (!quick) {
    fs.mkdirSync(path.dirname(STAMP), { recursive: true });
    fs.writeFileSync(STAMP, hash);
  }
}

process.chdir(path.join(__dirname, '..'));
void main(process.argv.includes('--quick'));
