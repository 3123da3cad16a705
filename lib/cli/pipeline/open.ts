import { STSClient } from '@aws-sdk/client-sts';
import { Command, InvalidArgumentError } from 'commander';
import { WavesError } from '../../plan/errors';
import { deployCommand } from '../../plan/selectors';
import { Aws } from '../../system/sessions';
import { findAppFolder, LoadedApp, LoadOptions, withApp } from '../app';
import { didYouMean } from '../choose';
import { appCommand, AppOptions, onlyOne } from '../command';
import { Host } from '../host';
import { isDenied } from '../permissions';
import { placeOf } from '../terminal/text';
import { DeployedPipeline } from './deployed-pipeline';
import { enterHome, requirePipeline } from './home';
import { isWavePipeline } from '../../state/pipeline/layout';

const PIPELINE_NAME = /^[A-Za-z0-9.@_-]{1,100}$/;
const NO_APP_NEEDED = 'This command needs no app if you name the deployed pipeline: --pipeline NAME --region REGION';

/** The options that `pipelineCommand` adds. */
export interface PipelineOptions extends AppOptions {
  readonly region?: string;
}

/** A verb that works on a deployed pipeline. It runs the app only to find that pipeline. */
export function pipelineCommand(program: Command, name: string, description: string, example: string): Command {
  const meaning = "the pipeline's name in AWS, so that no checkout is needed; its construct id works in a checkout";
  return withRegionOption(appCommand(program, name, description, example, meaning));
}

export function withRegionOption(
  command: Command,
  meaning = "the pipeline's region (default: the app's, else your profile's)",
): Command {
  return command.option('--region <region>', meaning, (value: string, earlier?: string) =>
    region(onlyOne(value, earlier)),
  );
}

/** Runs `work` with the deployed pipeline, and with the app if that had to be loaded to find it. */
export async function withPipeline<T>(
  options: PipelineOptions & LoadOptions,
  host: Host,
  work: (pipeline: DeployedPipeline, app?: LoadedApp) => Promise<T>,
): Promise<T> {
  const { pipeline: name, app, context, profile } = options;
  const aws = new Aws({ profile, fallBackToCaller: true, defaultRegion: options.region });
  const asksForApp = app !== undefined || context !== undefined;
  if (name !== undefined && PIPELINE_NAME.test(name) && !asksForApp) {
    const pipeline = await findByName(aws, name, options, findAppFolder(host.cwd) !== undefined);
    if (pipeline !== undefined) {
      return work(pipeline);
    }
  } else if (!asksForApp && findAppFolder(host.cwd) === undefined) {
    throw new WavesError(
      'usage',
      `there is no cdk.json in '${host.cwd}' or above it; ` +
        "name the deployed pipeline with --pipeline NAME --region REGION, or run cdk-waves in the app's folder",
    );
  } else {
    await checkCredentials(aws, options);
  }
  const findAndWork = async (loaded: LoadedApp) => work(await findByApp(loaded, options), loaded);
  return withApp({ ...options, adviceIfBroken: NO_APP_NEEDED }, host, findAndWork);
}

/** Nothing where an app could still know the name: as a construct id, or as a pipeline in another region. */
async function findByName(
  aws: Aws,
  name: string,
  options: PipelineOptions & LoadOptions,
  hasApp: boolean,
): Promise<DeployedPipeline | undefined> {
  if (hasApp && options.region === undefined && !(await hasRegion(options))) {
    await checkCredentials(aws, options);
    return undefined;
  }
  const home = await aws.environmentOf({ region: options.region });
  const flags = hintFlags(name, home.region, options);
  const found = await DeployedPipeline.find(aws, name, home, flags).catch((error: unknown) => {
    if (hasApp && isDenied(error)) {
      return undefined;
    }
    throw error;
  });
  if (found !== undefined && isWavePipeline(found.declaration.stages ?? [])) {
    return found;
  }
  if (hasApp) {
    return undefined;
  }
  if (found !== undefined) {
    throw new WavesError('pipeline', `pipeline '${name}' in ${placeOf(home)} is not a WavePipeline; check its name`);
  }
  const names = options.unguessed ? [] : await DeployedPipeline.names(aws, home.region).catch(() => []);
  const suggestion = didYouMean(name, names);
  throw new WavesError(
    'pipeline',
    `there is no pipeline '${name}' in ${placeOf(home)}` +
      (suggestion || '; choose its region with --region, and its account with --profile'),
  );
}

async function findByApp(app: LoadedApp, options: PipelineOptions): Promise<DeployedPipeline> {
  const { name, stack } = requirePipeline(app.plan);
  if (options.region !== undefined && stack.region !== undefined && options.region !== stack.region) {
    throw new WavesError(
      'usage',
      `--region is ${options.region}, but the app puts pipeline '${name}' into ${stack.region}; leave out --region`,
    );
  }
  const entered = await enterHome(app);
  const home = { ...entered, region: options.region ?? entered.region };
  const pipeline = await DeployedPipeline.find(app.aws, name, home, hintFlags(name, home.region, options));
  if (pipeline === undefined) {
    throw new WavesError(
      'pipeline',
      `pipeline '${name}' is not deployed in ${placeOf(home)}; deploy it once with: ${deployCommand(stack.id)}`,
    );
  }
  return pipeline;
}

/** What a suggested command needs in order to reach the same pipeline. Without its context, an app may name another. */
export function hintFlags(name: string, region: string, options: PipelineOptions): string[] {
  const wasChosen = [options.pipeline, options.region, options.context].some((option) => option !== undefined);
  return [
    ...(wasChosen ? ['--pipeline', name, '--region', region] : []),
    ...(options.profile === undefined ? [] : ['--profile', options.profile]),
  ];
}

/** Synthesis takes many seconds, which expired credentials would waste. */
async function checkCredentials(aws: Aws, options: PipelineOptions): Promise<void> {
  // Without a region only the app knows the partition, and another partition refuses good credentials.
  const canAsk = options.region !== undefined || (await hasRegion(options));
  await aws.caller().catch((error: unknown) => {
    if (canAsk || !String(error).includes('were refused')) {
      throw error;
    }
  });
}

async function hasRegion({ profile }: PipelineOptions): Promise<boolean> {
  const configured = await new STSClient({ profile }).config.region().catch(() => process.env.AWS_DEFAULT_REGION);
  return configured !== undefined;
}

export function region(value: string): string {
  if (!/^[a-z]{2,}(-[a-z]+)+-\d+$/.test(value)) {
    throw new InvalidArgumentError('Expected a region, as in eu-west-1.');
  }
  return value;
}
