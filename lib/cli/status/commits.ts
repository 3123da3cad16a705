import { WavesError } from '../../plan/errors';
import { commitOf, git, isCommitId } from '../git';
import { shortRevision } from '../../state/pipeline/executions';
import { LackedCommits, releaseOf, StageStatus } from './model';

export async function requireCheckout(cwd: string): Promise<void> {
  if ((await commitOf(cwd, 'HEAD')) === undefined) {
    throw new WavesError('usage', `--commits compares with a git checkout, and '${cwd}' is in none; run it in one`);
  }
}

/** For each release that stands in a stage: the commits of the checkout that it does not have. */
export async function lackedCommits(stages: readonly StageStatus[], cwd: string): Promise<LackedCommits[]> {
  const revisions = new Set(stages.flatMap((stage) => releaseOf(stage)?.revision ?? []));
  const lacked: LackedCommits[] = [];
  for (const revision of revisions) {
    const ids = stages.filter((stage) => releaseOf(stage)?.revision === revision).map(({ id }) => id);
    const lines = isCommitId(revision) ? await git(cwd, 'log', '--format=%H %s', `${revision}..HEAD`, '--') : undefined;
    const commits = lines?.map((line) => {
      const [id, ...words] = line.split(' ');
      return { revision: id, message: words.join(' ') };
    });
    lacked.push({ stages: ids, revision, commits });
  }
  return lacked;
}

export function lackedWords({ stages, revision, commits }: LackedCommits): string {
  const subject = `${stages.join(', ')} (${shortRevision(revision)})`;
  if (commits === undefined) {
    return `${subject}: this checkout does not know that commit; try 'git fetch'.`;
  }
  return commits.length === 0 ? `${subject}: nothing of this checkout is missing.` : `Not in ${subject}:`;
}
