import { Findings } from '../../lib/plan/findings';
import { InventoryWave } from '../../lib/plan/inventory';
import { PipelineStage } from '../../lib/plan/names';
import { isRunning } from '../../lib/state/pipeline/executions';
import { hasEndedWell, positionOf, StageView } from '../../lib/state/pipeline/stages';
import { PipelineView } from '../../lib/state/pipeline/view';
import { RecordStore } from '../../lib/state/store';

/** An execution that may yet deploy before this one does. */
interface Earlier {
  readonly id: string;
  /** The index of the first pipeline stage that it has not left. */
  readonly position: number;
  /** The waves that it found to have its release already. */
  readonly unchanged: readonly string[];
}

/** What other executions have done, and may still do, to the waves. */
export class Traffic {
  constructor(
    private readonly stages: readonly StageView[],
    private readonly earlier: readonly Earlier[],
    private readonly cutOff: readonly string[],
  ) {}

  /** Why an idle stage must run: a skip might overtake an earlier execution, which would then deploy last. */
  public queueBefore(stageName: string): string | undefined {
    const index = this.stages.findIndex((stage) => stage.name === stageName);
    const ahead = this.earlier.find(({ position }) => position <= index);
    return ahead && `the earlier execution ${ahead.id} has not passed it yet`;
  }

  /** Why the look at a wave's stacks cannot be relied on. */
  public obstacleIn(wave: InventoryWave): string | undefined {
    const index = this.stages.findIndex(({ name }) => name === wave.id);
    if (index < 0) {
      return 'the pipeline does not have it yet';
    }
    const coming = this.earlier.find(({ position, unchanged }) => position <= index && !unchanged.includes(wave.id));
    if (coming !== undefined) {
      return `the earlier execution ${coming.id} may still deploy something else there`;
    }

    const { status, executionId = '' } = this.stages[index].inside ?? {};
    // An update ends the very execution that makes it. The record of the pipeline's stacks tells how that went.
    const wasUpdate = wave.id === PipelineStage.update && this.cutOff.includes(executionId);
    if (status === undefined) {
      return wave.hasChecks ? 'CodePipeline shows no earlier run in which it passed its steps or its bake' : undefined;
    }
    return hasEndedWell(this.stages[index]) || wasUpdate ? undefined : `its last run has the status ${status}`;
  }
}

export async function readTraffic(pipeline: PipelineView, ownId: string, records: RecordStore): Promise<Traffic> {
  // Listed before the state is read, so that an execution which ends in between is still counted. One that began later
  // is still behind this one, which holds the stage Synth.
  const listed = await pipeline.executions(({ length }) => length > 0);
  const running = listed.slice(listed.findIndex(({ id }) => id === ownId) + 1).filter(isRunning);
  const stages = await pipeline.stages();
  const unfinished = stages
    .slice(stages.findIndex(({ name }) => name === PipelineStage.synth) + 1)
    .flatMap(unfinishedIn);
  const ids = [...new Set([...running.map(({ id }) => id), ...unfinished])].filter((id) => id !== ownId);

  const answers = await Promise.all(ids.map((id) => pipeline.isCutOff(id)));
  const cutOff = ids.filter((_id, index) => answers[index]);
  const earlier = ids
    .filter((id) => !cutOff.includes(id))
    .map(async (id): Promise<Earlier> => {
      const findings = await records.readRecord<Findings>(records.keys.findings(id));
      return { id, position: positionOf(id, stages), unchanged: findings?.unchanged ?? [] };
    });
  return new Traffic(stages, await Promise.all(earlier), cutOff);
}

/** Those that are in a stage or wait for it, and the one that failed there, which someone may retry. */
function unfinishedIn(stage: StageView): string[] {
  return [...(stage.inside === undefined || hasEndedWell(stage) ? [] : [stage.inside.executionId]), ...stage.waiting];
}
