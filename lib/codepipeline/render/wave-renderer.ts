import { Wave } from '../../model/wave';
import { ActionName, BuildVariable, entryStageName, gateStageName, removalSubject } from '../../plan/names';
import { PlannedWave, stacksOf } from '../../plan/plan';
import { cleanUpName, roundsOf, Task, taskName } from '../../plan/sequence';
import { ProjectFactory } from '../builds/project-factory';
import { deployProject } from '../builds/projects/deploy';
import { diffProject } from '../builds/projects/diff';
import { addSweep } from '../builds/projects/sweep';
import { watchProject } from '../builds/projects/watch';
import { grantAssumeRoles } from '../builds/roles/assume-role-grants';
import { Foundation } from '../foundation';
import { conditionsOf } from './conditions';
import { recheckRounds } from './recheck';
import { ActionMaker, StageWriter } from './stage-writer';
import { StepRenderer } from './step-renderer';

/** Turns waves into pipeline stages. */
export class WaveRenderer {
  constructor(
    private readonly foundation: Foundation,
    private readonly projects: ProjectFactory,
    private readonly steps: StepRenderer,
    private readonly stages: StageWriter,
  ) {}

  /**
   * A wave is one pipeline stage where it can be, so that the stage's lock keeps other releases out from the diff to
   * the deployment. A rollback repeats its whole stage, and a condition is checked when its stage starts: so what
   * could hold a rollback stands in a stage before, and an approval before any condition.
   */
  public render(wave: Wave, planned: PlannedWave): void {
    const { beforeEntry, onFailure, entryAction, bakeAction } = conditionsOf(wave, planned, this.foundation.pipeline);
    const tasks = roundsOf(planned);
    const opening: ActionMaker[][] = [];

    if (planned.approval !== undefined) {
      const diff = diffProject(this.projects, wave);
      const lookupRoles = stacksOf({ waves: [planned] }).map(({ lookupRoleArn }) => lookupRoleArn);
      grantAssumeRoles(diff, diff.role, lookupRoles, 'split the wave into several');
      const standsApart = tasks.length > 0 && (planned.rollback || beforeEntry !== undefined);
      const stageName = standsApart ? gateStageName(wave.id) : wave.id;
      const gate = this.stages.gate(stageName, wave.id, diff, planned.approval);
      if (standsApart) {
        this.stages.add({ stageName }, gate);
      } else {
        opening.push(...gate);
      }
    }

    const watched = [entryAction, bakeAction].flatMap((watch) => watch?.alarms ?? []);
    if (watched.length > 0) {
      const watch = watchProject(this.projects, wave);
      const lookupRoles = watched.map(({ lookupRoleArn }) => lookupRoleArn);
      grantAssumeRoles(watch, watch.role, lookupRoles, 'watch composite alarms in fewer environments');
    }
    const entersApart = planned.rollback && beforeEntry !== undefined;
    if (entersApart) {
      const check = this.watchRound(wave, ActionName.alarms, entryAction ? 'alarms' : 'enter');
      this.stages.add({ stageName: entryStageName(wave.id), beforeEntry }, [check]);
    } else if (entryAction !== undefined) {
      opening.push(this.watchRound(wave, ActionName.alarms, 'alarms'));
    }

    const work = tasks.flatMap((round, index) => [
      round.map((task) => this.actionFor(task, wave)),
      ...this.cleanUpRounds(wave, round, tasks.slice(index + 1).flat()),
    ]);
    const ephemeralIds = planned.stages.filter(({ ephemeral }) => ephemeral).map(({ id }) => id);
    if (ephemeralIds.length > 0) {
      addSweep(this.foundation, deployProject(this.projects, wave), ephemeralIds);
    }
    const bake = bakeAction === undefined ? [] : [this.watchRound(wave, ActionName.bake, 'bake')];
    const removal = planned.removeOrphans ? [this.removalRound(wave)] : [];
    const actionCount = [...opening, ...work, ...bake, ...removal].flat().length;
    const recheck = recheckRounds(wave, planned, { projects: this.projects, stages: this.stages, actionCount });
    const options = { stageName: wave.id, beforeEntry: entersApart ? undefined : beforeEntry, onFailure };
    this.stages.add(options, [...opening, ...recheck, ...work, ...bake, ...removal]);
  }

  /** For the ephemeral stages whose last task is in this round. */
  private cleanUpRounds(wave: Wave, round: readonly Task[], later: readonly Task[]): ActionMaker[][] {
    const stages = new Set(round.flatMap(({ stage }) => (stage?.ephemeral ? stage : [])));
    const finished = [...stages].filter((stage) => !later.some((task) => task.stage === stage));
    const names = finished.map(({ id }) => cleanUpName(id));
    const actions = names.map((name) => this.stages.runner(name, deployProject(this.projects, wave), name));
    return actions.length === 0 ? [] : [actions];
  }

  private removalRound(wave: Wave): ActionMaker[] {
    return [this.stages.runner(ActionName.removeOrphans, deployProject(this.projects, wave), removalSubject(wave.id))];
  }

  private watchRound(wave: Wave, name: string, verb: string): ActionMaker[] {
    const env = { [BuildVariable.verb]: verb };
    return [this.stages.runner(name, watchProject(this.projects, wave), wave.id, { env })];
  }

  private actionFor(task: Task, wave: Wave): ActionMaker {
    return task.kind === 'deploy'
      ? this.stages.runner(taskName(task), deployProject(this.projects, wave), taskName(task))
      : this.steps.actionFor(task.step);
  }
}
