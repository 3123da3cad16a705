import * as fs from 'node:fs';
import * as path from 'node:path';
import { CommitLog, LoggedCommit } from '../../plan/commits';
import { messageOf } from '../../plan/errors';
import { BuildVariable } from '../../plan/names';
import { Reach } from '../../plan/reach';
import { RECORD_FORMAT } from '../../plan/records';
import { git, isCommitId } from '../../system/git';
import { Aws } from '../../system/sessions';
import { pipelineRecords } from '../running-action';
import { PackedRelease } from './inventory';

const MOST_COMMITS = 10_000;
const MAX_SUBJECT = 200;

/** Tells the gates and the commands which commits a release has. No later action has a clone. */
export async function leaveCommitLog({ plan, release, log }: PackedRelease): Promise<void> {
  try {
    const mayStore = process.env[BuildVariable.journal] !== undefined;
    const commits = mayStore ? await readCommits(process.env.CODEBUILD_SRC_DIR ?? '.', release.revision) : [];
    if (commits.length === 0) {
      return;
    }
    const records = pipelineRecords(new Aws());
    const text = JSON.stringify({ format: RECORD_FORMAT, commits } satisfies CommitLog);
    await records.write(records.keys.commitLog(release.revision), text, 'application/json');
    if (!new Reach(release, plan.version && (await records.readPipeline())).isHotfix) {
      await records.write(records.keys.lastCommitLog, text, 'application/json');
    }
  } catch (error) {
    log(`warning: the gates will list this release's pushes, and not its commits: ${messageOf(error)}`);
  }
}

/** A commit and its ancestors. Empty unless the folder is a clone that has it. */
export async function readCommits(checkout: string, revision: string): Promise<LoggedCommit[]> {
  if (!isCommitId(revision) || !fs.existsSync(path.join(checkout, '.git'))) {
    return [];
  }
  const options = ['--date-order', `--max-count=${MOST_COMMITS}`, '--format=%H%x00%P%x00%aN%x00%s'];
  const lines = (await git(checkout, 'log', ...options, revision, '--')) ?? [];
  const isShallow = (await git(checkout, 'rev-parse', '--is-shallow-repository'))?.[0] !== 'false';
  // A carriage return in a subject starts a line of its own, which has no fields.
  const rows = lines.map((line) => line.split('\0')).filter((fields) => fields.length === 4);
  return rows.map(([id, parents, author, subject]) => ({
    revision: id,
    parents: parents === '' && isShallow ? undefined : parents.split(' ').filter(Boolean),
    author,
    message: subject.slice(0, MAX_SUBJECT),
  }));
}
