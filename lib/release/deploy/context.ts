import { Plan, PlannedStack } from '../../plan/plan';
import { RecordedStack, StackLocation, StackMark } from '../../plan/records';
import { Assembly } from '../../assembly/assembly';
import { Aws } from '../../system/sessions';
import { CdkCli } from '../../system/cdk-cli';
import { Clock } from '../../system/clock';
import { Log } from '../../system/log';
import { Accounts } from '../../state/accounts';
import { OutputReader } from '../../state/references/outputs';

/** A stack of the stage, as CloudFormation showed it at one moment. */
export interface StandingStack {
  readonly planned: PlannedStack;
  readonly location: StackLocation;
  /** Absent when the stack does not exist. */
  readonly mark?: StackMark;
}

export interface DeployContext {
  readonly plan: Pick<Plan, 'method' | 'stackConcurrency' | 'waves'>;
  readonly assembly: Assembly;
  readonly aws: Aws;
  readonly cli: Pick<CdkCli, 'run'>;
  readonly outputs: OutputReader;
  readonly log: Log;
  /** Whether another action has published the Docker images. */
  readonly imagesArePublished?: boolean;
  /**
   * The stage's stacks as its last deployment left them. Without these, every stack with a weak reference is updated by
   * force.
   */
  readonly recorded?: readonly RecordedStack[];
  /** The records by which a stack may be left out of the CLI's run. Without these, the CLI sees every stack. */
  readonly verified?: readonly RecordedStack[];
  /**
   * Called when every check has passed and no stack is busy, before anything changes. It throws to stop the stage.
   *
   * @param accounts knows the stacks that are left out, which have only just been read
   */
  readonly onStart?: (stacks: readonly StandingStack[], accounts: Accounts) => Promise<void>;
  /**
   * Called once after the CLI's last run, also when the stage has failed. A stack that could not be read after that run
   * is left out.
   */
  readonly onEnd?: (stacks: readonly StandingStack[]) => Promise<void>;
  /** The command that errors name for another try. Without it, they say to deploy again. */
  readonly retry?: string;
  readonly clock?: Clock;
  /** Ends the CDK CLI. */
  readonly signal?: AbortSignal;
}
