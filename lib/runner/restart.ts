import { PipelineDeclaration, PipelineExecution, StopPipelineExecutionCommand } from '@aws-sdk/client-codepipeline';
import { messageOf, nameOf, WavesError } from '../plan/errors';
import { layoutOf } from '../plan/layout';
import { noteRestart, updatesBefore } from '../release/restarts';
import { syncTransitions } from '../release/transitions';
import { Journal } from '../state/journal';
import { Execution } from '../state/pipeline/executions';
import { wasAskedToStop } from '../state/pipeline/facts';
import { isPipelineBusy, PAUSES_WHEN_BUSY_MS } from '../state/pipeline/requests';
import { timeOn } from '../system/clock';
import { endlessUpdates, MOST_UPDATES } from './endless-updates';
import { RunningAction } from './running-action';
import { requestFor, startAgain } from './start-again';

/** The update itself may have granted these calls, and IAM takes some seconds to apply a grant. */
const PAUSES_WHEN_DENIED_MS = [10_000, 10_000, 10_000, 10_000, 10_000];

/** What a later release shows that is still wanted. One that the update has ended shows either of the first two. */
const WANTED = ['InProgress', 'Cancelled', 'Succeeded'];

/** CodePipeline lists a new execution after up to two seconds. */
const LISTING_LAG_MS = 3_000;
const GIVES_WAY = 'Started again behind an earlier release, which an update of the pipeline had ended';

interface Update {
  readonly former?: PipelineDeclaration;
  readonly current?: PipelineDeclaration;
  /** The newest execution, if someone has stopped it. */
  readonly stoppedHead?: string;
}

/**
 * An update of the pipeline ends every execution. This starts the action's own again, and each later one, with the
 * revisions that they had. CodePipeline's own restart would take the head of each branch instead.
 */
export class Restart {
  /** To be called before the update. */
  public static async before(action: RunningAction): Promise<Restart> {
    const began = timeOn(action.clock);
    const listed = action.isTracked ? await action.pipeline.executionsBackTo([action.executionId]) : [];
    const running = listed.filter(({ status }) => status === 'InProgress');
    return new Restart(action, began, running, await updatesBefore(action.executionId, action.owner));
  }

  /** The id of each new execution, by that of the one which it carries on. */
  private readonly successors = new Map<string, string | undefined>();
  private hasBegun = false;
  /** The revision that it last tried to start. */
  private due?: string;

  /**
   * @param running the executions that ran when the action began. Someone has retried any that was stopped before.
   * @param updates how many times in a row this release has updated the pipeline before
   */
  private constructor(
    private readonly action: RunningAction,
    private readonly began: string,
    private readonly running: readonly Execution[],
    private readonly updates: number,
  ) {}

  /** Whether a further update would not start the release again. */
  public get isLastRound(): boolean {
    return this.updates >= MOST_UPDATES;
  }

  /** From here on, the action may be what ends the executions. */
  public noteStart(): void {
    this.hasBegun = true;
  }

  public async ifUpdated(): Promise<void> {
    const isUpdated = await this.patiently(() => this.restart({ withOwn: !this.isLastRound }));
    if (isUpdated && this.isLastRound) {
      throw endlessUpdates(this.action);
    }
  }

  /** An update that fails may have changed the pipeline first. A later release may be its fix. Gives what to throw. */
  public async afterFailure(error: unknown): Promise<unknown> {
    const adding = (line: string) => new WavesError('pipeline', `${messageOf(error)}\n${line}`);
    try {
      await (this.hasBegun && this.patiently(() => this.restart({ withOwn: false })));
    } catch (other) {
      return adding(`If later releases were waiting, they are lost: ${messageOf(other)}`);
    }
    const follow = this.action.pipeline.command('status');
    return this.successors.size === 0 ? error : adding(`A later release takes its place. To follow it:\n  ${follow}`);
  }

  /** Each attempt looks anew at what is still wanted, since someone may stop a release meanwhile. */
  private async patiently(attempt: () => Promise<boolean>): Promise<boolean> {
    const { pipeline, release, clock } = this.action;
    const [whenDenied, whenBusy] = [[...PAUSES_WHEN_DENIED_MS], [...PAUSES_WHEN_BUSY_MS]];
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        const pauses = nameOf(error).startsWith('AccessDenied') ? whenDenied : isPipelineBusy(error) ? whenBusy : [];
        const pause = pauses.shift();
        if (pause === undefined) {
          const problem = `the pipeline could not be restarted after its update (${messageOf(error)})`;
          const command = pipeline.command('start', '--revision', this.due ?? release.revision);
          throw new WavesError('pipeline', `${problem}; to start it:\n  ${command}`);
        }
        await clock.sleep(pause);
      }
    }
  }

  /** Gives whether the pipeline has changed. */
  private async restart({ withOwn }: { readonly withOwn: boolean }): Promise<boolean> {
    const { pipeline, executionId, owner, plan, aws, clock } = this.action;
    const [current, own] = await Promise.all([pipeline.declared(), pipeline.describe(executionId)]);
    if (!(await pipeline.isCutOff(executionId))) {
      return false;
    }
    // AWS does not say whether an update keeps a disabled transition, and the update may have renamed a frozen wave.
    await syncTransitions(owner, layoutOf(plan, await aws.environmentOf(plan.pipeline?.stack ?? {})).stages);

    const former = await pipeline.declared(own?.pipelineVersion);
    const isDue = (id: string) => !this.successors.has(id) && (withOwn || id !== executionId);
    // A push may come between a look at the executions and the starts that follow, and is then ahead of those.
    for (let count = -1; count < this.successors.size;) {
      count = this.successors.size;
      await (count > 0 && clock.sleep(LISTING_LAG_MS));
      const { wanted, stoppedHead } = await this.stillWanted();
      for (const id of wanted.filter(isDue)) {
        await this.carryOn(id, { former, current, stoppedHead });
      }
    }
    return true;
  }

  private async carryOn(id: string, { former, current, stoppedHead }: Update): Promise<void> {
    const { pipeline, executionId, log } = this.action;
    const execution = (await pipeline.describe(id)) ?? {};
    const isCutOff = await pipeline.isCutOff(id);
    if (isCutOff && hasUnknownRevision(execution)) {
      return log(`The update has ended execution ${id} before it had its commit. Start it again.`);
    }
    if (!isCutOff && this.successors.size === 0) {
      return;
    }
    const request = requestFor(execution, isCutOff ? former : current, current);
    this.due = request.sourceRevisions?.at(0)?.revisionValue;
    const successor = await startAgain(request, { current, stoppedHead }, this.action);
    this.successors.set(id, successor);
    await (id === executionId && successor !== undefined && noteRestart(this.action, successor, this.updates + 1));
    if (!isCutOff && !hasUnknownRevision(execution)) {
      await this.giveWay(id);
    }
  }

  /** If it went on, the older releases behind it would take each stage back before its successor came. */
  private async giveWay(pipelineExecutionId: string): Promise<void> {
    const { pipeline, log } = this.action;
    const request = { pipelineName: pipeline.name, pipelineExecutionId, abandon: true, reason: GIVES_WAY };
    try {
      await pipeline.client.send(new StopPipelineExecutionCommand(request));
    } catch (error) {
      log(`warning: execution ${pipelineExecutionId} stays ahead of older releases: ${messageOf(error)}`);
    }
  }

  /**
   * The action's own release and those that were started after it, the oldest first, unless they have failed or were
   * stopped. Also one that began after the update: it is ahead of the restarted ones, which would deploy older commits
   * over it.
   */
  private async stillWanted(): Promise<{ wanted: string[]; stoppedHead?: string }> {
    const { pipeline, executionId, log } = this.action;
    const listed = await pipeline.executionsBackTo([executionId]);
    const position = listed.findIndex(({ id }) => id === executionId);
    const restarted = [...this.successors.values()];
    // One that began after the last restart is in its right place.
    const lastRestart = listed.findIndex(({ id }) => id === restarted.at(-1));
    const later = listed
      .slice(lastRestart + 1, position < 0 ? listed.length : position)
      .filter(({ id, rollback }) => !rollback && !restarted.includes(id));
    const wanted = later.filter(({ status }) => WANTED.includes(status)).map(({ id }) => id);
    const ids = [executionId, ...wanted.reverse()];
    const stopped = [
      ...listed.filter((each) => this.showsStop(each)).map(({ id }) => id),
      ...(await this.stopsOf(ids)),
    ];
    ids.filter((id) => stopped.includes(id)).forEach((id) => log(`Execution ${id} was stopped, and stays so.`));
    const newest = later.at(0)?.id;
    return { wanted: ids.filter((id) => !stopped.includes(id)), stoppedHead: stopped.find((id) => id === newest) };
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
}

/** A person may have asked for any commit, and CodePipeline says which only once it has fetched it. */
function hasUnknownRevision({ trigger, artifactRevisions = [] }: PipelineExecution): boolean {
  return trigger?.triggerType === 'StartPipelineExecution' && artifactRevisions.length === 0;
}
