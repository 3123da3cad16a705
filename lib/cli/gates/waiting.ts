import { WavesError } from '../../plan/errors';
import { waveOf } from '../../plan/names';
import { StageView } from '../../state/pipeline/stages';
import { unknownName } from '../choose';

/** One execution's request for an approval. The token answers that request and no later one. */
export interface WaitingApproval {
  readonly pipelineStage: string;
  readonly name: string;
  readonly executionId: string;
  readonly token: string;
}

export interface ApprovalChoice {
  readonly wave?: string;
  readonly action?: string;
  readonly execution?: string;
}

export function waitingApprovals(stages: readonly StageView[]): WaitingApproval[] {
  return stages.flatMap(({ name: pipelineStage, inside, actions }) =>
    actions.flatMap(({ name, status, token }) => {
      const waits = status === 'InProgress' && inside?.status !== 'Cancelled' && inside?.status !== 'Stopped';
      return waits && token && inside ? { pipelineStage, name, executionId: inside.executionId, token } : [];
    }),
  );
}

/** The one waiting approval that the options mean. It never guesses between two. */
export function chooseApproval(
  stages: readonly StageView[],
  { wave, action, execution }: ApprovalChoice,
  statusCommand: string,
): WaitingApproval {
  const waves = stages.map(({ name }) => waveOf(name));
  const actions = stages.flatMap((stage) => stage.actions.map(({ name }) => name));
  if (wave !== undefined && !waves.includes(wave)) {
    throw unknownName('wave', wave, waves);
  }
  if (action !== undefined && !actions.includes(action)) {
    throw unknownName('action', action, actions);
  }
  const waiting = waitingApprovals(stages);
  const chosen = waiting.filter(
    ({ pipelineStage, name, executionId }) =>
      (wave ?? waveOf(pipelineStage)) === waveOf(pipelineStage) &&
      (action ?? name) === name &&
      (execution ?? executionId) === executionId,
  );
  const flags = ({ pipelineStage, name }: WaitingApproval) => `--wave ${waveOf(pipelineStage)} --action ${name}`;
  if (chosen.length > 1) {
    const choices = chosen.map((each) => `'${flags(each)}'`).join(' or ');
    throw new WavesError('usage', `${chosen.length} approvals are waiting; choose one with ${choices}`);
  }
  if (chosen.length === 0) {
    const others = waiting.map((each) => `'${flags(each)} --execution ${each.executionId}'`).join(' and ');
    throw new WavesError(
      'gate',
      waiting.length === 0
        ? `no approval is waiting; '${statusCommand}' shows where the pipeline stands`
        : `no such approval is waiting, only ${others}`,
    );
  }
  return chosen[0];
}
