import { isDeepStrictEqual } from 'node:util';
import { Stack } from '@aws-sdk/client-cloudformation';
import pLimit from 'p-limit';
import { messageOf } from '../../plan/errors';
import { PlannedRule } from '../../plan/gate';
import { PipelineStage } from '../../plan/names';
import { Environment } from '../../plan/partitions';
import { Plan, PlannedStack, PlannedStage } from '../../plan/plan';
import { RecordedStack, sameLocation, WeakValues } from '../../plan/records';
import { weakKey, WeakReference } from '../../plan/weak-references';
import { Assembly } from '../../assembly/assembly';
import { Aws, credentialsError } from '../../system/sessions';
import { Accounts } from '../../state/accounts';
import { OutputReader } from '../../state/references/outputs';
import { currentValues, isAt, recordedValues, weakReferencesOf } from '../../state/references/weak-values';
import { compareStack, StackComparison, Subject, Surroundings } from './compare-stack';
import { trialCheck } from './earlier-waves';
import { producerNamer } from './mentioned-names';
import { changedSince } from '../read/externals';
import { PastLookup } from '../../state/past-lookup';
import { Lookup } from '../../state/lookup';
import { External, keyOf, Movement } from '../external';
import { producerIdIn } from '../names';
import { ReportedStack } from '../report';
import { canonical, groupBy } from '../values';
import { readTextReceipt } from '../read/text-receipt';

const PARALLEL_STACKS = 32;

export interface Comparands {
  readonly assembly: Assembly;
  readonly aws: Aws;
  readonly stages: readonly Pick<PlannedStage, 'id' | 'stacks' | 'ephemeral'>[];
  /** Each stage is judged by the rules of its own gate in this plan. */
  readonly plan: Pick<Plan, 'waves' | 'pipeline'>;
  /** More rules, for every stage: those of the newest line, where the release is a hotfix of an older one. */
  readonly inheritedRules?: readonly PlannedRule[];
  readonly outputs: OutputReader;
  /** A look at the accounts that has begun already. */
  readonly accounts?: Accounts;
  /** A stage's stacks as its last deployment left them, where a pipeline keeps records. */
  readonly recorded?: (stageId: string) => Promise<readonly RecordedStack[] | undefined>;
}

/** Either a comparison, or why there is none. */
export interface ComparedStack {
  readonly stack: ReportedStack;
  readonly comparison?: StackComparison;
  readonly problem?: string;
}

/** Compares every stack, all at once. A stack that takes a value which another one changes is compared again. */
export function compareAll(comparands: Comparands): Promise<ComparedStack[]> {
  return new Comparison(comparands).run();
}

export function rulesFor(
  stageId: string,
  { plan, inheritedRules = [] }: Pick<Comparands, 'plan' | 'inheritedRules'>,
): PlannedRule[] {
  const wave = plan.waves.find(({ stages }) => stages.some(({ id }) => id === stageId));
  const gate = stageId === PipelineStage.update ? plan.pipeline?.approval : wave?.approval;
  return uniqueRules([...(gate?.rules ?? []), ...inheritedRules]);
}

function uniqueRules(rules: readonly PlannedRule[]): PlannedRule[] {
  return groupBy(rules, canonical).map(([rule]) => rule);
}

class Comparison {
  private readonly accounts: Accounts;
  private readonly outputValues = new Map<string, ReturnType<OutputReader>>();
  /** The keys of the values that these stacks give anew, each with the ids of the stacks that do. */
  private readonly moved = new Map<string, Set<string>>();
  private readonly stacks: readonly { stage: string; planned: PlannedStack }[];

  constructor(private readonly comparands: Comparands) {
    this.accounts = comparands.accounts ?? new Accounts(comparands.aws);
    this.stacks = comparands.stages.flatMap(({ id, stacks }) => stacks.map((planned) => ({ stage: id, planned })));
  }

  public async run(): Promise<ComparedStack[]> {
    const limit = pLimit(PARALLEL_STACKS);
    const outcomes: ComparedStack[] = [];
    let due = this.stacks.map((entry, index) => ({ ...entry, index, assumedStill: new Set<string>() }));
    const all = due;
    while (due.length > 0) {
      await Promise.all(
        due.map(({ stage, planned, index, assumedStill }) =>
          limit(async () => {
            assumedStill.clear();
            outcomes[index] = await this.compare(stage, planned, assumedStill);
          }),
        ),
      );
      outcomes.forEach((outcome) => this.noteMoves(outcome));
      due = all.filter(({ planned, assumedStill }) => [...assumedStill].some((key) => this.movesFor(planned, key)));
    }
    return outcomes;
  }

  private noteMoves({ stack, comparison }: ComparedStack): void {
    const { moved = [], movedOutputs = [] } = comparison ?? {};
    const keys = [...moved.map(keyOf), ...movedOutputs.map((output) => outputKey(stack.id, output))];
    for (const key of keys) {
      const movers = this.moved.get(key) ?? new Set<string>();
      this.moved.set(key, movers.add(stack.id));
    }
  }

  private async compare(stage: string, planned: PlannedStack, assumedStill: Set<string>): Promise<ComparedStack> {
    const { assembly, aws } = this.comparands;
    let stack: ReportedStack = {
      stage,
      id: planned.id,
      stackName: planned.stackName,
      account: planned.account,
      region: planned.region,
    };
    try {
      const environment = await aws.environmentOf(planned);
      stack = { ...stack, ...environment };
      const subject = {
        planned,
        environment,
        artifact: assembly.stack(planned.id),
        lookup: await this.lookupFor(stage, planned, environment),
        ruled: { id: planned.id, stage, rules: rulesFor(stage, this.comparands) },
        checkTrials: trialCheck(this.comparands, stage, planned, environment),
      };
      return { stack, comparison: await compareStack(subject, this.surroundings(stage, subject, assumedStill)) };
    } catch (error) {
      return { stack, problem: messageOf(credentialsError(error, aws.options.profile) ?? error) };
    }
  }

  /** An ephemeral stage is compared with the last release that passed there. */
  private async lookupFor(stageId: string, planned: PlannedStack, { account, region }: Environment): Promise<Lookup> {
    const { stages, aws, recorded } = this.comparands;
    if (!stages.some(({ id, ephemeral }) => id === stageId && ephemeral)) {
      return this.accounts.in(planned);
    }
    const passed = ((await recorded?.(stageId)) ?? []).filter((it) => it.account === account && it.region === region);
    return new PastLookup(await aws.enter(planned, 'lookup'), passed);
  }

  private surroundings(stage: string, subject: Subject, assumedStill: Set<string>): Surroundings {
    const moves = (key: string) => {
      const isMoving = this.movesFor(subject.planned, key);
      if (!isMoving) {
        assumedStill.add(key);
      }
      return isMoving;
    };
    return {
      knownTexts: async (stack) =>
        (await readTextReceipt({ ...subject, aws: this.comparands.aws, stack })) ?? new Set(),
      hasChanged: (stack, external) => this.hasChanged(stage, subject, stack, external),
      nameProducer: producerNamer(this.comparands.assembly),
      moves: (external) => moves(keyOf(external)),
      outputMoves: ({ stack, output }) => moves(outputKey(stack, output)),
      mayBeStale: (stack) => this.mayBeStale(stage, subject, stack),
      // Without records there are only the times, by which any update of a producer would count for ever.
      isFollowed: (external) =>
        this.comparands.recorded === undefined &&
        external.kind === 'output' &&
        this.stacks.some(({ planned }) => isAt(planned, external)),
      outputs: (reference) => {
        const key = outputKey(reference.stack, reference.output);
        const value = this.outputValues.get(key) ?? this.comparands.outputs(reference);
        this.outputValues.set(key, value);
        return value;
      },
    };
  }

  private async mayBeStale(stage: string, subject: Subject, stack: Stack): Promise<boolean> {
    const references = weakReferencesOf(subject.artifact, subject.environment);
    if (references.length === 0) {
      return false;
    }
    const fetched = await this.fetchedBy(stage, subject, stack);
    return fetched === undefined || !isDeepStrictEqual(fetched, await this.valuesNow(references));
  }

  /** Where the record says what the stack fetched, the value decides, however often its producer has been updated. */
  private async hasChanged(stage: string, subject: Subject, stack: Stack, external: External): Promise<Movement> {
    if (external.kind === 'output') {
      const reference = { ...external, output: external.name };
      const key = weakKey(reference);
      const fetched = (await this.fetchedBy(stage, subject, stack))?.[key];
      if (fetched !== undefined) {
        return fetched !== (await this.valuesNow([reference]))?.[key];
      }
    }
    const isInDoubt = await changedSince(stack, external, (environment) => this.lookupIn(environment));
    const namesItsSource = external.kind === 'output' && producerIdIn(external.name) !== undefined;
    return isInDoubt && namesItsSource ? 'sameSource' : isInDoubt;
  }

  private async fetchedBy(stage: string, subject: Subject, stack: Stack): Promise<WeakValues | undefined> {
    const location = { stackName: subject.planned.stackName, ...subject.environment };
    const recorded = (await this.comparands.recorded?.(stage))?.find((other) => sameLocation(other, location));
    return recordedValues(stack, recorded);
  }

  private valuesNow(references: readonly WeakReference[]): Promise<WeakValues | undefined> {
    const stacks = this.stacks.map(({ planned }) => planned);
    return currentValues(references, { ...this.comparands, stacks, accounts: this.accounts });
  }

  /** A stack fetches its values before it deploys, so what it writes itself does not count. */
  private movesFor(planned: PlannedStack, key: string): boolean {
    return [...(this.moved.get(key) ?? [])].some((id) => id !== planned.id);
  }

  /** A lookup role reads every region of its account, so any of the account's will do. */
  private async lookupIn({ account, region }: Environment): Promise<Lookup> {
    const { aws } = this.comparands;
    for (const { planned } of this.stacks) {
      const environment = await aws.environmentOf(planned);
      if (environment.account === account) {
        return this.accounts.in(planned, region);
      }
    }
    throw new Error(`no stack of this diff has a lookup role in account ${account}`);
  }
}

function outputKey(stackId: string, output: string): string {
  return JSON.stringify([stackId, output]);
}
