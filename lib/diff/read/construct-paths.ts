import * as path from 'node:path';
import type { ArtifactManifest } from '@aws-cdk/cloud-assembly-schema';
import { AssemblyStack, readJson } from '../../assembly/assembly';
import { show } from '../values';

type Metadata = ArtifactManifest['metadata'];

/** Finds a planned resource's construct path in the assembly, for a template that was written without path metadata. */
export function constructPathFinder({ artifact, directory }: AssemblyStack): (logicalId: string) => string | undefined {
  const file = artifact.additionalMetadataFile;
  const metadata = { ...artifact.metadata, ...(file && readJson<Metadata>(path.join(directory, file))) };
  const paths = new Map<string, string[]>();
  for (const [constructPath, entries] of Object.entries(metadata)) {
    for (const { data } of entries.filter(({ type }) => type === 'aws:cdk:logicalId')) {
      paths.set(show(data), [...(paths.get(show(data)) ?? []), constructPath.replace(/^\//, '')]);
    }
  }
  // Two nested stacks may use the same logical id.
  return (logicalId) => (paths.get(logicalId)?.length === 1 ? paths.get(logicalId)?.[0] : undefined);
}
