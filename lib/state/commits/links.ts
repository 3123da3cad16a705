import type { ActionDeclaration, SourceRevision } from '@aws-sdk/client-codepipeline';
import { consoleUrl } from '../../plan/partitions';
import { isCommitId } from '../../system/git';

export interface CommitLinks {
  of(revision: string): string | undefined;
  between(from: string, to: string): string | undefined;
}

interface Pages {
  readonly commit: (id: string) => string;
  readonly comparison?: (from: string, to: string) => string;
}

/** By the `ProviderType` of a connection. A server of the user's own has an address that the pipeline does not know. */
const PROVIDERS: Readonly<Record<string, ((repository: string) => Pages) | undefined>> = {
  GitHub: (repository) => ({
    commit: (id) => `https://github.com/${repository}/commit/${id}`,
    comparison: (from, to) => `https://github.com/${repository}/compare/${from}...${to}`,
  }),
  GitLab: (repository) => ({
    commit: (id) => `https://gitlab.com/${repository}/-/commit/${id}`,
    comparison: (from, to) => `https://gitlab.com/${repository}/-/compare/${from}...${to}`,
  }),
  Bitbucket: (repository) => ({
    commit: (id) => `https://bitbucket.org/${repository}/commits/${id}`,
    comparison: (from, to) => `https://bitbucket.org/${repository}/branches/compare/${to}%0D${from}`,
  }),
};

/** @param sample any revision that the source has fetched */
export function linksOf(source: ActionDeclaration | undefined, sample: SourceRevision, region: string): CommitLinks {
  const pages = pagesOf(source?.configuration ?? {}, sample, region);
  return {
    of: (revision) => (isCommitId(revision) ? pages?.commit(revision) : undefined),
    between: (from, to) => ([from, to].every(isCommitId) ? pages?.comparison?.(from, to) : undefined),
  };
}

function pagesOf(
  { FullRepositoryId, Owner, Repo, RepositoryName }: Readonly<Record<string, string | undefined>>,
  { revisionId = '', revisionSummary = '', revisionUrl = '' }: SourceRevision,
  region: string,
): Pages | undefined {
  if (RepositoryName !== undefined) {
    const page = (path: string) => consoleUrl(region, `codesuite/codecommit/repositories/${RepositoryName}/${path}`);
    return { commit: (id) => page(`commit/${id}`), comparison: (from, to) => page(`compare/${from}/.../${to}`) };
  }
  const provider = Owner ? 'GitHub' : /^\{\s*"ProviderType"\s*:\s*"(\w+)"/.exec(revisionSummary)?.[1];
  const known = PROVIDERS[provider ?? '']?.(encodeURI(FullRepositoryId ?? `${Owner}/${Repo}`));
  const isPattern = isCommitId(revisionId) && revisionUrl.startsWith('https://') && revisionUrl.includes(revisionId);
  return known ?? (isPattern ? { commit: (id) => revisionUrl.replaceAll(revisionId, id) } : undefined);
}
