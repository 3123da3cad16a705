import { Stack } from '@aws-sdk/client-cloudformation';
import { count } from '../../plan/count';
import { messageOf, WavesError } from '../../plan/errors';
import { RecordedStack, sameLocation, UndeletedResource } from '../../plan/records';
import { exactSelector } from '../../plan/selectors';
import { snapshotOf } from '../../state/snapshot';
import { outputsOf } from '../../state/stacks';
import { Clock, realClock } from '../../system/clock';
import { Advice } from './advice';
import { CliJob, CliRun, explainCli, noRun, runCli, wasThrottled } from './cli-run';
import { DeployContext, StandingStack } from './context';
import { Freshness } from './freshness';
import { mayHaveOldText, noteText } from './hidden-text';
import { LiveStack } from './live-stack';
import { Deployable } from './selection';
import { StoreValues } from './store-values';
import { describeUndeleted, undeletedOf } from './undeleted';
import { hasMoved, judge, judgeLeftOut, Observation, wasUpdated } from './verify';

const ATTEMPTS_WHEN_THROTTLED = 3;
const THROTTLE_PAUSE_MS = 20_000;

/** The runs of the CLI that one stage takes, and what they left. */
export class StageDeployment {
  private readonly stacks: readonly LiveStack[];
  private readonly clock: Clock;
  private readonly advice: Advice;
  private readonly storeValues: StoreValues;
  /** How the stacks stood when they were last read. A stack has no entry while the CLI may be changing it. */
  private readonly seen = new Map<LiveStack, Stack | undefined>();
  /** A stack has no entry where that is not known. */
  private readonly undeleted = new Map<LiveStack, readonly UndeletedResource[]>();

  constructor(
    private readonly stage: Deployable,
    private readonly start: readonly Observation[],
    private readonly freshness: Freshness,
    private readonly context: DeployContext,
  ) {
    this.stacks = start.map(({ live }) => live);
    this.clock = context.clock ?? realClock;
    this.advice = new Advice(context.retry);
    this.storeValues = new StoreValues(this.advice, context.log);
  }

  /**
   * Returns only if every stack has this release.
   *
   * @param leftOut the stacks that have it already
   */
  public async run(leftOut: readonly LiveStack[]): Promise<void> {
    const { plan, aws, log } = this.context;
    const stacks = this.stacks.filter((live) => !leftOut.includes(live));
    if (stacks.length === 0) {
      log(`Every stack of '${this.stage.id}' has this release already, so the CDK CLI is not started.`);
    } else if (leftOut.length > 0) {
      log(`The CDK CLI is not shown ${count(leftOut.length, 'stack')} that this release does not change.`);
    }
    const job = { selectors: this.stage.selectors, stacks, method: this.firstMethod(), force: false };
    let stale = await this.staleAfter(await this.deploy(job, this.start), false);
    // An update may change outputs in turn. This ends: references form no circle, and a parameter is fetched once.
    while (stale.length > 0) {
      const ids = stale.map(({ planned }) => planned.id);
      log(`Forcing an update of '${ids.join("', '")}': a value may have changed that the CDK CLI does not compare.`);
      const reads = stale.map(async (live) => ({ live, before: await live.settled(this.clock, log) }));
      const start = await Promise.all(reads);
      const forced = { selectors: ids.map(exactSelector), stacks: stale, method: plan.method, force: true };
      stale = await this.staleAfter(await this.deploy(forced, start), true);
    }
    await Promise.all(this.existing().map(({ live, stack }) => noteText(live, stack, aws, log)));
  }

  /** Leaves out the stacks that could not be read after the last run, and those that someone else has changed. */
  public get standing(): StandingStack[] {
    return this.stacks.filter((live) => this.seen.has(live)).map((live) => live.standingAs(this.seen.get(live)));
  }

  /** The lines that name what CloudFormation failed to delete. */
  public get warnings(): string[] {
    return this.stacks.flatMap((live) => describeUndeleted(live, this.undeleted.get(live) ?? []));
  }

  /** The stacks as they were verified, for the stage's record. */
  public records(): Promise<RecordedStack[]> {
    const records = this.existing().map(async ({ live, stack }) => ({
      id: live.planned.id,
      ...live.location,
      outputs: outputsOf(stack),
      fetched: await this.freshness.fetchedBy(live),
      ...snapshotOf(stack),
      parameters: live.boundValues,
      undeleted: this.undeleted.get(live),
    }));
    return Promise.all(records);
  }

  private existing(): { live: LiveStack; stack: Stack }[] {
    return this.stacks.flatMap((live) => {
      const stack = this.seen.get(live);
      return stack === undefined ? [] : [{ live, stack }];
    });
  }

  /** A change set that was never executed leaves an empty stack, which only another change set can fill. */
  private firstMethod(): CliJob['method'] {
    const { plan, log } = this.context;
    const inReview = this.start.find(({ before }) => before?.StackStatus === 'REVIEW_IN_PROGRESS');
    if (inReview === undefined || plan.method === 'change-set') {
      return plan.method;
    }
    log(`This deployment uses change sets, since ${inReview.live.label} is in REVIEW_IN_PROGRESS.`);
    return 'change-set';
  }

  /** The stacks that the CLI has left with an old value. */
  private async staleAfter(deployed: readonly Observation[], forced: boolean): Promise<LiveStack[]> {
    const withOldReferences = this.freshness.staleAfter(deployed, forced, this.advice);
    const verdicts = this.existing().map(async ({ live, stack }) => {
      const hasOldParameters = await this.storeValues.isStale(live, stack, forced);
      const hasOldText = !forced && (await mayHaveOldText(live, stack, this.context.aws));
      return hasOldParameters || hasOldText || withOldReferences.includes(live) ? [live] : [];
    });
    return (await Promise.all(verdicts)).flat();
  }

  /** Runs the CLI until it is not throttled, and throws unless CloudFormation then has each stack as synthesized. */
  private async deploy(job: CliJob, start: readonly Observation[]): Promise<Observation[]> {
    for (let attempt = 1; ; attempt++) {
      job.stacks.forEach((live) => this.seen.delete(live));
      const run = job.stacks.length === 0 ? noRun(job) : await runCli(job, this.stage.stacks, this.context);
      const observations = await this.observeAfter(start);
      const { failed, missed } = await this.problemsOf(observations, job, run);
      if (run.exitCode === 0 && failed.length === 0 && missed.length === 0) {
        return observations;
      }
      if (failed.length > 0 || attempt === ATTEMPTS_WHEN_THROTTLED || !wasThrottled(run)) {
        const causes = failed.length > 0 ? failed : [await explainCli(run, job.stacks, this.context.aws, this.advice)];
        throw new WavesError('deployment', [`'${this.stage.id}' failed.`, ...missed, ...causes].join('\n'));
      }
      this.context.log(`AWS throttled the deployment; trying again (${attempt + 1} of ${ATTEMPTS_WHEN_THROTTLED}).`);
      await this.clock.sleep(THROTTLE_PAUSE_MS * attempt);
    }
  }

  private async observeAfter(start: readonly Observation[]): Promise<Observation[]> {
    const reads = start.map(async ({ live, before }): Promise<Observation> => {
      const observation = { live, before, after: await live.settled(this.clock, this.context.log) };
      this.seen.set(live, observation.after);
      await this.noteUndeleted(observation);
      return observation;
    });
    // One stack that cannot be read must not leave the others unseen.
    await Promise.allSettled(reads);
    return Promise.all(reads);
  }

  private async noteUndeleted(observation: Observation): Promise<void> {
    const { live, after } = observation;
    const earlier = this.undeleted.get(live);
    if (after === undefined || (earlier !== undefined && !hasMoved(observation))) {
      return;
    }
    try {
      const recorded = this.context.recorded?.find((stack) => sameLocation(stack, live.location));
      const all = [...(earlier ?? []), ...(await undeletedOf(live, after, recorded))];
      const byIdentity = new Map(all.map((resource) => [`${resource.logicalId} ${resource.physicalId}`, resource]));
      this.undeleted.set(live, [...byIdentity.values()]);
    } catch (error) {
      this.context.log(`Cannot tell whether the update of ${live.label} left resources behind: ${messageOf(error)}`);
    }
  }

  private async problemsOf(observations: readonly Observation[], job: CliJob, run: CliRun) {
    const problems = { failed: [] as string[], missed: [] as string[] };
    const verdictOn = async (each: Observation) =>
      job.stacks.includes(each.live) ? judge(each, run, this.advice) : judgeLeftOut(each);
    for (const [index, outcome] of (await Promise.all(observations.map(verdictOn))).entries()) {
      if (outcome.kind !== 'deployed') {
        problems[outcome.kind].push(outcome.message);
      }
      // On record as this deployment's doing, another's change would be overwritten by a retry, unseen.
      if (outcome.kind === 'missed' && wasUpdated(observations[index])) {
        this.seen.delete(observations[index].live);
      }
    }
    return problems;
  }
}
