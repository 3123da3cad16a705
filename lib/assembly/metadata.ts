import * as path from 'node:path';
import type { MetadataEntry } from '@aws-cdk/cloud-assembly-schema';
import { AssemblyStack, readJson } from './assembly';

type Metadata = Record<string, MetadataEntry[]>;

/** What the constructs of a stack, those of its nested stacks too, noted under a type such as `aws:cdk:error`. */
export function notesOf(stack: AssemblyStack, type: string): { constructPath: string; data: unknown }[] {
  const { metadata = {}, additionalMetadataFile } = stack.artifact;
  const additional = additionalMetadataFile
    ? readJson<Metadata>(path.join(stack.directory, additionalMetadataFile))
    : {};
  return [...Object.entries(metadata), ...Object.entries(additional)].flatMap(([key, entries]) => {
    const constructPath = key.replace(/^\//, '');
    return entries.filter((entry) => entry.type === type).map(({ data }) => ({ constructPath, data }));
  });
}
