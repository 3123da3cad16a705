import * as fs from 'node:fs';
import * as path from 'node:path';
import type { ArtifactManifest, AssetManifest } from '@aws-cdk/cloud-assembly-schema';
import { PlannedStack } from '../../plan/plan';
import { Assembly, AssemblyStack, readJson, VALIDATION_REPORT, writeManifest } from '../../assembly/assembly';

export interface ViewOptions {
  /** Leave out the Docker images, which another action has published. */
  readonly withoutImages: boolean;
}

/**
 * Writes into `directory` a cloud assembly of only these stacks, which points at their files, and gives the folder
 * to pass to the CLI. The CLI loads and validates every stack it is shown, so a stage's time would otherwise grow
 * with the app.
 */
export function writeView(
  assembly: Assembly,
  stacks: readonly PlannedStack[],
  directory: string,
  { withoutImages }: ViewOptions,
): string {
  const members = stacks.map((planned) => ({ planned, stack: assembly.stack(planned.id) }));
  if (members.some(({ stack }) => stack.assetManifests.length === 0)) {
    // The legacy synthesizer keeps its assets' paths in metadata, relative to where the manifest is.
    return assembly.directory;
  }
  const artifacts: Record<string, ArtifactManifest> = {};
  for (const { planned, stack } of members) {
    const moved = (file: string) => path.relative(directory, fs.realpathSync(path.join(stack.directory, file)));
    const { additionalMetadataFile } = stack.artifact;
    const upstream = members.filter((other) => planned.dependencies.includes(other.planned.id));
    artifacts[stack.artifactId] = {
      ...stack.artifact,
      properties: { ...stack.properties, templateFile: moved(stack.properties.templateFile) },
      additionalMetadataFile: additionalMetadataFile && moved(additionalMetadataFile),
      dependencies: [...stack.assetManifests, ...upstream.map((other) => other.stack)].map(
        ({ artifactId }) => artifactId,
      ),
    };
    for (const { artifactId, properties } of stack.assetManifests) {
      const copy = withoutImages ? copyWithoutImages(stack, properties.file, directory) : undefined;
      const file = copy ?? moved(properties.file);
      artifacts[artifactId] = {
        type: 'cdk:asset-manifest' as ArtifactManifest['type'],
        properties: { ...properties, file },
      };
    }
  }
  writeManifest(assembly, artifacts, directory);
  if (fs.existsSync(path.join(assembly.directory, VALIDATION_REPORT))) {
    fs.copyFileSync(path.join(assembly.directory, VALIDATION_REPORT), path.join(directory, VALIDATION_REPORT));
  }
  return directory;
}

function copyWithoutImages(stack: AssemblyStack, file: string, directory: string): string | undefined {
  const { dockerImages = {}, files = {}, ...rest } = readJson<AssetManifest>(path.join(stack.directory, file));
  if (Object.keys(dockerImages).length === 0) {
    return undefined;
  }
  const anchored = Object.entries(files).map(([id, asset]) => {
    const source = { ...asset.source, path: asset.source.path && path.resolve(stack.directory, asset.source.path) };
    return [id, { ...asset, source }] as const;
  });
  const name = path.basename(file);
  fs.writeFileSync(path.join(directory, name), JSON.stringify({ ...rest, files: Object.fromEntries(anchored) }));
  return name;
}
