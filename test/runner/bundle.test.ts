import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { aws_ecr_assets as images, aws_s3_assets as files, SymlinkFollowMode } from 'aws-cdk-lib';
import { Rollout } from '../../lib';
import { Assembly } from '../../lib/assembly/assembly';
import { CdkCli } from '../../lib/system/cdk-cli';
import { writeBundle } from '../../lib/runner/pack/bundle';
import { DEV, newApp, newFolder, stackIn } from '../support/apps';

function folderWith(contents, links = {}) {
  const folder = newFolder();
  for (const [name, text] of Object.entries(contents)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), text, { mode: name.endsWith('.sh') ? 0o755 : 0o644 });
  }
  Object.entries(links).forEach(([name, target]) => fs.symlinkSync(target, path.join(folder, name)));
  return folder;
}

async function pack(addAssets) {
  const app = newApp();
  const { assetPath } = addAssets(stackIn(new Rollout(app, 'Rollout').addWave('W').addStage('S', { env: DEV })));
  const assembly = new Assembly(app.synth().directory);
  const target = newFolder();
  const tar = path.join(target, 'bundle.tar');
  const checksum = await writeBundle(tar, assembly, assembly.stacks, new CdkCli(folderWith({ 'bin/cdk': '' })), {
    revision: 'abc',
  });
  execFileSync('tar', ['-xpf', tar, '-C', target]);
  return { checksum, tar, inAsset: (name) => path.join(target, 'assembly', assetPath, name) };
}

test('execute bits, links and long names survive, and the checksum is that of the tar', async () => {
  const long = `${'déjà-vu/'.repeat(30)}file`;
  const source = folderWith({ 'run.sh': 'echo', [long]: 'deep' }, { start: 'run.sh', later: '/opt/only-at-run-time' });
  const { inAsset, tar, checksum } = await pack(
    (stack) => new files.Asset(stack, 'Code', { path: source, followSymlinks: SymlinkFollowMode.NEVER }),
  );
  expect([fs.statSync(inAsset('run.sh')).mode & 0o777, fs.statSync(inAsset(long)).mode & 0o777]).toEqual([
    0o755, 0o644,
  ]);
  expect(['start', 'later'].map((name) => fs.readlinkSync(inAsset(name)))).toEqual(['run.sh', '/opt/only-at-run-time']);
  expect(createHash('sha256').update(fs.readFileSync(tar)).digest('hex')).toBe(checksum);
});

test('a link out of a file asset is replaced by what it points at, and one out of an image is not', async () => {
  const outside = folderWith({ 'lib/index.js': 'shared' }, { sibling: 'lib/index.js', loop: '.' });
  const source = folderWith({ Dockerfile: 'FROM scratch' }, { shared: outside });
  const zipped = await pack(
    (stack) => new files.Asset(stack, 'Code', { path: source, followSymlinks: SymlinkFollowMode.NEVER }),
  );
  const built = await pack(
    (stack) =>
      new images.DockerImageAsset(stack, 'Image', { directory: source, followSymlinks: SymlinkFollowMode.NEVER }),
  );
  fs.rmSync(outside, { recursive: true });
  expect(fs.readFileSync(zipped.inAsset('shared/sibling'), 'utf8')).toBe('shared');
  expect(fs.readlinkSync(built.inAsset('shared'))).toBe(outside);
});
