import { commitSubjectOf } from '../../lib/state/pipeline/executions';
import { parseVersioned } from '../../lib/plan/format';
import { describeFreeze, freezesOn, readFreezes } from '../../lib/plan/freeze';
import { Inventory, INVENTORY_FORMAT, InventoryWave } from '../../lib/plan/inventory';
import { FORCE_VARIABLE, PipelineStage } from '../../lib/plan/names';
import { Reach } from '../../lib/plan/reach';
import { RecordStore } from '../../lib/state/store';
import { StageRecord } from '../../lib/plan/records';
import { Execution } from '../shared/execution';
import { Accounts } from './accounts';
import { StackChecker } from './stack-checker';
import { readTraffic } from './traffic';

export interface SurveyContext {
  readonly checksum: string;
  readonly execution: Execution;
  readonly records: RecordStore;
}

/** How a release compares with what stands in the accounts, at one moment. */
export interface Survey {
  /** When the look began, in ISO 8601. */
  readonly time: string;
  readonly inventory?: Inventory;
  readonly message?: string;
  /** The waves in which a deployment would find nothing to do, with the stages that the release reaches. */
  readonly unchanged: readonly { readonly wave: string; readonly stages: readonly string[] }[];
  /** Nothing if the pipeline stage has nothing to do. */
  reasonToRun(stageName: string): string | undefined;
}

/** @param skippable the pipeline stages that can be skipped. The others run whatever is found. */
export async function surveyRelease(context: SurveyContext, skippable: readonly string[]): Promise<Survey> {
  const { checksum, execution, records } = context;
  const time = new Date().toISOString();
  const allRun = (reason: string): Survey => ({ time, unchanged: [], reasonToRun: () => reason });

  const described = await execution.describe();
  if (described === undefined) {
    return allRun('CodePipeline does not show this execution');
  }
  if (described.variables?.some(({ name, resolvedValue }) => name === FORCE_VARIABLE && resolvedValue !== 'false')) {
    return allRun('the execution was started with --force, or with the variable SkipNothing');
  }
  const text = await records.read(records.keys.inventory(checksum));
  if (text === undefined) {
    return allRun('Synth stored no list of stacks, perhaps because the commit uses an older cdk-wave-pipeline');
  }
  const inventory = parseVersioned<Inventory>(text, "the bundle's list of stacks", INVENTORY_FORMAT);

  // Other executions first: one that has left a wave by now has written all that is read below.
  const traffic = await readTraffic(execution, records);
  const [shapedBy, freezes, stageRecords, ownRecord] = await Promise.all([
    inventory.pipelineRecord && records.readPipeline(),
    readFreezes(records),
    records.readStages(),
    records.readRecord<StageRecord>(records.keys.ownStacks),
  ]);
  const reach = new Reach(inventory.release, shapedBy);
  if (reach.isHotfix) {
    return allRun('the release is a hotfix on an older line');
  }

  const accounts = new Accounts();
  const checker = new StackChecker(accounts, [...stageRecords, ...(ownRecord ? [ownRecord] : [])]);
  const reasonOf = async (wave: InventoryWave, followsRun: boolean) => {
    const [freeze] = wave.id === PipelineStage.update ? [] : freezesOn(wave.id, freezes);
    const { reached, passedOver } = reach.among(wave.stages);
    const obstacle = traffic.obstacleIn(wave) ?? (freeze && `it is ${describeFreeze(freeze)}`);
    return obstacle ?? checker.unnoted(passedOver) ?? (await checker.changeIn(reached, followsRun));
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
  const missingImage = await accounts.missingImage(reachedStages.filter(({ id }) => id !== PipelineStage.update));
  reasons.set(PipelineStage.images, missingImage ?? traffic.queueBefore(PipelineStage.images));

  const unchanged = inventory.waves.filter(({ id }) => reasons.get(id) === undefined);
  return {
    time,
    inventory,
    message: commitSubjectOf(described),
    unchanged: unchanged.map((wave) => ({
      wave: wave.id,
      stages: reach.among(wave.stages).reached.map(({ id }) => id),
    })),
    reasonToRun: (name) => (reasons.has(name) ? reasons.get(name) : 'the app at this commit does not have it'),
  };
}
