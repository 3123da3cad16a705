// A wave's role can write anything under its own keys. So a record's list of stacks is a claim, and it counts only as
// far as Synth, which no wave can speak for, bears it out.
import { Layout, PlacedStage } from './layout';
import { waveOf } from './names';
import { Orphan } from './orphans';
import { KnownStack, overlap, RecordedStack, StackLocation, StageRecord } from './records';

/** `refuted` is a stack of other waves, or in their environment. `unproven` is one where no wave is known to deploy. */
export type Doubt = 'refuted' | 'unproven';

/** Tells how Synth laid out the release of a record, for one that is older than what the layout remembers. */
export type Witness = (record: StageRecord, doubt: Doubt) => Promise<readonly PlacedStage[]>;

export interface Believed {
  /** Without the stacks that are refuted. */
  readonly records: StageRecord[];
  readonly doubted: readonly (Orphan & { readonly doubt: Doubt })[];
}

/** To which waves Synth has given each stack and each environment, now or earlier. */
export class Placements {
  private readonly waveIds = new Set<string>();
  private readonly owners = new Map<string, Set<string>>();

  private readonly planned: readonly StackLocation[];

  constructor({ stages = [], former = [] }: Partial<Pick<Layout, 'stages' | 'former'>> = {}) {
    this.planned = stages.flatMap(({ stacks }) => stacks);
    for (const { id, stacks } of [...stages, ...former]) {
      this.waveIds.add(waveOf(id));
      for (const key of stacks.flatMap(keysOf)) {
        this.owners.set(key, (this.owners.get(key) ?? new Set<string>()).add(waveOf(id)));
      }
    }
  }

  /** Nothing if the stack may be this stage's. A wave that Synth does not know has no role that could write. */
  public doubtOf(stageId: string, stack: StackLocation): Doubt | undefined {
    if (!this.waveIds.has(waveOf(stageId)) || this.gives(stageId, stack)) {
      return undefined;
    }
    return this.ownersOf(stack) === undefined ? 'unproven' : 'refuted';
  }

  /** Whether the stage's wave has had the stack, or the environment of a stack that no wave has had. */
  public gives(stageId: string, stack: StackLocation): boolean {
    return this.ownersOf(stack)?.has(waveOf(stageId)) ?? false;
  }

  /** Whether the newest release has the stack. */
  public isPlanned(stack: StackLocation): boolean {
    return overlap([stack], this.planned);
  }

  private ownersOf(stack: StackLocation): ReadonlySet<string> | undefined {
    const [itself, environment] = keysOf(stack);
    return this.owners.get(itself) ?? this.owners.get(environment);
  }
}

/** Takes out of each record what its wave cannot have deployed. Without a layout, nothing says otherwise. */
export async function believe(
  claimed: readonly StageRecord[],
  layout: Layout | undefined,
  witnesses: readonly Witness[],
): Promise<Believed> {
  const placements = new Placements(layout);
  const judged = await Promise.all(claimed.map((record) => judge(record, claimed, placements, witnesses)));
  return { records: judged.flatMap(({ records }) => records), doubted: judged.flatMap(({ doubted }) => doubted) };
}

/** Every stack by which a record could pass for another stage's. */
export function claimsOf({ knownStacks, destroyedStacks = [], deployment }: StageRecord): StackLocation[] {
  return [...knownStacks, ...destroyedStacks, ...(deployment?.stacks ?? [])];
}

async function judge(
  record: StageRecord,
  all: readonly StageRecord[],
  placements: Placements,
  witnesses: readonly Witness[],
): Promise<Believed> {
  const { stage, knownStacks, destroyedStacks, deployment } = record;
  let doubted = claimsOf(record).flatMap((stack) => {
    const doubt = placements.doubtOf(stage, stack);
    return doubt === undefined ? [] : { stack, doubt };
  });
  for (const witness of witnesses) {
    if (doubted.length > 0) {
      const worst = doubted.some(({ doubt }) => doubt === 'refuted') ? 'refuted' : 'unproven';
      const stages = await witness(record, worst);
      const then = new Placements({ stages });
      // An old layout does not know the stacks that have come since, so it can only vouch for those that it has.
      const isAmong = (stack: StackLocation) => stages.some(({ stacks }) => overlap(stacks, [stack]));
      // A stage that has moved, and is then rolled back, has again the stacks that it has dropped since.
      const sure = (deployment?.stacks ?? []).filter((stack) => placements.doubtOf(stage, stack) === undefined);
      const former = stages.filter(({ stacks }) => overlap(stacks, sure)).flatMap(({ stacks }) => stacks);
      const hasReturned = (stack: StackLocation) => deployment?.origin === 'rollback' && overlap([stack], former);
      doubted = doubted.filter(({ stack }) => {
        return !(isAmong(stack) && then.gives(stage, stack)) && !(hasReturned(stack) && !placements.isPlanned(stack));
      });
    }
  }
  const refuted = new Set<StackLocation>(doubted.flatMap(({ stack, doubt }) => (doubt === 'refuted' ? stack : [])));
  // An unproven stack that another wave knows too must not make this record pass for that wave's former name.
  const isShared = (stack: StackLocation) =>
    all.some((other) => waveOf(other.stage) !== waveOf(stage) && overlap(claimsOf(other), [stack]));
  const disputed = new Set<StackLocation>([...refuted, ...doubted.map(({ stack }) => stack).filter(isShared)]);
  const trimmed = {
    ...record,
    knownStacks: knownStacks.filter((stack) => !refuted.has(stack)),
    destroyedStacks: destroyedStacks?.filter((stack) => !disputed.has(stack)),
    deployment: deployment && { ...deployment, stacks: deployment.stacks.filter((stack) => !disputed.has(stack)) },
  };
  const known = doubted.filter(({ stack }) => knownStacks.includes(stack));
  return {
    records: [disputed.size === 0 ? record : trimmed],
    doubted: known.map(({ stack, doubt }) => ({ ...stack, stage, doubt })),
  };
}

/** A role or an id in another account would lead a command to another stack than the one that the record names. */
export function isConsistent(stack: KnownStack & Pick<RecordedStack, 'mark'>): boolean {
  const { account, lookupRoleArn, mark } = stack;
  const arns = [lookupRoleArn, mark?.stackId].map((arn) => arn ?? '');
  return arns.every((arn) => (/^arn:.*?:(\d{12}):/.exec(arn)?.[1] ?? account) === account);
}

function keysOf({ account, region, stackName }: StackLocation): [stack: string, environment: string] {
  return [`${account}/${region}/${stackName}`, `${account}/${region}`];
}
