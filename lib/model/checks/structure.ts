import { Token } from 'aws-cdk-lib';
import { partitionOf } from '../../plan/partitions';
import { concreteEnv, describeEnv, isPendingRegion } from '../arguments/environments';
import { previewIn } from '../branch';
import { StackPlacement } from '../planning/stack-placement';

/** Throws one error with all the problems, if there are any. */
export function report(problems: readonly string[]): void {
  if (problems.length === 1) {
    throw new Error(problems[0]);
  }
  if (problems.length > 1) {
    const list = problems.map((problem) => `- ${problem}`).join('\n');
    throw new Error(`the rollout has ${problems.length} problems:\n${list}`);
  }
}

/** What is wrong with a rollout's waves, stages and stacks, whatever their dependencies. */
export function structureProblems(placement: StackPlacement): string[] {
  return [
    ...emptyParts(placement),
    ...stackStepProblems(placement),
    ...versionProblems(placement),
    ...environmentProblems(placement),
    ...nameProblems(placement),
  ];
}

function* emptyParts(placement: StackPlacement): Iterable<string> {
  const { waves, _host: host } = placement.rollout;
  if (waves.length === 0) {
    yield `'${placement.id}' has no wave, so it would deploy nothing; add one with addWave()`;
  }
  for (const { id, stages, _steps: steps, _options: options } of waves) {
    const { approval } = options;
    if (options.removeOrphans && host === undefined) {
      yield `wave '${id}' has removeOrphans, but a Rollout keeps no record of its stacks; use a WavePipeline`;
    }
    const isIdle = stages.length + steps.all.length === 0;
    if (isIdle && approval === undefined) {
      yield `wave '${id}' has no stage and no step; add one with addStage(), give it an approval, or remove the wave`;
    } else if (isIdle && options.rollback) {
      yield `wave '${id}' is an approval alone, so it has nothing to roll back; remove its 'rollback'`;
    } else if (stages.length === 0 && approval !== undefined && approval._planned.policy !== 'always') {
      yield (
        `wave '${id}' has no stage, ` +
        `so its diff would be empty and Approval.${approval._planned.policy}() would never ask; use Approval.always()`
      );
    }
  }
  for (const stage of placement.stages.filter((candidate) => placement.stacksOf(candidate).length === 0)) {
    yield (
      `stage '${stage.id}' has no stack, so it would deploy nothing; ` +
      'create a WaveStack in it, call addStack() or addCdkStage(), or remove the stage'
    );
  }
  const holder = host && placement.stageOf(host.stack);
  if (host && holder) {
    yield (
      `the pipeline's own stack '${host.stack.node.path}' is in stage '${holder.id}'; ` +
      'remove it from there, since the pipeline updates itself before the first wave'
    );
  }
}

function* stackStepProblems(placement: StackPlacement): Iterable<string> {
  for (const stage of placement.stages) {
    for (const { stack } of stage._stackSteps.filter((lists) => placement.stageOf(lists.stack) !== stage)) {
      yield (
        `stage '${stage.id}' has steps for '${stack.node.path}', which is not one of its top-level stacks; ` +
        'give the steps to the stage that deploys it, and those of a NestedStack to its parent'
      );
    }
    const names = placement.steps.all.filter((place) => place.stage === stage).map(({ name }) => name);
    for (const name of new Set(names.filter((each, index) => names.indexOf(each) !== index))) {
      yield `two steps of stage '${stage.id}' would both be named '${name}'; give each an id of its own`;
    }
  }
}

function* versionProblems({ rollout, stages }: StackPlacement): Iterable<string> {
  const constrained = stages.find((stage) => stage._options.versionConstraint !== undefined);
  if (constrained !== undefined && rollout._options.version === undefined) {
    yield (
      `stage '${constrained.id}' has the versionConstraint '${constrained._options.versionConstraint}', ` +
      "but releases have no version; set 'version' to ReleaseVersion.fromGitTag() or .fromCommand()"
    );
  }
}

function* environmentProblems(placement: StackPlacement): Iterable<string> {
  let reference =
    placement.home.region === undefined || isPendingRegion(placement.home.region)
      ? undefined
      : { owner: 'the pipeline', region: placement.home.region };
  for (const stage of placement.stages) {
    for (const stack of placement.stacksOf(stage)) {
      const own = concreteEnv(stack);
      const actual = concreteEnv(stack, placement.home);
      const astray = (['account', 'region'] as const).some(
        (field) => own[field] === undefined && stage.env[field] !== actual[field],
      );
      if (astray) {
        yield (
          `stack '${stack.node.path}' has no env, ` +
          `so it would deploy to ${describeEnv(actual)} and not to stage '${stage.id}' in ${describeEnv(stage.env)}; ` +
          'create it with { env: stage.env }, or as a WaveStack'
        );
      }
      if (own.region !== undefined && !isPendingRegion(own.region)) {
        reference ??= { owner: `stack '${stack.node.path}'`, region: own.region };
        if (partitionOf(own.region) !== partitionOf(reference.region)) {
          yield (
            `stack '${stack.node.path}' is in ${own.region} (partition ${partitionOf(own.region)}) and ` +
            `${reference.owner} in ${reference.region} (partition ${partitionOf(reference.region)}); ` +
            'credentials cannot cross partitions, so give each partition a pipeline of its own'
          );
        }
      }
    }
  }
}

function* nameProblems({ rollout, ownStacks, stacks }: StackPlacement): Iterable<string> {
  const { _options: options } = rollout;
  // A preview copies only some stages, and its command checks the names in those.
  const prefix = previewIn(rollout) === undefined ? rollout._branchPrefix : '';
  for (const stack of [...ownStacks, ...stacks]) {
    if (Token.isUnresolved(stack.stackName)) {
      yield `the name of stack '${stack.node.path}' is a token; give it a fixed stackName`;
    } else if (!stack.stackName.startsWith(prefix)) {
      yield (
        `stack '${stack.node.path}' is named '${stack.stackName}' on branch '${options.branch?.name}', ` +
        'as it may be on the main branch; start its stackName with branch.prefix'
      );
    }
  }
}
