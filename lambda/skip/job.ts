import { PutJobFailureResultCommand, PutJobSuccessResultCommand } from '@aws-sdk/client-codepipeline';
import { messageOf, nameOf } from '../../lib/plan/errors';
import { RUN, SKIP, SkippingTask } from '../../lib/plan/findings';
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
  const context = { ...ownPipeline(host), executionId, checksum };

  if (task === 'find') {
    const findings = await findChanges({ ...context, jobId, host, remainingMs });
    findings.forEach(({ name, skip, reason }) => host.log(`${name} ${skip ? 'is skipped' : 'runs'}: ${reason}.`));
    const outputVariables = Object.fromEntries(findings.map(({ name, skip }) => [name, skip ? SKIP : RUN]));
    return report(context.pipeline.client.send(new PutJobSuccessResultCommand({ jobId, outputVariables })));
  }

  try {
    await checkSkips(context, host);
  } catch (error) {
    host.log(messageOf(error));
    const failureDetails = { type: 'JobFailed', message: truncate(messageOf(error), MAX_MESSAGE) } as const;
    return report(context.pipeline.client.send(new PutJobFailureResultCommand({ jobId, failureDetails })));
  }
  return report(context.pipeline.client.send(new PutJobSuccessResultCommand({ jobId })));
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
