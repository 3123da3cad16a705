import { messageOf, WavesError } from '../../plan/errors';
import { BuildVariable, waveOf } from '../../plan/names';
import { isByPipeline, lastAttemptOf, StageRecord } from '../../plan/records';
import { tearDown } from '../../release/ephemeral';
import { isUnderWay } from '../../state/pipeline/executions';
import { PipelineView } from '../../state/pipeline/view';
import { realClock, timeOn } from '../../system/clock';
import { Log } from '../../system/log';
import { Aws } from '../../system/sessions';
import { buildVariable, pipelineRecords } from '../running-action';

const PAUSE_MS = 10_000;
/** What CodePipeline shows may lag behind its event. */
const LOOKS_AT_A_LIVE_WAVE = 6;

/**
 * Deletes what a release that has ended left in a wave's ephemeral stages. An event starts it, with no bundle. Any
 * execution's end does, so it goes by the records and the pipeline's state, and not by the event.
 */
export async function sweepAction(log: Log): Promise<void> {
  const named = buildVariable(BuildVariable.sweep).split(',');
  const waveId = waveOf(named[0]);
  const own = new Aws();
  const store = pipelineRecords(own);
  const pipeline = new PipelineView(own.own(buildVariable('AWS_REGION')), buildVariable(BuildVariable.pipeline));
  await waitForEnd(pipeline, waveId);

  const { records } = await store.readStages(waveId);
  const listed = records.flatMap(({ ephemeral }) => ephemeral?.stacks ?? []);
  const externalIds = listed.flatMap(({ deployRoleArn: arn, externalId: id }) =>
    arn && id ? [[arn, id] as const] : [],
  );
  const aws = new Aws({ externalIds: new Map(externalIds) });
  const world = { aws, log, clock: realClock, owner: { store, pipeline, rights: 'journal' } } as const;
  const isOver = async (executionId: string, record: StageRecord) => {
    const { inside } = (await pipeline.stages()).find(({ name }) => name === waveId) ?? {};
    // A command deletes its own.
    const isOfCommand = record.lastCommand === lastAttemptOf(record) && !isByPipeline(record.lastCommand ?? {});
    return !isOfCommand && !(inside?.executionId === executionId && isUnderWay(inside.status));
  };
  const leftOver = records.filter(({ ephemeral }) => ephemeral?.stacks.length).map(({ stage }) => stage);
  const failures: string[] = [];
  for (const stageId of new Set([...named, ...leftOver].toReversed())) {
    const stacks = records.find(({ stage }) => stage === stageId)?.ephemeral?.stacks ?? [];
    const wayOn = `Mend the cause, and run in a checkout: cdk-waves destroy --stage ${stageId}`;
    const asking = { executionId: '', by: 'the pipeline', action: stageId, asked: timeOn(realClock) };
    await tearDown({ stageId, stacks, isOver, wayOn }, asking, world).catch((error) => failures.push(messageOf(error)));
  }
  if (failures.length > 0) {
    throw new WavesError('deployment', failures.join('\n'));
  }
}

/** A wave may show as failed while another of its stages has yet to deploy. */
async function waitForEnd(pipeline: PipelineView, waveId: string): Promise<void> {
  for (let looks = 1; ; looks++) {
    const { inside, actions = [] } = (await pipeline.stages()).find(({ name }) => name === waveId) ?? {};
    const isFailing = inside?.status === 'Failed' && actions.some(({ status }) => status === 'InProgress');
    if (!isFailing && (!isUnderWay(inside?.status) || looks > LOOKS_AT_A_LIVE_WAVE)) {
      return;
    }
    await realClock.sleep(PAUSE_MS);
  }
}
