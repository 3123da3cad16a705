import { aws_codebuild as codebuild, aws_codepipeline as codepipeline, Lazy, Stack } from 'aws-cdk-lib';
import { report, structureProblems } from '../../model/checks/structure';
import { declaredDependencies } from '../../model/planning/dependencies';
import { targetOf } from '../../model/arguments/environments';
import { StackPlacement } from '../../model/planning/stack-placement';
import { planStack, planWaves } from '../../model/planning/plan-waves';
import { templateText } from '../../model/planning/synthesized';
import { ActionName, ANNOUNCED, BuildVariable, PipelineStage } from '../../plan/names';
import { PlannedPipeline, PlannedWave } from '../../plan/plan';
import { BootstrapAccess } from '../builds/roles/bootstrap-access';
import { BuildAction } from './actions';
import { hasImages } from '../builds/roles/bootstrap-roles';
import { ProjectFactory } from '../builds/project-factory';
import { deployProject } from '../builds/projects/deploy';
import { diffProject } from '../builds/projects/diff';
import { imagesProject } from '../builds/projects/images';
import { selfMutationProject } from '../builds/projects/self-mutation';
import { StepProjects } from '../builds/projects/step';
import { synthProject, wireSynth } from '../builds/projects/synth';
import { WiringContext } from '../builds/wiring/build-wiring';
import { GateOpener } from '../functions/gate-opener';
import { JOURNAL_RESOURCES, JournalKeeper } from '../functions/journal-keeper';
import { DriftChecker, planIgnoredDrift } from '../functions/drift-checker';
import { NotificationEvent } from '../functions/notification-options';
import { announces } from '../functions/notifier';
import { addValueReader } from '../functions/value-reader';
import { Limit } from '../limits';
import { Foundation } from '../foundation';
import { WaveRenderer } from './wave-renderer';
import { grantAssumeRoles } from '../builds/roles/assume-role-grants';
import { hashOf, shapeOf } from './shape';
import { addSkipping, hasRoomFor } from './skipping';
import { StageWriter } from './stage-writer';
import { StepRenderer } from './step-renderer';
import { variableProblems, WrittenStage } from './variable-checks';
import { resourceOf } from '../pipeline-resource';
import { logicalIdOf } from '../../model/planning/plan-alarms';

/** Every stage after Source, made once the app is complete. */
export class PipelineRenderer {
  public readonly access: BootstrapAccess;
  private readonly stack: Stack;
  private readonly stages: StageWriter;
  private readonly publishesImages: boolean;
  private readonly shape: string;
  private readonly ownStacks: readonly Stack[];
  private readonly foundation: Foundation;
  private readonly projects: ProjectFactory;
  private readonly placement: StackPlacement;
  private readonly steps: StepRenderer;

  constructor(
    private readonly context: WiringContext,
    stepProjects: StepProjects,
  ) {
    const { factory: projects, placement } = context;
    const { foundation } = projects;
    this.foundation = foundation;
    this.projects = projects;
    this.placement = placement;
    report(structureProblems(placement));
    const [, added] = foundation.pipeline.stages;
    if (added !== undefined) {
      throw new Error(
        `the stage '${added.stageName}' was added to the CodePipeline of '${placement.id}' directly, ` +
          'and would run before Synth and every gate; add a wave, and its actions as ActionSteps',
      );
    }
    this.stack = Stack.of(foundation.scope);
    this.access = new BootstrapAccess(placement);
    this.stages = new StageWriter(foundation);
    this.steps = new StepRenderer(context, stepProjects, this.stages);
    const { selfMutation } = foundation;
    const { publishImages } = foundation.props;
    const imageStacks =
      publishImages === false ? [] : placement.stacks.filter((stack) => publishImages || hasImages(stack));
    const waves = planWaves(placement, declaredDependencies);
    this.publishesImages = imageStacks.length > 0;
    this.shape = shapeOf(waves, this.publishesImages);

    this.addSynth(selfMutation, waves);
    if (this.publishesImages) {
      this.access.toPublishImages(imagesProject(projects), imageStacks);
      this.stages.add({ stageName: PipelineStage.images }, [
        [this.stages.runner(ActionName.images, imagesProject(projects), PipelineStage.images)],
      ]);
    }
    this.addWaves(waves);
    // Only now, since an action in another region or account adds a support stack to what the pipeline's depends on.
    this.ownStacks = placement.ownStacks;
    if (selfMutation) {
      this.addSelfMutation();
    }
    if (this.stages.selfOpening.length > 0) {
      const opener = new GateOpener(foundation.scope, 'Gates', { ...foundation, stageNames: this.stages.selfOpening });
      foundation.pipeline.node.defaultChild?.node.addDependency(opener);
    }
    this.addDriftChecker();
    this.checkCounts();
    addSkipping(projects, placement, waves);
    // Without it, the commands know a release's fate for as long as CodePipeline does.
    if (hasRoomFor(JOURNAL_RESOURCES, foundation.pipeline)) {
      foundation.pipeline.node.defaultChild?.node.addDependency(
        new JournalKeeper(foundation.scope, 'Journal', foundation),
      );
    }
  }

  public prepare(): void {
    this.access.roles.discover();
  }

  public plan(waves: readonly PlannedWave[]): PlannedPipeline {
    const { pipelineName, selfMutation, props } = this.foundation;
    const { selfMutationApproval, synth } = props;
    const upstream = this.placement.ownStacks.slice(0, -1);
    const problems = [...this.access.problems(), ...(selfMutation ? this.unreachable(upstream) : [])];
    if (shapeOf(waves, this.publishesImages) !== this.shape) {
      problems.push(
        `the waves of '${this.placement.id}' changed after the pipeline was rendered; ` +
          'add every wave, stage and step before buildPipeline() and before the app is synthesized, ' +
          'and not from an aspect',
      );
    }
    const template = templateText(this.stack);
    problems.push(...variableProblems(this.writtenStages(template)));
    const bytes = Buffer.byteLength(template);
    if (bytes > Limit.templateBytes) {
      problems.push(
        `the template of '${this.stack.node.path}' has ${bytes} bytes, ` +
          `and CloudFormation takes ${Limit.templateBytes}; ` +
          'set suppressTemplateIndentation on the stack, or split the waves over several pipelines',
      );
    }
    report(problems);
    const planned = (stack: Stack) => planStack(stack, this.placement.home, declaredDependencies);
    return {
      name: pipelineName,
      stack: planned(this.stack),
      upstream: upstream.map(planned),
      directory: synth?.directory,
      selfMutation,
      restartsWithCommit: true,
      approval: selfMutationApproval?._planned,
      shape: this.shape,
      publishesImages: this.publishesImages,
      digests: this.foundation.sources.plannedDigests,
      ignoredDrift: planIgnoredDrift(props.drift),
      trustedRoles: this.foundation.trustedRoles,
    };
  }

  private addDriftChecker(): void {
    const { foundation, placement } = this;
    const schedule = foundation.props.drift?.schedule;
    if (schedule !== undefined) {
      const lookupRoleArns = placement.stacks.map((stack) => targetOf(stack, placement.home).lookupRoleArn);
      new DriftChecker(foundation.scope, 'Drift', { foundation, schedule, lookupRoleArns });
    }
  }

  private addSynth(selfMutation: boolean, waves: readonly PlannedWave[]): void {
    const { props, sources } = this.foundation;
    const { project, ...wired } = wireSynth(this.context);
    if (props.synth?.lookups) {
      const arns = [this.stack, ...this.placement.stacks].map(
        (stack) => targetOf(stack, this.placement.home).lookupRoleArn,
      );
      grantAssumeRoles(project, project.role, arns, 'turn lookups off and commit cdk.context.json');
    }
    if (!selfMutation) {
      this.projects.grantOnPipeline(project.role, 'codepipeline:GetPipeline');
    }
    const env = {
      ...wired.env,
      ...sources.variables,
      ...addValueReader(this.foundation, waves, project.role),
      [BuildVariable.journal]: announces(props.notifications, NotificationEvent.COMMAND) ? ANNOUNCED : 'true',
      [BuildVariable.execution]: codepipeline.GlobalVariables.executionId,
      ...(selfMutation ? {} : { [BuildVariable.shape]: this.shape }),
    };
    const variablesNamespace = PipelineStage.synth;
    const synth = (runOrder: number) =>
      new BuildAction({ ...wired, actionName: ActionName.synth, runOrder, project, env, variablesNamespace });
    this.stages.add({ stageName: PipelineStage.synth }, [...this.steps.roundsBeforeSynth(), [synth]]);
  }

  private addWaves(planned: readonly PlannedWave[]): void {
    const renderer = new WaveRenderer(this.foundation, this.projects, this.steps, this.stages);
    this.placement.rollout.waves.forEach((wave, index) => {
      renderer.render(wave, planned[index]);
      if (wave.stages.length > 0) {
        this.access.toDeploy(
          deployProject(this.projects, wave),
          wave.stages.flatMap((stage) => this.placement.stacksOf(stage)),
        );
      }
    });
  }

  private addSelfMutation(): void {
    const stageName = PipelineStage.update;
    const withImages = this.ownStacks.some(hasImages);
    const project = selfMutationProject(this.projects, withImages);
    this.access.toDeploy(project, this.ownStacks, withImages);
    const approval = this.foundation.props.selfMutationApproval?._planned;
    if (approval !== undefined) {
      const diff = diffProject(this.projects);
      grantAssumeRoles(
        diff,
        diff.role,
        this.ownStacks.map((stack) => targetOf(stack, this.placement.home).lookupRoleArn),
        'let the pipeline depend on fewer stacks',
      );
    }
    // Only a change to the pipeline resource restarts an execution. These two make sure that one happens when the
    // bundle at hand was made by other synth settings, or is for other environments.
    const settings = [synthProject(this.projects), ...this.steps.projectsBeforeSynth].flatMap(({ resource }) => {
      const { source, environment, vpcConfig } = resource.node.defaultChild as codebuild.CfnProject;
      return [source, environment, vpcConfig];
    });
    const env = {
      [BuildVariable.shape]: this.shape,
      CDK_WAVES_SYNTH_HASH: Lazy.uncachedString({
        produce: () => hashOf(this.stack.resolve(settings)),
      }),
    };
    this.stages.add({ stageName, placement: { justAfter: this.foundation.pipeline.stage(PipelineStage.synth) } }, [
      ...(approval ? this.stages.gate(stageName, stageName, diffProject(this.projects), approval) : []),
      [this.stages.runner(ActionName.selfMutate, project, stageName, { env })],
    ]);
  }

  /**
   * A reference becomes a dependency only after the roles are granted, which matters when it leaves their environments.
   */
  private unreachable(upstream: readonly Stack[]): string[] {
    const roleOf = (stack: Stack) => targetOf(stack, this.placement.home).deployRoleArn;
    const granted = this.ownStacks.map(roleOf);
    const declare = `declare that with addStackDependency() on '${this.stack.node.path}'`;
    return upstream.flatMap((stack) => {
      const start = `the pipeline's stack refers to '${stack.node.path}'`;
      if (!granted.includes(roleOf(stack))) {
        return `${start}, in an environment that it may not update; ${declare}`;
      }
      const needsDocker = hasImages(stack) && !this.ownStacks.some(hasImages);
      return needsDocker ? `${start}, which has a Docker image that its update could not build; ${declare}` : [];
    });
  }

  private writtenStages(template: string): readonly WrittenStage[] {
    const { Resources } = JSON.parse(template) as {
      Resources: Record<string, { Properties: { Stages: WrittenStage[] } }>;
    };
    return Resources[logicalIdOf(resourceOf(this.foundation.pipeline))].Properties.Stages;
  }

  private checkCounts(): void {
    const { stages } = this.foundation.pipeline;
    const actions = stages.reduce((sum, stage) => sum + stage.actions.length, 0);
    const wayOut = 'or split the waves over several pipelines, chained with startAfterPipelines';
    if (stages.length > Limit.stagesPerPipeline) {
      throw new Error(
        `'${this.placement.id}' needs ${stages.length} pipeline stages for its ` +
          `${this.placement.rollout.waves.length} waves, and CodePipeline takes ${Limit.stagesPerPipeline}; ` +
          `merge waves and order their stages with maxParallelStages, ${wayOut}`,
      );
    }
    if (actions > Limit.actionsPerPipeline) {
      throw new Error(
        `'${this.placement.id}' needs ${actions} actions, and CodePipeline takes ${Limit.actionsPerPipeline}; ` +
          `put several environments' stacks into one stage, ${wayOut}`,
      );
    }
  }
}
