import { DiffReport, renderText } from '../../diff';
import { count } from '../../plan/count';
import { messageOf, WavesError } from '../../plan/errors';
import { Freeze } from '../../plan/freeze';
import { Release } from '../../plan/records';
import { Review, review } from '../../release/review';
import { waitUntilQuiet } from '../../release/sole-writer';
import { readFreeze } from '../../state/freezes';
import { Lease } from '../../state/lease';
import { nameOfExecution, releaseName } from '../../state/pipeline/executions';
import { Log } from '../../system/log';
import { ifExitsDuring } from '../../system/on-exit';
import { withScratch } from '../../system/scratch';
import { holdWave, removeFreeze, settleTransitions, writeFreeze } from '../freeze/freeze';
import { freezeWords } from '../freeze/words';
import { Host } from '../host';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { layoutWithRules, readLineage } from '../pipeline/lineage';
import { Operator } from '../pipeline/operator';
import { confirmOrFail } from '../terminal/confirm';
import { safe, safeLines } from '../terminal/text';
import { Choice, chooseTargets } from './choose';
import { goBack, refuseUnheld, stillRunning, stopTakenOut } from './go-back';
import { EarlierRelease, prepareReleases } from './prepare';
import { comparisonOf } from './preview';
import { checkMayDeploy } from './rights';
import { valueAdvice } from './value-advice';

/** An earlier release, and the diff that was shown of it. */
type Shown = readonly [EarlierRelease, Review];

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
    const operator = await Operator.of(pipeline, host, request);
    const work = (lease: Lease) =>
      ifExitsDuring(
        () => this.runFrozen(lease, operator),
        () => host.err(this.interruption),
      );
    return holdWave(operator, request.waveId, 'rollback', work);
  }

  /** The freeze comes first: it keeps the release from spreading, and the stacks as the diff shows them. */
  private async runFrozen(lease: Lease, operator: Operator): Promise<RollbackResult> {
    const { pipeline, request } = this;
    try {
      await this.freeze(operator);
      await this.waitUntilQuiet(operator);
      const choice = await this.choose();
      await withScratch(async (scratch) => {
        const shown = await this.show(choice, scratch, checkMayDeploy);
        if (shown.length > 0) {
          await this.ask(choice, shown);
          await this.carryOut(choice, shown, lease, operator);
        }
      });
      // Also where the stages had the release already: the one that failed may still be on its way.
      await this.commit(choice, operator);
      return this.resultOf(choice, await readFreeze(pipeline.records, request.waveId));
    } catch (error) {
      await this.thawIfUntouched(lease).catch((other) =>
        this.log(`warning: the wave stays frozen: ${messageOf(other)}`),
      );
      throw error;
    }
  }

  private async waitUntilQuiet(operator: Operator): Promise<void> {
    const { waveId, stageIds } = this.request;
    const { lineage } = await readLineage(this.pipeline);
    const chosen = lineage.stages.filter(({ id }) => stageIds.includes(id));
    const stages = chosen.map((stage) => ({ ...stage, formerIds: lineage.formerIdsOf(stage.id) }));
    await waitUntilQuiet(stages, operator.writer('rollback'), operator.world());
    await refuseUnheld(this.pipeline, waveId, stageIds);
  }

  private async ask({ targets }: Choice, shown: readonly Shown[]): Promise<void> {
    const { request, host } = this;
    if (request.to === undefined && this.diffs.every(({ verdict }) => verdict === 'unchanged')) {
      this.log(
        'warning: going back to that release changes no stack. If the fault is older, name a release with --to.',
      );
    }
    const left = targets.filter(({ release }) => release === undefined).map(({ stageId }) => stageId);
    if (left.length > 0) {
      const lack = request.to === undefined ? 'an earlier good release' : `'${request.to}'`;
      this.log(`warning: stages that never had ${lack} stay as they are: ${left.join(', ')}`);
    }
    for (const execution of await stillRunning(targets, this.pipeline)) {
      this.log(`This also stops ${nameOfExecution(execution)}, which is still running.`);
    }
    const stages = count(shown.flatMap(([{ batches }]) => batches.flat()).length, 'stage');
    const releases = shown.map(([{ release }]) => releaseName(release)).join(' and ');
    await confirmOrFail(safe(`Take ${stages} back to ${releases}?`), request, host, 'nothing was rolled back');
  }

  private async carryOut(choice: Choice, shown: readonly Shown[], lease: Lease, operator: Operator): Promise<void> {
    const { waveId: wave, reason, again } = this.request;
    // The pipeline's own rollback obeys no freeze.
    await this.waitUntilQuiet(operator);
    for (const [, { check }] of shown) {
      await check();
    }
    await this.commit(choice, operator);
    const context = { operator, reason, again, checkLease: () => this.checkLease(lease) };
    for (const [earlier, diff] of shown) {
      const stages = earlier.batches.flat().map(({ stage }) => stage.id);
      const fact = {
        kind: 'withdrawn',
        ...earlier.release,
        executionId: operator.executionId,
        wave,
        stages,
        reason,
      } as const;
      await goBack(earlier, diff, context).catch(async (error: unknown) => {
        await operator.note({ ...fact, error: messageOf(error) });
        throw error;
      });
      await operator.note(fact);
      valueAdvice(earlier, choice.targets, this.pipeline).forEach(this.log);
    }
    // The transition stays open while the pipeline could still roll the wave back itself.
    await this.settle();
  }

  /** From here on the freeze stays, and the releases that are taken out go no further. */
  private async commit({ targets }: Choice, operator: Operator): Promise<void> {
    if (this.isCommitted) {
      return;
    }
    this.isCommitted = true;
    await stopTakenOut(targets, operator);
    if (this.ownFreeze !== undefined) {
      await operator.note({ ...this.ownFreeze, kind: 'frozen' });
    }
  }

  private choose(): Promise<Choice> {
    return chooseTargets(this.pipeline, this.request.stageIds, this.request.to);
  }

  private async show(
    choice: Choice,
    scratch: string,
    check?: (earlier: EarlierRelease) => Promise<void>,
  ): Promise<Shown[]> {
    const { pipeline, request, host } = this;
    for (const { stageId } of choice.due.filter(({ isStandIn }) => isStandIn)) {
      this.log(`'${request.to}' changed nothing in ${stageId}, so the release that stood there then is deployed.`);
    }
    const releases = await prepareReleases(pipeline, choice, scratch, this.log).catch((error: unknown) => {
      const isOfRelease = error instanceof WavesError && ['format', 'selection'].includes(error.code);
      const advice = `Nothing was rolled back. Find another release for --to with: ${pipeline.command('history')}`;
      throw isOfRelease ? new WavesError(error.code, `${error.message}. ${advice}`) : error;
    });
    for (const earlier of releases) {
      await check?.(earlier);
    }
    this.fetched = releases.map(({ release }) => release);
    const layout = releases.length === 0 ? undefined : await layoutWithRules(pipeline, this.log, request.waveId);
    const subject = { waveId: request.waveId, route: 'rollback', retry: request.again } as const;
    const shown: Shown[] = [];
    for (const earlier of releases) {
      const diff = await review(comparisonOf(earlier, choice.lineage, layout, pipeline.home), subject, (report) => {
        this.diffs.push(report);
        host.out(renderText(report, { colour: host.colour }));
      });
      // A person who is told so may go on without the diff. A script is not told.
      if (request.yes && diff.report.problems.length > 0) {
        throw new WavesError(
          'gate',
          'nothing was rolled back, since not every stack could be compared; ' +
            'fix the cause that the diff names. ' +
            'To go on without a full diff, run the command at a terminal and without --yes',
        );
      }
      shown.push([earlier, diff]);
    }
    return shown;
  }

  private async freeze(operator: Operator): Promise<void> {
    const { waveId: wave, stageIds, to, reason } = this.request;
    const standing = await readFreeze(this.pipeline.records, wave);
    if (standing === undefined) {
      const byDefault = `rollback of ${stageIds.length > 1 ? wave : stageIds[0]}${to ? ` to ${to}` : ''}`;
      this.ownFreeze = await writeFreeze(operator, wave, reason ?? byDefault);
      this.log(`Freezing wave '${wave}'...`);
    } else {
      this.log(`Wave '${wave}' is already ${freezeWords(standing)}`);
    }
    await this.settle();
  }

  /** A laptop that slept wakes up without its lease. */
  private async checkLease(lease: Lease): Promise<void> {
    if (!(await lease.renew())) {
      throw new WavesError(
        'pipeline',
        `this command lost its lock on wave '${this.request.waveId}' while it was paused or offline, ` +
          `and has stopped; '${this.pipeline.command('status')}' shows where it stands`,
      );
    }
  }

  /** The record holds releases by itself, so a transition that cannot be disabled must not keep production broken. */
  private async settle(): Promise<void> {
    await settleTransitions(this.pipeline).catch((error: unknown) =>
      this.log(`warning: the transition into the wave was not disabled: ${messageOf(error)}`),
    );
  }

  private async thawIfUntouched(lease: Lease): Promise<void> {
    if (this.ownFreeze === undefined || this.isCommitted) {
      return;
    }
    await this.checkLease(lease);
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

  private resultOf({ targets, due }: Choice, freeze: Freeze | undefined): RollbackResult {
    const stages = targets.map((target) => {
      const { stageId: id, release } = target;
      const idle = release === undefined ? 'left' : 'already-there';
      const version = release?.version ?? this.fetched.find(({ revision }) => revision === release?.revision)?.version;
      const result = due.includes(target) ? 'rolled-back' : idle;
      return { id, result, revision: release?.revision, version, inputs: release?.inputs } as const;
    });
    return { wave: this.request.waveId, stages, diffs: this.diffs, freeze };
  }
}
