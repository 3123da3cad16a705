import { describeDrift, DriftRecord } from '../../plan/drift';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { minuteOf } from '../terminal/text';
import { StageStatus, Status } from './model';

/** Adds what the last scheduled check has found, if there was one. */
export async function withDrift(status: Status, { records }: DeployedPipeline): Promise<Status> {
  const record = await records.readRecord<DriftRecord>(records.keys.drift).catch(() => undefined);
  if (record === undefined) {
    return status;
  }
  const ofStage = (stage: StageStatus): StageStatus => {
    const drift = record.stacks.filter((stack) => stack.stage === stage.id || stack.stage === stage.deployedAs);
    return { ...stage, drift };
  };
  const waves = status.waves.map((wave) => ({ ...wave, stages: wave.stages.map(ofStage) }));
  return { ...status, driftChecked: record.time, waves };
}

export function driftNotes({ drift = [] }: StageStatus): string[] {
  return drift.flatMap(({ stackName, drifted, problem, isBusy, checked }) => {
    const when = checked === undefined ? '' : `, as of ${minuteOf(checked)}`;
    const why = problem?.split('\n')[0] ?? (isBusy && 'it was being changed');
    return [
      ...drifted.map((resource) => `in stack ${stackName}, ${resource.name} ${describeDrift(resource)}${when}`),
      ...(why ? [`stack ${stackName} was not checked for drift: ${why}`] : []),
    ];
  });
}
