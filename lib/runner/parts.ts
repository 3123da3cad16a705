// What the actions of a stage that deploys in parts ask of the engine.
import { BuildVariable, waveOf } from '../plan/names';
import { PlannedStage } from '../plan/plan';
import { lastAttemptOf, RecordedStack } from '../plan/records';
import { partName, stacksUpTo } from '../plan/sequence';
import { applies } from '../release/guards';
import { changedSinceEarlierParts, Part, partsReplaced } from '../release/parts';
import { replacedIn } from '../release/tested';
import { Accounts } from '../state/accounts';
import { OutputReader, recordedOutputs } from '../state/references/outputs';
import { RunningAction } from './running-action';

/** For a deployment. Throws unless the steps before it ran against this release's stacks, untouched. */
export async function checkEarlierParts(action: RunningAction, part: Part | undefined): Promise<void> {
  if (part === undefined || part.earlier.length === 0 || !(await mustFollow(action, part.stageId))) {
    return;
  }
  const record = await action.records.readStage(part.stageId);
  const changes = await changedSinceEarlierParts(part, record, action.executionId, new Accounts(action.aws, 'deploy'));
  if (changes.length > 0) {
    throw replaced(action, changes);
  }
}

/**
 * For a step after a part. The stage's record still has the outputs of the release before, so these come from the part.
 * Throws if another release has been there since.
 */
export async function outputsAfterPart(
  action: RunningAction,
  stage: PlannedStage,
  part: number,
): Promise<OutputReader> {
  const record = await action.records.readStage(stage.id);
  const attempt = record && lastAttemptOf(record);
  const isOwn = attempt?.checksum === process.env[BuildVariable.checksum];
  const deployed: readonly RecordedStack[] = (isOwn && attempt?.parts) || [];
  const isLacking = stacksUpTo(stage, part).some((stack) => !deployed.some(({ id }) => id === stack.id));
  if (isLacking && applies('tested', (await action.request()).origin)) {
    const changes = isOwn ? ['they have not deployed yet'] : replacedIn(stage.id, record, action.executionId);
    throw replaced(action, changes);
  }
  const recorded = recordedOutputs(action.records);
  return async (reference) => {
    const stack = deployed.find(({ id }) => id === reference.stack);
    return stack === undefined ? recorded(reference) : stack.outputs[reference.output];
  };
}

/** A hotfix may come from a line that has parts, in a pipeline that has none. It then deploys the stage at once. */
async function mustFollow(action: RunningAction, stageId: string): Promise<boolean> {
  if (!applies('tested', (await action.request()).origin)) {
    return false;
  }
  if (!(await action.reach()).isHotfix) {
    return true;
  }
  const actions = await action.pipeline.actions(action.executionId);
  return actions.some(({ actionName }) => actionName === partName(stageId, 0));
}

function replaced({ subject, pipeline }: RunningAction, changes: readonly string[]): Error {
  return partsReplaced(subject, changes, pipeline.command('retry', '--wave', waveOf(subject), '--all'));
}
