import { PlannedRule } from './gate';
import { OutputReference } from './plan';
import { StageSteps } from './step-content';

/**
 * A hotfix on an older line runs that line's runner, which refuses a higher number. So records grow by optional fields,
 * and each stands where an older writer drops it rather than leaves it behind.
 */
export const RECORD_FORMAT = 1;

/** What is being released. */
export interface Release {
  /** The commit id, S3 version or image digest. */
  readonly revision: string;
  /** Its semantic version, where the rollout has one. */
  readonly version?: string;
  /** What else it was made from: the other sources' revisions, the pipeline's variables and outside values, by name. */
  readonly inputs?: Readonly<Record<string, string>>;
}

export interface StackLocation {
  readonly stackName: string;
  readonly account: string;
  readonly region: string;
}

export interface KnownStack extends StackLocation {
  readonly lookupRoleArn?: string;
}

/** The values of weak references, by `account/region/stack.output`. */
export type WeakValues = Readonly<Record<string, string>>;

/** How CloudFormation showed a stack. Any operation on the stack, by anyone, gives it another mark. */
export interface StackMark {
  readonly stackId: string;
  /** The time of its last update, or of its creation, in ISO 8601. */
  readonly updated: string;
  readonly status: string;
}

/** A stack that its stage has deployed, and that the last release to begin there lacks. */
export interface DroppedStack extends KnownStack {
  /** Absent if no deployment with it has succeeded. */
  readonly id?: string;
  /** Of the last release that had it. */
  readonly version?: string;
  /** What the stage left it as. */
  readonly mark: StackMark;
  /** Set if `cdk-waves deploy` left it so. The pipeline's branch may never have had it. */
  readonly isByHand?: boolean;
  /** The ids of the stacks that the stage got when this one went. */
  readonly arrivals: readonly string[];
}

/** A stack of an ephemeral stage, with all that deleting it takes. */
export interface EphemeralStack extends KnownStack {
  readonly deployRoleArn?: string;
  readonly externalId?: string;
  /** Those of a higher level may need it. */
  readonly level: number;
}

export interface EphemeralState {
  /** The execution or the command that last began to deploy the stage. */
  readonly executionId: string;
  /** Those that it may have created, and that are not known to be deleted. */
  readonly stacks: readonly EphemeralStack[];
  /** Set once their deletion has begun. */
  readonly isOver?: true;
  /** Set if they had passed the stage's steps by then. */
  readonly hasPassed?: true;
  /** The last release that passed the stage's steps. */
  readonly passed?: Deployment;
}

/** The optional fields are absent where an older release wrote the record, and then count as not known. */
export interface RecordedStack extends StackLocation {
  readonly id: string;
  readonly outputs: Readonly<Record<string, string>>;
  /** What its weak references gave. That holds for as long as the time of its last update, in ISO 8601, is this one. */
  readonly fetched?: { readonly time: string; readonly values: WeakValues };
  /** What the deployment left it as. */
  readonly mark?: StackMark;
  /** Its termination protection, which can be switched without a new mark. */
  readonly isProtected?: boolean;
  /** A hash of all that the deployment gave CloudFormation. */
  readonly fingerprint?: string;
  /** The values of its bound parameters, by logical id. */
  readonly parameters?: Readonly<Record<string, string>>;
  /** The resources that CloudFormation failed to delete when it cleaned up, and no longer manages. */
  readonly undeleted?: readonly UndeletedResource[];
  /** In a deployment by hand: set if that left the stack as a release had deployed it. */
  readonly isAsReleased?: boolean;
}

export interface UndeletedResource {
  /** After those of the nested stacks that held it: `Network/Vpc8378EB38`. */
  readonly logicalId: string;
  readonly type: string;
  readonly physicalId?: string;
  readonly reason: string;
}

/** `release` and `pipeline-rollback` are pipeline executions. `rollback` and `manual` are `cdk-waves` commands. */
export type Origin = 'release' | 'pipeline-rollback' | 'rollback' | 'manual';

export interface Deployment extends Release {
  /** A command draws an id of its own. */
  readonly executionId: string;
  /** ISO 8601. */
  readonly time: string;
  readonly stacks: readonly RecordedStack[];
  /** Absent means the pipeline. */
  readonly origin?: Origin;
  /** The identity that ran the command. */
  readonly by?: string;
  /** The SHA-256 of its bundle. `cdk-waves deploy` has none. */
  readonly checksum?: string;
  /** Why, in the operator's words. */
  readonly reason?: string;
  /** Set for a release on an older line than the pipeline's. */
  readonly isHotfix?: boolean;
  /** The steps that last ran around the stage. */
  readonly steps?: StageSteps;
}

/** One time that something began to change a stage, whatever came of it. */
export interface Attempt {
  readonly executionId: string;
  /** When it was asked for, in ISO 8601. A writer that notes this holds the stage's lease; older runners take none. */
  readonly asked?: string;
  /** When it began, in ISO 8601. A retry keeps the execution's id. */
  readonly time: string;
  readonly checksum?: string;
  /** Absent while it runs, and after a build that was ended from outside. */
  readonly outcome?: 'succeeded' | 'failed';
  /** What it left the stacks as. */
  readonly marks?: readonly StackMark[];
  /** What the pipeline and rollbacks had left stacks as, in the attempts before it that did not succeed either. */
  readonly earlierMarks?: readonly StackMark[];
  /** While a stage that deploys in parts waits for its steps: the stacks that have the release so far. */
  readonly parts?: readonly RecordedStack[];
}

/** What the pipeline remembers of one stage. */
export interface StageRecord {
  readonly format: typeof RECORD_FORMAT;
  readonly stage: string;
  /** The last deployment that succeeded. */
  readonly deployment?: Deployment;
  /** Set when a release since then did not meet the stage's version constraint. */
  readonly passedOver?: Release & { readonly time: string; readonly reason: string };
  /** Every stack that the stage has begun to deploy and that is not known to be deleted. */
  readonly knownStacks: readonly KnownStack[];
  /** What a wave with `removeOrphans` may delete. An older runner leaves this as it finds it. */
  readonly dropped?: readonly DroppedStack[];
  /** The stacks that `destroy` has deleted. They tie the stage's history to whichever id they get next. */
  readonly destroyedStacks?: readonly StackLocation[];
  /** Set while the stage is ephemeral. */
  readonly ephemeral?: EphemeralState;
  /** The pipeline's last attempt. */
  readonly lastRun?: Attempt;
  /** The last attempt of `deploy`, `rollback` or `destroy`. */
  readonly lastCommand?: Attempt & { readonly origin: Origin | 'destroy'; readonly by?: string };
  /** The checksums of the bundles that a rollback may need, the one that was last deployed first. */
  readonly keptBundles?: readonly string[];
  /** What is known of those bundles. An older runner leaves this as it finds it. */
  readonly bundles?: readonly KeptBundle[];
  /** The checksums of the bundles that `cdk-waves rollback` has taken out, and that nothing has brought back. */
  readonly withdrawn?: readonly string[];
}

export interface KeptBundle {
  readonly checksum: string;
  /** The execution that brought it. */
  readonly executionId: string;
  /** A hash of the stage's stacks in it. */
  readonly content: string;
}

/** The release that last shaped a pipeline with versions. A hotfix on an older line obeys its constraints. */
export interface PipelineRecord {
  readonly format: typeof RECORD_FORMAT;
  readonly version: string;
  /** Set when the pipeline has an action that builds Docker images. */
  readonly publishesImages?: boolean;
  readonly stages: readonly { readonly id: string; readonly versionConstraint?: string }[];
  /** The rules that ask or deny, by wave. */
  readonly guards?: Readonly<Record<string, readonly PlannedRule[]>>;
}

/** A stack as a gate's diff found it. */
export interface SeenStack extends KnownStack {
  readonly stage: string;
  readonly id: string;
  /** Absent when it did not exist. */
  readonly mark?: StackMark;
  /** A hash of its template, parameters and settings. Absent when it held no resource. */
  readonly content?: string;
  /** Its termination protection, which can be switched without a new mark. */
  readonly isProtected?: boolean;
  /** A hash of the template that the release has for it. */
  readonly releasedTemplate: string;
  /** Hashes of the values that the release's template fetches from outside, by where they come from. */
  readonly inputs?: Readonly<Record<string, string>>;
}

/** What a gate's diff rests on. */
export interface GateRecord {
  readonly format: typeof RECORD_FORMAT;
  /** The outputs of earlier waves that it took as parameters. */
  readonly outputs: readonly (OutputReference & { readonly value: string })[];
  /** Leaves out a stack that could not be read, as the approver was told. */
  readonly stacks?: readonly SeenStack[];
  /** The stacks that it showed as deleted. */
  readonly removals?: readonly StackMark[];
  /** When the stacks were read, in ISO 8601. */
  readonly time?: string;
  /** Set when the approver was told of an earlier release that was still on its way. */
  readonly overtaken?: boolean;
}

/** Why an action failed, in the runner's words. CodePipeline itself only learns that the build did. */
export interface FailureRecord {
  readonly format: typeof RECORD_FORMAT;
  readonly message: string;
}

export function sameLocation(a: StackLocation, b: StackLocation): boolean {
  return a.stackName === b.stackName && a.account === b.account && a.region === b.region;
}

export function overlap(some: readonly StackLocation[], others: readonly StackLocation[]): boolean {
  return some.some((stack) => others.some((other) => sameLocation(stack, other)));
}

export function locationOf({ stackName, account, region }: StackLocation): StackLocation {
  return { stackName, account, region };
}

/** One commit may be released with several images. Older records do not say with which. */
export function sameRelease(a: Partial<Release>, b: Partial<Release>): boolean {
  const differs = ([name, value]: [string, string]) => (b.inputs?.[name] ?? value) !== value;
  return a.revision === b.revision && !Object.entries(a.inputs ?? {}).some(differs);
}

export function isByPipeline({ origin }: { readonly origin?: Origin | 'destroy' | 'cleanup' }): boolean {
  return origin === undefined || origin === 'release' || origin === 'pipeline-rollback';
}

/** The last attempt at a stage, on any route. */
export function lastAttemptOf({ lastRun, lastCommand }: StageRecord): (Attempt & { readonly by?: string }) | undefined {
  return lastCommand !== undefined && lastCommand.time > (lastRun?.time ?? '') ? lastCommand : lastRun;
}

/** A record for a diff, which compares an ephemeral stage with the last release that passed there. */
export function asCompared(record: StageRecord | undefined): StageRecord | undefined {
  return record?.ephemeral ? { ...record, deployment: record.ephemeral.passed } : record;
}
