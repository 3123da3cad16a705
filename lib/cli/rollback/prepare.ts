import * as fs from 'node:fs';
import * as path from 'node:path';
import { WavesError } from '../../plan/errors';
import { waveOf } from '../../plan/names';
import { OutputReference, PlannedStage, stagesOf } from '../../plan/plan';
import { Reach } from '../../plan/reach';
import { sameLocation, StageRecord } from '../../plan/records';
import { batchesOf } from '../../plan/sequence';
import { checkAssembly } from '../../assembly/check-assembly';
import { checkSelection } from '../../release/deploy/selection';
import { checkImages } from '../../release/images';
import { OutputReader, recordedOutputs } from '../../state/references/outputs';
import { Log } from '../../system/log';
import { ReleaseInStage } from '../../state/history/model';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { placed } from '../pipeline/home';
import { releaseName } from '../../state/pipeline/executions';
import { Choice } from './choose';
import { locateBundle, openRelease, StoredRelease } from './stored-release';
import { Target } from '../../state/history/targets';

/** A stage as the earlier release has it, under the id that the pipeline has for it now. */
export interface ReturningStage {
  readonly stage: PlannedStage;
  readonly outputs: OutputReader;
  /** The checksums of the bundles that it leaves behind. */
  readonly withdraws: readonly string[];
}

/** The stages that go back to one bundle. Version constraints can leave a wave's stages on different ones. */
export interface EarlierRelease extends StoredRelease {
  readonly message?: string;
  /** In the order of the release's own deployment. */
  readonly batches: readonly (readonly ReturningStage[])[];
}

/** Fetches and checks everything, so that no stage goes back unless all can. */
export async function prepareReleases(
  pipeline: DeployedPipeline,
  choice: Choice,
  scratch: string,
  log: Log,
): Promise<EarlierRelease[]> {
  const history = choice.histories.flatMap((stage) => stage.releases);
  const groups = new Map<string, [Target, ReleaseInStage][]>();
  for (const target of choice.due) {
    const { release: deployed } = target;
    if (deployed !== undefined) {
      const key = deployed.checksum ?? deployed.executionId;
      groups.set(key, [...(groups.get(key) ?? []), [target, deployed]]);
    }
  }

  const releases: EarlierRelease[] = [];
  for (const members of groups.values()) {
    const [[, deployed]] = members;
    const stageIds = members.flatMap(([{ stageId, formerIds }]) => [stageId, ...formerIds]);
    const bundle = await locateBundle(pipeline, deployed, stageIds, history);
    const folder = path.join(scratch, String(releases.length));
    fs.mkdirSync(folder);
    log(`Fetching ${bundle.name}...`);
    const stored = await openRelease(pipeline, bundle, folder);

    const returning = new Map<PlannedStage, ReturningStage>();
    for (const [target, own] of members) {
      const planned = plannedStageOf(target, own, stored, choice.lineage.records, pipeline);
      const outputs = await formerOutputs(pipeline, planned, own, log);
      const withdraws = [...new Set(target.takenOut.flatMap(({ checksum }) => checksum ?? []))];
      returning.set(planned, { stage: { ...planned, id: target.stageId }, outputs, withdraws });
    }
    const stacks = [...returning.keys()].flatMap((stage) => stage.stacks);
    checkAssembly(stored.assembly, stacks);
    if (stored.plan.pipeline?.publishesImages) {
      await checkImages(stacks, { ...stored, log }, otherWaysBack(pipeline, stored.release.revision));
    }
    const batches = stored.plan.waves
      .flatMap((wave) => batchesOf(wave.stages, wave.maxParallelStages))
      .map((batch) => batch.flatMap((stage) => returning.get(stage) ?? []))
      .filter((batch) => batch.length > 0);
    releases.push({
      ...stored,
      release: { ...stored.release, inputs: deployed.inputs },
      message: deployed.message,
      batches,
    });
  }
  return releases;
}

function otherWaysBack(pipeline: DeployedPipeline, revision: string): string {
  return [
    `Or find another release for --to with: ${pipeline.command('history')}`,
    `Or build it anew, and run every wave: ${pipeline.command('start', '--force', '--revision', revision)}`,
  ].join('\n');
}

function plannedStageOf(
  { stageId, formerIds }: Target,
  deployed: ReleaseInStage,
  { plan, release, assembly }: StoredRelease,
  records: readonly StageRecord[],
  { home }: DeployedPipeline,
): PlannedStage {
  const ids = [stageId, ...formerIds];
  const stage = ids.flatMap((id) => stagesOf(plan).find((each) => each.id === id) ?? []).at(0);
  const refusal = (why: string) => new WavesError('selection', `${releaseName(release)} ${why}`);
  if (release.revision !== deployed.revision) {
    throw refusal(`is in the bundle that the history has for ${deployed.revision}`);
  }
  if (stage === undefined) {
    throw refusal(`has no stage '${stageId}'`);
  }
  // CodePipeline's list, which is all that 0.1.0 left, shows a stage that was passed over as a success.
  const { whyNone } = deployed.checksum === undefined ? new Reach(release).among([stage]) : { whyNone: undefined };
  if (whyNone !== undefined) {
    throw refusal(`passed '${stageId}' over: ${whyNone}`);
  }
  // Another stage may have taken a stack over since, and that stage was not asked for.
  const taken = records
    .filter((record) => !ids.includes(record.stage) && (record.deployment?.time ?? '') > deployed.time)
    .flatMap(({ stage: owner, deployment }) => (deployment?.stacks ?? []).map((stack) => ({ ...stack, owner })))
    .find((held) => stage.stacks.some((stack) => sameLocation(placed(stack, home), held)));
  if (taken !== undefined) {
    throw refusal(`has stack '${taken.stackName}' in '${stageId}', but it now belongs to '${taken.owner}'`);
  }
  checkSelection(stage, assembly);
  return stage;
}

/** The values that the stage's bound parameters had. 0.1.0 kept them only for a wave with a gate. */
async function formerOutputs(
  { records }: DeployedPipeline,
  stage: PlannedStage,
  deployed: ReleaseInStage,
  log: Log,
): Promise<OutputReader> {
  const keyOf = ({ stack, output }: OutputReference) => `${stack} ${output}`;
  const bound = stage.stacks.flatMap(({ id, parameters }) =>
    Object.entries(parameters).flatMap(([name, source]) => (typeof source === 'string' ? [] : { id, name, source })),
  );
  const needsGate = bound.length > 0 && deployed.parameters === undefined;
  const gate = needsGate ? await records.readGate(waveOf(stage.id), deployed.executionId) : undefined;
  const values = new Map(gate?.outputs.map((output) => [keyOf(output), output.value]));
  for (const { id, name, source } of bound) {
    const value = deployed.parameters?.[id]?.[name] ?? values.get(keyOf(source));
    if (value === undefined) {
      log(
        `warning: the earlier value of parameter '${name}' of stack '${id}' is not on record, ` +
          `so it gets today's value of output '${source.output}'.`,
      );
    } else {
      values.set(keyOf(source), value);
    }
  }
  const current = recordedOutputs(records);
  return async (reference) => values.get(keyOf(reference)) ?? current(reference);
}
