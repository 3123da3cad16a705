import { stringify } from 'yaml';
import { commandLine } from '../../plan/shell';
import { Project } from './project';

export const HEADER = "# Written by 'cdk-waves export github'.";
export const ASSEMBLY = 'cdk.out';

export const Action = {
  checkout: 'actions/checkout@v6',
  upload: 'actions/upload-artifact@v6',
  download: 'actions/download-artifact@v7',
  credentials: 'aws-actions/configure-aws-credentials@v6',
} as const;

export type Yaml = Record<string, unknown>;

export interface WorkflowSettings {
  readonly project: Project;
  readonly branch: string;
  readonly region: string;
  /** Default: the repository variable. */
  readonly roleArn?: string;
  readonly lookupRoleArn?: string;
  /** Further arguments of `cdk synth`. */
  readonly synthArgs: readonly string[];
  /** The arguments of `cdk-waves` that choose the plan. */
  readonly planArgs: readonly string[];
  /** The workflow's own file, from the app's folder. */
  readonly file: string;
}

/** @param advice what the first line says after the header */
export function workflowText(workflow: Yaml, advice: string): string {
  // Strings are quoted as YAML 1.1 needs, which some of GitHub's tools read; the key `on` stays as people know it.
  const quoted = stringify(workflow, { aliasDuplicateObjects: false, lineWidth: 0, compat: 'yaml-1.1' });
  return `${HEADER} ${advice}\n${quoted.replace(/^"on":/m, 'on:')}`;
}

/** Checks out the repository and installs the app's dependencies, with no cache that another run could have filled. */
export function setUp({ install, usesPython }: Project, checkout: Yaml = {}): Yaml[] {
  return [
    { uses: Action.checkout, with: { 'persist-credentials': false, ...checkout } },
    { uses: 'actions/setup-node@v6', with: { 'node-version': '22', 'package-manager-cache': false } },
    ...(usesPython ? [{ uses: 'actions/setup-python@v6', with: { 'python-version': '3.x' } }] : []),
    { name: 'Install', run: install.join('\n') },
  ];
}

export function synthesize({ project, synthArgs }: WorkflowSettings): Yaml {
  const run = commandLine([...project.cdk, 'synth', '--quiet', '--output', ASSEMBLY, ...synthArgs]);
  return { name: 'Synthesize', run };
}

export function inAppFolder({ directory }: Project): Yaml {
  return directory === '.' ? {} : { defaults: { run: { shell: 'bash', 'working-directory': directory } } };
}

/** Uploads a file or a folder of the runner's temporary folder. */
export function upload(name: string, file: string, more: Yaml = {}): Yaml {
  const path = `${expression('runner.temp')}/${file}`;
  return { uses: Action.upload, with: { name, path, 'if-no-files-found': 'error', overwrite: true, ...more } };
}

/** Downloads an artifact of this run into the runner's temporary folder. */
export function download(name: string): Yaml {
  return { uses: Action.download, with: { name, path: expression('runner.temp') } };
}

export function script(...lines: string[]): string {
  return `${lines.join('\n')}\n`;
}

export function expression(text: string): string {
  return `\${{ ${text} }}`;
}

/** GitHub reads branch and tag filters as patterns. */
export function literalPattern(text: string): string {
  return text.replace(/[\\*?+[\]!]/g, '\\$&');
}

/**
 * Shell lines that put `comment.md` in place of the comment that starts with `$MARKER`, or add it.
 *
 * @param addsIf a shell test, without whose success no comment is added
 */
export function postComment(addsIf?: string): string[] {
  const isOurs = '.user.login == "github-actions[bot]" and (.body | startswith(env.MARKER))';
  return [
    `ids=$(gh api --paginate "$api/issues/$NUMBER/comments" --jq '.[] | select(${isOurs}) | .id')`,
    'read -r id <<< "$ids"',
    'if [ -n "$id" ]; then',
    '  gh api --silent --method PATCH "$api/issues/comments/$id" -F body=@"$RUNNER_TEMP/comment.md"',
    addsIf === undefined ? 'else' : `elif ${addsIf}; then`,
    '  gh api --silent --method POST "$api/issues/$NUMBER/comments" -F body=@"$RUNNER_TEMP/comment.md"',
    'fi',
  ];
}
