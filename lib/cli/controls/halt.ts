// Which release `retry` is about, and what to say when that one cannot go on.
import { WavesError } from '../../plan/errors';
import { ActionName, waveOf } from '../../plan/names';
import { sameRelease } from '../../plan/records';
import { Execution, nameOfExecution } from '../../state/pipeline/executions';
import { StageView } from '../../state/pipeline/stages';
import { unknownName } from '../choose';
import { waitingApprovals } from '../gates/waiting';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';

export const CUT_OFF = 'the pipeline has been updated since it began';

/** A pipeline stage, and the execution that was last in it. */
export interface Halt {
  readonly stage: StageView;
  readonly execution: Execution;
  /** Set if the pipeline has rolled the wave back since. */
  readonly isRolledBack?: boolean;
}

/** Where several have halted, the newest release is the one that the person has just seen fail. */
export function chooseHalt(
  pipeline: DeployedPipeline,
  stages: readonly StageView[],
  executions: readonly Execution[],
  { wave, freshDiff }: { readonly wave?: string; readonly freshDiff?: boolean },
): Halt {
  const waves = stages.map(({ name }) => waveOf(name));
  if (wave !== undefined && !waves.includes(wave)) {
    throw unknownName('wave', wave, waves);
  }
  const chosen = stages.filter((_, index) => wave === undefined || waves[index] === wave);
  const halted = chosen.filter((stage) => hasHalted(stage) || (freshDiff && waitsAtGate(stage)));
  const halt = executions
    .flatMap((execution) => halted.filter((stage) => isIn(stage, execution)).map((stage) => ({ stage, execution })))
    .at(0);
  const latest = executions.find(({ rollback }) => !rollback);
  if (wave === undefined && latest !== undefined && ['Failed', 'Stopped', 'Cancelled'].includes(latest.status)) {
    // What is left to retry may be an older release, which someone stopped or rejected for a reason.
    const isOlder = halt !== undefined && executions.indexOf(halt.execution) > executions.indexOf(latest);
    if (halt === undefined || (isOlder && !waitsAtGate(halt.stage))) {
      const why =
        latest.status === 'Cancelled' ? CUT_OFF : 'it was rolled back, or it ended while it waited for a wave';
      throw cannotRetry(pipeline, latest, executions, why);
    }
  }
  const found = halt ?? (wave === undefined ? undefined : rolledBackIn(chosen, executions));
  if (found !== undefined) {
    return found;
  }
  throw new WavesError(
    'pipeline',
    `nothing has failed or was stopped${wave === undefined ? '' : ` in '${wave}'`}, so there is nothing to retry; ` +
      `'${pipeline.command('status')}' shows where the pipeline stands`,
  );
}

/** A rollback leaves its stage as succeeded. The release that failed there is the one before it. */
function rolledBackIn(stages: readonly StageView[], executions: readonly Execution[]): Halt | undefined {
  const stage = stages.find(({ inside }) => inside?.isRollback);
  const position = executions.findIndex((each) => stage !== undefined && isIn(stage, each));
  const execution = executions.slice(position + 1).find(({ rollback }) => !rollback);
  return stage && execution?.status === 'Failed' ? { stage, execution, isRolledBack: true } : undefined;
}

function isIn({ inside }: StageView, { id }: Execution): boolean {
  return inside?.executionId === id;
}

export function hasHalted({ inside }: StageView): boolean {
  return inside?.status === 'Failed' || inside?.status === 'Stopped';
}

export function waitsAtGate(stage: StageView): boolean {
  return waitingApprovals([stage]).some(({ name }) => name === ActionName.approve);
}

/** The newest release, unless it is of the same commit and the same other sources. */
export function newerThan(execution: Execution, executions: readonly Execution[]): Execution | undefined {
  const newest = executions.find(({ rollback }) => !rollback);
  return newest && sameRelease(newest, execution) ? undefined : newest;
}

/** To start an older commit again would take every wave back to it, so that is never suggested. */
export function cannotRetry(
  pipeline: DeployedPipeline,
  execution: Execution,
  executions: readonly Execution[],
  why: string,
): WavesError {
  const start = pipeline.command('start', ...(execution.revision ? ['--revision', execution.revision] : []));
  const newer = newerThan(execution, executions);
  const advice =
    newer === undefined
      ? `To release it again: ${start}`
      : `The newest is ${nameOfExecution(newer)}; see where it stands with: ${pipeline.command('status')}`;
  return new WavesError('pipeline', `${nameOfExecution(execution)} cannot be retried: ${why}. ${advice}`);
}
