import { believe, claimsOf, Witness } from '../../plan/claims';
import { WavesError } from '../../plan/errors';
import { Layout, layoutOf, PlacedStage } from '../../plan/layout';
import { ActionName, waveOf } from '../../plan/names';
import { Orphan } from '../../plan/orphans';
import { locationOf, StageRecord } from '../../plan/records';
import { HistorySources } from '../../state/history/read';
import { Lineage } from '../../state/lineage';
import { stageIdsOf } from '../../state/pipeline/layout';
import { messageOfDamage } from '../../state/store';
import { Log } from '../../system/log';
import { lastSynthesizedPlans, planOf, plansIn, synthesizedBundle } from '../bundles/artifacts';
import { DeployedPipeline } from './deployed-pipeline';

/**
 * The stages' records as far as they can be believed, and which of them belong to which stage of today.
 *
 * @param app the app's own layout, for a command that looks for orphans and so asks more of each record
 */
export async function readLineage(
  pipeline: DeployedPipeline,
  app?: Layout,
): Promise<HistorySources & { readonly unproven: readonly Orphan[] }> {
  const { records: store } = pipeline;
  const stageIds = stageIdsOf(pipeline.waves);
  const [{ records: claimed, unreadable }, stored] = await Promise.all([store.readClaims(), storedLayout(pipeline)]);
  // Only a plan tells a renamed stage from a new one, or whose a stack is. That is rare, and worth a download.
  const needsPlan = stored === undefined && (mayBeRenamed(stageIds, claimed) || isContested(claimed));
  const layout = needsPlan ? await packedLayout(pipeline).catch(() => undefined) : stored;
  const ofBundle: Witness = async (record, doubt) =>
    doubt === 'refuted' || app !== undefined ? stagesInBundleOf(pipeline, record) : [];
  const { records, doubted } = await believe(claimed, layout ?? app, [store.inventoryWitness, ofBundle]);
  // Only a layout with a memory can tell that a wave never had an environment.
  const unproven = layout?.former === undefined ? [] : doubted.filter(({ doubt }) => doubt === 'unproven');
  return { pipeline, store, unreadable, unproven, lineage: new Lineage(stageIds, records, layout) };
}

/** The pipeline's stacks and rules as its newest line has them. An older pipeline's are fetched only for a gate. */
export async function layoutWithRules(
  pipeline: DeployedPipeline,
  log: Log,
  waveId?: string,
): Promise<Layout | undefined> {
  const waves = pipeline.waves.filter(({ id }) => id === (waveId ?? id));
  const actions = waves.flatMap(({ pipelineStages }) => pipelineStages.flatMap((stage) => stage.actions ?? []));
  const stored = await storedLayout(pipeline);
  if (stored !== undefined || !actions.some(({ name }) => name === ActionName.diff)) {
    return stored;
  }
  // The latest artifact of a quiet pipeline has expired.
  const packed = await packedLayout(pipeline).catch((error: unknown) => {
    log(`warning: only this release's own gate rules are checked, and not the pipeline's: ${messageOfDamage(error)}`);
    return undefined;
  });
  // That bundle may be a hotfix, which lacks the newest line's rules.
  const { guards = {} } = (await pipeline.records.readPipeline()) ?? {};
  const waveIds = new Set([...Object.keys(guards), ...Object.keys(packed?.guards ?? {})]);
  const merged = [...waveIds].map((id) => [id, [...(guards[id] ?? []), ...(packed?.guards[id] ?? [])]] as const);
  return { format: 1, stages: packed?.stages ?? [], guards: Object.fromEntries(merged) };
}

/** After a commit has taken the pipeline back to an older version, nothing keeps this record up to date. */
async function storedLayout(pipeline: DeployedPipeline): Promise<Layout | undefined> {
  return pipeline.journalSetting === undefined ? undefined : pipeline.records.readLayout();
}

async function packedLayout(pipeline: DeployedPipeline): Promise<Layout> {
  const plan = planOf(pipeline, await lastSynthesizedPlans(pipeline));
  if (plan === undefined) {
    throw new WavesError('format', `the latest release has no plan for pipeline '${pipeline.name}'`);
  }
  return layoutOf(plan, pipeline.home);
}

function mayBeRenamed(stageIds: readonly string[], records: readonly StageRecord[]): boolean {
  const deployed = records.filter(({ deployment }) => deployment).map(({ stage }) => stage);
  return stageIds.some((id) => !deployed.includes(id)) && deployed.some((id) => !stageIds.includes(id));
}

function isContested(records: readonly StageRecord[]): boolean {
  const claims = records.flatMap((record) =>
    claimsOf(record).map((stack) => [JSON.stringify(locationOf(stack)), waveOf(record.stage)]),
  );
  const lastClaimant = new Map(claims.map(([stack, waveId]) => [stack, waveId]));
  return claims.some(([stack, waveId]) => lastClaimant.get(stack) !== waveId);
}

/** The layouts of old bundles, so that `status --watch` fetches each once. */
const fetched = new Map<string, Promise<readonly PlacedStage[]>>();

/** 0.1.0 left no list of stacks, and those of 0.2.0 expire. CodePipeline may still vouch for the bundle itself. */
async function stagesInBundleOf(
  pipeline: DeployedPipeline,
  { stage, deployment }: StageRecord,
): Promise<readonly PlacedStage[]> {
  const bundle = deployment && synthesizedBundle(await pipeline.actions(deployment.executionId).catch(() => []));
  if (bundle === undefined) {
    return [];
  }
  const { bucket, keys } = pipeline.records;
  const kept = { bucket, key: keys.bundle(waveOf(stage), bundle.checksum), zipped: false };
  const read = async () => {
    const name = `the bundle of '${stage}'`;
    const plan = planOf(pipeline, await plansIn(pipeline, { ...bundle, name, copies: [kept, ...bundle.copies] }));
    return plan === undefined ? [] : layoutOf(plan, pipeline.home).stages;
  };
  const stages = fetched.get(kept.key) ?? read().catch(() => []);
  fetched.set(kept.key, stages);
  return stages;
}
