import { Commit, CommitLog, CommitRange, LoggedCommit } from '../../plan/commits';
import { CommitLinks } from './links';

/** The first time that the pipeline fetched a revision. */
export interface Push extends Commit {
  readonly executionId: string;
  /** Set if only `cdk-waves start --revision` has brought it, so that it may be on any branch. */
  readonly isChosen?: boolean;
}

export interface KnownCommits {
  readonly logs: readonly CommitLog[];
  /** Newest first. */
  readonly pushes: readonly Push[];
  /** Whether all pushes are to one branch, so that each has the earlier ones. */
  readonly isOneBranch: boolean;
  readonly links?: CommitLinks;
}

/** Which release has which commit: by the logs of full clones, or else by the order of the pushes. */
export class Ancestry {
  private readonly graph: ReadonlyMap<string, LoggedCommit>;

  constructor(private readonly known: KnownCommits) {
    this.graph = new Map(known.logs.flatMap(({ commits }) => commits.map((commit) => [commit.revision, commit])));
  }

  public get commits(): Commit[] {
    return [...this.graph.values(), ...this.known.pushes];
  }

  public isLogged(revision: string): boolean {
    return this.graph.has(revision);
  }

  /** Whether a list of commits can start from it. */
  public isPlaced(revision: string): boolean {
    return this.isLogged(revision) || this.placeOf(revision) >= 0;
  }

  public pushOf(revision: string): Push | undefined {
    return this.known.pushes.find((push) => push.revision === revision);
  }

  /** Nothing where that cannot be known. */
  public contains(release: string, commit: string): boolean | undefined {
    if (release === commit) {
      return true;
    }
    if (this.isLogged(release)) {
      const { ids, isCut } = this.ancestorsOf(release);
      // A log that has a commit also has all that lies between it and the log's release.
      const hasBoth = ({ commits }: CommitLog) =>
        [release, commit].every((id) => commits.some(({ revision }) => revision === id));
      return ids.has(commit) || (!isCut || this.known.logs.some(hasBoth) ? false : undefined);
    }
    const [own, other] = [this.placeOf(release), this.placeOf(commit)];
    return this.known.isOneBranch && own >= 0 && other >= 0 ? own < other : undefined;
  }

  public between(from: string, to: string): CommitRange {
    const { links } = this.known;
    const linked = ({ revision, message, author }: Commit) => ({ revision, message, author, url: links?.of(revision) });
    const ends = { from, to, url: from === to ? undefined : links?.between(from, to) };
    if (this.isLogged(from) && this.isLogged(to)) {
      const [had, has] = [this.ancestorsOf(from), this.ancestorsOf(to)];
      const only = (some: Set<string>, others: Set<string>) =>
        [...this.graph.values()].filter(({ revision }) => some.has(revision) && !others.has(revision));
      const [commits, dropped] = [only(has.ids, had.ids), only(had.ids, has.ids)];
      const isCut = commits.some((commit) => this.isEndOfLog(commit)) || undefined;
      const lost = dropped.length > 0 ? dropped.map(linked) : undefined;
      return { ...ends, basis: 'clone', commits: commits.map(linked), isCut, dropped: lost };
    }
    const [start, end] = [this.placeOf(to), this.placeOf(from)];
    const isPlaced = start >= 0 && end >= 0;
    const own = this.graph.get(to) ?? this.pushOf(to) ?? { revision: to, message: '' };
    const pushes = (newest: number, before: number) =>
      this.known.pushes
        .slice(newest, before)
        .filter(({ isChosen }) => !isChosen)
        .map(linked);
    const commits = isPlaced || from === to ? pushes(start, end) : [linked(own)];
    const dropped = isPlaced && end < start ? pushes(end, start) : undefined;
    return { ...ends, basis: 'pushes', commits, dropped, isCut: (!isPlaced && from !== to) || undefined };
  }

  /** Its index among the pushes, or -1 if it did not come as one. */
  private placeOf(revision: string): number {
    return this.known.pushes.findIndex((push) => push.revision === revision && !push.isChosen);
  }

  /** With the commit itself. */
  private ancestorsOf(revision: string): { ids: Set<string>; isCut: boolean } {
    const ids = new Set([revision]);
    let isCut = false;
    for (const id of ids) {
      const parents = this.graph.get(id)?.parents;
      isCut ||= parents === undefined;
      parents?.forEach((parent) => ids.add(parent));
    }
    return { ids, isCut };
  }

  private isEndOfLog({ parents }: LoggedCommit): boolean {
    return parents?.some((parent) => !this.isLogged(parent)) ?? true;
  }
}
