import { freezesOn } from '../plan/freeze';
import { locationsOf } from '../plan/layout';
import { BuildVariable, waveOf } from '../plan/names';
import { PlannedStage } from '../plan/plan';
import { roundsOf, taskName } from '../plan/sequence';
import { checkNotWithdrawn, checkStillWanted, ExecutionEnded } from '../release/execution';
import { passFreezes } from '../release/freeze';
import { Writer } from '../release/world';
import { readFreezesWithStacks } from '../state/freezes';
import { PipelineView } from '../state/pipeline/view';
import { inTurns } from '../state/store';
import { timeOn } from '../system/clock';
import { IMPATIENT, isOutOfReach } from './closed-vpc';
import { RunningAction } from './running-action';

/** Returns once a step of these stages may start: its release is still wanted, and no freeze holds them. */
export async function admitStep(action: RunningAction, name: string, stages: readonly PlannedStage[]): Promise<void> {
  const { owner, records } = action;
  if (owner.rights === 'records') {
    return;
  }
  // A build may have been queued for long.
  if (await reachesCodePipeline(action)) {
    await checkStillWanted(await writerOf(action, name), waveOf(action.subject), owner, false);
  }
  for (const record of await inTurns(stages, ({ id }) => records.readStage(id))) {
    if (record?.withdrawn?.includes(process.env[BuildVariable.checksum] ?? '')) {
      await checkNotWithdrawn(await action.request(), record, owner);
    }
  }
  await waitOutFreezes(action, name, stages);
}

/** An `ActionStep` runs none of our code. So the action before it does not end while a freeze holds that step. */
export async function admitNextActions(action: RunningAction): Promise<void> {
  const { plan, subject, owner } = action;
  const wave = plan.waves.find(({ id }) => id === waveOf(subject));
  const rounds = wave === undefined ? [] : roundsOf(wave);
  const position = rounds.findIndex((round) => round.some((task) => taskName(task) === subject));
  const next = position < 0 ? [] : (rounds.at(position + 1) ?? []);
  const foreign = next.filter((task) => task.kind === 'step' && !task.step.shell && !task.step.isApproval);
  if (foreign.length === 0 || owner.rights !== 'journal') {
    return;
  }
  const stages = foreign.flatMap(({ stage }) => stage ?? wave?.stages ?? []);
  await waitOutFreezes(action, subject, stages).catch((error: unknown) => {
    // Its own work is done, and an execution that has ended starts nothing.
    if (!(error instanceof ExecutionEnded)) {
      throw error;
    }
  });
}

/** CodePipeline is asked only if there is a freeze, since a step in a closed VPC may not reach it. */
async function waitOutFreezes(action: RunningAction, name: string, stages: readonly PlannedStage[]): Promise<void> {
  const freezes = await readFreezesWithStacks(action.records);
  if (freezes.length === 0) {
    return;
  }
  const planned = stages.flatMap(({ stacks }) => stacks);
  const stacks = locationsOf(planned, await action.aws.environmentOf(action.plan.pipeline?.stack ?? {}));
  const waveId = waveOf(action.subject);
  if (freezesOn(waveId, stacks, freezes).length > 0) {
    await passFreezes({ waveId, name, stacks }, await writerOf(action, name), action);
  }
}

async function writerOf(action: RunningAction, name: string): Promise<Writer> {
  const { origin: route, executionId } = await action.request();
  return { route, executionId, action: name, asked: timeOn(action.clock) };
}

function reachesCodePipeline({ aws, region, pipelineName, executionId }: RunningAction): Promise<boolean> {
  const config = { ...aws.own(region), ...IMPATIENT, maxAttempts: 1 };
  return new PipelineView(config, pipelineName).describe(executionId).then(
    () => true,
    (error: unknown) => !isOutOfReach(error),
  );
}
