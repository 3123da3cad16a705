import { count } from '../../lib/plan/count';
import { Journal } from '../../lib/state/journal';
import { Course, factsOf } from '../../lib/state/pipeline/facts';
import { upToDate } from '../../lib/state/pipeline/stages';
import { PipelineView } from '../../lib/state/pipeline/view';
import { parseEvent, PipelineEvent } from '../shared/event';
import { Host, poll } from '../shared/host';
import { pipelineNamed, recordsOf } from '../shared/pipeline';
import { keepDiffs } from './keep-diffs';

/**
 * Adds to the journal all that CodePipeline shows of the execution that an event is about. So the next event makes up
 * for one that was lost, and what people do in the console is on record too.
 */
export async function keepJournal(input: unknown, host: Host): Promise<void> {
  const event = parseEvent(input);
  const { pipeline: name, 'execution-id': id } = event.detail;
  const pipeline = pipelineNamed(name, event.region);
  const read = () => courseOf(pipeline, event);
  const course = await poll(host, read, (shown) => shown !== undefined && hasCaughtUp(shown, event));
  if (course?.execution.started === undefined) {
    // Failing makes Lambda try the event again.
    throw new Error(`CodePipeline does not show execution ${id} of ${name}`);
  }
  const facts = factsOf(course);
  const store = recordsOf(host, event.region, name);
  await new Journal(store).addWaveFacts(course.execution.started, facts);
  await keepDiffs(facts, store);
  host.log(`The journal has ${count(facts.length, 'fact')} of execution ${id}.`);
}

async function courseOf(pipeline: PipelineView, { detail }: PipelineEvent): Promise<Course | undefined> {
  const { 'execution-id': id, state, stage } = detail;
  const [declaration, stages] = await Promise.all([pipeline.declared(), pipeline.stages()]);
  const listed = (await pipeline.executionsBackTo([id])).find((execution) => execution.id === id);
  const attempts = await pipeline.attempts(id);
  // An update may have cut the execution off since, and then hides that someone had stopped it.
  const isAskedToStop = stage === undefined && state === 'STOPPING';
  const execution = listed && isAskedToStop ? { ...listed, stopReason: listed.stopReason ?? '' } : listed;
  return execution && { execution, attempts, stages, declared: declaration?.stages ?? [] };
}

/** CodePipeline lists the end of an action some time after it has announced it. */
function hasCaughtUp({ execution, attempts, stages }: Course, { detail, time }: PipelineEvent): boolean {
  const { stage, action, state } = detail;
  const isAnnounced = ({ stageName, actionName, startTime }: Course['attempts'][number]) =>
    (stage ?? stageName) === stageName &&
    (action ?? actionName) === actionName &&
    Number(startTime) <= Date.parse(time);
  const shown = attempts.filter(isAnnounced).map((attempt) => upToDate(attempt, stages));
  const isCutShort = ['STOPPING', 'STOPPED', 'CANCELED'].includes(state);
  // A retry may have made it run again.
  const hasRunSince = attempts.some(({ startTime }) => Number(startTime) > Date.parse(time));
  return isCutShort
    ? execution.status !== 'InProgress' || hasRunSince
    : shown.every(({ status }) => status !== 'InProgress');
}
