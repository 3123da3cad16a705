import { createHash } from 'node:crypto';
import { PlannedStage, PlannedWave, stagesOf } from '../../plan/plan';
import { roundsOf, Task, taskName } from '../../plan/sequence';
import { digestOfSources, valueSourcesOf } from '../../plan/values';

export function hashOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 16);
}

/**
 * A hash of what a pipeline must be built for. Stacks and commands are not in it: they travel in the bundle. A setting
 * that came after 0.1.0 counts only where it is used, so that an upgrade alone keeps the shape.
 */
export function shapeOf(waves: readonly PlannedWave[], publishesImages: boolean): string {
  const values = digestOfSources(valueSourcesOf(stagesOf({ waves })));
  return hashOf([publishesImages, waves.map(waveShape), ...ifSet(values)]);
}

function waveShape(wave: PlannedWave): unknown[] {
  const watches = [wave.entry, wave.bake].map((watch) => watch && [watch.minutes, watch.alarms]);
  const rounds = roundsOf(wave).map((round) => round.map(taskShape));
  const stages = wave.stages.map(stageShape);
  return [
    wave.id,
    wave.approval?.policy,
    wave.rollback,
    wave.windows,
    watches,
    rounds,
    stages,
    ...ifSet(wave.skipUnchanged),
    ...ifSet(wave.removeOrphans && 'removeOrphans'),
  ];
}

function taskShape(task: Task): unknown[] {
  const shell = task.kind === 'step' ? task.step.shell : undefined;
  return [taskName(task), task.kind === 'step' && shell?.providedEnv, ...ifSet(shell?.wiring)];
}

function stageShape({ versionConstraint, stacks, ephemeral }: PlannedStage): unknown[] {
  const deployRoles = new Set(stacks.map(({ deployRoleArn }) => deployRoleArn));
  return [versionConstraint, [...deployRoles].sort(), ...ifSet(ephemeral)];
}

function ifSet(value: unknown): unknown[] {
  return value === undefined ? [] : [value];
}
