import { SourceRevisionOverride, StartPipelineExecutionCommand } from '@aws-sdk/client-codepipeline';
import { WavesError } from '../../plan/errors';
import { revisionTypeOf } from '../../state/pipeline/executions';
import { FORCE_VARIABLE } from '../../plan/names';
import { commitOf, isCommitId } from '../git';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { onlyRevision } from '../../state/pipeline/executions';

export interface StartRequest {
  /** In full. Without it, the pipeline takes what its source has now. */
  readonly revision?: string;
  /** Whether to run the waves that have nothing to do too. */
  readonly force?: boolean;
}

/** Gives the new execution's id. */
export async function startExecution(pipeline: DeployedPipeline, request: StartRequest): Promise<string> {
  const { revision, force } = request;
  // A pipeline without the variable skips nothing anyway.
  const canSkip = pipeline.declaration.variables?.some(({ name }) => name === FORCE_VARIABLE);
  const source: SourceRevisionOverride = {
    actionName: pipeline.sourceActions[0]?.name,
    revisionType: revisionTypeOf(pipeline.sourceActions[0]),
    revisionValue: revision,
  };
  const { pipelineExecutionId = '' } = await pipeline.client.send(
    new StartPipelineExecutionCommand({
      name: pipeline.name,
      sourceRevisions: revision === undefined ? undefined : [source],
      variables: force && canSkip ? [{ name: FORCE_VARIABLE, value: 'true' }] : undefined,
    }),
  );
  return pipelineExecutionId;
}

/** CodePipeline takes only a whole revision. `status` prints short ones, and people think in tags. */
export async function fullRevision(pipeline: DeployedPipeline, given: string, cwd: string): Promise<string> {
  const isCommit = revisionTypeOf(pipeline.sourceActions[0]) === 'COMMIT_ID';
  if (isCommit && isCommitId(given)) {
    return given;
  }
  const executions = await pipeline.executions((listed) => onlyRevision(given, listed) !== undefined);
  const found = onlyRevision(given, executions) ?? (isCommit ? await commitOf(cwd, given) : given);
  if (found === undefined) {
    throw new WavesError(
      'usage',
      `neither the pipeline's executions nor a checkout here know the commit '${given}'; give its full id`,
    );
  }
  return found;
}
