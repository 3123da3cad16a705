import { BroughtCommits, caveatOf, Commit } from '../../plan/commits';
import { shortRevision } from '../../state/pipeline/executions';
import { Line, line, Section, someOf, Tone } from './lines';
import { counted } from './summary';

const NAMED_STAGES = 3;

export function commitSections(brought: readonly BroughtCommits[]): Section[] {
  return brought.map(({ stages, from, commits, dropped = [], url, ...range }): Section => {
    const amount =
      range.basis === 'clone'
        ? counted(commits.length, 'commit', 'commits')
        : counted(commits.length, 'push', 'pushes');
    const caveat = caveatOf(range);
    const lacks = `What is deployed has ${counted(dropped.length, 'commit', 'commits')} that this release lacks:`;
    return {
      heading: `Brings ${amount || 'no commit'} to ${someOf(stages, NAMED_STAGES)}, since ${shortRevision(from)}`,
      weight: 'body',
      lines: [
        ...commits.map((commit) => commitLine('plain', 0, commit)),
        ...(dropped.length === 0 ? [] : [line('danger', 0, lacks)]),
        ...dropped.map((commit) => commitLine('removed', 1, commit)),
        ...(url === undefined ? [] : [{ ...line('quiet', 0, `Compare: ${url}`), url }]),
        ...(caveat === undefined ? [] : [line('quiet', 0, caveat)]),
      ],
    };
  });
}

function commitLine(tone: Tone, depth: number, { revision, message, author, url }: Commit): Line {
  return { ...line(tone, depth, `${shortRevision(revision)}  ${message}`, author), url };
}
