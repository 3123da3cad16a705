import { count } from '../../plan/count';
import { messageOf, WavesError } from '../../plan/errors';
import { Freeze } from '../../plan/freeze';
import { Release } from '../../plan/records';
import { DiffReport, refuseIfDenied, renderText } from '../../diff';
import { Log } from '../../system/log';
import { ifExitsDuring } from '../../system/on-exit';
import { withScratch } from '../../system/scratch';
import { readFreeze, removeFreeze, settleTransitions, writeFreeze } from '../freeze/freeze';
import { WaveLock } from '../../state/lease';
import { freezeWords } from '../freeze/words';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { identityOf } from '../pipeline/identity';
import { releaseName } from '../status/words';
import { confirmOrFail } from '../terminal/confirm';
import { safe, safeLines } from '../terminal/text';
import { Choice, chooseTargets } from './choose';
import { deployLegs } from './deploy-legs';
import { Leg, prepareLegs } from './prepare';
import { diffOf, rulesOfToday, watchStacks } from './preview';
import { isThere, Target } from '../../state/history/targets';
import { waitUntilQuiet, warnOfLiveReleases } from './under-way';

export interface RollbackRequest {
  readonly waveId: string;
  readonly stageIds: readonly string[];
  readonly to?: string;
  readonly reason?: string;
  readonly yes?: boolean;
  /** The command that takes this rollback up again. */
  readonly again: string;
}

/** The output of `rollback --json`. */
export interface RollbackResult {
  readonly wave: string;
  /** `left` is a stage that has no such release. */
  readonly stages: readonly ({
    readonly id: string;
    readonly result: 'rolled-back' | 'already-there' | 'left';
  } & Partial<Release>)[];
  readonly diffs: readonly DiffReport[];
  readonly freeze?: Freeze;
}

/** Takes some stages of one wave back to a stored release, and leaves the wave frozen. */
export class Rollback {
  private readonly log: Log;
  private readonly diffs: DiffReport[] = [];
  /** The freeze that this command wrote, as opposed to one that it found. */
  private ownFreeze?: Freeze;
  /** The releases as their bundles name them. What 0.1.0 left of its history has no versions. */
  private fetched: readonly Release[] = [];
  private isCommitted = false;

  constructor(
    private readonly pipeline: DeployedPipeline,
    private readonly request: RollbackRequest,
    private readonly host: Host,
  ) {
    this.log = (text) => host.err(safeLines(text).join('\n'));
  }

  public async run(): Promise<RollbackResult> {
    const { pipeline, request, host } = this;
    if (!request.yes && host.confirm === undefined) {
      // Nobody can agree, so the diff is all that is wanted, and that needs no freeze.
      await withScratch(async (scratch) => this.show(await this.choose(), scratch));
      await confirmOrFail('', request, host, 'nothing was rolled back');
    }
    const by = await identityOf(pipeline);
    const work = (lock: WaveLock) =>
      ifExitsDuring(
        () => this.runFrozen(lock, by),
        () => host.err(this.interruption),
      );
    return WaveLock.hold(pipeline, request.waveId, { by, command: 'rollback' }, this.log, work);
  }

  /** The freeze comes first: it keeps the release from spreading, and the stacks as the diff shows them. */
  private async runFrozen(lock: WaveLock, by: string): Promise<RollbackResult> {
    const { pipeline, request } = this;
    try {
      await this.freeze(by);
      await waitUntilQuiet(pipeline, request.waveId, request.stageIds, this.log);
      const choice = await this.choose();
      await withScratch((scratch) => this.goBack(choice, scratch, lock, by));
      return this.resultOf(choice, await readFreeze(pipeline, request.waveId));
    } catch (error) {
      await this.thawIfUntouched(lock).catch((other) =>
        this.log(`warning: the wave stays frozen: ${messageOf(other)}`),
      );
      throw error;
    }
  }

  private async goBack(choice: Choice, scratch: string, lock: WaveLock, by: string): Promise<void> {
    const { pipeline, request, host } = this;
    const { legs, checkUnchanged } = await this.show(choice, scratch);
    if (legs.length === 0) {
      return;
    }
    const leaving = choice.targets.filter((target) => this.needsWork(target));
    await warnOfLiveReleases(pipeline, leaving, this.log);
    if (request.to === undefined && this.diffs.every(({ verdict }) => verdict === 'unchanged')) {
      this.log(
        'warning: going back to that release changes no stack. If the fault is older, name a release with --to.',
      );
    }
    const left = choice.targets.filter(({ visit }) => visit === undefined).map(({ stageId }) => stageId);
    if (left.length > 0) {
      const lack = request.to === undefined ? 'an earlier good release' : `'${request.to}'`;
      this.log(`warning: stages that never had ${lack} stay as they are: ${left.join(', ')}`);
    }
    const stages = count(legs.flatMap(({ batches }) => batches.flat()).length, 'stage');
    const releases = legs.map(({ release }) => releaseName(release)).join(' and ');
    await confirmOrFail(safe(`Take ${stages} back to ${releases}?`), request, host, 'nothing was rolled back');
    // The pipeline's own rollback obeys no freeze.
    await waitUntilQuiet(pipeline, request.waveId, request.stageIds, this.log);
    await checkUnchanged();
    this.isCommitted = true;
    await deployLegs(legs, { pipeline, lock, by, again: request.again, log: this.log });
    // The transition stays open while the pipeline could still roll the wave back itself.
    await this.settle();
  }

  private choose(): Promise<Choice> {
    return chooseTargets(this.pipeline, this.request.stageIds, this.request.to);
  }

  /** A release that is asked for by name is deployed all the same, which undoes a change from outside. */
  private needsWork(target: Target): boolean {
    return target.visit !== undefined && (this.request.to !== undefined || !isThere(target));
  }

  private async show(choice: Choice, scratch: string): Promise<{ legs: Leg[]; checkUnchanged: () => Promise<void> }> {
    const { pipeline, request, host } = this;
    const targets = choice.targets.filter((target) => this.needsWork(target));
    for (const { stageId } of targets.filter(({ isStandIn }) => isStandIn)) {
      this.log(`'${request.to}' changed nothing in ${stageId}, so the release that stood there then is deployed.`);
    }
    const legs = await prepareLegs(pipeline, { ...choice, targets }, scratch, this.log).catch((error: unknown) => {
      const isOfRelease = error instanceof WavesError && ['format', 'selection'].includes(error.code);
      const advice = `Nothing was rolled back. Find another release for --to with: ${pipeline.command('history')}`;
      throw isOfRelease ? new WavesError(error.code, `${error.message}. ${advice}`) : error;
    });
    this.fetched = legs.map(({ release }) => release);
    const checkUnchanged = await watchStacks(legs);
    const rules = legs.length === 0 ? [] : await rulesOfToday(pipeline, request.waveId, this.log);
    for (const leg of legs) {
      const report = await diffOf(leg, choice.records, rules, pipeline.home);
      this.diffs.push(report);
      host.out(renderText(report, { colour: host.colour }));
      refuseIfDenied(report, request.waveId);
      // A person who is told so may go on without the diff. A script is not told.
      if (request.yes && report.problems.length > 0) {
        throw new WavesError(
          'gate',
          'nothing was rolled back, since not every stack could be compared; ' +
            'fix the cause that the diff names. ' +
            'To go on without a full diff, run the command at a terminal and without --yes',
        );
      }
    }
    return { legs, checkUnchanged };
  }

  private async freeze(by: string): Promise<void> {
    const { pipeline, request } = this;
    const { waveId: wave, stageIds, to } = request;
    const standing = await readFreeze(pipeline, wave);
    if (standing === undefined) {
      const reason =
        request.reason ?? `rollback of ${stageIds.length > 1 ? wave : stageIds[0]}${to ? ` to ${to}` : ''}`;
      this.ownFreeze = await writeFreeze(pipeline, { wave, by, reason });
      this.log(`Freezing wave '${wave}'...`);
    } else if (request.reason !== undefined) {
      this.log(`--reason is not recorded, since wave '${wave}' is already ${freezeWords(standing)}`);
    }
    await this.settle();
  }

  /** The record holds releases by itself, so a transition that cannot be disabled must not keep production broken. */
  private async settle(): Promise<void> {
    await settleTransitions(this.pipeline).catch((error: unknown) =>
      this.log(`warning: the transition into the wave was not disabled: ${messageOf(error)}`),
    );
  }

  private async thawIfUntouched(lock: WaveLock): Promise<void> {
    if (this.ownFreeze === undefined || this.isCommitted) {
      return;
    }
    await lock.check();
    if (await removeFreeze(this.pipeline, this.ownFreeze)) {
      await settleTransitions(this.pipeline);
      this.log(`Wave '${this.request.waveId}' is no longer frozen.`);
    }
  }

  private get interruption(): string {
    const { waveId, again } = this.request;
    const state = this.isCommitted ? 'CloudFormation finishes the stacks that it has begun.' : 'No stack was changed.';
    return [
      `The rollback was interrupted. ${state} Wave '${waveId}' stays frozen.`,
      `To finish the rollback: ${again}`,
      `To give it up: ${this.pipeline.command('unfreeze', '--wave', waveId)}`,
    ].join('\n');
  }

  private resultOf({ targets }: Choice, freeze: Freeze | undefined): RollbackResult {
    const stages = targets.map((target) => {
      const { stageId: id, visit } = target;
      const result = this.needsWork(target) ? 'rolled-back' : visit === undefined ? 'left' : 'already-there';
      const version = visit?.version ?? this.fetched.find(({ revision }) => revision === visit?.revision)?.version;
      return { id, result, revision: visit?.revision, version } as const;
    });
    return { wave: this.request.waveId, stages, diffs: this.diffs, freeze };
  }
}
