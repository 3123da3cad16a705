import {
  ActionDeclaration,
  PipelineDeclaration,
  PipelineExecution,
  SourceRevisionOverride,
  StartPipelineExecutionCommand,
} from '@aws-sdk/client-codepipeline';
import { messageOf, nameOf, WavesError } from '../plan/errors';
import { layoutOf } from '../plan/layout';
import { syncTransitions } from '../release/transitions';
import { Journal } from '../state/journal';
import { Execution, revisionTypeOf } from '../state/pipeline/executions';
import { wasAskedToStop } from '../state/pipeline/facts';
import { timeOn } from '../system/clock';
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
export class Restart {
  /** To be called before the update. */
  public static async before(action: RunningAction): Promise<Restart> {
    const began = timeOn(action.clock);
    const listed = action.isTracked ? await action.pipeline.executionsBackTo([action.executionId]) : [];
    return new Restart(
      action,
      began,
      listed.filter(({ status }) => status === 'InProgress'),
    );
  }

  /** @param running the executions that ran when the action began. Someone has retried any that was stopped before. */
  private constructor(
    private readonly action: RunningAction,
    private readonly began: string,
    private readonly running: readonly Execution[],
  ) {}

  public async ifUpdated(): Promise<void> {
    const { pipeline, release, clock } = this.action;
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.restart();
      } catch (error) {
        if (attempt === ATTEMPTS_WHEN_DENIED || !nameOf(error).startsWith('AccessDenied')) {
          const command = pipeline.command('start', '--revision', release.revision);
          throw new WavesError(
            'pipeline',
            `the pipeline could not be restarted after its update (${messageOf(error)}); to start it:\n  ${command}`,
          );
        }
        await clock.sleep(PAUSE_MS);
      }
    }
  }

  private async restart(): Promise<void> {
    const { pipeline, executionId, owner, plan, aws, log } = this.action;
    const [current, own] = await Promise.all([pipeline.declared(), pipeline.describe(executionId)]);
    if (!(await pipeline.isCutOff(executionId))) {
      return;
    }
    // AWS does not say whether an update keeps a disabled transition, and the update may have renamed a frozen wave.
    await syncTransitions(owner, layoutOf(plan, await aws.environmentOf(plan.pipeline?.stack ?? {})).stages);

    const former = await pipeline.declared(own?.pipelineVersion);
    for (const id of await this.stillWanted()) {
      const execution = (await pipeline.describe(id)) ?? {};
      const isCutOff = await pipeline.isCutOff(id);
      if (isCutOff && hasUnknownRevision(execution)) {
        log(`The update has ended execution ${id} before it had its commit. Start it again.`);
      } else {
        await this.start(execution, isCutOff ? former : current, current);
      }
    }
  }

  /**
   * The action's own release and those that were started after it, the oldest first, unless they have failed or were
   * stopped. Also one that began after the update: it is ahead of the restarted ones, which would deploy older commits
   * over it.
   */
  private async stillWanted(): Promise<string[]> {
    const { pipeline, executionId, log } = this.action;
    const listed = await pipeline.executionsBackTo([executionId]);
    const position = listed.findIndex(({ id }) => id === executionId);
    const later = listed.slice(0, position < 0 ? listed.length : position);
    const wanted = later.filter(({ status, rollback }) => WANTED.includes(status) && !rollback).map(({ id }) => id);
    const ids = [executionId, ...wanted.reverse()];
    const stopped = [
      ...listed.filter((each) => this.showsStop(each)).map(({ id }) => id),
      ...(await this.stopsOf(ids)),
    ];
    ids.filter((id) => stopped.includes(id)).forEach((id) => log(`Execution ${id} was stopped, and stays so.`));
    return ids.filter((id) => !stopped.includes(id));
  }

  private showsStop({ id, status, stopReason }: Execution): boolean {
    const isOldStop = this.running.some((then) => then.id === id && then.stopReason === stopReason);
    return status === 'Stopped' || status === 'Stopping' || (stopReason !== undefined && !isOldStop);
  }

  /** AWS does not say what an execution shows that an update cuts off while it is stopping. The journal knows. */
  private async stopsOf(ids: readonly string[]): Promise<string[]> {
    const { owner } = this.action;
    if (owner.rights !== 'journal') {
      return [];
    }
    const journal = new Journal(owner.store);
    const keys = await journal.waveFactKeys(() => true);
    const noticed = await journal.waveFacts(
      keys.filter((key) => key.kind === 'stopped' && ids.includes(key.executionId)),
    );
    const stops = [...noticed.filter(wasAskedToStop), ...(await journal.operatorFacts(this.began, 'stopped'))];
    const stands = ({ time, executionId: id = '' }: { time: string; executionId?: string }) =>
      time >= this.began || !this.running.some((then) => then.id === id);
    return stops.filter(stands).flatMap((stop) => stop.executionId ?? []);
  }

  private async start(
    execution: PipelineExecution,
    startedIn: PipelineDeclaration | undefined,
    current: PipelineDeclaration | undefined,
  ): Promise<void> {
    const { pipeline, log } = this.action;
    const sourceRevisions = revisionsOf(execution, startedIn, current);
    const variables = (execution.variables ?? [])
      .filter((variable) => variable.resolvedValue && current?.variables?.some((kept) => kept.name === variable.name))
      .map((variable) => ({ name: variable.name, value: variable.resolvedValue }));
    const request = new StartPipelineExecutionCommand({
      name: pipeline.name,
      clientRequestToken: execution.pipelineExecutionId,
      sourceRevisions: sourceRevisions.length > 0 ? sourceRevisions : undefined,
      variables: variables.length > 0 ? variables : undefined,
    });
    await pipeline.client.send(request);
    const revision = sourceRevisions.at(0)?.revisionValue;
    log(`The pipeline has changed, and starts again with ${revision ? `commit ${revision}` : 'its newest source'}.`);
  }
}

/** A person may have asked for any commit, and CodePipeline says which only once it has fetched it. */
function hasUnknownRevision({ trigger, artifactRevisions = [] }: PipelineExecution): boolean {
  return trigger?.triggerType === 'StartPipelineExecution' && artifactRevisions.length === 0;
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
