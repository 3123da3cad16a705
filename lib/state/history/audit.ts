// The journal as one list, for an audit. It asks CodePipeline only for what the journal lacks.
import { Commit } from '../../plan/commits';
import { DeploymentEntry, JournalWriter, OperatorFact, WaveFact } from '../../plan/journal';
import { waveOf } from '../../plan/names';
import { Origin, Release, StackLocation } from '../../plan/records';
import { readAncestry } from '../commits/read';
import { Journal } from '../journal';
import { DIRTY } from '../pipeline/executions';
import { factsOf } from '../pipeline/facts';
import { isStageId } from '../pipeline/layout';
import { inTurns } from '../store';
import { HistorySources } from './read';

/** The events that bring a release to a stage, or let it on. */
const COMPARED: readonly AuditEntry['event'][] = ['deployment', 'rollback', 'approved', 'rejected', 'expedited'];

/** In ISO 8601. `until` is not part of it. */
export interface Period {
  readonly since?: string;
  readonly until?: string;
}

/** One line of `history --csv`. Fields may be added; none may be renamed or change its meaning. */
export interface AuditEntry extends Partial<Release> {
  readonly time: string;
  /** `rollback` is one stage's deployment of an earlier release, and `withdrawn` the command that asked for it. */
  readonly event: 'deployment' | 'rollback' | Exclude<WaveFact['kind'], 'passed'> | OperatorFact['kind'];
  /** Absent for every wave. */
  readonly wave?: string;
  readonly stages?: readonly string[];
  readonly outcome?: 'succeeded' | 'failed' | 'unfinished';
  readonly origin?: Origin;
  /** Absent where the pipeline acted by itself. */
  readonly by?: string;
  readonly reason?: string;
  readonly message?: string;
  /** What the stage had before. */
  readonly previous?: string;
  /** What the release brought, newest first, and whether that is known from a clone or from the pushes. */
  readonly commits?: readonly Commit[];
  readonly commitsFrom?: 'clone' | 'pushes';
  /** The commits that it took out, as a rollback does. */
  readonly dropped?: readonly Commit[];
  readonly executionId?: string;
  /** What it concerned: an approval, a failed action, or what was expedited. */
  readonly action?: string;
  readonly stacks?: readonly StackLocation[];
  /** Where the report of its gate is kept. */
  readonly diff?: string;
  readonly error?: string;
}

export interface Audit {
  /** Oldest first. */
  readonly entries: readonly AuditEntry[];
  /** Why each entry that is missing could not be read. */
  readonly unreadable: readonly string[];
}

/** @param isChosen by the id of a stage or a wave, which the pipeline need no longer have */
export async function readAudit(
  sources: HistorySources,
  period: Period,
  isChosen: (id: string) => boolean,
): Promise<Audit> {
  const { store } = sources;
  const journal = new Journal(store);
  const writers = await journal.writers();
  const stageIds = writers.filter(isStageId).filter(isChosen);
  const removing = stageIds.filter((id) => writers.includes(`${id}.removals`));
  const removals = await inTurns(removing, (id) => journal.removals(id));
  const [ofStages, ofWaves, ofOperators] = await Promise.all([
    inTurns(stageIds, (id) => journal.deploymentsSince(id, period.since)),
    readWaveFacts(sources, period),
    journal.operatorEntries(period.since),
  ]);
  const deployments = stageIds.flatMap((id, index) =>
    ofStages[index].entries.flatMap((entry) => deploymentEntry(id, entry)),
  );
  const kept = new Set(await store.list(store.keys.journal(JournalWriter.diffs)));
  const diffOf = (fact: WaveFact) => [store.keys.keptDiff(fact, 'html')].find((key) => kept.has(key));
  const isToldByOperator = (fact: WaveFact) =>
    ofOperators.entries.some((own) => own.kind === fact.kind && own.executionId === fact.executionId);

  const all: AuditEntry[] = [
    ...deployments,
    ...removing.flatMap((id, index) =>
      removals[index].entries.map(({ format: _format, ...fact }) => ({
        ...fact,
        event: 'deleted' as const,
        wave: waveOf(id),
        stages: [id],
      })),
    ),
    ...ofWaves.entries.flatMap((fact) => {
      const { kind: event, format: _format, occasion: _occasion, ...rest } = fact;
      const key = diffOf(fact);
      const wave = event === 'started' ? undefined : fact.wave;
      return event === 'passed' || isToldByOperator(fact)
        ? []
        : { event, ...rest, wave, diff: key && store.urlOf(key) };
    }),
    ...ofOperators.entries.map(({ kind: event, format: _format, ...rest }) => ({ event, ...rest })),
  ];
  const isWanted = ({ time, wave, stages }: AuditEntry) =>
    isWithin(time, period) && (stages?.some(isChosen) ?? (wave === undefined || isChosen(wave)));
  const entries = all.filter(isWanted).sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
  const unreadable = [...ofStages, ...removals, ofWaves, ofOperators].flatMap((read) => read.unreadable);
  return { entries: await withCommits(entries, deployments, sources), unreadable };
}

function isWithin(time: string, { since, until }: Period): boolean {
  return !(Date.parse(time) < Date.parse(since ?? '') || Date.parse(time) >= Date.parse(until ?? ''));
}

async function readWaveFacts({ store, pipeline }: HistorySources, { since }: Period) {
  const stored = await new Journal(store).waveEntries();
  const isBefore = (time: Date | undefined) => Number(time) < Date.parse(since ?? '');
  const [attempts, stages] = await Promise.all([
    pipeline.recentAttempts((listed) => listed.some(({ lastUpdateTime }) => isBefore(lastUpdateTime))),
    pipeline.stages(),
  ]);
  const executions = await pipeline.executionsBackTo([
    ...new Set(attempts.flatMap((each) => each.pipelineExecutionId ?? [])),
  ]);
  const shown = executions.flatMap((execution) => {
    const own = attempts.filter(({ pipelineExecutionId }) => pipelineExecutionId === execution.id);
    return own.length === 0 ? [] : factsOf({ execution, attempts: own, stages, declared: [] });
  });
  const identityOf = ({ executionId, wave, kind, occasion }: WaveFact) => [executionId, wave, kind, occasion].join();
  // CodePipeline's list may end in the middle of an execution, and so misplace its stop.
  const answers = shown.filter(({ kind }) => kind !== 'stopped');
  const facts = new Map([...answers, ...stored.entries].map((fact) => [identityOf(fact), fact]));
  return { ...stored, entries: [...facts.values()] };
}

function deploymentEntry(stage: string, entry: DeploymentEntry): AuditEntry[] {
  const { time, outcome, origin, by, reason, revision, version, inputs, message, executionId, error } = entry;
  if (outcome === 'unchanged') {
    return [];
  }
  const event = origin === 'rollback' || origin === 'pipeline-rollback' ? 'rollback' : 'deployment';
  const place = { wave: waveOf(stage), stages: [stage] };
  const release = { revision, version, inputs, message, executionId };
  const ending = outcome === 'started' ? 'unfinished' : outcome;
  return [{ time, event, ...place, outcome: ending, origin, by, reason, ...release, error }];
}

/** A deployment is compared with what its stage had then, under whichever id, and an answer with what its wave had. */
async function withCommits(
  entries: readonly AuditEntry[],
  deployments: readonly AuditEntry[],
  sources: HistorySources,
): Promise<AuditEntry[]> {
  const { lineage } = sources;
  const succeeded = deployments.filter(({ outcome }) => outcome === 'succeeded');
  const newestFirst = succeeded.sort((a, b) => Date.parse(b.time) - Date.parse(a.time));
  const stageIds = [...new Set([...lineage.stageIds, ...deployments.flatMap(({ stages = [] }) => stages)])];
  const kin = new Map(stageIds.map((id) => [id, [id, ...lineage.formerIdsOf(id)]]));
  const compared = entries.filter(({ event, revision }) => COMPARED.includes(event) && revision !== undefined);
  const commitOf = ({ revision = '' }: AuditEntry) => revision.replace(DIRTY, '');
  const revisions = [...new Set([...compared, ...succeeded].map(commitOf))];
  const ancestry = compared.length > 0 ? await readAncestry(sources, revisions) : undefined;

  const withRange = (entry: AuditEntry): AuditEntry => {
    const { wave, stages = stageIds.filter((id) => waveOf(id) === wave), time, executionId } = entry;
    const ids = stages.flatMap((id) => kin.get(id) ?? []);
    const isEarlier = (other: AuditEntry) =>
      other.time < time && other.executionId !== executionId && ids.includes(other.stages?.[0] ?? '');
    // A fix from a checkout or a branch may have no place among the commits, but the release before it has.
    const start = newestFirst.find((other) => isEarlier(other) && ancestry?.isPlaced(commitOf(other)));
    const range = start && ancestry?.between(commitOf(start), commitOf(entry));
    const brought = range &&
      !range.isCut && { commits: range.commits, commitsFrom: range.basis, dropped: range.dropped };
    return { ...entry, previous: newestFirst.find(isEarlier)?.revision, ...brought };
  };
  const ranged = new Map(compared.map((entry) => [entry, withRange(entry)]));
  return entries.map((entry) => ranged.get(entry) ?? entry);
}
