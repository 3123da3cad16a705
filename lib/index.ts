import { onNewRollout } from './model/rollout';
import { AppRollouts } from './model/synthesis/app-rollouts';

// Every rollout is checked, and its plan written, when its app is synthesized.
onNewRollout((rollout) => AppRollouts.of(rollout).add(rollout));

export { Approval, type ApprovalOptions } from './model/approval';
export { Branch, type BranchOptions } from './model/branch';
export { BuildSecret } from './model/build-secret';
export { ChangeAction, ChangeRule, type ChangeRuleProps } from './model/change-rule';
export type { CodeBuildOptions } from './model/code-build-options';
export type { DeploymentWindow } from './model/deployment-window';
export { ExternalValue, type ParameterStoreValueOptions, type StackOutputValueProps } from './model/external-value';
export type { QuotaRequirement } from './model/quota';
export { ReleaseVersion } from './model/release-version';
export { Rollout, type RolloutOptions, type RolloutProps } from './model/rollout';
export { ShellStep, type ShellStepProps } from './model/shell-step';
export { CodeBuildStep, type CodeBuildStepProps } from './model/code-build-step';
export type { StackSteps } from './model/stack-steps';
export { Step, type StepOptions } from './model/step';
export { FileSet, type IFileSetProducer } from './model/steps/file-set';
export { PipelineVariable } from './model/steps/pipeline-variable';
export { type AddStageOptions, Wave, type WaveOptions } from './model/wave';
export { WaveStack } from './model/wave-stack';
export { type CdkStageOptions, WaveStage, type WaveStageOptions } from './model/wave-stage';
export {
  ActionStep,
  type ActionStepProps,
  ManualApprovalStep,
  type ManualApprovalStepProps,
} from './codepipeline/action-step';
export { DockerCredential, type ExternalDockerCredentialOptions } from './codepipeline/builds/docker-credential';
export { Source } from './codepipeline/sources/source';
export * from './codepipeline/sources/source-options';
export type { SynthOptions } from './codepipeline/builds/synth-options';
export { WavePipeline } from './codepipeline/wave-pipeline';
export type { WavePipelineProps } from './codepipeline/wave-pipeline-props';
export {
  type AddWavesOptions,
  DeploymentMap,
  type DeploymentMapOptions,
  type MapPipelineOptions,
  type MapWaveOptions,
} from './map/deployment-map';
export { PullRequestCheck } from './codepipeline/pull-requests/pull-request-check';
export { GitProvider, type PullRequestCheckProps } from './codepipeline/pull-requests/pull-request-check-props';
export type { DriftOptions, IgnoredDrift } from './codepipeline/functions/drift-options';
export { NotificationEvent, type NotificationOptions } from './codepipeline/functions/notification-options';
