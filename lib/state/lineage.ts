// A stack is its account, region and name. The ids of waves and stages are labels, which a commit may change.
import { Layout, PlacedStage } from '../plan/layout';
import { locationOf, overlap, StackLocation, StageRecord } from '../plan/records';

/** Which records belong to the stages that a pipeline has now. A renamed or moved stage starts a new record. */
export class Lineage {
  /**
   * @param stageIds the stages that the pipeline has
   * @param layout where the stacks of a stage stand that has no record yet
   */
  constructor(
    public readonly stageIds: readonly string[],
    public readonly records: readonly StageRecord[],
    public readonly layout: Pick<Layout, 'stages' | 'former'> | undefined,
  ) {}

  /** The pipeline's stages, each with the stacks that stand there and those that are to come. */
  public get stages(): PlacedStage[] {
    return this.stageIds.map((id) => {
      const standing = this.standingIn(id)?.deployment?.stacks ?? [];
      const stacks = [...standing, ...(this.plannedFor(id) ?? this.recordOf(id)?.knownStacks ?? [])].map(locationOf);
      return { id, stacks: stacks.filter((stack, index) => !overlap([stack], stacks.slice(0, index))) };
    });
  }

  public recordOf(stageId: string): StageRecord | undefined {
    return this.records.find(({ stage }) => stage === stageId);
  }

  /** The newest release may have renamed the stage again, and not have updated the pipeline yet. */
  public plannedFor(stageId: string): readonly StackLocation[] | undefined {
    const { stages = [], former = [] } = this.layout ?? {};
    return [...stages, ...former].find(({ id }) => id === stageId)?.stacks;
  }

  /** The records that a stage has under ids which the pipeline no longer has, the newest first. */
  public formerOf(stageId: string): StageRecord[] {
    const stacks = [...(this.recordOf(stageId)?.knownStacks ?? []), ...(this.plannedFor(stageId) ?? [])];
    const gone = this.records.filter(({ stage }) => stage !== stageId && !this.stageIds.includes(stage));
    return newestFirst(gone.filter(({ deployment }) => overlap(deployment?.stacks ?? [], stacks)));
  }

  /** The ids that a stage had before. Under some of them no deployment may have succeeded, or still stand. */
  public formerIdsOf(stageId: string): string[] {
    const own = this.recordOf(stageId);
    // Not by an orphan, which any wave may claim where Synth no longer remembers its environment.
    const had = [...(own?.deployment?.stacks ?? []), ...(own?.destroyedStacks ?? [])];
    const stacks = [...had, ...(this.plannedFor(stageId) ?? own?.knownStacks ?? [])];
    const empty = this.records.filter(({ stage, deployment }) => !this.stageIds.includes(stage) && !deployment);
    const emptied = empty.filter((record) => record.stage !== stageId && overlap(everIn(record), stacks));
    return [...this.formerOf(stageId), ...emptied].map(({ stage }) => stage);
  }

  /** The record of the release that stands in a stage, under whichever id it was deployed. */
  public standingIn(stageId: string): StageRecord | undefined {
    const own = this.recordOf(stageId);
    const deployed = newestFirst([...(own?.deployment ? [own] : []), ...this.formerOf(stageId)]);
    const wasDestroyed = own?.deployment === undefined && own?.lastCommand?.origin === 'destroy';
    return wasDestroyed ? own : (deployed.at(0) ?? own);
  }

  /** Whether the release that stands in one of the pipeline's stages has a stack, or the newest release does. */
  public isInUse(stack: StackLocation): boolean {
    const standing = this.stageIds.flatMap((id) => this.standingIn(id)?.deployment?.stacks ?? []);
    const planned = (this.layout?.stages ?? []).flatMap(({ stacks }) => stacks);
    // The newest release may have ids that the pipeline does not have yet, or have got no further than the update.
    const unreplaced = this.records.filter((record) => planned.some((kept) => this.lastHolderOf(kept) === record));
    return overlap(
      [stack],
      [...standing, ...planned, ...unreplaced.flatMap(({ deployment }) => deployment?.stacks ?? [])],
    );
  }

  private lastHolderOf(stack: StackLocation): StageRecord | undefined {
    return newestFirst(this.records.filter(({ deployment }) => overlap(deployment?.stacks ?? [], [stack]))).at(0);
  }
}

function everIn({ knownStacks, destroyedStacks = [] }: StageRecord): StackLocation[] {
  return [...knownStacks, ...destroyedStacks];
}

function newestFirst(records: readonly StageRecord[]): StageRecord[] {
  const timeOf = ({ deployment }: StageRecord) => Date.parse(deployment?.time ?? '');
  return records.toSorted((a, b) => timeOf(b) - timeOf(a));
}
