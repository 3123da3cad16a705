// CloudFormation reads the resources with its caller's rights, so every check goes through the lookup role.
import type { Stack, StackResourceDrift } from '@aws-sdk/client-cloudformation';
import { DriftedResource, ResourceName, StackDrift, withoutIgnored } from '../plan/drift';
import { messageOf } from '../plan/errors';
import { PlannedDriftRule } from '../plan/gate';
import { Target } from '../plan/plan';
import { KnownStack, locationOf, sameLocation } from '../plan/records';
import { Clock, pausesOn, timeOn } from '../system/clock';
import { Accounts } from './accounts';
import { DriftCalls } from './drift-calls';
import { Lineage } from './lineage';
import { Lookup } from './lookup';
import { isAt, snapshotOf } from './snapshot';
import { isBusy, markOf } from './stacks';

export const NESTED_STACK = 'AWS::CloudFormation::Stack';
export const CDK_METADATA = 'AWS::CDK::Metadata';
const LONGEST_PAUSE_MS = 10_000;
const OUT_OF_TIME = 'the check ran out of time';
const COMPARED = ['IN_SYNC', 'MODIFIED', 'DELETED'];

export interface DriftCheck {
  readonly accounts: Accounts;
  readonly clock: Clock;
  /** In milliseconds of the clock. What is not done by then counts as not checked. */
  readonly deadline: number;
  readonly ignore?: readonly PlannedDriftRule[];
}

type Found = Pick<StackDrift, 'drifted' | 'matching' | 'unsupported'> & { readonly problems: readonly string[] };

/** The ways into one environment. */
interface Readers {
  readonly lookup: Lookup;
  readonly calls: DriftCalls;
}

const NOTHING = { drifted: [], matching: 0, unsupported: [] };

/** Why a check has no stack to look at in a stage. */
export function whyLeftOut(lineage: Lineage, stageId: string): string | undefined {
  const { deployment, ephemeral } = lineage.standingIn(stageId) ?? {};
  if (ephemeral !== undefined) {
    return 'it is ephemeral';
  }
  return deployment === undefined ? 'no deployment of it is on record' : undefined;
}

/** The stacks that the stages' last deployments left, each with the role that reads it. */
export function standingStacks(lineage: Lineage, stageIds: readonly string[]): { stage: string; stack: KnownStack }[] {
  const checked = stageIds.filter((stage) => whyLeftOut(lineage, stage) === undefined);
  return checked.flatMap((stage) => {
    const { deployment, knownStacks = [] } = lineage.standingIn(stage) ?? {};
    const stacks = deployment?.stacks ?? [];
    return stacks.map((stack) => ({ stage, stack: knownStacks.find((known) => sameLocation(known, stack)) ?? stack }));
  });
}

/** Compares a stack and its nested stacks with their templates. It throws nothing: a failure is the `problem`. */
export async function driftOfStack(stage: string, known: KnownStack, check: DriftCheck): Promise<StackDrift> {
  const place = { stage, ...locationOf(known) };
  try {
    const readers = await readersOf(known, check);
    const stack = await readers.lookup.stack(known.stackName);
    if (stack === undefined) {
      const drifted = [{ name: known.stackName, type: NESTED_STACK, isDeleted: true, properties: [] }];
      return { ...place, ...NOTHING, drifted, checked: timeOn(check.clock) };
    }
    const found = isBusy(stack) ? undefined : await detect(stack, '', readers, check).catch(asProblem(''));
    // During an update, the resources differ from either template.
    const after = found && (await new Accounts(check.accounts.aws).stack(known));
    if (found === undefined || !isAt([markOf(stack)], snapshotOf(after))) {
      return { ...place, ...NOTHING, isBusy: true };
    }
    const { problems, ...results } = found;
    const checked = results.matching + results.drifted.length > 0 || problems.length === 0;
    const problem = problems.join('; ') || undefined;
    return { ...place, ...results, checked: checked ? timeOn(check.clock) : undefined, problem };
  } catch (error) {
    return { ...place, ...NOTHING, problem: messageOf(error) };
  }
}

/** Nothing for a resource that is as its template has it. Throws where that cannot be told. */
export async function driftOfResource(
  named: Target & { readonly stackName: string },
  resource: ResourceName,
  check: DriftCheck,
): Promise<DriftedResource | undefined> {
  const { lookup, calls } = await readersOf(named, check);
  const stack = await lookup.stack(named.stackName);
  if (stack === undefined || check.clock.now() >= check.deadline) {
    throw new Error(stack ? OUT_OF_TIME : 'its stack is gone');
  }
  const path = resource.name.split('/');
  let holder = stack;
  for (const logicalId of path.slice(0, -1)) {
    holder = await lookup.nestedStack(holder, logicalId);
  }
  const result = await calls.compare(holder, path[path.length - 1]);
  if (result === undefined || !isCompared(result)) {
    throw new Error(result?.DriftStatusReason ?? 'CloudFormation did not compare it');
  }
  return driftedOf(resource, result, check.ignore);
}

async function readersOf(target: Target, { accounts }: DriftCheck): Promise<Readers> {
  return { lookup: await accounts.in(target), calls: await DriftCalls.in(target, accounts.aws) };
}

async function detect(stack: Stack, prefix: string, readers: Readers, check: DriftCheck): Promise<Found> {
  const { lookup, calls } = readers;
  const { began, failure } = await runDetection(stack, calls, check);
  const [summaries, all] = await Promise.all([calls.resources(stack), calls.results(stack)]);
  // CloudFormation keeps the last result for a resource that this detection could not read.
  const results = all.filter((result) => isCompared(result) && Number(result.Timestamp) >= began);
  const resources = summaries.map(({ LogicalResourceId: id = '', ResourceType: type = '' }) => {
    return { id, resource: { name: prefix + id, type }, result: results.find((each) => each.LogicalResourceId === id) };
  });
  const own = resources.filter(({ resource }) => ![NESTED_STACK, CDK_METADATA].includes(resource.type));
  const drifted = own.flatMap(({ resource, result }) => (result && driftedOf(resource, result, check.ignore)) ?? []);
  const unsupported = own.filter(({ result }) => result === undefined).map(({ resource }) => resource);
  const problems = failure === undefined ? [] : [prefix ? `${prefix.slice(0, -1)}: ${failure}` : failure];
  const parts: Found[] = [
    { drifted, unsupported, matching: own.length - drifted.length - unsupported.length, problems },
  ];

  for (const { id, resource } of resources.filter((each) => each.resource.type === NESTED_STACK)) {
    const inNested = async () => detect(await lookup.nestedStack(stack, id), `${resource.name}/`, readers, check);
    parts.push(await inNested().catch(asProblem(`${resource.name}: `)));
  }
  return {
    drifted: parts.flatMap((part) => part.drifted),
    unsupported: parts.flatMap((part) => part.unsupported),
    matching: parts.reduce((sum, part) => sum + part.matching, 0),
    problems: parts.flatMap((part) => part.problems),
  };
}

/** A detection that fails for some resources still has results for the others. */
async function runDetection(stack: Stack, calls: DriftCalls, { clock, deadline }: DriftCheck) {
  const pause = pausesOn(clock, LONGEST_PAUSE_MS);
  const id = clock.now() < deadline ? await calls.start(stack) : undefined;
  while (id !== undefined && clock.now() < deadline) {
    const { DetectionStatus, DetectionStatusReason = 'it failed', Timestamp } = await calls.status(id);
    if (DetectionStatus !== 'DETECTION_IN_PROGRESS') {
      const hasFailed = DetectionStatus !== 'DETECTION_COMPLETE';
      return { began: hasFailed ? Number(Timestamp) : 0, failure: hasFailed ? DetectionStatusReason : undefined };
    }
    await pause();
  }
  throw new Error(OUT_OF_TIME);
}

function asProblem(prefix: string): (error: unknown) => Found {
  return (error) => ({ ...NOTHING, problems: [prefix + messageOf(error)] });
}

function isCompared({ StackResourceDriftStatus: status = 'UNKNOWN' }: StackResourceDrift): boolean {
  return COMPARED.includes(status);
}

function driftedOf(resource: ResourceName, result: StackResourceDrift, ignore: DriftCheck['ignore']) {
  const { StackResourceDriftStatus: status, PropertyDifferences: differences = [] } = result;
  const properties = differences.map(({ PropertyPath = '', ExpectedValue, ActualValue, DifferenceType }) => ({
    path: PropertyPath.replace(/^\//, '').replaceAll('/', '.'),
    expected: DifferenceType === 'ADD' ? undefined : ExpectedValue,
    actual: DifferenceType === 'REMOVE' ? undefined : ActualValue,
  }));
  const isDeleted = status === 'DELETED' || undefined;
  return status === 'IN_SYNC' ? undefined : withoutIgnored({ ...resource, isDeleted, properties }, ignore);
}
