import { BroughtCommits, caveatOf, Commit } from '../../plan/commits';
import { shortRevision } from '../../state/pipeline/executions';
import { Line, line, Section, someOf, Tone } from './lines';
import { counted } from './summary';

const NAMED_STAGES = 3;

export function commitSections(brought: readonly BroughtCommits[]): Section[] {
  return brought.map(({ stages, from, commits, dropped = [], url, ...range }): Section => {
    const amountOf = ({ length }: readonly Commit[]) =>
      range.basis === 'clone' ? counted(length, 'commit', 'commits') : counted(length, 'push', 'pushes');
    const amount = amountOf(commits) || 'no commit';
    const caveat = caveatOf(range);
    const lacks = `What is deployed has ${amountOf(dropped)} that this release lacks:`;
    return {
      heading: `Brings ${amount} to ${someOf(stages, NAMED_STAGES)}, since ${shortRevision(from)}`,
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
