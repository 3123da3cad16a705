import * as fs from 'node:fs';
import * as path from 'node:path';
import { Option } from 'commander';
import { WavesError } from '../../plan/errors';
import { Plan } from '../../plan/plan';
import { chooseWaves } from '../choose';
import { narrowable, seconds, someText, Verb } from '../command';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { shortRevision } from '../../state/pipeline/executions';
import { pipelineCommand, PipelineOptions, withPipeline } from '../pipeline/open';
import { containment, containmentLines, lackedCommits, waitingCommits } from '../status/commits';
import { withDrift } from '../status/drift';
import { gatherFleet } from '../status/fleet';
import { fleetPage, fleetText } from '../status/fleet-views';
import { GatherOptions, gatherStatus } from '../status/gather';
import { Status } from '../status/model';
import { outlineOf } from '../status/outline';
import { statusPage } from '../status/page';
import { statusText } from '../status/text';
import { Watch, WatchResult } from '../status/watch';
import { View } from '../status/words';
import { coloursOf, printJson, safe } from '../terminal/text';

interface StatusOptions extends PipelineOptions, GatherOptions {
  readonly all?: boolean;
  readonly json?: boolean;
  readonly html?: string;
  readonly outputs: boolean;
  readonly allOutputs?: boolean;
  readonly commits?: boolean;
  readonly contains?: string;
  readonly watch?: boolean;
  readonly execution?: string;
  readonly revision?: string;
  readonly interval: number;
}

const OUTCOMES: Record<WatchResult['outcome'], string> = {
  succeeded: 'The release succeeded',
  failed: 'The release failed',
  'rolled-back': 'The release failed, and was rolled back',
  stopped: 'The release was stopped before its end',
};

/** The options that `--all` has no use for. */
const ABOUT_ONE_PIPELINE = 'pipeline app context wave stage commits contains watch execution revision'.split(' ');

export const status: Verb = (program, host, exit) => {
  const description = 'show which release each stage has, and what is running, waiting or has failed';
  const example = 'cdk-waves status --watch --revision "$(git rev-parse HEAD)"';
  const watching = (flags: string, meaning: string) =>
    new Option(flags, meaning).argParser(someText).implies({ watch: true });
  narrowable(pipelineCommand(program, 'status', description, example))
    .addOption(
      new Option('--all', 'a line for each pipeline in the account and region; needs no checkout').conflicts(
        ABOUT_ONE_PIPELINE,
      ),
    )
    .option('--json', 'print the status as JSON')
    .option('--html <file>', 'also write the status to this file, as a web page')
    .option('--no-outputs', "leave the stacks' outputs out of the text and the page")
    .option('--all-outputs', 'also show the outputs that the CDK adds for references between stacks')
    .option('--commits', 'list the commits that each stage lacks: of your git checkout, or else of the newest release')
    .option(
      '--contains <commit>',
      'say which stages have this commit; exit with 0 only if all chosen ones do',
      someText,
    )
    .option('--quick', 'do not ask CloudFormation whether stacks were changed outside the pipeline')
    .option('--watch', 'follow the latest execution to its end; exit with 0 only if it succeeds')
    .addOption(watching('--execution <id>', 'watch this execution').conflicts('revision'))
    .addOption(watching('--revision <commit>', "wait for this commit's execution to start, and watch it"))
    .option('--interval <seconds>', 'the time between two polls of --watch', seconds, 5)
    .action(async (options: StatusOptions) => {
      const page = options.html === undefined ? undefined : pagePath(options.html, host.cwd);
      if (options.all) {
        return showFleet(options, page, host);
      }
      await withPipeline(options, host, async (opened, app) => {
        const result = options.watch ? await watch(opened, app?.plan, options, host) : undefined;
        // The release that was watched may have given the pipeline other waves.
        const pipeline = result === undefined ? opened : await opened.reread();
        const gathered = await gatherStatus(pipeline, app?.plan, options);
        const found = await withCommits(await withDrift(gathered, pipeline), pipeline, options, host);
        const { contains } = found;

        const view: View = { outputs: shownOutputs(options), flags: pipeline.flags };
        if (options.json) {
          printJson(host, { ...found, result });
        } else if (contains !== undefined) {
          host.out(containmentLines(contains).join('\n'));
        } else {
          const lines = statusText(found, { ...view, colours: coloursOf(host) });
          host.out([...lines, ...(result ? ['', safe(resultWords(result))] : [])].join('\n'));
        }
        if (page !== undefined) {
          fs.writeFileSync(page, statusPage(found, view));
          host.err(`Wrote ${options.html}`);
        }
        const isEverywhere = contains?.stages.every(({ answer }) => answer === 'yes') ?? true;
        exit((result === undefined || result.outcome === 'succeeded') && isEverywhere ? 0 : 1);
      });
    });
};

async function showFleet(options: StatusOptions, page: string | undefined, host: Host): Promise<void> {
  const fleet = await gatherFleet(options, host);
  if (options.json) {
    printJson(host, fleet);
  } else {
    host.out(fleetText(fleet, coloursOf(host)).join('\n'));
  }
  if (page !== undefined) {
    fs.writeFileSync(page, fleetPage(fleet, { outputs: shownOutputs(options) }));
    host.err(`Wrote ${options.html}`);
  }
}

function shownOutputs({ outputs, allOutputs }: StatusOptions): View['outputs'] {
  const shown = allOutputs ? 'all' : 'own';
  return outputs ? shown : 'none';
}

async function withCommits(
  found: Status,
  pipeline: DeployedPipeline,
  options: StatusOptions,
  { cwd }: Host,
): Promise<Status> {
  const waiting = await waitingCommits(found, pipeline);
  return {
    ...found,
    waiting: waiting.length > 0 ? waiting : undefined,
    lacking: options.commits ? await lackedCommits(found, pipeline, cwd) : undefined,
    contains: options.contains === undefined ? undefined : await containment(options.contains, found, pipeline, cwd),
  };
}

async function watch(
  pipeline: DeployedPipeline,
  plan: Plan | undefined,
  options: StatusOptions,
  host: Host,
): Promise<WatchResult> {
  // A mistyped name must not surface only after an hour of watching.
  chooseWaves({ waves: outlineOf(pipeline, undefined, plan) }, options);
  const settings = { ...options, intervalSeconds: options.interval, colours: coloursOf(host), log: host.err };
  const result = await new Watch(pipeline, settings).run();
  host.err('');
  return result;
}

function resultWords({ outcome, revision, replacedBy }: WatchResult): string {
  const which = revision === undefined ? '' : ` (${shortRevision(revision)})`;
  const replacement = replacedBy === undefined ? '' : ` The release of ${shortRevision(replacedBy)} took its place.`;
  return `${OUTCOMES[outcome]}${which}.${replacement}`;
}

function pagePath(file: string, cwd: string): string {
  const resolved = path.resolve(cwd, file);
  const isFolder = (candidate: string) => fs.statSync(candidate, { throwIfNoEntry: false })?.isDirectory();
  if (isFolder(resolved) || !isFolder(path.dirname(resolved))) {
    throw new WavesError(
      'usage',
      `cannot write the page to '${file}'; --html takes the name of a file in a folder that exists`,
    );
  }
  return resolved;
}
