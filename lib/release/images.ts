// `cdk gc` deletes the images that no deployed stack names, and CloudFormation takes the name of one that is gone.
import type { DockerImageDestination } from '@aws-cdk/cloud-assembly-schema';
import { Assembly, imagesOf } from '../assembly/assembly';
import { messageOf, nameOf, WavesError } from '../plan/errors';
import { fillPlaceholders } from '../plan/partitions';
import { PlannedStack } from '../plan/plan';
import { Accounts } from '../state/accounts';
import { Log } from '../system/log';
import { Aws } from '../system/sessions';

const GONE = ['ImageNotFoundException', 'RepositoryNotFoundException'];
/** A lookup role of the user's own may not read ECR, and a closed VPC may not reach it. */
const OUT_OF_REACH = /\b(AccessDenied\w*|TimeoutError|ENOTFOUND|EHOSTUNREACH|ENETUNREACH|ETIMEDOUT)\b/;

export interface ImageCheck {
  readonly assembly: Assembly;
  readonly aws: Aws;
  readonly log: Log;
}

/**
 * Throws if an image that was published for these stacks is no longer in its repository.
 *
 * @param otherWay what to do where no copy of it is left
 */
export async function checkImages(stacks: readonly PlannedStack[], check: ImageCheck, otherWay: string): Promise<void> {
  const accounts = new Accounts(check.aws);
  const looks = stacks.flatMap((stack) => {
    const destinations = imagesOf(check.assembly.stack(stack.id)).flatMap(([, image]) =>
      Object.values(image.destinations),
    );
    return destinations.map((destination) => whyMissing(stack, destination, accounts, check.log));
  });
  const missing = (await Promise.all(looks)).flat();
  if (missing.length > 0) {
    const lines = [
      "no stack was changed, because a Docker image of this release is gone, as after 'cdk gc':",
      ...missing.map((line) => `  ${line}`),
      'It is not built again, since that image would never have been tested. ' +
        'If another environment still has the tag, copy it over with docker pull and docker push, and try again.',
      otherWay,
    ];
    throw new WavesError('deployment', lines.join('\n'));
  }
}

async function whyMissing(
  stack: PlannedStack,
  { repositoryName, imageTag, region, assumeRoleArn }: DockerImageDestination,
  accounts: Accounts,
  log: Log,
): Promise<string[]> {
  const environment = await accounts.aws.environmentOf(stack);
  const filled = (text: string) => fillPlaceholders(text, environment);
  const [repository, place] = [filled(repositoryName), filled(region ?? environment.region)];
  const missing = `stack '${stack.id}' needs the image ${repository}:${imageTag} in ${environment.account}/${place}`;
  // A synthesizer may publish to a central account, which the stack's lookup role does not read.
  if (assumeRoleArn !== undefined && !filled(assumeRoleArn).includes(`:${environment.account}:`)) {
    return [];
  }
  try {
    return (await (await accounts.in(stack, place)).hasImage(repository, imageTag)) ? [] : [missing];
  } catch (error) {
    if (GONE.includes(nameOf(error))) {
      return [missing];
    }
    const isRefusedRole = error instanceof WavesError && error.code === 'bootstrap';
    if (!isRefusedRole && !OUT_OF_REACH.test(`${nameOf(error)} ${messageOf(error)}`)) {
      throw error;
    }
    log(`warning: ${missing}, and whether that still exists cannot be read: ${messageOf(error).split('\n')[0]}`);
    return [];
  }
}
