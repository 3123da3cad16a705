import { PipelineExecutionSummary } from '@aws-sdk/client-codepipeline';

import { WavesError } from '../../plan/errors';
import { commitSubject, isUnderWay } from '../../state/pipeline/executions';

export interface Execution {
  readonly id: string;
  /** CodePipeline's own word, such as `InProgress` or `Superseded`. It is `Cancelled` once an update has cut it off. */
  readonly status: string;
  readonly rollback: boolean;
  readonly revision?: string;
  /** The first line of the commit message. */
  readonly message?: string;
  readonly started?: string;
  readonly updated?: string;
}

/** `mainSource` is the action whose revision counts as the release, where there are several sources. */
export function toExecution(summary: PipelineExecutionSummary, mainSource: string | undefined): Execution {
  const { sourceRevisions = [] } = summary;
  const source = sourceRevisions.find(({ actionName }) => actionName === mainSource);
  return {
    id: summary.pipelineExecutionId ?? '',
    status: summary.status ?? 'InProgress',
    rollback: summary.executionType === 'ROLLBACK',
    revision: source?.revisionId,
    message: source?.revisionSummary && commitSubject(source.revisionSummary),
    started: summary.startTime?.toISOString(),
    updated: summary.lastUpdateTime?.toISOString(),
  };
}

export function isRunning({ status }: Execution): boolean {
  return isUnderWay(status);
}

/** Ends the revision of a deployment by hand from a checkout with uncommitted changes, as `git describe` does. */
export const DIRTY = '-dirty';

/** Commit ids and image digests are shortened as their tools do. An S3 version has no such convention. */
export function shortRevision(revision: string): string {
  if (revision.endsWith(DIRTY)) {
    return shortRevision(revision.slice(0, -DIRTY.length)) + DIRTY;
  }
  return /^[0-9a-f]{40,64}$/.test(revision) ? revision.slice(0, 7) : revision.replace(/^sha256:/, '').slice(0, 12);
}

/** The revision that begins with `start`, if there is one. It never guesses between two. */
export function onlyRevision(start: string, among: readonly { readonly revision?: string }[]): string | undefined {
  const revisions = [...new Set(among.flatMap(({ revision }) => revision ?? []))];
  const matching = revisions.filter((each) => each.startsWith(start) || each.startsWith(`sha256:${start}`));
  if (matching.length > 1 && !matching.includes(start)) {
    throw new WavesError('usage', `'${start}' is the start of ${matching.join(' and of ')}; give more of it`);
  }
  return matching.includes(start) ? start : matching[0];
}

export function nameOfExecution({ revision, rollback }: Execution): string {
  const kind = rollback ? 'the rollback' : 'the release';
  return revision === undefined ? kind : `${kind} ${rollback ? 'to' : 'of'} ${shortRevision(revision)}`;
}
