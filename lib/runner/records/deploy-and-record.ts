import { messageOf } from '../../plan/errors';
import { waveOf } from '../../plan/names';
import { KnownStack, RecordedStack, sameLocation, StackMark } from '../../plan/records';
import { Assembly } from '../../assembly/assembly';
import { describeStack } from '../../state/stacks';
import { deployStage } from '../../release/deploy';
import { DeployContext, StandingStack } from '../../release/deploy/context';
import { Deployable } from '../../release/deploy/selection';
import { fingerprintOf } from '../../assembly/fingerprint';
import { keepBundle, pruneBundles } from '../../release/kept-bundles';
import { StageLedger } from './stage-ledger';

export interface RecordingContext extends Omit<DeployContext, 'recorded' | 'onEnd'> {
  readonly ledger: StageLedger;
  /** The bundle that is being deployed, to keep for a rollback. */
  readonly bundleFile?: string;
}

/** Deploys a stage, and leaves its record, its history and its bundle. Every deployment of a pipeline's stage does. */
export async function deployAndRecord(stage: Deployable, context: RecordingContext): Promise<RecordedStack[]> {
  const { ledger, log } = context;
  let locations: KnownStack[] = [];
  let marks: StackMark[] = [];
  const onStart = async (standing: readonly StandingStack[]) => {
    await context.onStart?.(standing);
    locations = standing.map(({ planned, location }) => ({ ...location, lookupRoleArn: planned.lookupRoleArn }));
    await ledger.start(locations);
  };
  const onEnd = (standing: readonly StandingStack[]) => {
    marks = standing.flatMap(({ mark }) => mark ?? []);
    return Promise.resolve();
  };

  let stacks: RecordedStack[];
  try {
    stacks = await deployStage(stage, { ...context, recorded: ledger.record.deployment?.stacks, onStart, onEnd });
  } catch (error) {
    await ledger.fail(error, marks).catch((other) => log(`The failure could not be recorded: ${messageOf(other)}`));
    throw error;
  }
  const former = ledger.record.knownStacks.filter((known) => !locations.some((stack) => sameLocation(stack, known)));
  await ledger.succeed(withFingerprints(stacks, stage, context.assembly), await deletedAmong(former, context));
  await keep(waveOf(stage.id), context);
  return stacks;
}

export function withFingerprints(
  stacks: readonly RecordedStack[],
  stage: Deployable,
  assembly: Assembly,
): RecordedStack[] {
  return stacks.map((stack) => {
    const planned = stage.stacks.find(({ id }) => id === stack.id);
    return { ...stack, fingerprint: planned && fingerprintOf(planned, assembly.stack(stack.id)) };
  });
}

/** A stack that cannot be looked at does not count: the wave may have left its environment. */
async function deletedAmong(stacks: readonly KnownStack[], { aws, log }: RecordingContext): Promise<KnownStack[]> {
  const isDeleted = async (stack: KnownStack) => {
    try {
      return (await describeStack(await aws.cloudFormation(stack, 'lookup'), stack.stackName)) === undefined;
    } catch (error) {
      log(`Cannot tell whether the former stack '${stack.stackName}' still exists: ${messageOf(error).split('\n')[0]}`);
      return false;
    }
  };
  const answers = await Promise.all(stacks.map(isDeleted));
  return stacks.filter((_stack, index) => answers[index]);
}

/** The stage is deployed by now, and failing it would roll a good release back. */
async function keep(waveId: string, { ledger, bundleFile, log }: RecordingContext): Promise<void> {
  const { records, shipment } = ledger;
  if (bundleFile === undefined || shipment.checksum === undefined) {
    return;
  }
  try {
    await keepBundle(records, waveId, bundleFile, shipment.checksum);
    await pruneBundles(records, waveId);
  } catch (error) {
    log(`warning: this release's bundle may expire with the pipeline's artifacts: ${messageOf(error)}`);
  }
}
