import { setTimeout as sleep } from 'node:timers/promises';
import { WavesError } from '../../plan/errors';
import { PipelineStage } from '../../plan/names';
import { failedUpdateAmong } from '../../state/pipeline/failed-update';
import { upToDate } from '../../state/pipeline/stages';
import { Log } from '../../system/log';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { Execution, isRunning, nameOfExecution, onlyRevision } from '../../state/pipeline/executions';
import { Colours, safe } from '../terminal/text';
import { activitiesOf, holdsOf } from './activities';
import { Activity } from './model';
import { activityLines, executionLine } from './text';
import { STATES } from './words';

/** How many polls to wait for an execution that should start. */
const PATIENCE = {
  /** After a push or an update. */
  start: 60,
  /** For the restart of a commit, once another commit has started in its place. */
  overtaken: 12,
  /** AWS lists an execution a few seconds after its start. */
  listing: 5,
  rollback: 4,
};

export interface WatchOptions {
  readonly execution?: string;
  /** The start of a commit id. */
  readonly revision?: string;
  readonly intervalSeconds: number;
  readonly log: Log;
  readonly colours: Colours;
}

export interface WatchResult {
  readonly executionId: string;
  /** The revision that the outcome is about. */
  readonly revision?: string;
  readonly outcome: 'succeeded' | 'failed' | 'rolled-back' | 'stopped';
  /** Another revision, whose execution took the place of the one that was asked for. */
  readonly replacedBy?: string;
}

const OUTCOMES: Readonly<Record<string, WatchResult['outcome'] | undefined>> = {
  Succeeded: 'succeeded',
  Failed: 'failed',
};

/** Follows a release to its end: through the restart after a pipeline update, and through its rollback. */
export class Watch {
  private readonly shown = new Map<string, string>();

  constructor(
    private readonly pipeline: DeployedPipeline,
    private readonly options: WatchOptions,
  ) {}

  public async run(): Promise<WatchResult> {
    let execution = await this.follow(await this.first());
    while (execution.status === 'Cancelled' || execution.status === 'Superseded') {
      const next = await this.successorOf(execution);
      if (next === 'failed') {
        return resultOf(execution, 'failed');
      }
      if (next === undefined) {
        this.options.log('No new execution started.');
        return resultOf(execution, 'stopped');
      }
      if (next.revision !== execution.revision && this.isPinned) {
        return { ...resultOf(execution, 'stopped'), replacedBy: next.revision };
      }
      this.options.log(
        safe(`Following ${nameOfExecution(next)}${next.revision === execution.revision ? '' : ' in its place'}.`),
      );
      execution = await this.follow(next);
    }
    const rollback = execution.rollback ? execution : await this.followRollback(execution);
    if (rollback !== undefined) {
      return resultOf(execution, rollback.status === 'Succeeded' ? 'rolled-back' : 'failed');
    }
    return resultOf(execution, OUTCOMES[execution.status] ?? 'stopped');
  }

  /** Whether the caller asked about one release, so that another's result is no answer. */
  private get isPinned(): boolean {
    return this.options.revision !== undefined || this.options.execution !== undefined;
  }

  /** The execution that carries on for one that has ended early: of the same revision if there is one. */
  private async successorOf(ended: Execution): Promise<Execution | 'failed' | undefined> {
    const isRestart = ended.status === 'Cancelled';
    this.options.log(
      isRestart ? 'The pipeline was updated, which ends its executions.' : 'A newer execution took its place.',
    );
    // An execution has no revision until its source has been fetched.
    const isRelease = (newer: Execution) => !newer.rollback && (newer.revision !== undefined || !isRunning(newer));
    const look = async () => (await this.failureOf(ended)) ?? (await this.awaitNewer(ended, 0, isRelease));
    const next = (await look()) ?? (await this.poll(PATIENCE.start, look));
    if (next === undefined || next === 'failed' || next.revision === ended.revision) {
      return next;
    }
    const polls = isRestart && this.isPinned ? PATIENCE.overtaken : 0;
    const isSame = (newer: Execution) => isRelease(newer) && newer.revision === ended.revision;
    return (await this.awaitNewer(ended, polls, isSame)) ?? (await this.failureOf(ended)) ?? next;
  }

  /** Reports it if the execution's own update has failed, so that nothing starts it again. */
  private async failureOf({ id, status }: Execution): Promise<'failed' | undefined> {
    const attempts = status === 'Cancelled' ? await this.pipeline.attempts(id) : [];
    const failure = await failedUpdateAmong(attempts, this.pipeline.records);
    if (failure === undefined) {
      return undefined;
    }
    const [activity] = await activitiesOf([{ ...failure.attempt, status: 'Failed' }], this.pipeline.records);
    this.report(id, activity);
    return 'failed';
  }

  private async first(): Promise<Execution> {
    const { execution: id, revision } = this.options;
    const pick = (listed: readonly Execution[]) => {
      if (id !== undefined) {
        return listed.find((execution) => execution.id === id);
      }
      const releases = listed.filter(({ rollback }) => !rollback);
      const wanted = revision && onlyRevision(revision, releases);
      return releases.find(
        (release) => revision === undefined || (wanted !== undefined && release.revision === wanted),
      );
    };
    const look = async () => pick(await this.pipeline.executions((listed) => pick(listed) !== undefined));
    let found = await look();
    if (found === undefined && id === undefined) {
      this.options.log('Waiting for the execution to start...');
      found = await this.poll(PATIENCE.start, look);
    } else if (found === undefined) {
      found = await this.poll(PATIENCE.listing, look, Math.min(this.options.intervalSeconds, 1));
    }
    if (found === undefined) {
      const which = id ? ` '${id}'` : revision ? ` of revision '${revision}'` : '';
      throw new WavesError(
        'pipeline',
        `pipeline '${this.pipeline.name}' has no execution${which}; see ${this.pipeline.url}`,
      );
    }
    return found;
  }

  /** Reports each change of an execution until it ends, and gives it as it then is. */
  private async follow(start: Execution): Promise<Execution> {
    const { log, colours } = this.options;
    log(executionLine(start, colours, new Date().toISOString()));
    for (;;) {
      // Read before the actions, so that those of an execution that has ended are final.
      const execution = (await this.since(start)).pop() ?? start;
      const [listed, stages] = await Promise.all([this.pipeline.actions(start.id), this.pipeline.stages()]);
      const actions = listed.map((action) => upToDate(action, stages));
      const entered = stages.filter(
        ({ inside, waiting }) => inside?.executionId === start.id || waiting.includes(start.id),
      );
      const holds = entered.flatMap(holdsOf).filter(({ executionId = start.id }) => executionId === start.id);
      [...(await activitiesOf(actions, this.pipeline.records)), ...holds].forEach((activity) =>
        this.report(start.id, activity),
      );
      stages
        .filter(({ inside }) => inside?.executionId === start.id && inside.status === 'Skipped')
        .forEach(({ name }) => this.reportSkip(start.id, name));
      if (!isRunning(execution)) {
        return execution;
      }
      await this.pause();
    }
  }

  private report(executionId: string, activity: Activity): void {
    const key = `${executionId} ${activity.pipelineStage} ${activity.name}`;
    if (this.shown.get(key) !== activity.state) {
      this.shown.set(key, activity.state);
      const view = { colours: this.options.colours, flags: this.pipeline.flags };
      activityLines(activity, view).forEach((line) => this.options.log(`  ${line}`));
    }
  }

  private reportSkip(executionId: string, pipelineStage: string): void {
    const key = `${executionId} ${pipelineStage}`;
    if (!this.shown.has(key) && pipelineStage !== PipelineStage.closing) {
      this.shown.set(key, 'unchanged');
      this.options.log(`  ${STATES.unchanged.mark} ${safe(pipelineStage)} ${STATES.unchanged.words}`);
    }
  }

  /** A rollback is an execution of its own. It is this one's if it takes over a pipeline stage where this ran last. */
  private async followRollback(execution: Execution): Promise<Execution | undefined> {
    const actions = await this.pipeline.actions(execution.id);
    const ranLast = async (rollback: Execution) => {
      const [first] = await this.pipeline.actions(rollback.id);
      const between = (await this.since(execution))
        .slice(0, -1)
        .filter(({ started = '' }) => started < (rollback.started ?? ''));
      const ranIn = (listed: typeof actions) =>
        listed.some(
          ({ stageName, startTime }) => stageName === first?.stageName && Number(startTime) <= Number(first?.startTime),
        );
      return ranIn(actions) && !(await Promise.all(between.map(({ id }) => this.pipeline.actions(id)))).some(ranIn);
    };
    const lastStage = this.pipeline.declaration.stages?.find(({ name }) => name === actions.at(-1)?.stageName);
    const expected =
      execution.status === 'Failed' &&
      [lastStage?.onFailure, ...(lastStage?.onSuccess?.conditions ?? [])].some((rule) => rule?.result === 'ROLLBACK');
    const rollback = await this.awaitNewer(
      execution,
      expected ? PATIENCE.rollback : 0,
      async (newer) => newer.rollback && (await ranLast(newer)),
    );
    return rollback && this.follow(rollback);
  }

  /** The first execution after `execution` that is wanted. */
  private async awaitNewer(
    execution: Execution,
    polls: number,
    wanted: (newer: Execution) => boolean | Promise<boolean>,
  ): Promise<Execution | undefined> {
    const look = async () => {
      for (const newer of (await this.since(execution)).reverse().slice(1)) {
        if (await wanted(newer)) {
          return newer;
        }
      }
      return undefined;
    };
    return (await look()) ?? this.poll(polls, look);
  }

  /** The executions from the newest back to this one. */
  private async since({ id }: Execution): Promise<Execution[]> {
    const listed = await this.pipeline.executions((executions) => executions.some((execution) => execution.id === id));
    return listed.slice(0, listed.findIndex((execution) => execution.id === id) + 1);
  }

  private async poll<T>(polls: number, look: () => Promise<T | undefined>, seconds?: number): Promise<T | undefined> {
    let found: T | undefined;
    for (let left = polls; left > 0 && found === undefined; left--) {
      await this.pause(seconds);
      found = await look();
    }
    return found;
  }

  private pause(seconds = this.options.intervalSeconds): Promise<void> {
    return sleep(seconds * 1000);
  }
}

function resultOf({ id, revision }: Execution, outcome: WatchResult['outcome']): WatchResult {
  return { executionId: id, revision, outcome };
}
