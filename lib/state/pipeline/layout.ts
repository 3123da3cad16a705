// What the names in a deployed pipeline say about its waves and stages.
import { StageDeclaration } from '@aws-sdk/client-codepipeline';
import { ActionName, PipelineStage, waveOf } from '../../plan/names';

const OWN_STAGES: readonly string[] = Object.values(PipelineStage);

export interface DeployedWave {
  readonly id: string;
  readonly stages: readonly { readonly id: string }[];
  /** In their order. A wave's gate and its entry can each have one before the wave's own. */
  readonly pipelineStages: readonly StageDeclaration[];
}

/** Whether an action deploys a stage, whose id is then its name. */
export function isStageId(actionName: string): boolean {
  return /^[^._]+_[^._]+$/.test(actionName);
}

/** Whether a pipeline stage belongs to no wave. */
export function isOwnStage(pipelineStage: string): boolean {
  return OWN_STAGES.includes(pipelineStage) || OWN_STAGES.includes(waveOf(pipelineStage));
}

/** The stage that an action deploys, or is a step of. */
export function stageOfAction(actionName: string): string | undefined {
  const [owner] = actionName.split('.');
  return isStageId(owner) ? owner : undefined;
}

/** Whether a `WavePipeline` made these stages. */
export function isWavePipeline(pipelineStages: readonly StageDeclaration[]): boolean {
  const synth = pipelineStages.at(1);
  return synth?.name === PipelineStage.synth && (synth.actions ?? []).some(({ name }) => name === ActionName.synth);
}

export function wavesOf(pipelineStages: readonly StageDeclaration[]): DeployedWave[] {
  const ofWaves = pipelineStages.filter(({ name = '' }) => !isOwnStage(name));
  const ids = new Set(ofWaves.map(({ name = '' }) => waveOf(name)));
  return [...ids].map((id) => {
    const own = ofWaves.filter(({ name = '' }) => waveOf(name) === id);
    const actionNames = own.flatMap(({ actions = [] }) => actions.map(({ name = '' }) => name));
    return { id, stages: actionNames.filter(isStageId).map((name) => ({ id: name })), pipelineStages: own };
  });
}

export function stageIdsOf(waves: readonly DeployedWave[]): string[] {
  return waves.flatMap(({ stages }) => stages.map(({ id }) => id));
}

/** A variable of a build action as it was deployed, before any value that a build exports is substituted into it. */
export function actionVariable(configuration: Record<string, string> | undefined, name: string): string | undefined {
  try {
    const variables = JSON.parse(configuration?.EnvironmentVariables ?? '[]') as { name?: string; value?: string }[];
    const named = variables.filter((variable) => variable.name === name);
    return named.length === 1 ? named[0].value : undefined;
  } catch {
    return undefined;
  }
}
