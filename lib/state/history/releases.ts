// The bucket's entries say what was deployed. CodePipeline's list of actions adds what they cannot: a rejection, a step
// that failed afterwards, a build that was killed, and every release of 0.1.0, which wrote no entries.
import { ActionExecutionDetail } from '@aws-sdk/client-codepipeline';
import { HistoryEntry } from '../../plan/history';
import { ActionName, waveOf } from '../../plan/names';
import { Deployment, isByPipeline } from '../../plan/records';
import { Execution, isRunning } from '../../cli/pipeline/executions';
import { stageOfAction } from '../pipeline/layout';
import { reasonOf } from '../../cli/status/activities';
import { isRollback, Outcome, Visit } from './model';

export interface Evidence {
  /** The stage's id, and those that it had before. */
  readonly ids: readonly string[];
  readonly entries: readonly HistoryEntry[];
  /** The last attempt at each action of each execution, oldest first. */
  readonly actions: readonly ActionExecutionDetail[];
  readonly executions: readonly Execution[];
  /** What its record says stands there. */
  readonly deployment?: Deployment;
}

/** What one execution did in the stage's wave. */
interface Passage {
  readonly execution?: Execution;
  readonly deploy?: ActionExecutionDetail;
  readonly approve?: ActionExecutionDetail;
  /** The gate, the steps and the bake that the stage depends on. */
  readonly around: readonly ActionExecutionDetail[];
}

/** Newest first. */
export function visitsOf(evidence: Evidence): Visit[] {
  const { entries, actions, deployment } = evidence;
  const newestFirst = [...entries].sort(byTime);
  const entered = newestFirst.map((entry) => {
    const isLastTry = newestFirst.find(({ executionId }) => executionId === entry.executionId) === entry;
    return fromEntry(entry, passageOf(entry.executionId, evidence), isLastTry);
  });
  const listed = [...new Set(actions.map(({ pipelineExecutionId = '' }) => pipelineExecutionId))]
    .filter((id) => !entries.some(({ executionId }) => executionId === id))
    .flatMap((id) => fromActions(id, passageOf(id, evidence), evidence) ?? []);
  const visits = [...entered, ...listed];
  if (deployment !== undefined && !visits.some(({ executionId }) => executionId === deployment.executionId)) {
    visits.push(fromRecord(deployment));
  }
  visits.sort(byTime);
  const current = visits.find(({ executionId, began }) => began && executionId === deployment?.executionId);
  return visits.map((visit, index) => ({
    ...visit,
    version: visit.version ?? (visit === current ? deployment?.version : undefined),
    outcome: wasUndone(visit, visits.slice(0, index)) ? 'rolled-back' : visit.outcome,
    current: visit === current || undefined,
  }));
}

function byTime(a: { readonly time: string }, b: { readonly time: string }): number {
  return Date.parse(b.time) - Date.parse(a.time);
}

function passageOf(executionId: string, { ids, actions, executions }: Evidence): Passage {
  const waveIds = ids.map(waveOf);
  const inWave = actions.filter(
    ({ pipelineExecutionId, stageName = '' }) =>
      pipelineExecutionId === executionId && waveIds.includes(waveOf(stageName)),
  );
  const own = inWave.filter(({ actionName = '' }) => ids.includes(stageOfAction(actionName) ?? ids[0]));
  const deploy = own.find(({ actionName = '' }) => ids.includes(actionName));
  return {
    execution: executions.find(({ id }) => id === executionId),
    deploy,
    approve: own.find(({ actionName, updatedBy }) => actionName === ActionName.approve && updatedBy !== undefined),
    around: own.filter((action) => action !== deploy),
  };
}

function fromEntry(entry: HistoryEntry, passage: Passage, isLastTry: boolean): Visit {
  const { time, revision, version, executionId, origin, by, checksum, parameters, approval } = entry;
  const answer = approval ? { approver: approval.by, comment: approval.comment } : answerOf(passage);
  const message = entry.message ?? passage.execution?.message;
  const visit = { time, revision, version, message, executionId, origin, by, checksum, parameters, ...answer };
  switch (entry.outcome) {
    case 'unchanged':
      return { ...visit, began: false, outcome: 'unchanged' };
    case 'failed':
      return { ...visit, began: !entry.untouched, outcome: 'failed', error: entry.error };
    case 'succeeded':
      return { ...visit, began: true, ...(isLastTry ? afterwards(passage) : { outcome: 'succeeded' }) };
    default: {
      const isKnown = isLastTry && passage.deploy !== undefined && passage.deploy.status !== 'Succeeded';
      return { ...visit, began: true, ...(isKnown ? endOf(passage) : { outcome: 'unfinished' }) };
    }
  }
}

function fromActions(executionId: string, passage: Passage, { entries, deployment }: Evidence): Visit | undefined {
  const { execution, deploy, around } = passage;
  const action = deploy ?? around.find(({ status }) => status === 'Failed');
  const time = action?.startTime?.toISOString();
  if (action === undefined || time === undefined) {
    return undefined;
  }
  const isRecorded = executionId === deployment?.executionId;
  // A runner that writes entries writes one before it changes anything.
  const hadNoEntry = entries.some((entry) => isByPipeline(entry) && entry.time < time) && !isRecorded;
  const leftNoRecord = !isRecorded && (deployment === undefined || deployment.time < time);
  if (deploy?.status === 'Succeeded' && (hadNoEntry || leftNoRecord)) {
    // The release passed the stage over.
    return undefined;
  }
  const visit = {
    time,
    revision: isRecorded ? deployment.revision : execution?.revision,
    message: execution?.message,
    executionId,
    origin: execution?.rollback ? 'pipeline-rollback' : 'release',
    began: deploy !== undefined && !hadNoEntry,
    ...answerOf(passage),
  } as const;
  if (deploy !== undefined) {
    return { ...visit, ...endOf(passage) };
  }
  return action === passage.approve ? { ...visit, outcome: 'rejected' } : { ...visit, ...failureOf(action) };
}

/** CodePipeline forgets an execution after a year. */
function fromRecord({ time, revision, version, executionId, origin = 'release', by, checksum }: Deployment): Visit {
  return { time, revision, version, executionId, origin, by, checksum, began: true, outcome: 'succeeded' };
}

interface End {
  readonly outcome: Outcome;
  readonly error?: string;
}

function endOf(passage: Passage): End {
  const { deploy, execution } = passage;
  switch (deploy?.status) {
    case 'Succeeded':
      return afterwards(passage);
    case 'Failed':
      return { outcome: 'failed', error: reasonOf(deploy) };
    default:
      return { outcome: deploy?.status === 'InProgress' && execution && isRunning(execution) ? 'running' : 'stopped' };
  }
}

/** A release that its own checks have failed is no good one to go back to. */
function afterwards({ around }: Passage): End {
  const failed = around.find(({ status }) => status === 'Failed');
  return failed === undefined ? { outcome: 'succeeded' } : failureOf(failed);
}

function failureOf({ actionName }: ActionExecutionDetail): End {
  return { outcome: 'failed', error: `${actionName} failed` };
}

function answerOf({ approve }: Passage): Pick<Visit, 'approver' | 'comment'> {
  return { approver: approve?.updatedBy, comment: approve?.output?.executionResult?.externalExecutionSummary };
}

/** @param later newest first */
function wasUndone(visit: Visit, later: readonly Visit[]): boolean {
  const isFailedRollback = (other: Visit) => isRollback(other) && other.outcome !== 'succeeded';
  const next = later.filter((other) => other.began && !isFailedRollback(other)).at(-1);
  if (!visit.began || isFailedRollback(visit) || next === undefined || !isRollback(next)) {
    return false;
  }
  // One commit can have several bundles, as when another source has changed.
  const isOtherBundle = next.checksum !== undefined && visit.checksum !== undefined && next.checksum !== visit.checksum;
  return next.revision !== visit.revision || isOtherBundle || visit.origin === 'manual';
}
