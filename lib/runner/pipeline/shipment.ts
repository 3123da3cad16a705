import { commitSubjectOf } from '../../state/pipeline/executions';
import { Shipment } from '../../plan/history';
import { ActionName, BuildVariable, waveOf } from '../../plan/names';
import { RunningAction } from '../running-action';

/** What the history says of the release that an action deploys. */
export async function shipmentOf(action: RunningAction): Promise<Shipment> {
  const execution = await action.identify();
  return {
    ...action.release,
    executionId: action.executionId,
    origin: execution?.executionType === 'ROLLBACK' ? 'pipeline-rollback' : 'release',
    checksum: process.env[BuildVariable.checksum],
    message: execution && commitSubjectOf(execution),
    approval: execution && (await approvalOf(action)),
  };
}

/** CodePipeline can take half a minute to list an answer, and the deployment does not wait for that. */
async function approvalOf({ executions, executionId, subject }: RunningAction): Promise<Shipment['approval']> {
  if (process.env[BuildVariable.gated] === undefined) {
    return undefined;
  }
  const answer = await executions.findAction(
    ({ stageName = '', actionName }) => actionName === ActionName.approve && waveOf(stageName) === waveOf(subject),
    executionId,
  );
  if (answer?.status !== 'Succeeded') {
    return undefined;
  }
  return { by: answer.updatedBy, comment: answer.output?.executionResult?.externalExecutionSummary };
}
