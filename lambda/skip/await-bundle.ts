import { PackedNote } from '../../lib/plan/findings';
import { ActionName, ExportedVariable, PipelineStage } from '../../lib/plan/names';
import { timeOf } from '../../lib/state/pipeline/executions';
import { Host } from '../shared/host';
import { SurveyContext } from './survey';

const PAUSE_SECONDS = 2;
/** CodePipeline is asked less often than the bucket, since all pipelines of an account share its quota. */
const LOOKS_FOR_EACH_LIST = 3;
/** For this long after a retry, CodePipeline may list only Synth's earlier attempt. */
const LIST_LAG_MS = 10_000;
/** CodePipeline fails a Lambda action after 24 hours. */
const LONGEST_WAIT_MS = 23 * 3_600_000;

export interface Wait extends Omit<SurveyContext, 'checksum'> {
  readonly host: Host;
  /** When this attempt at the action was first invoked, in milliseconds. */
  readonly since: number;
}

/**
 * The checksum of the bundle that Synth packs, or nothing if it is still at work by `until`. Throws if none will come.
 *
 * The runner leaves a note as soon as it has packed, up to half a minute before CodePipeline sees the build's end. An
 * older runner leaves none, and its checksum is the action's variable.
 */
export async function awaitBundle(wait: Wait, until: number): Promise<string | undefined> {
  const { records, pipeline, executionId, host, since } = wait;
  if (Date.now() - since > LONGEST_WAIT_MS || (await pipeline.isCutOff(executionId))) {
    throw new Error('Synth has not ended in time, or the pipeline was updated');
  }
  for (let look = 1; Date.now() < until; look++) {
    await host.sleep(PAUSE_SECONDS);
    const note = await records.readRecord<PackedNote>(records.keys.packedNote(executionId));
    // An older note is from before a retry.
    const isFresh = note !== undefined && Date.parse(note.time) >= since;
    const checksum = isFresh ? note.checksum : look % LOOKS_FOR_EACH_LIST === 0 && (await exportedChecksum(wait));
    if (checksum) {
      return checksum;
    }
  }
  return undefined;
}

async function exportedChecksum({ pipeline, executionId, since }: Wait): Promise<string | undefined> {
  const synth = (await pipeline.attempts(executionId)).find(
    ({ stageName, actionName }) => stageName === PipelineStage.synth && actionName === ActionName.synth,
  );
  const mayBeRetried = timeOf(synth?.lastUpdateTime) < since && Date.now() < since + LIST_LAG_MS;
  if (synth === undefined || synth.status === 'InProgress' || mayBeRetried) {
    return undefined;
  }
  if (synth.status !== 'Succeeded') {
    throw new Error("Synth's first attempt gave no bundle");
  }
  const checksum = synth.output?.outputVariables?.[ExportedVariable.checksum];
  if (checksum === undefined) {
    throw new Error("CodePipeline does not show the checksum of Synth's bundle");
  }
  return checksum;
}
