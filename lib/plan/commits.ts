import { RECORD_FORMAT } from './records';

export interface Commit {
  readonly revision: string;
  /** The first line of its message. */
  readonly message: string;
  readonly author?: string;
  /** Its page at the provider. */
  readonly url?: string;
}

export interface LoggedCommit extends Commit {
  /** Absent at the end of a shallow clone. */
  readonly parents?: readonly string[];
}

/** What Synth reads from a full clone: the release's commit, then its ancestors, none before its children. */
export interface CommitLog {
  readonly format: typeof RECORD_FORMAT;
  readonly commits: readonly LoggedCommit[];
}

/** What one release has, and an earlier one lacks. */
export interface CommitRange {
  readonly from: string;
  readonly to: string;
  /** A zipped source has no history, so only the last commit of each push is known. */
  readonly basis: 'clone' | 'pushes';
  /** Newest first. */
  readonly commits: readonly Commit[];
  /** Set if what is known does not reach back to `from`. */
  readonly isCut?: boolean;
  /** What `from` has and `to` lacks. */
  readonly dropped?: readonly Commit[];
  /** The provider's comparison. */
  readonly url?: string;
}

/** What a release brings to the stages that have one and the same release. */
export interface BroughtCommits extends CommitRange {
  readonly stages: readonly string[];
}

/** Says what a list is, unless it is whole. */
export function caveatOf({ basis, isCut }: Pick<CommitRange, 'basis' | 'isCut'>): string | undefined {
  const pushes =
    'These are the pushes that the pipeline knows, each by its last commit. A full clone lists every commit.';
  const cut = 'The list may lack some: it does not reach back to what is deployed.';
  return [basis === 'pushes' && pushes, isCut && cut].filter(Boolean).join(' ') || undefined;
}
