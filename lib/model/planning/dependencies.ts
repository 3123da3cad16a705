import { Stack } from 'aws-cdk-lib';
import { weakReferencesIn } from '../../plan/weak-references';
import { concreteEnv } from '../arguments/environments';
import { isTemplateOnly } from '../template-only';
import { StackPlacement } from './stack-placement';
import { templateText } from './synthesized';

export type DependenciesOf = (stack: Stack) => readonly Stack[];

export const declaredDependencies: DependenciesOf = (stack) =>
  stack.dependencies.filter((dependency) => !isTemplateOnly(dependency));

/** The dependencies that the order of the waves does not meet. */
export function dependencyProblems(placement: StackPlacement, dependenciesOf: DependenciesOf): string[] {
  const { ownStacks } = placement;
  const problems: string[] = [];
  for (const stage of placement.stages) {
    for (const stack of placement.stacksOf(stage)) {
      for (const dependency of dependenciesOf(stack)) {
        const other = placement.stageOf(dependency);
        const start = `stack '${stack.node.path}' depends on '${dependency.node.path}', which`;
        if (other === undefined && !ownStacks.includes(dependency) && !placement.isForeign(dependency)) {
          problems.push(
            `${start} is in no stage of '${placement.id}' and so would not be deployed; ` +
              `add it to stage '${stage.id}' or an earlier wave with addStack()`,
          );
        } else if (other !== undefined && other !== stage && placement.tierOf(other) >= placement.tierOf(stage)) {
          const when =
            placement.tierOf(other) === placement.tierOf(stage)
              ? `in the parallel stage '${other.id}'`
              : `later, in stage '${other.id}'`;
          problems.push(`${start} deploys ${when}; move it to stage '${stage.id}' or to an earlier wave`);
        }
      }
    }
  }
  for (const stack of ownStacks) {
    for (const dependency of dependenciesOf(stack).filter((candidate) => placement.stageOf(candidate) !== undefined)) {
      problems.push(
        `the pipeline's stack '${stack.node.path}' depends on '${dependency.node.path}', ` +
          'which the pipeline has yet to deploy; ' +
          'pass the value as a CfnOutput with envFromOutputs, or use a fixed name',
      );
    }
  }
  return problems;
}

/**
 * The declared dependencies, and those of `Fn::GetStackOutput`: the CDK declares none for a reference across accounts.
 * It reads the templates, so they must have been written.
 */
export function synthesizedDependencies(placement: StackPlacement, appStacks: readonly Stack[]): DependenciesOf {
  const found = new Map<Stack, Stack[]>();
  const producers = (consumer: Stack) => {
    const references = weakReferencesIn(templateText(consumer), concreteEnv(consumer, placement.home));
    return references.flatMap((wanted) => {
      const namesakes = appStacks.filter((stack) => stack.stackName === wanted.stackName && stack !== consumer);
      return namesakes.filter((stack) => {
        const { account, region } = concreteEnv(stack, placement.home);
        return account === wanted.account && region === wanted.region;
      });
    });
  };
  return (stack) => {
    const dependencies = found.get(stack) ?? [...new Set([...declaredDependencies(stack), ...producers(stack)])];
    found.set(stack, dependencies);
    return dependencies;
  };
}

/** The stacks, each after those of them that it depends on, and otherwise in the order given. */
export function inDependencyOrder(stacks: readonly Stack[], dependenciesOf: DependenciesOf): Stack[] {
  const ordered = new Set<Stack>();
  const visit = (stack: Stack, waiting: readonly Stack[]) => {
    if (waiting.includes(stack)) {
      const circle = [...waiting, stack].map(({ node }) => node.path).join(' → ');
      throw new Error(`stacks refer to each other (${circle}); remove one of the references`);
    }
    if (!ordered.has(stack)) {
      dependenciesOf(stack)
        .filter((dependency) => stacks.includes(dependency))
        .forEach((dependency) => visit(dependency, [...waiting, stack]));
      ordered.add(stack);
    }
  };
  stacks.forEach((stack) => visit(stack, []));
  return [...ordered];
}
