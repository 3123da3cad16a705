import { Environment, Stage } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { PipelineStage } from '../plan/names';
import { prefixFor } from '../plan/preview';
import { Branch, previewIn } from './branch';
import { checkEnv, concreteEnv } from './arguments/environments';
import { checkPositiveInteger } from './arguments/ids';
import { countOrStandIn, nameOrStandIn } from './arguments/lookups';
import { ReleaseVersion } from './release-version';
import { RolloutHost } from './rollout-host';
import { StepLists } from './step-list';
import { FileSet } from './steps/file-set';
import { AddStageOptions, idOfCdkStage, Wave, WaveOptions } from './wave';
import { WaveStage } from './wave-stage';

const listeners: ((rollout: Rollout) => void)[] = [];

/** Tells `listener` of each new rollout, which so needs to know neither who checks it nor who writes its plan. */
export function onNewRollout(listener: (rollout: Rollout) => void): void {
  listeners.push(listener);
}

/** How waves deploy, with or without a CodePipeline. */
export interface RolloutOptions {
  /**
   * Also write the order of the waves as stack dependencies, so that a plain `cdk deploy '**' --concurrency 10`
   * respects it, though not the gates or steps.
   *
   * It is off by default because each first stack of a wave must then depend on each last stack of the one before:
   * the CDK CLI stalls on that graph at about 10 waves of 10 stacks, `cdk deploy` of one production stack without
   * `--exclusively` deploys all earlier waves too, and the CDK allows no dependency between two `cdk.Stage`s.
   *
   * @default false
   */
  readonly nativeOrder?: boolean;

  /**
   * Deploy through change sets rather than directly. That is slower, and leaves a change set to audit.
   *
   * @default false
   */
  readonly useChangeSets?: boolean;

  /**
   * How many of a stage's stacks deploy at once, dependencies permitting. Lower it if CloudFormation throttles.
   *
   * @default 10
   */
  readonly stackConcurrency?: number;

  /**
   * Where each release's version comes from. A stage with a `versionConstraint` needs it.
   *
   * @default - releases have no version
   */
  readonly version?: ReleaseVersion;

  /**
   * The branch that is being deployed. On any but the main one, every `WaveStack`'s name gets the branch's prefix,
   * and any other stack whose name lacks it is refused, so that a branch cannot touch main's stacks.
   *
   * @default - names have no branch prefix
   */
  readonly branch?: Branch;
}

/** The settings of a `Rollout`. */
export interface RolloutProps extends RolloutOptions {
  /**
   * The environment of stages that name none.
   *
   * @default - that of the deploying credentials
   */
  readonly env?: Environment;
}

/** Waves of stages of stacks, without a CodePipeline: for `cdk-waves deploy`, from a laptop or another CI. */
export class Rollout extends Construct {
  /** The environment of stages that name none. A field that is not set is that of the deploying credentials. */
  public readonly defaultEnv: Environment;
  /** The cloud assembly, as an input for a step. The step gets a copy, so it cannot change what is deployed. */
  public readonly cloudAssemblyFileSet: FileSet = FileSet._create('the cloud assembly', this);

  /** @internal */
  public readonly _options: RolloutOptions;
  /** @internal */
  public readonly _branchPrefix: string;
  /** @internal */
  public _host?: RolloutHost;
  /** @internal */
  public _allInApp: readonly Rollout[] = [this];
  /** @internal */
  public readonly _beforeSynth = new StepLists(PipelineStage.synth);
  private readonly added: Wave[] = [];

  constructor(scope: Construct, id: string, props: RolloutProps = {}) {
    super(scope, id);
    checkEnv(`'${this.node.path}'`, props.env);
    const stackConcurrency = countOrStandIn(this, 'stackConcurrency', props.stackConcurrency);
    checkPositiveInteger('stackConcurrency', stackConcurrency);
    this.defaultEnv = concreteEnv(props.env);
    this._options = { ...props, stackConcurrency };
    const preview = previewIn(this);
    this._branchPrefix = preview === undefined ? (props.branch?.prefix ?? '') : prefixFor(preview);
    listeners.forEach((listener) => listener(this));
  }

  /** Its waves, in the order they deploy. */
  public get waves(): Wave[] {
    return [...this.added];
  }

  /**
   * Adds a wave after those already there.
   *
   * @param id letters, digits and hyphens; unique in the rollout
   */
  public addWave(id: string, options: WaveOptions = {}): Wave {
    if (this.added.some((wave) => wave.id === id)) {
      throw new Error(
        `there is already a wave '${id}'; ` +
          'give each wave an id of its own, or keep what addWave() returned and add the stage to that',
      );
    }
    const wave = Wave._create(this, nameOrStandIn(id), options);
    this._host?.checkWaveId(wave.id);
    this.added.push(wave);
    return wave;
  }

  /** Adds a wave whose one stage deploys a `cdk.Stage`. Both are named after it. */
  public addStage(stage: Stage, options: AddStageOptions = {}): WaveStage {
    const ownId = idOfCdkStage(stage);
    const { pre, post, stackSteps, ...forWave } = options;
    return this.addWave(options.id ?? ownId, forWave).addCdkStage(stage, options);
  }
}
