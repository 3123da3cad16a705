import { messageOf, WavesError } from '../../plan/errors';
import { RecordedStack } from '../../plan/records';
import { isPinned } from '../../plan/values';
import { Accounts } from '../../state/accounts';
import { resolveOutputs } from '../../state/references/outputs';
import { realClock } from '../../system/clock';
import { Advice } from './advice';
import { DeployContext } from './context';
import { Freshness } from './freshness';
import { stacksToLeaveOut } from './left-out';
import { LiveStack } from './live-stack';
import { warningsOfLostTags } from './lost-tags';
import { checkSelection, Deployable } from './selection';
import { StageDeployment } from './stage-deployment';
import { Observation } from './verify';

/** Deploys a stage, and gives its stacks as they then stand. It returns only if all have this release. */
export async function deployStage(stage: Deployable, context: DeployContext): Promise<RecordedStack[]> {
  const { log, clock = realClock, recorded = [] } = context;
  checkSelection(stage, context.assembly);
  const stacks = await openStacks([...stage.stacks, ...(stage.later ?? [])], context);
  let hasWaited = false;
  const noteWait = (line: string) => {
    hasWaited = true;
    log(line);
  };
  const all = await Promise.all(stacks.map(async (live) => ({ live, before: await live.settled(clock, noteWait) })));
  checkReady(stage, all, new Advice(context.retry));
  const start = all.slice(0, stage.stacks.length);
  const freshness = await Freshness.of(start, recorded, { ...context, stacks: stage.stacks });
  // After a wait for one stack, the look at the others is old.
  const leftOut = hasWaited ? [] : await stacksToLeaveOut(start, context);
  const known = leftOut.map(({ live, before }) => ({ ...live.location, stack: before }));
  const standing = start.map(({ live, before }) => live.standingAs(before));
  await context.onStart?.(standing, new Accounts(context.aws, 'lookup', known));
  start.flatMap(warningsOfLostTags).forEach((line) => log(line));

  const deployment = new StageDeployment(stage, start, freshness, context);
  try {
    await deployment.run(leftOut.map(({ live }) => live));
  } catch (error) {
    deployment.warnings.forEach((line) => log(line));
    await context.onEnd?.(deployment.standing).catch((second) => {
      log(`The state of the stacks could not be noted: ${messageOf(second)}`);
    });
    throw error;
  }
  await context.onEnd?.(deployment.standing);

  const states = deployment.standing.map(
    ({ planned, mark }) => `${planned.stackName} ${mark?.status ?? 'has no resources'}`,
  );
  log(`'${stage.id}' is deployed: ${states.join(', ')}.`);
  deployment.warnings.forEach((line) => log(line));
  return deployment.records();
}

/** Names every environment that cannot be entered, not only the first. */
async function openStacks(
  stacks: Deployable['stacks'],
  { assembly, aws, outputs }: DeployContext,
): Promise<LiveStack[]> {
  const unread = stacks.find((stack) => !isPinned(stack));
  if (unread !== undefined) {
    throw new WavesError(
      'deployment',
      `stack '${unread.id}' takes a value from outside the app, which this command has not read; ` +
        "use 'cdk-waves deploy'",
    );
  }
  const bindings = stacks.map(({ id, parameters }) => resolveOutputs(parameters, outputs, `stack '${id}'`));
  const boundValues = await Promise.all(bindings);
  const opening = stacks.map((planned, index) =>
    LiveStack.open(planned, assembly.stack(planned.id), boundValues[index], aws),
  );
  const results = await Promise.allSettled(opening);
  const errors = new Set(results.flatMap((result) => (result.status === 'rejected' ? [messageOf(result.reason)] : [])));
  if (errors.size > 1) {
    throw new WavesError('bootstrap', [...errors].join('\n'));
  }
  return Promise.all(opening);
}

/** A stack that cannot be updated would stop the CLI halfway through the stage. */
function checkReady(stage: Deployable, observations: readonly Observation[], advice: Advice): void {
  const stuck = observations.flatMap(({ live, before }) => {
    const wayOut = advice.forStatus(before?.StackStatus, live.location, before?.StackId);
    return wayOut === undefined ? [] : [`${live.label} is in ${before?.StackStatus}. ${wayOut}`];
  });
  if (stuck.length > 0) {
    throw new WavesError('deployment', [`'${stage.id}' was not deployed.`, ...stuck].join('\n'));
  }
  if (observations.every(({ live, before }) => before === undefined && live.isEmpty)) {
    throw new WavesError(
      'deployment',
      `no stack of '${stage.id}' has a resource, so there is nothing to deploy; add one, or remove the stage`,
    );
  }
}
