import { aws_kms as kms, aws_logs as logs, RemovalPolicy } from 'aws-cdk-lib';
import { CodeBuildOptions } from '../../model/code-build-options';
import { Rollout } from '../../model/rollout';

/** Where a repository is hosted. */
export enum GitProvider {
  /** github.com */
  GITHUB = 'GITHUB',
  /** gitlab.com */
  GITLAB = 'GITLAB',
  /** bitbucket.org */
  BITBUCKET = 'BITBUCKET',
}

/**
 * The settings of a `PullRequestCheck`. In its patterns, `*` and `?` match within a name and `**` any number of
 * folders.
 */
export interface PullRequestCheckProps {
  /** `owner/repo`, or on GitLab `group/subgroup/repo`. */
  readonly repository: string;

  /**
   * The connection through which CodeBuild clones and reports. A pull request's code can obtain its token, and with it
   * reach every repository that the connection can, for writing too; give it no more repositories than it needs.
   */
  readonly connectionArn: string;

  /**
   * The connection's provider.
   *
   * @default GitProvider.GITHUB
   */
  readonly provider?: GitProvider;

  /**
   * Patterns of the branches into which a pull request must merge to be checked.
   *
   * @default - every branch
   */
  readonly baseBranches?: string[];

  /**
   * Patterns, from the repository's root, of which a changed file must match one. Any other pull request gets no
   * status, so it cannot be merged where the status is required.
   *
   * @default - every file
   */
  readonly paths?: string[];

  /**
   * Patterns of files whose changes alone start no check.
   *
   * @default - none
   */
  readonly excludePaths?: string[];

  /**
   * The repository roles, in CodeBuild's names such as `GITHUB_MAINTAIN`, whose pull requests are checked at once.
   * Anyone else's, from a fork or not, waits until one of them comments `/codebuild_run(COMMIT)`. On a public
   * repository, the role that reads is everybody.
   *
   * @default - the roles that can push
   */
  readonly approverRoles?: string[];

  /**
   * The name of the status on the pull request, by which a branch rule requires it. GitLab takes none.
   *
   * @default - the construct's path
   */
  readonly statusName?: string;

  /**
   * The app's folder in the repository, where the commands start.
   *
   * @default - the repository's root
   */
  readonly directory?: string;

  /**
   * Run first.
   *
   * @default - none if `synthCommands` is given; else the install that the nearest lock file asks for, as in the
   * pipeline
   */
  readonly installCommands?: string[];

  /**
   * The commands that synthesize the app. Missing context fails them, since lookups are off.
   *
   * @default - `cdk synth`, with the project's own CLI
   */
  readonly synthCommands?: string[];

  /**
   * Run after synthesis. An empty list runs no tests.
   *
   * @default - the `test` script of `package.json`, if there is one
   */
  readonly testCommands?: string[];

  /**
   * Environment variables. A pull request can read them, so secrets are refused.
   *
   * @default - none
   */
  readonly env?: Record<string, string>;

  /**
   * Lets the commands assume the lookup roles of this rollout's environments, for `cdk-waves diff`.
   *
   * Those roles have `ReadOnlyAccess`. Any code in a pull request, its dependencies included, can then read most data
   * in those accounts, production's too: S3 objects, DynamoDB items, logs and Lambda variables. Where a stage is in the
   * pipeline's account, that includes the artifact bucket.
   *
   * @default - the check can assume no role
   */
  readonly lookupRolesOf?: Rollout;

  /**
   * Settings of the project. Those that would hand a pull request a secret, a role or a cache are refused.
   *
   * @default - a small Linux machine, for at most an hour
   */
  readonly codeBuild?: CodeBuildOptions;

  /**
   * How long the checks' logs are kept.
   *
   * @default RetentionDays.ONE_MONTH
   */
  readonly logRetention?: logs.RetentionDays;

  /**
   * A key for the logs. CloudWatch Logs is granted its use, unless it is imported: its policy must then allow that.
   *
   * @default - CloudWatch's own encryption
   */
  readonly logEncryptionKey?: kms.IKey;

  /**
   * What becomes of the logs when the check is removed.
   *
   * @default RemovalPolicy.DESTROY
   */
  readonly removalPolicy?: RemovalPolicy;
}
