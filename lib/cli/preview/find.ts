import { Stack } from '@aws-sdk/client-cloudformation';
import { WavesError } from '../../plan/errors';
import { Environment, partitionOf } from '../../plan/partitions';
import { Plan, stacksOf, Target } from '../../plan/plan';
import { labelIn, PreviewLabel } from '../../plan/preview';
import { StackLocation } from '../../plan/records';
import { Accounts } from '../../state/accounts';
import { DEFAULT_QUALIFIER } from '../../system/bootstrap-advice';
import { Aws, RoleKind } from '../../system/sessions';
import { findAppFolder, withApp } from '../app';
import { AppOptions } from '../command';
import { reasonOf } from '../environments/access';
import { Host } from '../host';
import { placeOf, safe } from '../terminal/text';

const REGION = /^[a-z]{2,}(-[a-z]+)+-\d+$/;
const NO_APP_NEEDED = 'This command needs no app if you say where the previews are: --environment ACCOUNT/REGION';

/** The options that say where to look for previews. */
export interface SearchOptions extends AppOptions {
  readonly environment?: readonly Environment[];
  readonly qualifier?: string;
}

type Place = Target & Environment;

export interface PreviewStack extends Place, StackLocation {
  readonly label: PreviewLabel;
  readonly deployed: Stack;
}

export interface Preview {
  readonly name: string;
  /** As its last `preview up` left it. Stacks that an earlier one deployed may say otherwise. */
  readonly label: PreviewLabel;
  readonly stacks: readonly PreviewStack[];
}

export interface Search {
  readonly aws: Aws;
  readonly previews: readonly Preview[];
  /** The environments that were read, for people. */
  readonly searched: string;
}

/** Looks in the environments that are named, else in the app's, else in the caller's. */
export async function findPreviews(options: SearchOptions, role: RoleKind, host: Host): Promise<Search> {
  const { aws, places } = await placesToSearch(options, host);
  const accounts = new Accounts(aws, role);
  const closed: WavesError[] = [];
  const read: Place[] = [];
  const stacksIn = async (place: Place): Promise<PreviewStack[]> => {
    try {
      const all = await (await accounts.in(place)).allStacks();
      read.push(place);
      return all.flatMap((deployed) => asPreviewStack(deployed, place) ?? []);
    } catch (error) {
      // Whoever makes previews in a test account often cannot enter the app's other accounts.
      if (options.environment !== undefined || !(error instanceof WavesError) || error.code !== 'bootstrap') {
        throw error;
      }
      closed.push(error);
      host.err(safe(`warning: ${placeOf(place)} was not searched: ${reasonOf(error)}`));
      return [];
    }
  };
  const found = (await Promise.all(places.map(stacksIn))).flat();
  if (read.length === 0) {
    throw closed[0];
  }
  const further = distinct([...places, ...found.flatMap(otherRegionsOf)]).slice(places.length);
  const stacks = [...found, ...(await Promise.all(further.map(stacksIn))).flat()];
  return { aws, previews: grouped(stacks), searched: read.map(placeOf).sort().join(', ') };
}

/** An expiry that cannot be read has not come. */
export function hasExpired({ label }: Preview, now: number): boolean {
  return Date.parse(label.expires) <= now;
}

async function placesToSearch(options: SearchOptions, host: Host): Promise<{ aws: Aws; places: Place[] }> {
  const { environment, app, pipeline, profile, qualifier = DEFAULT_QUALIFIER } = options;
  const hasApp = app !== undefined || pipeline !== undefined || findAppFolder(host.cwd) !== undefined;
  if (environment === undefined && hasApp) {
    const load = { ...options, unguessed: true, adviceIfBroken: NO_APP_NEEDED };
    return withApp(load, host, async ({ aws, plan }) => ({ aws, places: await placesOf(plan, aws) }));
  }
  const aws = new Aws({ profile, fallBackToCaller: true, defaultRegion: environment?.[0].region });
  const named = environment ?? [await aws.caller()];
  return { aws, places: distinct(named.map((each) => bootstrapped(each, qualifier))) };
}

async function placesOf(plan: Plan, aws: Aws): Promise<Place[]> {
  const places = stacksOf(plan).map(async ({ qualifier, lookupRoleArn, deployRoleArn, ...stack }) => {
    return { ...(await aws.environmentOf(stack)), qualifier, lookupRoleArn, deployRoleArn };
  });
  return distinct(await Promise.all(places));
}

function bootstrapped({ account, region }: Environment, qualifier: string): Place {
  const role = (kind: RoleKind) =>
    `arn:${partitionOf(region)}:iam::${account}:role/cdk-${qualifier}-${kind}-role-${account}-${region}`;
  return { account, region, qualifier, lookupRoleArn: role('lookup'), deployRoleArn: role('deploy') };
}

/** A branch may add a stack in a region that the main branch does not know, such as a certificate's. */
function otherRegionsOf({ label, account, qualifier = DEFAULT_QUALIFIER }: PreviewStack): Place[] {
  const regions = label.regions.split(':').filter((region) => REGION.test(region));
  return regions.map((region) => bootstrapped({ account, region }, qualifier));
}

function distinct(places: readonly Place[]): Place[] {
  return places.filter((place, index) => places.findIndex((other) => placeOf(other) === placeOf(place)) === index);
}

/** A nested stack has its parent's tags and the start of its name, and goes with its parent. */
function asPreviewStack(deployed: Stack, place: Place): PreviewStack | undefined {
  const { StackName: stackName = '', Tags = [], ParentId } = deployed;
  const label = ParentId === undefined ? labelIn(stackName, Tags) : undefined;
  return label && { ...place, stackName, label, deployed };
}

function grouped(stacks: readonly PreviewStack[]): Preview[] {
  const touched = ({ deployed }: PreviewStack) => Number(deployed.LastUpdatedTime ?? deployed.CreationTime ?? 0);
  return [...new Set(stacks.map(({ label }) => label.name))].sort().map((name) => {
    const own = stacks.filter(({ label }) => label.name === name);
    const [newest] = own.toSorted((a, b) => touched(b) - touched(a));
    return { name, label: newest.label, stacks: own };
  });
}
