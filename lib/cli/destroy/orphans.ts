import { count } from '../../plan/count';
import { everyStackOf, Plan, PlannedStack } from '../../plan/plan';
import { overlap } from '../../plan/records';
import { NarrowOptions } from '../command';
import { Host } from '../host';
import { Candidate, candidatesOf, STILL_LIVE } from '../orphans/find';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { confirmOrFail } from '../terminal/confirm';
import { indented, placeOf, safe, table } from '../terminal/text';
import { Operator } from '../pipeline/operator';
import { deleteStacks } from './destroy';
import { checkDeletable, doomed, lookFor, Standing } from './standing';

/** Deletes the stacks that the pipeline once deployed, and that neither the app nor a standing release has. */
export async function destroyOrphans(
  pipeline: DeployedPipeline,
  plans: readonly Plan[],
  options: NarrowOptions & { readonly yes?: boolean },
  host: Host,
): Promise<void> {
  const candidates = await candidatesOf(pipeline, plans, options);
  for (const { stackName, account, region, doubt } of candidates.filter(({ isLive }) => isLive)) {
    host.err(safe(`${stackName} in ${placeOf({ account, region })} stays, since ${doubt ?? STILL_LIVE}.`));
  }
  const orphans = candidates.filter(({ isLive }) => !isLive);
  const stacks = orphans.map((orphan) => asPlanned(orphan, plans));
  const found = stacks.length === 0 ? [] : await lookFor(pipeline.aws, stacks, pipeline.home, host);
  const orphanOf = ({ planned }: Standing) => orphans[stacks.findIndex(({ id }) => id === planned.id)];
  // Someone may have made another stack of the name since.
  const standing = found.filter((stack) => [undefined, stack.deployed.StackId].includes(orphanOf(stack).stackId));
  if (standing.length === 0) {
    host.out('There is no orphan to delete.');
    return;
  }
  checkDeletable(standing, []);

  const rows = standing.map((stack) => [
    stack.planned.stackName,
    placeOf(stack.planned),
    `from ${orphanOf(stack).stage}`,
  ]);
  host.out(['These orphans will be deleted, in this order:', ...indented(table(rows), 1).map(safe)].join('\n'));
  await confirmOrFail(`Delete ${count(standing.length, 'stack')}?`, options, host, 'nothing was deleted');

  // One at a time, since nothing says any more which of them need each other.
  const rounds = standing.map((stack) => [doomed(stack, orphanOf(stack).stage)]);
  // A release may have taken a stack up again while the question was open.
  const inUse = async () => {
    const unclaimed = (await candidatesOf(await pipeline.reread(), plans, {})).filter(({ isLive }) => !isLive);
    return rounds.flat().filter((stack) => !overlap([stack], unclaimed));
  };
  await deleteStacks(
    { rounds, emptiedStages: [], inUse },
    await Operator.of(pipeline, host, options),
    pipeline.aws,
    host,
  );
}

function idOf(orphan: Candidate): string {
  return `${orphan.stackName} in ${placeOf(orphan)}`;
}

/** The records name only its lookup role. The deploy role is that of a neighbour, or has the bootstrap's name. */
function asPlanned(orphan: Candidate, plans: readonly Plan[]): PlannedStack {
  const { stackName, account, region, lookupRoleArn } = orphan;
  const neighbour = plans.flatMap(everyStackOf).find((stack) => stack.lookupRoleArn === lookupRoleArn);
  const deployRoleArn =
    lookupRoleArn && (neighbour?.deployRoleArn ?? lookupRoleArn.replace('-lookup-role-', '-deploy-role-'));
  return { id: idOf(orphan), stackName, account, region, deployRoleArn, dependencies: [], parameters: {} };
}
