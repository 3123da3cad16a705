import { WavesError } from '../../plan/errors';
import { PlannedStack, PlannedStage } from '../../plan/plan';
import { selects } from '../../plan/selectors';
import { commandLine } from '../../plan/shell';
import { Assembly } from '../../assembly/assembly';

/** What one `cdk deploy` deploys: a stage, or the pipeline's own stacks. */
export interface Deployable extends Pick<PlannedStage, 'id' | 'selectors' | 'stacks' | 'ephemeral'> {
  /** For a part of a stage: the stacks that come after it. */
  readonly later?: readonly PlannedStack[];
}

/** The CDK CLI says nothing when a selector misses some stacks or takes others, so that is worked out beforehand. */
export function checkSelection({ id, selectors, stacks }: Deployable, assembly: Assembly): void {
  const selected = assembly.stacks.map((stack) => stack.id).filter(selects(selectors));
  const planned = stacks.map((stack) => stack.id);
  const list = (ids: string[]) => `'${ids.join("', '")}'`;
  const missed = planned.filter((stackId) => !selected.includes(stackId));
  const extra = selected.filter((stackId) => !planned.includes(stackId));
  const differences = [
    ...(selected.length === 0 ? ['select no stack'] : []),
    ...(missed.length > 0 ? [`miss ${list(missed)}`] : []),
    ...(extra.length > 0 ? [`also take ${list(extra)}`] : []),
  ];
  if (differences.length > 0) {
    throw new WavesError(
      'selection',
      `the selectors of '${id}' (${commandLine(selectors)}) ${differences.join(' and ')}, ` +
        'so nothing was deployed; the plan and the cloud assembly do not belong together: ' +
        'synthesize again into an empty folder',
    );
  }
}
