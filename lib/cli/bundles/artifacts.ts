import * as path from 'node:path';
import { ActionExecutionDetail } from '@aws-sdk/client-codepipeline';
import { WavesError } from '../../plan/errors';
import { ActionName, BundlePath, ExportedVariable, PipelineStage } from '../../plan/names';
import { Plan } from '../../plan/plan';
import { PLAN_DIRECTORY, readPlans } from '../../plan/plan-files';
import { withScratch } from '../../system/scratch';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { StoredBundle, unpackBundle } from './unpack';

/** The bundle that an execution's Synth packed, by CodePipeline's account, which no right on the bucket can change. */
export function synthesizedBundle(actions: readonly ActionExecutionDetail[]): Omit<StoredBundle, 'name'> | undefined {
  const synth = actions.find(
    ({ stageName, actionName, status }) =>
      stageName === PipelineStage.synth && actionName === ActionName.synth && status === 'Succeeded',
  );
  const checksum = synth?.output?.outputVariables?.[ExportedVariable.checksum];
  const copies = (synth?.output?.outputArtifacts ?? []).flatMap(({ s3location: { bucket, key } = {} }) =>
    bucket && key ? { bucket, key, zipped: true } : [],
  );
  return checksum === undefined ? undefined : { checksum, copies };
}

/** The plans of the app as the pipeline last synthesized it. They stand in for a checkout. */
export async function lastSynthesizedPlans(pipeline: DeployedPipeline): Promise<Plan[]> {
  const bundle = synthesizedBundle(await pipeline.recentAttempts((listed) => synthesizedBundle(listed) !== undefined));
  if (bundle === undefined) {
    throw new WavesError('format', 'the pipeline has no bundle of a recent release');
  }
  return plansIn(pipeline, { ...bundle, name: "the latest release's bundle" });
}

export function plansIn(pipeline: DeployedPipeline, bundle: StoredBundle): Promise<Plan[]> {
  return withScratch(async (folder) => {
    const isPlan = (entry: string) => entry.startsWith(`${BundlePath.assembly}/${PLAN_DIRECTORY}/`);
    await unpackBundle(pipeline.records.s3, bundle, folder, isPlan);
    return readPlans(path.join(folder, BundlePath.assembly));
  });
}

/** The plan of this pipeline, among those of its app. */
export function planOf({ name, home }: DeployedPipeline, plans: readonly Plan[]): Plan | undefined {
  return plans.find(({ pipeline }) => {
    const { account = home.account, region = home.region } = pipeline?.stack ?? {};
    return pipeline?.name === name && account === home.account && region === home.region;
  });
}
