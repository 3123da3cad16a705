import {
  aws_codepipeline as codepipeline,
  aws_events as events,
  aws_iam as iam,
  aws_kms as kms,
  aws_logs as logs,
  aws_s3 as s3,
  Duration,
  RemovalPolicy,
} from 'aws-cdk-lib';
import { Approval } from '../model/approval';
import { CodeBuildOptions } from '../model/code-build-options';
import { RolloutOptions } from '../model/rollout';
import { DockerCredential } from './builds/docker-credential';
import { DriftOptions } from './functions/drift-options';
import { NotificationOptions } from './functions/notification-options';
import { Source } from './sources/source';
import { SynthOptions } from './builds/synth-options';

/** The settings of a `WavePipeline`. */
export interface WavePipelineProps extends RolloutOptions {
  /** The repository of the app. */
  readonly source: Source;

  /**
   * How the app is built.
   *
   * @default - install what the lock file asks for, then `cdk synth`
   */
  readonly synth?: SynthOptions;

  /**
   * The CodePipeline's name, after the branch's prefix if there is one. Its records are kept under that name, so it
   * cannot be a token, and a new name starts without history and must be deployed by hand.
   *
   * @default - made from the stack's name and the construct's path
   */
  readonly pipelineName?: string;

  /**
   * Whether the pipeline deploys its own stack before the first wave, and restarts if that changed it. Whoever can
   * push can then change the pipeline and its roles. Without it, a commit that changes the waves, stages or steps
   * fails until someone runs `cdk deploy` on the pipeline's stack.
   *
   * @default true
   */
  readonly selfMutation?: boolean;

  /**
   * A gate before the pipeline updates itself. `Approval.onChanges()` asks only when its stack changes.
   *
   * @default - no gate
   */
  readonly selfMutationApproval?: Approval;

  /**
   * The `skipUnchanged` of the waves that do not set it. With `true`, a wave whose stacks are already as the release
   * has them is passed over with its steps, its bake and its gate. With `false`, every wave runs at every release.
   * A wave with `rollback`, a `deploymentWindow` or an entry alarm always runs.
   *
   * @default - an unchanged wave is passed over unless it has steps, a `bakeTime` or an `Approval.always()`
   */
  readonly skipUnchanged?: boolean;

  /**
   * What happens to a release that catches up with an earlier one. `QUEUED` deploys each in turn; `SUPERSEDED` keeps
   * only the newest of those that wait, which can drop a hotfix. `PARALLEL` is refused.
   *
   * @default - `QUEUED` where releases have a `version`, else `SUPERSEDED`
   */
  readonly executionMode?: codepipeline.ExecutionMode;

  /**
   * Also start on this schedule, with the newest commit.
   *
   * @default - none
   */
  readonly schedule?: events.Schedule;

  /**
   * Also start when one of these pipelines, in the same account and region, succeeds.
   *
   * @default - none
   */
  readonly startAfterPipelines?: string[];

  /**
   * The names of pipelines, in the same account and region, to start when this one succeeds.
   *
   * @default - none
   */
  readonly startsPipelines?: string[];

  /**
   * Whom to tell of starts, successes, failures and waiting approvals.
   *
   * @default - nobody
   */
  readonly notifications?: NotificationOptions;

  /**
   * When to look for changes that were made outside CloudFormation, and which of them are expected.
   *
   * @default - no schedule; a gate checks the resources that its release updates
   */
  readonly drift?: DriftOptions;

  /**
   * Whether there is an action that builds and pushes Docker images. Set it when an image is added straight through a
   * synthesizer, where the pipeline cannot see it; every environment's image role is then granted.
   *
   * @default - only when a stack has an image asset
   */
  readonly publishImages?: boolean;

  /**
   * Registries that the builds with Docker log in to.
   *
   * @default - none
   */
  readonly dockerCredentials?: DockerCredential[];

  /**
   * Settings of every CodeBuild project. `rolePolicy` here reaches Synth and the steps too.
   *
   * @default - see `CodeBuildOptions`
   */
  readonly codeBuildDefaults?: CodeBuildOptions;

  /**
   * Settings of the project that builds images. For ARM images, give it an ARM `buildImage`.
   *
   * @default - `codeBuildDefaults`, privileged, with a layer cache
   */
  readonly assetPublishingCodeBuildDefaults?: CodeBuildOptions;

  /**
   * Settings of the project that updates the pipeline.
   *
   * @default - `codeBuildDefaults`
   */
  readonly selfMutationCodeBuildDefaults?: CodeBuildOptions;

  /**
   * A CodePipeline of your own, in the same stack and without stages. It keeps its logical id, name, role and bucket,
   * so one that is deployed is updated in place. It becomes a V2 pipeline. One without a `pipelineName` is given a
   * name, which replaces it.
   *
   * @default - a new pipeline
   */
  readonly codePipeline?: codepipeline.Pipeline;

  /**
   * Encrypt the artifact bucket with a KMS key of its own, which a source or an `ActionStep` in another account needs.
   * Deployments to other accounts do not.
   *
   * @default - only when the source, or one of Synth's, is in another account
   */
  readonly crossAccountKeys?: boolean;

  /**
   * A role of your own for CodePipeline itself, which must trust `codepipeline.amazonaws.com`. It is granted the
   * bucket, the sources and starting the builds, unless it is immutable: synthesis then lists what it must allow.
   *
   * @default - a new role
   */
  readonly role?: iam.IRole;

  /**
   * For bootstraps that trust named roles and not the pipeline's account: the role of every wave's deployments, and of
   * the pipeline's update. It needs a fixed name, and must trust `codebuild.amazonaws.com`. One wave's build can then
   * reach every wave's environments. Give `lookupRole` too.
   *
   * @default - a new role for each wave, which reaches that wave's environments alone
   */
  readonly deploymentRole?: iam.IRole;

  /**
   * With `deploymentRole`: the role of all that only reads the environments, which is the diffs, the alarm checks and
   * skipping. It needs a fixed name, and must trust `codebuild.amazonaws.com` and `lambda.amazonaws.com`.
   *
   * @default - a new role for each of them
   */
  readonly lookupRole?: iam.IRole;

  /**
   * A bucket of your own for artifacts and records, in the pipeline's account and region. Its KMS key is used, if
   * it has one. Pipelines that share it can read each other's source and bundle, unless their names differ in the
   * first 20 characters.
   *
   * Under `cdk-waves/<pipeline name>/`, let nothing expire but `runs/`. The rest holds the stages' records (`stages/`,
   * `own-stacks.json`), the history (`journal/`, `history/`), the bundles for a rollback (`bundles/`), the freezes and
   * leases (`freezes/`, `locks/`), and the releases' stacks and rules (`packed/`, `layout.json`, `pipeline.json`).
   *
   * @default - a new private bucket that takes TLS only
   */
  readonly artifactBucket?: s3.IBucket;

  /**
   * How long artifacts are kept, and the records of single executions, such as diff reports. An older release can be
   * neither retried nor restored by an automatic rollback.
   *
   * The stages' records, the journal, the history, freezes, leases, and the releases' stacks and rules never expire.
   * Nor do the bundles that each stage keeps for `cdk-waves rollback`. `artifactBucket` lists their keys.
   *
   * @default - 90 days
   */
  readonly artifactExpiry?: Duration;

  /**
   * How long the logs of builds and functions are kept.
   *
   * @default RetentionDays.ONE_YEAR
   */
  readonly logRetention?: logs.RetentionDays;

  /**
   * A key for the logs of builds and functions. CloudWatch Logs is granted its use, unless it is imported: its policy
   * must then allow that.
   *
   * @default - CloudWatch's own encryption
   */
  readonly logEncryptionKey?: kms.IKey;

  /**
   * What happens to the bucket and the logs when the pipeline is deleted.
   *
   * @default - `DESTROY` for a branch other than the main one, else `RETAIN`
   */
  readonly removalPolicy?: RemovalPolicy;
}
