// What a diff needs to know beyond the templates: the steps, the commits, and how the stacks came to be as they are.
import { DiffInput } from '../diff';
import { compareSteps, StepSides } from '../diff/compare/compare-steps';
import { Risk } from '../diff/report';
import { groupBy } from '../diff/values';
import { BroughtCommits } from '../plan/commits';
import { messageOf } from '../plan/errors';
import { layoutOf } from '../plan/layout';
import { PipelineStage, waveOf } from '../plan/names';
import { Plan, PlannedStage, stagesOf } from '../plan/plan';
import { asCompared, isByPipeline, Release, StageRecord } from '../plan/records';
import { stepsAround } from '../plan/step-content';
import { Accounts } from '../state/accounts';
import { Ancestry } from '../state/commits/ancestry';
import { readAncestry, withAuthors } from '../state/commits/read';
import { Journal } from '../state/journal';
import { Lineage } from '../state/lineage';
import { DIRTY } from '../state/pipeline/executions';
import { inTurns } from '../state/store';
import { Aws } from '../system/sessions';
import { overwrittenDrift } from './overwritten-drift';
import { lackedHotfix, lastDeployedByHand, releaseBeneath, StandingRelease } from './undoing';
import { Owner, withRecords, World } from './world';

const DRIFT_CHECK_MS = 5 * 60_000;
const EARLIER_DEPLOYMENTS = 20;

export interface Arriving {
  readonly plan: Plan;
  readonly stages: readonly Pick<PlannedStage, 'id' | 'stacks' | 'ephemeral'>[];
  /** Absent for a checkout, whose commits the pipeline does not know. */
  readonly release?: Release;
  /** Whether the route leaves out the wave's own steps. */
  readonly isStagesOnly?: boolean;
}

export type Background = Required<Pick<DiffInput, 'steps' | 'commits' | 'notes' | 'undoing'>>;

/** The records of the stages, by the ids that they have now. A stage that no release has reached has none. */
type Records = ReadonlyMap<string, StageRecord | undefined>;

/** Without a pipeline's records, only drift can be seen. */
export async function backgroundOf(arriving: Arriving, world: World): Promise<Background> {
  const { plan, stages, release } = arriving;
  const { owner, aws, clock } = world;
  const records = owner && (await withRecords(owner, () => readRecords(arriving, owner, aws)));
  const steps = records ? stepSidesOf(arriving, records) : { sides: [], notes: [] };
  const past = owner && records && release ? await readPast(stages, release, records, owner) : undefined;

  const accounts = new Accounts(aws);
  const check = { accounts, clock, deadline: clock.now() + DRIFT_CHECK_MS, ignore: plan.pipeline?.ignoredDrift };
  const undoing: Background['undoing'] = async (stack, { operation, changes }) => {
    if (stages.some(({ id, ephemeral }) => id === stack.stage && ephemeral)) {
      // Nothing stands there that the release could undo.
      return { risks: [], notes: [] };
    }
    const standing = past?.standing.get(stack.stage);
    const hotfix = standing && release && lackedHotfix(standing, release, past?.ancestry);
    if (operation === 'delete') {
      return { risks: risksOf(hotfix), notes: [] };
    }
    const planned = stages.flatMap(({ stacks }) => stacks).filter(({ id }) => id === stack.id)[0];
    const location = { stackName: planned.stackName, ...(await aws.environmentOf(planned)) };
    const record = records?.get(stack.stage);
    // Every pipeline was deployed by hand once, so its own stack counts only from its first record.
    const hasPast = records !== undefined && (record?.deployment !== undefined || stack.stage !== PipelineStage.update);
    const byHand = hasPast ? lastDeployedByHand(location, await accounts.snapshot(planned), record) : undefined;
    const drift = await overwrittenDrift(planned, changes, check);
    return { risks: [...risksOf(byHand), ...risksOf(hotfix), ...drift.risks], notes: drift.notes };
  };
  const notes = [...steps.notes, ...(past?.notes ?? [])];
  return { steps: steps.sides.flatMap(compareSteps), commits: past?.commits ?? [], notes, undoing };
}

/** The steps alone, for `cdk-waves diff`, whose stacks are worth showing without them. */
export async function changedSteps(
  arriving: Arriving,
  owner: Pick<Owner, 'store' | 'rights'>,
  aws: Aws,
): Promise<Pick<Background, 'steps' | 'notes'>> {
  try {
    const { sides, notes } = stepSidesOf(arriving, await readRecords(arriving, owner, aws));
    return { steps: sides.flatMap(compareSteps), notes };
  } catch (error) {
    return { steps: [], notes: [`The steps were not compared: ${messageOf(error)}`] };
  }
}

function risksOf(message: string | undefined): Risk[] {
  return message === undefined ? [] : [{ kind: 'undoing', name: 'the stack', message }];
}

/** Those of the whole wave, since any of its stages may know the wave's own steps. */
async function readRecords(
  { plan, stages }: Arriving,
  { store, rights }: Pick<Owner, 'store' | 'rights'>,
  aws: Aws,
): Promise<Records> {
  const waveIds = stages.map(({ id }) => waveOf(id));
  const planned = stagesOf(plan).map(({ id }) => id);
  const ids = [...new Set([...stages.map(({ id }) => id), ...planned.filter((id) => waveIds.includes(waveOf(id)))])];
  if (rights !== 'journal' && ids.includes(PipelineStage.update)) {
    // The role of an older pipeline may not read the record of its own stacks.
    return new Map();
  }
  const own = await inTurns(ids, async (id) => asCompared(await store.readStage(id)));
  if (own.every((record) => record?.deployment) || waveIds.includes(PipelineStage.update)) {
    return new Map(ids.map((id, index) => [id, own[index]]));
  }
  const layout = layoutOf(plan, await aws.environmentOf(plan.pipeline?.stack ?? {}));
  // Without the former ids, a stack counts as deployed by hand and its steps as new, so the gate only asks more.
  const all = await store.readStages().catch(() => ({ records: own.filter((record) => record !== undefined) }));
  const lineage = new Lineage(planned, all.records, layout);
  return new Map(ids.map((id) => [id, asCompared(lineage.standingIn(id))]));
}

function stepSidesOf({ plan, stages, isStagesOnly }: Arriving, records: Records) {
  const deploymentOf = (id: string) => records.get(id)?.deployment;
  const ofStages = stages.map(({ id }) => ({
    owner: id,
    before: deploymentOf(id) ? deploymentOf(id)?.steps?.ofStage : [],
    after: stepsAround(plan, id).ofStage,
  }));
  const ofWaves = groupBy(isStagesOnly ? [] : stages, ({ id }) => waveOf(id)).map(([{ id }]) => {
    const owner = waveOf(id);
    const deployed = [...records].flatMap(([stage, record]) =>
      waveOf(stage) === owner && record?.deployment ? record : [],
    );
    // A stage that has moved here remembers another wave's steps.
    const native = deployed.filter(({ stage }) => waveOf(stage) === owner);
    const deployments = (native.length > 0 ? native : deployed).flatMap(({ deployment }) => deployment ?? []);
    const known = deployments.filter(({ steps }) => steps?.ofWave).sort((a, b) => b.time.localeCompare(a.time));
    return {
      owner,
      before: deployments.length > 0 ? known.at(0)?.steps?.ofWave : [],
      after: stepsAround(plan, id).ofWave,
    };
  });
  const all = [...ofWaves, ...ofStages];
  const unknown = all.filter(({ before, after }) => before === undefined && after.length > 0).map(({ owner }) => owner);
  const note = `The steps of ${unknown.join(', ')} were not compared: an older cdk-wave-pipeline did not record them.`;
  return {
    sides: all.flatMap(({ before, ...side }): StepSides[] => (before ? [{ before, ...side }] : [])),
    notes: unknown.length > 0 ? [note] : [],
  };
}

interface Past {
  readonly standing: ReadonlyMap<string, StandingRelease>;
  readonly ancestry?: Ancestry;
  readonly commits?: readonly BroughtCommits[];
  readonly notes?: readonly string[];
}

/** A failure is thrown, since a gate that cannot tell whether a hotfix stands there must not open itself. */
async function readPast(stages: Arriving['stages'], release: Release, records: Records, owner: Owner): Promise<Past> {
  const deployments = stages.flatMap(({ id }) => {
    const deployment = records.get(id)?.deployment;
    return deployment ? [{ id, deployment }] : [];
  });
  if (owner.rights !== 'journal' || deployments.length === 0) {
    return { standing: new Map(deployments.map(({ id, deployment }) => [id, deployment])) };
  }
  const journal = new Journal(owner.store);
  const [skip] = (await journal.deployments(waveOf(stages[0].id), 1)).entries;
  const earlierIn = async (id: string) =>
    (await journal.deployments(records.get(id)?.stage ?? id, EARLIER_DEPLOYMENTS)).entries;
  const places = await inTurns(deployments, async ({ id, deployment }) => {
    const stands: StandingRelease = skip?.stages?.includes(id) && skip.time > deployment.time ? skip : deployment;
    return { id, stands, released: isByPipeline(stands) ? stands : releaseBeneath(stands, await earlierIn(id)) };
  });
  const standing = new Map(places.map(({ id, released }) => [id, released]));
  const commitOf = ({ revision }: Release) => revision.replace(DIRTY, '');
  const revisions = places.flatMap(({ stands, released }) => [stands, released]).map(commitOf);
  const ancestry = await readAncestry(owner, [release.revision, ...revisions]);

  /** A fix from a checkout or a branch may have no place among the commits, but the release before it has. */
  const startIn = async ({ id, stands }: (typeof places)[number]) => {
    const earlier = ancestry.isPlaced(commitOf(stands)) ? [] : await earlierIn(id);
    const placed = earlier.find((entry) => entry.outcome === 'succeeded' && ancestry.isPlaced(commitOf(entry)));
    return { id, from: commitOf(placed ?? stands) };
  };
  try {
    const groups = groupBy(await inTurns(places, startIn), ({ from }) => from);
    const commits = await inTurns(groups, (alike) => {
      const brought = { stages: alike.map(({ id }) => id), ...ancestry.between(alike[0].from, release.revision) };
      return withAuthors(brought, ancestry, owner.pipeline);
    });
    return { standing, ancestry, commits: commits.filter(({ from, to }) => from !== to) };
  } catch (error) {
    return { standing, ancestry, notes: [`The commits could not be listed: ${messageOf(error)}`] };
  }
}
