import { locationsOf } from '../../plan/layout';
import { PipelineStage, waveOf } from '../../plan/names';
import { PlannedStage } from '../../plan/plan';
import { Deployment, isByPipeline, overlap, StageRecord } from '../../plan/records';
import { Journal } from '../../state/journal';
import { inputsOf } from '../../state/pipeline/executions';
import { inTurns } from '../../state/store';
import { LoadedApp } from '../app';
import { reasonOf } from '../environments/access';
import { permissionError } from '../permissions';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { enterHome } from '../pipeline/home';

/** What the releases that stand in some stages were made from, besides their commit. */
export interface Standing {
  /** By the stage's id. It lacks a stage that nothing is known to stand in. */
  readonly inputs: ReadonlyMap<string, Readonly<Record<string, string | undefined>>>;
  /** Why the pipeline's records cannot be read. */
  readonly unreadable?: string;
}

export async function readStanding(app: LoadedApp, stages: readonly PlannedStage[]): Promise<Standing> {
  const { aws, plan } = app;
  if (plan.pipeline === undefined) {
    return { inputs: new Map() };
  }
  await aws.caller();
  try {
    const pipeline = await DeployedPipeline.find(aws, plan.pipeline.name, await enterHome(app));
    if (pipeline === undefined) {
      return { inputs: new Map() };
    }
    const { records, unreadable } = await pipeline.records.readStages();
    const damaged = stages.find(({ id }) => unreadable.has(id));
    if (damaged !== undefined) {
      throw new Error(unreadable.get(damaged.id));
    }
    const entries = await inTurns(stages, async (stage) => {
      const deployment = deploymentIn(stage, records, pipeline);
      return deployment ? [[stage.id, await inputsIn(stage.id, deployment, pipeline)] as const] : [];
    });
    return { inputs: new Map(entries.flat()) };
  } catch (error) {
    return { inputs: new Map(), unreadable: reasonOf(permissionError(error) ?? error) };
  }
}

/** By its stacks, since the checkout may have another id for the stage. */
function deploymentIn(
  { id, stacks }: PlannedStage,
  records: readonly StageRecord[],
  { home }: DeployedPipeline,
): Deployment | undefined {
  const locations = locationsOf(stacks, home);
  return records
    .filter(({ stage, deployment }) => stage === id || overlap(deployment?.stacks ?? [], locations))
    .flatMap(({ deployment }) => deployment ?? [])
    .sort((a, b) => b.time.localeCompare(a.time))
    .at(0);
}

async function inputsIn(stageId: string, deployment: Deployment, pipeline: DeployedPipeline) {
  // A later release that found nothing to change there stands there too.
  const skip = (await new Journal(pipeline.records).deployments(waveOf(stageId), 1)).entries.at(0);
  const release = skip?.stages?.includes(stageId) && skip.time > deployment.time ? skip : deployment;
  // The records of 0.2.0 and before do not say, but CodePipeline may still know.
  const isOlder = release.inputs === undefined && isByPipeline(release);
  const execution = isOlder ? await pipeline.describe(release.executionId).catch(() => undefined) : undefined;
  const ownSource = release.origin === 'manual' ? {} : { [PipelineStage.source]: release.revision };
  return { ...ownSource, ...(execution && inputsOf(execution)), ...release.inputs };
}
