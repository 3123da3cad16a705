import type {
  ActionDeclaration,
  ArtifactRevision,
  ExecutionTrigger,
  PipelineExecution,
  PipelineExecutionSummary,
  SourceRevisionType,
} from '@aws-sdk/client-codepipeline';
import { WavesError } from '../../plan/errors';
import { FORCE_VARIABLE, PipelineStage } from '../../plan/names';
import { Release } from '../../plan/records';
import { isValueName, valuesIn, valueWords } from '../../plan/values';

const WRAPPED_MESSAGE =
  /^\{\s*"ProviderType".*?"CommitMessage"\s*:\s*"((?:[^"\\\p{Cc}]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*)/su;

const PUSHES = ['Webhook', 'WebhookV2', 'PollForSourceChanges', 'CloudWatchEvent', 'CreatePipeline'];

/** By provider. All others take a commit id. */
const REVISION_TYPES: Readonly<Record<string, SourceRevisionType | undefined>> = {
  S3: 'S3_OBJECT_VERSION_ID',
  ECR: 'IMAGE_DIGEST',
};

/** The kind of revision that an execution of this source action can be started with. */
export function revisionTypeOf(source: ActionDeclaration | undefined): SourceRevisionType {
  return REVISION_TYPES[source?.actionTypeId?.provider ?? ''] ?? 'COMMIT_ID';
}

export function isUnderWay(status: string | undefined): boolean {
  return status === 'InProgress' || status === 'Stopping';
}

/** A connection wraps the message in JSON, which CodePipeline may cut off anywhere; other sources give it bare. */
export function commitMessage(revisionSummary: string): string {
  const wrapped = WRAPPED_MESSAGE.exec(revisionSummary);
  return wrapped ? (JSON.parse(`"${wrapped[1]}"`) as string) : revisionSummary;
}

export function commitSubject(revisionSummary: string): string {
  return commitMessage(revisionSummary).trim().split(/\r?\n/)[0];
}

/** What an execution has fetched from the pipeline's own source. */
export function sourceRevisionOf({ artifactRevisions = [] }: PipelineExecution): ArtifactRevision | undefined {
  return artifactRevisions.find(({ name }) => name === PipelineStage.source);
}

/** The first line of the message of the commit that an execution releases. */
export function commitSubjectOf(execution: PipelineExecution): string | undefined {
  const summary = sourceRevisionOf(execution)?.revisionSummary;
  return summary && commitSubject(summary);
}

/** What tells apart two releases of one commit: the other sources' revisions, the variables and Synth's values. */
export function inputsOf(
  { artifactRevisions = [], variables = [] }: PipelineExecution,
  packed?: Release,
): Release['inputs'] {
  const sources = artifactRevisions.filter(({ name }) => name !== PipelineStage.source);
  const chosen = variables.filter(({ name }) => name !== FORCE_VARIABLE);
  const inputs = inputsFrom([
    ...sources.map(({ name, revisionId }) => [name, revisionId]),
    ...chosen.map(({ name, resolvedValue }) => [name, resolvedValue]),
  ]);
  return packed?.inputs ? { ...inputs, ...packed.inputs } : inputs;
}

/** Whether an execution is to skip nothing. */
export function isForced(execution: PipelineExecution | undefined): boolean {
  return (execution?.variables ?? []).some(
    ({ name, resolvedValue }) => name === FORCE_VARIABLE && resolvedValue !== 'false',
  );
}

function inputsFrom(pairs: readonly (string | undefined)[][]): Release['inputs'] {
  const known = pairs.flatMap(([name, value]) => (name && value ? [[name, value] as const] : []));
  return known.length === 0 ? undefined : Object.fromEntries(known);
}

export interface Execution {
  readonly id: string;
  /** CodePipeline's own word, such as `InProgress` or `Superseded`. It is `Cancelled` once an update has cut it off. */
  readonly status: string;
  readonly rollback: boolean;
  /** Whether a source, a rule or the pipeline's creation started it, so that nobody chose its revision. */
  readonly isPushed?: boolean;
  /** The identity that started it, in the console or through the API. */
  readonly startedBy?: string;
  readonly revision?: string;
  /** The revisions of its other sources, by name. */
  readonly inputs?: Release['inputs'];
  /** The first line of the commit message. */
  readonly message?: string;
  readonly started?: string;
  readonly updated?: string;
  /** Set once someone has asked it to stop, to the reason. */
  readonly stopReason?: string;
}

/** `mainSource` is the action whose revision counts as the release, where there are several sources. */
export function toExecution(summary: PipelineExecutionSummary, mainSource: string | undefined): Execution {
  const { sourceRevisions = [] } = summary;
  const source = sourceRevisions.find(({ actionName }) => actionName === mainSource);
  const others = sourceRevisions.filter((other) => other !== source);
  const wasStopped = summary.stopTrigger !== undefined || ['Stopping', 'Stopped'].includes(summary.status ?? '');
  return {
    id: summary.pipelineExecutionId ?? '',
    status: summary.status ?? 'InProgress',
    rollback: summary.executionType === 'ROLLBACK',
    isPushed: PUSHES.includes(summary.trigger?.triggerType ?? ''),
    startedBy: starterOf(summary.trigger),
    revision: source?.revisionId,
    inputs: inputsFrom(others.map(({ actionName, revisionId }) => [actionName, revisionId])),
    message: source?.revisionSummary && commitSubject(source.revisionSummary),
    started: summary.startTime?.toISOString(),
    updated: summary.lastUpdateTime?.toISOString(),
    stopReason: wasStopped ? (summary.stopTrigger?.reason ?? '') : undefined,
  };
}

/** Nothing for a push, or for a build's restart after an update. */
export function starterOf({ triggerType, triggerDetail = '' }: ExecutionTrigger = {}): string | undefined {
  const isAsked = triggerType === 'StartPipelineExecution' && triggerDetail.startsWith('arn:');
  return isAsked && !triggerDetail.includes('/AWSCodeBuild-') ? triggerDetail : undefined;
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

export function releaseName({ revision, version, inputs = {} }: Release): string {
  const commit = version === undefined ? shortRevision(revision) : `${version} (${shortRevision(revision)})`;
  const given = Object.entries(inputs).filter(([name]) => !isValueName(name));
  const others = [
    ...given.map(([name, value]) => `${name} ${shortRevision(value)}`),
    ...valueWords(valuesIn({ inputs })),
  ];
  return others.length === 0 ? commit : `${commit} with ${others.join(', ')}`;
}

export function timeOf(date: Date | undefined): number {
  return date?.getTime() ?? 0;
}
