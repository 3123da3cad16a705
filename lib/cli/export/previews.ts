import { WavesError } from '../../plan/errors';
import { everyStackOf, Plan, PlannedStage, stagesOf, stepsOf } from '../../plan/plan';
import { commandLine } from '../../plan/shell';
import { variablesToProvide } from '../../plan/steps';
import { DEFAULT_QUALIFIER } from '../../system/bootstrap-advice';
import { placeOf } from '../terminal/text';
import { option } from './jobs';
import { keyOf, labelOf } from './pull-requests/workflows';
import {
  Action,
  download,
  expression,
  inAppFolder,
  literalPattern,
  postComment,
  script,
  setUp,
  upload,
  WorkflowSettings,
  workflowText,
  Yaml,
} from './workflow-parts';

export const PREVIEW_ROLE_VARIABLE = 'AWS_PREVIEW_ROLE_ARN';

const RESULT = 'preview.json';
const PULL = 'github.event.pull_request';
const WHY = 'a preview runs code that nobody has reviewed, and bootstrap trust covers a whole account';

export interface PreviewSettings extends WorkflowSettings {
  readonly stages: readonly PlannedStage[];
  readonly expire: string;
}

/** Refuses stages, and a role, in an account that holds anything but those stages. `plans` are all of the app's. */
export function requireOwnAccounts(plans: readonly Plan[], stages: readonly PlannedStage[], roleArn?: string): void {
  const unplaced = plans.flatMap(everyStackOf).find(({ account }) => account === undefined);
  if (unplaced !== undefined) {
    throw new WavesError(
      'selection',
      `stack '${unplaced.id}' names no account, so the previews may share one with it; give it an env, since ${WHY}`,
    );
  }
  const others = plans.flatMap(stagesOf).filter((stage) => !stages.includes(stage));
  const holders = [
    ...plans.flatMap(({ id, pipeline }) => (pipeline ? [{ name: `pipeline '${id}'`, stacks: [pipeline.stack] }] : [])),
    ...plans.map(({ id, pipeline }) => ({ name: `a stack of pipeline '${id}'`, stacks: pipeline?.upstream ?? [] })),
    ...others.map(({ id, stacks }) => ({ name: `stage '${id}'`, stacks })),
  ];
  const users = [
    ...stages.flatMap(({ id, stacks }) => stacks.map(({ account }) => ({ name: `stage '${id}'`, account }))),
    ...(roleArn === undefined ? [] : [{ name: `the role ${roleArn}`, account: roleArn.split(':')[4] }]),
  ];
  for (const { name, account } of users) {
    const holder = holders.find(({ stacks }) => stacks.some((stack) => stack.account === account));
    if (holder !== undefined) {
      throw new WavesError(
        'selection',
        `${name} is in account ${account}, as ${holder.name} is; ` +
          `give the previews an account of their own, since ${WHY}`,
      );
    }
  }
}

/** The variables that the stages' steps expect, each with its secret. The real stage's secrets stay out of reach. */
export function previewSecrets(stages: readonly PlannedStage[]): Map<string, string> {
  const steps = stages.flatMap(stepsOf);
  const names = steps.flatMap(({ shell }) => (shell ? variablesToProvide(shell) : []));
  return new Map(names.map((name) => [name, `PREVIEW_${name}`]));
}

/**
 * The runs of one pull request take turns, and GitHub drops all that wait but the last. So a run does not act on its
 * event: it asks whether the pull request is open by now, and makes the preview fit.
 */
export function previewWorkflow(plan: Plan, settings: PreviewSettings): string {
  const branches = [literalPattern(settings.branch)];
  const job = (body: Yaml) => ({ 'runs-on': 'ubuntu-latest', ...body });
  const workflow = {
    name: `Previews of ${labelOf(plan)}`,
    on: {
      pull_request: { branches, types: ['opened', 'synchronize', 'reopened'] },
      // Unlike `pull_request`, this takes the default branch's workflow, and also runs in spite of a merge conflict.
      pull_request_target: { types: ['closed'] },
      schedule: [{ cron: '17 3 * * *' }],
    },
    concurrency: { group: `cdk-waves-preview-${keyOf(plan)}-${expression(`${PULL}.number || 'expired'`)}` },
    permissions: {},
    defaults: { run: { shell: 'bash' } },
    // Other repositories and rollouts may have previews in the same account.
    env: { PREVIEW: `pr-${expression(`${PULL}.number`)}-${expression('github.event.repository.id')}-${keyOf(plan)}` },
    jobs: {
      look: job(lookJob()),
      up: job(upJob(settings)),
      down: job({
        name: 'Delete the preview',
        needs: ['look'],
        if: expression("needs.look.outputs.state == 'closed'"),
        ...cleanUp('"$PREVIEW"', settings),
      }),
      expired: job({
        name: 'Delete the expired previews',
        if: expression("github.event_name == 'schedule'"),
        ...cleanUp('--expired', settings),
      }),
      comment: job(commentJob(plan)),
    },
  };
  const warning = "# The job 'up' runs the pull request's code: give its role no way into another account.";
  return workflowText(workflow, `Running that again replaces any edits.\n${warning}`);
}

function lookJob(): Yaml {
  const run = script(
    'gh api "repos/$GITHUB_REPOSITORY/pulls/$NUMBER" \\',
    `  --jq '"state=\\(.state)\\ncommit=\\(.head.sha)"' >> "$GITHUB_OUTPUT"`,
  );
  const env = { GH_TOKEN: expression('github.token'), NUMBER: expression(`${PULL}.number`) };
  return {
    name: 'Look at the pull request',
    // Every job of a pull request waits for this one, so a fork gets no credentials.
    if: expression(`${PULL}.head.repo.full_name == github.repository`),
    permissions: { 'pull-requests': 'read' },
    outputs: { state: expression('steps.look.outputs.state'), commit: expression('steps.look.outputs.commit') },
    steps: [{ id: 'look', name: 'Ask whether it is open by now', env, run }],
  };
}

function upJob(settings: PreviewSettings): Yaml {
  const { project, stages, expire, planArgs, synthArgs } = settings;
  const flags = [...stages.flatMap(({ id }) => option('--stage', id)), '--expire', expire, ...planArgs, ...synthArgs];
  const up = commandLine([...project.cdkWaves, 'preview', 'up', ...flags, '--yes', '--json']);
  const secrets = [...previewSecrets(stages)].map(([name, secret]) => [name, expression(`secrets.${secret}`)] as const);
  return {
    name: 'Deploy the preview',
    needs: ['look'],
    if: expression("github.event_name == 'pull_request' && needs.look.outputs.state == 'open'"),
    permissions: { contents: 'read', 'id-token': 'write' },
    ...inAppFolder(project),
    steps: [
      ...setUp(project, { ref: expression('needs.look.outputs.commit') }),
      credentials(settings),
      {
        name: 'Deploy',
        env: { ...Object.fromEntries(secrets), PREVIEW_OWNER: expression(`${PULL}.user.login`) },
        run: `${up} --owner "$PREVIEW_OWNER" "$PREVIEW" > "$RUNNER_TEMP/${RESULT}"`,
      },
      upload(RESULT, RESULT, { 'retention-days': 1 }),
    ],
  };
}

/** It takes `cdk-waves` from the main branch, and runs no app. */
function cleanUp(subject: string, settings: PreviewSettings): Yaml {
  const { project, branch, stages, region } = settings;
  const stacks = stages.flatMap((stage) => stage.stacks);
  const places = new Set(stacks.map((stack) => placeOf({ account: stack.account, region: stack.region ?? region })));
  const [{ qualifier = DEFAULT_QUALIFIER }] = stacks;
  const flags = [
    ...[...places].flatMap((place) => ['--environment', place]),
    ...(qualifier === DEFAULT_QUALIFIER ? [] : option('--qualifier', qualifier)),
  ];
  const down = commandLine([...project.cdkWaves, 'preview', 'down', ...flags, '--yes']);
  return {
    permissions: { contents: 'read', 'id-token': 'write' },
    ...inAppFolder(project),
    steps: [
      ...setUp(project, { ref: `refs/heads/${branch}` }),
      credentials(settings),
      { name: 'Delete', run: `${down} ${subject}` },
    ],
  };
}

/** The export cannot see which role a variable will name, so the job refuses one of another account. */
function credentials({ roleArn, region, stages }: PreviewSettings): Yaml {
  const accounts = new Set(stages.flatMap(({ stacks }) => stacks.map(({ account }) => account)));
  const role = roleArn ?? expression(`vars.${PREVIEW_ROLE_VARIABLE}`);
  const limit = roleArn === undefined ? { 'allowed-account-ids': [...accounts].join(',') } : {};
  return { uses: Action.credentials, with: { 'role-to-assume': role, 'aws-region': region, ...limit } };
}

/** The outputs are the pull request's text. They go into one block of HTML, inside which nothing is Markdown. */
function commentJob(plan: Plan): Yaml {
  const cell = 'def cell: "<td><code>" + (tostring | .[:300] | gsub("\\\\s"; " ") | @html) + "</code></td>";';
  const rows = '[.stacks[] | .id as $id | .outputs | to_entries[] | [$id, .key, .value]][:30][]';
  const run = script(
    'api="repos/$GITHUB_REPOSITORY"',
    'run="$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/actions/runs/$GITHUB_RUN_ID"',
    '{',
    `  printf '%s\\n## Preview of %s\\n\\n' "$MARKER" "$LABEL"`,
    '  if [ "$UP" = success ]; then',
    `    printf '%s is deployed as the preview %s.\\n\\n<table>\\n' "$COMMIT" "$PREVIEW"`,
    `    jq -r '${cell}`,
    `      ${rows} | "<tr>" + (map(cell) | add) + "</tr>"' "$RUNNER_TEMP/${RESULT}"`,
    "    echo '</table>'",
    '  elif [ "$DOWN" = success ]; then',
    '    echo "The preview is deleted. [The run]($run) names any resource that was retained."',
    '  elif [ "$DOWN" = failure ]; then',
    '    echo "The preview [could not be deleted]($run)."',
    '  else',
    '    echo "The preview of $COMMIT [has failed]($run)."',
    '  fi',
    '} > "$RUNNER_TEMP/comment.md"',
    ...postComment('[ "$DOWN" != success ]'),
  );
  const env = {
    GH_TOKEN: expression('github.token'),
    MARKER: `<!-- cdk-waves preview ${keyOf(plan)} -->`,
    LABEL: labelOf(plan),
    NUMBER: expression(`${PULL}.number`),
    COMMIT: expression('needs.look.outputs.commit'),
    UP: expression('needs.up.result'),
    DOWN: expression('needs.down.result'),
  };
  return {
    name: 'Comment',
    needs: ['look', 'up', 'down'],
    if: expression("!cancelled() && (needs.up.result != 'skipped' || needs.down.result != 'skipped')"),
    permissions: { 'pull-requests': 'write' },
    steps: [
      { if: expression("needs.up.result == 'success'"), ...download(RESULT) },
      { name: 'Write the comment, or bring it up to date', env, run },
    ],
  };
}
