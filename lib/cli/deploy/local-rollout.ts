import * as path from 'node:path';
import { createColors } from 'picocolors';
import { count } from '../../plan/count';
import { messageOf, WavesError } from '../../plan/errors';
import { waveOf } from '../../plan/names';
import { PlannedStage, PlannedWave, stagesOf } from '../../plan/plan';
import { DeployTask, roundsOf, Task, taskName } from '../../plan/sequence';
import { Layout, locationsOf, PlacedStage } from '../../plan/layout';
import { Reach } from '../../plan/reach';
import { passFreezes } from '../../release/freeze';
import { partOf } from '../../release/parts';
import { GiveUp, promote } from '../../release/promote';
import { reachOf } from '../../release/reach';
import { Review, rulesOn } from '../../release/review';
import { withRecords } from '../../release/world';
import { realClock } from '../../system/clock';
import { bake, holdEntry } from '../../release/alarms';
import { CdkCli } from '../../system/cdk-cli';
import { checkAssembly } from '../../assembly/check-assembly';
import { checkSelection } from '../../release/deploy/selection';
import { Log, prefixed } from '../../system/log';
import { ifExitsDuring } from '../../system/on-exit';
import { liveOutputs } from '../../state/references/outputs';
import { LocalSteps } from '../../runner/step/local-steps';
import { stageVariables } from '../../runner/step/stage-variables';
import { releaseVariables } from '../../runner/step/step-variables';
import { LoadedApp } from '../app';
import { commitOf } from '../../system/git';
import { Host } from '../host';
import { passGate } from './gate';
import { layoutWithRules } from '../pipeline/lineage';
import { Operator } from '../pipeline/operator';
import { Asked } from './asked';
import { CheckedStacks } from './checked-stacks';
import { EphemeralStages } from './ephemeral-stages';
import { isOfPipeline, operatorOf, releaseIn } from './owner';
import { inputsFor } from './pinned';

export interface RolloutOptions {
  /** What of each wave to run: what comes before its stages, the stages with their steps, what comes after, or all. */
  readonly part: 'before' | 'stages' | 'after' | 'all';
  readonly yes?: boolean;
  readonly version?: string;
  readonly reason?: string;
  readonly skipPipelineActions?: boolean;
  /** The stages are a preview's, so the pipeline has no say in them and no record of them. */
  readonly isCopy?: boolean;
}

/** What the tasks of one wave share. */
interface WaveRun {
  readonly steps: LocalSteps;
  readonly shown?: Review;
  readonly checked: CheckedStacks;
}

/** Runs waves in this process, in the order that the pipeline does. */
export class LocalRollout {
  /** Absent where no deployed pipeline owns the stages. */
  private operator?: Operator;
  private layout?: Layout;
  private readonly asked = new Asked();
  private readonly ephemeral: EphemeralStages;
  /** The stages that have deployed some of their parts. */
  private readonly paused = new Map<PlannedStage, GiveUp>();

  constructor(
    private readonly app: LoadedApp,
    private readonly cli: CdkCli,
    private readonly host: Host,
    private readonly options: RolloutOptions,
  ) {
    this.host = this.asked.at(host);
    this.ephemeral = new EphemeralStages(app, host.out);
  }

  public async run(chosen: readonly PlannedWave[]): Promise<void> {
    const reach = await this.meetPipeline();
    const waves = chosen.flatMap((wave) => this.narrowed(wave, reach) ?? []);
    const stages = this.includes('stages') ? stagesOf({ waves }) : [];
    const stacks = stages.flatMap((stage) => stage.stacks);
    const tasks = waves.flatMap((wave) => this.roundsOf(wave).flat());
    this.check(tasks);
    checkAssembly(this.app.assembly, stacks);
    const planned = tasks.flatMap((task) => (task.kind === 'step' && task.step.shell ? task.step : []));
    const steps = this.localSteps(planned.length > 0 ? await commitOf(this.host.cwd, 'HEAD') : undefined);
    steps.check(planned);
    try {
      for (const [index, wave] of waves.entries()) {
        this.host.out(createColors(this.host.colour).bold(`Wave ${wave.id}`));
        const whole = chosen.find(({ id }) => id === wave.id) ?? wave;
        await this.runWave(wave, waves.slice(index + 1), wave.stages.length < whole.stages.length, steps);
      }
    } catch (error) {
      await Promise.allSettled([...this.paused.values()].map((giveUp) => giveUp(error)));
      throw error;
    } finally {
      steps.close();
      await this.ephemeral.deleteRest();
    }
    this.host.out(`Done: ${count(stages.length, 'stage')} deployed, with ${count(stacks.length, 'stack')}.`);
  }

  /** The deployed pipeline's constraints and rules hold here too. */
  private async meetPipeline(): Promise<Reach> {
    const { app, host, options } = this;
    const operator = options.isCopy ? undefined : await operatorOf(app, host, options.yes);
    this.operator = operator;
    this.layout =
      operator && (await withRecords(operator.owner, () => layoutWithRules(operator.pipeline, operator.log)));
    const home = operator?.pipeline.home;
    const stages = home
      ? stagesOf(app.plan).map((stage) => ({ ...stage, stacks: locationsOf(stage.stacks, home) }))
      : [];
    return reachOf(options, 'manual', operator?.owner, { stages, layout: this.layout });
  }

  private includes(part: RolloutOptions['part']): boolean {
    return this.options.part === 'all' || this.options.part === part;
  }

  /** The wave with the stages that this version reaches, or nothing if it passes over all of them. */
  private narrowed(wave: PlannedWave, reach: Reach): PlannedWave | undefined {
    const { reached, passedOver, whyNone } = reach.among(wave.stages);
    passedOver.forEach(({ stage, reason }) => this.host.out(`'${stage}' is passed over: ${reason}.`));
    return whyNone === undefined ? { ...wave, stages: reached } : undefined;
  }

  /** Those of the whole wave: a stage may depend on one of an earlier batch, whichever others are left out. */
  private roundsOf(wave: PlannedWave): Task[][] {
    const { stages } = this.app.plan.waves.find(({ id }) => id === wave.id) ?? wave;
    const isChosen = ({ stage }: Task) =>
      stage === undefined || (this.includes('stages') && wave.stages.includes(stage));
    const rounds = roundsOf({
      ...wave,
      pre: this.includes('before') ? wave.pre : [],
      stages,
      post: this.includes('after') ? wave.post : [],
    });
    return rounds.map((round) => round.filter(isChosen)).filter((round) => round.length > 0);
  }

  /** What would stop the rollout halfway stops it now. */
  private check(tasks: readonly Task[]): void {
    for (const task of tasks) {
      if (task.kind === 'deploy') {
        checkSelection(task.stage, this.app.assembly);
      } else if (task.step.shell === undefined && !this.options.skipPipelineActions) {
        throw new WavesError(
          'step',
          `step '${task.step.name}' is a CodePipeline action, which only the pipeline can run; ` +
            'pass --skip-pipeline-actions to deploy without it',
        );
      }
    }
  }

  private async runWave(
    wave: PlannedWave,
    later: readonly PlannedWave[],
    somePassedOver: boolean,
    steps: LocalSteps,
  ): Promise<void> {
    const watching = { aws: this.app.aws, log: this.host.out };
    const { part, yes } = this.options;
    const owned = await this.ownedIn(wave.stages);
    const gate = {
      yes,
      inheritedRules: rulesOn(owned, this.layout, 'manual'),
      owner: owned.length === wave.stages.length ? this.operator?.owner : undefined,
      isStagesOnly: part === 'stages',
    };
    const shown = part === 'after' ? undefined : await passGate(wave, this.app, this.host, gate);
    const run = { steps, shown, checked: new CheckedStacks(this.app.aws) };
    if (part === 'after') {
      await run.checked.noteStanding(wave.stages.filter(({ ephemeral }) => !ephemeral));
    }
    if (wave.entry !== undefined && this.includes('before')) {
      await holdEntry(wave.id, wave.entry, watching);
    }
    const rounds = this.roundsOf(wave);
    for (const [index, round] of rounds.entries()) {
      const running = round.map((task) =>
        ifExitsDuring(
          () => this.runTask(task, wave, run),
          () => this.host.err(interruptionOf(task)),
        ),
      );
      const results = await Promise.allSettled(running);
      const failures = results.flatMap((result): unknown[] => (result.status === 'rejected' ? [result.reason] : []));
      if (failures.length > 0) {
        throw failureOf(wave, later, failures);
      }
      for (const stage of this.ephemeral.finishedBefore(rounds.slice(index + 1).flat())) {
        await run.checked.check(wave.id, 'deploy', stage.stacks);
        run.checked.forget(stage);
        await this.ephemeral.delete(stage);
      }
    }
    if (wave.bake !== undefined && this.includes('after')) {
      await bake(wave.id, wave.bake, watching, somePassedOver);
    }
    if (wave.bake !== undefined || [wave, ...wave.stages].some(({ post }) => post.length > 0)) {
      await run.checked.check(wave.id, part === 'after' ? 'lookup' : 'deploy');
    }
  }

  private async runTask(task: Task, wave: PlannedWave, run: WaveRun): Promise<void> {
    const log = prefixed(this.host.out, createColors(this.host.colour).cyan(`[${taskName(task)}]`));
    if (task.kind === 'deploy') {
      return this.deploy(task, run, log);
    }
    if (task.step.shell === undefined) {
      return log('Skipped: only the pipeline can run this action.');
    }
    const { operator } = this;
    const owned = await this.ownedIn(task.stage ? [task.stage] : wave.stages);
    if (operator !== undefined && (owned.length > 0 || wave.stages.length === 0)) {
      const scope = { waveId: wave.id, name: task.stage?.id ?? wave.id, stacks: owned.flatMap(({ stacks }) => stacks) };
      await passFreezes(scope, operator.writer('manual'), operator.world());
    }
    await run.shown?.beforeStep();
    await run.steps.run(task.step, log, await stageVariables(task, this.app.aws));
  }

  private async deploy(task: DeployTask, { shown, checked }: WaveRun, log: Log): Promise<void> {
    const { stage } = task;
    const part = partOf(stage, task.part);
    const earlier = part?.earlier ?? [];
    const { assembly, aws, plan, folder } = this.app;
    const operator = (await this.ownedIn([stage])).length > 0 ? this.operator : undefined;
    const { executionId = '', by } = operator ?? {};
    const { version, reason } = this.options;
    const commit = operator ? await releaseIn(folder) : { revision: '' };
    const inputs = inputsFor(stage, this.app);
    const release = {
      ...{ plan, assembly, cli: this.cli, part, outputs: liveOutputs(plan, aws) },
      request: { ...commit, inputs, version, executionId, origin: 'manual', by, reason } as const,
      isStagesOnly: this.options.part === 'stages',
      onPause: (giveUp: GiveUp) => this.paused.set(stage, giveUp),
      checkAtStart: async () => {
        await shown?.check(
          stage.id,
          earlier.map(({ id }) => id),
        );
        await checked.check(waveOf(stage.id), 'deploy', earlier);
        this.ephemeral.noteBegun(stage, operator);
      },
    };
    const asking = { ...operator?.writer('manual'), asked: this.asked.time };
    const deployed = await promote(stage, release, asking, operator?.world(aws, log) ?? { aws, log, clock: realClock });
    if (deployed !== undefined) {
      checked.noteDeployed(part?.deploys ?? stage, deployed);
    }
    if (part?.isLast) {
      this.paused.delete(stage);
    }
    if (operator !== undefined && task.part === undefined && !stage.ephemeral) {
      log(`This stage belongs to pipeline '${operator.pipeline.name}'. Its next release will replace this.`);
    }
  }

  /** Those of the stages that the deployed pipeline owns. */
  private async ownedIn(stages: readonly PlannedStage[]): Promise<PlacedStage[]> {
    const { app, operator } = this;
    if (operator === undefined) {
      return [];
    }
    const answers = await Promise.all(stages.map((stage) => isOfPipeline(stage, app, operator)));
    const owned = stages.filter((_stage, index) => answers[index]);
    return owned.map(({ id, stacks }) => ({ id, stacks: locationsOf(stacks, operator.pipeline.home) }));
  }

  private localSteps(revision: string | undefined): LocalSteps {
    const { assembly, aws, plan } = this.app;
    const { profile } = aws.options;
    return new LocalSteps({
      checkout: this.checkout(),
      assemblyDirectory: assembly.directory,
      outputs: liveOutputs(plan, aws),
      aws,
      env: {
        ...releaseVariables({ revision, version: this.options.version }),
        ...(profile && { AWS_PROFILE: profile }),
      },
    });
  }

  /** Steps start at the repository's root, which is above the app's folder in a monorepo. */
  private checkout(): string {
    const suffix = path.join(path.sep, this.app.plan.pipeline?.directory ?? '').replace(/[\\/]$/, '');
    return suffix !== '' && this.host.cwd.endsWith(suffix) ? this.host.cwd.slice(0, -suffix.length) : this.host.cwd;
  }
}

function failureOf(wave: PlannedWave, later: readonly PlannedWave[], failures: readonly unknown[]): WavesError {
  const credentials = failures
    .filter((failure) => failure instanceof WavesError)
    .find(({ code }) => code === 'credentials');
  const stopped = later.length === 0 ? '' : `, so ${later.map(({ id }) => `'${id}'`).join(', ')} did not start`;
  const lines = [`wave '${wave.id}' failed${stopped}.`, ...new Set(failures.map(messageOf))];
  return credentials ?? new WavesError('deployment', lines.join('\n'));
}

function interruptionOf(task: Task): string {
  const interrupted = `'${taskName(task)}' was interrupted.`;
  return task.kind === 'deploy'
    ? `${interrupted} CloudFormation finishes the stacks that it has begun. ` +
        'Run the command again to wait for those and deploy the rest.'
    : interrupted;
}
