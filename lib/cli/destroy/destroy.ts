import { count } from '../../plan/count';
import { WavesError } from '../../plan/errors';
import { PipelineStage, waveOf } from '../../plan/names';
import { PlannedStack, stacksOf, stagesOf } from '../../plan/plan';
import { locationOf } from '../../plan/records';
import { DoomedStack, nameOfStack, retire, Retirement } from '../../release/retire';
import { deployingActions } from '../../state/pipeline/builds';
import { realClock, timeOn } from '../../system/clock';
import { Aws } from '../../system/sessions';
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
import { Operator } from '../pipeline/operator';
import { deletionRounds } from './order';
import { deletable, doomed, Standing } from './standing';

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
  } else if (app.plan.pipeline !== undefined && caller.account !== home.account) {
    host.err(
      `warning: this deletion is not recorded with pipeline '${app.plan.pipeline.name}', ` +
        'and does not see its freezes and deployments: ' +
        `its records are in account ${home.account}, and the credentials are for ${caller.account}`,
    );
  }
  await confirmOrFail(`Delete ${count(standing.length, 'stack')}?`, options, host, 'nothing was deleted');

  const stageOf = ({ planned: { id } }: Standing) =>
    stagesOf({ waves }).find(({ stacks }) => stacks.some((stack) => stack.id === id))?.id ?? PipelineStage.update;
  const rounds = planned.map((round) =>
    standing
      .filter((stack) => round.some(({ id }) => id === stack.planned.id))
      .map((stack) => doomed(stack, stageOf(stack))),
  );
  const operator = pipeline && (await Operator.of(pipeline, host, options));
  await deleteStacks({ rounds, emptiedStages: stageIds }, operator, app.aws, host);
}

/** Has the engine delete stacks, and says so. */
export async function deleteStacks(
  retirement: Retirement,
  operator: Operator | undefined,
  aws: Aws,
  host: Host,
): Promise<void> {
  if (operator !== undefined) {
    await requireIdle(operator.pipeline, retirement);
  }
  const onDeleted = async (deleted: readonly DoomedStack[]) => {
    for (const stage of new Set(deleted.map((stack) => stack.stage))) {
      const stacks = deleted.filter((stack) => stack.stage === stage).map(locationOf);
      await operator?.note({ kind: 'deleted', wave: waveOf(stage), stages: [stage], stacks });
    }
  };
  const writer = operator?.writer('destroy') ?? { route: 'destroy', executionId: '', asked: timeOn(realClock) };
  const world = operator?.world(aws) ?? { aws, clock: realClock, log: (line: string) => host.err(safe(line)) };
  const deleted = await retire({ ...retirement, onDeleted }, writer, world);
  const left = deleted.flatMap((stack) => stack.left.map((line) => safe(`${nameOfStack(stack)}: ${line}`)));
  const warning = left.length > 0 ? ' These remain, and may cost money:' : '';
  const summary = `Deleted ${count(deleted.length, 'stack')}.${warning}`;
  host.out([summary, ...indented(left, 1)].join('\n'));
}

/** The engine would wait for such a build, and then find that the stacks are no longer those that were listed. */
async function requireIdle(pipeline: DeployedPipeline, { rounds, emptiedStages }: Retirement): Promise<void> {
  // Any release may take up an orphan, and any deployment needs the pipeline's own stack.
  const allMatter = emptiedStages.length === 0 || rounds.flat().some(({ stage }) => stage === PipelineStage.update);
  const matters = (stageId: string) => allMatter || emptiedStages.includes(stageId);
  const [running] = await deployingActions(pipeline, pipeline.records, { matters });
  if (running !== undefined) {
    throw new WavesError(
      'pipeline',
      `nothing was deleted: the pipeline is running '${running}'; ` +
        `wait for it with '${pipeline.command('status', '--watch')}'`,
    );
  }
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
