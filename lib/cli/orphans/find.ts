import { Placements } from '../../plan/claims';
import { waveOf } from '../../plan/names';
import { deleteCommand, findOrphans, Orphan, unprotectCommand } from '../../plan/orphans';
import { Plan } from '../../plan/plan';
import { overlap, sameLocation, StackLocation, StageRecord } from '../../plan/records';
import { Accounts } from '../../state/accounts';
import { Lineage } from '../../state/lineage';
import { layoutOf } from '../../plan/layout';
import { readLineage } from '../pipeline/lineage';
import { planOf } from '../bundles/artifacts';
import { chooseWaves, unknownNameUnguessed } from '../choose';
import { NarrowOptions } from '../command';
import { reasonOf } from '../environments/access';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { inParallel } from '../terminal/progress';
import { stagesNotYetDropped } from './dropped-stages';

export const STILL_LIVE =
  'the release that is deployed in its stage still has it: ' +
  'check that your checkout is up to date, and that the removal has reached the stage';

const UNPROVEN =
  "only its wave's own record says that the pipeline deployed it: check that it did, and delete it by hand";

/** One entry of `orphans --json`. */
export interface FoundOrphan extends StackLocation {
  readonly stage: string;
  /** Absent when the stack could not be read, and so may be deleted already. */
  readonly status?: string;
  /** To be run in this order, with credentials of the stack's account. With others they do nothing. */
  readonly commands: readonly string[];
  readonly notes: readonly string[];
}

/** A stack that the records know and the app does not. */
export interface Candidate extends Orphan {
  /** Whether the release that stands in one of the pipeline's stages has it. */
  readonly isLive: boolean;
  /** Why that cannot be told, with the way out. */
  readonly doubt?: string;
  /** CloudFormation's id for what the pipeline deployed, where the records have it. */
  readonly stackId?: string;
}

/** In an order in which they can be deleted. `plans` are all of the app's. */
export async function candidatesOf(
  pipeline: DeployedPipeline,
  plans: readonly Plan[],
  narrow: NarrowOptions,
): Promise<Candidate[]> {
  const plan = planOf(pipeline, plans);
  const own = plan && layoutOf(plan, pipeline.home);
  const { lineage: known, unreadable, unproven } = await readLineage(pipeline, own);
  const { records, stageIds } = known;
  const stages = [...(known.layout?.stages ?? []), ...(own?.stages ?? [])];
  const isUnproven = (orphan: Orphan) =>
    unproven.some((each) => each.stage === orphan.stage && sameLocation(each, orphan));
  const lineage = new Lineage(stageIds, records, { stages });
  const deployed = records.flatMap(({ deployment }) => deployment?.stacks ?? []);
  const lingering = (await stagesNotYetDropped(pipeline, known)).flatMap(({ deployment }) => deployment?.stacks ?? []);
  const isInUse = (orphan: Orphan) => lineage.isInUse(orphan) || overlap([orphan], lingering);
  // A record that cannot be read may be the one that has the stack, unless Synth gave that to other waves alone.
  const placements = new Placements(known.layout);
  const damageAround = (orphan: Orphan) =>
    stageIds.filter((id) => placements.doubtOf(id, orphan) !== 'refuted').flatMap((id) => unreadable.get(id) ?? []);
  return findOrphans(plans, chooseRecords(records, plan?.waves ?? [], narrow), pipeline.home)
    .reverse()
    .map((orphan) => {
      const [damage] = damageAround(orphan);
      const doubt = damage ? `it may be in use, and ${damage}` : isUnproven(orphan) ? UNPROVEN : undefined;
      const stackId = deployed.find((stack) => sameLocation(stack, orphan))?.mark?.stackId;
      return { ...orphan, isLive: doubt !== undefined || isInUse(orphan), doubt, stackId };
    });
}

/** The orphans that CloudFormation still has or cannot be asked about, in an order in which they can be deleted. */
export async function standingOrphans(
  pipeline: DeployedPipeline,
  plans: readonly Plan[],
  narrow: NarrowOptions,
  host: Host,
): Promise<FoundOrphan[]> {
  const candidates = await candidatesOf(pipeline, plans, narrow);
  if (candidates.length === 0) {
    return [];
  }
  const accounts = new Accounts(pipeline.aws);
  const found = await inParallel(candidates, host, 'Looking for', 'stack', (orphan) => lookFor(orphan, accounts));
  return found.filter((orphan) => orphan !== undefined);
}

/** In the order of the plan, and then those of the stages that it no longer has. */
function chooseRecords(records: readonly StageRecord[], planned: Plan['waves'], narrow: NarrowOptions): StageRecord[] {
  const plannedStages = planned.flatMap(({ stages }) => stages.map(({ id }) => id));
  const stageIds = [...new Set([...plannedStages, ...records.map(({ stage }) => stage)])];
  const waves = [...new Set([...planned.map(({ id }) => id), ...stageIds.map(waveOf)])].map((id) => ({
    id,
    stages: stageIds.filter((stage) => waveOf(stage) === id).map((stage) => ({ id: stage })),
  }));
  const chosen = chooseWaves({ waves }, narrow, unknownNameUnguessed).flatMap(({ stages }) => stages);
  return chosen.flatMap(({ id }) => records.filter(({ stage }) => stage === id));
}

/** Nothing when the stack is deleted, also if someone has since made another of its name. */
async function lookFor(orphan: Candidate, accounts: Accounts): Promise<FoundOrphan | undefined> {
  const { stackName, account, region, stage, stackId } = orphan;
  const entry = { stackName, account, region, stage };
  const notes = orphan.isLive ? [orphan.doubt ?? STILL_LIVE] : [];
  try {
    const stack = await accounts.stack(orphan);
    if (stack === undefined || (stackId !== undefined && stack.StackId !== stackId)) {
      return undefined;
    }
    const isProtected = stack.EnableTerminationProtection;
    return {
      ...entry,
      status: stack.StackStatus,
      commands: [
        ...(isProtected ? [unprotectCommand(orphan, stack.StackId)] : []),
        deleteCommand(orphan, stack.StackId),
      ],
      notes: [...notes, ...(isProtected ? ['it has termination protection'] : [])],
    };
  } catch (error) {
    const unread = `it could not be read, and may be deleted already: ${reasonOf(error)}`;
    return { ...entry, commands: [deleteCommand(orphan, stackId)], notes: [...notes, unread] };
  }
}
