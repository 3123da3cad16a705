import { parse } from 'yaml';
import { messageOf, WavesError } from '../../plan/errors';
import { Plan, stacksOf } from '../../plan/plan';
import { unmetNeeds } from '../../plan/steps';
import { environmentOf, fixesVersion } from './github';
import { Job } from './jobs';

/** A job on GitHub's runners ends after 6 hours, of which one is kept for its steps. */
const MAX_WATCH_MINUTES = 300;

interface WrittenJob {
  readonly needs?: string | readonly string[];
  readonly environment?: string | { readonly name?: string };
}

/** Fails on a guard that a workflow would drop. */
export function requireExportable(jobs: readonly Job[]): void {
  for (const job of jobs) {
    if (job.wave.windows.length > 0) {
      throw new WavesError(
        'selection',
        `wave '${job.wave.id}' has a deploymentWindow, which only CodePipeline keeps; ` +
          'remove it, and gate the wave or check the time in a step',
      );
    }
    if (job.kind !== 'deploy') {
      continue;
    }
    const action = job.steps.find(({ shell }) => shell === undefined);
    if (action !== undefined) {
      throw new WavesError(
        'selection',
        `the step '${action.name}' is a CodePipeline action, which GitHub cannot run; make it a ShellStep`,
      );
    }
    const [need] = unmetNeeds(job.steps);
    if (need !== undefined) {
      throw new WavesError(
        'selection',
        `${need}; each stage is a job of its own on GitHub, so put the steps that belong together into one stage`,
      );
    }
    if (job.watchMinutes > MAX_WATCH_MINUTES) {
      throw new WavesError(
        'selection',
        `wave '${job.wave.id}' watches alarms for ${job.watchMinutes} minutes, ` +
          `and ${MAX_WATCH_MINUTES} fit in a GitHub job; shorten its bakeTime or entryTimeout`,
      );
    }
  }
}

/** The diff of a pull request never reads with the job's own credentials. */
export function requireLookupRoles(plan: Plan): void {
  const stack = stacksOf(plan).find(({ lookupRoleArn }) => lookupRoleArn === undefined);
  if (stack !== undefined) {
    throw new WavesError(
      'selection',
      `stack '${stack.id}' has no lookup role, which the diff of a pull request needs; ` +
        'give it a DefaultStackSynthesizer',
    );
  }
}

/** GitHub evaluates `${{ }}` before any shell sees the quotes around it. */
export function requirePlainText(values: readonly string[]): void {
  const value = values.find((text) => text.includes('${{'));
  if (value !== undefined) {
    throw new WavesError('usage', `'${value}' holds '\${{', which GitHub would evaluate; give plain text`);
  }
}

/** What the plan asks for and a workflow does in another way. */
export function caveatsOf({ waves, pipeline }: Plan): string[] {
  const caveats: string[] = [];
  if (pipeline !== undefined) {
    caveats.push(
      `the CodePipeline '${pipeline.name}' deploys these waves too; use a Rollout in its place, or the two will race`,
    );
  }
  for (const { id } of waves.filter(({ rollback }) => rollback)) {
    caveats.push(`wave '${id}' does not roll back on GitHub; run the workflow of the last good commit again`);
  }
  for (const { id } of waves.filter(({ removeOrphans }) => removeOrphans)) {
    caveats.push(`wave '${id}' deletes no dropped stack on GitHub; delete those by hand`);
  }
  for (const { id } of waves.filter(({ approval }) => approval?.timeoutMinutes !== undefined)) {
    caveats.push(`the approval of wave '${id}' waits for GitHub's 30 days, whatever its timeout`);
  }
  return caveats;
}

/** How a workflow's jobs, order and gates differ from the plan's. What people have added does not count. */
export function differencesFrom(text: string, file: string, plan: Plan, jobs: readonly Job[]): string[] {
  const written = jobsIn(text, file);
  const planned = new Set(jobs.map(({ id }) => id));
  const deploys = (job: WrittenJob | null) => /cdk-waves deploy --app cdk\.out/.test(JSON.stringify(job));
  const stale = [...written].filter(([id, job]) => !planned.has(id) && deploys(job));
  return [
    ...jobs.flatMap((job) => differencesOfJob(job, written.get(job.id), plan)),
    ...stale.map(([id]) => `the job '${id}' deploys something that the app no longer has`),
  ];
}

/** Whether a workflow has a gate, and deploys behind it without checking that its diff still holds. */
export function lacksRecheck(text: string, jobs: readonly Job[]): boolean {
  return (
    jobs.some((job) => job.kind === 'deploy' && job.recheckArgs !== undefined) && !text.includes('ci check-stacks')
  );
}

function differencesOfJob(job: Job, written: WrittenJob | null | undefined, plan: Plan): string[] {
  if (!written) {
    return [`it has no job for ${job.title}`];
  }
  const awaited = [written.needs].flat();
  const notAwaited = job.needs.filter((id) => !awaited.includes(id));
  const differences = notAwaited.map((id) => `the job '${job.id}' does not wait for '${id}'`);
  const environment = typeof written.environment === 'object' ? written.environment?.name : written.environment;
  if (job.kind === 'gate' && environment !== environmentOf(job)) {
    differences.push(`the job '${job.id}' is not the gate that the wave asks for`);
  }
  if (job.kind !== 'gate' && fixesVersion(plan) && !JSON.stringify(written).includes('--release-version')) {
    differences.push(`the job '${job.id}' is not given the release's version`);
  }
  return differences;
}

function jobsIn(text: string, file: string): Map<string, WrittenJob | null> {
  try {
    return new Map(Object.entries((parse(text) as { jobs?: Record<string, WrittenJob | null> } | null)?.jobs ?? {}));
  } catch (error) {
    throw new WavesError('format', `'${file}' is not valid YAML; mend it, or export it again: ${messageOf(error)}`);
  }
}
