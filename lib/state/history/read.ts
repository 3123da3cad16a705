import { ActionExecutionDetail } from '@aws-sdk/client-codepipeline';
import pLimit from 'p-limit';
import { DeploymentEntry, OperatorFact, WaveFact } from '../../plan/journal';
import { waveOf } from '../../plan/names';
import { overlap, StackLocation } from '../../plan/records';
import { Entries, FactKey, Journal } from '../journal';
import { Lineage } from '../lineage';
import { factsOf } from '../pipeline/facts';
import { lastAttempts, PipelineView } from '../pipeline/view';
import { RecordStore } from '../store';
import { StageHistory } from './model';
import { Past, releasesIn } from './releases';

const PARALLEL_STAGES = 8;
/** A wave that few releases reach must not make this read a year of the others' actions. */
const ATTEMPTS_PER_RELEASE = 300;

export interface HistorySources {
  readonly pipeline: PipelineView;
  readonly store: RecordStore;
  readonly lineage: Lineage;
  /** Why a stage's record cannot be read, by its id. */
  readonly unreadable: ReadonlyMap<string, string>;
}

/** The last `limit` releases of each stage. */
export async function readHistories(
  sources: HistorySources,
  stageIds: readonly string[],
  limit: number,
): Promise<StageHistory[]> {
  const { lineage, store } = sources;
  const journal = new Journal(store);
  const idsOf = (id: string) => [id, ...lineage.formerIdsOf(id)];
  const past = await readPast(sources, stageIds.map(waveOf), stageIds.flatMap(idsOf).map(waveOf), limit);
  const entries = new Map<string, Promise<Entries<DeploymentEntry>>>();
  const entriesOf = (id: string) => {
    const read = entries.get(id) ?? journal.deployments(id, limit);
    entries.set(id, read);
    return read;
  };

  const historyOf = async (id: string): Promise<Omit<StageHistory, 'events'>> => {
    const ids = idsOf(id);
    const deployments = await Promise.all(ids.map(entriesOf));
    const skips = await Promise.all(ids.map((each) => entriesOf(waveOf(each))));
    const entered = ids.flatMap((stage, index) => {
      const skipped = skips[index].entries.filter(({ stages }) => stages?.includes(stage));
      return [...deployments[index].entries, ...skipped].map((entry) => ({ ...entry, stage }));
    });
    const all = releasesIn({ ids, entries: entered, past, standing: lineage.standingIn(id) });
    // Beyond the entries that were read, a release would lack its checksum and its parameters.
    const horizons = deployments.flatMap((read) => read.entries.at(limit - 1)?.time ?? []);
    const releases = all.filter(({ time }) => horizons.every((horizon) => time >= horizon));
    const unreadable = [sources.unreadable.get(id) ?? [], ...deployments.map((read) => read.unreadable)].flat();
    return { id, formerIds: ids.slice(1), releases, unreadable: unreadable.length > 0 ? unreadable : undefined };
  };
  const inTurn = pLimit(PARALLEL_STAGES);
  const histories = await Promise.all(stageIds.map((id) => inTurn(historyOf, id)));

  const starts = histories.map(({ releases }) => releases.at(limit - 1)?.time ?? '');
  const removals = await Promise.all(stageIds.flatMap(idsOf).map((id) => inTurn(removalsIn, id, journal)));
  const ofCommands = await journal.operatorFacts(starts.toSorted().at(0) || undefined);
  const facts = [...ofCommands, ...startsWithoutCommand(past, ofCommands), ...removals.flat()];
  const events = facts.sort((a, b) => b.time.localeCompare(a.time));
  return histories.map((history, index) => {
    const stacks = lineage.stages.find(({ id }) => id === history.id)?.stacks ?? [];
    return {
      ...history,
      events: events.filter(
        (fact) => (fact.time >= starts[index] || fact.kind === 'started') && isAbout(history, stacks, fact),
      ),
    };
  });
}

function startsWithoutCommand({ facts }: Past, ofCommands: readonly OperatorFact[]): OperatorFact[] {
  const told = ofCommands.filter(({ kind }) => kind === 'started').map(({ executionId }) => executionId);
  return facts
    .filter(({ kind, executionId }) => kind === 'started' && !told.includes(executionId))
    .map(({ format, time, executionId, revision, by = 'someone' }) => {
      return { format, kind: 'started', time, executionId, revision, by };
    });
}

/** What releases have deleted, beside what people have. The key says of which stage. */
async function removalsIn(stageId: string, journal: Journal): Promise<OperatorFact[]> {
  const about = { kind: 'deleted', by: 'the pipeline', wave: waveOf(stageId), stages: [stageId] } as const;
  return (await journal.removals(stageId)).entries.map((fact) => ({ ...fact, ...about }));
}

/**
 * The journal's facts, and those that CodePipeline shows and the journal lacks, or does not have yet.
 *
 * @param waveIds the waves of which `limit` releases are wanted
 * @param relatedIds those, and the ones in which their stages stood before
 */
export async function readPast(
  { pipeline, store }: Pick<HistorySources, 'pipeline' | 'store'>,
  waveIds: readonly string[],
  relatedIds: readonly string[],
  limit: number,
): Promise<Past> {
  const journal = new Journal(store);
  const suffice = (sightings: readonly Pick<FactKey, 'wave' | 'executionId'>[]) => {
    const executionsIn = (id: string) => sightings.flatMap(({ wave, executionId }) => (wave === id ? executionId : []));
    const hasEach = waveIds.every((id) => new Set(executionsIn(id)).size > limit);
    return hasEach || sightings.length >= limit * ATTEMPTS_PER_RELEASE;
  };
  const sightingOf = ({ stageName = '', pipelineExecutionId = '' }: ActionExecutionDetail) => {
    return { wave: waveOf(stageName), executionId: pipelineExecutionId };
  };
  const [keys, attempts, stages, declaration] = await Promise.all([
    journal.waveFactKeys(suffice),
    pipeline.recentAttempts((listed) => suffice(listed.map(sightingOf))),
    pipeline.stages(),
    pipeline.declared(),
  ]);
  const shownIds = new Set(attempts.map((attempt) => sightingOf(attempt).executionId));
  const executions = await pipeline.executionsBackTo([...shownIds]);
  const shown = executions
    .filter(({ id }) => shownIds.has(id))
    .flatMap((execution) => {
      const own = attempts.filter(({ pipelineExecutionId }) => pipelineExecutionId === execution.id);
      return factsOf({ execution, attempts: own, stages, declared: declaration?.stages ?? [] });
    });

  const wanted = relatedIds.flatMap((id) => keysOfNewest(keys, id, limit + 1));
  const wantedIds = new Set(wanted.map(({ executionId }) => executionId));
  const starts = keys.filter(({ kind, executionId }) => kind === 'started' && wantedIds.has(executionId));
  const stored = await journal.waveFacts([...new Set([...wanted, ...starts])]);
  const identityOf = ({ executionId, wave, kind, occasion }: WaveFact) => [executionId, wave, kind, occasion].join();
  const facts = new Map([...shown, ...stored].map((fact) => [identityOf(fact), fact]));
  return {
    facts: [...facts.values()].sort((a, b) => Date.parse(a.time) - Date.parse(b.time)),
    known: new Set([...shownIds, ...stored.map(({ executionId }) => executionId), ...idsWithout(keys, relatedIds)]),
    executions,
    actions: lastAttempts(attempts),
  };
}

function keysOfNewest(keys: readonly FactKey[], waveId: string, amount: number): FactKey[] {
  const ofWave = keys.filter(({ wave }) => wave === waveId);
  const newest = new Set([...new Set(ofWave.map(({ executionId }) => executionId))].slice(0, amount));
  return ofWave.filter(({ executionId }) => newest.has(executionId));
}

/** The executions of which the journal knows that they never came to these waves. */
function idsWithout(keys: readonly FactKey[], waveIds: readonly string[]): string[] {
  const came = new Set(keys.filter(({ wave }) => waveIds.includes(wave)).map(({ executionId }) => executionId));
  return keys.map(({ executionId }) => executionId).filter((id) => !came.has(id));
}

function isAbout(
  { id, formerIds, releases }: Omit<StageHistory, 'events'>,
  stacks: readonly StackLocation[],
  fact: OperatorFact,
): boolean {
  if (fact.kind === 'stopped') {
    return releases.some(({ executionId, outcome }) => executionId === fact.executionId && outcome === 'stopped');
  }
  if (fact.kind === 'started') {
    return releases.some(({ executionId }) => executionId === fact.executionId);
  }
  if (fact.stages !== undefined) {
    return fact.stages.some((stage) => stage === id || formerIds.includes(stage));
  }
  return (fact.wave ?? waveOf(id)) === waveOf(id) || overlap(fact.stacks ?? [], stacks);
}
