export type ApprovalPolicy = 'always' | 'onChanges' | 'onRiskyChanges';

/** How the comment begins with which a gate opens itself. */
export const SELF_APPROVAL = 'Approved automatically:';

export interface PlannedApproval {
  readonly policy: ApprovalPolicy;
  readonly comment?: string;
  readonly timeoutMinutes?: number;
  readonly rules?: readonly PlannedRule[];
}

export type RuleAction = 'ADD' | 'UPDATE' | 'REPLACE' | 'REMOVE';

/** A user's word on some changes. Each list that is given must have an entry that matches. */
export interface PlannedRule {
  /**
   * A new way to let changes through gets an effect of its own, which an older release ignores. As an `allow` with a
   * new field, it would allow every change there.
   */
  readonly effect: 'allow' | 'allowOwnGrants' | 'ask' | 'deny';
  readonly reason: string;
  readonly resourceTypes?: readonly string[];
  readonly constructPaths?: readonly string[];
  readonly properties?: readonly string[];
  readonly actions?: readonly RuleAction[];
}

/** Drift that is expected. Each list that is given must have an entry that matches. */
export interface PlannedDriftRule {
  readonly resourceTypes?: readonly string[];
  readonly properties?: readonly string[];
  readonly reason: string;
}

/** The rules that hold a change back. To ignore one of these would be unsafe, whereas an ignored `allow` only asks. */
export function guardingRules(approval: PlannedApproval | undefined): PlannedRule[] {
  return (approval?.rules ?? []).filter(({ effect }) => effect === 'ask' || effect === 'deny');
}

interface GatedWaves {
  readonly waves: readonly { readonly id: string; readonly approval?: PlannedApproval }[];
}

/** The guarding rules of each wave that has any, by its id. */
export function guardsOf({ waves }: GatedWaves): Record<string, PlannedRule[]> {
  const guards = waves.map(({ id, approval }) => [id, guardingRules(approval)] as const);
  return Object.fromEntries(guards.filter(([, rules]) => rules.length > 0));
}

/** Matches a resource type or a property path, in which `*` stands for any text. */
export function wildcard(pattern: string, flags = ''): RegExp {
  const literals = pattern.split(/\*+/).map((literal) => literal.replace(/\W/g, '\\$&'));
  return new RegExp(`^${literals.join('.*')}$`, flags);
}

/** What a diff found. With `unknown`, some stack could not be read or understood, or may change before it deploys. */
export type Verdict = 'unchanged' | 'safe' | 'risky' | 'unknown';

const OPENING_VERDICTS: Record<ApprovalPolicy, readonly Verdict[]> = {
  always: [],
  onChanges: ['unchanged'],
  onRiskyChanges: ['unchanged', 'safe'],
};

/** Whether a gate opens without a person. Both values may come from outside; any that is not known keeps it shut. */
export function opensItself(policy: string | undefined, verdict: string | undefined): boolean {
  return Object.entries(OPENING_VERDICTS).some(
    ([name, verdicts]) => name === policy && verdicts.some((opening) => opening === verdict),
  );
}
