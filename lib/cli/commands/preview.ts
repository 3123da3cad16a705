import { Command, InvalidArgumentError, Option } from 'commander';
import { WavesError } from '../../plan/errors';
import { Environment } from '../../plan/partitions';
import { asTagValue, MAX_TAG_LENGTH } from '../../plan/preview';
import { locationOf } from '../../plan/records';
import { appCommand, collect, onlyOne, someText, Verb, withExample } from '../command';
import { Host } from '../host';
import { region } from '../pipeline/open';
import { DownOptions, previewDown } from '../preview/down';
import { findPreviews, hasExpired, SearchOptions } from '../preview/find';
import { previewUp, UpOptions } from '../preview/up';
import { minuteOf, placeOf, printJson, safe, table } from '../terminal/text';

export const DEFAULT_EXPIRY = '3d';
const MINUTES_IN = { m: 1, h: 60, d: 24 * 60 } as const;
const MOST_DAYS = 365;

export const preview: Verb = (program, host) => {
  const example = 'cdk-waves preview up maria --stage Test_Dev';
  const group = withExample(program.command('preview'), example).description(
    'deploy, list or delete copies of a stage, for a branch or a person',
  );
  appCommand(group, 'up', 'deploy a copy of a stage from this checkout, or update it', example)
    .argument('<name>', "the preview's name, from which its stacks get their prefix", previewName)
    .requiredOption('--stage <Wave_Stage>', 'the stage to copy; may be repeated', collect)
    .addOption(
      new Option('--expire <time>', "when 'preview down --expired' may delete it, such as 90m, 12h or 3d")
        .argParser(lifetime)
        .default(lifetime(DEFAULT_EXPIRY), DEFAULT_EXPIRY),
    )
    .option('--owner <name>', "whom 'preview list' shows as its owner (default: your AWS identity)", someText)
    .option('-y, --yes', 'deploy without asking for confirmation')
    .option('--json', 'print its stacks and their outputs as JSON')
    .action((name: string, options: UpOptions) => previewUp(name, options, host));

  searching(appCommand(group, 'list', 'show each preview with its owner, commit and expiry', 'cdk-waves preview list'))
    .option('--json', 'print them as JSON')
    .action((options: SearchOptions & { readonly json?: boolean }) => list(options, host));

  searching(
    appCommand(group, 'down', "delete a preview's stacks, after a confirmation", 'cdk-waves preview down maria'),
  )
    .argument('[name]', "the preview's name", someText)
    .option('--expired', 'delete every preview that has expired')
    .option('-y, --yes', 'delete without asking for confirmation')
    .action((name: string | undefined, options: DownOptions & { readonly expired?: boolean }) => {
      if ((name === undefined) === (options.expired === undefined)) {
        throw new WavesError('usage', "give either a preview's name or --expired");
      }
      return previewDown(name, options, host);
    });
};

/** Adds the options that say where to look for previews. */
export function searching(command: Command): Command {
  return command
    .option(
      '--environment <account/region>',
      "where the previews are, so that no checkout is needed; may be repeated (default: the app's, else your own)",
      (value: string, earlier: readonly Environment[] = []) => [...earlier, environment(value)],
    )
    .option('--qualifier <qualifier>', "the bootstrap qualifier there, if it is not the CDK's default", onlyOne);
}

/** In milliseconds. */
export function lifetime(value: string): number {
  const [, amount, unit] = /^(\d+)([mhd])$/.exec(value) ?? [];
  const minutes = Number(amount) * MINUTES_IN[unit as keyof typeof MINUTES_IN];
  if (!(minutes <= MOST_DAYS * MINUTES_IN.d)) {
    throw new InvalidArgumentError(`Expected minutes, hours or days, as in 90m, 12h or 3d, and at most ${MOST_DAYS}d.`);
  }
  return minutes * 60_000;
}

async function list(options: SearchOptions & { readonly json?: boolean }, host: Host): Promise<void> {
  const { previews, searched } = await findPreviews(options, 'lookup', host);
  const entries = previews.map((each) => {
    const { name, owner, commit, expires } = each.label;
    const stages = [...new Set(each.stacks.map(({ label }) => label.stage))];
    const stacks = each.stacks.map((stack) => ({ ...locationOf(stack), status: stack.deployed.StackStatus }));
    return { name, owner, commit, expires, expired: hasExpired(each, Date.now()), stages, stacks };
  });
  if (options.json) {
    return printJson(host, { format: 1, previews: entries });
  }
  const rows = entries.map(({ name, owner, commit, expires, expired, stages, stacks }) => [
    name,
    stages.join(', '),
    [...new Set(stacks.map(placeOf))].join(', '),
    owner,
    commit.replace(/^([0-9a-f]{7})[0-9a-f]+/, '$1'),
    `${expired ? 'expired' : 'expires'} ${minuteOf(expires)}`,
    [...new Set(stacks.flatMap(({ status = '' }) => (/^(CREATE|UPDATE)_COMPLETE$/.test(status) ? [] : status)))].join(),
  ]);
  host.out(
    rows.length === 0 ? `There is no preview in ${searched}.` : table(rows.map((row) => row.map(safe))).join('\n'),
  );
}

function previewName(value: string): string {
  if (value === 'main') {
    throw new InvalidArgumentError("The main branch's stacks are the real ones. Choose another name.");
  }
  // The CDK CLI cannot pass a context value with a line break.
  if (asTagValue(value).length > MAX_TAG_LENGTH || /\p{Cc}/u.test(value)) {
    throw new InvalidArgumentError(`Expected one line that fits a tag of ${MAX_TAG_LENGTH} characters.`);
  }
  return someText(value);
}

function environment(value: string): Environment {
  const [, account, name] = /^(?:aws:\/\/)?(\d{12})\/(.+)$/.exec(value) ?? [];
  if (account === undefined) {
    throw new InvalidArgumentError('Expected an account and a region, as in 222222222222/eu-west-1.');
  }
  return { account, region: region(name) };
}
