import { aws_iam as iam, Lazy } from 'aws-cdk-lib';
import { BuildVariable, NO_CHECKER } from '../../plan/names';

/** Ties post steps and bakes to the function that reads the accounts. Whether there is one is known only at the end. */
export class Checks {
  /** For each of their projects. */
  public readonly env = { [BuildVariable.checker]: Lazy.string({ produce: () => this.functionName }) };
  private readonly roles = new Set<iam.IRole>();
  private functionName = NO_CHECKER;

  public add(role: iam.IRole): void {
    this.roles.add(role);
  }

  /** @param create makes the function, lets these roles invoke it, and gives its name */
  public connect(create: (roles: readonly iam.IRole[]) => string): void {
    if (this.roles.size > 0) {
      this.functionName = create([...this.roles]);
    }
  }
}
