import * as path from 'node:path';
import { messageOf, WavesError } from '../plan/errors';
import { ActionName, BuildVariable, PipelineStage, waveOf } from '../plan/names';
import { RECORD_FORMAT } from '../plan/records';
import { Aws } from '../system/sessions';
import { buildVariable, pipelineRecords, RunningAction } from './pipeline/running-action';

interface Verb {
  /** The name of the action that runs it, where that is not the subject. */
  readonly action?: string;
  /** Each verb loads its own code, so that a deployment does not pay for the diff's. */
  load(): Promise<(action: RunningAction) => Promise<void>>;
}

const log = (line: string) => void process.stdout.write(`${line}\n`);

const isGated = process.env[BuildVariable.gated] !== undefined;

/** The verbs that run from a bundle, and so all but `pack`. */
const VERBS: Readonly<Record<string, Verb | undefined>> = {
  update: { action: ActionName.selfMutate, load: async () => (await import('./actions/update.js')).updateAction },
  images: { action: ActionName.images, load: async () => (await import('./actions/images.js')).imagesAction },
  diff: { action: ActionName.diff, load: async () => (await import('./actions/diff.js')).diffAction },
  alarms: { action: ActionName.alarms, load: async () => (await import('./actions/watch.js')).alarmsAction },
  enter: {
    action: isGated ? ActionName.recheck : ActionName.alarms,
    load: async () => (await import('./actions/watch.js')).enterAction,
  },
  bake: { action: ActionName.bake, load: async () => (await import('./actions/watch.js')).bakeAction },
  deploy: { load: async () => (await import('./actions/deploy.js')).deployAction },
  step: { load: async () => (await import('./actions/step.js')).stepAction },
};

let running: RunningAction | undefined;

async function run(name: string, args: readonly string[]): Promise<void> {
  if (name === 'pack') {
    const [assembly, output] = args.map((folder) => path.resolve(folder));
    return (await import('./actions/pack.js')).packAction(assembly, output, log);
  }
  const verb = VERBS[name];
  if (verb === undefined) {
    throw new WavesError(
      'usage',
      `the runner has no verb '${name}'; ` +
        'the pipeline is newer than the cdk-wave-pipeline of this commit, so upgrade that',
    );
  }
  running = new RunningAction(log);
  return (await verb.load())(running);
}

/** Leaves the reason where `status` and the notifications find it. */
async function recordFailure(verbName: string, message: string): Promise<void> {
  const subject = process.env[BuildVariable.subject] ?? PipelineStage.synth;
  const actionName = VERBS[verbName]?.action ?? subject;
  const executionId = running?.executionId ?? buildVariable(BuildVariable.execution);
  const records = pipelineRecords(new Aws());
  const key = records.keys.failure(waveOf(subject), actionName, executionId);
  await records.writeRecord(key, { format: RECORD_FORMAT, message });
}

/** A stack trace helps only with a fault of the runner's own. */
function describe(error: unknown): string {
  const isOwnFault = error instanceof Error && !(error instanceof WavesError) && !('$metadata' in error);
  return (isOwnFault && error.stack) || messageOf(error);
}

async function main([name, ...args]: string[]): Promise<void> {
  try {
    await run(name, args);
    process.exitCode = 0;
  } catch (error) {
    // In a rollout that has already failed, a missing record costs only the reason in the notification.
    await recordFailure(name, messageOf(error)).catch(() => undefined);
    log(`\nerror: ${describe(error)}`);
  }
}

// Success is only ever stated: a promise that never settles would otherwise end the process with 0.
process.exitCode = 1;
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
void main(process.argv.slice(2));
