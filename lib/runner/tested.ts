// How the actions make sure that a wave's checks saw the release that moves on.
import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { messageOf, WavesError } from '../plan/errors';
import { ReleaseRequest } from '../plan/journal';
import { BuildVariable, NO_CHECKER, waveOf } from '../plan/names';
import { PlannedStage } from '../plan/plan';
import { applies } from '../release/guards';
import { commandsDuringChecks, notTested, replacedIn, StacksAnswer, StacksQuestion } from '../release/tested';
import { inTurns } from '../state/store';
import { IMPATIENT, isOutOfReach } from './closed-vpc';
import { checkNotDeleted } from './ephemeral';
import { RunningAction } from './running-action';

/** For the end of a post step or a bake. Throws unless these stages still have this release, untouched. */
export async function checkTested(action: RunningAction, stages: readonly PlannedStage[]): Promise<void> {
  const { owner, subject, pipeline } = action;
  if (owner.rights !== 'journal' || stages.length === 0) {
    return;
  }
  const standing = standingAmong(stages, action);
  await Promise.all(standing.map((stage) => checkNotDeleted(action, stage)));
  const ids = standing.map(({ id }) => id);
  const replaced = await replacedAmong(standing, action);
  const changes = replaced.length > 0 ? replaced : await askAbout(ids, action);
  if (changes.length > 0 && applies('tested', (await action.request()).origin)) {
    throw notTested(subject, changes, pipeline.command('retry', '--wave', waveOf(subject), '--all'));
  }
}

/** Adds to a post step's failure that it did not test this release, since a retry of the step alone is then refused. */
export async function failureOfTest(error: unknown, action: RunningAction, stages: readonly PlannedStage[]) {
  const { owner, subject, pipeline } = action;
  const tested = owner.rights === 'journal' ? standingAmong(stages, action) : [];
  const replaced = await replacedAmong(tested, action).catch(() => []);
  if (replaced.length === 0) {
    return error;
  }
  const { message } = notTested(subject, replaced, pipeline.command('retry', '--wave', waveOf(subject), '--all'));
  return new WavesError('step', `${messageOf(error)}\nBesides, ${message}`);
}

/** An ephemeral stage is gone before the wave's own steps and its bake. */
function standingAmong(stages: readonly PlannedStage[], { subject }: RunningAction): PlannedStage[] {
  return stages.filter(({ id, ephemeral }) => !ephemeral || subject.startsWith(`${id}.`));
}

async function replacedAmong(stages: readonly PlannedStage[], action: RunningAction): Promise<string[]> {
  const { records, executionId } = action;
  return (await inTurns(stages, async ({ id }) => replacedIn(id, await records.readStage(id), executionId))).flat();
}

/** For a deployment. An `ActionStep` runs none of our code, so the next action looks at what happened meanwhile. */
export async function checkEarlierWaves(action: RunningAction, request: ReleaseRequest): Promise<void> {
  const { plan, subject, owner, pipeline } = action;
  const earlier = plan.waves.slice(
    0,
    plan.waves.findIndex(({ id }) => id === waveOf(subject)),
  );
  const unwatched = earlier.filter((wave) =>
    [wave, ...wave.stages].some(({ post }) => post.some(({ shell }) => !shell)),
  );
  if (owner.rights !== 'journal' || unwatched.length === 0 || !applies('tested', request.origin)) {
    return;
  }
  const actions = await pipeline.actions(request.executionId);
  for (const { id } of unwatched) {
    const changes = await commandsDuringChecks(owner.store, id, actions);
    if (changes.length > 0) {
      throw notTested(id, changes, pipeline.command('start', '--force', '--revision', request.revision));
    }
  }
}

/** The build has no role in the accounts. The function that has one tells it what has changed there. */
async function askAbout(
  stages: readonly string[],
  { aws, assembly, region, log }: RunningAction,
): Promise<readonly string[]> {
  const FunctionName = process.env[BuildVariable.checker] ?? NO_CHECKER;
  if (FunctionName === NO_CHECKER) {
    return [];
  }
  const question: StacksQuestion = { stages, externalIds: Object.fromEntries(assembly.externalIds) };
  const client = new LambdaClient({ ...aws.own(region), ...IMPATIENT, maxAttempts: 4 });
  const warn = (why: string) => log(`warning: a change by hand during this check would not be noticed: ${why}`);
  try {
    const reply = await client.send(new InvokeCommand({ FunctionName, Payload: JSON.stringify(question) }));
    const text = new TextDecoder().decode(reply.Payload);
    if (reply.FunctionError !== undefined) {
      throw new WavesError('step', text);
    }
    const { changes, closed } = JSON.parse(text) as StacksAnswer;
    closed.forEach(warn);
    return changes;
  } catch (error) {
    if (error instanceof WavesError || !isOutOfReach(error)) {
      throw new WavesError(
        'step',
        `cannot tell whether the stacks were changed during this check: ${messageOf(error)}`,
      );
    }
    warn(messageOf(error));
    return [];
  }
}
