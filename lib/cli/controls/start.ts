import { SourceRevisionOverride, StartPipelineExecutionCommand } from '@aws-sdk/client-codepipeline';
import { messageOf, WavesError } from '../../plan/errors';
import { Release } from '../../plan/records';
import { isInvalidRequest, mayTakeOnlyHead, whenFree } from '../../state/pipeline/requests';
import { revisionTypeOf } from '../../state/pipeline/executions';
import { FORCE_VARIABLE } from '../../plan/names';
import { commitOf, isCommitId } from '../../system/git';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { onlyRevision } from '../../state/pipeline/executions';

export interface StartRequest {
  /** In full. Without it, the pipeline takes what its source has now. */
  readonly revision?: string;
  /** The revisions of the other sources, by name. */
  readonly inputs?: Release['inputs'];
  /** Whether to run the waves that have nothing to do too. */
  readonly force?: boolean;
}

/** Gives the new execution's id. */
export async function startExecution(pipeline: DeployedPipeline, request: StartRequest): Promise<string> {
  const { revision, inputs, force } = request;
  // A pipeline without the variable skips nothing anyway.
  const canSkip = pipeline.declaration.variables?.some(({ name }) => name === FORCE_VARIABLE);
  const [main] = pipeline.sourceActions;
  const sourceRevisions = pipeline.sourceActions.flatMap((source): SourceRevisionOverride[] => {
    const revisionValue = source === main ? revision : inputs?.[source.name ?? ''];
    return revisionValue ? [{ actionName: source.name, revisionType: revisionTypeOf(source), revisionValue }] : [];
  });
  const input = {
    name: pipeline.name,
    sourceRevisions: sourceRevisions.length > 0 ? sourceRevisions : undefined,
    variables: force && canSkip ? [{ name: FORCE_VARIABLE, value: 'true' }] : undefined,
  };
  try {
    const started = await whenFree(() => pipeline.client.send(new StartPipelineExecutionCommand(input)));
    return started.pipelineExecutionId ?? '';
  } catch (error) {
    if (revision === undefined || !mayTakeOnlyHead(main) || !isInvalidRequest(error)) {
      throw error;
    }
    throw new WavesError(
      'pipeline',
      `nothing was started: CodePipeline takes no commit for a GitHub source with a token (${messageOf(error)}). ` +
        `Use Source.connection, or release the head of the branch with: ${pipeline.command('start')}`,
    );
  }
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
