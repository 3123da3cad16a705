// A stage's entries say what was deployed. The facts of its wave say what became of each release there.
import { ActionExecutionDetail } from '@aws-sdk/client-codepipeline';
import { DeploymentEntry, WaveFact } from '../../plan/journal';
import { ActionName, BuildVariable, waveOf } from '../../plan/names';
import { isByPipeline, StageRecord } from '../../plan/records';
import { stageDeployedBy } from '../../plan/sequence';
import { Execution, isRunning } from '../pipeline/executions';
import { wasAskedToStop } from '../pipeline/facts';
import { actionVariable, stageOfAction } from '../pipeline/layout';
import { isRollback, ReleaseInStage, sameBundle } from './model';
import { hasPassed, Outcomes } from './passed';

/** With the id that the stage had, which its key gives. */
type Entry = DeploymentEntry & { readonly stage: string };

type End = Pick<ReleaseInStage, 'outcome' | 'error' | 'passed'>;

/** What became of the newest executions in some waves. */
export interface Past extends Outcomes {
  readonly facts: readonly WaveFact[];
  readonly executions: readonly Execution[];
  /** The last attempt at each action of each execution, oldest first. */
  readonly actions: readonly ActionExecutionDetail[];
}

export interface Evidence {
  /** The stage's id, and those that it had before. */
  readonly ids: readonly string[];
  readonly entries: readonly Entry[];
  readonly past: Past;
  /** The record of what stands there. */
  readonly standing?: StageRecord;
}

/** Newest first. */
export function releasesIn(evidence: Evidence): ReleaseInStage[] {
  const { past, standing } = evidence;
  const deployment = standing?.deployment;
  const entries = [...evidence.entries, ...entriesOfOldRunners(evidence)].sort(byTime);
  const releases = [
    ...entries.flatMap((entry) => fromEntry(entry, entries, past) ?? []),
    ...keptOut(entries, evidence),
  ].sort(byTime);
  const current = releases.find(({ executionId, began }) => began && executionId === deployment?.executionId);
  return releases.map((release, index) => ({
    ...release,
    outcome: wasTakenOut(index, releases) ? 'rolled-back' : release.outcome,
    current: release === current || undefined,
  }));
}

function byTime(a: { readonly time: string }, b: { readonly time: string }): number {
  return Date.parse(b.time) - Date.parse(a.time);
}

function factsIn(waveId: string, executionId: string, { facts }: Past): WaveFact[] {
  return facts.filter((fact) => fact.wave === waveId && fact.executionId === executionId);
}

/** Its deployment, its own steps, and the wave's gate, steps and bake. */
function concerns(stageId: string, { action = '' }: WaveFact): boolean {
  return (stageOfAction(action) ?? stageId) === stageId;
}

function fromEntry(entry: Entry, entries: readonly Entry[], past: Past): ReleaseInStage | undefined {
  const { time, revision, version, executionId, origin, stage, by, reason, checksum, parameters } = entry;
  const execution = past.executions.find(({ id }) => id === executionId);
  const answer = factsIn(waveOf(stage), executionId, past).findLast(
    ({ kind, action }) => kind === 'approved' && action === ActionName.approve,
  );
  const { by: approver, comment } = entry.approval ?? { by: answer?.by, comment: answer?.reason };
  const release = {
    ...{ time, revision, version, inputs: entry.inputs ?? execution?.inputs },
    ...{ message: entry.message ?? execution?.message, executionId, origin, stage, by, reason },
    ...{ checksum, content: entry.content, fingerprint: entry.fingerprint, parameters, approver, comment },
  };
  if (entry.outcome === 'unchanged') {
    // It may have failed in an earlier wave.
    return hasPassed(executionId, waveOf(stage), past) ? { ...release, began: false, outcome: 'unchanged' } : undefined;
  }
  if (entry.outcome === 'failed') {
    return { ...release, began: !entry.untouched, outcome: 'failed', error: entry.error };
  }
  const isLastTry = entries.find((other) => other.executionId === executionId) === entry;
  const alone: End = { outcome: entry.outcome === 'succeeded' ? 'succeeded' : 'unfinished' };
  return { ...release, began: true, ...(isLastTry && isByPipeline(entry) ? endOf(entry, past) : alone) };
}

/** For a deployment that succeeded, or whose build did not live to say. */
function endOf({ stage, executionId, time, outcome }: Entry, past: Past): End {
  const facts = factsIn(waveOf(stage), executionId, past);
  const execution = past.executions.find(({ id }) => id === executionId);
  const isDeployed = outcome === 'succeeded';
  if (hasPassed(executionId, waveOf(stage), past)) {
    return isDeployed ? { outcome: 'succeeded', passed: true } : { outcome: 'unfinished' };
  }
  // What went wrong before this deployment began, a retry has dealt with.
  const since = facts.filter((fact) => fact.time >= time && fact.kind !== 'approved' && concerns(stage, fact));
  const failure = since.findLast(({ kind }) => kind !== 'stopped');
  const latest = past.actions.find(
    ({ pipelineExecutionId, actionName }) => pipelineExecutionId === executionId && actionName === failure?.action,
  );
  if (failure !== undefined && (latest?.status ?? 'Failed') === 'Failed') {
    const error = stageDeployedBy(failure.action ?? '') === stage ? failure.reason : `${failure.action} failed`;
    return { outcome: 'failed', error, passed: false };
  }
  if (execution !== undefined && isRunning(execution)) {
    return { outcome: isDeployed ? 'succeeded' : 'running', passed: false };
  }
  const isStopped = !isDeployed || since.some(({ kind }) => kind === 'stopped');
  return { outcome: isStopped ? 'stopped' : 'succeeded', passed: false };
}

/** The releases that were rejected at the wave's gate, or that failed or were stopped before this stage deployed. */
function keptOut(entries: readonly Entry[], { ids, past }: Evidence): ReleaseInStage[] {
  const ended = past.facts.filter((fact) => {
    // A stage that has moved shares in what its former wave saw until then, and in nothing after.
    const next = entries.findLast((entry) => entry.time > fact.time)?.stage ?? ids[0];
    const former = entries.find((entry) => entry.time <= fact.time)?.stage;
    const stage = [next, former].find((id) => id !== undefined && waveOf(id) === fact.wave);
    if (stage === undefined || !concerns(stage, fact)) {
      return false;
    }
    const own = entries.filter(({ executionId }) => executionId === fact.executionId);
    const hasGotThrough = hasPassed(fact.executionId, fact.wave, past);
    const wasInVain = own.length === 0 && !hasGotThrough && (fact.kind === 'failed' || wasAskedToStop(fact));
    return wasInVain || (fact.kind === 'rejected' && own.every(({ time }) => time > fact.time));
  });
  const isLastWord = (fact: WaveFact) => ended.findLast(({ executionId }) => executionId === fact.executionId) === fact;
  return ended.filter((fact) => fact.kind === 'rejected' || isLastWord(fact)).map(fromFact);
}

function fromFact(fact: WaveFact): ReleaseInStage {
  const { time, revision, inputs, message, executionId, origin, kind, action = '', by, reason } = fact;
  const release = { time, revision, inputs, message, executionId, origin, began: false };
  if (kind === 'rejected') {
    return { ...release, outcome: 'rejected', approver: by, comment: reason };
  }
  const error = stageDeployedBy(action) === undefined ? `${action} failed` : reason;
  return kind === 'stopped' ? { ...release, outcome: 'stopped', reason } : { ...release, outcome: 'failed', error };
}

/** 0.1.0 wrote no entries. Its deployments are in CodePipeline's list for a year, and the last is in the record. */
function entriesOfOldRunners({ ids, entries, past, standing }: Evidence): Entry[] {
  const { deployment, stage = ids[0] } = standing ?? {};
  const isEntered = (id: string | undefined) => entries.some(({ executionId }) => executionId === id);

  const fromAction = (action: ActionExecutionDetail): Entry[] => {
    const { pipelineExecutionId: executionId = '', actionName = '', status, startTime } = action;
    const time = startTime?.toISOString() ?? '';
    const recorded = executionId === deployment?.executionId ? deployment : undefined;
    // A runner that writes entries writes one before it changes anything.
    const wouldHaveEntry =
      entries.some((entry) => isByPipeline(entry) && entry.time < time) ||
      (status !== 'Succeeded' && keepsJournal(executionId, past));
    const wouldHaveRecord = status === 'Succeeded' && (deployment === undefined || deployment.time < time);
    const execution = past.executions.find(({ id }) => id === executionId);
    const revision = recorded?.revision ?? execution?.revision;
    if (revision === undefined || (recorded === undefined && (wouldHaveEntry || wouldHaveRecord))) {
      return [];
    }
    const origin = execution?.rollback ? 'pipeline-rollback' : 'release';
    const outcome = status === 'Succeeded' ? 'succeeded' : 'started';
    return [{ format: 1, stage: actionName, time, revision, version: recorded?.version, executionId, origin, outcome }];
  };
  const listed = past.actions
    .filter(({ actionName = '', pipelineExecutionId }) => ids.includes(actionName) && !isEntered(pipelineExecutionId))
    .flatMap(fromAction);

  const isKnown = (id: string) => isEntered(id) || listed.some(({ executionId }) => executionId === id);
  if (deployment === undefined || isKnown(deployment.executionId)) {
    return listed;
  }
  const { stacks: _stacks, origin = 'release', ...release } = deployment;
  return [...listed, { format: 1, ...release, stage, origin, outcome: 'succeeded' }];
}

function keepsJournal(executionId: string, { actions }: Past): boolean {
  const synth = actions.find(
    (each) => each.pipelineExecutionId === executionId && each.actionName === ActionName.synth,
  );
  return actionVariable(synth?.input?.configuration, BuildVariable.journal) !== undefined;
}

/**
 * Whether a rollback has gone back past a release.
 *
 * @param releases newest first
 */
function wasTakenOut(index: number, releases: readonly ReleaseInStage[]): boolean {
  const release = releases[index];
  if (!release.began || (isRollback(release) && release.outcome !== 'succeeded')) {
    return false;
  }
  return releases.slice(0, index).some((rollback, position) => {
    const since = releases.slice(position + 1, index + 1).filter(({ began }) => began);
    const hasEnded = (other: ReleaseInStage) => !isRollback(other) || other.outcome === 'succeeded';
    const goesPast = !since.filter(hasEnded).some((other) => sameBundle(other, rollback));
    return isRollback(rollback) && rollback.outcome === 'succeeded' && goesPast;
  });
}
