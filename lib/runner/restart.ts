import {
  ActionDeclaration,
  GetPipelineCommand,
  ListPipelineExecutionsCommand,
  PipelineDeclaration,
  PipelineExecution,
  SourceRevisionOverride,
  StartPipelineExecutionCommand,
} from '@aws-sdk/client-codepipeline';
import { messageOf, nameOf, WavesError } from '../plan/errors';
import { isCutOff, revisionTypeOf } from '../state/pipeline/executions';
import { syncTransitions } from '../release/transitions';
import { realClock } from '../system/clock';
import { RunningAction } from './running-action';

/** The update itself may have granted these calls, and IAM takes some seconds to apply a grant. */
const ATTEMPTS_WHEN_DENIED = 6;
const PAUSE_MS = 10_000;

/** What a later release shows that is still wanted. One that the update has ended shows either of the first two. */
const WANTED = ['InProgress', 'Cancelled', 'Succeeded'];

/** The settings of a source action that say what it fetches. */
const LOCATION_KEYS = ['FullRepositoryId', 'Owner', 'Repo', 'RepositoryName', 'S3Bucket', 'S3ObjectKey'];

/**
 * An update of the pipeline ends every execution. This starts the action's own again, and each later one, with the
 * revisions that they had. CodePipeline's own restart would take the head of each branch instead.
 */
export async function restartIfUpdated(action: RunningAction): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await restart(action);
    } catch (error) {
      if (attempt === ATTEMPTS_WHEN_DENIED || !nameOf(error).startsWith('AccessDenied')) {
        const command = action.command('start', '--revision', action.release.revision);
        throw new WavesError(
          'pipeline',
          `the pipeline could not be restarted after its update (${messageOf(error)}); to start it:\n  ${command}`,
        );
      }
      await realClock.sleep(PAUSE_MS);
    }
  }
}

async function restart(action: RunningAction): Promise<void> {
  const { executions, pipelineName: name, records, log } = action;
  const { client } = executions;
  const declared = async (version?: number) => (await client.send(new GetPipelineCommand({ name, version }))).pipeline;
  const [current, own] = await Promise.all([declared(), executions.describe(action.executionId)]);
  if (!isCutOff(own, current?.version)) {
    return;
  }
  // AWS does not say whether an update keeps a disabled transition.
  await syncTransitions(client, name, records);

  const former = await declared(own.pipelineVersion);
  // Also one that began after the update. It is ahead of the restarted ones, which would deploy older commits over it.
  const later = await laterExecutions(action);
  for (const execution of [own, ...later]) {
    if (isCutOff(execution, current?.version) && hasUnknownRevision(execution)) {
      log(`The update has ended execution ${execution.pipelineExecutionId} before it had its commit. Start it again.`);
      continue;
    }
    const startedIn = isCutOff(execution, current?.version) ? former : current;
    const sourceRevisions = revisionsOf(execution, startedIn, current);
    const variables = (execution.variables ?? [])
      .filter((variable) => variable.resolvedValue && current?.variables?.some((kept) => kept.name === variable.name))
      .map((variable) => ({ name: variable.name, value: variable.resolvedValue }));
    const request = new StartPipelineExecutionCommand({
      name,
      clientRequestToken: execution.pipelineExecutionId,
      sourceRevisions: sourceRevisions.length > 0 ? sourceRevisions : undefined,
      variables: variables.length > 0 ? variables : undefined,
    });
    await client.send(request);
    const revision = sourceRevisions.at(0)?.revisionValue;
    log(`The pipeline has changed, and starts again with ${revision ? `commit ${revision}` : 'its newest source'}.`);
  }
}

/** A person may have asked for any commit, and CodePipeline says which only once it has fetched it. */
function hasUnknownRevision({ trigger, artifactRevisions = [] }: PipelineExecution): boolean {
  return trigger?.triggerType === 'StartPipelineExecution' && artifactRevisions.length === 0;
}

/** The releases that were started after the action's own and have not failed or been stopped, the oldest first. */
async function laterExecutions({ executions, executionId, pipelineName }: RunningAction): Promise<PipelineExecution[]> {
  const request = new ListPipelineExecutionsCommand({ pipelineName });
  const { pipelineExecutionSummaries: listed = [] } = await executions.client.send(request);
  const position = listed.findIndex(({ pipelineExecutionId }) => pipelineExecutionId === executionId);
  const later = listed
    .slice(0, position < 0 ? listed.length : position)
    .filter(({ status = '', executionType }) => WANTED.includes(status) && executionType !== 'ROLLBACK');
  return Promise.all(later.reverse().map(({ pipelineExecutionId = '' }) => executions.describe(pipelineExecutionId)));
}

/** What an execution had fetched, for each source that the update has left pointing at the same place. */
function revisionsOf(
  execution: PipelineExecution,
  former?: PipelineDeclaration,
  current?: PipelineDeclaration,
): SourceRevisionOverride[] {
  const sourcesOf = (pipeline?: PipelineDeclaration) => pipeline?.stages?.[0]?.actions ?? [];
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
