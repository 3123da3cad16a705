// What the actions around a gate ask of the engine.
import { WavesError } from '../plan/errors';
import { entryStageName, waveOf } from '../plan/names';
import { PlannedStage } from '../plan/plan';
import { GateRecord } from '../plan/records';
import { stageDeployedBy } from '../plan/sequence';
import { changedSinceGate, sameOutput } from '../release/gate';
import { applies } from '../release/guards';
import { Accounts } from '../state/accounts';
import { isUnderWay } from '../state/pipeline/executions';
import { recordedOutputs } from '../state/references/outputs';
import { RunningAction } from './running-action';

/** Whether another execution is in the action's wave, or between the wave's gate and the wave. */
export async function isAnotherAhead({ pipeline, subject }: RunningAction): Promise<boolean> {
  const stages = (await pipeline.stages()).filter(({ name }) => name === subject || name === entryStageName(subject));
  return stages.some(({ inside, waiting }) => isUnderWay(inside?.status) || waiting.length > 0);
}

/** The outputs that the diff and the deployment both take. */
export async function outputsFromEarlierWaves(
  action: RunningAction,
  stages: readonly Pick<PlannedStage, 'stacks'>[],
): Promise<GateRecord['outputs']> {
  const bound = stages.flatMap(({ stacks }) => stacks).flatMap(({ parameters }) => Object.values(parameters));
  const references = bound
    .filter((source) => typeof source !== 'string')
    .filter(({ stage }) => waveOf(stage) !== action.subject)
    .filter((reference, index, all) => all.findIndex((other) => sameOutput(other, reference)) === index);
  const values = await Promise.all(references.map(recordedOutputs(action.records)));
  return references.flatMap((reference, index) => {
    const value = values[index];
    return value === undefined ? [] : [{ ...reference, value }];
  });
}

/** The gate that an action's execution has passed. An automatic rollback has passed none. */
export async function passedGate(action: RunningAction): Promise<GateRecord | undefined> {
  if (!action.isGated) {
    return undefined;
  }
  const { origin } = await action.request();
  const gate = await action.records.readGate(waveOf(action.subject), action.executionId);
  if (gate === undefined && action.isTracked && applies('approved', origin)) {
    throw staleDiff(action, ['the record of its diff has expired or was deleted']);
  }
  return gate;
}

/** Throws unless the wave would now change what its approver saw. A rollback in the console may have had one too. */
export async function checkGateHolds(
  action: RunningAction,
  gate: GateRecord | undefined,
  { afterSteps, accounts = new Accounts(action.aws) }: { readonly afterSteps: boolean; readonly accounts?: Accounts },
): Promise<void> {
  if (gate === undefined || !action.isTracked) {
    return;
  }
  const { plan, executionId, subject, records: store } = action;
  const stage = stageDeployedBy(subject) ?? subject;
  const changes = await changedSinceGate(gate, {
    accounts,
    plan,
    store,
    executionId,
    stage,
    afterSteps,
  });
  if (changes.length > 0) {
    throw staleDiff(action, changes);
  }
}

function staleDiff({ subject, pipeline }: RunningAction, changes: readonly string[]): WavesError {
  const waveId = waveOf(subject);
  const lines = [
    `'${subject}' was not deployed, because the approved diff of '${waveId}' is out of date:`,
    ...changes.map((change) => `  ${change}`),
    'Deploying now could undo or change something that no approver saw. To get a fresh diff and approve that:',
    `  ${pipeline.command('retry', '--wave', waveId, '--fresh-diff')}`,
  ];
  return new WavesError('gate', lines.join('\n'));
}
