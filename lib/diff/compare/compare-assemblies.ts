import { Assembly } from '../../assembly/assembly';
import { messageOf } from '../../plan/errors';
import { Environment } from '../../plan/partitions';
import { everyStackOf, PlannedStack } from '../../plan/plan';
import { readPlans } from '../../plan/plan-files';
import { keyOf } from '../external';
import { asDeployed, outputValue, SynthesizedStack } from '../read/other-assembly';
import { same } from '../values';
import { Comparands, ComparedStack, rulesFor } from './compare-all';
import { compareStack, Surroundings } from './compare-stack';
import { trialCheck } from './earlier-waves';
import { producerNamer } from './mentioned-names';
import { outsideSymbols } from './parameters';

/** For a stack that deploys wherever the credentials point. */
const ANYWHERE: Environment = { account: '000000000000', region: 'us-east-1' };

export interface Assemblies extends Pick<Comparands, 'assembly' | 'stages' | 'plan'> {
  /** Takes the place of what is deployed. */
  readonly against: Assembly;
}

/** Compares each stack with the one of its name and environment in another assembly. It calls no AWS service. */
export async function compareAssemblies(assemblies: Assemblies): Promise<ComparedStack[]> {
  const { assembly, against, stages } = assemblies;
  const others = stacksIn(against);
  const moved = new Set<string>();
  const surroundings: Surroundings = {
    outputs: (reference) => Promise.resolve(outputValue(reference)),
    nameProducer: producerNamer(assembly),
    knownTexts: () => Promise.resolve(new Set()),
    moves: (external) => moved.has(keyOf(external)),
    outputMoves: (reference) => moved.has(outputValue(reference)),
    hasChanged: () => Promise.resolve(false),
    mayBeStale: () => Promise.resolve(false),
    isFollowed: () => true,
  };
  const outcomes: ComparedStack[] = [];
  // A plan has each stack after those whose values it takes.
  for (const { id: stage, stacks } of stages) {
    for (const planned of stacks.map(withOutsideSymbols)) {
      const { id, stackName, account, region } = planned;
      const stack = { stage, id, stackName, account, region };
      const environment = { account: account ?? ANYWHERE.account, region: region ?? ANYWHERE.region };
      try {
        const other = otherSideOf(planned, others);
        const subject = {
          planned: withChangedParameters(planned, other?.planned, surroundings),
          environment,
          artifact: assembly.stack(id),
          lookup: asDeployed(other, environment),
          ruled: { id, stage, rules: rulesFor(stage, assemblies) },
          checkTrials: trialCheck(assemblies, stage, planned, environment),
        };
        const comparison = await compareStack(subject, surroundings);
        comparison.moved.forEach((external) => moved.add(keyOf(external)));
        comparison.movedOutputs.forEach((output) => moved.add(outputValue({ stage, stack: id, output })));
        // An assembly has its texts whole.
        outcomes.push({ stack, comparison: { ...comparison, isInDoubt: false } });
      } catch (error) {
        outcomes.push({ stack, problem: messageOf(error) });
      }
    }
  }
  return outcomes;
}

/** The stacks that only the other assembly has. A deployment would leave them as they are. */
export function droppedStacks({ assembly, against }: Assemblies): PlannedStack[] {
  const kept = stacksIn(assembly);
  return stacksIn(against)
    .map(({ planned }) => planned)
    .filter((planned) => otherSideOf(planned, kept) === undefined);
}

/** All of an assembly's stacks, each after those that it depends on. It need not have a plan. */
export function stacksIn(assembly: Assembly): SynthesizedStack[] {
  const inPlans = readPlans(assembly.directory).flatMap(everyStackOf).map(withOutsideSymbols);
  const ordered = new Set<Assembly['stacks'][number]>();
  const visit = (stack: Assembly['stacks'][number]) => {
    const needed = assembly.stacks.filter(({ artifactId }) => stack.artifact.dependencies?.includes(artifactId));
    needed.filter((other) => !ordered.has(other)).forEach(visit);
    ordered.add(stack);
  };
  assembly.stacks.forEach(visit);
  return [...ordered].map((artifact) => {
    const { id, artifactId, properties } = artifact;
    const place = artifact.artifact.environment?.split('/').slice(2) ?? [];
    const [account, region] = place.map((part) => (part.startsWith('unknown-') ? undefined : part));
    const unplanned = {
      id,
      stackName: properties.stackName ?? artifactId,
      account,
      region,
      dependencies: [],
      parameters: {},
    };
    return { artifact, planned: inPlans.find((planned) => planned.id === id) ?? unplanned };
  });
}

function withOutsideSymbols(stack: PlannedStack): PlannedStack {
  return { ...stack, parameters: { ...outsideSymbols(stack), ...stack.parameters } };
}

function otherSideOf(stack: PlannedStack, others: readonly SynthesizedStack[]): SynthesizedStack | undefined {
  const placeOf = ({ stackName, account, region }: PlannedStack) => [stackName, account, region];
  const inPlace = others.filter(({ planned }) => same(placeOf(planned), placeOf(stack)));
  return inPlace.find(({ planned }) => planned.id === stack.id) ?? inPlace.at(0);
}

/** A parameter that is given no value keeps its own, which is how a `NoEcho` one is seen to stay. */
function withChangedParameters(
  planned: PlannedStack,
  other: PlannedStack | undefined,
  { outputMoves }: Surroundings,
): PlannedStack {
  const changed = Object.entries(planned.parameters).filter(
    ([name, source]) => !same(source, other?.parameters[name]) || (typeof source !== 'string' && outputMoves(source)),
  );
  return { ...planned, parameters: Object.fromEntries(changed) };
}
