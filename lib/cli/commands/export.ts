import * as fs from 'node:fs';
import * as path from 'node:path';
import { InvalidArgumentError, Option } from 'commander';
import { WavesError } from '../../plan/errors';
import { Plan, stacksOf, stagesOf } from '../../plan/plan';
import { valueSourcesOf } from '../../plan/values';
import { LoadedApp, withApp } from '../app';
import { chooseWaves } from '../choose';
import { appCommand, AppOptions, collect, Verb, withExample } from '../command';
import { caveatsOf, requireExportable, requireLookupRoles, requirePlainText } from '../export/checks';
import { checkWorkflow, saveWorkflows } from '../export/files';
import { githubWorkflow, ROLE_VARIABLE, sessionMinutes } from '../export/github';
import { Job, jobsOf, option, secretsOf, VALUES_JOB } from '../export/jobs';
import { PREVIEW_ROLE_VARIABLE, previewSecrets, previewWorkflow, requireOwnAccounts } from '../export/previews';
import { inspectProject, posixPath } from '../export/project';
import { commentWorkflow, LOOKUP_ROLE_VARIABLE, synthWorkflow } from '../export/pull-requests/workflows';
import { WorkflowSettings } from '../export/workflow-parts';
import { Host } from '../host';
import { safe } from '../terminal/text';
import { DEFAULT_EXPIRY, lifetime } from './preview';

const STANDARD_OUTPUT = '-';

interface GitHubOptions extends AppOptions {
  readonly output?: string;
  readonly branch: string;
  readonly roleArn?: string;
  readonly lookupRoleArn?: string;
  readonly region?: string;
  readonly install?: readonly string[];
  readonly check?: boolean;
  readonly pullRequests?: boolean;
  readonly previews?: boolean;
  readonly stage?: readonly string[];
  readonly expire?: string;
}

export const exportWorkflow: Verb = (program, host) => {
  const example = 'cdk-waves export github --role-arn arn:aws:iam::111111111111:role/GitHubDeploy';
  const group = withExample(program.command('export'), example).description(
    'write the waves as a workflow of another CI',
  );
  appCommand(group, 'github', 'write a GitHub Actions workflow with a job for each stage', example)
    .option(
      '-o, --output <file>',
      `the workflow's file, or ${STANDARD_OUTPUT} to print it ` +
        '(default: .github/workflows/cdk-waves.yml in the repository)',
    )
    .option('--branch <name>', 'the branch whose pushes deploy', 'main')
    .option(
      '--role-arn <arn>',
      `the role that jobs assume through OIDC (default: the repository variable ${ROLE_VARIABLE})`,
      roleArn,
    )
    .option(
      '--lookup-role-arn <arn>',
      'a role with fewer rights for diffs ' +
        `(default: the same role, or with --pull-requests the repository variable ${LOOKUP_ROLE_VARIABLE})`,
      roleArn,
    )
    .option(
      '--region <region>',
      "the region of those credentials, and of stacks that name none (default: the first stack's)",
      region,
    )
    .option(
      '--install <command>',
      "installs the app's dependencies, the CDK CLI and cdk-waves; may be repeated (default: follows the lock file)",
      collect,
    )
    .option('--check', "write nothing, and fail if the workflow's jobs, order or gates no longer fit the waves")
    .addOption(
      new Option(
        '--pull-requests',
        "instead, write the two workflows that post each wave's diff as a comment on pull requests",
      ).conflicts('check'),
    )
    .addOption(
      new Option(
        '--previews',
        `instead, write the workflow that gives each pull request a preview (its role: ${PREVIEW_ROLE_VARIABLE})`,
      ).conflicts(['check', 'pullRequests', 'lookupRoleArn']),
    )
    .option('--stage <Wave_Stage>', 'with --previews: the stage to copy; may be repeated', collect)
    .option(
      '--expire <time>',
      `with --previews: how long one outlives its last push (default: ${DEFAULT_EXPIRY})`,
      expiry,
    )
    .action((options: GitHubOptions) => withApp(options, host, (app) => exportGitHub(app, options, host)));
};

function exportGitHub(app: LoadedApp, options: GitHubOptions, host: Host): void {
  if (options.previews) {
    return exportPreviews(app, options, host);
  }
  if (options.stage !== undefined || options.expire !== undefined) {
    throw new WavesError('usage', '--stage and --expire work only with --previews');
  }
  if (options.pullRequests) {
    return exportPullRequests(app, options, host);
  }
  const jobs = jobsOf(app.plan);
  requireExportable(jobs);
  const file = fileOf('cdk-waves', app, options, host);
  if (options.check) {
    return checkWorkflow(file, app.plan, jobs, host);
  }
  const text = githubWorkflow(app.plan, jobs, settingsOf(file, app, options));
  saveWorkflows([{ file, text }], options.output === STANDARD_OUTPUT, host);
  caveatsOf(app.plan).forEach((caveat) => host.err(safe(`warning: ${caveat}`)));
  setupOf(jobs, options).forEach((task) => host.err(`On GitHub, ${task}.`));
  const parameters = valueSourcesOf(stagesOf(app.plan)).flatMap((source) => ('name' in source ? source.name : []));
  if (parameters.length > 0) {
    host.err(`In AWS, allow the role of the job '${VALUES_JOB}' ssm:GetParameter on ${parameters.join(', ')}.`);
  }
}

function exportPullRequests(app: LoadedApp, options: GitHubOptions, host: Host): void {
  if (options.roleArn !== undefined) {
    throw new WavesError(
      'usage',
      '--role-arn names a role that deploys, and the diff of a pull request only reads; use --lookup-role-arn',
    );
  }
  requireLookupRoles(app.plan);
  const file = fileOf('cdk-waves-diff', app, options, host);
  const settings = settingsOf(file, app, options);
  const { dir, name, ext } = path.parse(file);
  const workflows = [
    { file: path.join(dir, `${name}-synth${ext}`), text: synthWorkflow(app.plan, settings) },
    { file, text: commentWorkflow(app.plan, settings) },
  ];
  saveWorkflows(workflows, options.output === STANDARD_OUTPUT, host);
  if (options.lookupRoleArn === undefined) {
    host.err(`On GitHub, set the variable ${LOOKUP_ROLE_VARIABLE} to a role that may assume the lookup roles.`);
  }
  host.err("In AWS, let that role trust the repository's default branch, and never its pull requests.");
  host.err('The comments begin once both files are on the default branch.');
}

function exportPreviews(app: LoadedApp, options: GitHubOptions, host: Host): void {
  if (options.stage === undefined) {
    throw new WavesError('usage', '--previews needs the stage to copy; name it with --stage, as in --stage Test_Dev');
  }
  const waves = chooseWaves(app.plan, { stage: options.stage });
  const stages = stagesOf({ waves });
  requireOwnAccounts(app.plans, stages, options.roleArn);
  const file = fileOf('cdk-waves-previews', app, options, host);
  const settings = settingsOf(file, { ...app, plan: { ...app.plan, waves } }, options);
  const text = previewWorkflow(app.plan, { ...settings, stages, expire: options.expire ?? DEFAULT_EXPIRY });
  saveWorkflows([{ file, text }], options.output === STANDARD_OUTPUT, host);
  if (options.roleArn === undefined) {
    host.err(`On GitHub, set the variable ${PREVIEW_ROLE_VARIABLE} to a role in the previews' account.`);
  }
  previewSecrets(stages).forEach((secret) => host.err(`On GitHub, set the secret ${secret}.`));
  host.err("In AWS, let that role trust the repository's pull requests and its default branch.");
  host.err("Let no other account's bootstrap roles trust the role's account.");
}

function fileOf(baseName: string, { folder, plan, plans }: LoadedApp, { output }: GitHubOptions, host: Host): string {
  if (output !== undefined && output !== STANDARD_OUTPUT) {
    return path.resolve(host.cwd, output);
  }
  const name = plans.length > 1 ? `${baseName}-${plan.id.replace(/[^A-Za-z0-9]+/g, '-')}` : baseName;
  return path.join(inspectProject(folder).repositoryRoot, '.github', 'workflows', `${name}.yml`);
}

function settingsOf(file: string, { folder, plan, plans }: LoadedApp, options: GitHubOptions): WorkflowSettings {
  const project = inspectProject(folder);
  const settings: WorkflowSettings = {
    project: { ...project, install: options.install ?? project.install },
    branch: options.branch,
    region: regionOf(plan, options),
    roleArn: options.roleArn,
    lookupRoleArn: options.lookupRoleArn,
    synthArgs: synthArgsOf(options, folder),
    planArgs: plans.length > 1 ? option('--pipeline', plan.id) : [],
    file: posixPath(folder, file),
  };
  requirePlainText([plan.id, project.directory, settings.branch, settings.file, ...settings.synthArgs]);
  return settings;
}

function regionOf(plan: Plan, options: GitHubOptions): string {
  const stacks = stacksOf(plan);
  const unplaced = stacks.find((stack) => stack.region === undefined);
  const chosen = options.region ?? (unplaced ? undefined : stacks[0]?.region);
  if (chosen === undefined) {
    throw new WavesError(
      'usage',
      `${unplaced ? `stack '${unplaced.id}'` : 'the app'} names no region; say where it deploys with --region`,
    );
  }
  return chosen;
}

/** An assembly's folder does not say how it was made, so the workflow then follows cdk.json. */
function synthArgsOf({ app, context = [] }: GitHubOptions, folder: string): string[] {
  const isCommand =
    app !== undefined && !fs.statSync(path.resolve(folder, app), { throwIfNoEntry: false })?.isDirectory();
  return [...(isCommand ? option('--app', app) : []), ...context.flatMap((pair) => option('--context', pair))];
}

function setupOf(jobs: readonly Job[], options: GitHubOptions): string[] {
  const secrets = new Set(jobs.flatMap(secretsOf));
  const longestSession = Math.max(0, ...jobs.map((job) => sessionMinutes(job) ?? 0));
  return [
    ...(options.roleArn === undefined ? [`set the variable ${ROLE_VARIABLE} to the role that the jobs assume`] : []),
    ...jobs
      .filter(({ kind }) => kind === 'gate')
      .map(({ wave }) => `give the environment '${wave.id}' required reviewers`),
    ...[...secrets].map((name) => `set the secret ${name}`),
    ...(longestSession > 0
      ? [`a job asks for a session of ${longestSession} minutes, which the role's maximum session duration must allow`]
      : []),
  ];
}

function expiry(value: string): string {
  lifetime(value);
  return value;
}

function roleArn(value: string): string {
  if (!/^arn:[\w-]+:iam::\d{12}:role\/[\w+=,.@/-]+$/.test(value)) {
    throw new InvalidArgumentError("Expected a role's ARN, such as arn:aws:iam::111111111111:role/GitHubDeploy.");
  }
  return value;
}

function region(value: string): string {
  if (!/^[a-z]{2,4}(-[a-z]+)+-\d+$/.test(value)) {
    throw new InvalidArgumentError('Expected a region, such as eu-west-1.');
  }
  return value;
}
