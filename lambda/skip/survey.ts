import { StageDeclaration } from '@aws-sdk/client-codepipeline';
import { commitSubjectOf, inputsOf } from '../../lib/state/pipeline/executions';
import { parseVersioned } from '../../lib/plan/format';
import { describeFreeze, freezesOn, stacksInWave } from '../../lib/plan/freeze';
import { Inventory, INVENTORY_FORMAT, InventoryWave } from '../../lib/plan/inventory';
import { FORCE_VARIABLE, PipelineStage } from '../../lib/plan/names';
import { Reach } from '../../lib/plan/reach';
import { RecordStore } from '../../lib/state/store';
import { Release } from '../../lib/plan/records';
import { readFreezesWithStacks } from '../../lib/state/freezes';
import { LeaseWatch } from '../../lib/state/lease';
import { PipelineView } from '../../lib/state/pipeline/view';
import { realClock } from '../../lib/system/clock';
import { accountsWith, externalIdsOf, missingImage } from './accounts';
import { guardsLaterWaves, isSkippable } from './skippable';
import { StackChecker } from './stack-checker';
import { readTraffic } from './traffic';

export interface SurveyContext {
  readonly checksum: string;
  readonly pipeline: PipelineView;
  readonly executionId: string;
  readonly records: RecordStore;
}

/** How a release compares with what stands in the accounts, at one moment. */
export interface Survey {
  /** When the look began, in ISO 8601. */
  readonly time: string;
  readonly inventory?: Inventory;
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
  const skippable = declared.filter(isSkippable).map(({ name }) => name);
  const time = new Date().toISOString();
  const allRun = (reason: string): Survey => ({ time, unchanged: [], reasonToRun: () => reason });

  const described = await pipeline.describe(executionId);
  if (described === undefined) {
    return allRun('CodePipeline does not show this execution');
  }
  if (described.variables?.some(({ name, resolvedValue }) => name === FORCE_VARIABLE && resolvedValue !== 'false')) {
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
  const checker = new StackChecker(accounts, [...stageRecords.records, ...(ownRecord ? [ownRecord] : [])]);
  const reasonOf = async (wave: InventoryWave, followsRun: boolean) => {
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
  checker.prefetch(reachedStages);

  const reasons = new Map<string, string | undefined>();
  let followsRun = false;
  for (const wave of inventory.waves) {
    // A wave that runs anyway may write to Parameter Store in a step, and so change outputs that later waves take.
    const runsOwnSteps = wave.hasChecks && !skippable.includes(wave.id);
    const reason = await reasonOf(wave, followsRun || runsOwnSteps);
    if (wave.id === PipelineStage.update && reason !== undefined) {
      // The update may replace this very function, or what the builds run with.
      return allRun(`the pipeline may be about to change: ${reason}`);
    }
    reasons.set(wave.id, reason);
    followsRun ||= reason !== undefined || wave.hasChecks;
  }
  const withImages = reachedStages.filter(({ id }) => id !== PipelineStage.update);
  reasons.set(
    PipelineStage.images,
    (await missingImage(withImages, accounts)) ?? traffic.queueBefore(PipelineStage.images),
  );

  const unchanged = inventory.waves.filter(({ id }) => reasons.get(id) === undefined);
  inventory.waves.forEach(({ id }, index) => {
    const changing = inventory.waves.slice(index + 1).find((later) => !unchanged.includes(later));
    if (changing !== undefined && declared.some((stage) => stage.name === id && guardsLaterWaves(stage))) {
      reasons.set(id, reasons.get(id) ?? `it ends with an approval, and '${changing.id}' changes after it`);
    }
  });
  return {
    time,
    inventory,
    inputs: inputsOf(described),
    message: commitSubjectOf(described),
    unchanged: unchanged.map((wave) => ({
      wave: wave.id,
      stages: reach.among(wave.stages).reached.map(({ id }) => id),
    })),
    reasonToRun: (name) => (reasons.has(name) ? reasons.get(name) : 'the app at this commit does not have it'),
  };
}
