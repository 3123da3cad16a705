import { messageOf } from '../../plan/errors';
import { PlannedStage } from '../../plan/plan';
import { Task } from '../../plan/sequence';
import { ephemeralStacksOf, tearDown } from '../../release/ephemeral';
import { realClock, timeOn } from '../../system/clock';
import { Log } from '../../system/log';
import { LoadedApp } from '../app';
import { Operator } from '../pipeline/operator';

/** The ephemeral stages that this process has begun to deploy, and has yet to delete. */
export class EphemeralStages {
  private readonly begun = new Map<PlannedStage, Operator | undefined>();

  constructor(
    private readonly app: LoadedApp,
    private readonly log: Log,
  ) {}

  /** @param operator set where a pipeline owns the stage */
  public noteBegun(stage: PlannedStage, operator: Operator | undefined): void {
    if (stage.ephemeral) {
      this.begun.set(stage, operator);
    }
  }

  /** Those that none of these tasks is for. */
  public finishedBefore(tasks: readonly Task[]): PlannedStage[] {
    return [...this.begun.keys()].filter((stage) => !tasks.some((task) => task.stage === stage));
  }

  public async delete(stage: PlannedStage): Promise<void> {
    const { aws, assembly } = this.app;
    const operator = this.begun.get(stage);
    this.begun.delete(stage);
    const places = stage.stacks.map(async (stack) => ({
      stackName: stack.stackName,
      ...(await aws.environmentOf(stack)),
    }));
    const teardown = {
      stageId: stage.id,
      stacks: ephemeralStacksOf(stage, await Promise.all(places), assembly),
      isOver: (executionId: string) => executionId === operator?.executionId,
      wayOn: `Mend the cause, and run: cdk-waves destroy --stage ${stage.id}`,
    };
    const asking = operator?.writer('manual') ?? { executionId: '', asked: timeOn(realClock) };
    await tearDown(teardown, asking, operator?.world(aws, this.log) ?? { aws, log: this.log, clock: realClock });
  }

  /** After a failure, which a second one must not hide. */
  public async deleteRest(): Promise<void> {
    for (const stage of this.finishedBefore([])) {
      await this.delete(stage).catch((error: unknown) => this.log(`warning: ${messageOf(error)}`));
    }
  }
}
