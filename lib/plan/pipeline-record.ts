import { guardsOf } from './gate';
import { Plan, stagesOf } from './plan';
import { PipelineRecord, RECORD_FORMAT, Release, StageRecord } from './records';

/** The record of the pipeline's own stacks. */
export interface OwnStacksRecord extends StageRecord {
  /** The execution that the last update started, and how many updates in a row have led to it. */
  readonly restart?: { readonly executionId: string; readonly updates: number };
}

/** What a release that shapes the pipeline leaves for later hotfixes. Nothing where releases have no version. */
export function pipelineRecordOf(plan: Plan, { version }: Release): PipelineRecord | undefined {
  if (version === undefined) {
    return undefined;
  }
  const stages = stagesOf(plan).map(({ id, versionConstraint }) => ({ id, versionConstraint }));
  return {
    format: RECORD_FORMAT,
    version,
    publishesImages: plan.pipeline?.publishesImages,
    stages,
    guards: guardsOf(plan),
  };
}
