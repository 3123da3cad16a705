import { Duration, Token } from 'aws-cdk-lib';
import { ApprovalPolicy, PlannedApproval } from '../plan/plan';
import { wholeMinutes } from './arguments/durations';
import { ChangeRule } from './change-rule';

/** An approval shows 500 characters, of which the diff's summary may take 200. */
const MAX_COMMENT_LENGTH = 290;
const MIN_TIMEOUT_MINUTES = 5;
const MAX_TIMEOUT_MINUTES = 86_400;

/** What the approver reads, how long they have, and your own rules for changes. */
export interface ApprovalOptions {
  /**
   * Shown to the approver after the diff's summary. At most 290 characters.
   *
   * @default - the summary alone
   */
  readonly comment?: string;

  /**
   * How long the approval waits before it fails the wave, from 5 minutes to 60 days.
   *
   * @default - 7 days
   */
  readonly timeout?: Duration;

  /**
   * Changes that count as safe, that need a person, or that stop the wave. Their order does not matter: `deny`
   * outranks `ask`, which outranks `allow`.
   *
   * @default - a change is safe only when it is known to be routine
   */
  readonly rules?: ChangeRule[];
}

/** When a person must approve a wave. Every gate starts with a diff; one that is incomplete always asks. */
export class Approval {
  /** Ask every time. */
  public static always(options: ApprovalOptions = {}): Approval {
    return new Approval('always', options);
  }

  /** Ask unless nothing changes. */
  public static onChanges(options: ApprovalOptions = {}): Approval {
    return new Approval('onChanges', options);
  }

  /**
   * Ask unless every change is known to be routine, or is allowed by a rule.
   *
   * New code or images, more capacity, a longer retention and a new resource that opens no access pass. A removal, a
   * replacement, loss of data, an outage and wider IAM or network access ask. So does any other change, and the report
   * then shows the `ChangeRule` that would allow it. docs/routine.md lists what passes. Most apps add the rule
   * `ChangeRule.allowOwnGrants()`, without which every new grant asks.
   */
  public static onRiskyChanges(options: ApprovalOptions = {}): Approval {
    return new Approval('onRiskyChanges', options);
  }

  /** @internal */
  public readonly _planned: PlannedApproval;

  private constructor(policy: ApprovalPolicy, { comment, timeout, rules = [] }: ApprovalOptions) {
    if (comment !== undefined && (Token.isUnresolved(comment) || comment.includes('#{'))) {
      throw new Error(
        `the approval comment '${comment}' holds a token or '#{', which CodePipeline reads as a variable; ` +
          'give plain text',
      );
    }
    if (comment !== undefined && comment.length > MAX_COMMENT_LENGTH) {
      throw new Error(
        `the approval comment '${comment.slice(0, 30)}...' has ${comment.length} characters, ` +
          `and ${MAX_COMMENT_LENGTH} fit beside the diff's summary; shorten it`,
      );
    }
    const timeoutMinutes =
      timeout && wholeMinutes('the approval timeout', timeout, MIN_TIMEOUT_MINUTES, MAX_TIMEOUT_MINUTES);
    this._planned = { policy, comment, timeoutMinutes, rules: plannedRules(rules) };
  }
}

function plannedRules(rules: readonly ChangeRule[]): PlannedApproval['rules'] {
  const isList: boolean = Array.isArray(rules);
  if (!isList || rules.some((rule) => rule?._planned?.effect === undefined)) {
    throw new Error(
      `the approval's rules are ${JSON.stringify(rules)}; ` +
        'give a list of ChangeRule.allow(), ChangeRule.ask() and ChangeRule.deny()',
    );
  }
  return rules.length === 0 ? undefined : rules.map((rule) => rule._planned);
}
