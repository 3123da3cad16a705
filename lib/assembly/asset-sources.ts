import * as fs from 'node:fs';
import * as path from 'node:path';
import { AssemblyStack, assetsOf } from './assembly';
import { notesOf } from './metadata';

/** What the CLI reads to publish an asset. */
export interface AssetSource {
  readonly stack: AssemblyStack;
  readonly id: string;
  /** `zip` is a folder that is uploaded as an archive, and `image` a folder that Docker builds. */
  readonly kind: 'file' | 'zip' | 'image';
  /** As the assembly has it. */
  readonly path: string;
  /** The absolute path. */
  readonly file: string;
  /** By default, the path of its construct within the stack. */
  readonly displayName?: string;
}

type Found = Pick<AssetSource, 'id' | 'kind' | 'displayName'> & { readonly path?: string };

/** Leaves out the assets that a command makes, which have no source. */
export function assetSourcesOf(stack: AssemblyStack): AssetSource[] {
  return [...inManifests(stack), ...ofLegacySynthesizer(stack)].flatMap(({ path: source, ...asset }) =>
    source === undefined ? [] : [{ ...asset, stack, path: source, file: path.resolve(stack.directory, source) }],
  );
}

/** The texts of the templates of its nested stacks, at any depth. */
export function nestedTemplateTextsOf(stack: AssemblyStack): string[] {
  const templates = assetSourcesOf(stack).filter(({ file }) => file.endsWith('.nested.template.json'));
  return templates.map(({ file }) => fs.readFileSync(file, 'utf8'));
}

function inManifests(stack: AssemblyStack): Found[] {
  const found: Found[] = [];
  for (const { files = {}, dockerImages = {} } of assetsOf(stack)) {
    for (const [id, { source, displayName }] of Object.entries(files)) {
      found.push({ id, displayName, kind: kindOf(source.packaging), path: source.path });
    }
    for (const [id, { source, displayName }] of Object.entries(dockerImages)) {
      found.push({ id, displayName, kind: 'image', path: source.directory });
    }
  }
  return found;
}

function ofLegacySynthesizer(stack: AssemblyStack): Found[] {
  return notesOf(stack, 'aws:cdk:asset').map(({ data }) => {
    const { id, packaging, path: source } = data as { id: string; packaging: string; path?: string };
    return { id, kind: kindOf(packaging), path: source };
  });
}

function kindOf(packaging: string | undefined): AssetSource['kind'] {
  if (packaging === 'container-image') {
    return 'image';
  }
  return packaging === 'zip' ? 'zip' : 'file';
}
