import { WavesError } from '../../plan/errors';
import { PlannedStack, PlannedStage } from '../../plan/plan';
import { RecordedStack } from '../../plan/records';
import { applies } from '../../release/guards';
import { notTested } from '../../release/tested';
import { Accounts } from '../../state/accounts';
import { describeDifference, differences, Snapshot } from '../../state/snapshot';
import { Aws } from '../../system/sessions';

/** What a wave's steps and bake are to run against, when this process runs them. */
export class CheckedStacks {
  private readonly snapshots = new Map<PlannedStack, Snapshot>();

  constructor(private readonly aws: Aws) {}

  public noteDeployed(stage: Pick<PlannedStage, 'stacks'>, deployed: readonly RecordedStack[]): void {
    stage.stacks.forEach((stack) =>
      this.snapshots.set(stack, { mark: deployed.find(({ id }) => id === stack.id)?.mark }),
    );
  }

  /** For a stage that is about to be deleted. */
  public forget({ stacks }: Pick<PlannedStage, 'stacks'>): void {
    stacks.forEach((stack) => this.snapshots.delete(stack));
  }

  /** For stages that another job has deployed. A job that only runs their steps may hold no role there. */
  public async noteStanding(stages: readonly PlannedStage[]): Promise<void> {
    const accounts = new Accounts(this.aws);
    const note = async (stack: PlannedStack) => {
      const { mark } = await accounts.snapshot(stack);
      this.snapshots.set(stack, { mark });
    };
    await Promise.all(stages.flatMap(({ stacks }) => stacks).map((stack) => note(stack).catch(ignoreClosed)));
  }

  /** Throws if a stack has been touched since it was noted. With `only`, it looks at those. */
  public async check(waveId: string, role: 'deploy' | 'lookup', only?: readonly PlannedStack[]): Promise<void> {
    const accounts = new Accounts(this.aws, role);
    const changeOf = async ([stack, before]: [PlannedStack, Snapshot]) => {
      const found = differences(before, await accounts.snapshot(stack));
      return found.map((difference) => `stack '${stack.id}' ${describeDifference(difference)}`);
    };
    const noted = [...this.snapshots].filter(([stack]) => only?.includes(stack) ?? true);
    const changes = applies('tested', 'manual') ? (await Promise.all(noted.map(changeOf))).flat() : [];
    if (changes.length > 0) {
      throw notTested(waveId, changes, `cdk-waves deploy --wave ${waveId}`);
    }
  }
}

function ignoreClosed(error: unknown): void {
  if (!(error instanceof WavesError && ['bootstrap', 'credentials'].includes(error.code))) {
    throw error;
  }
}
