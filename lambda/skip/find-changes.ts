import { messageOf } from '../../lib/plan/errors';
import { Finding, Findings } from '../../lib/plan/findings';
import { PipelineStage } from '../../lib/plan/names';
import { RECORD_FORMAT } from '../../lib/plan/records';
import { Journal } from '../../lib/state/journal';
import { awaitBundle, Wait } from './await-bundle';
import { explain, Explanation } from './explain';
import { isSkippable } from './skippable';
import { Survey, SurveyContext, surveyRelease } from './survey';

/** What is kept of the function's time for writing the records and the answer. */
const MARGIN_MS = 20_000;
/** What is kept of it for the look, once the bundle is there. */
const LOOK_MS = 280_000;

export interface Job extends Wait {
  readonly jobId: string;
  /** Known at once in a pipeline that runs the action after Synth. */
  readonly checksum?: string;
  /** When this invocation times out, in milliseconds. */
  readonly endsAt: number;
}

/**
 * Decides which pipeline stages to skip. Whatever goes wrong while it looks, the answer is that they all run. That
 * holds for a Synth that fails too: such an answer is right for any bundle that a retry of Synth may pack.
 *
 * @returns nothing if Synth outlasts this invocation
 */
export async function findChanges(job: Job): Promise<Findings | undefined> {
  const { jobId, pipeline, executionId, records, host, endsAt } = job;
  const declared = (await pipeline.declared())?.stages ?? [];
  const names = declared.filter(isSkippable).map(({ name = '' }) => name);
  const key = records.keys.findings(executionId);
  const allRun = (reason: string): Findings => ({
    format: RECORD_FORMAT,
    jobId,
    time: new Date().toISOString(),
    stages: names.map((name) => ({ name, skip: false, reason })),
    unchanged: [],
  });
  const look = async (context: SurveyContext, milliseconds: number): Promise<Findings> => {
    const survey = await withDeadline(surveyRelease(context, declared), milliseconds);
    const explaining = withDeadline(explain(survey.compared, context), MARGIN_MS / 4);
    const { differences, warning } = await explaining.catch((): Explanation => ({}));
    const stages = names.map((name) => findingOf(name, survey, differences?.get(name)));
    await doWhatIsSkipped(stages, survey, context);
    const unchanged = survey.unchanged.map(({ wave }) => wave);
    return { format: RECORD_FORMAT, jobId, time: survey.time, checksum: context.checksum, warning, stages, unchanged };
  };

  try {
    // Lambda tries again after a crash or a time-out. This note tells that attempt not to look a second time.
    if ((await records.readRecord<Findings>(key))?.jobId === jobId) {
      throw new Error('it crashed or timed out');
    }
    await records.writeRecord(key, allRun('FindChanges has not finished'));
    const checksum = job.checksum ?? (await awaitBundle(job, endsAt - LOOK_MS - MARGIN_MS));
    if (checksum === undefined) {
      return undefined;
    }
    const remainingMs = endsAt - Date.now();
    const timeToLook = Math.min(LOOK_MS, Math.max(remainingMs - MARGIN_MS, remainingMs / 2));
    const findings = await look({ ...job, checksum }, timeToLook);
    await records.writeRecord(key, findings);
    return findings;
  } catch (error) {
    const findings = allRun(`FindChanges could not tell what has changed (${messageOf(error)})`);
    await records
      .writeRecord(key, findings)
      .catch((other) => host.log(`The findings were not stored: ${messageOf(other)}`));
    return findings;
  }
}

function findingOf(name: string, survey: Survey, differences: readonly string[] = []): Finding {
  const reason = survey.reasonToRun(name);
  const quiet = name === PipelineStage.images ? 'every image is published' : 'its stacks have this release already';
  if (reason === undefined) {
    return { name, skip: true, reason: quiet };
  }
  return { name, skip: false, reason, differences: differences.length > 0 ? differences : undefined };
}

/** Leaves the records that the skipped builds would have. A wave's entry counts once the release has come past it. */
async function doWhatIsSkipped(findings: readonly Finding[], survey: Survey, job: SurveyContext): Promise<void> {
  const { records, executionId, checksum } = job;
  const { inventory, time, message, inputs } = survey;
  const isSkipped = (stageName: string) => findings.some(({ name, skip }) => name === stageName && skip);
  if (inventory === undefined) {
    return;
  }
  if (isSkipped(PipelineStage.update) && inventory.pipelineRecord !== undefined) {
    await records.writeRecord(records.keys.pipeline, inventory.pipelineRecord);
  }
  const request = { ...inventory.release, inputs, executionId, origin: 'release', checksum, message } as const;
  const skipped = survey.unchanged.filter(({ wave }) => wave !== PipelineStage.update && isSkipped(wave));
  await Promise.all(
    skipped.map(({ wave, stages }) =>
      new Journal(records).noteDeployment(wave, {
        format: RECORD_FORMAT,
        ...request,
        time,
        outcome: 'unchanged',
        stages,
      }),
    ),
  );
}

async function withDeadline<T>(work: Promise<T>, milliseconds: number): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => reject(new Error('it ran out of time')), milliseconds);
  });
  try {
    return await Promise.race([work, deadline]);
  } finally {
    clearTimeout(timer);
  }
}
