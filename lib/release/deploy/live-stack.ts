import { Stack } from '@aws-sdk/client-cloudformation';
import { Environment } from '../../plan/partitions';
import { PlannedStack } from '../../plan/plan';
import { StackLocation } from '../../plan/records';
import { AssemblyStack, templateOf } from '../../assembly/assembly';
import { Aws, ClientConfig } from '../../system/sessions';
import { Clock } from '../../system/clock';
import { Log } from '../../system/log';
import { Lookup } from '../../state/lookup';
import { labelOf } from '../../state/snapshot';
import { isBusy, markOf } from '../../state/stacks';
import { StandingStack } from './context';

const POLL_MS = 5_000;

type Values = Readonly<Record<string, string>>;

/** A planned stack in its environment, seen through the deploy role. */
export class LiveStack {
  public static async open(
    planned: PlannedStack,
    synthesized: AssemblyStack,
    boundValues: Values,
    aws: Aws,
  ): Promise<LiveStack> {
    const environment = await aws.environmentOf(planned);
    return new LiveStack(planned, synthesized, boundValues, environment, await aws.enter(planned, 'deploy'), aws);
  }

  private constructor(
    public readonly planned: PlannedStack,
    public readonly synthesized: AssemblyStack,
    /** The values of its bound parameters, by logical id. */
    public readonly boundValues: Values,
    public readonly environment: Environment,
    private readonly session: ClientConfig,
    private readonly aws: Aws,
  ) {}

  /** A fresh look at its environment. */
  public look(): Lookup {
    return new Lookup(this.session);
  }

  public get location(): StackLocation {
    return { stackName: this.planned.stackName, ...this.environment };
  }

  /** How errors name it. */
  public get label(): string {
    return labelOf({ id: this.planned.id, ...this.location });
  }

  /** For what the deploy role may not read. */
  public async lookAsLookupRole(): Promise<Lookup> {
    return new Lookup(await this.aws.enter(this.planned, 'lookup'));
  }

  public standingAs(stack: Stack | undefined): StandingStack {
    return { planned: this.planned, location: this.location, mark: stack && markOf(stack) };
  }

  /** Its state once no operation is running. The build's timeout bounds the wait. */
  public async settled(clock: Clock, log: Log): Promise<Stack | undefined> {
    let reported: string | undefined;
    for (;;) {
      const stack = await this.look().stack(this.planned.stackName);
      if (stack === undefined || !isBusy(stack)) {
        return stack;
      }
      if (stack.StackStatus !== reported) {
        reported = stack.StackStatus;
        log(`Waiting for ${this.label}, which is in ${reported}.`);
      }
      await clock.sleep(POLL_MS);
    }
  }

  /** The CLI creates no stack without resources, and deletes one that has lost its last. */
  public get isEmpty(): boolean {
    return Object.keys(templateOf(this.synthesized).Resources ?? {}).length === 0;
  }

  /** Its deployed template, as far as CloudFormation gives that back. */
  public returnedTemplate(): Promise<string> {
    return this.look().templateText({ StackName: this.planned.stackName });
  }

  public hasBoundValues({ Parameters = [] }: Stack): boolean {
    return Object.entries(this.boundValues).every(([name, value]) =>
      Parameters.some(({ ParameterKey, ParameterValue }) => ParameterKey === name && ParameterValue === value),
    );
  }
}
