import { Token } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { prefixFor, PREVIEW_CONTEXT } from '../plan/preview';

/** Set on a branch pipeline's Synth, so that it synthesizes the branch's app and not main's. */
export const BRANCH_VARIABLE = 'CDK_WAVES_BRANCH';

/** Which branch is the main one. */
export interface BranchOptions {
  /**
   * The branch whose pipeline and stacks have no prefix.
   *
   * @default 'main'
   */
  readonly mainBranch?: string;
}

/** The git branch that an app is synthesized for. Any branch but the main one gets a pipeline and stacks of its own. */
export class Branch {
  /**
   * The preview or the branch's pipeline that is synthesizing, else the context value `branch`, else the main branch.
   */
  public static fromContext(scope: Construct, options: BranchOptions = {}): Branch {
    const preview = previewIn(scope);
    if (preview !== undefined) {
      return new Branch(preview, false);
    }
    // In cdk.json, a branch such as 2024 may stand as a number.
    const name = process.env[BRANCH_VARIABLE] || (scope.node.tryGetContext('branch') as string | number | undefined);
    return Branch.named(name === undefined ? (options.mainBranch ?? 'main') : String(name), options);
  }

  /** A branch by any name that git allows. */
  public static named(name: string, options: BranchOptions = {}): Branch {
    if (name.trim() === '' || Token.isUnresolved(name)) {
      throw new Error(
        `the branch name '${name}' is empty or a token; ` +
          "stack names derive from it, so give a fixed name such as 'feature/login'",
      );
    }
    return new Branch(name, name === (options.mainBranch ?? 'main'));
  }

  /**
   * Empty on the main branch. Elsewhere it can start a stack name, and differs for any two names:
   * `feature-login-5f1c09aa-`.
   */
  public readonly prefix: string;

  private constructor(
    public readonly name: string,
    public readonly isMain: boolean,
  ) {
    this.prefix = isMain ? '' : prefixFor(name);
  }
}

/** The name of the preview that `cdk-waves preview up` is synthesizing the app for. */
export function previewIn(scope: Construct): string | undefined {
  return (scope.node.tryGetContext(PREVIEW_CONTEXT) as string | number | undefined)?.toString();
}
