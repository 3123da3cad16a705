import { Annotations, CfnParameter, Stack, Stage } from 'aws-cdk-lib';
import { concreteEnv, describeEnv } from '../arguments/environments';
import { isDocumentedTimeZone } from '../deployment-window';
import { logicalIdOf } from '../planning/plan-alarms';
import { StackPlacement } from '../planning/stack-placement';
import { idleGlobsOf } from '../planning/step-files';
import { ShellStep } from '../shell-step';
import { holderOf, innerStageOf, WaveStage } from '../wave-stage';
import { ephemeralStacks, retainedBy } from './ephemeral';

type Warn = (stack: Stack, id: string, message: string) => void;

/** Warns of what is allowed, and often a mistake. */
export function addWarnings(placements: readonly StackPlacement[], appStacks: readonly Stack[]): void {
  // A cdk.Stage has been synthesized by now, so a warning on one of its stacks would be lost.
  const isTopLevel = (stack: Stack) => Stage.of(stack) === stack.node.root;
  const pipelineStacks = placements.flatMap(({ ownStacks }) => ownStacks);
  const standIn = [...pipelineStacks, ...appStacks].find(isTopLevel) ?? placements[0].rollout;
  const warn: Warn = (stack, id, message) =>
    Annotations.of(isTopLevel(stack) ? stack : standIn).addWarningV2(`cdk-wave-pipeline:${id}`, message);

  const deployed = new Set([...pipelineStacks, ...placements.flatMap(({ stacks }) => stacks)]);
  for (const stack of appStacks.filter((candidate) => !deployed.has(candidate))) {
    warnOfUndeployed(stack, warn);
  }
  for (const placement of placements) {
    warnOfOtherPipelines(placement, warn);
    warnOfAccounts(placement, warn);
    warnOfTimeZones(placement, warn);
    warnOfIdleGlobs(placement, warn);
    ephemeralStacks(placement).forEach((stack) => warnOfRetained(stack, warn));
    placement.stages.forEach((stage) => warnOfUnboundParameters(stage, placement, warn));
  }
}

function warnOfRetained(stack: Stack, warn: Warn): void {
  const retained = retainedBy(stack);
  if (retained.length > 0) {
    const message =
      `stack '${stack.node.path}' is ephemeral, and each release would leave these behind: ${retained.join(', ')}; ` +
      'give them RemovalPolicy.DESTROY';
    warn(stack, 'ephemeralStageRetains', message);
  }
}

function warnOfUndeployed(stack: Stack, warn: Warn): void {
  const inner = innerStageOf(stack);
  if (inner?.node.scope === undefined) {
    const message = `stack '${stack.node.path}' is in no stage, so no wave deploys it; add it to one with addStack()`;
    warn(stack, 'stackInNoStage', message);
    return;
  }
  const outer = Stack.of(inner.node.scope);
  const message =
    `stack '${stack.node.path}' is in a cdk.Stage inside stack '${outer.node.path}', so no wave deploys it, ` +
    `though cdk-wave-pipeline 0.2.0 did; to keep deploying it, pass '${inner.node.path}' to addCdkStage() ` +
    `of stage '${holderOf(inner.node.scope)?.id}'`;
  warn(outer, 'stageInsideStack', message);
}

function warnOfIdleGlobs(placement: StackPlacement, warn: Warn): void {
  const stack = placement.rollout._host?.stack;
  for (const step of new Set(placement.steps.all.map((place) => place.step))) {
    const globs = step instanceof ShellStep ? idleGlobsOf(step, placement) : [];
    if (stack !== undefined && globs.length > 0) {
      const message =
        `step '${step.id}' has '${globs.join("', '")}' in its changesWith, which names no file; ` +
        "give it from the repository's root";
      warn(stack, 'changesWithNothing', message);
    }
  }
}

function warnOfUnboundParameters(stage: WaveStage, placement: StackPlacement, warn: Warn): void {
  const values = new Map(Object.entries(stage.parameters));
  for (const stack of values.size > 0 ? placement.stacksOf(stage) : []) {
    const parameters = stack.node.findAll().filter((construct) => construct instanceof CfnParameter);
    for (const parameter of parameters.filter((each) => each.stack === stack && !stage._boundParameters.has(each))) {
      const name = [parameter.node.id, logicalIdOf(parameter)].find((candidate) => values.has(candidate));
      if (name !== undefined && String(parameter.default) !== values.get(name)) {
        const message =
          `stage '${stage.id}' has '${name}' in its parameters, which does not set the CfnParameter ` +
          `'${parameter.node.path}'; call stage.bindParameter(parameter, stage.parameters['${name}'])`;
        warn(stack, 'unboundParameter', message);
      }
    }
  }
}

function warnOfOtherPipelines(placement: StackPlacement, warn: Warn): void {
  for (const stack of [...placement.ownStacks, ...placement.stacks]) {
    for (const dependency of stack.dependencies.filter((candidate) => placement.isForeign(candidate))) {
      const message =
        `stack '${stack.node.path}' depends on '${dependency.node.path}', ` +
        `which '${placement.id}' leaves to another pipeline; release that one first`;
      warn(stack, 'dependencyInOtherPipeline', message);
    }
  }
}

function warnOfAccounts(placement: StackPlacement, warn: Warn): void {
  for (const stage of placement.stages) {
    const stacks = placement.stacksOf(stage);
    const { env = {} } = stage._options;
    const { account } = concreteEnv(env);
    if ('account' in env && env.account === undefined && placement.home.account !== undefined) {
      const message =
        `stage '${stage.id}' was given an undefined account, as by a variable that is not set, ` +
        "and so is in the pipeline's; leave 'account' out if that is meant";
      warn(stacks[0], 'accountIsUndefined', message);
    }
    // The env of a cdk.Stage is only the default of the stacks in it, which may all have chosen another.
    const belongs = (stack: Stack) =>
      [concreteEnv(stack, placement.home), concreteEnv(Stage.of(stack))].some((each) => each.account === account);
    if (account !== undefined && !stacks.some(belongs)) {
      const message =
        `stage '${stage.id}' is in ${describeEnv(stage.env)}, but none of its stacks is; ` +
        `a stack keeps its own env, so check that of '${stacks[0].node.path}'`;
      warn(stacks[0], 'stageElsewhere', message);
    }
  }
}

function warnOfTimeZones({ rollout }: StackPlacement, warn: Warn): void {
  for (const { id, _options: options } of rollout.waves) {
    const timeZone = options.deploymentWindow?.timeZone;
    if (rollout._host !== undefined && timeZone !== undefined && !isDocumentedTimeZone(timeZone)) {
      const message =
        `the deployment window of wave '${id}' has the time zone '${timeZone}', ` +
        `which CodePipeline may refuse when a release arrives; give one of the forms that it documents, ` +
        `such as 'Europe/Berlin', 'America/New_York' or 'UTC-03:00'`;
      warn(rollout._host.stack, 'timeZone', message);
    }
  }
}
