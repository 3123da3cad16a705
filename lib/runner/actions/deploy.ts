import * as path from 'node:path';
import { WavesError } from '../../plan/errors';
import { BUNDLE_FILE, waveOf } from '../../plan/names';
import { findOrphans } from '../../plan/orphans';
import { PlannedStage, stagesOf } from '../../plan/plan';
import { readPlans } from '../../plan/plan-files';
import { StageRecord } from '../../plan/records';
import { hasPreSteps } from '../../plan/sequence';
import { checkNotWithdrawn, hasNothingToUndo, waitForThaw } from '../pipeline/admission';
import { checkDiffHolds, outputsOf, passedGate } from '../pipeline/gate-record';
import { RunningAction } from '../running-action';
import { shipmentOf } from '../pipeline/shipment';
import { deployAndRecord } from '../records/deploy-and-record';
import { StageLedger } from '../records/stage-ledger';

/** Deploys one stage, and keeps its record. */
export async function deployAction(action: RunningAction): Promise<void> {
  const { subject, records, log } = action;
  const planned = stagesOf(action.plan).filter(({ id }) => id === subject);
  const assignment = await action.assignment(planned.at(0), planned);
  if (assignment.isDue) {
    await waitForThaw(action, subject);
  }

  const ledger = await StageLedger.open(records, subject, await shipmentOf(action), { withHistory: action.isTracked });
  if (await hasNothingToUndo(action, ledger.record, ledger.shipment.checksum)) {
    log(`'${subject}' is left as it is: the release that failed did not get here, so there is nothing to roll back.`);
  } else if (assignment.isDue) {
    await deploy(assignment.subject, ledger, action);
    await mentionOrphans(ledger.record, action);
  } else {
    await passOver(assignment.reason, ledger, action);
  }
}

async function deploy(stage: PlannedStage, ledger: StageLedger, action: RunningAction): Promise<void> {
  const { plan } = action;
  const gate = await passedGate(action);
  const afterSteps = plan.waves.some((wave) => wave.id === waveOf(stage.id) && hasPreSteps(wave));
  const onStart = async () => {
    if (action.isTracked) {
      await action.executions.checkNotReplaced(waveOf(stage.id), action.executionId);
    }
    await checkNotWithdrawn(action, ledger.record, ledger.shipment.checksum);
    await checkDiffHolds(action, gate, { afterSteps });
  };
  await deployAndRecord(stage, {
    ...action,
    ledger,
    outputs: outputsOf(gate, action),
    imagesArePublished: plan.pipeline?.publishesImages,
    bundleFile: action.isTracked ? path.resolve(process.env.CODEBUILD_SRC_DIR ?? '.', BUNDLE_FILE) : undefined,
    onStart,
  });
}

async function passOver(reason: string, ledger: StageLedger, action: RunningAction): Promise<void> {
  const { passedOver, knownStacks } = ledger.record;
  // A deployment takes `passedOver` away as it starts, so the release that failed has reached this stage.
  if (passedOver === undefined && knownStacks.length > 0 && (await action.isRollback())) {
    throw new WavesError(
      'deployment',
      `stage '${action.subject}' was not rolled back: the wave's last good release passes it over (${reason}). ` +
        `To take it back to the release that it had:\n  ${action.command('rollback', '--stage', action.subject)}`,
    );
  }
  await ledger.passOver(reason);
}

async function mentionOrphans(record: StageRecord, action: RunningAction): Promise<void> {
  const hasFormerStacks = record.knownStacks.length > (record.deployment?.stacks.length ?? 0);
  // An older line lacks the stacks that came after it, and those are no orphans.
  if (!hasFormerStacks || (await action.reach()).isHotfix) {
    return;
  }
  const orphans = findOrphans(readPlans(action.assembly.directory), [record], await action.aws.caller());
  for (const { stackName, account, region } of orphans) {
    action.log(
      `Orphan: the app no longer has stack '${stackName}' in ${account}/${region}. It was left as it is. ` +
        "'cdk-waves orphans' lists such stacks, and 'cdk-waves destroy --orphans' deletes them.",
    );
  }
}
