// Turns what CodePipeline shows of an execution into the journal's facts. A function stores them as they happen. The
// commands work them out for an execution that the journal lacks, such as one from before this version.
import { ActionExecutionDetail, StageDeclaration } from '@aws-sdk/client-codepipeline';
import { WaveFact } from '../../plan/journal';
import { PipelineStage, waveOf } from '../../plan/names';
import { RECORD_FORMAT } from '../../plan/records';
import { Execution, timeOf } from './executions';
import { isOwnStage } from './layout';
import { isApproval, positionOf, reasonOf, StageView, upToDate } from './stages';
import { lastAttempts } from './view';

const STOPPED = ['Stopping', 'Stopped', 'Cancelled'];
const CUT_OFF = 'an update of the pipeline ended it';

/** All that CodePipeline shows of one execution. */
export interface Course {
  readonly execution: Execution;
  /** The newest first. */
  readonly attempts: readonly ActionExecutionDetail[];
  readonly declared: readonly StageDeclaration[];
  readonly stages: readonly StageView[];
}

type Event = Pick<WaveFact, 'kind' | 'wave' | 'occasion' | 'action' | 'by' | 'reason'> & { readonly time?: string };

/** The oldest first. */
export function factsOf(shown: Course): WaveFact[] {
  const course = { ...shown, attempts: shown.attempts.map((attempt) => upToDate(attempt, shown.stages)) };
  const { id: executionId, revision, inputs, message, rollback, started = '' } = course.execution;
  const origin = rollback ? 'pipeline-rollback' : 'release';
  const answers = course.attempts.toReversed().flatMap(answerOrFailure);
  const events = [...start(course), ...answers, ...passes(course), ...stop(course)];
  const facts = events.map(({ time = started, ...event }): WaveFact => {
    return { format: RECORD_FORMAT, ...event, executionId, origin, revision, inputs, message, time };
  });
  return facts.sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
}

/** Whoever may start a release needs no command for it, and no right to the journal. */
function start({ execution: { startedBy: by } }: Course): Event[] {
  return by === undefined ? [] : [{ kind: 'started', wave: PipelineStage.source, occasion: 'asked', by }];
}

function answerOrFailure(attempt: ActionExecutionDetail): Event[] {
  const { stageName = '', actionName: action, status, updatedBy: by, startTime, lastUpdateTime } = attempt;
  const time = (lastUpdateTime ?? startTime)?.toISOString();
  const event = { wave: waveOf(stageName), action, occasion: `${action}-${timeOf(startTime)}`, time };
  const comment = attempt.output?.executionResult?.externalExecutionSummary;
  if (isApproval(attempt) && by !== undefined && (status === 'Succeeded' || status === 'Failed')) {
    return [{ ...event, kind: status === 'Succeeded' ? 'approved' : 'rejected', by, reason: comment }];
  }
  return status === 'Failed' ? [{ ...event, kind: 'failed', reason: reasonOf(attempt) }] : [];
}

/** The waves that it ran to their end, and those that it has come past without running them. */
function passes({ execution, attempts, declared, stages }: Course): Event[] {
  const actions = lastAttempts(attempts);
  const names = declared.map(({ name = '' }) => name);
  const furthest = Math.max(
    execution.status === 'Succeeded' ? names.length : positionOf(execution.id, stages),
    ...actions.map(({ stageName = '' }) => names.indexOf(stageName)),
  );
  const isWave = (name: string) => name === waveOf(name) && !isOwnStage(name);
  const run = [...new Set(actions.map(({ stageName = '' }) => stageName))].filter(isWave);
  const skipped = execution.rollback ? [] : names.slice(0, furthest).filter((name) => !run.includes(name));

  const ended = run.flatMap((wave): Event[] => {
    const own = actions.filter(({ stageName }) => stageName === wave);
    const expected = declared.find(({ name }) => name === wave)?.actions;
    const hasLeft =
      ['Succeeded', 'Superseded'].includes(execution.status) ||
      attempts[0].stageName !== wave ||
      expected?.every(({ name }) => own.some(({ actionName }) => actionName === name));
    const end = Math.max(...own.map(({ lastUpdateTime }) => timeOf(lastUpdateTime)));
    const isGood = own.every(({ status }) => status === 'Succeeded') && hasLeft;
    return isGood ? [{ kind: 'passed', wave, occasion: 'run', time: new Date(end).toISOString() }] : [];
  });
  return [...ended, ...skipped.filter(isWave).map((wave): Event => ({ kind: 'passed', wave, occasion: 'skip' }))];
}

/** It belongs to the wave that the execution was in, or waited for. */
function stop({ execution, attempts, stages }: Course): Event[] {
  const { id, status, stopReason, updated } = execution;
  if (!STOPPED.includes(status)) {
    return [];
  }
  const place = stages[positionOf(id, stages)]?.name ?? attempts.at(0)?.stageName ?? PipelineStage.source;
  const isCutOff = status === 'Cancelled' && stopReason === undefined;
  // A retry adds attempts, so a second stop is another fact.
  const occasion = `${isCutOff ? 'update' : 'asked'}-${attempts.length}`;
  const time = new Date(Math.max(Date.parse(updated ?? '') || 0, timeOf(attempts.at(0)?.startTime))).toISOString();
  return [{ kind: 'stopped', wave: waveOf(place), occasion, time, reason: isCutOff ? CUT_OFF : stopReason }];
}

/** Whether a person asked for the stop. */
export function wasAskedToStop({ kind, occasion }: WaveFact): boolean {
  return kind === 'stopped' && occasion.startsWith('asked');
}
