import { ActionExecutionDetail, StageDeclaration } from '@aws-sdk/client-codepipeline';
import { sourceRevisionOf } from '../../lib/state/pipeline/executions';
import { SKIP } from '../../lib/plan/findings';
import { ActionName, PipelineStage } from '../../lib/plan/names';
import { commandLine } from '../../lib/plan/shell';
import { Execution } from '../shared/execution';
import { Host, poll } from '../shared/host';
import { isSkippable } from './skippable';

/** Throws if CodePipeline passed over a stage that FindChanges did not tell it to skip. */
export async function checkSkips(execution: Execution, host: Host): Promise<void> {
  const skippable = (await execution.declaredStages()).filter(isSkippable);
  // CodePipeline lists an action some time after it has ended.
  const read = async () => missedStages(skippable, await execution.attempts());
  const missed = await poll(host, read, (stages) => stages.length === 0);
  if (missed.length > 0) {
    const { pipelineName, region } = execution;
    const revision = sourceRevisionOf((await execution.describe()) ?? {})?.revisionId;
    const start = ['start', '--force', ...(revision === undefined ? [] : ['--revision', revision])];
    const command = commandLine(['cdk-waves', ...start, '--pipeline', pipelineName, '--region', region]);
    throw new Error(
      `${missed.map((name) => `'${name}'`).join(', ')} had to run, but did not, so the release is ` +
        `not deployed everywhere. To start a release that skips nothing, run: ${command}. ` +
        'If that fails in the same way, set skipUnchanged to false on the pipeline, and deploy its stack by hand.',
    );
  }
}

/** @param attempts the newest first */
function missedStages(stages: readonly StageDeclaration[], attempts: readonly ActionExecutionDetail[]): string[] {
  const latest = (stage?: string, action?: string) =>
    attempts.find(({ stageName, actionName }) => stageName === stage && actionName === action);
  const decided = latest(PipelineStage.synth, ActionName.findChanges)?.output?.outputVariables ?? {};
  const hasRun = ({ name, actions = [] }: StageDeclaration) =>
    actions.every((action) => didWork(latest(name, action.name)));
  return stages.flatMap((stage) => (decided[stage.name ?? ''] === SKIP || hasRun(stage) ? [] : [stage.name ?? '']));
}

/** AWS does not say how it lists the actions of a skipped stage, so a build counts only with the id of one. */
function didWork(attempt: ActionExecutionDetail | undefined): boolean {
  const isBuild = attempt?.input?.actionTypeId?.provider === 'CodeBuild';
  return attempt?.status === 'Succeeded' && (!isBuild || Boolean(attempt.output?.executionResult?.externalExecutionId));
}
