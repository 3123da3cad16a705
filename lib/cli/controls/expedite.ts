import { OverrideStageConditionCommand } from '@aws-sdk/client-codepipeline';
import { WavesError } from '../../plan/errors';
import { ExpediteRecord } from '../../plan/expedite';
import { ActionName, waveOf } from '../../plan/names';
import { RECORD_FORMAT } from '../../plan/records';
import { StageView } from '../../state/pipeline/stages';
import { Clock, pausesOn } from '../../system/clock';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';

/** A build may still have to start, and CodePipeline looks at it every half minute. */
const PATIENCE_MS = 5 * 60_000;
const LONGEST_PAUSE_MS = 5_000;

/** The only things that `expedite` passes: by the name of the action, or by the provider of the stage's rule. */
const ACTIONS: Readonly<Record<string, string | undefined>> = {
  [ActionName.bake]: 'bake',
  [ActionName.alarms]: 'entry alarms',
};
const RULES: Readonly<Record<string, string | undefined>> = {
  DeploymentWindow: 'deployment window',
  CloudWatchAlarm: 'entry alarms',
};

/** What a running release waits for, and may be let past. */
export interface Wait {
  readonly executionId: string;
  readonly pipelineStage: string;
  readonly wave: string;
  /** 'bake', 'deployment window' or 'entry alarms'. */
  readonly what: string;
  /** Absent for the entry condition of the pipeline stage. */
  readonly action?: { readonly name: string; readonly attemptId?: string };
}

export function waitsIn(stages: readonly StageView[], pipeline: DeployedPipeline): Wait[] {
  return stages.flatMap(({ name: pipelineStage, inside, actions, rules }): Wait[] => {
    if (inside?.status !== 'InProgress' || inside.isRollback) {
      return [];
    }
    const place = { executionId: inside.executionId, pipelineStage, wave: waveOf(pipelineStage) };
    const declared = pipeline.declaration.stages?.find(({ name }) => name === pipelineStage)?.beforeEntry;
    const declaredRules = (declared?.conditions ?? []).flatMap((condition) => condition.rules ?? []);
    // An override passes the whole condition, so it must hold nothing else.
    const kinds = declaredRules.map(({ ruleTypeId }) => RULES[ruleTypeId?.provider ?? '']);
    if (rules.some(({ hasFailed }) => !hasFailed)) {
      return kinds.length > 0 && kinds.every(Boolean) ? [{ ...place, what: [...new Set(kinds)].join(' and ') }] : [];
    }
    return actions.flatMap(({ name, status, attemptId }) => {
      const what = status === 'InProgress' ? ACTIONS[name] : undefined;
      return what === undefined ? [] : { ...place, what, action: { name, attemptId } };
    });
  });
}

export function sameWait(a: Wait, b: Wait): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

export async function letPast(
  { executionId, pipelineStage, wave, action }: Wait,
  pipeline: DeployedPipeline,
  word: Pick<ExpediteRecord, 'by' | 'reason'>,
): Promise<void> {
  const { records } = pipeline;
  if (action === undefined) {
    const condition = { pipelineName: pipeline.name, stageName: pipelineStage, pipelineExecutionId: executionId };
    await pipeline.client.send(new OverrideStageConditionCommand({ ...condition, conditionType: 'BEFORE_ENTRY' }));
    return;
  }
  if (pipeline.journalSetting === undefined) {
    throw new WavesError(
      'pipeline',
      'an older cdk-wave-pipeline made this pipeline, and its builds cannot be expedited; let it update itself',
    );
  }
  const record: ExpediteRecord = { format: RECORD_FORMAT, attemptId: action.attemptId, ...word };
  await records.writeRecord(records.keys.expedite(wave, executionId, action.name), record);
}

/** Returns once the build has ended well. It fails as ever if an alarm of its bake rings. */
export async function awaitEnd(wait: Wait, pipeline: DeployedPipeline, clock: Clock): Promise<void> {
  const { action, executionId, pipelineStage, wave, what } = wait;
  const deadline = clock.now() + PATIENCE_MS;
  const pause = pausesOn(clock, LONGEST_PAUSE_MS);
  while (action !== undefined) {
    const stage = (await pipeline.stages()).find(({ name }) => name === pipelineStage);
    const shown = stage?.actions.find(({ name, attemptId }) => name === action.name && attemptId === action.attemptId);
    const isOwn = ({ actionExecutionId }: { actionExecutionId?: string }) => actionExecutionId === action.attemptId;
    // An automatic rollback takes the stage over at once.
    const status = (shown ?? (await pipeline.attempts(executionId)).find(isOwn))?.status ?? 'InProgress';
    if (status === 'Succeeded') {
      return;
    }
    if (status !== 'InProgress') {
      const failure = await pipeline.records.readFailure(wave, action.name, executionId);
      throw new WavesError(
        'alarm',
        `the release did not get past the ${what} of '${wave}': ${failure?.message ?? `the action is ${status}`}`,
      );
    }
    if (clock.now() >= deadline) {
      throw new WavesError(
        'pipeline',
        `the build for the ${what} of '${wave}' has not ended yet. It may be queued, or its commit may use an older ` +
          'cdk-wave-pipeline, which cannot be expedited. ' +
          `To follow it: ${pipeline.command('status', '--execution', executionId)}`,
      );
    }
    await pause();
  }
}
