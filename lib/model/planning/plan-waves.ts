import { Environment, Stack } from 'aws-cdk-lib';
import { PlannedPart, PlannedStack, PlannedStage, PlannedWatch, PlannedWave } from '../../plan/plan';
import { selectorsFor } from '../../plan/selectors';
import { partName } from '../../plan/sequence';
import { DependenciesOf, inDependencyOrder } from './dependencies';
import { concreteEnv, targetOf } from '../arguments/environments';
import { checkActionName } from '../arguments/ids';
import { StackPlacement } from './stack-placement';
import { logicalIdOf, planAlarm } from './plan-alarms';
import { IsDeployed, planOutput } from './plan-outputs';
import { partsOfStacks, pausesOf } from './stage-parts';
import { feedsLaterWaves } from './step-places';
import { planSteps } from './plan-steps';
import { planValue } from './plan-values';
import { ExternalValue } from '../external-value';
import { planQuotas } from '../quota';
import { Wave } from '../wave';
import { WaveStage } from '../wave-stage';

type Bindings = Pick<PlannedStack, 'parameters' | 'values'>;

export function planWaves(placement: StackPlacement, dependenciesOf: DependenciesOf): PlannedWave[] {
  return placement.rollout.waves.map((wave) => planWave(wave, placement, dependenciesOf));
}

export function planStack(
  stack: Stack,
  home: Environment,
  dependenciesOf: DependenciesOf,
  bindings: Bindings = { parameters: {} },
): PlannedStack {
  return {
    id: stack.node.path,
    stackName: stack.stackName,
    ...targetOf(stack, home),
    dependencies: dependenciesOf(stack).map(({ node }) => node.path),
    ...bindings,
  };
}

function planWave(wave: Wave, placement: StackPlacement, dependenciesOf: DependenciesOf): PlannedWave {
  const { approval, maxParallelStages, rollback = false, deploymentWindow } = wave._options;
  const { waves, _host: host } = placement.rollout;
  const skipUnchanged = wave._options.skipUnchanged ?? host?.skipUnchanged;
  const inEarlierWave: IsDeployed = (stage) => waves.indexOf(stage.wave) < waves.indexOf(wave);
  const byItsEnd: IsDeployed = (stage) => stage.wave === wave || inEarlierWave(stage);
  const watch = ({ minutes, alarms }: Wave['_entry'], isDeployed: IsDeployed): PlannedWatch => ({
    minutes,
    alarms: alarms.map((alarm) => planAlarm(alarm, placement, isDeployed)),
  });
  return {
    id: wave.id,
    approval: approval?._planned,
    maxParallelStages,
    rollback,
    skipUnchanged: skipUnchanged && !feedsLaterWaves(wave),
    removeOrphans: (wave._options.removeOrphans && wave.stages.length > 0) || undefined,
    // An entry alarm that is not deployed yet holds nothing.
    entry: wave._entry.alarms.length > 0 ? watch(wave._entry, () => true) : undefined,
    bake: wave._bake && watch(wave._bake, byItsEnd),
    windows: deploymentWindow
      ? [{ cron: deploymentWindow.cron.trim(), timeZone: deploymentWindow.timeZone ?? 'UTC' }]
      : [],
    pre: planSteps(wave._steps, 'pre', placement, inEarlierWave),
    stages: wave.stages.map((stage) => planStage(stage, placement, dependenciesOf)),
    post: planSteps(wave._steps, 'post', placement, byItsEnd),
  };
}

function planStage(stage: WaveStage, placement: StackPlacement, dependenciesOf: DependenciesOf): PlannedStage {
  const isEarlier: IsDeployed = (other) => placement.tierOf(other) < placement.tierOf(stage);
  const stacks = inDependencyOrder(placement.stacksOf(stage), dependenciesOf);
  const parameters = planParameters(stage, placement, isEarlier);
  return {
    id: stage.id,
    versionConstraint: stage._options.versionConstraint,
    ephemeral: stage._options.ephemeral || undefined,
    env: envOf(stage, stacks[0], placement),
    selectors: selectorsFor(
      stage.id,
      stacks.map(({ node }) => node.path),
    ),
    pre: planSteps(stage._steps, 'pre', placement, isEarlier),
    stacks: stacks.map((stack) => planStack(stack, placement.home, dependenciesOf, parameters.get(stack))),
    parts: planParts(stage, stacks, placement, dependenciesOf),
    post: planSteps(stage._steps, 'post', placement, (other) => other === stage || isEarlier(other)),
    quotas: planQuotas(stage._quotas, placement.stacksOf(stage), { env: stage.env, home: placement.home }),
  };
}

/** The first stack to deploy may stand elsewhere, as one that the CDK has put into us-east-1 does. */
function envOf(stage: WaveStage, first: Stack, placement: StackPlacement): PlannedStage['env'] {
  const env = concreteEnv(stage._options.env, concreteEnv(placement.stacksOf(stage)[0], placement.home));
  const { account, region } = concreteEnv(first, placement.home);
  return env.account === account && env.region === region ? undefined : env;
}

function planParts(
  stage: WaveStage,
  stacks: readonly Stack[],
  placement: StackPlacement,
  dependenciesOf: DependenciesOf,
): PlannedPart[] | undefined {
  const pauses = pausesOf(stage);
  if (pauses.length === 0) {
    return undefined;
  }
  const parts = partsOfStacks(stage, stacks, dependenciesOf);
  checkActionName(partName(stage.id, pauses.length - 1));
  return pauses.map(({ lists, side }, index) => {
    const isDeployed: IsDeployed = (other, stack) =>
      placement.tierOf(other) < placement.tierOf(stage) || ((stack && parts.get(stack)) ?? Infinity) <= index;
    return {
      stacks: stacks.filter((stack) => parts.get(stack) === index).map(({ node }) => node.path),
      stepsOf: lists.stack.node.path,
      steps: planSteps(lists, side, placement, isDeployed),
    };
  });
}

function planParameters(stage: WaveStage, placement: StackPlacement, isDeployed: IsDeployed): Map<Stack, Bindings> {
  const byStack = new Map<Stack, Bindings>();
  for (const [parameter, source] of stage._boundParameters) {
    const { stack } = parameter;
    const consumer = `parameter '${parameter.node.path}'`;
    if (placement.stageOf(stack) !== stage) {
      throw new Error(
        `${consumer} is bound in stage '${stage.id}', but is no parameter of one of its top-level stacks; ` +
          'bind it in the stage that deploys it',
      );
    }
    const namesake = placement.stacksOf(stage).find((other) => other !== stack && other.stackName === stack.stackName);
    if (namesake !== undefined) {
      throw new Error(
        `${consumer} would reach '${namesake.node.path}' too, since the CDK CLI passes parameters by stack name; ` +
          'put the two stacks in stages of their own',
      );
    }
    const { parameters = {}, values } = byStack.get(stack) ?? {};
    const logicalId = logicalIdOf(parameter);
    if (source instanceof ExternalValue) {
      byStack.set(stack, { parameters, values: { ...values, [logicalId]: planValue(source, parameter, placement) } });
    } else {
      const planned = typeof source === 'string' ? source : planOutput(source, consumer, placement, isDeployed);
      byStack.set(stack, { parameters: { ...parameters, [logicalId]: planned }, values });
    }
  }
  return byStack;
}
