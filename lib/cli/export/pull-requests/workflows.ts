import { createHash } from 'node:crypto';
import { Plan } from '../../../plan/plan';
import { commandLine } from '../../../plan/shell';
import { option } from '../jobs';
import {
  Action,
  ASSEMBLY,
  download,
  expression,
  inAppFolder,
  literalPattern,
  postComment,
  script,
  setUp,
  synthesize,
  upload,
  WorkflowSettings,
  workflowText,
  Yaml,
} from '../workflow-parts';
import { BOOTSTRAP_LOOKUP_ROLES, customLookupRoles } from './lookup-roles';

export const LOOKUP_ROLE_VARIABLE = 'AWS_LOOKUP_ROLE_ARN';

/** Each is the name of an artifact, and of its folder or file in the runner's temporary folder. */
const TEMPLATES = 'templates';
const REPORT = 'report.md';

/** The run of the workflow that synthesized. */
const RUN = 'github.event.workflow_run';
const REPLACES_EDITS = 'Running that again replaces any edits.';

/** Runs the pull request's code. A pull request can rewrite this workflow, so nothing relies on what it does. */
export function synthWorkflow(plan: Plan, settings: WorkflowSettings): string {
  const { project, branch } = settings;
  const collect = script(
    `mkdir "$RUNNER_TEMP/${TEMPLATES}"`,
    `cd ${ASSEMBLY}`,
    "find . -type d -name 'asset.*' -prune -o -type f -name '*.json' " +
      `-exec cp --parents -t "$RUNNER_TEMP/${TEMPLATES}" {} +`,
  );
  const steps = [
    ...setUp(project),
    synthesize(settings),
    { name: 'Collect the templates, without the assets', run: collect },
    upload(TEMPLATES, TEMPLATES, { 'retention-days': 30 }),
  ];
  const workflow = {
    name: synthName(plan),
    on: { pull_request: { branches: [literalPattern(branch)] } },
    concurrency: { group: `cdk-waves-synth-${keyOf(plan)}-${expression('github.ref')}`, 'cancel-in-progress': true },
    permissions: { contents: 'read' },
    defaults: { run: { shell: 'bash' } },
    jobs: { synth: { name: 'Synth', 'runs-on': 'ubuntu-latest', ...inAppFolder(project), steps } },
  };
  return workflowText(workflow, `${REPLACES_EDITS}\n# This runs the pull request's code: give it no secret or right.`);
}

/** Holds the credentials and the token. GitHub takes it from the default branch, whatever a pull request changes. */
export function commentWorkflow(plan: Plan, settings: WorkflowSettings): string {
  const job = (body: Yaml) => ({ 'runs-on': 'ubuntu-latest', 'timeout-minutes': 30, ...body });
  const commit = expression(`${RUN}.head_sha`);
  const workflow = {
    name: `Diff ${labelOf(plan)}`,
    on: { workflow_run: { workflows: [synthName(plan)], types: ['completed'] } },
    // By commit, so that a late run for an old commit cannot displace the run for the newest.
    concurrency: { group: `cdk-waves-diff-${keyOf(plan)}-${expression(`${RUN}.head_repository.id`)}-${commit}` },
    permissions: {},
    defaults: { run: { shell: 'bash' } },
    jobs: { find: job(findJob(settings)), diff: job(diffJob(plan, settings)), comment: job(commentJob(plan)) },
  };
  return workflowText(workflow, `${REPLACES_EDITS}\n# This holds credentials: never check out the pull request here.`);
}

/**
 * The pull request comes from GitHub, which names none in the event for a fork, and never from the artifact. A fork's
 * templates decide what is read and shown, so its diff waits for a second attempt, which takes write access.
 */
function findJob({ branch }: WorkflowSettings): Yaml {
  const isOfThisRun =
    '.head.sha == env.COMMIT and .head.ref == env.HEAD_BRANCH and (.head.repo.id | tostring) == env.HEAD_REPOSITORY';
  const run = script(
    'pulls=$(gh api --method GET "repos/$GITHUB_REPOSITORY/pulls" \\',
    '  -f state=open -f base="$BASE_BRANCH" -f head="$HEAD_OWNER:$HEAD_BRANCH")',
    `number=$(jq 'first(.[] | select(${isOfThisRun}) | .number)' <<< "$pulls")`,
    'if [ -z "$number" ]; then',
    '  state=outdated',
    'elif [ "$CONCLUSION" != success ]; then',
    '  state=unsynthesized',
    'elif [ "$HEAD_REPOSITORY" != "$GITHUB_REPOSITORY_ID" ] && [ "$GITHUB_RUN_ATTEMPT" = 1 ]; then',
    '  state=fork',
    'else',
    '  state=ready',
    'fi',
    `printf 'number=%s\\nstate=%s\\n' "$number" "$state" >> "$GITHUB_OUTPUT"`,
  );
  const env = {
    GH_TOKEN: expression('github.token'),
    BASE_BRANCH: branch,
    COMMIT: expression(`${RUN}.head_sha`),
    CONCLUSION: expression(`${RUN}.conclusion`),
    HEAD_BRANCH: expression(`${RUN}.head_branch`),
    HEAD_OWNER: expression(`${RUN}.head_repository.owner.login`),
    HEAD_REPOSITORY: expression(`${RUN}.head_repository.id`),
  };
  return {
    name: 'Find the pull request',
    if: expression(`${RUN}.event == 'pull_request'`),
    permissions: { 'pull-requests': 'read' },
    outputs: { number: expression('steps.find.outputs.number'), state: expression('steps.find.outputs.state') },
    steps: [{ id: 'find', name: 'Find the open pull request whose newest commit was synthesized', env, run }],
  };
}

function diffJob(plan: Plan, { project, branch, region, lookupRoleArn, planArgs }: WorkflowSettings): Yaml {
  const customRoles = customLookupRoles(plan);
  // Whatever else the role may do, this session cannot.
  const sessionPolicy = {
    Version: '2012-10-17',
    Statement: [{ Effect: 'Allow', Action: 'sts:AssumeRole', Resource: [BOOTSTRAP_LOOKUP_ROLES, ...customRoles] }],
  };
  const roleArgs = customRoles.flatMap((role) => option('--lookup-role', role));
  const compare = commandLine([...project.cdkWaves, 'ci', 'comment', ...planArgs, ...roleArgs]);
  return {
    name: 'Compare with what is deployed',
    needs: ['find'],
    if: expression("needs.find.outputs.state == 'ready'"),
    permissions: { actions: 'read', contents: 'read', 'id-token': 'write' },
    ...inAppFolder(project),
    steps: [
      ...setUp(project, { ref: `refs/heads/${branch}` }),
      {
        name: "Download the pull request's templates, outside the checkout",
        uses: Action.download,
        with: {
          name: TEMPLATES,
          path: `${expression('runner.temp')}/${TEMPLATES}`,
          'run-id': expression(`${RUN}.id`),
          'github-token': expression('github.token'),
        },
      },
      {
        uses: Action.credentials,
        with: {
          'role-to-assume': lookupRoleArn ?? expression(`vars.${LOOKUP_ROLE_VARIABLE}`),
          'aws-region': region,
          'inline-session-policy': JSON.stringify(sessionPolicy),
        },
      },
      { name: 'Compare', run: `${compare} --app "$RUNNER_TEMP/${TEMPLATES}" > "$RUNNER_TEMP/${REPORT}"` },
      upload(REPORT, REPORT, { 'retention-days': 1 }),
    ],
  };
}

/** It also runs where there is no diff, so that the diff of an earlier commit does not stay. */
function commentJob(plan: Plan): Yaml {
  const run = script(
    'api="repos/$GITHUB_REPOSITORY"',
    'runs="$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/actions/runs"',
    'head=$(gh api "$api/pulls/$NUMBER" --jq .head.sha)',
    'if [ "$head" != "$COMMIT" ]; then',
    '  echo "The pull request has a newer commit, whose own run comments."',
    '  exit 0',
    'fi',
    '{',
    `  printf '%s\\n## What %s would change in %s\\n\\n' "$MARKER" "$COMMIT" "$LABEL"`,
    '  if [ "$DIFF" = success ]; then',
    `    cat "$RUNNER_TEMP/${REPORT}"`,
    '  elif [ "$STATE" = unsynthesized ]; then',
    '    echo "There is no diff, because [the app was not synthesized]($runs/$SYNTH_RUN)."',
    '  elif [ "$STATE" = fork ]; then',
    '    echo "There is no diff yet, because this pull request comes from a fork."',
    '    echo "A maintainer who has read the change can re-run all jobs of [this run]($runs/$GITHUB_RUN_ID)."',
    '  else',
    '    echo "There is no diff, because [the comparison failed]($runs/$GITHUB_RUN_ID)."',
    '  fi',
    '} > "$RUNNER_TEMP/comment.md"',
    ...postComment(),
  );
  const env = {
    GH_TOKEN: expression('github.token'),
    MARKER: `<!-- cdk-waves diff ${keyOf(plan)} -->`,
    LABEL: labelOf(plan),
    COMMIT: expression(`${RUN}.head_sha`),
    SYNTH_RUN: expression(`${RUN}.id`),
    NUMBER: expression('needs.find.outputs.number'),
    STATE: expression('needs.find.outputs.state'),
    DIFF: expression('needs.diff.result'),
  };
  return {
    name: 'Comment',
    needs: ['find', 'diff'],
    if: expression("!cancelled() && needs.find.outputs.number != ''"),
    permissions: { 'pull-requests': 'write' },
    steps: [
      { if: expression("needs.diff.result == 'success'"), ...download(REPORT) },
      { name: 'Write the comment, or bring it up to date', env, run },
    ],
  };
}

function synthName(plan: Plan): string {
  return `Synth ${labelOf(plan)} for a pull request`;
}

/** The plan's id without the signs that a trigger's pattern or Markdown would read. */
export function labelOf({ id }: Plan): string {
  return id.replace(/[^A-Za-z0-9/-]+/g, '-').slice(0, 100);
}

/** Tells the workflows and the comments of one repository's rollouts apart. */
export function keyOf({ id }: Plan): string {
  return createHash('sha256').update(id).digest('hex').slice(0, 8);
}
