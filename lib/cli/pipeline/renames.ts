import { Plan } from '../../plan/plan';
import { sameLocation, StackLocation, StageRecord } from '../../plan/records';
import { lastSynthesizedPlans, planOf } from '../bundles/artifacts';
import { DeployedPipeline } from './deployed-pipeline';
import { DeployedWave } from '../../state/pipeline/layout';

/** Only a plan tells a renamed stage from a new one beside a removed one. That is rare, and worth a download. */
export async function planIfRenamed(
  pipeline: DeployedPipeline,
  records: readonly StageRecord[],
): Promise<Plan | undefined> {
  const inPipeline = pipeline.waves.flatMap(({ stages }) => stages.map(({ id }) => id));
  const deployed = records.filter(({ deployment }) => deployment).map(({ stage }) => stage);
  const mayBeRenamed =
    inPipeline.some((id) => !deployed.includes(id)) && deployed.some((id) => !inPipeline.includes(id));
  return mayBeRenamed ? planOf(pipeline, await lastSynthesizedPlans(pipeline).catch(() => [])) : undefined;
}

/**
 * The records that a stage has under names which the pipeline no longer has, the newest first. A renamed wave or stage
 * keeps its stacks, and starts a new record.
 */
export function formerRecords(
  stageId: string,
  stacks: readonly StackLocation[] | undefined,
  records: readonly StageRecord[],
  { waves }: { readonly waves: readonly DeployedWave[] },
): StageRecord[] {
  const inPipeline = waves.flatMap(({ stages }) => stages.map(({ id }) => id));
  const gone = records.filter(({ stage }) => stage !== stageId && !inPipeline.includes(stage));
  return holdersOf(stacks ?? [], gone);
}

/** The records whose last deployment has one of the stacks, the newest first. */
export function holdersOf(stacks: readonly StackLocation[], records: readonly StageRecord[]): StageRecord[] {
  const timeOf = ({ deployment }: StageRecord) => Date.parse(deployment?.time ?? '');
  return records
    .filter(({ deployment }) => deployment?.stacks.some((held) => stacks.some((stack) => sameLocation(stack, held))))
    .sort((a, b) => timeOf(b) - timeOf(a));
}
