import {
  ActionDeclaration,
  PipelineDeclaration,
  PipelineExecution,
  SourceRevisionOverride,
  StartPipelineExecutionCommand,
  StartPipelineExecutionInput,
} from '@aws-sdk/client-codepipeline';
import { messageOf } from '../plan/errors';
import { revisionTypeOf } from '../state/pipeline/executions';
import { isInvalidRequest, mayTakeOnlyHead } from '../state/pipeline/requests';
import { RunningAction } from './running-action';

/** The settings of a source action that say what it fetches. */
const LOCATION_KEYS = ['FullRepositoryId', 'Owner', 'Repo', 'RepositoryName', 'S3Bucket', 'S3ObjectKey'];

type Request = Omit<StartPipelineExecutionInput, 'name'>;

interface Circumstances {
  readonly current?: PipelineDeclaration;
  /** The newest execution, if someone has stopped it. */
  readonly stoppedHead?: string;
}

/** What starts an execution once more, with the revisions and the variables that it had. */
export function requestFor(
  execution: PipelineExecution,
  startedIn: PipelineDeclaration | undefined,
  current: PipelineDeclaration | undefined,
): Request {
  const variables = (execution.variables ?? [])
    .filter((variable) => variable.resolvedValue && current?.variables?.some((kept) => kept.name === variable.name))
    .map((variable) => ({ name: variable.name, value: variable.resolvedValue }));
  return {
    clientRequestToken: execution.pipelineExecutionId,
    sourceRevisions: listOrNothing(revisionsOf(execution, startedIn, current)),
    variables: listOrNothing(variables),
  };
}

/** Gives the new execution's id. A source that takes no commit gives the head of its branch. */
export async function startAgain(
  request: Request,
  { current, stoppedHead }: Circumstances,
  { pipeline, log }: RunningAction,
): Promise<string | undefined> {
  const send = async (input: Request) => {
    const started = await pipeline.client.send(new StartPipelineExecutionCommand({ name: pipeline.name, ...input }));
    const main = input.sourceRevisions?.find(({ actionName }) => actionName === sourcesOf(current).at(0)?.name);
    log(
      `The pipeline has changed, and starts again with ${main ? `commit ${main.revisionValue}` : 'its newest source'}.`,
    );
    return started.pipelineExecutionId;
  };
  const doubtful = sourcesOf(current).filter(mayTakeOnlyHead);
  // CodePipeline might also take the request, and pass over the commit in it.
  if (doubtful.length > 0 && stoppedHead !== undefined) {
    throw new Error(`a GitHub source with a token may fetch the commit of execution ${stoppedHead}, which was stopped`);
  }
  try {
    return await send(request);
  } catch (error) {
    const { sourceRevisions = [], clientRequestToken } = request;
    const sure = sourceRevisions.filter(({ actionName }) => !doubtful.some(({ name }) => name === actionName));
    if (sure.length === sourceRevisions.length || !isInvalidRequest(error)) {
      throw error;
    }
    log(`CodePipeline takes no commit for a GitHub source with a token (${messageOf(error)}).`);
    return send({ ...request, clientRequestToken: `${clientRequestToken}-head`, sourceRevisions: listOrNothing(sure) });
  }
}

/** What an execution had fetched, for each source that the update has left pointing at the same place. */
function revisionsOf(
  execution: PipelineExecution,
  former?: PipelineDeclaration,
  current?: PipelineDeclaration,
): SourceRevisionOverride[] {
  return sourcesOf(current).flatMap((source) => {
    const before = sourcesOf(former).find((other) => other.name === source.name);
    const artifact = before?.outputArtifacts?.[0]?.name;
    const revisionValue = execution.artifactRevisions?.find(({ name }) => name === artifact)?.revisionId;
    if (before === undefined || revisionValue === undefined || locationOf(before) !== locationOf(source)) {
      return [];
    }
    return [{ actionName: source.name, revisionType: revisionTypeOf(source), revisionValue }];
  });
}

function locationOf({ actionTypeId, configuration = {} }: ActionDeclaration): string {
  return JSON.stringify([actionTypeId?.provider, LOCATION_KEYS.map((key) => configuration[key])]);
}

function sourcesOf(pipeline: PipelineDeclaration | undefined): ActionDeclaration[] {
  return pipeline?.stages?.[0]?.actions ?? [];
}

function listOrNothing<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}
