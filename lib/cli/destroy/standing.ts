import { CloudFormationClient, Stack } from '@aws-sdk/client-cloudformation';
import { WavesError } from '../../plan/errors';
import { unprotectCommand } from '../../plan/orphans';
import { Environment } from '../../plan/partitions';
import { everyStackOf, PlannedStack } from '../../plan/plan';
import { Aws } from '../../system/sessions';
import { describeStack, isBusy } from '../../state/stacks';
import { LoadedApp } from '../app';
import { Host } from '../host';
import { Placed, placed } from '../pipeline/home';
import { inParallel } from '../terminal/progress';
import { indented, placeOf } from '../terminal/text';

/** A stack of the plan that CloudFormation has. */
export interface Standing {
  readonly planned: Placed<PlannedStack>;
  readonly deployed: Stack;
  readonly client: CloudFormationClient;
}

export function labelOf({ planned }: Standing): string {
  return `${planned.stackName} in ${placeOf(planned)}`;
}

/** Those of the stacks that are deployed. Fails if any of them cannot be deleted, before the first is. */
export async function deletable(
  { aws, plans }: LoadedApp,
  stacks: readonly PlannedStack[],
  home: Environment,
  host: Host,
): Promise<Standing[]> {
  const ids = stacks.map(({ id }) => id);
  const others = plans.flatMap(everyStackOf).filter(({ id }) => !ids.includes(id));
  const dependents = others.filter((other) => needsOf(other).some((id) => ids.includes(id)));
  const found = await lookFor(aws, [...stacks, ...dependents], home, host);
  const doomed = found.filter(({ planned }) => ids.includes(planned.id));
  const staying = found.filter((other) => !doomed.includes(other));
  checkDeletable(doomed, staying);
  return doomed;
}

/** Those of the stacks that CloudFormation has. */
export async function lookFor(
  aws: Aws,
  stacks: readonly PlannedStack[],
  home: Environment,
  host: Host,
): Promise<Standing[]> {
  const look = async (stack: PlannedStack): Promise<Standing[]> => {
    const planned = placed(stack, home);
    const client = await aws.cloudFormation(planned, 'deploy');
    const deployed = await describeStack(client, planned.stackName);
    return deployed ? [{ planned, deployed, client }] : [];
  };
  return (await inParallel(stacks, host, 'Looking for', 'stack', look)).flat();
}

export function checkDeletable(doomed: readonly Standing[], staying: readonly Standing[]): void {
  const obstacles = doomed.flatMap((stack) => obstaclesTo(stack, staying));
  if (obstacles.length > 0) {
    throw new WavesError('deployment', ['nothing was deleted:', ...indented(obstacles, 1)].join('\n'));
  }
}

/** The stacks that it depends on, or whose outputs feed its parameters. */
function needsOf({ dependencies, parameters }: PlannedStack): string[] {
  return [
    ...dependencies,
    ...Object.values(parameters).flatMap((source) => (typeof source === 'string' ? [] : [source.stack])),
  ];
}

function obstaclesTo(stack: Standing, staying: readonly Standing[]): string[] {
  const { planned, deployed } = stack;
  const obstacles: string[] = [];
  if (deployed.EnableTerminationProtection) {
    const command = unprotectCommand(planned, deployed.StackId);
    obstacles.push(`has termination protection; to lift it, run with credentials of that account: ${command}`);
  }
  if (isBusy(deployed) && deployed.StackStatus !== 'DELETE_IN_PROGRESS') {
    obstacles.push(`is ${deployed.StackStatus}; wait until that ends`);
  }
  for (const dependent of staying.filter((other) => needsOf(other.planned).includes(planned.id))) {
    obstacles.push(`is needed by '${dependent.planned.id}', which would stay; destroy that too, or first`);
  }
  return obstacles.map((obstacle) => `${labelOf(stack)} ${obstacle}`);
}
