import type {
  ActionDeclaration,
  ArtifactRevision,
  PipelineExecution,
  SourceRevisionType,
} from '@aws-sdk/client-codepipeline';
import { PipelineStage } from '../../plan/names';

const WRAPPED_MESSAGE =
  /^\{\s*"ProviderType".*?"CommitMessage"\s*:\s*"((?:[^"\\\p{Cc}]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*)/su;

/** By provider. All others take a commit id. */
const REVISION_TYPES: Readonly<Record<string, SourceRevisionType | undefined>> = {
  S3: 'S3_OBJECT_VERSION_ID',
  ECR: 'IMAGE_DIGEST',
};

/** The kind of revision that an execution of this source action can be started with. */
export function revisionTypeOf(source: ActionDeclaration | undefined): SourceRevisionType {
  return REVISION_TYPES[source?.actionTypeId?.provider ?? ''] ?? 'COMMIT_ID';
}

export function isUnderWay(status: string | undefined): boolean {
  return status === 'InProgress' || status === 'Stopping';
}

/**
 * Whether the pipeline was updated after an execution began. Such an execution starts no further action, although
 * CodePipeline may show it as in progress for ever.
 */
export function isCutOff(
  execution: Pick<PipelineExecution, 'pipelineVersion'>,
  pipelineVersion: number | undefined,
): boolean {
  return (execution.pipelineVersion ?? Infinity) < (pipelineVersion ?? 0);
}

/** A connection wraps the message in JSON, which CodePipeline may cut off anywhere; other sources give it bare. */
export function commitMessage(revisionSummary: string): string {
  const wrapped = WRAPPED_MESSAGE.exec(revisionSummary);
  return wrapped ? (JSON.parse(`"${wrapped[1]}"`) as string) : revisionSummary;
}

export function commitSubject(revisionSummary: string): string {
  return commitMessage(revisionSummary).trim().split(/\r?\n/)[0];
}

/** What an execution has fetched from the pipeline's own source. */
export function sourceRevisionOf({ artifactRevisions = [] }: PipelineExecution): ArtifactRevision | undefined {
  return artifactRevisions.find(({ name }) => name === PipelineStage.source);
}

/** The first line of the message of the commit that an execution releases. */
export function commitSubjectOf(execution: PipelineExecution): string | undefined {
  const summary = sourceRevisionOf(execution)?.revisionSummary;
  return summary && commitSubject(summary);
}
