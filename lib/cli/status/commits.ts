import { BroughtCommits, caveatOf, Commit } from '../../plan/commits';
import { WavesError } from '../../plan/errors';
import { ActionName, waveOf } from '../../plan/names';
import { Ancestry } from '../../state/commits/ancestry';
import { readAncestry, withAuthors } from '../../state/commits/read';
import { DIRTY, onlyRevision, shortRevision } from '../../state/pipeline/executions';
import { commitOf, git, isCommitId } from '../../system/git';
import { findAppFolder } from '../app';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { clipped, indented, safe, table } from '../terminal/text';
import { allActivities, Containment, LackedCommits, releaseOf, StageStatus, Status } from './model';

/** What each release that waits at a gate brings, as its report has it. The status is worth more than this list. */
export async function waitingCommits(status: Status, { records }: DeployedPipeline): Promise<BroughtCommits[]> {
  const gates = allActivities(status).filter(({ name, state }) => name === ActionName.approve && state === 'waiting');
  const reports = gates.map(({ pipelineStage, executionId = '' }) =>
    records
      .readRecord<{ format: 1; commits?: BroughtCommits[] }>(
        records.keys.diff(waveOf(pipelineStage), executionId, 'json'),
      )
      .catch(() => undefined),
  );
  return (await Promise.all(reports)).flatMap((report) => report?.commits ?? []);
}

/** For each release that stands in a stage: what it lacks of the checkout, or outside one of the newest release. */
export async function lackedCommits(status: Status, pipeline: DeployedPipeline, cwd: string): Promise<LackedCommits[]> {
  const stages = status.waves.flatMap((wave) => wave.stages);
  const revisions = [...new Set(stages.flatMap((stage) => releaseOf(stage)?.revision ?? []))];
  const having = (revision: string) => ({
    stages: stages.filter((stage) => releaseOf(stage)?.revision === revision).map(({ id }) => id),
    revision,
  });
  if ((await commitOf(cwd, 'HEAD')) !== undefined) {
    const lacks = await Promise.all(
      revisions.map(async (revision) => ({ ...having(revision), commits: await logSince(revision, cwd) })),
    );
    const isOtherRepository = findAppFolder(cwd) === undefined && lacks.every(({ commits }) => commits === undefined);
    if (!isOtherRepository) {
      return lacks;
    }
  }
  const isRelease = ({ rollback, revision }: Status['executions'][number]) => !rollback && revision !== undefined;
  const newest = (await pipeline.executions((listed) => listed.some(isRelease))).find(isRelease)?.revision;
  if (newest === undefined) {
    throw new WavesError(
      'usage',
      `pipeline '${pipeline.name}' shows no release to compare with; run this in a checkout`,
    );
  }
  const ancestry = await readAncestry({ store: pipeline.records, pipeline }, [newest, ...revisions.map(commitIn)]);
  const lackOf = (revision: string) =>
    withAuthors({ ...having(revision), ...ancestry.between(commitIn(revision), newest) }, ancestry, pipeline);
  return Promise.all(revisions.map(lackOf));
}

/** Which stages have a commit. A checkout is asked first, since it knows of commits that no release has had. */
export async function containment(
  given: string,
  status: Status,
  pipeline: DeployedPipeline,
  cwd: string,
): Promise<Containment> {
  const stages = status.waves.flatMap((wave) => wave.stages);
  const revisions = stages.flatMap((stage) => releaseOf(stage)?.revision ?? []).map(commitIn);
  const local = await commitOf(cwd, given);
  const ancestry = await readAncestry({ store: pipeline.records, pipeline }, [local ?? given, ...revisions]);
  const revision = local ?? onlyRevision(given, ancestry.commits) ?? given;
  const answerFor = async (stage: StageStatus) => ({
    id: stage.id,
    ...(await hasCommit(stage, revision, ancestry, cwd)),
  });
  return { revision, stages: await Promise.all(stages.map(answerFor)) };
}

async function hasCommit(
  stage: StageStatus,
  commit: string,
  ancestry: Ancestry,
  cwd: string,
): Promise<Omit<Containment['stages'][number], 'id'>> {
  const release = releaseOf(stage)?.revision;
  if (release === undefined) {
    return stage.state === 'not-deployed' ? { answer: 'no' } : { answer: 'unknown', why: 'no record says what it has' };
  }
  if (stage.changedOutside?.some(({ protection }) => !protection)) {
    return { answer: 'unknown', why: 'a stack was changed outside the pipeline' };
  }
  const isContained =
    (await containsInCheckout(commitIn(release), commit, cwd)) ??
    (isCommitId(commit) || ancestry.pushOf(commit) ? ancestry.contains(commitIn(release), commit) : undefined);
  if (isContained === undefined) {
    const why = `nothing relates it to ${shortRevision(release)}; ask in a checkout that has both`;
    return { answer: 'unknown', why };
  }
  return { answer: isContained ? 'yes' : 'no' };
}

async function containsInCheckout(release: string, commit: string, cwd: string): Promise<boolean | undefined> {
  const beyond = [release, commit].every(isCommitId) && (await git(cwd, 'rev-list', '-1', commit, `^${release}`, '--'));
  if (!beyond || beyond.length === 0) {
    return beyond ? true : undefined;
  }
  // A shallow clone may lack the way from one to the other.
  return (await git(cwd, 'rev-parse', '--is-shallow-repository'))?.[0] === 'false' ? false : undefined;
}

async function logSince(revision: string, cwd: string): Promise<Commit[] | undefined> {
  const range = `${commitIn(revision)}..HEAD`;
  const lines = isCommitId(commitIn(revision))
    ? await git(cwd, 'log', '--format=%H%x00%aN%x00%s', range, '--')
    : undefined;
  const rows = lines?.map((line) => line.split('\0')).filter(({ length }) => length === 3);
  return rows?.map(([id, author, message]) => ({ revision: id, message, author }));
}

function commitIn(revision: string): string {
  return revision.replace(DIRTY, '');
}

export function lackedWords({ stages, revision, commits, to, isCut }: LackedCommits): string {
  const subject = `${stages.join(', ')} (${shortRevision(revision)})`;
  if (commits === undefined) {
    return `${subject}: this checkout does not know that commit; try 'git fetch'.`;
  }
  const whole = to === undefined ? 'this checkout' : `the newest release, ${shortRevision(to)},`;
  return commits.length === 0 && !isCut ? `${subject}: nothing of ${whole} is missing.` : `Not in ${subject}:`;
}

export function lackedLines(lack: LackedCommits): string[] {
  const { commits = [], basis = 'clone', isCut, url } = lack;
  const rows = commits.map(({ revision, message, author = '', url: page = '' }) => [
    shortRevision(revision),
    safe(author),
    clipped(message),
    safe(page),
  ]);
  const remarks = commits.length === 0 ? [] : [url && `Compare: ${url}`, caveatOf({ basis, isCut })];
  return [
    safe(lackedWords(lack)),
    ...indented([...table(rows), ...remarks.flatMap((text) => (text ? safe(text) : []))], 1),
  ];
}

export function containmentLines({ revision, stages }: Containment): string[] {
  const name = shortRevision(revision);
  const words = { yes: `has ${name}`, no: `does not have ${name}`, unknown: `cannot be known` };
  return table(stages.map(({ id, answer, why }) => [safe(id), safe(words[answer] + (why ? `: ${why}` : ''))]));
}
