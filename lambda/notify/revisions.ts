import { ArtifactRevision } from '@aws-sdk/client-codepipeline';
import { commitMessage } from '../../lib/state/pipeline/executions';
import { firstLine, truncate } from '../shared/text';
import { fact, Labelled } from './message';

const MAX_SUBJECT = 200;

/** What an execution releases: a line for each source. */
export function revisionFacts(revisions: readonly ArtifactRevision[]): Labelled[] {
  return revisions.flatMap(({ name, revisionId = '', revisionSummary = '' }) => {
    const isCommit = /^[0-9a-f]{40}([0-9a-f]{24})?$/.test(revisionId);
    const label = `${isCommit ? 'Commit' : 'Revision'}${revisions.length > 1 ? ` (${name})` : ''}`;
    const id = isCommit ? revisionId.slice(0, 8) : revisionId;
    const subject = truncate(firstLine(commitMessage(revisionSummary)), MAX_SUBJECT);
    return fact(label, `${id} ${subject}`);
  });
}
