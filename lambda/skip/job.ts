import { PutJobFailureResultCommand, PutJobSuccessResultCommand } from '@aws-sdk/client-codepipeline';
import { messageOf, nameOf } from '../../lib/plan/errors';
import { Findings, JUDGED_BUNDLE, RUN, SKIP, SkippingTask } from '../../lib/plan/findings';
import { Host } from '../shared/host';
import { ownPipeline } from '../shared/pipeline';
import { truncate } from '../shared/text';
import { checkSkips } from './closing-check';
import { findChanges } from './find-changes';

/** CodePipeline's limit on the message of a failed job. */
const MAX_MESSAGE = 5_000;

interface JobEvent {
  readonly 'CodePipeline.job'?: {
    readonly id?: string;
    readonly data?: {
      readonly continuationToken?: string;
      readonly actionConfiguration?: { readonly configuration?: { readonly UserParameters?: string } };
    };
  };
}

/** Runs the FindChanges action or the closing check, and reports to CodePipeline. A throw makes Lambda try again. */
export async function serveJob(event: unknown, host: Host, remainingMs: number): Promise<void> {
  const { id: jobId, data } = (event as JobEvent | undefined)?.['CodePipeline.job'] ?? {};
  const parameters = data?.actionConfiguration?.configuration?.UserParameters;
  if (jobId === undefined || parameters === undefined) {
    throw new Error('expected a job of a CodePipeline action, with an id and UserParameters');
  }
  const { task, executionId, checksum } = JSON.parse(parameters) as SkippingTask;
  const context = { ...ownPipeline(host), executionId };

  if (task === 'find') {
    const since = Number(data?.continuationToken ?? Date.now());
    const findings = await findChanges({ ...context, checksum, jobId, host, since, endsAt: Date.now() + remainingMs });
    const result =
      findings === undefined ? { continuationToken: String(since) } : { outputVariables: announce(findings, host) };
    return report(context.pipeline.client.send(new PutJobSuccessResultCommand({ jobId, ...result })));
  }

  try {
    await checkSkips({ ...context, checksum: checksum ?? '' }, host);
  } catch (error) {
    host.log(messageOf(error));
    const failureDetails = { type: 'JobFailed', message: truncate(messageOf(error), MAX_MESSAGE) } as const;
    return report(context.pipeline.client.send(new PutJobFailureResultCommand({ jobId, failureDetails })));
  }
  return report(context.pipeline.client.send(new PutJobSuccessResultCommand({ jobId })));
}

/** Logs the findings, and gives them as the action's variables. */
function announce({ stages, checksum, warning }: Findings, host: Host): Record<string, string> {
  for (const { name, skip, reason, differences = [] } of stages) {
    host.log(`${name} ${skip ? 'is skipped' : 'runs'}: ${reason}.`);
    differences.forEach((line) => host.log(`  ${line}`));
  }
  if (warning !== undefined) {
    host.log(`warning: ${warning}`);
  }
  const decisions = Object.fromEntries(stages.map(({ name, skip }) => [name, skip ? SKIP : RUN]));
  const skipsAny = stages.some(({ skip }) => skip);
  return skipsAny && checksum !== undefined ? { ...decisions, [JUDGED_BUNDLE]: checksum } : decisions;
}

async function report(sending: Promise<unknown>): Promise<void> {
  try {
    await sending;
  } catch (error) {
    // The job has its result already, or its execution was stopped.
    if (nameOf(error) !== 'InvalidJobStateException') {
      throw error;
    }
  }
}
