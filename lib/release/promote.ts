import { contentOfStacks } from '../assembly/content';
import { fingerprintOf, stageFingerprint } from '../assembly/fingerprint';
import { messageOf } from '../plan/errors';
import { ReleaseRequest } from '../plan/journal';
import { PlacedStage } from '../plan/layout';
import { PipelineStage, waveOf } from '../plan/names';
import {
  KnownStack,
  lastAttemptOf,
  overlap,
  RECORD_FORMAT,
  RecordedStack,
  StackMark,
  StageRecord,
} from '../plan/records';
import { Accounts } from '../state/accounts';
import { verifiedIn } from '../state/proof';
import { timeOn } from '../system/clock';
import { deployStage } from './deploy';
import { DeployContext, StandingStack } from './deploy/context';
import { Deployable } from './deploy/selection';
import { stepsToRecord, withProvenance } from './deployed';
import { checkOwnsStacks, ephemeralStacksOf } from './ephemeral';
import { checkNotWithdrawn, checkStillWanted, hasNothingToUndo } from './execution';
import { holding, passFreezes, Scope } from './freeze';
import { checkImages } from './images';
import { bundlesToKeep, failedIn, keepBundle, pruneBundles } from './kept-bundles';
import { isIdle, Part } from './parts';
import { Recorder } from './recorder';
import { checkInOrder, Turn } from './sole-writer';
import { Owner, withRecords, World, Writer } from './world';

/** A release, with all that deploying it takes. */
export interface ReleaseToDeploy extends Pick<
  DeployContext,
  'plan' | 'assembly' | 'cli' | 'outputs' | 'imagesArePublished' | 'retry'
> {
  readonly request: ReleaseRequest;
  /** Set where the stage deploys in parts. */
  readonly part?: Part;
  /** Called after a part that is not the last, with what records the stage as failed if the rest never deploys. */
  readonly onPause?: (giveUp: GiveUp) => void;
  /** Set where the route leaves out the wave's own steps. */
  readonly isStagesOnly?: boolean;
  /** Its bundle, to keep for a rollback. */
  readonly bundleFile?: string;
  /** Throws if what the route has shown or tested no longer holds. It is the last thing before the change. */
  readonly checkAtStart?: (accounts: Accounts) => Promise<void>;
  /** Whether the stacks that are known to have the release are kept from the CDK CLI. */
  readonly leavesOutUnchanged?: boolean;
}

export type GiveUp = (error: unknown) => Promise<void>;

/** How a route asks for a deployment. */
export type Asking = Pick<Writer, 'asked' | 'action' | 'passFreezes'>;

/** A freeze came while the deployment waited for its turn. */
class FrozenMeanwhile extends Error {}

/**
 * Deploys a release to a stage. Every route does it here, and meets the guards of `GUARDS`.
 *
 * @returns the stacks as they then stand, or nothing where a rollback finds nothing to undo or a part has no stack
 */
export async function promote(
  stage: Deployable,
  release: ReleaseToDeploy,
  asking: Asking,
  world: World,
): Promise<RecordedStack[] | undefined> {
  const { owner } = world;
  if (release.part !== undefined && isIdle(release.part)) {
    await checkPublishedImages(stage, release, world);
    world.log('This part has no stack to deploy.');
    return undefined;
  }
  if (owner === undefined || (stage.id === PipelineStage.update && owner.rights === 'records')) {
    const onStart: DeployContext['onStart'] = async (_stacks, accounts) => release.checkAtStart?.(accounts);
    return deployStage(release.part?.deploys ?? stage, { ...release, ...world, onStart });
  }
  const known = stage.stacks.map(async ({ stackName, lookupRoleArn, ...target }) => {
    return { stackName, ...(await world.aws.environmentOf(target)), lookupRoleArn };
  });
  return new Promotion(stage, await Promise.all(known), release, asking, { ...world, owner }).run();
}

/** `cdk-waves deploy` builds its images as it goes, so none of those can be gone. */
async function checkPublishedImages(stage: Deployable, release: ReleaseToDeploy, world: World): Promise<void> {
  const { owner } = world;
  if (release.imagesArePublished && owner !== undefined) {
    const start = owner.pipeline.command('start', '--force', '--revision', release.request.revision);
    await checkImages(stage.stacks, { ...release, ...world }, `Or build it anew, and run every wave: ${start}`);
  }
}

class Promotion {
  private readonly owner: Owner;
  private readonly scope: Scope;
  private readonly fingerprints: ReadonlyMap<string, string>;
  private readonly content: string;
  private readonly recorder: Recorder;
  private writer: Writer;
  /** The stage's own record first, then those of the ids that it had before. */
  private records: readonly StageRecord[] = [];
  private storing?: Promise<void>;
  private marks: readonly StackMark[] | undefined = [];

  constructor(
    private readonly stage: Deployable,
    private readonly stacks: readonly KnownStack[],
    private readonly release: ReleaseToDeploy,
    asking: Asking,
    private readonly world: World & { readonly owner: Owner },
  ) {
    const { request, assembly } = release;
    this.owner = world.owner;
    this.scope = { waveId: waveOf(stage.id), name: stage.id, stacks };
    this.writer = { ...asking, route: request.origin, executionId: request.executionId, by: request.by };
    this.fingerprints = new Map(stage.stacks.map((each) => [each.id, fingerprintOf(each, assembly.stack(each.id))]));
    this.content = contentOfStacks(stage.stacks, assembly);
    const hashes = { content: this.content, fingerprint: stageFingerprint([...this.fingerprints.values()]) };
    this.recorder = new Recorder(stage.id, request, hashes, this.owner, world.clock);
  }

  public async run(): Promise<RecordedStack[] | undefined> {
    for (;;) {
      if (await passFreezes(this.scope, this.writer, this.world)) {
        // Whoever lifts a freeze asks for what it has held.
        this.writer = { ...this.writer, asked: timeOn(this.world.clock) };
      }
      await this.readRecords();
      const placed: PlacedStage = { id: this.stage.id, stacks: this.stacks };
      const formerIds = this.records.slice(1).map(({ stage }) => stage);
      const turn = new Turn(placed, formerIds, this.writer, this.world);
      try {
        await turn.take();
        return await this.deploy(turn);
      } catch (error) {
        if (!(error instanceof FrozenMeanwhile)) {
          throw await this.recorded(error, turn);
        }
      } finally {
        await turn.end();
      }
    }
  }

  private async deploy(turn: Turn): Promise<RecordedStack[] | undefined> {
    const { stage, release, world, owner } = this;
    const { part } = release;
    const record = await this.refreshRecords();
    if (part !== undefined) {
      this.recorder.resume(record, part.earlier.length > 0);
    }
    // The rollback repeats an ephemeral stage's steps, which need its stacks.
    if (owner.rights !== 'records' && !stage.ephemeral && (await hasNothingToUndo(release.request, record, owner))) {
      world.log(
        `'${stage.id}' is left as it is: the release that failed did not get here, so there is nothing to undo.`,
      );
      return undefined;
    }
    const onEnd = (standing: readonly StandingStack[]) => {
      this.marks = standing.flatMap(({ mark }) => mark ?? []);
      return Promise.resolve();
    };
    const onStart: DeployContext['onStart'] = (_stacks, accounts) => this.start(turn, accounts);
    const hooks = { onStart, onEnd, signal: turn.lost };
    const verified = release.leavesOutUnchanged ? verifiedIn(record) : [];
    const recorded = [...(lastAttemptOf(record)?.parts ?? []), ...(record.deployment?.stacks ?? [])];
    const deployed = await deployStage(part?.deploys ?? stage, { ...release, ...world, ...hooks, recorded, verified });
    const stacks = deployed.map((stack) => ({ ...stack, fingerprint: this.fingerprints.get(stack.id) }));
    await turn.check();
    if (part?.isLast === false) {
      await this.recorder.pause(stacks);
      release.onPause?.((error) => this.recorder.giveUp(error));
    } else {
      await this.succeed(stacks, record);
    }
    return stacks;
  }

  /** No stack is busy by now. That may have taken hours, so each guard looks once more. */
  private async start(turn: Turn, accounts: Accounts): Promise<void> {
    const { scope, writer, owner, release, world } = this;
    if ((await holding(scope, writer, owner)).length > 0) {
      throw new FrozenMeanwhile();
    }
    await checkStillWanted(writer, scope.waveId, owner, turn.hasWaited);
    const record = await this.refreshRecords();
    checkInOrder(scope.name, this.records, writer, world);
    await checkNotWithdrawn(release.request, record, owner);
    await checkPublishedImages(this.stage, release, world);
    const ephemeral = this.stage.ephemeral && ephemeralStacksOf(this.stage, this.stacks, release.assembly);
    await (ephemeral && checkOwnsStacks(ephemeral, this.records, world));
    await release.checkAtStart?.(accounts);
    await turn.check();
    await this.recorder.start(this.stage, this.stacks, writer.asked, ephemeral);
    const { bundleFile, request, part } = release;
    if (bundleFile !== undefined && request.checksum !== undefined && part?.isLast !== false) {
      // CloudFormation works meanwhile. After a failure here, `succeed` tries again.
      this.storing = keepBundle(owner.store, scope.waveId, bundleFile, request.checksum).catch(() => undefined);
    }
  }

  private async succeed(stacks: readonly RecordedStack[], record: StageRecord): Promise<void> {
    const { owner, content, scope } = this;
    const { bundleFile, request } = this.release;
    const { checksum, executionId } = request;
    const kept = bundleFile === undefined || checksum === undefined ? undefined : { checksum, executionId, content };
    const failed = kept ? await failedIn(owner.store, scope.waveId).catch(() => new Set<string>()) : new Set<string>();
    const deleted = await this.deletedAmong(record.knownStacks.filter((known) => !overlap([known], this.stacks)));
    const before = record.deployment ?? this.records.find(({ deployment }) => deployment)?.deployment;
    await this.recorder.succeed({
      stacks: withProvenance(stacks, this.release, before),
      steps: stepsToRecord(this.stage.id, this.release, before),
      deleted,
      keep: (now) => bundlesToKeep(now, kept, failed),
    });
    try {
      if (kept !== undefined && bundleFile !== undefined) {
        await this.storing;
        const { store } = owner;
        await Promise.all([
          keepBundle(store, scope.waveId, bundleFile, kept.checksum),
          pruneBundles(store, scope.waveId),
        ]);
      }
    } catch (error) {
      // The stage is deployed by now, and failing it would roll a good release back.
      this.world.log(`warning: this release's bundle may expire with the pipeline's artifacts: ${messageOf(error)}`);
    }
  }

  /** Notes a failure, and gives the error to throw. */
  private async recorded(cause: unknown, turn: Turn): Promise<unknown> {
    const isLost = turn.lost?.aborted ?? false;
    const error = isLost ? turn.lossError() : cause;
    await this.recorder
      .fail(error, isLost ? undefined : this.marks)
      .catch((other) => this.world.log(`The failure could not be recorded: ${messageOf(other)}`));
    // A bundle that is left goes with the wave's next deployment.
    await this.storing?.then(() => pruneBundles(this.owner.store, this.scope.waveId)).catch(() => undefined);
    return error;
  }

  /** A stage that gets a stack for the first time may be taking it over from another id. */
  private async readRecords(): Promise<void> {
    const { stage, stacks, owner } = this;
    this.records = [];
    const own = await this.refreshRecords();
    const hasNewStack = stacks.some((stack) => !overlap([stack], own.deployment?.stacks ?? []));
    if (hasNewStack && stage.id !== PipelineStage.update) {
      const { records = [] } = (await withRecords(owner, () => owner.store.readStages())) ?? {};
      const others = records.filter((record) => record.stage !== stage.id && overlap(record.knownStacks, stacks));
      this.records = [own, ...others];
    }
  }

  /** Gives the stage's own. */
  private async refreshRecords(): Promise<StageRecord> {
    const { owner } = this;
    const ids = [this.stage.id, ...this.records.slice(1).map(({ stage }) => stage)];
    const read = async (stage: string): Promise<StageRecord> =>
      (await withRecords(owner, () => owner.store.readStage(stage))) ?? {
        format: RECORD_FORMAT,
        stage,
        knownStacks: [],
      };
    this.records = await Promise.all(ids.map(read));
    return this.records[0];
  }

  /** A stack that cannot be looked at does not count: the wave may have left its environment. */
  private async deletedAmong(stacks: readonly KnownStack[]): Promise<KnownStack[]> {
    const accounts = new Accounts(this.world.aws);
    const isDeleted = async (stack: KnownStack) => {
      try {
        return (await accounts.stack(stack)) === undefined;
      } catch (error) {
        const [why] = messageOf(error).split('\n');
        this.world.log(`Cannot tell whether the former stack '${stack.stackName}' still exists: ${why}`);
        return false;
      }
    };
    const answers = await Promise.all(stacks.map(isDeleted));
    return stacks.filter((_stack, index) => answers[index]);
  }
}
