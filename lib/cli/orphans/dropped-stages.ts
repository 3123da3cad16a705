// The pipeline loses a stage when it updates itself, and so before any gate has seen the commit that drops it.
import { waveOf } from '../../plan/names';
import { StageRecord } from '../../plan/records';
import { Journal } from '../../state/journal';
import { Lineage } from '../../state/lineage';
import { Execution } from '../../state/pipeline/executions';
import { inTurns } from '../../state/store';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';

const RECENT_SKIPS = 20;

/** The stages that the pipeline no longer has, and whose removal has neither reached their wave nor ended green. */
export async function stagesNotYetDropped(pipeline: DeployedPipeline, lineage: Lineage): Promise<StageRecord[]> {
  const { stageIds, records } = lineage;
  const present = stageIds.flatMap((id) => [id, ...lineage.formerIdsOf(id)]);
  const gone = records.filter(({ stage, deployment }) => deployment !== undefined && !present.includes(stage));
  const answers = await inTurns(gone, async (record) => {
    const since = await lastSeen(record, pipeline);
    if (waveHasMovedOn(record, since, lineage)) {
      return false;
    }
    const isLater = ({ started = '' }: Execution) => started > since;
    const executions = await pipeline.executions((listed) => !listed.every(isLater));
    const later = executions.filter((execution) => isLater(execution) && !execution.rollback);
    return later.length > 0 && !later.some(({ status }) => status === 'Succeeded');
  });
  return gone.filter((_record, index) => answers[index]);
}

/** When a release last had the stage, in ISO 8601. */
async function lastSeen(record: StageRecord, { records }: DeployedPipeline): Promise<string> {
  const { stage, deployment, lastRun, passedOver } = record;
  const { entries } = await new Journal(records).deployments(waveOf(stage), RECENT_SKIPS);
  const skip = entries.find(({ stages }) => stages?.includes(stage));
  const times = [deployment, lastRun, passedOver, skip].map((event) => event?.time ?? '');
  return times.reduce((latest, time) => (time > latest ? time : latest));
}

function waveHasMovedOn({ stage, lastRun }: StageRecord, since: string, { stageIds, records }: Lineage): boolean {
  const siblings = records.filter((other) => stageIds.includes(other.stage) && waveOf(other.stage) === waveOf(stage));
  return siblings.some(({ deployment }) => {
    return (
      deployment?.origin === 'release' && deployment.time > since && deployment.executionId !== lastRun?.executionId
    );
  });
}
