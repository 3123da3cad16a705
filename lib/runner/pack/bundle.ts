import * as fs from 'node:fs';
import * as path from 'node:path';
import { BundlePath } from '../../plan/names';
import { Release } from '../../plan/records';
import { Assembly, AssemblyStack } from '../../assembly/assembly';
import { assetSourcesOf } from '../../assembly/asset-sources';
import { BUNDLE_FORMAT, BundledRelease } from '../running-action';
import { CdkCli } from '../../system/cdk-cli';
import { isInside } from '../../system/paths';
import { writeArchive } from './archive';

/** Packs a checked assembly, the CLI and the release into one tar, and gives its SHA-256. */
export function writeBundle(
  target: string,
  assembly: Assembly,
  stacks: readonly AssemblyStack[],
  cli: CdkCli,
  release: Release,
): Promise<string> {
  const root = fs.realpathSync(assembly.directory);
  const contexts = stacks
    .flatMap(assetSourcesOf)
    .filter(({ kind }) => kind === 'image')
    .map(({ file }) => path.resolve(root, path.relative(assembly.directory, file)));
  const bundled: BundledRelease = { format: BUNDLE_FORMAT, ...release };
  return writeArchive(target, { [BundlePath.release]: JSON.stringify(bundled) }, [
    {
      name: BundlePath.assembly,
      directory: root,
      skips: (relative) => /^(\.cache|[^/]*\.lock)$/.test(relative),
      // Docker sends a link as a link, and resolves it inside the image.
      keepsLink: (file) => contexts.some((context) => isInside(context, file)),
    },
    {
      name: BundlePath.cli,
      directory: cli.directory,
      skips: (relative) => relative === 'lib/init-templates' || relative.endsWith('.d.ts'),
    },
  ]);
}
