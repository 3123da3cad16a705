import {
  AspectPriority,
  Aspects,
  aws_codebuild as codebuild,
  aws_codepipeline as codepipeline,
  aws_iam as iam,
  Stack,
  Stage,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { concreteEnv } from '../model/arguments/environments';
import { complete } from '../model/planning/complete';
import { StepPlaces } from '../model/planning/step-places';
import { Rollout } from '../model/rollout';
import { ShellStep } from '../model/shell-step';
import { giversOf, Step } from '../model/step';
import { FileSet } from '../model/steps/file-set';
import { Outputs } from '../model/steps/outputs';
import { AddStageOptions, Wave, WaveOptions } from '../model/wave';
import { WaveStage } from '../model/wave-stage';
import { PipelineStage } from '../plan/names';
import { ProjectFactory } from './builds/project-factory';
import { deployProject } from './builds/projects/deploy';
import { StepProjects } from './builds/projects/step';
import { synthInputs, synthProject } from './builds/projects/synth';
import { Notifier } from './functions/notifier';
import { createFoundation } from './foundation';
import { OperatorGrants } from './operator-grants';
import { PipelineRenderer } from './render/pipeline-renderer';
import { carrySuppressions } from './own/suppressions';
import { addStartRules } from './start-rules';
import { WavePipelineProps } from './wave-pipeline-props';

/** The pipeline's own stages, and the children of the CDK's `Pipeline`, among which each stage gets a construct. */
const RESERVED_WAVE_IDS: readonly string[] = [...Object.values(PipelineStage), 'Resource', 'Default', 'EventsRole'];

/**
 * A CodePipeline that synthesizes the app once and deploys it wave by wave, with one CodeBuild action for each stage.
 */
export class WavePipeline extends Construct {
  /** The waves. */
  public readonly rollout: Rollout;
  /** The CodePipeline. Its stages after Source are added when the app is synthesized, and it takes no others. */
  public readonly pipeline: codepipeline.Pipeline;
  /** The checkout, as an input for an `ActionStep`. */
  public readonly sourceArtifact: codepipeline.Artifact;
  /** The project that runs the synth commands. */
  public readonly synthProject: codebuild.IProject;
  /** The role of the synth commands. It can deploy nothing. */
  public readonly synthRole: iam.IRole;
  /** The cloud assembly, as an input for a step. The step gets a copy, so it cannot change what is deployed. */
  public readonly cloudAssemblyFileSet: FileSet;

  private readonly projects: ProjectFactory;
  private readonly stepProjects: StepProjects;
  private readonly operators: OperatorGrants;
  private readonly synthOutputs = new Outputs('Synth');
  private readonly afterRendering: readonly (() => void)[];
  private renderer?: PipelineRenderer;

  constructor(scope: Construct, id: string, props: WavePipelineProps) {
    super(scope, id);
    const foundation = createFoundation(this, props);
    const stack = Stack.of(this);
    this.pipeline = foundation.pipeline;
    this.sourceArtifact = foundation.sources.primary.artifact;
    this.projects = new ProjectFactory(foundation);
    this.stepProjects = new StepProjects(this.projects);
    this.operators = new OperatorGrants(foundation);
    const synth = synthProject(this.projects);
    this.synthProject = synth.resource;
    this.synthRole = synth.role;
    this.rollout = new Rollout(this, 'Rollout', { ...props, env: concreteEnv(stack) });
    this.cloudAssemblyFileSet = this.rollout.cloudAssemblyFileSet;
    this.addPreSynth(...new Set([...(props.synth?.pre ?? []), ...giversOf(synthInputs(props.synth))]));
    addStartRules(foundation);
    if (props.notifications !== undefined) {
      const notifier = new Notifier(this, 'Notifications', {
        ...foundation,
        artifactBucket: foundation.store.bucket,
        options: props.notifications,
      });
      this.pipeline.node.defaultChild?.node.addDependency(notifier);
    }

    this.afterRendering = [this, this.pipeline].map(carrySuppressions);
    // Before every other aspect, so that tags, boundaries and checks meet the finished pipeline. That is on the stack,
    // since a codePipeline of the user's comes before this construct.
    Aspects.of(stack).add({ visit: () => this.render() }, { priority: AspectPriority.MUTATING - 1 });
    this.rollout._host = {
      id: this.node.path,
      stack,
      source: props.source,
      directory: props.synth?.directory,
      skipUnchanged: props.skipUnchanged,
      name: foundation.pipelineName,
      deploysItself: foundation.selfMutation,
      updatePolicy: props.selfMutationApproval?._planned.policy,
      checkWaveId: (waveId) => this.checkWaveId(waveId),
      prepare: () => this.render().prepare(),
      plan: (waves) => this.render().plan(waves),
    };
  }

  /**
   * Adds a wave after those already there.
   *
   * @param id letters, digits and hyphens; it names the wave's stage in CodePipeline
   */
  public addWave(id: string, options: WaveOptions = {}): Wave {
    return this.rollout.addWave(id, options);
  }

  /** Adds a wave whose one stage deploys a `cdk.Stage`, as in CDK Pipelines. Both are named after it. */
  public addStage(stage: Stage, options: AddStageOptions = {}): WaveStage {
    return this.rollout.addStage(stage, options);
  }

  /** Adds steps that must succeed before Synth starts, as `synth.pre` does. */
  public addPreSynth(...steps: Step[]): void {
    this.refuseAfterRendering('addPreSynth');
    const { pre } = this.rollout._beforeSynth;
    this.rollout._beforeSynth.add(
      'pre',
      steps.filter((step) => !pre.includes(step)),
    );
  }

  /** A folder that Synth's commands leave behind, from the repository's root, as an input for steps. */
  public addSynthOutputDirectory(directory: string): FileSet {
    this.refuseAfterRendering('addSynthOutputDirectory');
    return this.synthOutputs.addDirectory(directory);
  }

  /** The value that Synth's commands leave in a variable, for the `env` of a step or for an `ActionStep`. */
  public exportedSynthVariable(variableName: string): string {
    this.refuseAfterRendering('exportedSynthVariable');
    return this.synthOutputs.addVariable(variableName);
  }

  /**
   * Creates the pipeline's stages and projects now, for code that looks for them, such as a cdk-nag suppression by
   * path. Otherwise that happens when the app is synthesized. No wave, stage or step can be added afterwards.
   */
  public buildPipeline(): void {
    this.render();
  }

  /** The role that deploys a wave. It may assume the bootstrap roles of that wave's environments and no others. */
  public deployRole(wave: Wave): iam.IRole {
    this.checkWaves([wave]);
    return deployProject(this.projects, wave).role;
  }

  /** The role of a step, for grants such as `repository.grantPullPush(role)`. Add the step to all its places first. */
  public stepRole(step: ShellStep): iam.IRole {
    const [place] = new StepPlaces(this.rollout).of(step);
    if (place === undefined) {
      throw new Error(`step '${step.id}' is not in '${this.node.path}'; add it with addPre() or addPost() first`);
    }
    return this.stepProjects.of(step, place).project.role;
  }

  /**
   * Lets a person run `status`, `history`, `logs` and `orphans`. They can read every record, log and bundle, and so the
   * app's code and its stacks' outputs. Each of the other grants includes this one.
   */
  public grantLook(grantee: iam.IGrantable): iam.Grant {
    return this.operators.look(grantee);
  }

  /**
   * Lets the commands compare the records with the real stacks. This gives the lookup roles, which can read nearly
   * everything in those accounts, data included.
   *
   * @param waves every wave, if left out
   */
  public grantReadStacks(grantee: iam.IGrantable, waves?: Wave[]): iam.Grant {
    this.checkWaves(waves);
    return this.operators.readStacks(grantee, waves);
  }

  /** Lets a person `approve` and `reject` at one wave: at its gate, and at the approvals among its steps. */
  public grantApprove(grantee: iam.IGrantable, wave: Wave): iam.Grant {
    this.checkWaves([wave]);
    return this.operators.approve(grantee, wave);
  }

  /** Lets a person answer the `selfMutationApproval`. An update that they approve may remove any other gate. */
  public grantApproveUpdate(grantee: iam.IGrantable): iam.Grant {
    return this.operators.approve(grantee);
  }

  /** Lets a person `freeze`, `unfreeze`, `stop` and `retry`. They can start no commit, and open no gate. */
  public grantHold(grantee: iam.IGrantable): iam.Grant {
    return this.operators.hold(grantee);
  }

  /**
   * Lets a person `start` any commit of any branch. Such a commit can remove the gates, so whoever can also push to
   * some branch can deploy anything.
   */
  public grantStart(grantee: iam.IGrantable): iam.Grant {
    return this.operators.start(grantee);
  }

  /** Lets a person `expedite` a release past a bake, a deployment window or an entry alarm, in any wave. */
  public grantExpedite(grantee: iam.IGrantable): iam.Grant {
    return this.operators.expedite(grantee);
  }

  /**
   * Lets a person run `rollback` and `destroy --orphans`. This gives the deploy roles, which change any stack of their
   * environments past every gate. It includes `grantHold` and `grantReadStacks`.
   *
   * @param waves every wave, if left out
   */
  public grantDeploy(grantee: iam.IGrantable, waves?: Wave[]): iam.Grant {
    this.checkWaves(waves);
    return this.operators.deploy(grantee, waves);
  }

  private checkWaves(waves?: readonly Wave[]): void {
    if (waves?.length === 0) {
      throw new Error(`a grant of '${this.node.path}' has an empty list of waves; name one, or leave it out for all`);
    }
    const stranger = waves?.find(({ rollout }) => rollout !== this.rollout);
    if (stranger !== undefined) {
      throw new Error(`wave '${stranger.id}' is not one of '${this.node.path}'; ask the pipeline that it was added to`);
    }
  }

  private render(): PipelineRenderer {
    if (this.renderer === undefined) {
      const context = { factory: this.projects, placement: complete(this.rollout), synthOutputs: this.synthOutputs };
      this.renderer = new PipelineRenderer(context, this.stepProjects);
      const { access } = this.renderer;
      this.operators.complete({ waves: this.rollout.waves, rolesOf: (wave, purpose) => access.ofWave(wave, purpose) });
      this.afterRendering.forEach((task) => task());
    }
    return this.renderer;
  }

  private refuseAfterRendering(method: string): void {
    if (this.renderer !== undefined) {
      throw new Error(
        `${method}() comes too late for '${this.node.path}'; call it before buildPipeline(), and not from an aspect`,
      );
    }
  }

  private checkWaveId(id: string): void {
    const isChild = this.renderer === undefined && this.pipeline.node.tryFindChild(id) !== undefined;
    if (RESERVED_WAVE_IDS.includes(id) || isChild) {
      const others = RESERVED_WAVE_IDS.filter((other) => other !== id).join(', ');
      throw new Error(
        `the wave id '${id}' is taken by the pipeline itself (as are ${others}); choose another, such as '${id}Wave'`,
      );
    }
  }
}
