import { messageOf } from '../../plan/errors';
import { HistoryEntry, Shipment, writeHistory } from '../../plan/history';
import { RecordStore } from '../../state/store';
import {
  isByPipeline,
  KnownStack,
  PipelineRun,
  RECORD_FORMAT,
  RecordedStack,
  sameLocation,
  StackMark,
  StageRecord,
} from '../../plan/records';

/** The bundle that stands in a stage, and the one before it. */
const KEPT_BUNDLES = 2;
const REMEMBERED_WITHDRAWALS = 20;

export interface LedgerOptions {
  /** False under a pipeline that 0.1.0 made, whose builds may write the stage's record and nothing else. */
  readonly withHistory?: boolean;
}

/** Writes down what one deployment does to a stage: in the stage's record, and in its history. */
export class StageLedger {
  public static async open(
    records: RecordStore,
    stageId: string,
    shipment: Shipment,
    options: LedgerOptions = {},
  ): Promise<StageLedger> {
    const record = (await records.readStage(stageId)) ?? { format: RECORD_FORMAT, stage: stageId, knownStacks: [] };
    return new StageLedger(records, record, shipment, options.withHistory ?? true);
  }

  private readonly began = new Date().toISOString();
  private hasStarted = false;

  private constructor(
    public readonly records: RecordStore,
    private current: StageRecord,
    public readonly shipment: Shipment,
    private readonly withHistory: boolean,
  ) {}

  public get record(): StageRecord {
    return this.current;
  }

  public passOver(reason: string): Promise<void> {
    const { revision, version } = this.shipment;
    return this.save({ passedOver: { revision, version, time: this.began, reason } });
  }

  /** Before anything changes, since a deployment that fails halfway leaves stacks too. */
  public async start(stacks: readonly KnownStack[]): Promise<void> {
    const former = this.current.knownStacks.filter((known) => !stacks.some((stack) => sameLocation(stack, known)));
    await this.save({ passedOver: undefined, knownStacks: [...stacks, ...former], ...this.run({}) });
    this.hasStarted = true;
    await this.enter({ outcome: 'started' });
  }

  /** @param deleted the stacks that the stage once had, and that are gone */
  public async succeed(stacks: readonly RecordedStack[], deleted: readonly KnownStack[]): Promise<void> {
    const { revision, version, executionId, origin, by, checksum } = this.shipment;
    const { knownStacks, keptBundles = [] } = this.current;
    const ended = new Date().toISOString();
    await this.save({
      deployment: { revision, version, executionId, time: ended, stacks, origin, by, checksum },
      knownStacks: knownStacks.filter((known) => !deleted.some((stack) => sameLocation(stack, known))),
      keptBundles: [...new Set(checksum === undefined ? keptBundles : [checksum, ...keptBundles])].slice(
        0,
        KEPT_BUNDLES,
      ),
      withdrawn: this.withdrawnAfterSuccess(),
      ...this.run({ outcome: 'succeeded', marks: stacks.flatMap(({ mark }) => mark ?? []) }),
    });
    const bound = stacks.filter(({ parameters = {} }) => Object.keys(parameters).length > 0);
    const parameters = Object.fromEntries(bound.map((stack) => [stack.id, stack.parameters ?? {}]));
    await this.enter({ outcome: 'succeeded', ended, parameters });
  }

  /** @param marks what the stacks were left as */
  public async fail(error: unknown, marks: readonly StackMark[]): Promise<void> {
    if (this.hasStarted) {
      await this.save(this.run({ outcome: 'failed', marks }));
    }
    const untouched = !this.hasStarted || undefined;
    await this.enter({ outcome: 'failed', ended: new Date().toISOString(), error: messageOf(error), untouched });
  }

  private withdrawnAfterSuccess(): string[] | undefined {
    const { origin, checksum } = this.shipment;
    const { keptBundles = [], withdrawn = [] } = this.current;
    const replaced = origin === 'rollback' ? keptBundles.slice(0, 1) : [];
    const remaining = [...new Set([...replaced, ...withdrawn])].filter((other) => other !== checksum);
    return remaining.length === 0 ? undefined : remaining.slice(0, REMEMBERED_WITHDRAWALS);
  }

  private run(end: Pick<PipelineRun, 'outcome' | 'marks'>): Pick<StageRecord, 'lastRun'> {
    const { executionId, checksum } = this.shipment;
    return isByPipeline(this.shipment) ? { lastRun: { executionId, time: this.began, checksum, ...end } } : {};
  }

  private async save(changes: Partial<StageRecord>): Promise<void> {
    const { records } = this;
    const { stage } = this.current;
    const changed = { ...this.current, ...changes };
    await records.writeRecord(records.keys.stage(stage), changed);
    this.current = changed;
  }

  private async enter(details: Omit<HistoryEntry, keyof Shipment | 'format' | 'time'>): Promise<void> {
    if (this.withHistory) {
      const entry: HistoryEntry = { format: RECORD_FORMAT, ...this.shipment, time: this.began, ...details };
      await writeHistory(this.records, this.current.stage, entry);
    }
  }
}
