import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import pLimit from 'p-limit';
import { count } from '../../lib/plan/count';
import { DriftedResource, DriftRecord, StackDrift } from '../../lib/plan/drift';
import { ANNOUNCED, BuildVariable, DriftEvent } from '../../lib/plan/names';
import { RECORD_FORMAT, sameLocation, StackLocation } from '../../lib/plan/records';
import { Accounts } from '../../lib/state/accounts';
import { driftOfStack, standingStacks } from '../../lib/state/drift';
import { Lineage } from '../../lib/state/lineage';
import { stageIdsOf, wavesOf } from '../../lib/state/pipeline/layout';
import { realClock, timeOn } from '../../lib/system/clock';
import { Host } from '../shared/host';
import { pipelineNamed, recordsOf } from '../shared/pipeline';
import { accountsWith } from '../skip/accounts';

const PARALLEL_STACKS = 32;
/** What is kept of the function's time for the last answers and the record. */
const MARGIN_MS = 60_000;

/** Checks every stack of the pipeline, stores what it found without the values, and has the news announced. */
export async function checkDrift(host: Host, remainingMs: number): Promise<void> {
  const { [BuildVariable.pipeline]: name = '', AWS_REGION: region = '' } = host.env;
  const store = recordsOf(host, region, name);
  const deadline = realClock.now() + remainingMs - MARGIN_MS;
  const [declaration, { records }, layout, last] = await Promise.all([
    pipelineNamed(name, region).declared(),
    store.readStages(),
    store.readLayout(),
    store.readRecord<DriftRecord>(store.keys.drift),
  ]);
  const stageIds = stageIdsOf(wavesOf(declaration?.stages ?? []));
  const before = (stack: StackLocation) => last?.stacks.find((other) => sameLocation(other, stack));
  // What one run has no time for comes first in the next.
  const due = standingStacks(new Lineage(stageIds, records, layout), stageIds).sort((a, b) =>
    (before(a.stack)?.checked ?? '').localeCompare(before(b.stack)?.checked ?? ''),
  );
  const { aws } = accountsWith(new Map());
  const limit = pLimit(PARALLEL_STACKS);
  const check = async ({ stage, stack }: (typeof due)[number]) => {
    const context = { accounts: new Accounts(aws), clock: realClock, deadline, ignore: layout?.ignoredDrift };
    return withEarlier(withoutValues(await driftOfStack(stage, stack, context)), before(stack));
  };
  const stacks = await Promise.all(due.map((each) => limit(check, each)));

  const found = stacks.flatMap((stack) => newsOf(stack, before(stack)) ?? []);
  const untold = last?.isAnnounced === false ? last.news : [];
  const news = [...found, ...untold];
  const announces = news.length > 0 && host.env[BuildVariable.journal] === ANNOUNCED;
  const record: DriftRecord = { format: RECORD_FORMAT, time: timeOn(realClock), stacks, news };
  await store.writeRecord(store.keys.drift, { ...record, isAnnounced: announces ? false : undefined });
  if (announces) {
    await announce(name, region);
    await store.writeRecord(store.keys.drift, record);
  }
  host.log(`Checked ${count(stacks.length, 'stack')}, and found something new in ${found.length}.`);
}

function withoutValues(stack: StackDrift): StackDrift {
  const bare = (resource: DriftedResource) => ({
    ...resource,
    properties: resource.properties.map(({ path }) => ({ path })),
  });
  return { ...stack, drifted: stack.drifted.map(bare) };
}

/** Drift that could not be looked at is not mended, and must not come back as news. */
function withEarlier(stack: StackDrift, earlier: StackDrift | undefined): StackDrift {
  if (earlier === undefined || !(stack.isBusy ?? stack.problem)) {
    return stack;
  }
  const unseen = earlier.drifted.filter(({ name }) => !stack.drifted.some((other) => other.name === name));
  const problem = stack.isBusy ? earlier.problem : stack.problem;
  return { ...stack, problem, checked: stack.checked ?? earlier.checked, drifted: [...stack.drifted, ...unseen] };
}

function newsOf(stack: StackDrift, earlier: StackDrift | undefined): StackDrift | undefined {
  const drifted = stack.drifted.flatMap((resource) => {
    const known = earlier?.drifted.find(({ name }) => name === resource.name);
    const properties = resource.properties.filter(
      ({ path }) => !known?.properties.some((other) => other.path === path),
    );
    return known === undefined || known.isDeleted !== resource.isDeleted || properties.length > 0
      ? { ...resource, properties }
      : [];
  });
  const problem = earlier?.problem === undefined ? stack.problem : undefined;
  return drifted.length > 0 || problem !== undefined ? { ...stack, drifted, problem, unsupported: [] } : undefined;
}

async function announce(pipeline: string, region: string): Promise<void> {
  const entry = { Source: DriftEvent.source, DetailType: DriftEvent.detailType, Detail: JSON.stringify({ pipeline }) };
  const { Entries = [] } = await new EventBridgeClient({ region }).send(new PutEventsCommand({ Entries: [entry] }));
  if (Entries.at(0)?.ErrorCode !== undefined) {
    throw new Error(`the drift was not announced: ${Entries[0].ErrorMessage ?? Entries[0].ErrorCode}`);
  }
}
