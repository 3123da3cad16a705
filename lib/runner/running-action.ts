import * as fs from 'node:fs';
import * as path from 'node:path';
import { PipelineExecution } from '@aws-sdk/client-codepipeline';
import { S3Client } from '@aws-sdk/client-s3';
import { WavesError } from '../plan/errors';
import { parseVersioned } from '../plan/format';
import { BuildVariable, BundlePath, EXPORTS_DIRECTORY, waveOf } from '../plan/names';
import { Plan, PlannedStage, stacksOf } from '../plan/plan';
import { planFile, readPlanFile } from '../plan/plan-files';
import { Destinations, Reach } from '../plan/reach';
import { RecordStore } from '../state/store';
import { Release } from '../plan/records';
import { deployCommand } from '../plan/selectors';
import { isPinned } from '../plan/values';
import { Assembly } from '../assembly/assembly';
import { Aws } from '../system/sessions';
import { CdkCli } from '../system/cdk-cli';
import { Log } from '../system/log';
import { ReleaseRequest } from '../plan/journal';
import { runningIn } from '../release/execution';
import { Asking } from '../release/promote';
import { reachOf } from '../release/reach';
import { Owner, World } from '../release/world';
import { commitSubjectOf, inputsOf } from '../state/pipeline/executions';
import { PipelineView } from '../state/pipeline/view';
import { Clock, realClock, timeOn } from '../system/clock';

export const BUNDLE_FORMAT = 1;

/** The contents of a bundle's `release.json`. */
export interface BundledRelease extends Release {
  readonly format: typeof BUNDLE_FORMAT;
}

export function buildVariable(name: string): string {
  const value = process.env[name];
  if (!value) {
    throw new WavesError(
      'pipeline',
      `the variable ${name} is not set; ` +
        "the runner is started by a WavePipeline's builds, and elsewhere by 'cdk-waves'",
    );
  }
  return value;
}

/** Leaves a value where the buildspec exports it from. CodePipeline substitutes it as raw text: no user's text here. */
export function exportVariable(name: string, value: string): void {
  const directory = path.join(buildVariable(BuildVariable.work), EXPORTS_DIRECTORY);
  fs.mkdirSync(directory, { recursive: true });
  fs.writeFileSync(path.join(directory, name), value);
}

export function pipelineRecords(aws: Aws): RecordStore {
  return new RecordStore(
    new S3Client(aws.own(buildVariable('AWS_REGION'))),
    buildVariable(BuildVariable.bucket),
    buildVariable(BuildVariable.pipeline),
  );
}

/** What an action is to work on, or why the release gives it nothing to do. */
export type Assignment<T> =
  ({ readonly isDue: true; readonly subject: T } & Destinations) | { readonly isDue: false; readonly reason: string };

/** A CodeBuild action after Synth: the unpacked bundle, and what the pipeline says to do with it. */
export class RunningAction implements World {
  public readonly pipelineName = buildVariable(BuildVariable.pipeline);
  public readonly subject = buildVariable(BuildVariable.subject);
  /** Whether the pipeline lets it read executions and freezes, and write history. */
  public readonly isTracked = process.env[BuildVariable.tracked] !== undefined;
  public readonly region = buildVariable('AWS_REGION');
  /** What errors name as the way to try again. */
  public readonly retry: string;
  public readonly owner: Owner;
  public readonly aws: Aws;
  public readonly records: RecordStore;
  public readonly assembly: Assembly;
  public readonly plan: Plan;
  public readonly release: Release;
  public readonly cli: CdkCli;
  public readonly pipeline: PipelineView;
  /** In a rollback this may be the target's id until `identify` has run. */
  public executionId = buildVariable(BuildVariable.execution);
  private readonly started: string;
  private knownExecution?: PipelineExecution;
  private knownReach?: Promise<Reach>;

  constructor(
    public readonly log: Log,
    public readonly clock: Clock = realClock,
  ) {
    this.started = timeOn(clock);
    const bundle = buildVariable(BuildVariable.work);
    const { revision, version, inputs } = parseVersioned<BundledRelease>(
      fs.readFileSync(path.join(bundle, BundlePath.release), 'utf8'),
      'the bundle',
      BUNDLE_FORMAT,
    );
    this.release = { revision, version, inputs };
    this.assembly = new Assembly(path.join(bundle, BundlePath.assembly));
    this.plan = readPlanFile(path.join(this.assembly.directory, planFile(buildVariable(BuildVariable.plan))));
    this.cli = new CdkCli(path.join(bundle, BundlePath.cli));
    this.aws = new Aws({ externalIds: this.assembly.externalIds });
    this.records = pipelineRecords(this.aws);
    const hasJournal = process.env[BuildVariable.journal] !== undefined;
    const olderRights = this.isTracked ? 'history' : 'records';
    const versionsFrom = hasJournal || this.isTracked ? 'execution' : 'nowhere';
    this.pipeline = new PipelineView(this.aws.own(this.region), this.pipelineName, { versionsFrom });
    this.owner = { store: this.records, pipeline: this.pipeline, rights: hasJournal ? 'journal' : olderRights };
    this.retry = this.pipeline.command('retry');
  }

  /** Whether it acts after a gate. */
  public get isGated(): boolean {
    return process.env[BuildVariable.gated] !== undefined;
  }

  /** Finds out which execution an action of a wave runs in. Nothing where the pipeline gives it no right to. */
  public async identify(): Promise<PipelineExecution | undefined> {
    if (this.owner.rights !== 'records') {
      this.knownExecution ??= await runningIn(this.pipeline, waveOf(this.subject), this.executionId);
      this.executionId = this.knownExecution.pipelineExecutionId ?? this.executionId;
    }
    return this.knownExecution;
  }

  /** Whether the action repeats an earlier release, to roll its wave back. */
  public async isRollback(): Promise<boolean> {
    const execution = (await this.identify()) ?? (await this.pipeline.describe(this.executionId));
    return execution?.executionType === 'ROLLBACK';
  }

  /** The release as the journal is to have it. */
  public async request(): Promise<ReleaseRequest> {
    const execution = await this.identify();
    return {
      ...this.release,
      inputs: execution ? inputsOf(execution, this.release) : this.release.inputs,
      executionId: this.executionId,
      origin: execution?.executionType === 'ROLLBACK' ? 'pipeline-rollback' : 'release',
      checksum: process.env[BuildVariable.checksum],
      message: execution && commitSubjectOf(execution),
    };
  }

  /** A build may have been queued for long, so its work was asked for when its action began. */
  public async asking(action: string): Promise<Asking> {
    const stages = this.owner.rights === 'journal' ? await this.pipeline.stages() : [];
    const own = stages.find(
      ({ name, inside }) => name === waveOf(this.subject) && inside?.executionId === this.executionId,
    );
    const shown = own?.actions.find(({ name, status }) => name === action && status === 'InProgress');
    const began = shown?.changed?.toISOString() ?? this.started;
    return { action, asked: began < this.started ? began : this.started };
  }

  /** Where this release goes. */
  public reach(): Promise<Reach> {
    return (this.knownReach ??= reachOf(this.release, 'release', this.owner));
  }

  /**
   * Decides whether the action has work, and logs it if not.
   *
   * @param subject the action's stage, step or wave, if the plan has it
   * @param stages the stages that the subject belongs to
   */
  public async assignment<T>(subject: T | undefined, stages: readonly PlannedStage[] = []): Promise<Assignment<T>> {
    this.checkHasValues();
    const reach = await this.reach();
    if (subject === undefined) {
      return this.passOver(reach.whyAbsent ?? this.refuseUnplanned());
    }
    const destinations = reach.among(stages);
    return destinations.whyNone ? this.passOver(destinations.whyNone) : { isDue: true, subject, ...destinations };
  }

  /** Synth has left them to the restart after an update, and no wave may go ahead of that. */
  private checkHasValues(): void {
    if (!stacksOf(this.plan).every(isPinned)) {
      const start = this.pipeline.command('start', '--revision', this.release.revision);
      throw new WavesError(
        'pipeline',
        `this release was packed before the pipeline could read its values; run:\n  ${start}`,
      );
    }
  }

  private passOver(reason: string): Assignment<never> {
    this.log(`'${this.subject}' is passed over: ${reason}.`);
    return { isDue: false, reason };
  }

  private refuseUnplanned(): never {
    const byHand = this.plan.pipeline === undefined ? '' : `:\n  ${deployCommand(this.plan.pipeline.stack.id)}`;
    throw new WavesError(
      'pipeline',
      `the pipeline has an action for '${this.subject}', which the app at this commit does not have; ` +
        `deploy the pipeline's stack from this commit, then start a new execution${byHand}`,
    );
  }
}
