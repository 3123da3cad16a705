import { Placements } from '../plan/claims';
import { nameOf, WavesError } from '../plan/errors';
import { PlacedStage } from '../plan/layout';
import { PipelineStage, waveOf } from '../plan/names';
import { isByPipeline, lastAttemptOf, overlap, StageRecord } from '../plan/records';
import { describeHolder, Lease, LEASE_TIMING, LeaseWatch, SeenLease } from '../state/lease';
import { deployingActions, RECENT_ATTEMPTS } from '../state/pipeline/builds';
import { isStageId } from '../state/pipeline/layout';
import { isUnderWay } from '../state/pipeline/executions';
import { inTurns } from '../state/store';
import { pausesOn, timeOn } from '../system/clock';
import { checkStillWanted } from './execution';
import { applies } from './guards';
import { Owner, World, Writer } from './world';

const LONGEST_PAUSE_MS = 10_000;
/** A release's build looks this far back for the builds of others, unless the record tells of one. */
const ONE_PAGE = 1;

const VERBS = {
  release: 'release',
  'pipeline-rollback': 'automatic rollback',
  manual: 'deploy',
  rollback: 'rollback',
  destroy: 'destroy',
  cleanup: 'clean-up',
} as const;

/** A writer's turn at a stage. */
export class Turn {
  /** Whether anything was in the way. */
  public hasWaited = false;
  private lease?: Lease;
  private told?: string;
  private readonly pause: () => Promise<void>;

  /** @param formerIds the ids that the stage's stacks were deployed under before */
  constructor(
    private readonly stage: PlacedStage,
    private readonly formerIds: readonly string[],
    private readonly writer: Writer,
    private readonly world: World & { readonly owner: Owner },
  ) {
    this.pause = pausesOn(world.clock, LONGEST_PAUSE_MS);
  }

  /** Fires if the lease is lost. */
  public get lost(): AbortSignal | undefined {
    return this.lease?.lost;
  }

  /**
   * Returns once nothing else changes the stage's stacks. The builds come first: one of them may be waiting for the
   * lease.
   */
  public async take(): Promise<void> {
    const { owner } = this.world;
    if (!applies('soleWriter', this.writer.route) || owner.rights !== 'journal') {
      return;
    }
    await this.unlessOutOfReach(async () => {
      for (let busy = await this.otherBuilds(); busy.length > 0; busy = await this.otherBuilds()) {
        await this.wait(`the deployment that is under way: ${busy.join(', ')}`);
      }
    });
    await this.unlessOutOfReach(() => this.takeLease());
  }

  /** Returns once no other writer has the stage's lease, and does not keep that. */
  public async waitForLease(): Promise<void> {
    await this.unlessOutOfReach(() => this.takeLease()).finally(() => this.end());
  }

  /** For just before the change: a laptop that slept wakes up without its lease. */
  public async check(): Promise<void> {
    if (this.lease !== undefined && !(await this.lease.renew())) {
      throw this.lossError();
    }
  }

  public lossError(): WavesError {
    return new WavesError(
      'pipeline',
      `this ${VERBS[this.writer.route]} lost its lease on '${this.stage.id}' while it was paused or offline, ` +
        `and has stopped; '${this.world.owner.pipeline.command('status')}' shows where it stands`,
    );
  }

  public async end(): Promise<void> {
    await this.lease?.release();
    this.lease = undefined;
  }

  /** `deploy` goes on where it cannot reach the records, but not past a writer that it has already seen. */
  private async unlessOutOfReach(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      const { onUnrecorded } = this.world.owner;
      if (onUnrecorded === undefined || (this.hasWaited && !nameOf(error).startsWith('AccessDenied'))) {
        throw error;
      }
      onUnrecorded(error);
    }
  }

  private async otherBuilds(): Promise<string[]> {
    const { store, pipeline } = this.world.owner;
    const isCommand = !isByPipeline({ origin: this.writer.route });
    const isOwnStack = this.stage.id === PipelineStage.update;
    if (isOwnStack && !isCommand) {
      return [];
    }
    const ids = [this.stage.id, ...this.formerIds];
    const records = isCommand ? [] : await Promise.all(ids.map((id) => store.readStage(id)));
    const depth = isCommand || records.some(mayHaveOldWriter) ? RECENT_ATTEMPTS : ONE_PAGE;
    const matters = (id: string) => ids.includes(id);
    return deployingActions(pipeline, store, { matters, except: this.writer.executionId, depth });
  }

  private async takeLease(): Promise<void> {
    const { clock, owner } = this.world;
    const { route, by = `execution ${this.writer.executionId}`, asked } = this.writer;
    const holder = { by, command: VERBS[route], time: asked, stacks: this.stage.stacks };
    const watch = new LeaseWatch(owner.store, clock);
    for (;;) {
      const lease = this.lease ?? new Lease(owner.store, this.stage.id, holder, clock);
      const taken = await lease.take(watch);
      this.lease = taken === undefined ? lease : undefined;
      const [rivalId, rival] = taken === undefined ? await this.rivalUnderOtherId(watch) : [this.stage.id, taken];
      if (rival === undefined) {
        return;
      }
      // Two writers may each hold the lease of one id. The one that was asked later gives way.
      if (`${rival.holder.time} ${rivalId}` < `${asked} ${this.stage.id}`) {
        await this.end();
      }
      await this.wait(describeHolder(rival.holder), LEASE_TIMING.look);
    }
  }

  /** A commit may rename the stage, or move a stack, while another writer is at work. */
  private async rivalUnderOtherId(watch: LeaseWatch): Promise<[id?: string, lease?: SeenLease]> {
    const isSibling = (id: string) => waveOf(id) === waveOf(this.stage.id) && !this.formerIds.includes(id);
    const mayRival = (id: string) => id !== this.stage.id && !(isSibling(id) && this.writer.action !== undefined);
    for (const id of isStageId(this.stage.id) ? (await watch.leasedStages()).filter(mayRival) : []) {
      const seen = await watch.look(id);
      if (seen !== undefined && seen.state !== 'stale' && (await this.concernsThisStage(id, seen))) {
        return [id, seen];
      }
    }
    return [];
  }

  /** No wave can keep another from going back, by a lease on stacks that it never had. */
  private async concernsThisStage(id: string, { holder: { stacks } }: SeenLease): Promise<boolean> {
    const shared = this.stage.stacks.filter((stack) => overlap(Array.isArray(stacks) ? stacks : [], [stack]));
    const goesBack = this.writer.route === 'rollback' || this.writer.route === 'pipeline-rollback';
    const layout = goesBack && shared.length > 0 ? await this.world.owner.store.layoutIfAny() : undefined;
    const placements = new Placements(layout);
    return shared.some((stack) => placements.doubtOf(id, stack) !== 'refuted');
  }

  private async wait(forWhat: string, milliseconds?: number): Promise<void> {
    const { log, clock, owner } = this.world;
    if (forWhat !== this.told) {
      log(`Waiting for ${forWhat}`);
      this.told = forWhat;
    }
    this.hasWaited = true;
    await (milliseconds === undefined ? this.pause() : clock.sleep(milliseconds));
    await checkStillWanted(this.writer, waveOf(this.stage.id), owner, true);
  }
}

/** Throws if something that was asked for later has begun in one of these records' stages. */
export function checkInOrder(stageId: string, records: readonly StageRecord[], writer: Writer, world: World): void {
  const now = timeOn(world.clock);
  const attempts = applies('inOrder', writer.route) ? records.flatMap((record) => lastAttemptOf(record) ?? []) : [];
  // A time that is still to come is that of a machine whose clock is wrong.
  const later = attempts.find(
    ({ executionId, time, asked = time }) => executionId !== writer.executionId && asked > writer.asked && asked <= now,
  );
  if (later === undefined) {
    return;
  }
  const wayOn =
    writer.action === undefined
      ? 'run the command again'
      : `run: ${world.owner?.pipeline.command('retry', '--wave', waveOf(stageId))}`;
  throw new WavesError(
    'deployment',
    `'${stageId}' was left as it is: while this ${VERBS[writer.route]} waited for its turn, ` +
      `${later.by ?? `execution ${later.executionId}`} asked for a change there, which has begun. ` +
      `To replace that, ${wayOn}`,
  );
}

/** For a rollback, which has frozen the wave and shows its diff only when the stacks are at rest. */
export async function waitUntilQuiet(
  stages: readonly (PlacedStage & { readonly formerIds: readonly string[] })[],
  writer: Writer,
  world: World & { readonly owner: Owner },
): Promise<void> {
  const { pipeline, store } = world.owner;
  const ids = stages.flatMap(({ id, formerIds }) => [id, ...formerIds]);
  const waveIds = stages.map(({ id }) => waveOf(id));
  const atWork = async (): Promise<string> => {
    const { inside } = (await pipeline.stages()).find(({ name }) => waveIds.includes(name)) ?? {};
    if (inside?.isRollback && isUnderWay(inside.status)) {
      return "the pipeline's own rollback";
    }
    return (await deployingActions(pipeline, store, { matters: (id) => ids.includes(id) })).join(', ');
  };
  const pause = pausesOn(world.clock, LONGEST_PAUSE_MS);
  let told = '';
  for (let busy = await atWork(); busy !== ''; busy = await atWork()) {
    if (busy !== told) {
      world.log(`Waiting for the deployment that is under way: ${busy}`);
      told = busy;
    }
    await pause();
  }
  // A command has no build.
  await inTurns(stages, ({ id, stacks, formerIds }) =>
    new Turn({ id, stacks }, formerIds, writer, world).waitForLease(),
  );
}

/** A runner of 0.2.0 notes that it has begun, but takes no lease. */
function mayHaveOldWriter(record: StageRecord | undefined): boolean {
  const { lastRun } = record ?? {};
  return lastRun !== undefined && lastRun.outcome === undefined && lastRun.asked === undefined;
}
