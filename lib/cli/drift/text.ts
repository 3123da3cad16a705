import { count } from '../../plan/count';
import { DriftedResource, StackDrift } from '../../plan/drift';
import { Colours, indented, placeOf, safe } from '../terminal/text';

const ABSENT = '(not set)';

interface LeftOutStage {
  readonly stage: string;
  readonly reason: string;
}

export function driftText(stacks: readonly StackDrift[], leftOut: readonly LeftOutStage[], colours: Colours): string[] {
  const stages = [...new Set(stacks.map(({ stage }) => stage))];
  const lines = stages.flatMap((id) => {
    const own = stacks.filter(({ stage }) => stage === id);
    return [
      colours.bold(safe(id)),
      ...indented(
        own.flatMap((stack) => stackLines(stack, colours)),
        1,
      ),
      '',
    ];
  });
  const gaps = leftOut.map(({ stage, reason }) => colours.yellow(safe(`${stage} was not checked: ${reason}`)));
  return [...lines, ...gaps, summaryOf(stacks)];
}

function stackLines(stack: StackDrift, colours: Colours): string[] {
  const { stackName, drifted, unsupported, problem } = stack;
  const types = [...new Set(unsupported.map(({ type }) => type))].sort();
  const details = [
    ...drifted.flatMap((resource) => resourceLines(resource, colours)),
    ...(problem === undefined ? [] : [colours.yellow(safe(`not checked: ${problem}`))]),
    ...(types.length === 0
      ? []
      : [colours.dim(safe(`not checked: ${count(unsupported.length, 'resource')} of ${types.join(', ')}`))]),
  ];
  return [`${safe(stackName)} in ${safe(placeOf(stack))}: ${stateOf(stack)}`, ...indented(details, 1)];
}

function stateOf({ isBusy, drifted, matching }: StackDrift): string {
  if (isBusy) {
    return 'not checked, since it is being changed';
  }
  if (drifted.length > 0) {
    return `drift in ${count(drifted.length, 'resource')}`;
  }
  return matching === 0 ? 'nothing was compared' : `no drift in the ${count(matching, 'resource')} compared`;
}

function resourceLines({ name, type, isDeleted, properties }: DriftedResource, colours: Colours): string[] {
  const values = properties.map(({ path, expected = ABSENT, actual = ABSENT }) =>
    safe(`${path}: expected ${expected}, actual ${actual}`),
  );
  return [colours.red(safe(`${name} (${type}) was ${isDeleted ? 'deleted' : 'changed'}`)), ...indented(values, 1)];
}

function summaryOf(stacks: readonly StackDrift[]): string {
  const drifted = stacks.filter((stack) => stack.drifted.length > 0).length;
  const missed = stacks.filter(({ isBusy, problem }) => isBusy ?? problem).length;
  const unsupported = stacks.flatMap((stack) => stack.unsupported).length;
  const gaps = [missed > 0 && count(missed, 'stack'), unsupported > 0 && count(unsupported, 'resource')].filter(
    Boolean,
  );
  const unchecked = gaps.length === 0 ? '' : ` Not checked: ${gaps.join(' and ')}.`;
  return `Drift was found in ${drifted} of ${count(stacks.length, 'stack')}.${unchecked}`;
}
