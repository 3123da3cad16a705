import { droppedBy } from '../plan/dropped';
import { messageOf } from '../plan/errors';
import { DeploymentEntry, ReleaseRequest } from '../plan/journal';
import { isStageId } from '../state/pipeline/layout';
import {
  Attempt,
  EphemeralStack,
  EphemeralState,
  isByPipeline,
  KeptBundle,
  KnownStack,
  lastAttemptOf,
  overlap,
  RECORD_FORMAT,
  RecordedStack,
  StackMark,
  StageRecord,
} from '../plan/records';
import { StageSteps } from '../plan/step-content';
import { Journal } from '../state/journal';
import { Clock, timeOn } from '../system/clock';
import { Deployable } from './deploy/selection';
import { marksOfFailures } from './undoing';
import { Owner, withRecords } from './world';

const REMEMBERED_WITHDRAWALS = 50;

/** What a deployment that has succeeded leaves. */
export interface Result {
  readonly stacks: readonly RecordedStack[];
  readonly steps: StageSteps;
  /** The stacks that the stage once had, and that are gone. */
  readonly deleted: readonly KnownStack[];
  /** Chooses the bundles that stay, the newest first. */
  readonly keep: (record: StageRecord) => readonly KeptBundle[];
}

/** Writes down what one deployment does to a stage: in the stage's record, and in the journal. */
export class Recorder {
  private readonly journal: Journal;
  /** How this execution has left the stacks of a stage that deploys in parts. */
  private ownMarks: readonly StackMark[] = [];
  private began?: string;
  private resumed?: string;
  private asked?: string;
  private earlierMarks?: StackMark[];

  constructor(
    private readonly stageId: string,
    private readonly request: ReleaseRequest,
    private readonly hashes: Pick<DeploymentEntry, 'content' | 'fingerprint'>,
    private readonly owner: Owner,
    private readonly clock: Clock,
  ) {
    this.journal = new Journal(owner.store);
  }

  /** For a stage's part. A later one goes on with the entry of the earlier ones, so that the history has one. */
  public resume(record: StageRecord, isLater: boolean): void {
    const attempt = this.ownAttemptIn(record);
    this.resumed = isLater && attempt?.outcome === undefined ? attempt?.time : undefined;
    this.ownMarks = attempt?.marks ?? [];
  }

  /** Before anything changes, since a deployment that fails halfway leaves stacks too. */
  public async start(
    stage: Deployable,
    stacks: readonly KnownStack[],
    asked: string,
    ephemeral?: readonly EphemeralStack[],
  ): Promise<void> {
    const named = stacks.map((stack, index) => ({ ...stack, id: stage.stacks[index].id }));
    const { withdraws = [] } = this.request;
    const began = this.resumed ?? timeOn(this.clock);
    // Without a lease, the record must not claim one.
    this.asked = this.owner.rights === 'journal' ? asked : undefined;
    await this.update((record) => {
      this.earlierMarks = ephemeral ? undefined : unlessEmpty(marksOfFailures(record));
      return {
        passedOver: undefined,
        ephemeral: ephemeral && this.ephemeralState(ephemeral, record),
        dropped: unlessEmpty(droppedBy(named, record)),
        knownStacks: [...stacks, ...record.knownStacks.filter((known) => !overlap([known], stacks))],
        withdrawn: listOrNothing([...new Set([...withdraws, ...(record.withdrawn ?? [])])]),
        ...this.attempt(began, {}),
      };
    });
    this.began = began;
    await this.enter({ outcome: 'started' });
  }

  /** After a part that is not the stage's last. The attempt stays open. */
  public async pause(parts: readonly RecordedStack[]): Promise<void> {
    const marks = this.withOwnMarks(parts.flatMap(({ mark }) => mark ?? []));
    await this.update(() => this.attempt(this.began ?? timeOn(this.clock), { marks, parts }));
  }

  /** After a pause, if the later parts will never come. Without a lease, it leaves another writer's record alone. */
  public async giveUp(error: unknown): Promise<void> {
    let hasEnded = false;
    await this.update((record) => {
      const attempt = this.ownAttemptIn(record);
      hasEnded = attempt?.outcome !== undefined;
      return attempt && !hasEnded ? this.attempt(attempt.time, { outcome: 'failed', marks: attempt.marks }) : {};
    });
    if (!hasEnded) {
      await this.enter({ outcome: 'failed', ended: timeOn(this.clock), error: messageOf(error) });
    }
  }

  public async succeed({ stacks, steps, deleted, keep }: Result): Promise<void> {
    const { revision, version, inputs, executionId, origin, by, checksum, reason, isHotfix } = this.request;
    const ended = timeOn(this.clock);
    const marks = stacks.flatMap(({ mark }) => mark ?? []);
    await this.update((record) => ({
      deployment: {
        revision,
        version,
        inputs,
        executionId,
        time: ended,
        stacks,
        origin,
        by,
        checksum,
        reason,
        isHotfix,
        steps,
      },
      knownStacks: record.knownStacks.filter((known) => !overlap([known], deleted)),
      bundles: keep(record),
      keptBundles: keep(record).map((bundle) => bundle.checksum),
      withdrawn: listOrNothing((record.withdrawn ?? []).filter((other) => other !== checksum)),
      ...this.attempt(this.began ?? ended, { outcome: 'succeeded', marks }),
    }));
    const bound = stacks.filter(({ parameters = {} }) => Object.keys(parameters).length > 0);
    const parameters = Object.fromEntries(bound.map((stack) => [stack.id, stack.parameters ?? {}]));
    await this.enter({ outcome: 'succeeded', ended, parameters });
  }

  /** @param marks what the stacks were left as; without them the record is left alone, as another writer's */
  public async fail(error: unknown, marks: readonly StackMark[] | undefined): Promise<void> {
    const { began } = this;
    if (began === undefined && this.resumed !== undefined) {
      // A retry can still finish the open entry.
      return;
    }
    if (began !== undefined && marks !== undefined) {
      await this.update(() => this.attempt(began, { outcome: 'failed', marks: this.withOwnMarks(marks) }));
    }
    const untouched = began === undefined || undefined;
    await this.enter({ outcome: 'failed', ended: timeOn(this.clock), error: messageOf(error), untouched });
  }

  private ownAttemptIn(record: StageRecord): Attempt | undefined {
    const attempt = lastAttemptOf(record);
    return attempt?.executionId === this.request.executionId ? attempt : undefined;
  }

  /** A retry begins with the first part again. The gate must still know what the first try did to the later ones. */
  private withOwnMarks(marks: readonly StackMark[]): StackMark[] {
    return [...marks, ...this.ownMarks.filter((own) => !marks.some(({ stackId }) => stackId === own.stackId))];
  }

  /** What an earlier release has left and this one lacks may need any of these, so it goes first. */
  private ephemeralState(stacks: readonly EphemeralStack[], record: StageRecord): EphemeralState {
    const { executionId, stacks: listed = [], passed } = record.ephemeral ?? {};
    const earlier = executionId === lastAttemptOf(record)?.executionId ? listed : [];
    const left = earlier.filter((stack) => !overlap([stack], stacks));
    const raised = left.map((stack) => ({ ...stack, level: stack.level + stacks.length }));
    return { executionId: this.request.executionId, stacks: [...stacks, ...raised], passed };
  }

  private attempt(time: string, end: Pick<Attempt, 'outcome' | 'marks' | 'parts'>): Partial<StageRecord> {
    const { executionId, checksum, origin, by } = this.request;
    const earlierMarks = end.outcome === 'succeeded' ? undefined : this.earlierMarks;
    const attempt = { executionId, time, asked: this.asked, checksum, earlierMarks, ...end };
    return isByPipeline(this.request)
      ? { lastRun: attempt, lastCommand: undefined }
      : { lastCommand: { ...attempt, origin, by } };
  }

  private async update(changes: (record: StageRecord) => Partial<StageRecord>): Promise<void> {
    const change = (record: StageRecord) => ({ ...record, ...changes(record) });
    await withRecords(this.owner, () => this.owner.store.updateStage(this.stageId, change));
  }

  /** The pipeline's own stacks have a record, and no history. */
  private async enter(details: Omit<DeploymentEntry, keyof ReleaseRequest | 'format' | 'time'>): Promise<void> {
    const { owner, stageId, hashes } = this;
    if (owner.rights === 'records' || !isStageId(stageId)) {
      return;
    }
    const time = this.began ?? timeOn(this.clock);
    const entry: DeploymentEntry = { format: RECORD_FORMAT, ...this.request, ...hashes, time, ...details };
    await withRecords(owner, () => this.journal.noteDeployment(stageId, entry));
    if (owner.rights === 'journal' && entry.outcome !== 'started') {
      await withRecords(owner, () => this.journal.sealDeployment(stageId, entry));
    }
  }
}

function listOrNothing(checksums: readonly string[]): string[] | undefined {
  return checksums.length === 0 ? undefined : checksums.slice(0, REMEMBERED_WITHDRAWALS);
}

function unlessEmpty<T>(list: T[]): T[] | undefined {
  return list.length === 0 ? undefined : list;
}
