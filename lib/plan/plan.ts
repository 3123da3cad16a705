import { PlannedApproval, PlannedDriftRule } from './gate';
import { OutputReference, PlannedStep } from './steps';

export type { ApprovalPolicy, PlannedApproval } from './gate';
export type { OutputReference, PlannedShell, PlannedStep } from './steps';

/** Everything that a rollout does, as plain JSON. It is the only contract between synth time and run time. */
export interface Plan {
  readonly format: number;
  /** The construct path of the `WavePipeline` or `Rollout`; tells the plans of one app apart. */
  readonly id: string;
  /** Absent for a `Rollout` that has no CodePipeline. */
  readonly pipeline?: PlannedPipeline;
  readonly method: 'direct' | 'change-set';
  /** How many of a stage's stacks deploy at once. */
  readonly stackConcurrency: number;
  /** Where a release's version comes from. Absent when releases have none. */
  readonly version?: PlannedVersion;
  readonly waves: readonly PlannedWave[];
}

export type PlannedVersion =
  { readonly from: 'git-tag'; readonly prefix: string } | { readonly from: 'command'; readonly command: string };

export interface PlannedPipeline {
  /** The CodePipeline's physical name. It stands in the environment of `stack`. */
  readonly name: string;
  readonly stack: PlannedStack;
  /** The stacks that `stack` depends on, which the pipeline updates along with it. */
  readonly upstream?: readonly PlannedStack[];
  /** The app's folder in the repository. Absent for its root. */
  readonly directory?: string;
  readonly selfMutation: boolean;
  /** Whether the runner restarts the pipeline after an update. CodePipeline's own restart takes a branch's head. */
  readonly restartsWithCommit?: boolean;
  /** The gate before the pipeline updates itself. */
  readonly approval?: PlannedApproval;
  /** A hash of the actions that this plan needs, and of the roles that they assume. */
  readonly shape: string;
  readonly publishesImages: boolean;
  /** The drift that neither a gate nor a check reports. */
  readonly ignoredDrift?: readonly PlannedDriftRule[];
  /** Absent where the environments trust the pipeline's whole account. */
  readonly trustedRoles?: TrustedRoles;
  /** Absent where no source is an image. */
  readonly digests?: readonly PlannedDigest[];
}

/** An image whose digest Synth gets in a variable. */
export interface PlannedDigest {
  /** Its name among a release's inputs. */
  readonly source: string;
  readonly variable: string;
  /** What the variable held when the app was synthesized. */
  readonly digest?: string;
}

/** The ARNs of the two roles through which a pipeline enters the environments. */
export interface TrustedRoles {
  readonly deploy: string;
  readonly lookup: string;
}

export interface PlannedWave {
  readonly id: string;
  readonly approval?: PlannedApproval;
  readonly maxParallelStages?: number;
  readonly rollback: boolean;
  /** As the wave or its pipeline sets it. */
  readonly skipUnchanged?: boolean;
  /** Whether its last action deletes the stacks that the app has dropped. */
  readonly removeOrphans?: true;
  /** Alarms that hold the wave's entry, and for how many minutes at most. */
  readonly entry?: PlannedWatch;
  /** Alarms that fail the wave, and for how many minutes after its last step. */
  readonly bake?: PlannedWatch;
  readonly windows: readonly PlannedWindow[];
  readonly pre: readonly PlannedStep[];
  readonly stages: readonly PlannedStage[];
  readonly post: readonly PlannedStep[];
}

export interface PlannedWatch {
  readonly minutes: number;
  readonly alarms: readonly PlannedAlarm[];
}

export type PlannedAlarm = Target & (ImportedAlarm | OwnAlarm);

interface ImportedAlarm {
  readonly alarmName: string;
}

/** An alarm that the app defines. Its name is looked up: the logical ids lead through nested stacks to the alarm. */
interface OwnAlarm {
  readonly stackName: string;
  readonly logicalIds: readonly string[];
}

export interface PlannedWindow {
  readonly cron: string;
  readonly timeZone: string;
}

export interface PlannedStage {
  /** `Wave_Stage`. */
  readonly id: string;
  readonly versionConstraint?: string;
  /** Whether it is deleted after its post steps. */
  readonly ephemeral?: true;
  /** Its account and region, where those are not its first stack's. */
  readonly env?: Pick<Target, 'account' | 'region'>;
  /** The arguments of `cdk deploy` that select exactly `stacks`. */
  readonly selectors: readonly string[];
  readonly pre: readonly PlannedStep[];
  /** In an order that respects their dependencies. */
  readonly stacks: readonly PlannedStack[];
  /** What runs between its pre steps and its own action, which deploys the other stacks. Absent without stack steps. */
  readonly parts?: readonly PlannedPart[];
  readonly post: readonly PlannedStep[];
  /** Only `doctor` reads these. */
  readonly quotas?: readonly PlannedQuota[];
}

export interface PlannedQuota {
  readonly serviceCode: string;
  readonly quotaCode: string;
  readonly atLeast: number;
  /** Absent for that of `via`. */
  readonly region?: string;
  /** The account, and the way into it. */
  readonly via: Target;
}

/** Some of a stage's stacks, and the steps that run once those are deployed. */
export interface PlannedPart {
  /** Their ids. There may be none: the pipeline has the action all the same, for a stack that a commit adds. */
  readonly stacks: readonly string[];
  readonly steps: readonly PlannedStep[];
  /** The id of the stack whose `pre` or `post` steps they are. */
  readonly stepsOf: string;
}

/** An environment and the way into it. An absent account or region is that of the caller's credentials. */
export interface Target {
  readonly account?: string;
  readonly region?: string;
  /** The bootstrap qualifier. */
  readonly qualifier?: string;
  /** Role ARNs may hold the placeholders `${AWS::Partition}`, `${AWS::AccountId}` and `${AWS::Region}`. */
  readonly lookupRoleArn?: string;
  readonly deployRoleArn?: string;
}

export interface PlannedStack extends Target {
  /** The construct path, which is also the name that the CDK CLI selects by. */
  readonly id: string;
  readonly stackName: string;
  /** The ids of the stacks that it needs, in this stage or earlier ones. */
  readonly dependencies: readonly string[];
  /** By the logical id of the `CfnParameter`: a fixed value, or an earlier stage's output. */
  readonly parameters: Readonly<Record<string, string | OutputReference>>;
  /** The parameters that take a value from outside the app. Once a release has read it, `parameters` has it too. */
  readonly values?: Readonly<Record<string, ValueSource>>;
}

export type ValueSource = ParameterSource | OutputSource;

/** A parameter of the pipeline's account. */
export interface ParameterSource {
  readonly kind: 'parameter';
  readonly name: string;
  /** Absent for the pipeline's. */
  readonly region?: string;
  readonly optional?: boolean;
  readonly startsRelease?: boolean;
}

export interface OutputSource {
  readonly kind: 'output';
  readonly account: string;
  readonly region: string;
  readonly stackName: string;
  readonly outputKey: string;
  readonly optional?: boolean;
  /** The way into its account. */
  readonly via: Target;
}

export function stagesOf(plan: Pick<Plan, 'waves'>): PlannedStage[] {
  return plan.waves.flatMap((wave) => wave.stages);
}

/** The steps of a stage and its stacks, or those of a wave itself, in the order that they run. */
export function stepsOf({ pre, parts = [], post }: Pick<PlannedStage, 'pre' | 'parts' | 'post'>): PlannedStep[] {
  return [...pre, ...parts.flatMap(({ steps }) => steps), ...post];
}

export function stacksOf(plan: Pick<Plan, 'waves'>): PlannedStack[] {
  return stagesOf(plan).flatMap((stage) => stage.stacks);
}

/** What the pipeline deploys when it updates itself, in dependency order. */
export function ownStacksOf({ stack, upstream = [] }: PlannedPipeline): PlannedStack[] {
  return [...upstream, stack];
}

/** The stacks of the waves, and the pipeline's own. */
export function everyStackOf(plan: Plan): PlannedStack[] {
  return [...stacksOf(plan), ...(plan.pipeline ? ownStacksOf(plan.pipeline) : [])];
}
