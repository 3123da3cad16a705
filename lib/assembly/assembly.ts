import * as fs from 'node:fs';
import * as path from 'node:path';
import type {
  ArtifactManifest,
  AssemblyManifest,
  AssetManifest,
  AssetManifestProperties,
  AwsCloudFormationStackProperties,
  DockerImageAsset,
  NestedCloudAssemblyProperties,
} from '@aws-cdk/cloud-assembly-schema';
import { messageOf, WavesError } from '../plan/errors';

export const MANIFEST_FILE = 'manifest.json';
/** The CLI fails a deployment on the violations in this file. */
export const VALIDATION_REPORT = 'validation-report.json';

/** A stack as the cloud assembly describes it. */
export interface AssemblyStack {
  /** The construct path, as in the plan. */
  readonly id: string;
  readonly artifactId: string;
  /** The folder of the assembly, or the nested assembly, that holds it. Its file names are relative to this. */
  readonly directory: string;
  readonly artifact: ArtifactManifest;
  /** The template file, tags, notification ARNs, termination protection and roles. */
  readonly properties: AwsCloudFormationStackProperties;
  readonly assetManifests: readonly { readonly artifactId: string; readonly properties: AssetManifestProperties }[];
}

/**
 * A cloud assembly on disk, nested assemblies included.
 *
 * It reads the manifests as plain JSON. The CDK's own reader refuses a schema newer than itself, and validates every
 * stack of the app where a stage needs five.
 */
export class Assembly {
  public readonly manifest: AssemblyManifest;
  public readonly stacks: readonly AssemblyStack[];
  /** The keys of the context values that synthesis lacked. */
  public readonly missingContext: readonly string[];

  constructor(public readonly directory: string) {
    this.manifest = readJson<AssemblyManifest>(path.join(directory, MANIFEST_FILE));
    const artifacts = this.manifest.artifacts ?? {};
    const ofType = (type: string) => Object.entries(artifacts).filter(([, artifact]) => hasType(artifact, type));
    const nested = ofType('cdk:cloud-assembly').map(([, { properties }]) => {
      const { directoryName } = properties as NestedCloudAssemblyProperties;
      return new Assembly(path.join(directory, directoryName));
    });
    const own = ofType('aws:cloudformation:stack').map(([artifactId]) => stackOf(artifactId, artifacts, directory));
    this.stacks = [...own, ...nested.flatMap((assembly) => assembly.stacks)];
    this.missingContext = [
      ...(this.manifest.missing ?? []).map(({ key }) => key),
      ...nested.flatMap((assembly) => assembly.missingContext),
    ];
  }

  /** The external ids that the stacks' roles demand, by role ARN. */
  public get externalIds(): Map<string, string> {
    const roles = this.stacks.flatMap(({ properties: { assumeRoleArn, assumeRoleExternalId, lookupRole } }) => [
      [assumeRoleArn, assumeRoleExternalId],
      [lookupRole?.arn, lookupRole?.assumeRoleExternalId],
    ]);
    return new Map(roles.flatMap(([arn, id]) => (arn && id ? [[arn, id]] : [])));
  }

  public stack(id: string): AssemblyStack {
    const stack = this.stacks.find((candidate) => candidate.id === id);
    if (stack === undefined) {
      throw new WavesError(
        'selection',
        `the plan has the stack '${id}', but the cloud assembly '${this.directory}' does not; ` +
          'synthesize again into an empty folder',
      );
    }
    return stack;
  }
}

/** The schema's enum of types would bring its whole package into the runner. */
function hasType(artifact: { readonly type: string } | undefined, type: string): boolean {
  return artifact?.type === type;
}

function stackOf(artifactId: string, artifacts: Record<string, ArtifactManifest>, directory: string): AssemblyStack {
  const artifact = artifacts[artifactId];
  const assetManifests = (artifact.dependencies ?? [])
    .filter((id) => hasType(artifacts[id], 'cdk:asset-manifest'))
    .map((id) => ({ artifactId: id, properties: artifacts[id].properties as AssetManifestProperties }));
  const properties = artifact.properties as AwsCloudFormationStackProperties;
  return { id: artifact.displayName ?? artifactId, artifactId, directory, artifact, properties, assetManifests };
}

/** Makes `directory` an assembly of these artifacts, for the same CLIs as another. */
export function writeManifest(
  { manifest: { version, minimumCliVersion } }: Assembly,
  artifacts: Record<string, ArtifactManifest>,
  directory: string,
): void {
  fs.writeFileSync(path.join(directory, MANIFEST_FILE), JSON.stringify({ version, minimumCliVersion, artifacts }));
}

const templates = new WeakMap<AssemblyStack, Readonly<Record<string, unknown>>>();

/** It is parsed once, since it may have a megabyte and many parts ask for it. */
export function templateOf(stack: AssemblyStack): Readonly<Record<string, unknown>> {
  const file = path.join(stack.directory, stack.properties.templateFile);
  const template = templates.get(stack) ?? readJson<Record<string, unknown>>(file);
  templates.set(stack, template);
  return template;
}

export function templateTextOf(stack: AssemblyStack): string {
  return fs.readFileSync(path.join(stack.directory, stack.properties.templateFile), 'utf8');
}

export function assetsOf(stack: AssemblyStack): AssetManifest[] {
  return stack.assetManifests.map(({ properties }) =>
    readJson<AssetManifest>(path.join(stack.directory, properties.file)),
  );
}

export function imagesOf(stack: AssemblyStack): [id: string, image: DockerImageAsset][] {
  return assetsOf(stack).flatMap(({ dockerImages = {} }) => Object.entries(dockerImages));
}

export function readJson<T>(file: string): T {
  try {
    return JSON.parse(fs.readFileSync(file, 'utf8')) as T;
  } catch (error) {
    throw new WavesError(
      'assembly',
      `cannot read '${file}' (${messageOf(error)}); expected a file that 'cdk synth' wrote`,
    );
  }
}
