import { createHash } from 'node:crypto';
import { WavesError } from '../../plan/errors';
import { Plan, PlannedStage, PlannedStep, PlannedWave, stagesOf, stepsOf } from '../../plan/plan';
import { batchesOf } from '../../plan/sequence';
import { variablesToProvide } from '../../plan/steps';
import { valueSourcesOf } from '../../plan/values';

export const SYNTH_JOB = 'synth';
export const VALUES_JOB = 'values';

const MAX_JOB_ID_LENGTH = 100;

interface JobBase {
  readonly id: string;
  readonly title: string;
  readonly wave: PlannedWave;
}

export interface DeployJob extends JobBase {
  readonly kind: 'deploy';
  /** What narrows `cdk-waves deploy` to this job's part of the wave. */
  readonly args: readonly string[];
  /** What narrows `cdk-waves ci check-stacks` to the stacks that must still be as the gate's diff saw them. */
  readonly recheckArgs?: readonly string[];
  readonly steps: readonly PlannedStep[];
  /** How long it may watch alarms. */
  readonly watchMinutes: number;
}

export type UnorderedJob = DeployJob | (JobBase & { readonly kind: 'diff' | 'gate' });

/** A job of another CI, and the jobs that must succeed before it. */
export type Job = UnorderedJob & { readonly needs: readonly string[] };

export function takesValues(plan: Plan): boolean {
  return valueSourcesOf(stagesOf(plan)).length > 0;
}

/** The jobs that follow those that make the assembly, in the order of the waves. */
export function jobsOf(plan: Plan): Job[] {
  const maker = takesValues(plan) ? VALUES_JOB : SYNTH_JOB;
  const rounds = plan.waves.flatMap(roundsOfJobs);
  const jobs = rounds.flatMap((round, index) =>
    round.map((job) => ({ ...job, needs: index === 0 ? [maker] : rounds[index - 1].map(({ id }) => id) })),
  );
  const seen = new Map<string, Job>();
  for (const job of jobs) {
    const twin = seen.get(job.id.toLowerCase());
    if (twin !== undefined) {
      throw new WavesError(
        'selection',
        `'${twin.title}' and '${job.title}' differ only in case, which GitHub ignores in job ids; rename one`,
      );
    }
    seen.set(job.id.toLowerCase(), job);
  }
  return jobs;
}

function roundsOfJobs(wave: PlannedWave): UnorderedJob[][] {
  const gate: UnorderedJob[][] = [
    [{ ...ownJob(wave, 'diff'), kind: 'diff' }],
    [{ ...ownJob(wave, 'gate'), kind: 'gate' }],
  ];
  const before = jobsAround(wave, 'before', wave.pre, wave.entry);
  const batches = batchesOf(wave.stages, wave.maxParallelStages).map((batch, index) =>
    batch.map((stage) => stageJob(wave, stage, index === 0)),
  );
  const rounds = [
    ...(wave.approval === undefined ? [] : gate),
    before,
    ...batches,
    jobsAround(wave, 'after', wave.post, wave.bake),
  ];
  return rounds.filter((round) => round.length > 0);
}

/** A job of the wave itself. No stage's id has two underscores. */
function ownJob(wave: PlannedWave, part: string): JobBase {
  return { id: jobId(`${wave.id}__${part}`), title: `${wave.id} (${part})`, wave };
}

/** The first batch checks the whole wave, so that no stage deploys if the diff of another is out of date. */
function stageJob(wave: PlannedWave, stage: PlannedStage, isInFirstBatch: boolean): DeployJob {
  const { id } = stage;
  const args = option('--stage', id);
  const recheckArgs = wave.approval && [...args, ...(isInFirstBatch ? ['--whole-wave'] : [])];
  const steps = stepsOf(stage);
  return { id: jobId(id), title: id, wave, kind: 'deploy', args, recheckArgs, steps, watchMinutes: 0 };
}

/** The job for what a wave does before or after its stages, if it does anything. */
function jobsAround(
  wave: PlannedWave,
  part: 'before' | 'after',
  steps: readonly PlannedStep[],
  watch: PlannedWave['bake'],
): DeployJob[] {
  if (steps.length === 0 && watch === undefined) {
    return [];
  }
  const args = [...option('--wave', wave.id), '--only', part];
  const recheckArgs = wave.approval && part === 'before' ? option('--wave', wave.id) : undefined;
  return [{ ...ownJob(wave, part), kind: 'deploy', args, recheckArgs, steps, watchMinutes: watch?.minutes ?? 0 }];
}

/** The variables that a job's steps expect the CI to set. */
export function secretsOf(job: UnorderedJob): string[] {
  return job.kind === 'deploy'
    ? [...new Set(job.steps.flatMap(({ shell }) => (shell ? variablesToProvide(shell) : [])))]
    : [];
}

/** A value that starts with a hyphen would be read as another option. */
export function option(name: string, value: string): string[] {
  return value.startsWith('-') ? [`${name}=${value}`] : [name, value];
}

function jobId(name: string): string {
  const id = /^[A-Za-z]/.test(name) ? name : `_${name}`;
  return id.length < MAX_JOB_ID_LENGTH
    ? id
    : `${id.slice(0, MAX_JOB_ID_LENGTH - 10)}-${createHash('sha256').update(id).digest('hex').slice(0, 8)}`;
}
