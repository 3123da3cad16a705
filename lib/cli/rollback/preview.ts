import { DiffInput } from '../../diff';
import { Layout, locationsOf } from '../../plan/layout';
import { Environment } from '../../plan/partitions';
import { OutputReference, PlannedStack } from '../../plan/plan';
import { sameLocation } from '../../plan/records';
import { rulesOn } from '../../release/review';
import { Lineage } from '../../state/lineage';
import { releaseName } from '../../state/pipeline/executions';
import { placed } from '../pipeline/home';
import { placeOf } from '../terminal/text';
import { EarlierRelease } from './prepare';

/** What to compare, to show what going back to a release would change. `layout` has the rules of today. */
export function comparisonOf(
  earlier: EarlierRelease,
  lineage: Lineage,
  layout: Layout | undefined,
  home: Environment,
): DiffInput {
  const returning = earlier.batches.flat();
  const stages = returning.map(({ stage }) => stage);
  const recordOf = (stageId: string) => lineage.standingIn(stageId);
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
  const placedStages = stages.map(({ id, stacks }) => ({ id, stacks: locationsOf(stacks, home) }));
  return {
    ...earlier,
    stages,
    outputs,
    inheritedRules: rulesOn(placedStages, layout, 'rollback'),
    recorded: (stageId) => Promise.resolve(recordOf(stageId)?.deployment?.stacks),
    title: `${stages.map(({ id }) => id).join(', ')} back to ${releaseName(earlier.release)}`,
    release: undefined,
    notes: staying.map(
      (stack) => `That release has no stack ${stack.stackName} in ${placeOf(stack)}, which stays as it is.`,
    ),
  };
}
