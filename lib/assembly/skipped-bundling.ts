import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { isInside } from '../system/paths';
import { Assembly, readJson, templateOf } from './assembly';
import { AssetSource, assetSourcesOf } from './asset-sources';

interface TreeNode {
  readonly path?: string;
  readonly children?: Record<string, TreeNode>;
}

/**
 * Tells why an asset points at its source: synthesis skipped its bundling, or staged no asset at all. An assembly
 * records neither, so this goes by the traces that each leaves.
 */
export function wasBundlingSkipped(asset: AssetSource, assembly: Assembly): boolean {
  // Without staging, what was bundled is in the assembly all the same, under an absolute path.
  if (asset.kind !== 'zip' || isInside(path.resolve(assembly.directory), asset.file)) {
    return false;
  }
  return hasStandInId(asset, assembly) || isMarkedAsBundled(asset) || hasStagedAssets(assembly);
}

/** With no output to hash, the CDK names the asset after the construct that would have bundled it. */
function hasStandInId({ id, stack, displayName }: AssetSource, assembly: Assembly): boolean {
  const treeFile = path.join(assembly.directory, 'tree.json');
  const tree = fs.existsSync(treeFile) ? readJson<{ tree?: TreeNode }>(treeFile).tree : undefined;
  const candidates = [`${stack.id}/${displayName}/Stage`, ...pathsIn(tree ?? {})];
  return candidates.some((constructPath) => hash('sha256', uniqueIdOf(constructPath)) === id);
}

function pathsIn({ path: own = '', children = {} }: TreeNode): string[] {
  return [own, ...Object.values(children).flatMap(pathsIn)];
}

/** What `Names.uniqueId()` gives for a construct inside a stack. The runner cannot load the CDK to ask. */
function uniqueIdOf(constructPath: string): string {
  const ids = constructPath.split('/').filter((id) => id !== 'Default');
  const unrepeated: string[] = [];
  for (const id of ids) {
    if (!unrepeated.at(-1)?.endsWith(id)) {
      unrepeated.push(id);
    }
  }
  const words = unrepeated.filter((id) => id !== 'Resource').join('');
  const readable = words.replace(/[^A-Za-z0-9]/g, '').slice(0, 240);
  return readable + hash('md5', ids.join('/')).slice(0, 8).toUpperCase();
}

function hash(algorithm: string, text: string): string {
  return createHash(algorithm).update(text).digest('hex');
}

function isMarkedAsBundled({ stack, path: source }: AssetSource): boolean {
  const resources = (templateOf(stack).Resources ?? {}) as Record<string, { Metadata?: Record<string, unknown> }>;
  return Object.values(resources).some(
    ({ Metadata = {} }) => Metadata['aws:asset:path'] === source && Metadata['aws:asset:is-bundled'] === true,
  );
}

function hasStagedAssets({ stacks }: Assembly): boolean {
  return stacks.flatMap(assetSourcesOf).some((asset) => /^(\.\.[\\/])*asset\./.test(asset.path));
}
