import * as path from 'node:path';
import { messageOf, WavesError } from '../plan/errors';
import { ActionName, BuildVariable, PipelineStage, removalSubject, waveOf } from '../plan/names';
import { RECORD_FORMAT } from '../plan/records';
import { Aws } from '../system/sessions';
import { Log } from '../system/log';
import { buildVariable, pipelineRecords, RunningAction } from './running-action';

interface Verb {
  /** The name of the action that runs it, where that is not the subject. */
  readonly action?: string;
  /** Each verb loads its own code, so that a deployment does not pay for the diff's. */
  load(): Promise<(action: RunningAction) => Promise<void>>;
}

/** The verbs that run from a bundle, and so all but `pack` and `sweep`. */
const VERBS: Readonly<Record<string, Verb | undefined>> = {
  update: { action: ActionName.selfMutate, load: async () => (await import('./actions/update.js')).updateAction },
  images: { action: ActionName.images, load: async () => (await import('./actions/images.js')).imagesAction },
  diff: { action: ActionName.diff, load: async () => (await import('./actions/diff.js')).diffAction },
  alarms: { action: ActionName.alarms, load: async () => (await import('./actions/watch.js')).alarmsAction },
  enter: {
    get action() {
      return process.env[BuildVariable.gated] === undefined ? ActionName.alarms : ActionName.recheck;
    },
    load: async () => (await import('./actions/watch.js')).enterAction,
  },
  bake: { action: ActionName.bake, load: async () => (await import('./actions/watch.js')).bakeAction },
  deploy: {
    get action() {
      const subject = buildVariable(BuildVariable.subject);
      return subject === removalSubject(waveOf(subject)) ? ActionName.removeOrphans : undefined;
    },
    load: async () => (await import('./actions/deploy.js')).deployAction,
  },
  step: { load: async () => (await import('./actions/step.js')).stepAction },
};

/** Runs one action's verb, and gives its exit code. */
export async function runVerb(name: string, args: readonly string[], log: Log): Promise<number> {
  let action: RunningAction | undefined;
  try {
    if (name === 'pack') {
      const [assembly, output] = args.map((folder) => path.resolve(folder));
      await (await import('./actions/pack.js')).packAction(assembly, output, log);
    } else if (name === 'sweep') {
      await (await import('./actions/sweep.js')).sweepAction(log);
    } else {
      const run = await verbNamed(name).load();
      action = new RunningAction(log);
      await run(action);
    }
    return 0;
  } catch (error) {
    // In a rollout that has already failed, a missing record costs only the reason in the notification.
    await recordFailure(name, action, messageOf(error)).catch(() => undefined);
    log(`\nerror: ${describe(error)}`);
    return 1;
  }
}

function verbNamed(name: string): Verb {
  const verb = VERBS[name];
  if (verb === undefined) {
    throw new WavesError(
      'usage',
      `the runner has no verb '${name}'; ` +
        'the pipeline is newer than the cdk-wave-pipeline of this commit, so upgrade that',
    );
  }
  return verb;
}

/** Leaves the reason where `status` and the notifications find it. */
async function recordFailure(verbName: string, action: RunningAction | undefined, message: string): Promise<void> {
  const subject = process.env[BuildVariable.subject] ?? PipelineStage.synth;
  const actionName = VERBS[verbName]?.action ?? subject;
  const executionId = action?.executionId ?? buildVariable(BuildVariable.execution);
  const records = pipelineRecords(new Aws());
  const key = records.keys.failure(waveOf(subject), actionName, executionId);
  await records.writeRecord(key, { format: RECORD_FORMAT, message });
}

/** A stack trace helps only with a fault of the runner's own. */
function describe(error: unknown): string {
  const isOwnFault = error instanceof Error && !(error instanceof WavesError) && !('$metadata' in error);
  return (isOwnFault && error.stack) || messageOf(error);
}
