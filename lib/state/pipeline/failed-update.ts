import { ActionExecutionDetail } from '@aws-sdk/client-codepipeline';
import { parseVersioned } from '../../plan/format';
import { ActionName, PipelineStage } from '../../plan/names';
import { FailureRecord, RECORD_FORMAT } from '../../plan/records';
import { RecordStore } from '../store';
import { timeOf } from './executions';
import { reasonOf } from './stages';

export interface FailedUpdate {
  readonly attempt: ActionExecutionDetail;
  readonly reason?: string;
}

/**
 * An update that has changed the pipeline ends its execution as `Cancelled`, also when it then fails. AWS may never
 * show how the action of such an execution ended, so the runner's record counts too.
 *
 * @param attempts those of one execution, the newest first
 */
export async function failedUpdateAmong(
  attempts: readonly ActionExecutionDetail[],
  records: RecordStore,
): Promise<FailedUpdate | undefined> {
  const attempt = attempts.find(isUpdate);
  if (attempt === undefined || attempt.status === 'Succeeded') {
    return undefined;
  }
  const key = records.keys.failure(PipelineStage.update, ActionName.selfMutate, attempt.pipelineExecutionId ?? '');
  const stored = await records.readVersion(key);
  // A retry keeps the execution's id, and S3 tells the time in whole seconds.
  if (stored !== undefined && timeOf(stored.modified) + 1000 > timeOf(attempt.startTime)) {
    return { attempt, reason: parseVersioned<FailureRecord>(stored.text, records.urlOf(key), RECORD_FORMAT).message };
  }
  return attempt.status === 'Failed' ? { attempt, reason: reasonOf(attempt) } : undefined;
}

export function isUpdate({ stageName, actionName }: ActionExecutionDetail): boolean {
  return stageName === PipelineStage.update && actionName === ActionName.selfMutate;
}
