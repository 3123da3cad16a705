import { aws_codepipeline as codepipeline, Stack } from 'aws-cdk-lib';
import { namespaceOf, stagesAround, StepPlace } from '../../model/planning/step-places';
import { ShellStep } from '../../model/shell-step';
import { setNamespace } from '../../model/steps/pipeline-variable';
import { BuildVariable, PipelineStage } from '../../plan/names';
import { PlannedStep } from '../../plan/steps';
import { ActionStep } from '../action-step';
import { StepProjects } from '../builds/projects/step';
import { grantAssumeRoles } from '../builds/roles/assume-role-grants';
import { WiringContext } from '../builds/wiring/build-wiring';
import { BuildProject } from '../builds/build-project';
import { Source } from '../sources/source';
import { BuildAction } from './actions';
import { ActionMaker, StageWriter } from './stage-writer';
import { StepAction } from './step-action';

/** Turns steps into actions. */
export class StepRenderer {
  /** The projects of the steps before Synth. */
  public readonly projectsBeforeSynth: BuildProject[] = [];

  /** Adds the sources that only steps take, and gives each step's variables their namespace. */
  constructor(
    private readonly context: WiringContext,
    private readonly projects: StepProjects,
    private readonly stages: StageWriter,
  ) {
    const { scope, sources } = context.factory.foundation;
    const { steps } = context.placement;
    setNamespace(context.synthOutputs, Stack.of(scope), PipelineStage.synth);
    for (const { step } of steps.all) {
      const taken = step._inputs.files.map((files) => files._producer);
      taken.filter((producer) => producer instanceof Source).forEach((source) => sources.actionOf(source));
      if (step._outputs.variables.size > 0) {
        setNamespace(step._outputs, Stack.of(scope), namespaceOf(steps.giver(step).name));
      }
    }
  }

  /** The steps before Synth, as rounds of its pipeline stage. */
  public roundsBeforeSynth(): ActionMaker[][] {
    const { steps, rollout } = this.context.placement;
    const rounds: ActionMaker[][] = [];
    for (const place of steps.inList(rollout._beforeSynth, 'pre')) {
      (rounds[steps.levelOf(place)] ??= []).push(this.actionAt(place));
    }
    return rounds;
  }

  public actionFor(planned: PlannedStep): ActionMaker {
    const place = this.context.placement.steps.all.find(({ name }) => name === planned.name) as StepPlace;
    return this.actionAt(place, planned.shell?.wiring?.role?.arn);
  }

  private actionAt(place: StepPlace, roleArn?: string): ActionMaker {
    const { step, name } = place;
    if (step instanceof ShellStep) {
      return this.buildAction(step, place, roleArn);
    }
    if (!(step instanceof ActionStep)) {
      throw new Error(
        `step '${name}' is neither a ShellStep nor an ActionStep; extend one of the two rather than Step`,
      );
    }
    this.checkActionStep(step, place);
    const { foundation } = this.context.factory;
    return (runOrder) => new StepAction(step.action, { actionName: name, runOrder }, foundation);
  }

  private buildAction(step: ShellStep, place: StepPlace, roleArn?: string): ActionMaker {
    const { name } = place;
    const { project, ...wired } = this.projects.wire(step, place, this.context);
    const settings = { ...wired, variablesNamespace: step._outputs.isEmpty ? undefined : namespaceOf(name) };
    grantAssumeRoles(project, project.role, [roleArn], 'create a step for each stage');
    if (place.wave !== undefined) {
      return this.stages.runner(name, project, name, settings);
    }
    const env = {
      ...wired.env,
      [BuildVariable.revision]: this.context.factory.foundation.sources.primary.revision,
      [BuildVariable.execution]: codepipeline.GlobalVariables.executionId,
    };
    this.projectsBeforeSynth.push(project);
    return (runOrder) => new BuildAction({ ...settings, actionName: name, runOrder, project, env });
  }

  private checkActionStep(step: ActionStep, place: StepPlace): void {
    const [first, second] = this.context.placement.steps.of(step);
    if (second !== undefined) {
      throw new Error(
        `one ActionStep stands as both '${first.name}' and '${second.name}', but an action belongs to one place; ` +
          'create one for each',
      );
    }
    if (step._isApproval && place.wave?._options.rollback) {
      throw new Error(
        `step '${place.name}' is an approval in a wave that rolls back, and the rollback would wait for it; ` +
          "use the 'approval' of this wave or the next",
      );
    }
    const stages = stagesAround(place);
    if (stages.length > 0 && stages.every((stage) => stage._options.versionConstraint !== undefined)) {
      throw new Error(
        `step '${place.name}' is a CodePipeline action, ` +
          'and would run even for a release that a versionConstraint passes over; use a ShellStep',
      );
    }
  }
}
