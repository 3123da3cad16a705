import { Stack } from '@aws-sdk/client-cloudformation';
import { WavesError } from '../../plan/errors';
import { unprotectCommand } from '../../plan/orphans';
import { Environment } from '../../plan/partitions';
import { everyStackOf, PlannedStack } from '../../plan/plan';
import { Aws } from '../../system/sessions';
import { DoomedStack, nameOfStack } from '../../release/retire';
import { Accounts } from '../../state/accounts';
import { isBusy } from '../../state/stacks';
import { LoadedApp } from '../app';
import { Host } from '../host';
import { Placed, placed } from '../pipeline/home';
import { inParallel } from '../terminal/progress';
import { indented } from '../terminal/text';

/** A stack of the plan that CloudFormation has. */
export interface Standing {
  readonly planned: Placed<PlannedStack>;
  readonly deployed: Stack;
}

export function doomed({ planned, deployed }: Standing, stage: string): DoomedStack {
  return { ...planned, stage, shown: deployed };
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
  const going = found.filter(({ planned }) => ids.includes(planned.id));
  const staying = found.filter((other) => !going.includes(other));
  checkDeletable(going, staying);
  return going;
}

/** Those of the stacks that CloudFormation has. */
export async function lookFor(
  aws: Aws,
  stacks: readonly PlannedStack[],
  home: Environment,
  host: Host,
): Promise<Standing[]> {
  const accounts = new Accounts(aws, 'deploy');
  const look = async (stack: PlannedStack): Promise<Standing[]> => {
    const planned = placed(stack, home);
    const deployed = await accounts.stack(planned);
    return deployed ? [{ planned, deployed }] : [];
  };
  return (await inParallel(stacks, host, 'Looking for', 'stack', look)).flat();
}

export function checkDeletable(going: readonly Standing[], staying: readonly Standing[]): void {
  const obstacles = going.flatMap((stack) => obstaclesTo(stack, staying));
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
  return obstacles.map((obstacle) => `${nameOfStack(planned)} ${obstacle}`);
}
