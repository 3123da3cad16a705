// Part of promise 2: in a stage with stack steps, `Api` changes only after a migration that saw the same release's `Db`.
import { isSameDesign, stagesOf } from '../commits';
import { Check, endOf, StepRun } from './facts';

export const migrationComesBetween: Check = function* (facts) {
  for (const { key, stage, actor, began, deployment } of facts.changes) {
    const shape = deployment && stagesOf(deployment.commit).find(({ name }) => name === stage);
    const isForward = actor.route === 'release' || actor.route === 'deploy';
    if (!deployment || !isForward || !key.endsWith('/Api') || !shape?.stackSteps || !shape.stacks.includes('Db')) {
      continue;
    }
    const db = `${stage}/Db` as const;
    const isOwn = (step: StepRun) =>
      actor.execution ? step.actor.execution === actor.execution : step.actor === actor;
    const sawRelease = (step: StepRun) => isSameDesign(facts.designAt(db, step.began), deployment.commit.designs[db]);
    const migrations = facts.steps.filter(
      (step) => step.kind === 'migration' && step.passed && step.stages.includes(stage) && endOf(step) <= began,
    );
    if (!migrations.some((step) => isOwn(step) && sawRelease(step))) {
      yield ['deployed without its migration', `${actor.label} changes ${key}, and no migration saw its ${db}`];
    }
  }
};
