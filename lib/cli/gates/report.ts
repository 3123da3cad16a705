import { createHash } from 'node:crypto';
import { messageOf, WavesError } from '../../plan/errors';
import { ActionName, ExportedVariable, waveOf } from '../../plan/names';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { safeLines } from '../terminal/text';
import { WaitingApproval } from './waiting';

/** The stored report is another than the one that the verdict belongs to. */
export class AlteredReport extends WavesError {}

/** The report that this execution's Diff stored. A user's own approval action has none. */
export async function reportOf(pipeline: DeployedPipeline, approval: WaitingApproval): Promise<string> {
  const { name, pipelineStage, executionId } = approval;
  if (name !== ActionName.approve) {
    return '';
  }
  const { records } = pipeline;
  const key = records.keys.diff(waveOf(pipelineStage), executionId, 'txt');
  const unreadable = (why: string) => new WavesError('gate', `the diff ${records.urlOf(key)} cannot be read (${why})`);
  const report = await records.read(key).catch((error: unknown) => Promise.reject(unreadable(messageOf(error))));
  if (report === undefined) {
    throw unreadable('it has expired, or was never written');
  }
  const exported = await exportedHash(pipeline, approval);
  if (exported && exported !== createHash('sha256').update(report).digest('hex')) {
    throw new AlteredReport('gate', `the diff ${records.urlOf(key)} is not the one that the Diff action wrote`);
  }
  return ['', ...safeLines(report), ''].join('\n');
}

/** No right on the bucket changes what CodePipeline keeps of an action. A Diff of an older version exports none. */
async function exportedHash(
  pipeline: DeployedPipeline,
  { pipelineStage, executionId }: WaitingApproval,
): Promise<string | undefined> {
  const diff = (await pipeline.actions(executionId)).find(
    ({ stageName, actionName }) => stageName === pipelineStage && actionName === ActionName.diff,
  );
  return diff?.output?.outputVariables?.[ExportedVariable.reportHash];
}
