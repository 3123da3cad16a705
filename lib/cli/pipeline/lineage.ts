import { WavesError } from '../../plan/errors';
import { Layout, layoutOf } from '../../plan/layout';
import { ActionName } from '../../plan/names';
import { StageRecord } from '../../plan/records';
import { HistorySources } from '../../state/history/read';
import { Lineage } from '../../state/lineage';
import { stageIdsOf } from '../../state/pipeline/layout';
import { messageOfDamage } from '../../state/store';
import { Log } from '../../system/log';
import { lastSynthesizedPlans, planOf } from '../bundles/artifacts';
import { DeployedPipeline } from './deployed-pipeline';

/** The stages' records, and which of them belong to which stage of today. */
export async function readLineage(pipeline: DeployedPipeline): Promise<HistorySources> {
  const { records: store } = pipeline;
  const stageIds = stageIdsOf(pipeline.waves);
  const [{ records, unreadable }, stored] = await Promise.all([store.readStages(), storedLayout(pipeline)]);
  // Only a plan tells a renamed stage from a new one beside a removed one. That is rare, and worth a download.
  const needsPlan = stored === undefined && mayBeRenamed(stageIds, records);
  const layout = needsPlan ? await packedLayout(pipeline).catch(() => undefined) : stored;
  return { pipeline, store, unreadable, lineage: new Lineage(stageIds, records, layout) };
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
