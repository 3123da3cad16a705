import { Stack } from 'aws-cdk-lib';
import { checkActionName, idFrom } from './arguments/ids';
import { nameOrStandIn } from './arguments/lookups';
import { Step, StepOptions } from './step';

export type Side = 'pre' | 'post';

/** The steps before and after one stage or wave. */
export class StepLists {
  public readonly pre: Step[] = [];
  public readonly post: Step[] = [];

  constructor(
    public readonly ownerId: string,
    options: StepOptions = {},
  ) {
    this.add('pre', options.pre ?? []);
    this.add('post', options.post ?? []);
  }

  public get all(): Step[] {
    return [...this.pre, ...this.post];
  }

  public add(list: Side, steps: readonly Step[]): void {
    for (const step of Array.isArray(steps) ? (steps as unknown[]) : [undefined]) {
      if (!(step instanceof Step)) {
        throw new Error(
          `'${this.ownerId}' was given something that is no step; ` +
            "pass a ShellStep or an ActionStep of this library, and spread a list with '...' in a call, " +
            'but not in the options',
        );
      }
      const namesake = this.namesakeOf(step);
      if (namesake !== undefined) {
        throw new Error(
          `'${this.ownerId}' already has a step '${namesake.id}'; give each of its steps an id of its own`,
        );
      }
      checkActionName(this.nameOf(step));
      this[list].push(step);
    }
  }

  public nameOf(step: Step): string {
    return `${this.ownerId}.${nameIn(step)}`;
  }

  public namesakeOf(step: Step): Step | undefined {
    return this.all.find((other) => nameIn(other) === nameIn(step));
  }
}

/** The steps before and after one stack of a stage. */
export class StackStepLists extends StepLists {
  /** @param stageLists gives all the lists of the stage and its stacks */
  constructor(
    stageId: string,
    public readonly stack: Stack,
    private readonly stageLists: () => readonly StepLists[],
  ) {
    super(stageId);
  }

  /** Two stacks may each have a step `Backup`. Only then does its name hold the stack's. */
  public override nameOf(step: Step): string {
    if (!this.stageLists().some((other) => other !== this && other.namesakeOf(step) !== undefined)) {
      return super.nameOf(step);
    }
    const name = `${this.ownerId}.${idFrom(this.stack.node.id.replace(`${this.ownerId}_`, ''))}.${nameIn(step)}`;
    checkActionName(name);
    return name;
  }
}

function nameIn(step: Step): string {
  return idFrom(nameOrStandIn(step.id));
}
