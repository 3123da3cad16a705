import { CfnResource, Stack } from 'aws-cdk-lib';
import { PlannedStack, PlannedWave, stagesOf } from '../../plan/plan';
import { KEEPING_POLICIES } from '../../plan/retained';
import { StackPlacement, topLevelStack } from '../planning/stack-placement';

/** What would use an ephemeral stage after it is gone, or keep it from going. */
export function ephemeralProblems(placement: StackPlacement, waves: readonly PlannedWave[]): string[] {
  const stages = stagesOf({ waves });
  const others = (id: string) => [
    ...stages.filter((stage) => stage.id !== id).map((stage) => ({ name: `stage '${stage.id}'`, plan: stage })),
    ...waves.map(({ id: waveId, pre, post, entry, bake }) => {
      return { name: `wave '${waveId}'`, plan: { pre, post, entry, bake } };
    }),
  ];
  const uses = stages.flatMap(({ id, ephemeral, stacks }) =>
    (ephemeral ? others(id) : []).flatMap(({ name, plan }) =>
      stacks
        .filter((stack) => refersTo(plan, stack))
        .map(
          (stack) =>
            `${name} uses stack '${stack.id}', but the ephemeral stage '${id}' is deleted after its own post steps; ` +
            'use it in one of those, or move the stack to a stage that stays',
        ),
    ),
  );
  const protections = ephemeralStacks(placement)
    .filter(({ terminationProtection }) => terminationProtection)
    .map(
      ({ node }) => `stack '${node.path}' is in an ephemeral stage, which deletes it; remove its terminationProtection`,
    );
  return [...uses, ...protections];
}

export function ephemeralStacks(placement: StackPlacement): Stack[] {
  return placement.stages.filter((stage) => stage._options.ephemeral).flatMap((stage) => placement.stacksOf(stage));
}

/** The paths of the resources that outlive a stack, with those of its nested stacks. */
export function retainedBy(stack: Stack): string[] {
  const resources = stack.node.findAll().filter((construct) => CfnResource.isCfnResource(construct));
  return resources
    .filter((resource) => topLevelStack(resource.stack) === stack)
    .filter(({ cfnOptions }) => KEEPING_POLICIES.includes(cfnOptions.deletionPolicy))
    .map(({ node }) => node.path.replace(/\/Resource$/, ''));
}

/** Whether a part of a plan holds an output of the stack, a dependency on it, or an alarm in it. */
function refersTo(value: unknown, stack: PlannedStack): boolean {
  if (typeof value !== 'object' || value === null) {
    return false;
  }
  const found = value as Partial<PlannedStack> & { stack?: unknown; output?: unknown; logicalIds?: unknown };
  const isAt = found.stackName === stack.stackName && found.account === stack.account && found.region === stack.region;
  return (
    (found.stack === stack.id && found.output !== undefined) ||
    (Array.isArray(found.dependencies) && found.dependencies.includes(stack.id)) ||
    (found.logicalIds !== undefined && isAt) ||
    Object.values(value).some((inner) => refersTo(inner, stack))
  );
}
