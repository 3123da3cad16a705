import { opensItself, Verdict } from '../../plan/gate';
import { Plan, stagesOf } from '../../plan/plan';
import { commandLine } from '../../plan/shell';
import { DeployJob, Job, option, secretsOf, SYNTH_JOB, takesValues, UnorderedJob, VALUES_JOB } from './jobs';
import {
  Action,
  ASSEMBLY,
  download,
  expression,
  inAppFolder,
  literalPattern,
  script,
  setUp,
  synthesize,
  upload,
  WorkflowSettings,
  workflowText,
  Yaml,
} from './workflow-parts';

export const ROLE_VARIABLE = 'AWS_ROLE_ARN';

const ARCHIVE = 'cloud-assembly.tar';
const ARTIFACT = 'cloud-assembly';
const NOTES = 'stack-notes.json';
const VERSION_FILE = `${ASSEMBLY}/release-version`;
const VERDICTS: readonly Verdict[] = ['unchanged', 'safe', 'risky', 'unknown'];

export function githubWorkflow(plan: Plan, jobs: readonly Job[], settings: WorkflowSettings): string {
  const tagPrefix = plan.version?.from === 'git-tag' ? literalPattern(plan.version.prefix) : undefined;
  // A commit without a tag has no version to meet a constraint with.
  const branches = tagPrefix !== undefined && fixesVersion(plan) ? undefined : [literalPattern(settings.branch)];
  const written = (job: Job) => ({
    name: job.title,
    needs: job.needs,
    'runs-on': 'ubuntu-latest',
    ...bodyOf(job, plan, settings),
  });
  const workflow = {
    name: `Deploy ${plan.id}`,
    on: {
      push: { branches, tags: tagPrefix === undefined ? undefined : [`${tagPrefix}v[0-9]*`, `${tagPrefix}[0-9]*`] },
      workflow_dispatch: {},
    },
    // One run at a time, so that no other run changes a stack between its diff and its deployment.
    concurrency: { group: `cdk-waves-${plan.id}`, 'cancel-in-progress': false },
    permissions: { contents: 'read' },
    defaults: { run: { shell: 'bash' } },
    jobs: {
      [SYNTH_JOB]: synthJob(plan, settings),
      [VALUES_JOB]: takesValues(plan) ? valuesJob(plan, settings) : undefined,
      ...Object.fromEntries(jobs.map((job) => [job.id, written(job)])),
    },
  };
  return workflowText(workflow, 'Run that again when the waves change; it replaces any edits.');
}

/** A version that decides which stages deploy is found once, so that a tag added after the diff changes nothing. */
export function fixesVersion(plan: Plan): boolean {
  return stagesOf(plan).some(({ versionConstraint }) => versionConstraint !== undefined);
}

/** The `environment` of a gate's job. A diff that needs no person leads to an environment without reviewers. */
export function environmentOf(job: Job): string {
  const opens = opensExpression(job);
  return opens === undefined ? job.wave.id : expression(`${opens} && '${job.wave.id}.unattended' || '${job.wave.id}'`);
}

/** The credentials are not renewed, so a job that watches alarms needs that time on top of the usual hour. */
export function sessionMinutes(job: UnorderedJob): number | undefined {
  return job.kind === 'deploy' && job.watchMinutes > 0 ? job.watchMinutes + 60 : undefined;
}

function bodyOf(job: Job, plan: Plan, settings: WorkflowSettings): Yaml {
  switch (job.kind) {
    case 'deploy':
      return deployJob(job, plan, settings);
    case 'diff':
      return diffJob(job, plan, settings);
    case 'gate':
      return gateJob(job);
  }
}

function synthJob(plan: Plan, settings: WorkflowSettings): Yaml {
  const { project, file } = settings;
  const findVersion = {
    name: "Find the release's version",
    run: `${cdkWaves(['release-version'], settings, [])} > ${VERSION_FILE}`,
  };
  return {
    name: 'Synth',
    'runs-on': 'ubuntu-latest',
    ...inAppFolder(project),
    steps: [
      ...setUp(project, history(fixesVersion(plan))),
      synthesize(settings),
      {
        name: 'Check that this workflow still fits the waves',
        run: cdkWaves(['export', 'github'], settings, ['--check', ...option('--output', file)]),
      },
      ...(fixesVersion(plan) ? [findVersion] : []),
      ...handOnAssembly(),
    ],
  };
}

/** A job of its own, since the one that runs the app gets no credentials. */
function valuesJob(plan: Plan, settings: WorkflowSettings): Yaml {
  const pin = { name: 'Read the values from outside the app', run: cdkWaves(['ci', 'pin-values'], settings, []) };
  return {
    name: 'Values',
    needs: [SYNTH_JOB],
    'runs-on': 'ubuntu-latest',
    ...withAws(plan, settings, { roleArn: settings.lookupRoleArn ?? settings.roleArn }, [pin, ...handOnAssembly()]),
  };
}

/** An artifact is a zip, which loses symbolic links and file modes. */
function handOnAssembly(): Yaml[] {
  const pack = { name: 'Pack the assembly', run: `tar -cf "$RUNNER_TEMP/${ARCHIVE}" ${ASSEMBLY}` };
  return [pack, upload(ARTIFACT, ARCHIVE)];
}

function deployJob(job: DeployJob, plan: Plan, settings: WorkflowSettings): Yaml {
  const secrets = secretsOf(job);
  const step = {
    name: 'Deploy',
    // The gate's own job has been passed by now.
    run: cdkWaves(['deploy'], settings, [...job.args, ...(job.wave.approval ? ['--yes'] : [])]) + versionOption(plan),
    env:
      secrets.length === 0
        ? undefined
        : Object.fromEntries(secrets.map((name) => [name, expression(`secrets.${name}`)])),
  };
  return withAws(plan, settings, { roleArn: settings.roleArn, minutes: sessionMinutes(job) }, [
    ...recheck(job, plan, settings),
    step,
  ]);
}

/** Someone may have deployed by hand while the gate waited. */
function recheck({ wave, recheckArgs }: DeployJob, plan: Plan, settings: WorkflowSettings): Yaml[] {
  if (recheckArgs === undefined) {
    return [];
  }
  const check = cdkWaves(['ci', 'check-stacks'], settings, recheckArgs) + versionOption(plan);
  return [
    download(notesArtifact(wave.id)),
    { name: 'Check that the stacks are as the diff saw them', run: `${check} --notes "$RUNNER_TEMP/${NOTES}"` },
  ];
}

function notesArtifact(waveId: string): string {
  return `stack-notes-${waveId}`;
}

function diffJob(job: Job, plan: Plan, settings: WorkflowSettings): Yaml {
  const diff = (format: string) =>
    cdkWaves(['diff'], settings, [...option('--wave', job.wave.id), format]) + versionOption(plan);
  const note = cdkWaves(['ci', 'note-stacks'], settings, option('--wave', job.wave.id)) + versionOption(plan);
  const decides = openingVerdicts(job).length > 0;
  const decide = {
    id: 'diff',
    name: 'Decide whether a person is needed',
    run: `verdict=$(${diff('--json')} | jq -r .verdict)\necho "verdict=$verdict" >> "$GITHUB_OUTPUT"\n`,
  };
  return {
    outputs: decides ? { verdict: expression('steps.diff.outputs.verdict') } : undefined,
    ...withAws(plan, settings, { roleArn: settings.lookupRoleArn ?? settings.roleArn }, [
      // First, so that a change during the diff counts as one after it.
      { name: 'Note how the stacks stand', run: `${note} > "$RUNNER_TEMP/${NOTES}"` },
      { name: 'Show the diff in the summary of the run', run: `${diff('--markdown')} >> "$GITHUB_STEP_SUMMARY"` },
      ...(decides ? [decide] : []),
      upload(notesArtifact(job.wave.id), NOTES),
    ]),
  };
}

/** GitHub creates a missing environment without reviewers and lets the job through, so the job checks for them. */
function gateJob(job: Job): Yaml {
  const opens = opensExpression(job);
  const { id } = job.wave;
  const hasReviewers = 'any(.protection_rules[]; .type == "required_reviewers")';
  const problem =
    `Nobody approved this wave. Add required reviewers to the environment '${id}' ` +
    "in the repository's settings, and run the job again.";
  return {
    environment: environmentOf(job),
    permissions: { actions: 'read' },
    steps: [
      {
        name: 'Check that the environment has required reviewers',
        if: opens && expression(`!(${opens})`),
        env: { GH_TOKEN: expression('github.token') },
        run: script(
          `reviewed=$(gh api "repos/$GITHUB_REPOSITORY/environments/${id}" --jq '${hasReviewers}')`,
          'if [ "$reviewed" != true ]; then',
          `  echo "::error::${problem}"`,
          '  exit 1',
          'fi',
        ),
      },
    ],
  };
}

function withAws(
  plan: Plan,
  { project, region }: WorkflowSettings,
  role: { roleArn?: string; minutes?: number },
  steps: readonly Yaml[],
): Yaml {
  return {
    permissions: { contents: 'read', 'id-token': 'write' },
    ...inAppFolder(project),
    steps: [
      ...setUp(project, history(plan.version !== undefined && !fixesVersion(plan))),
      download(ARTIFACT),
      { name: 'Unpack the assembly', run: `tar -xf "$RUNNER_TEMP/${ARCHIVE}"` },
      {
        uses: Action.credentials,
        with: {
          'role-to-assume': role.roleArn ?? expression(`vars.${ROLE_VARIABLE}`),
          'aws-region': region,
          'role-duration-seconds': role.minutes && role.minutes * 60,
        },
      },
      ...steps,
    ],
  };
}

/** A release's version may come from the tags, which a shallow checkout lacks. */
function history(withTags: boolean): Yaml {
  return withTags ? { 'fetch-depth': 0 } : {};
}

function cdkWaves(verb: readonly string[], { project, planArgs }: WorkflowSettings, args: readonly string[]): string {
  return commandLine([...project.cdkWaves, ...verb, '--app', ASSEMBLY, ...planArgs, ...args]);
}

function versionOption(plan: Plan): string {
  return fixesVersion(plan) ? ` --release-version "$(cat ${VERSION_FILE})"` : '';
}

function openingVerdicts({ wave }: Job): Verdict[] {
  return VERDICTS.filter((verdict) => opensItself(wave.approval?.policy, verdict));
}

/** True where the diff before a gate needs no person. Absent for a gate that always asks. */
function opensExpression(gate: Job): string | undefined {
  const verdicts = openingVerdicts(gate);
  return verdicts.length === 0
    ? undefined
    : `contains(fromJSON('${JSON.stringify(verdicts)}'), needs.${gate.needs[0]}.outputs.verdict)`;
}
