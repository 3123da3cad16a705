import * as fs from 'node:fs';
import * as path from 'node:path';
import { WavesError } from '../../plan/errors';
import { parseVersioned } from '../../plan/format';
import { BundlePath, waveOf } from '../../plan/names';
import { Environment } from '../../plan/partitions';
import { Plan } from '../../plan/plan';
import { readPlans } from '../../plan/plan-files';
import { Release } from '../../plan/records';
import { commandLine } from '../../plan/shell';
import { RecordStore } from '../../state/store';
import { Assembly } from '../../assembly/assembly';
import { Aws, AwsOptions } from '../../system/sessions';
import { BUNDLE_FORMAT, BundledRelease } from '../../runner/running-action';
import { CdkCli } from '../../system/cdk-cli';
import { withScratch } from '../../system/scratch';
import { planOf, synthesizedBundle } from '../bundles/artifacts';
import { StoredBundle, unpackBundle } from '../bundles/unpack';
import { ReleaseInStage, sameBundle } from '../../state/history/model';
import { roleRefusal } from '../permissions';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { releaseName } from '../../state/pipeline/executions';

/** An earlier release, unpacked, with all that deploying it takes. */
export interface StoredRelease {
  readonly release: Release;
  readonly checksum: string;
  readonly bundleFile: string;
  readonly plan: Plan;
  readonly assembly: Assembly;
  readonly aws: Aws;
  /** The CDK CLI that the release was first deployed with. */
  readonly cli: Pick<CdkCli, 'run'>;
}

/** A stack that names no region goes to the pipeline's, whichever the operator has configured. */
class AwsOfPipeline extends Aws {
  constructor(
    private readonly home: Environment,
    options: AwsOptions,
  ) {
    super(options);
  }

  public override caller(): Promise<Environment> {
    return Promise.resolve(this.home);
  }
}

/**
 * Where a deployment's bundle is kept, and what its checksum must be.
 *
 * @param stageIds a stage of today first, then any others and their former ids
 * @param history all that is known of the stages, for the execution that first brought the bundle
 */
export async function locateBundle(
  pipeline: DeployedPipeline,
  deployed: ReleaseInStage,
  stageIds: readonly string[],
  history: readonly ReleaseInStage[],
): Promise<StoredBundle> {
  const { records } = pipeline;
  const name = `the bundle of ${releaseName({ ...deployed, revision: deployed.revision ?? '' })}`;
  const hasSameBundle = (other: ReleaseInStage) => other.origin === 'release' && sameBundle(other, deployed);
  const first = deployed.origin === 'release' ? deployed : history.find(hasSameBundle);
  const packed = first && synthesizedBundle(await pipeline.actions(first.executionId));
  const checksum = packed?.checksum ?? deployed.checksum;
  if (checksum === undefined) {
    throw new WavesError('format', `${name} is no longer kept: CodePipeline has forgotten its execution`);
  }
  if (checksum !== (deployed.checksum ?? checksum)) {
    throw new WavesError('format', `${name} has another checksum in the history than Synth gave it`);
  }
  if (packed === undefined && !(await isProved(records, checksum, deployed, stageIds))) {
    const [from, to] = [deployed.stage, stageIds[0]].map((id = '') =>
      records.urlOf(records.keys.bundle(waveOf(id), checksum)),
    );
    throw new WavesError(
      'format',
      `${name} is not known to come from Synth, and only the records of '${deployed.stage}' name it. ` +
        `If you trust whoever could write those, vouch for it with '${commandLine(['aws', 's3', 'cp', from, to])}'`,
    );
  }
  // Another wave may keep what this one has let go.
  const waveIds = new Set([...stageIds.map(waveOf), ...pipeline.waves.map(({ id }) => id)]);
  const kept = [...waveIds].map((id) => ({
    bucket: records.bucket,
    key: records.keys.bundle(id, checksum),
    zipped: false,
  }));
  return { name, checksum, copies: [...kept, ...(packed?.copies ?? [])] };
}

/**
 * A bundle's code runs with the operator's credentials. So one that CodePipeline has forgotten counts only by a key
 * that Synth alone can write, or the very wave that goes back.
 */
async function isProved(
  records: RecordStore,
  checksum: string,
  deployed: ReleaseInStage,
  stageIds: readonly string[],
): Promise<boolean> {
  const { keys } = records;
  const waveId = waveOf(stageIds.at(0) ?? '');
  if (deployed.stage !== undefined && waveOf(deployed.stage) === waveId) {
    return true;
  }
  const proofs = [keys.packed(checksum), keys.inventory(checksum), keys.bundle(waveId, checksum)];
  const listed = await Promise.all(proofs.map((key) => records.list(key)));
  return proofs.some((key) => listed.flat().includes(key));
}

export async function openRelease(
  pipeline: DeployedPipeline,
  bundle: StoredBundle,
  folder: string,
): Promise<StoredRelease> {
  const bundleFile = await unpackBundle(pipeline.records.s3, bundle, folder);
  const assembly = new Assembly(path.join(folder, BundlePath.assembly));
  const plan = planOf(pipeline, readPlans(assembly.directory));
  if (plan === undefined) {
    throw new WavesError('format', `${bundle.name} has no plan for pipeline '${pipeline.name}'`);
  }
  const { home } = pipeline;
  const cli = new CdkCli(path.join(folder, BundlePath.cli));
  const env = { AWS_REGION: home.region, AWS_DEFAULT_REGION: home.region };
  return {
    release: releaseIn(folder),
    checksum: bundle.checksum,
    bundleFile,
    plan,
    assembly,
    aws: new AwsOfPipeline(home, {
      ...pipeline.aws.options,
      externalIds: assembly.externalIds,
      refusalOf: roleRefusal,
    }),
    cli: { run: (args, options) => cli.run(args, { ...options, env: { ...env, ...options.env } }) },
  };
}

/** 0.1.0 wrote a release's version down nowhere else. */
export function peekRelease(pipeline: DeployedPipeline, bundle: StoredBundle): Promise<Release> {
  return withScratch(async (folder) => {
    await unpackBundle(pipeline.records.s3, bundle, folder, (entry) => entry === BundlePath.release);
    return releaseIn(folder);
  });
}

function releaseIn(folder: string): Release {
  const text = fs.readFileSync(path.join(folder, BundlePath.release), 'utf8');
  const { revision, version } = parseVersioned<BundledRelease>(text, 'the bundle', BUNDLE_FORMAT);
  return { revision, version };
}
