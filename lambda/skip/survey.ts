import { StageDeclaration } from '@aws-sdk/client-codepipeline';
import { commitSubjectOf, inputsOf, isForced } from '../../lib/state/pipeline/executions';
import { parseVersioned } from '../../lib/plan/format';
import { describeFreeze, freezesOn, stacksInWave } from '../../lib/plan/freeze';
import { Inventory, INVENTORY_FORMAT, InventoryWave } from '../../lib/plan/inventory';
import { PipelineStage } from '../../lib/plan/names';
import { Reach } from '../../lib/plan/reach';
import { RecordStore } from '../../lib/state/store';
import { Release, StageRecord } from '../../lib/plan/records';
import { readFreezesWithStacks } from '../../lib/state/freezes';
import { LeaseWatch } from '../../lib/state/lease';
import { PipelineView } from '../../lib/state/pipeline/view';
import { realClock } from '../../lib/system/clock';
import { accountsWith, externalIdsOf, missingImage } from './accounts';
import { judgeWaves } from './judge-waves';
import { StackChecker } from './stack-checker';
import { readTraffic } from './traffic';

export interface SurveyContext {
  readonly checksum: string;
  readonly pipeline: PipelineView;
  readonly executionId: string;
  readonly records: RecordStore;
}

/** A release, and the records that it was compared with. */
export interface Compared {
  readonly inventory: Inventory;
  readonly inputs?: Release['inputs'];
  readonly records: readonly StageRecord[];
}

/** How a release compares with what stands in the accounts, at one moment. */
export interface Survey {
  /** When the look began, in ISO 8601. */
  readonly time: string;
  readonly inventory?: Inventory;
  readonly compared?: Compared;
  readonly message?: string;
  readonly inputs?: Release['inputs'];
  /** The waves in which a deployment would find nothing to do, with the stages that the release reaches. */
  readonly unchanged: readonly { readonly wave: string; readonly stages: readonly string[] }[];
  /** Nothing if the pipeline stage has nothing to do. */
  reasonToRun(stageName: string): string | undefined;
}

export async function readInventory({ records, checksum }: SurveyContext): Promise<Inventory | undefined> {
  const text = await records.read(records.keys.inventory(checksum));
  return text === undefined
    ? undefined
    : parseVersioned<Inventory>(text, "the bundle's list of stacks", INVENTORY_FORMAT);
}

/** @param declared the pipeline's stages. Those that cannot be skipped run whatever is found. */
export async function surveyRelease(context: SurveyContext, declared: readonly StageDeclaration[]): Promise<Survey> {
  const { pipeline, executionId, records } = context;
  const time = new Date().toISOString();
  const allRun = (reason: string): Survey => ({ time, unchanged: [], reasonToRun: () => reason });

  const described = await pipeline.describe(executionId);
  if (described === undefined) {
    return allRun('CodePipeline does not show this execution');
  }
  if (isForced(described)) {
    return allRun('the execution was started with --force, or with the variable SkipNothing');
  }
  const inventory = await readInventory(context);
  if (inventory === undefined) {
    return allRun('Synth stored no list of stacks, perhaps because the commit uses an older cdk-wave-pipeline');
  }

  // Other executions first: one that has left a wave by now has written all that is read below.
  const traffic = await readTraffic(pipeline, executionId, records);
  const leased = await new LeaseWatch(records, realClock).leasedStages();
  const [shapedBy, freezes, stageRecords, ownRecord] = await Promise.all([
    inventory.pipelineRecord && records.readPipeline(),
    readFreezesWithStacks(records),
    records.readStages(),
    records.readStage(PipelineStage.update),
  ]);
  const reach = new Reach(inventory.release, shapedBy);
  if (reach.isHotfix) {
    return allRun('the release is a hotfix on an older line');
  }

  const accounts = accountsWith(externalIdsOf(inventory.waves.flatMap(({ stages }) => stages)));
  const compared = {
    inventory,
    inputs: inputsOf(described, inventory.release),
    records: [...stageRecords.records, ...(ownRecord ? [ownRecord] : [])],
  };
  const reasonOf = async (wave: InventoryWave, followsRun: boolean, checker: StackChecker) => {
    const stacks = stacksInWave(wave.id, wave.stages);
    const [freeze] = wave.id === PipelineStage.update ? [] : freezesOn(wave.id, stacks, freezes);
    const busy = wave.stages.find(({ id }) => leased.includes(id));
    const { reached, passedOver } = reach.among(wave.stages);
    const obstacle = traffic.obstacleIn(wave) ?? (freeze && `it is ${describeFreeze(freeze)}`);
    const writer = busy && `something is changing '${busy.id}'`;
    const removal = wave.removeOrphans && checker.dueRemoval(reached);
    return (
      obstacle ??
      writer ??
      removal ??
      checker.newlyPassedOver(passedOver) ??
      (await checker.changeIn(reached, followsRun))
    );
  };
  const reachedStages = inventory.waves.flatMap((wave) => reach.among(wave.stages).reached);
  new StackChecker(accounts, compared.records).prefetch(reachedStages);

  const { reasons, unchanged } = await judgeWaves(inventory.waves, declared, () => {
    const checker = new StackChecker(accounts, compared.records);
    return (wave, followsRun) => reasonOf(wave, followsRun, checker);
  });
  const update = reasons.get(PipelineStage.update);
  if (update !== undefined) {
    // The update may replace this very function, or what the builds run with.
    return { ...allRun(`the pipeline may be about to change: ${update}`), compared };
  }
  const withImages = reachedStages.filter(({ id }) => id !== PipelineStage.update);
  reasons.set(
    PipelineStage.images,
    (await missingImage(withImages, accounts)) ?? traffic.queueBefore(PipelineStage.images),
  );

  return {
    time,
    inventory,
    compared,
    inputs: compared.inputs,
    message: commitSubjectOf(described),
    unchanged: unchanged.map((wave) => ({
      wave: wave.id,
      stages: reach.among(wave.stages).reached.map(({ id }) => id),
    })),
    reasonToRun: (name) => (reasons.has(name) ? reasons.get(name) : 'the app at this commit does not have it'),
  };
}
