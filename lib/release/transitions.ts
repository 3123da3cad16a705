import {
  CodePipelineClient,
  DisableStageTransitionCommand,
  EnableStageTransitionCommand,
  GetPipelineCommand,
  GetPipelineStateCommand,
  StageDeclaration,
  StageState,
} from '@aws-sdk/client-codepipeline';
import { isUnderWay } from '../state/pipeline/executions';
import { Freeze, freezesOn, readFreezes, sameFreeze } from '../plan/freeze';
import { gateStageName, PipelineStage, waveOf } from '../plan/names';
import { RecordStore } from '../state/store';

/** CodePipeline takes few characters here, so the operator's reason stays in the record. */
export const FREEZE_REASON = 'Frozen with cdk-waves. Run cdk-waves status to see why.';

const OWN_STAGES: readonly string[] = Object.values(PipelineStage);

/**
 * Disables the transition into each frozen wave, so that a release waits there without a build, and enables those that
 * no freeze holds any more. A transition that someone else disabled is left alone.
 */
export async function syncTransitions(client: CodePipelineClient, name: string, records: RecordStore): Promise<void> {
  let freezes = await readFreezes(records);
  for (;;) {
    await apply(client, name, freezes);
    // Another operator may have frozen or unfrozen a wave meanwhile.
    const applied = freezes;
    freezes = await readFreezes(records);
    if (freezes.length === applied.length && freezes.every((freeze, index) => sameFreeze(freeze, applied[index]))) {
      return;
    }
  }
}

async function apply(client: CodePipelineClient, name: string, freezes: readonly Freeze[]): Promise<void> {
  const [{ pipeline }, { stageStates = [] }] = await Promise.all([
    client.send(new GetPipelineCommand({ name })),
    client.send(new GetPipelineStateCommand({ name })),
  ]);
  for (const state of stageStates) {
    const { stageName = '', inboundTransitionState: transition } = state;
    const request = { pipelineName: name, stageName, transitionType: 'Inbound' } as const;
    const isOpen = transition?.enabled !== false;
    const declared = pipeline?.stages?.find((stage) => stage.name === stageName);
    if (!isFrozen(stageName, freezes)) {
      if (!isOpen && transition?.disabledReason === FREEZE_REASON) {
        await client.send(new EnableStageTransitionCommand(request));
      }
    } else if (isOpen && !mayYetRollBack(state, declared)) {
      await client.send(new DisableStageTransitionCommand({ ...request, reason: FREEZE_REASON }));
    }
  }
}

/** A gate's own stage changes nothing, and stays open. */
function isFrozen(stageName: string, freezes: readonly Freeze[]): boolean {
  const waveId = waveOf(stageName);
  return (
    !OWN_STAGES.includes(stageName) && stageName !== gateStageName(waveId) && freezesOn(waveId, freezes).length > 0
  );
}

/** AWS does not say whether a disabled transition holds a rollback. The builds hold other releases by themselves. */
function mayYetRollBack({ latestExecution }: StageState, declared: StageDeclaration | undefined): boolean {
  return declared?.onFailure?.result === 'ROLLBACK' && isUnderWay(latestExecution?.status);
}
