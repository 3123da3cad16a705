import pLimit from 'p-limit';
import { count } from '../../plan/count';
import { messageOf, nameOf, WavesError } from '../../plan/errors';
import { PlannedStack, stacksOf, stagesOf } from '../../plan/plan';
import { sameLocation, StackLocation } from '../../plan/records';
import { LoadedApp } from '../app';
import { chooseWaves, unknownNameUnguessed } from '../choose';
import { AppOptions, NarrowOptions } from '../command';
import { Host } from '../host';
import { standingOrphans } from '../orphans/find';
import { orphanLines } from '../orphans/text';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { enterHome, homeOf, placed, requirePipeline } from '../pipeline/home';
import { hintFlags } from '../pipeline/open';
import { confirmOrFail } from '../terminal/confirm';
import { coloursOf, indented, placeOf, safe, table } from '../terminal/text';
import { deleteStack } from '../../release/deletion';
import { deletionRounds } from './order';
import { deletable, labelOf, Standing } from './standing';

const PARALLEL_DELETIONS = 16;

export interface DestroyOptions extends AppOptions, NarrowOptions {
  readonly includePipeline?: boolean;
  readonly yes?: boolean;
}

export async function destroyRollout(app: LoadedApp, options: DestroyOptions, host: Host): Promise<void> {
  const waves = chooseWaves(app.plan, options, unknownNameUnguessed);
  const stageIds = stagesOf({ waves }).map(({ id }) => id);
  const pipelineStack = options.includePipeline ? ownStack(app) : undefined;
  const [home, caller] = await Promise.all([homeOf(app), app.aws.caller()]);
  // Whoever deployed a stage with its own account's credentials may remove it with them.
  const reachesOtherAccounts = stacksOf({ waves }).some((stack) => placed(stack, home).account !== caller.account);
  if (pipelineStack !== undefined || reachesOtherAccounts) {
    await enterHome(app);
  }
  const pipeline =
    app.plan.pipeline && caller.account === home.account
      ? await DeployedPipeline.find(
          app.aws,
          app.plan.pipeline.name,
          home,
          hintFlags(app.plan.pipeline.name, home.region, options),
        )
      : undefined;
  const planned = deletionRounds(waves, pipelineStack);
  const standing = await deletable(app, planned.flat(), home, host);
  if (standing.length === 0) {
    host.out('None of the stacks is deployed; there is nothing to delete.');
    return;
  }

  const rows = standing.map(({ planned: stack }) => [stack.stackName, placeOf(stack), stack.id].map(safe));
  host.out(['These stacks will be deleted, in this order:', ...indented(table(rows), 1)].join('\n'));
  if (pipeline !== undefined && pipelineStack !== undefined) {
    await warnOfOrphans(app, pipeline, host);
  } else if (pipeline !== undefined) {
    host.out(
      `Pipeline '${pipeline.name}' stays, and its next execution deploys them again; ` +
        '--include-pipeline deletes it too.',
    );
  }
  await confirmOrFail(`Delete ${count(standing.length, 'stack')}?`, options, host, 'nothing was deleted');
  if (pipeline !== undefined) {
    await requireIdle(pipeline, pipelineStack ? undefined : stageIds);
  }

  const deleted: Standing[] = [];
  try {
    for (const round of planned) {
      const due = standing.filter((stack) => round.some(({ id }) => id === stack.planned.id));
      await deleteRound(due, deleted, host);
    }
  } finally {
    if (pipeline !== undefined) {
      const gone = deleted.map((stack) => stack.planned);
      await forget(pipeline, stageIds, gone, host);
    }
  }
  host.out(`Deleted ${count(deleted.length, 'stack')}. Resources with a retaining removal policy remain.`);
}

function ownStack({ plan, plans }: LoadedApp): PlannedStack {
  const { stack } = requirePipeline(plan);
  const neighbour = plans.find((other) => other !== plan && other.pipeline?.stack.id === stack.id);
  if (neighbour !== undefined) {
    throw new WavesError(
      'usage',
      `stack '${stack.id}' also holds the pipeline '${neighbour.id}'; ` +
        'leave out --include-pipeline, and remove this one from the app instead',
    );
  }
  return stack;
}

async function warnOfOrphans(app: LoadedApp, pipeline: DeployedPipeline, host: Host): Promise<void> {
  const orphans = await standingOrphans(pipeline, app.plans, {}, host);
  if (orphans.length > 0) {
    const lines = orphans.flatMap((orphan) => orphanLines(orphan, coloursOf(host)));
    host.out(
      ['These orphans stay, and nothing lists them once the pipeline is gone:', ...indented(lines, 1)].join('\n'),
    );
  }
}

/** A build outlives its pipeline, and would create again what is deleted. Without ids, any deployment counts. */
export async function requireIdle(pipeline: DeployedPipeline, stageIds: readonly string[] | undefined): Promise<void> {
  const matters = (name: string) => stageIds?.includes(name) ?? true;
  const running = (await pipeline.state())
    .filter(({ latestExecution }) => latestExecution?.status === 'InProgress' || latestExecution?.status === 'Stopping')
    .flatMap(({ actionStates = [] }) => actionStates)
    .find(
      ({ actionName = '', latestExecution }) =>
        latestExecution?.status === 'InProgress' && latestExecution.token === undefined && matters(actionName),
    );
  if (running !== undefined) {
    throw new WavesError(
      'pipeline',
      `nothing was deleted: the pipeline is running '${running.actionName}'; ` +
        `wait for it with '${pipeline.command('status', '--watch')}'`,
    );
  }
}

/** A failure lets the rest of its round finish. */
export async function deleteRound(round: readonly Standing[], deleted: Standing[], host: Host): Promise<void> {
  const limit = pLimit(PARALLEL_DELETIONS);
  const deleteOne = async (stack: Standing): Promise<string[]> => {
    host.err(safe(`Deleting ${labelOf(stack)}...`));
    try {
      await deleteStack(stack.client, stack.deployed);
      deleted.push(stack);
      host.err(safe(`Deleted ${labelOf(stack)}`));
      return [];
    } catch (error) {
      return [`${labelOf(stack)} was not deleted: ${messageOf(error).replaceAll('\n', '\n  ')}`];
    }
  };
  const failures = (await Promise.all(round.map((stack) => limit(deleteOne, stack)))).flat();
  if (failures.length > 0) {
    throw new WavesError(
      'deployment',
      [...failures, 'The stacks after it were left alone. Mend the cause and run the command again.'].join('\n'),
    );
  }
}

/** Takes deleted stacks out of the records, or `status` would show them and steps would be given their outputs. */
export async function forget(
  { records }: DeployedPipeline,
  stageIds: readonly string[],
  deleted: readonly StackLocation[],
  host: Host,
): Promise<void> {
  const stays = (stack: StackLocation) => !deleted.some((other) => sameLocation(other, stack));
  try {
    for (const id of stageIds) {
      const record = await records.readStage(id);
      if (record !== undefined && !record.knownStacks.every(stays)) {
        await records.writeRecord(records.keys.stage(id), {
          ...record,
          deployment: undefined,
          knownStacks: record.knownStacks.filter(stays),
        });
      }
    }
  } catch (error) {
    if (nameOf(error) !== 'NoSuchBucket') {
      host.err(
        "warning: the pipeline's records could not be updated, " +
          `so 'cdk-waves status' still shows the deleted stacks: ${safe(messageOf(error))}`,
      );
    }
  }
}
