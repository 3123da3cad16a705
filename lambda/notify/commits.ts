import { BroughtCommits, caveatOf, Commit } from '../../lib/plan/commits';
import { shortRevision } from '../../lib/state/pipeline/executions';
import { firstLine, truncate } from '../shared/text';
import { Context } from './context';
import { fact, link, Message } from './message';

const MOST_LISTS = 2;
const MOST_COMMITS = 10;
const MAX_SUBJECT = 80;

/** What a release brings to a wave, as the report of its gate has it. */
export async function broughtCommits(context: Context, waveId?: string): Promise<Pick<Message, 'facts' | 'links'>> {
  const { records, executionId } = context;
  const read = (wave: string) =>
    records.readRecord<{ format: 1; commits?: BroughtCommits[] }>(records.keys.diff(wave, executionId, 'json'));
  const report = waveId === undefined ? undefined : await context.tryToRead('the commits', read(waveId));
  const lists = (report?.commits ?? []).slice(0, MOST_LISTS);
  const since = ({ from }: BroughtCommits) => `since ${shortRevision(from).replace(/[^\w.-]/g, '')}`;
  return {
    facts: lists.flatMap((list) =>
      fact(`${list.basis === 'clone' ? 'Commits' : 'Pushes'} ${since(list)}`, textOf(list)),
    ),
    links: lists.flatMap((list) => link(`Changes ${since(list)}`, list.url)),
  };
}

function textOf(list: BroughtCommits): string {
  const more = list.commits.length - MOST_COMMITS;
  const lines = [
    list.dropped && `This release lacks ${list.dropped.length} that the wave has; the diff lists them.`,
    ...list.commits.slice(0, MOST_COMMITS).map(lineOf),
    more > 0 && `and ${more} more`,
    caveatOf(list),
  ];
  return lines.filter(Boolean).join('\n');
}

function lineOf({ revision, message, author, url }: Commit): string {
  const by = author === undefined ? '' : ` (${truncate(firstLine(author), MAX_SUBJECT)})`;
  const page = url === undefined ? '' : ` ${url}`;
  return `${shortRevision(revision)} ${truncate(firstLine(message), MAX_SUBJECT)}${by}${page}`;
}
