import * as fs from 'node:fs';
import * as path from 'node:path';
import type { ArtifactManifest, DockerImageAsset, DockerImageDestination } from '@aws-cdk/cloud-assembly-schema';
import { count } from '../../plan/count';
import { WavesError } from '../../plan/errors';
import { PlannedStack, stagesOf } from '../../plan/plan';
import { AssemblyStack, imagesOf, writeManifest } from '../../assembly/assembly';
import { RunningAction } from '../running-action';
import { withScratch } from '../../system/scratch';

const CARRIER = 'Images';

type Images = Record<string, DockerImageAsset>;

/**
 * Builds each Docker image once and pushes it to every environment that needs it.
 *
 * The CLI is shown one empty stack that carries all the images. It would assume each real stack's deploy role, and
 * this privileged build, which runs before any approval, has only the image publishing roles.
 */
export async function imagesAction(action: RunningAction): Promise<void> {
  const { assembly, log } = action;
  const { reached } = (await action.reach()).among(stagesOf(action.plan));
  const stacks = reached.flatMap((stage) => stage.stacks);
  await Promise.all(stacks.map((stack) => checkTrust(stack, action)));

  const dockerImages = mergedImages(stacks.map(({ id }) => assembly.stack(id)));
  const images = Object.values(dockerImages);
  const repositories = images
    .flatMap(destinationsOf)
    .map(({ repositoryName, region }) => `${repositoryName} ${region}`);
  log(`Publishing ${count(images.length, 'image')} to ${count(new Set(repositories).size, 'destination')}.`);
  if (images.length > 0 && (await publish(dockerImages, action)) !== 0) {
    const failure = "the Docker images were not published; the CDK CLI's error is above.";
    throw new WavesError('deployment', failure + platformHint(images));
  }
}

/** Gives the CLI's exit code. */
function publish(dockerImages: Images, { assembly, cli, log }: RunningAction): Promise<number> {
  const artifacts = {
    assets: { type: 'cdk:asset-manifest', properties: { file: 'assets.json' } },
    [CARRIER]: {
      type: 'aws:cloudformation:stack',
      environment: 'aws://unknown-account/unknown-region',
      properties: { templateFile: 'template.json' },
      dependencies: ['assets'],
    },
  } as Record<string, ArtifactManifest>;
  const assets = { version: assembly.manifest.version, dockerImages };
  return withScratch((scratch) => {
    fs.writeFileSync(path.join(scratch, 'template.json'), '{}');
    fs.writeFileSync(path.join(scratch, 'assets.json'), JSON.stringify(assets));
    writeManifest(assembly, artifacts, scratch);
    return cli.run(['publish-assets', CARRIER, '--unstable=publish-assets', '--app', scratch], { cwd: scratch, log });
  });
}

function platformHint(images: readonly DockerImageAsset[]): string {
  const machine = process.arch === 'arm64' ? 'linux/arm64' : 'linux/amd64';
  const platforms = images.flatMap(({ source }) => source.platform ?? []);
  const foreign = platforms.find((platform) => !platform.startsWith(machine));
  if (foreign === undefined) {
    return '';
  }
  return (
    ` One is for ${foreign} and this build runs on ${machine}: ` +
    'choose a matching buildImage in assetPublishingCodeBuildDefaults.'
  );
}

/** Fails with the `cdk bootstrap` command before any image is built. */
async function checkTrust(stack: PlannedStack, { assembly, aws }: RunningAction): Promise<void> {
  const destinations = imagesOf(assembly.stack(stack.id)).flatMap(([, image]) => destinationsOf(image));
  // A role with an external id is not the bootstrap's.
  const bootstrapped = destinations.filter(({ assumeRoleExternalId }) => assumeRoleExternalId === undefined);
  await Promise.all(bootstrapped.map(({ assumeRoleArn }) => aws.enterAs(stack, assumeRoleArn)));
}

function mergedImages(stacks: readonly AssemblyStack[]): Images {
  const merged: Images = {};
  for (const stack of stacks) {
    for (const [id, image] of imagesOf(stack)) {
      const destinations = [...destinationsOf(merged[id]), ...destinationsOf(image)];
      merged[id] = { ...image, source: anchoredSource(image, stack), destinations: numbered(destinations) };
    }
  }
  return merged;
}

/** An image's source as seen from any folder. */
function anchoredSource({ source }: DockerImageAsset, stack: AssemblyStack): DockerImageAsset['source'] {
  if (source.executable) {
    // A command that loads a tarball names it relative to the stack's assembly.
    return { executable: ['sh', '-c', 'cd "$0" && exec "$@"', stack.directory, ...source.executable] };
  }
  return { ...source, directory: path.resolve(stack.directory, source.directory ?? '.') };
}

/** Each distinct destination, under a name of its own. */
function numbered(destinations: readonly DockerImageDestination[]): Record<string, DockerImageDestination> {
  const distinct = [...new Map(destinations.map((each) => [JSON.stringify(each), each])).values()];
  return Object.fromEntries(distinct.map((each, index) => [`${each.region ?? 'home'}-${index + 1}`, each]));
}

function destinationsOf(image: DockerImageAsset | undefined): DockerImageDestination[] {
  return Object.values(image?.destinations ?? {});
}
