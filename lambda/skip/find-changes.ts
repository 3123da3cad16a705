import { messageOf } from '../../lib/plan/errors';
import { Finding, Findings } from '../../lib/plan/findings';
import { PipelineStage } from '../../lib/plan/names';
import { RECORD_FORMAT } from '../../lib/plan/records';
import { Journal } from '../../lib/state/journal';
import { Host } from '../shared/host';
import { isSkippable } from './skippable';
import { Survey, SurveyContext, surveyRelease } from './survey';

/** What is kept of the function's time for writing the records and the answer. */
const MARGIN_MS = 20_000;

export interface Job extends SurveyContext {
  readonly jobId: string;
  readonly host: Host;
  readonly remainingMs: number;
}

/** Decides which pipeline stages to skip. Whatever goes wrong while it looks, the answer is that they all run. */
export async function findChanges(job: Job): Promise<readonly Finding[]> {
  const { jobId, pipeline, executionId, records, host } = job;
  const time = new Date().toISOString();
  const declared = (await pipeline.declared())?.stages ?? [];
  const names = declared.filter(isSkippable).map(({ name = '' }) => name);
  const key = records.keys.findings(executionId);
  const save = (stages: readonly Finding[], unchanged: readonly string[] = []) =>
    records.writeRecord<Findings>(key, { format: RECORD_FORMAT, jobId, time, stages, unchanged });
  const allRun = (reason: string) => names.map((name): Finding => ({ name, skip: false, reason }));

  try {
    // Lambda tries again after a crash or a time-out. This note tells that attempt not to look a second time.
    if ((await records.readRecord<Findings>(key))?.jobId === jobId) {
      throw new Error('it crashed or timed out');
    }
    await save(allRun('FindChanges did not finish'));

    const timeToLook = Math.max(job.remainingMs - MARGIN_MS, job.remainingMs / 2);
    const survey = await withDeadline(surveyRelease(job, declared), timeToLook);
    const findings = names.map((name) => findingOf(name, survey));
    await doWhatIsSkipped(findings, survey, job);
    await save(
      findings,
      survey.unchanged.map(({ wave }) => wave),
    );
    return findings;
  } catch (error) {
    const findings = allRun(`FindChanges could not tell what has changed (${messageOf(error)})`);
    await save(findings).catch((other) => host.log(`The findings were not stored: ${messageOf(other)}`));
    return findings;
  }
}

function findingOf(name: string, survey: Survey): Finding {
  const reason = survey.reasonToRun(name);
  const quiet = name === PipelineStage.images ? 'every image is published' : 'its stacks have this release already';
  return { name, skip: reason === undefined, reason: reason ?? quiet };
}

/** Leaves the records that the skipped builds would have. A wave's entry counts once the release has come past it. */
async function doWhatIsSkipped(findings: readonly Finding[], survey: Survey, job: Job): Promise<void> {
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
