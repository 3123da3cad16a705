import * as fs from 'node:fs';
import * as path from 'node:path';
import { WavesError } from '../plan/errors';
import { Plan } from '../plan/plan';
import { readPlans } from '../plan/plan-files';
import { Assembly } from '../assembly/assembly';
import { Aws } from '../system/sessions';
import { CdkCli } from '../system/cdk-cli';
import { withScratch } from '../system/scratch';
import { choosePlan, unknownNameUnguessed } from './choose';
import { AppOptions } from './command';
import { Host } from './host';
import { synthesizeAsTheCdkDoes, whileReading } from './output-folder';

export interface LoadOptions extends AppOptions {
  /** Added to the error when the app does not synthesize. */
  readonly adviceIfBroken?: string;
  /** Set by a command that deletes or undoes, where a mistyped name gets no suggestion. */
  readonly unguessed?: boolean;
  /** Further variables for the app. */
  readonly env?: Readonly<Record<string, string>>;
}

export interface LoadedApp {
  /** Where the app runs: the working folder, or the nearest above it that has a `cdk.json`. */
  readonly folder: string;
  readonly assembly: Assembly;
  /** The plan to work on. */
  readonly plan: Plan;
  /** All of the app's plans. */
  readonly plans: readonly Plan[];
  /** Makes no call until it is used. */
  readonly aws: Aws;
}

/** Synthesizes the app, unless `--app` is a folder, and runs `work` with its plan. */
export async function withApp<T>(
  options: LoadOptions,
  host: Host,
  work: (app: LoadedApp) => T | Promise<T>,
): Promise<T> {
  const folder = assemblyFolderOf(options, host);
  if (folder !== undefined) {
    if (options.context !== undefined) {
      throw new WavesError(
        'usage',
        `--context cannot change '${options.app}', which is already synthesized; leave out one of the two`,
      );
    }
    return whileReading(folder, async () => work(load(folder, host.cwd, options)));
  }
  if (options.app !== undefined && /(^|[\\/])cdk\.out[\\/]?$/.test(options.app)) {
    throw new WavesError('usage', `there is no folder '${options.app}'; run 'cdk synth' first, or leave out --app`);
  }
  const appFolder = options.app === undefined ? findAppFolder(host.cwd) : host.cwd;
  if (appFolder === undefined) {
    throw new WavesError(
      'usage',
      `there is no cdk.json in '${host.cwd}' or above it; ` +
        "run cdk-waves in the app's folder, or name the app with --app",
    );
  }
  // A folder of its own, so that a `cdk synth` in another terminal cannot change a rollout that is under way.
  return withScratch(async (output) => {
    await synthesizeAsTheCdkDoes(appFolder, output, host, (folder) => synthesize(options, appFolder, folder, host));
    return work(load(output, appFolder, options));
  });
}

/** The folder that `--app` names, unless that is a command. */
export function assemblyFolderOf({ app }: AppOptions, { cwd }: Host): string | undefined {
  const folder = app === undefined ? undefined : path.resolve(cwd, app);
  return folder !== undefined && fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory() ? folder : undefined;
}

/** The nearest folder with a `cdk.json`, from `start` up to the root of its repository. */
export function findAppFolder(start: string): string | undefined {
  if (fs.existsSync(path.join(start, 'cdk.json'))) {
    return start;
  }
  const isRoot = fs.existsSync(path.join(start, '.git')) || start === path.dirname(start);
  return isRoot ? undefined : findAppFolder(path.dirname(start));
}

function load(directory: string, folder: string, options: LoadOptions): LoadedApp {
  const assembly = new Assembly(directory);
  const plans = readPlans(directory);
  const plan = choosePlan(plans, options.pipeline, options.unguessed ? unknownNameUnguessed : undefined);
  const defaultRegion = plan.pipeline?.stack.region ?? plan.waves[0]?.stages[0]?.stacks[0]?.region;
  return {
    folder,
    assembly,
    plan,
    plans,
    aws: new Aws({
      profile: options.profile,
      fallBackToCaller: true,
      defaultRegion,
      externalIds: assembly.externalIds,
    }),
  };
}

async function synthesize(options: LoadOptions, cwd: string, output: string, host: Host): Promise<void> {
  const { app, context = [], profile, adviceIfBroken, env } = options;
  host.err('Synthesizing...');
  const lines: string[] = [];
  const args = [
    'synth',
    '--quiet',
    '--output',
    output,
    ...(app === undefined ? [] : ['--app', app]),
    ...(profile === undefined ? [] : ['--profile', profile]),
    ...context.map((pair) => `--context=${pair}`),
  ];
  const exitCode = await CdkCli.require(cwd).run(args, { cwd, env, log: (line) => lines.push(line) });
  // The rest of a successful synthesis is advice about the CDK's own commands.
  lines.filter((line) => exitCode !== 0 || /warning/i.test(line)).forEach((line) => host.err(line));
  if (exitCode !== 0) {
    const failure = "the app did not synthesize; fix the error above, which 'cdk synth' gives too";
    throw new WavesError('assembly', adviceIfBroken === undefined ? failure : `${failure}. ${adviceIfBroken}`);
  }
}
