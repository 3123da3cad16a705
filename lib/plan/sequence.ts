import { PlannedStack, PlannedStage, PlannedStep, PlannedWave } from './plan';

/** One action of a wave. `part` is an index into the stage's `parts`. A step of the wave itself has no `stage`. */
export type Task = DeployTask | StepTask;

/** Without a `part` it deploys the whole stage. */
export interface DeployTask {
  readonly kind: 'deploy';
  readonly stage: PlannedStage;
  readonly part?: number;
}

/** With a `part` it runs after that. */
export interface StepTask {
  readonly kind: 'step';
  readonly step: PlannedStep;
  readonly stage?: PlannedStage;
  readonly part?: number;
}

/** A wave's stages in the groups that deploy together. */
export function batchesOf<T>(stages: readonly T[], maxParallelStages: number | undefined): T[][] {
  const size = maxParallelStages ?? stages.length;
  const batches: T[][] = [];
  for (let start = 0; start < stages.length; start += size) {
    batches.push(stages.slice(start, start + size));
  }
  return batches;
}

/**
 * A wave's steps and deployments as rounds: the tasks of a round run in parallel, and a round starts when the one
 * before it has succeeded. The pipeline and the command line both follow it.
 */
export function roundsOf(wave: PlannedWave): Task[][] {
  return [
    ...byLevel(wave.pre.map((step) => ({ step }))),
    ...batchesOf(wave.stages, wave.maxParallelStages).flatMap((batch) => [
      ...byLevel(batch.flatMap((stage) => stage.pre.map((step) => ({ step, stage })))),
      ...roundsOfParts(batch),
      batch.map((stage): Task => ({ kind: 'deploy', stage })),
      ...byLevel(batch.flatMap((stage) => stage.post.map((step) => ({ step, stage })))),
    ]),
    ...byLevel(wave.post.map((step) => ({ step }))),
  ];
}

/** Whether a step runs before one of the wave's deployments. */
export function hasPreSteps(wave: PlannedWave): boolean {
  return [wave, ...wave.stages].some(({ pre }) => pre.length > 0) || wave.stages.some(({ parts }) => parts);
}

export function taskName(task: Task): string {
  if (task.kind === 'step') {
    return task.step.name;
  }
  return task.part === undefined ? task.stage.id : partName(task.stage.id, task.part);
}

/** No step's name holds an `@`. The stage's last action keeps its id, so whoever sees that succeed sees it deployed. */
export function partName(stageId: string, part: number): string {
  return `${stageId}.Part@${part + 1}`;
}

/** The action that deletes an ephemeral stage. */
export function cleanUpName(stageId: string): string {
  return `${stageId}.Clean@Up`;
}

/** The stage whose stacks an action deploys, all or a part of them. */
export function stageDeployedBy(actionName: string): string | undefined {
  return /^([^._]+_[^._]+)(\.Part@\d+)?$/.exec(actionName)?.[1];
}

/** The stacks that have the release once a part is deployed: its own, and those of the parts before it. */
export function stacksUpTo(
  { stacks, parts = [] }: Pick<PlannedStage, 'stacks' | 'parts'>,
  part: number,
): PlannedStack[] {
  const ids = parts.slice(0, part + 1).flatMap((each) => each.stacks);
  return stacks.filter(({ id }) => ids.includes(id));
}

/** Whether a part has deployed some of the task's stage by then. The first parts may have no stack. */
export function followsPart({ stage, part }: Partial<Task> = {}): boolean {
  return stage !== undefined && part !== undefined && stacksUpTo(stage, part).length > 0;
}

/** The stages' first parts, the steps after those, their second parts, and so on. */
function roundsOfParts(batch: readonly PlannedStage[]): Task[][] {
  const rounds: Task[][] = [];
  for (let part = 0; batch.some(({ parts = [] }) => part < parts.length); part++) {
    const stages = batch.filter(({ parts = [] }) => part < parts.length);
    const steps = stages.flatMap((stage) => (stage.parts?.[part].steps ?? []).map((step) => ({ step, stage, part })));
    rounds.push(
      stages.map((stage) => ({ kind: 'deploy', stage, part })),
      ...byLevel(steps),
    );
  }
  return rounds;
}

function byLevel(steps: readonly Omit<StepTask, 'kind'>[]): Task[][] {
  const rounds: Task[][] = [];
  for (const entry of steps) {
    (rounds[entry.step.level] ??= []).push({ kind: 'step', ...entry });
  }
  return rounds;
}
