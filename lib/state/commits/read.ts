import type { PipelineDeclaration, PipelineExecutionSummary } from '@aws-sdk/client-codepipeline';
import { CommitLog, CommitRange } from '../../plan/commits';
import { PipelineStage } from '../../plan/names';
import { Journal } from '../journal';
import { toExecution } from '../pipeline/executions';
import { PipelineView } from '../pipeline/view';
import { inTurns, RecordStore } from '../store';
import { Ancestry, Push } from './ancestry';
import { linksOf } from './links';

/** Each costs a call. */
const MOST_AUTHORS = 20;
const MOST_FORGOTTEN_PUSHES = 2000;

export interface CommitSources {
  readonly store: RecordStore;
  readonly pipeline: PipelineView;
}

/** One execution. It is `pushed` if the source started it. */
type Fetch = Omit<Push, 'isChosen'> & { readonly isPushed: boolean };

/** What is known of the commits, as far back as it takes to place these revisions. */
export async function readAncestry(sources: CommitSources, revisions: readonly string[]): Promise<Ancestry> {
  const { store, pipeline } = sources;
  const [logs, declaration] = await Promise.all([readLogs(store, revisions), pipeline.declared()]);
  const source = declaration?.stages?.[0]?.actions?.[0];
  const byClone = new Ancestry({ logs, pushes: [], isOneBranch: false });
  const wanted = revisions.every((revision) => byClone.isLogged(revision)) ? [] : revisions;

  const fetchesIn = (summaries: readonly PipelineExecutionSummary[]) =>
    summaries.flatMap((summary) => fetchOf(summary, source?.name));
  const summaries = await pipeline.summaries((listed) => {
    const pushed = fetchesIn(listed).filter(({ isPushed }) => isPushed);
    return wanted.every((id) => pushed.some(({ revision }) => revision === id));
  });
  const listed = fetchesIn(summaries);
  const isListed = wanted.every((id) => listed.some(({ revision }) => revision === id));
  const fetches = isListed ? listed : [...listed, ...(await forgottenFetches(store, listed))];
  const starts = wanted.length > 0 ? await new Journal(store).operatorFacts(undefined, 'started') : [];
  const chosen = starts.filter(({ revision }) => revision !== undefined);

  const fetched = summaries.flatMap(({ sourceRevisions = [] }) => sourceRevisions);
  const sample = fetched.find(({ actionName }) => actionName === source?.name) ?? { actionName: source?.name };
  return new Ancestry({
    logs,
    pushes: pushesOf(fetches, new Set(chosen.map(({ executionId }) => executionId))),
    isOneBranch: isOneBranch(declaration),
    links: linksOf(source, sample, pipeline.region),
  });
}

/** A zipped source tells who wrote a commit only in the variables of its action, and only through a connection. */
export async function withAuthors<Range extends CommitRange>(
  range: Range,
  ancestry: Ancestry,
  pipeline: PipelineView,
): Promise<Range> {
  const named = await inTurns(range.commits.slice(0, MOST_AUTHORS), async (commit) => {
    const push = commit.author === undefined ? ancestry.pushOf(commit.revision) : undefined;
    const attempts = push ? await pipeline.attempts(push.executionId) : [];
    const variables = attempts
      .filter(({ stageName }) => stageName === PipelineStage.source)
      .map(({ output }) => output?.outputVariables ?? {})
      .find(({ CommitId }) => CommitId === commit.revision);
    return { ...commit, author: commit.author ?? variables?.AuthorDisplayName };
  });
  return { ...range, commits: [...named, ...range.commits.slice(MOST_AUTHORS)] };
}

/** The last log has most revisions. Another is needed for a hotfix, or after an older commit was started. */
async function readLogs(store: RecordStore, revisions: readonly string[]): Promise<CommitLog[]> {
  const last = await store.readRecord<CommitLog>(store.keys.lastCommitLog);
  const logs = last ? [last] : [];
  for (const id of last ? new Set(revisions) : []) {
    const isLogged = logs.some(({ commits }) => commits.some(({ revision }) => revision === id));
    const own = isLogged ? undefined : await store.readRecord<CommitLog>(store.keys.commitLog(id));
    logs.unshift(...(own ? [own] : []));
  }
  return logs;
}

function fetchOf(summary: PipelineExecutionSummary, mainSource: string | undefined): Fetch[] {
  const { id: executionId, revision, message = '', rollback } = toExecution(summary, mainSource);
  const isPushed = summary.trigger?.triggerType !== 'StartPipelineExecution';
  return revision === undefined || rollback ? [] : [{ executionId, revision, message, isPushed }];
}

/** Those that only the journal still has. */
async function forgottenFetches(store: RecordStore, listed: readonly Fetch[]): Promise<Fetch[]> {
  const journal = new Journal(store);
  const shown = new Set(listed.map(({ executionId }) => executionId));
  const keys = await journal.waveFactKeys(() => false);
  const older = keys.slice(keys.findLastIndex(({ executionId }) => shown.has(executionId)) + 1);
  const oneEach = [...new Map(older.map((key) => [key.executionId, key])).values()];
  const facts = await journal.waveFacts(oneEach.slice(0, MOST_FORGOTTEN_PUSHES));
  return facts.flatMap(({ executionId, revision, message = '', origin }) =>
    revision === undefined || origin !== 'release' ? [] : { executionId, revision, message, isPushed: false },
  );
}

/** A revision comes again with a restart after an update, which does not make it newer. */
function pushesOf(fetches: readonly Fetch[], chosenExecutions: ReadonlySet<string | undefined>): Push[] {
  const pushes = new Map<string, Push>();
  for (const { isPushed, ...fetch } of fetches.toReversed()) {
    const earlier = pushes.get(fetch.revision);
    if (earlier === undefined || (earlier.isChosen && isPushed)) {
      pushes.delete(fetch.revision);
      pushes.set(fetch.revision, { ...fetch, isChosen: chosenExecutions.has(fetch.executionId) });
    }
  }
  return [...pushes.values()].reverse();
}

function isOneBranch(declaration: PipelineDeclaration | undefined): boolean {
  const source = declaration?.stages?.[0]?.actions?.[0];
  const filters = (declaration?.triggers ?? [])
    .filter(({ gitConfiguration }) => gitConfiguration?.sourceActionName === source?.name)
    .flatMap(({ gitConfiguration }) => gitConfiguration?.push ?? []);
  const isOwn = (branch: string) => branch === source?.configuration?.BranchName;
  return filters.every(({ tags, branches }) => tags === undefined && (branches?.includes?.every(isOwn) ?? false));
}
