import { ActionExecutionDetail } from '@aws-sdk/client-codepipeline';
import pLimit from 'p-limit';
import { HistoryEntry, readHistory } from '../../plan/history';
import { waveOf } from '../../plan/names';
import { stagesOf } from '../../plan/plan';
import { StageRecord } from '../../plan/records';
import { DeployedPipeline, lastAttempts } from '../../cli/pipeline/deployed-pipeline';
import { placed } from '../../cli/pipeline/home';
import { formerRecords, planIfRenamed } from '../../cli/pipeline/renames';
import { StageHistory } from './model';
import { visitsOf } from './releases';

const PARALLEL_STAGES = 8;
/** A wave that few releases reach must not make this read a year of the others' actions. */
const ATTEMPTS_PER_RELEASE = 300;

/** The last `limit` releases of each stage. */
export async function readHistories(
  pipeline: DeployedPipeline,
  stageIds: readonly string[],
  limit: number,
): Promise<{ histories: StageHistory[]; records: StageRecord[] }> {
  const [records, attempts] = await Promise.all([
    pipeline.records.readStages(),
    readAttempts(pipeline, stageIds, limit),
  ]);
  const actions = lastAttempts(attempts);
  const executions = await pipeline.executionsBackTo([
    ...new Set(actions.flatMap((each) => each.pipelineExecutionId ?? [])),
  ]);
  // A renamed stage has no record of its own until a release has passed its gate, which can take days.
  const planned = stagesOf((await planIfRenamed(pipeline, records)) ?? { waves: [] });
  const plannedStacksOf = (id: string) =>
    planned.find((stage) => stage.id === id)?.stacks.map((stack) => placed(stack, pipeline.home));
  const entries = new Map<string, Promise<HistoryEntry[]>>();
  const entriesOf = (id: string) => {
    const read = entries.get(id) ?? readHistory(pipeline.records, id, limit);
    entries.set(id, read);
    return read;
  };

  const historyOf = async (id: string): Promise<StageHistory> => {
    const own = records.find(({ stage }) => stage === id);
    const former = formerRecords(
      id,
      own?.knownStacks.length ? own.knownStacks : plannedStacksOf(id),
      records,
      pipeline,
    );
    const ids = [id, ...former.map(({ stage }) => stage)];
    const [deployments, skips] = await Promise.all([Promise.all(ids.map(entriesOf)), entriesOf(waveOf(id))]);
    const visits = visitsOf({
      ids,
      entries: [...deployments.flat(), ...skips.filter(({ stages }) => stages?.includes(id))],
      actions,
      executions,
      deployment: own?.deployment ?? former.at(0)?.deployment,
    });
    // Beyond the entries that were read, a release would lack its checksum and its parameters.
    const horizons = deployments.flatMap((read) => (read.length < limit ? [] : (read.at(-1)?.time ?? [])));
    const releases = visits.filter(({ time }) => horizons.every((horizon) => time >= horizon));
    return { id, formerIds: ids.slice(1), releases };
  };
  const inTurn = pLimit(PARALLEL_STAGES);
  return { histories: await Promise.all(stageIds.map((id) => inTurn(historyOf, id))), records };
}

/** Back to where each stage's wave has seen more than `limit` executions. */
async function readAttempts(
  pipeline: DeployedPipeline,
  stageIds: readonly string[],
  limit: number,
): Promise<ActionExecutionDetail[]> {
  const seen = new Map(stageIds.map((id) => [waveOf(id), new Set<string | undefined>()]));
  const attempts: ActionExecutionDetail[] = [];
  for await (const page of pipeline.attemptPages()) {
    attempts.push(...page);
    page.forEach(({ stageName = '', pipelineExecutionId }) => seen.get(waveOf(stageName))?.add(pipelineExecutionId));
    if ([...seen.values()].every(({ size }) => size > limit) || attempts.length >= limit * ATTEMPTS_PER_RELEASE) {
      break;
    }
  }
  return attempts;
}
