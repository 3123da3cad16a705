import pLimit from 'p-limit';
import { WavesError } from '../../plan/errors';
import { commandLine } from '../../plan/shell';
import { CdkCli } from '../../system/cdk-cli';
import { Log, prefixed } from '../../system/log';
import { withScratch } from '../../system/scratch';
import { Access, DirectAccess, reasonOf } from '../environments/access';
import { nameOfNeed, Need } from '../environments/needs';
import { Host } from '../host';
import { safe } from '../terminal/text';
import { Proposal } from './proposal';

/** Each is a CDK CLI process of a few hundred megabytes. */
const PARALLEL_BOOTSTRAPS = 4;

/**
 * Runs the proposals, once it is clear that every one of them can be run, and gives each environment's state after it.
 *
 * `reexamine` has the last word, since the CDK CLI exits with 0 when it declines to change a bootstrap.
 */
export async function applyProposals(
  proposals: readonly Proposal[],
  access: Access,
  reexamine: (need: Need) => Promise<Proposal>,
  host: Host,
): Promise<Proposal[]> {
  const open = proposals.filter(({ state, args }) => state === 'needed' || args !== undefined);
  const entries = new Map(
    await Promise.all(open.map(async (proposal) => [proposal, await entryOrObstacle(proposal, access)] as const)),
  );
  const hinderedBy = (obstacle: string) =>
    open.filter((proposal) => entries.get(proposal) === obstacle).map(({ need }) => nameOfNeed(need));
  const obstacles = [...new Set(entries.values())]
    .filter((entry) => typeof entry === 'string')
    .map((obstacle) => `${hinderedBy(obstacle).join(', ')}: ${obstacle}`);
  if (obstacles.length > 0) {
    throw new WavesError(
      'bootstrap',
      ['nothing was bootstrapped:', ...obstacles].join(obstacles.length > 1 ? '\n  ' : ' '),
    );
  }
  const limit = pLimit(PARALLEL_BOOTSTRAPS);
  return Promise.all(
    proposals.map((proposal) =>
      limit(async (): Promise<Proposal> => {
        const { need, args } = proposal;
        const entry = entries.get(proposal);
        if (typeof entry !== 'object' || args === undefined) {
          return proposal;
        }
        const log = prefixed((line) => host.err(safe(line)), `[${nameOfNeed(need)}]`);
        const exitCode = await runBootstrap(CdkCli.require(host.cwd), args, entry, log);
        return exitCode === 0
          ? reexamine(need)
          : { ...proposal, reason: "'cdk bootstrap' failed; its reason is above" };
      }),
    ),
  );
}

/** The credentials to bootstrap with, or why it cannot be done. */
async function entryOrObstacle(
  { need, state, reason, args, cautions, policyUnchosen }: Proposal,
  access: Access,
): Promise<DirectAccess | string> {
  const entry = await access.direct(need).catch(reasonOf);
  if (typeof entry !== 'object') {
    return (
      entry ?? `no credentials for the account; add --account-profile ${need.account}=PROFILE, or --access-role NAME`
    );
  }
  if (state === 'unknown') {
    return reason;
  }
  if (args === undefined) {
    return `${reason}, and ${cautions.join('; ')}`;
  }
  return policyUnchosen
    ? 'it has no execution policy; choose one with --execution-policy ARN (the widest is AdministratorAccess)'
    : entry;
}

async function runBootstrap(
  cli: CdkCli,
  args: readonly string[],
  { config, profile, assumed }: DirectAccess,
  log: Log,
): Promise<number> {
  const session = assumed ? await config.credentials() : undefined;
  const env = session && {
    AWS_ACCESS_KEY_ID: session.accessKeyId,
    AWS_SECRET_ACCESS_KEY: session.secretAccessKey,
    AWS_SESSION_TOKEN: session.sessionToken,
    AWS_PROFILE: undefined,
    AWS_DEFAULT_PROFILE: undefined,
  };
  const all = [...args, ...(profile === undefined ? [] : ['--profile', profile])];
  log(commandLine(['cdk', ...all]));
  // In the app's folder the CLI would synthesize each time, and take a qualifier and a stack name from cdk.json.
  return withScratch((cwd) => cli.run(all, { cwd, env, log }));
}
