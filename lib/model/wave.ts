import { aws_cloudwatch as cloudwatch, Duration, Stage } from 'aws-cdk-lib';
import { Approval } from './approval';
import { CodeBuildOptions } from './code-build-options';
import { checkWindow, DeploymentWindow } from './deployment-window';
import { wholeMinutes } from './arguments/durations';
import { concreteEnv } from './arguments/environments';
import { checkId, checkPositiveInteger, idFrom } from './arguments/ids';
import { countOrStandIn, durationOrStandIn, nameOrStandIn } from './arguments/lookups';
import type { Rollout } from './rollout';
import { Step, StepOptions } from './step';
import { StepLists } from './step-list';
import { CdkStageOptions, WaveStage, WaveStageOptions } from './wave-stage';

const MAX_WATCH_MINUTES = 24 * 60;
const DEFAULT_ENTRY_MINUTES = 60;
const ONE_ENTRY_CONDITION = 'a pipeline stage takes one entry condition, and skipping needs it for itself';

/** What guards a wave, and how it deploys. */
export interface WaveOptions extends StepOptions {
  /**
   * A gate before the wave: a diff of all its stages, then an approval.
   *
   * @default - the wave starts when the one before it has succeeded
   */
  readonly approval?: Approval;

  /**
   * How many of this wave's stages deploy at once. Lower it when the account's CodeBuild quota is below the number of
   * stages; the wave then deploys in batches, and a failed batch stops the next. 1 makes the stages sequential.
   *
   * @default - all of them
   */
  readonly maxParallelStages?: number;

  /**
   * When a deployment, a step or the bake fails, deploy the wave's last good release to all its stages again. The
   * wave's gate then becomes a pipeline stage of its own, so that a rollback waits for nobody.
   *
   * @default false
   */
  readonly rollback?: boolean;

  /**
   * How long the wave is watched after its last step, up to 24 hours. It fails if an alarm of `addBakeAlarm` rings.
   *
   * @default - the next wave starts at once
   */
  readonly bakeTime?: Duration;

  /**
   * How long ringing alarms of `addEntryAlarm` may hold the wave before it fails, up to 24 hours.
   *
   * @default - 1 hour
   */
  readonly entryTimeout?: Duration;

  /**
   * When the wave may start. Outside it, a release waits. `cdk-waves deploy` does not obey it.
   *
   * @default - at any time
   */
  readonly deploymentWindow?: DeploymentWindow;

  /**
   * Whether the pipeline passes over the wave, with no build, when all its stacks are already as the release has them.
   * With `true`, its steps, its bake and its gate are passed over too. With `false`, it runs at every release.
   *
   * A wave with `rollback`, a `deploymentWindow` or an entry alarm always runs, and refuses `true`. One whose
   * steps export a variable, or hand files to a later wave, always runs too.
   *
   * @default - the pipeline's `skipUnchanged`; else it is passed over unless it has steps, a `bakeTime` or an
   * `Approval.always()`
   */
  readonly skipUnchanged?: boolean;

  /**
   * Delete a stack that the app has dropped from one of the wave's stages, once the release has passed the wave's
   * checks. A gate shows that as the removal of each resource, and its rules apply. It adds one action to the wave.
   *
   * @default - the stack stays until `cdk-waves destroy --orphans` deletes it
   */
  readonly removeOrphans?: boolean;

  /**
   * Settings of the wave's CodeBuild projects. `role`, `rolePolicy` and `timeout` are for the one that deploys.
   *
   * @default - the pipeline's `codeBuildDefaults`
   */
  readonly codeBuild?: CodeBuildOptions;
}

/** The settings of a wave that has one stage. `pre`, `post` and `stackSteps` are the stage's. */
export interface AddStageOptions extends WaveOptions, CdkStageOptions {}

/** Stages that deploy in parallel. Waves deploy one after another. */
export class Wave {
  /** @internal */
  public static _create(rollout: Rollout, id: string, options: WaveOptions): Wave {
    return new Wave(rollout, id, {
      ...options,
      maxParallelStages: countOrStandIn(rollout, `maxParallelStages of wave '${id}'`, options.maxParallelStages),
      bakeTime: durationOrStandIn(rollout, `bakeTime of wave '${id}'`, options.bakeTime),
      entryTimeout: durationOrStandIn(rollout, `entryTimeout of wave '${id}'`, options.entryTimeout),
    });
  }

  /** @internal */
  public readonly _options: WaveOptions;
  /** @internal */
  public readonly _steps: StepLists;
  /** @internal */
  public readonly _entry: { readonly minutes: number; readonly alarms: cloudwatch.IAlarm[] };
  /** @internal */
  public readonly _bake?: { readonly minutes: number; readonly alarms: cloudwatch.IAlarm[] };
  private readonly added: WaveStage[] = [];

  private constructor(
    public readonly rollout: Rollout,
    public readonly id: string,
    options: WaveOptions,
  ) {
    checkId('wave', id);
    checkPositiveInteger(`maxParallelStages of wave '${id}'`, options.maxParallelStages);
    const { approval, bakeTime, entryTimeout = Duration.minutes(DEFAULT_ENTRY_MINUTES), deploymentWindow } = options;
    if (approval !== undefined && !(approval instanceof Approval)) {
      throw new Error(
        `the approval of wave '${id}' is not an Approval; call Approval.always(), .onChanges() or .onRiskyChanges()`,
      );
    }
    if (deploymentWindow !== undefined) {
      checkWindow(id, deploymentWindow);
    }
    if (options.skipUnchanged && options.rollback) {
      refuseSkipping(id, 'rollback', "AWS does not say how a skipped run counts as a rollback's target");
    }
    if (options.skipUnchanged && deploymentWindow !== undefined) {
      refuseSkipping(id, 'a deploymentWindow', ONE_ENTRY_CONDITION);
    }
    if ('stackSteps' in options) {
      throw new Error(`wave '${id}' has stackSteps, which belong to a stage; pass them to its addStage()`);
    }
    this._options = options;
    this._steps = new StepLists(id, options);
    this._entry = {
      minutes: wholeMinutes(`entryTimeout of wave '${id}'`, entryTimeout, 1, MAX_WATCH_MINUTES),
      alarms: [],
    };
    this._bake = bakeTime && {
      minutes: wholeMinutes(`bakeTime of wave '${id}'`, bakeTime, 1, MAX_WATCH_MINUTES),
      alarms: [],
    };
  }

  /** Its stages, in the order they were added. */
  public get stages(): WaveStage[] {
    return [...this.added];
  }

  /**
   * Adds a stage, for stacks that deploy together.
   *
   * @param id letters, digits and hyphens; unique in the wave
   */
  public addStage(id: string, options: WaveStageOptions = {}): WaveStage {
    if (this.added.some(({ stageName }) => stageName === id)) {
      throw new Error(`wave '${this.id}' already has a stage '${id}'; give each of its stages an id of its own`);
    }
    const stage = WaveStage._create(this, nameOrStandIn(id), options);
    this.added.push(stage);
    return stage;
  }

  /**
   * Adds a stage with every stack of a `cdk.Stage`, as CDK Pipelines' `addStage` does. The stacks keep their names and
   * their templates.
   */
  public addCdkStage(stage: Stage, options: CdkStageOptions = {}): WaveStage {
    const ownId = idOfCdkStage(stage);
    const { account, region } = concreteEnv(stage);
    const env = { ...(account && { account }), ...(region && { region }) };
    const added = this.addStage(options.id ?? ownId, { ...options, env: options.env ?? env });
    added.addCdkStage(stage);
    return added;
  }

  /** Adds steps that run after the wave's gate and before all its stages. */
  public addPre(...steps: Step[]): void {
    this._steps.add('pre', steps);
  }

  /** Adds steps that run after all the wave's stages. */
  public addPost(...steps: Step[]): void {
    this._steps.add('post', steps);
  }

  /** Holds the wave's start while any of these alarms rings. They may be in any bootstrapped account and region. */
  public addEntryAlarm(...alarms: cloudwatch.IAlarm[]): void {
    if (this._options.skipUnchanged && alarms.length > 0) {
      refuseSkipping(this.id, 'an entry alarm', ONE_ENTRY_CONDITION);
    }
    this._entry.alarms.push(...alarms);
  }

  /**
   * Fails the wave if any of these alarms rings during its `bakeTime`. They may be in any bootstrapped account and
   * region.
   */
  public addBakeAlarm(...alarms: cloudwatch.IAlarm[]): void {
    if (this._bake === undefined) {
      throw new Error(`wave '${this.id}' has a bake alarm but no time to watch it; give the wave a bakeTime`);
    }
    this._bake.alarms.push(...alarms);
  }
}

export function idOfCdkStage(stage: Stage): string {
  const given: unknown = stage;
  if (!Stage.isStage(given)) {
    throw new Error(
      `${JSON.stringify(typeof given === 'string' ? given : typeof given)} is not a cdk.Stage; ` +
        'pass one, or add a stage by its id with addWave(id).addStage(id)',
    );
  }
  return idFrom(stage.stageName);
}

function refuseSkipping(waveId: string, setting: string, why: string): never {
  throw new Error(
    `wave '${waveId}' has skipUnchanged: true and ${setting}, but ${why}; ` +
      'leave skipUnchanged out, and the wave runs at every release',
  );
}
