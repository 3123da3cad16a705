// Which of a wave's dropped stacks go with a release. The gate's diff and the deletion both ask here.
import { Stack } from '@aws-sdk/client-cloudformation';
import lt from 'semver/functions/lt';
import { Assembly, templateOf } from '../assembly/assembly';
import { droppedBy } from '../plan/dropped';
import { locationsOf } from '../plan/layout';
import { Environment } from '../plan/partitions';
import { everyStackOf, Plan, PlannedStage, stagesOf } from '../plan/plan';
import { readPlans } from '../plan/plan-files';
import { DroppedStack, overlap, Release, StackLocation, StackMark } from '../plan/records';
import { Accounts } from '../state/accounts';
import { Journal } from '../state/journal';
import { Execution } from '../state/pipeline/executions';
import { PipelineView } from '../state/pipeline/view';
import { markOf } from '../state/stacks';
import { RecordStore } from '../state/store';
import { DoomedStack } from './retire';

export interface RemovalSearch {
  /** Those of the wave that the release reaches. */
  readonly stages: readonly PlannedStage[];
  readonly plan: Plan;
  readonly assembly: Assembly;
  readonly release: Partial<Release>;
  /** Set if the release may lack a stack without anyone having dropped it. */
  readonly whyNot?: string;
  /** Set for a checkout, which is newer than any release. */
  readonly isUnpushed?: boolean;
  readonly home: Environment;
  readonly store: RecordStore;
  readonly accounts: Accounts;
}

export type Removal = DoomedStack & DroppedStack & { readonly id: string };

export interface SparedStack extends StackLocation {
  readonly stage: string;
  /** Absent where there is nothing to tell: the stack is gone, or the app has it elsewhere. */
  readonly reason?: string;
  /** Whether no later release will delete it either. */
  readonly isFinal: boolean;
}

export interface Removals {
  /** In an order in which they can be deleted. */
  readonly due: readonly Removal[];
  readonly spared: readonly SparedStack[];
}

type Objection = Pick<SparedStack, 'reason' | 'isFinal'>;

/** Only a stage's own record can make a stack due. What other waves have written can only keep one. */
export async function findRemovals(search: RemovalSearch): Promise<Removals> {
  const { stages, store, home } = search;
  const due: Removal[] = [];
  const spared: SparedStack[] = [];
  for (const stage of stages.toReversed()) {
    const record = await store.readStage(stage.id);
    const named = locationsOf(stage.stacks, home).map((location, index) => ({
      ...location,
      id: stage.stacks[index].id,
    }));
    for (const stack of record ? droppedBy(named, record).reverse() : []) {
      const found = (await objectionTo(stack, stage, search)) ?? (await examine(stack, stage, search));
      if ('isFinal' in found) {
        spared.push({ ...stack, stage: stage.id, ...found });
      } else {
        due.push(found);
      }
    }
  }
  return { due, spared };
}

/** What no release will delete must not keep its wave from being skipped. `cdk-waves orphans` still lists it. */
export async function forgetSpared(spared: readonly SparedStack[], store: RecordStore): Promise<void> {
  for (const stack of spared.filter(({ isFinal }) => isFinal)) {
    await store.updateStage(stack.stage, (record) => {
      return { ...record, dropped: record.dropped?.filter((other) => !overlap([other], [stack])) };
    });
  }
}

/**
 * CodePipeline does not say which revision a start was given. So a commit counts as the newest only if a push, or a
 * `cdk-waves start` without a revision, has last found it at the head of the branch.
 */
export async function whyNotNewest(
  pipeline: PipelineView,
  store: RecordStore,
  executionId: string,
): Promise<string | undefined> {
  const starts = await new Journal(store).operatorFacts(undefined, 'started');
  const tookHead = ({ id, isPushed, revision }: Execution) =>
    revision !== undefined &&
    (isPushed === true || starts.some((start) => start.executionId === id && start.revision === undefined));
  const fromOwn = (listed: readonly Execution[]) => {
    const index = listed.findIndex(({ id }) => id === executionId);
    return index < 0 ? [] : listed.slice(index).filter(({ rollback }) => !rollback);
  };
  const executions = fromOwn(await pipeline.executions((listed) => fromOwn(listed).some(tookHead)));
  const heads = executions.filter(tookHead).map(({ revision }) => revision);
  // A start in the console may have found a newer head since.
  const since = executions.slice(0, executions.findIndex(tookHead));
  const isInDoubt = since.some(({ revision }) => revision !== undefined && !heads.includes(revision));
  const isNewest = heads.length > 0 && heads[0] === executions[0].revision && !isInDoubt;
  return isNewest ? undefined : 'this release is not of the latest push';
}

/** A deletion that has failed changes a stack's status, and nothing else. */
export function isSameStack(a: StackMark, b: StackMark): boolean {
  return a.stackId === b.stackId && a.updated === b.updated;
}

async function objectionTo(
  stack: DroppedStack,
  stage: PlannedStage,
  { plan, assembly, release, whyNot, isUnpushed, home, store }: RemovalSearch,
): Promise<Objection | undefined> {
  const inApp = readPlans(assembly.directory).flatMap(everyStackOf);
  const isOlder = release.version !== undefined && stack.version !== undefined && lt(release.version, stack.version);
  if (whyNot !== undefined || isOlder) {
    return { isFinal: false, reason: whyNot ?? `the later version ${stack.version} has it` };
  }
  if (overlap([stack], locationsOf(inApp, home))) {
    return { isFinal: true };
  }
  if (stack.isByHand) {
    return { isFinal: true, reason: 'it was last deployed by hand' };
  }
  const claimant = isUnpushed ? undefined : await claimantOf(stack, stage.id, plan, store);
  if (claimant !== undefined) {
    return { isFinal: false, reason: `${claimant} has it` };
  }
  const isRenamed = inApp.some(({ id }) => id === stack.id);
  return isRenamed ? { isFinal: true, reason: `the app has given '${stack.id}' another name or place` } : undefined;
}

/** The newest release, or another stage of today's, if it has a stack. */
export async function claimantOf(
  stack: StackLocation,
  stageId: string,
  plan: Pick<Plan, 'waves'>,
  store: RecordStore,
): Promise<string | undefined> {
  const [layout, { records, unreadable }] = await Promise.all([store.readLayout(), store.readStages()]);
  const current = [...stagesOf(plan), ...(layout?.stages ?? [])].map(({ id }) => id).filter((id) => id !== stageId);
  const holder = records.find(({ stage, deployment }) => {
    return current.includes(stage) && overlap([stack], deployment?.stacks ?? []);
  });
  const damaged = current.find((id) => unreadable.has(id));
  if (layout?.stages.some(({ stacks }) => overlap([stack], stacks))) {
    return 'a newer release';
  }
  return (holder && `stage '${holder.stage}'`) ?? (damaged && `perhaps stage '${damaged}', whose record is damaged,`);
}

async function examine(stack: DroppedStack, stage: PlannedStage, search: RemovalSearch): Promise<Removal | Objection> {
  const { stages, accounts, home } = search;
  const neighbour = stages
    .flatMap(({ stacks }) => stacks)
    .find(({ account = home.account, region = home.region }) => account === stack.account && region === stack.region);
  if (neighbour === undefined) {
    return { isFinal: true, reason: 'the wave no longer deploys to that environment' };
  }
  const { lookupRoleArn, deployRoleArn, qualifier } = neighbour;
  const target = { ...stack, lookupRoleArn, deployRoleArn, qualifier };
  const shown = await accounts.stack(target);
  if (shown === undefined) {
    return { isFinal: true };
  }
  if (!isSameStack(stack.mark, markOf(shown))) {
    return { isFinal: true, reason: 'something else has changed it since this stage deployed it' };
  }
  if (shown.EnableTerminationProtection) {
    return { isFinal: true, reason: 'it has termination protection' };
  }
  const successor = await successorOf(target, shown, search);
  if (successor !== undefined) {
    return { isFinal: true, reason: `it seems to have been renamed to '${successor}'` };
  }
  return { ...target, id: stack.id ?? stack.stackName, stage: stage.id, shown };
}

/** A stack that came when this one went, and has all its logical ids. The data of the old one is not in it. */
async function successorOf(stack: DroppedStack, shown: Stack, { assembly, accounts }: RemovalSearch) {
  const candidates = assembly.stacks.filter(({ id }) => stack.arrivals.includes(id));
  const idsIn = (template: { Resources?: unknown }) =>
    Object.keys(template.Resources ?? {}).filter((id) => id !== 'CDKMetadata');
  const own = candidates.length === 0 ? [] : idsIn(await (await accounts.in(stack)).template(shown));
  return candidates.find((candidate) => own.every((id) => idsIn(templateOf(candidate)).includes(id)))?.id;
}
