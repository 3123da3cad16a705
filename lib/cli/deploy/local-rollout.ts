import * as path from 'node:path';
import { createColors } from 'picocolors';
import { count } from '../../plan/count';
import { messageOf, WavesError } from '../../plan/errors';
import { PlannedWave, stagesOf } from '../../plan/plan';
import { roundsOf, Task, taskName } from '../../plan/sequence';
import { Reach } from '../../plan/reach';
import { bake, holdEntry } from '../../release/alarms';
import { CdkCli } from '../../system/cdk-cli';
import { checkAssembly } from '../../assembly/check-assembly';
import { checkSelection } from '../../release/deploy/selection';
import { prefixed } from '../../system/log';
import { ifExitsDuring } from '../../system/on-exit';
import { liveOutputs } from '../../state/references/outputs';

import { LocalSteps } from '../../runner/step/local-steps';
import { releaseVariables } from '../../runner/step/step-variables';
import { LoadedApp } from '../app';
import { commitOf } from '../git';
import { Host } from '../host';
import { passGate } from './gate';
import { Recorder } from './recorder';

export interface RolloutOptions {
  /** What of each wave to run: what comes before its stages, the stages with their steps, what comes after, or all. */
  readonly part: 'before' | 'stages' | 'after' | 'all';
  readonly yes?: boolean;
  readonly version?: string;
  readonly skipPipelineActions?: boolean;
}

/** Runs waves in this process, in the order that the pipeline does. */
export class LocalRollout {
  private readonly recorder: Recorder;

  constructor(
    private readonly app: LoadedApp,
    private readonly cli: CdkCli,
    private readonly host: Host,
    private readonly options: RolloutOptions,
  ) {
    this.recorder = new Recorder(app, host, options.version);
  }

  public async run(chosen: readonly PlannedWave[]): Promise<void> {
    const waves = chosen.flatMap((wave) => this.narrowed(wave) ?? []);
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
    } finally {
      steps.close();
    }
    this.host.out(`Done: ${count(stages.length, 'stage')} deployed, with ${count(stacks.length, 'stack')}.`);
  }

  private includes(part: RolloutOptions['part']): boolean {
    return this.options.part === 'all' || this.options.part === part;
  }

  /** The wave with the stages that this version reaches, or nothing if it passes over all of them. */
  private narrowed(wave: PlannedWave): PlannedWave | undefined {
    const { reached, passedOver, whyNone } = new Reach(this.options).among(wave.stages);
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
    if (wave.approval !== undefined && this.options.part !== 'after') {
      await passGate(wave, wave.approval, this.app, this.host, this.options.yes ?? false);
    }
    if (wave.entry !== undefined && this.includes('before')) {
      await holdEntry(wave.id, wave.entry, watching);
    }
    for (const round of this.roundsOf(wave)) {
      const running = round.map((task) =>
        ifExitsDuring(
          () => this.runTask(task, steps),
          () => this.host.err(interruptionOf(task)),
        ),
      );
      const results = await Promise.allSettled(running);
      const failures = results.flatMap((result): unknown[] => (result.status === 'rejected' ? [result.reason] : []));
      if (failures.length > 0) {
        throw failureOf(wave, later, failures);
      }
    }
    if (wave.bake !== undefined && this.includes('after')) {
      await bake(wave.id, wave.bake, watching, somePassedOver);
    }
  }

  private async runTask(task: Task, steps: LocalSteps): Promise<void> {
    const { assembly, aws, plan } = this.app;
    const log = prefixed(this.host.out, createColors(this.host.colour).cyan(`[${taskName(task)}]`));
    const outputs = liveOutputs(plan, aws);
    if (task.kind === 'deploy') {
      await this.recorder.deploy(task.stage, { plan, assembly, aws, cli: this.cli, outputs, log });
    } else if (task.step.shell === undefined) {
      log('Skipped: only the pipeline can run this action.');
    } else {
      await steps.run(task.step, log);
    }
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
