import { WavesError } from '../../plan/errors';
import { guardsOf, PlannedRule } from '../../plan/gate';
import { ActionName } from '../../plan/names';
import { Environment } from '../../plan/partitions';
import { OutputReference, PlannedStack } from '../../plan/plan';
import { sameLocation, sameMark, StackMark, StageRecord } from '../../plan/records';
import { describeStack, markOf } from '../../state/stacks';
import { DiffReport, diffStages } from '../../diff';
import { Log } from '../../system/log';
import { lastSynthesizedPlans, planOf } from '../bundles/artifacts';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { placed } from '../pipeline/home';
import { releaseName } from '../status/words';
import { placeOf } from '../terminal/text';
import { Leg } from './prepare';

/** The wave's rules as the latest release has them. An earlier release may be older than a rule that protects data. */
export async function rulesOfToday(
  pipeline: DeployedPipeline,
  waveId: string,
  log: Log,
): Promise<readonly PlannedRule[]> {
  const actions = pipeline.waves
    .find(({ id }) => id === waveId)
    ?.pipelineStages.flatMap((stage) => stage.actions ?? []);
  if (!actions?.some(({ name }) => name === ActionName.diff)) {
    return [];
  }
  try {
    const plan = planOf(pipeline, await lastSynthesizedPlans(pipeline));
    return guardsOf(plan ?? { waves: [] })[waveId] ?? [];
  } catch (error) {
    // The latest artifact of a quiet pipeline has expired.
    if (error instanceof WavesError && error.code === 'format') {
      log(`warning: only the earlier release's gate rules are checked, and not today's: ${error.message}`);
      return [];
    }
    throw error;
  }
}

/** What going back to a leg's release would change. */
export function diffOf(
  leg: Leg,
  records: readonly StageRecord[],
  inheritedRules: readonly PlannedRule[],
  home: Environment,
): Promise<DiffReport> {
  const returning = leg.batches.flat();
  const stages = returning.map(({ stage }) => stage);
  const recordOf = (stageId: string) => records.find(({ stage }) => stage === stageId);
  const takes = (reference: OutputReference) => (stack: PlannedStack) =>
    Object.values(stack.parameters).some(
      (source) => typeof source !== 'string' && source.stack === reference.stack && source.output === reference.output,
    );
  const outputs = (reference: OutputReference) =>
    (returning.find(({ stage }) => stage.stacks.some(takes(reference))) ?? returning[0]).outputs(reference);
  const staying = stages.flatMap(({ id, stacks }) =>
    (recordOf(id)?.deployment?.stacks ?? []).filter(
      (held) => !stacks.some((stack) => sameLocation(placed(stack, home), held)),
    ),
  );
  return diffStages({
    ...leg,
    stages,
    outputs,
    inheritedRules,
    recorded: (stageId) => Promise.resolve(recordOf(stageId)?.deployment?.stacks),
    title: `${stages.map(({ id }) => id).join(', ')} back to ${releaseName(leg.release)}`,
    release: undefined,
    notes: staying.map(
      (stack) => `That release has no stack ${stack.stackName} in ${placeOf(stack)}, which stays as it is.`,
    ),
  });
}

/** Takes note of the stacks. The function that it gives throws if one of them has changed since. */
export async function watchStacks(legs: readonly Leg[]): Promise<() => Promise<void>> {
  const stacks = legs.flatMap(({ aws, batches }) =>
    batches.flat().flatMap(({ stage }) => stage.stacks.map((stack) => ({ aws, stack }))),
  );
  const markNow = async ({ aws, stack }: (typeof stacks)[number]): Promise<StackMark | undefined> => {
    const deployed = await describeStack(await aws.cloudFormation(stack, 'lookup'), stack.stackName);
    return deployed && markOf(deployed);
  };
  // The diff meets the same failure, and says so.
  const marks = () => Promise.all(stacks.map((each) => markNow(each).catch(() => undefined)));
  const before = await marks();
  return async () => {
    const changed = (await marks()).findIndex((mark, index) => !sameMark(mark, before[index]));
    if (changed >= 0) {
      throw new WavesError(
        'gate',
        `stack '${stacks[changed].stack.id}' has changed since the diff; run the command again for a fresh one`,
      );
    }
  };
}
