import { waveOf } from '../../plan/names';
import { Plan } from '../../plan/plan';
import { StackLocation, StageRecord } from '../../plan/records';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { layoutOf } from '../../plan/layout';
import { Lineage } from '../../state/lineage';
import { stageIdsOf } from '../../state/pipeline/layout';

export interface OutlinedStage {
  readonly id: string;
  readonly inPipeline: boolean;
  /** Its own record, or the one under which its stacks were last deployed. */
  readonly record?: StageRecord;
  readonly stacks: readonly StackLocation[];
}

export interface Outline {
  readonly id: string;
  readonly stages: readonly OutlinedStage[];
}

/** The waves and stages of the deployed pipeline, then those that only the checkout has. */
export function outlineOf(
  { waves, home }: DeployedPipeline,
  known: Pick<Lineage, 'records' | 'layout'> | undefined,
  checkout: Plan | undefined,
): Outline[] {
  const deployed = stageIdsOf(waves);
  const own = checkout ? layoutOf(checkout, home).stages : [];
  const waveIds = new Set([...waves, ...(checkout?.waves ?? [])].map(({ id }) => id));
  const stageIds = [...new Set([...deployed, ...own.map(({ id }) => id)])];
  const layout = { ...known?.layout, stages: [...own, ...(known?.layout?.stages ?? [])] };
  const lineageOf = (ids: readonly string[]) => new Lineage(ids, known?.records ?? [], layout);

  const outlined = (id: string): OutlinedStage => {
    const inPipeline = deployed.includes(id);
    // A stage that only the checkout has may be a new name for one of the pipeline's.
    const lineage = lineageOf(inPipeline ? deployed : [id]);
    const record = lineage.standingIn(id);
    const stacks = record?.deployment?.stacks ?? lineage.plannedFor(id) ?? record?.knownStacks ?? [];
    return { id, inPipeline, record, stacks };
  };
  return [...waveIds].map((id) => ({ id, stages: stageIds.filter((stage) => waveOf(stage) === id).map(outlined) }));
}
