import * as path from 'node:path';
import { AssemblyStack, assetsOf, readJson } from '../../assembly/assembly';
import { Json, objectOf, show } from '../values';

export const NESTED_STACK = 'AWS::CloudFormation::Stack';

/** The template behind a nested stack's URL, where the assembly has it. */
export function nestedTemplate(artifact: AssemblyStack, url: string): Json | undefined {
  const files = assetsOf(artifact).flatMap((manifest) => Object.values(manifest.files ?? {}));
  const file = files.find(({ destinations }) =>
    Object.values(destinations).some(({ objectKey }) => url.endsWith(`/${objectKey}`)),
  )?.source.path;
  return file?.endsWith('.json') ? readJson<Json>(path.resolve(artifact.directory, file)) : undefined;
}

/** The same for a URL as the template has it. The object's key is the last text of whatever function builds it. */
export function templateBehind(artifact: AssemblyStack, url: unknown): Json | undefined {
  return nestedTemplate(artifact, show(url).replace(/["\]}]+$/, ''));
}

/** A template and those of its nested stacks, at every depth. */
export function withNestedTemplates(artifact: AssemblyStack, template: Json): Json[] {
  const resources = Object.values(objectOf(template.Resources)).map(objectOf);
  const urls = resources
    .filter(({ Type }) => Type === NESTED_STACK)
    .map(({ Properties }) => objectOf(Properties).TemplateURL);
  const nested = urls.map((url) => templateBehind(artifact, url));
  return [template, ...nested.flatMap((inner) => (inner ? withNestedTemplates(artifact, inner) : []))];
}
