import { BroughtCommits } from '../plan/commits';
import { parseVersioned } from '../plan/format';
import { Verdict } from '../plan/gate';
import { Orphan } from '../plan/orphans';
import { Release } from '../plan/records';
import { PassedOver } from '../plan/reach';

export const REPORT_FORMAT = 1;

/** What a release would change, as plain JSON. It is stored, and it is what `cdk-waves diff --json` prints. */
export interface DiffReport {
  readonly format: typeof REPORT_FORMAT;
  readonly title: string;
  readonly release?: Release;
  readonly verdict: Verdict;
  /** One line of counts and fixed words, so it is safe wherever it is substituted. */
  readonly summary: string;
  /** The stacks that could not be compared. */
  readonly problems: readonly Problem[];
  /** Risky groups come first. */
  readonly groups: readonly DiffGroup[];
  /** The steps that are new, changed or removed. Each is a risk. Absent when there is none. */
  readonly steps?: readonly StepChange[];
  /** What the release brings to the stages that have had one. Absent when that is nothing, or not known. */
  readonly commits?: readonly BroughtCommits[];
  readonly unchanged: readonly ReportedStack[];
  readonly passedOver: readonly PassedOver[];
  readonly orphans: readonly Orphan[];
  /** Remarks that do not bear on the verdict. */
  readonly notes: readonly string[];
  /** Why the release must not go on, whoever approves. Absent when no `deny` rule stands in its way. */
  readonly refusals?: readonly string[];
}

/** The account or region is absent only where it is the caller's, and the caller could not be identified. */
export interface ReportedStack {
  readonly stage: string;
  readonly id: string;
  readonly stackName: string;
  readonly account?: string;
  readonly region?: string;
}

export interface Problem {
  readonly stack: ReportedStack;
  readonly message: string;
}

export interface Findings {
  readonly risks: readonly Risk[];
  readonly changes: readonly Change[];
  /** What would be risky but for an `allow` rule. Absent when there is none. */
  readonly allowed?: readonly Risk[];
}

export interface StackDiff extends Findings {
  /** `recreate` is for a stack whose first deployment never finished. */
  readonly operation: 'create' | 'recreate' | 'update' | 'delete';
  /** What the app calls the things that `${...}` stands for in these findings: 'table Orders' for `Orders315BB997`. */
  readonly names?: Readonly<Record<string, string>>;
}

/** Stacks that change alike. Where they differ, `<account>`, `<stage>` and the like stand for each one's own. */
export interface DiffGroup extends StackDiff {
  readonly stacks: readonly ReportedStack[];
}

/**
 * `unclear` is a change whose effect no template tells, such as that of a custom resource or a transform. `notRoutine`
 * is one that is known neither to be routine nor to do harm. `untried` would be routine, had an earlier wave run it.
 * `undoing` would take back a hotfix, a deployment by hand or a change in the console.
 * `asked` and `denied` come from the user's rules. Each has a row in risk-kinds.ts.
 */
export type RiskKind =
  | 'removal'
  | 'replacement'
  | 'dataLoss'
  | 'outage'
  | 'undoing'
  | 'iam'
  | 'network'
  | 'unclear'
  | 'untried'
  | 'notRoutine'
  | 'asked'
  | 'denied';

export interface Risk {
  readonly kind: RiskKind;
  /** The `name` of the change that it comes from. */
  readonly name: string;
  readonly message: string;
  /** For wider access: `anyone` if it lifts a check or lets the public in, and `own` for a grant inside the app. */
  readonly reach?: 'anyone' | 'own';
  /** The reason of the rule that decided it. */
  readonly reason?: string;
  /** A rule that would allow it, in TypeScript. Given where no harm is known. */
  readonly suggestion?: string;
  /** A line of TypeScript that would keep the resource. Given where its construct was renamed. */
  readonly remedy?: string;
}

export interface Change {
  /** `setting` is a property of the stack itself, and `template` any other part of its template. */
  readonly subject: 'resource' | 'parameter' | 'output' | 'setting' | 'template';
  readonly action: 'add' | 'update' | 'replace' | 'mayReplace' | 'remove' | 'mayRemove' | 'orphan';
  /** For a resource its logical id, after those of the nested stacks that hold it: `Network/Vpc8378EB38`. */
  readonly name: string;
  readonly resourceType?: string;
  /** The construct path below the stack. */
  readonly constructPath?: string;
  /** Set for a type that holds data. */
  readonly holdsData?: true;
  /** For a new resource that takes the place of another, that one's `name`. The details then say how the two differ. */
  readonly succeeds?: string;
  readonly details: readonly Detail[];
}

/** One value that differs. A side is absent where the value is. */
export interface Detail {
  readonly path: string;
  /** The path with the names of lists' items in place of their positions, where they have names. */
  readonly label?: string;
  readonly before?: string;
  readonly after?: string;
  /** Set where this is a reason for the replacement. */
  readonly replaces?: true;
  /** Set where the value only refers to a resource that is replaced or changed: the `name` of that change. */
  readonly follows?: string;
}

export interface StepChange {
  /** `Wave.Step` or `Wave_Stage.Step`. */
  readonly name: string;
  readonly action: 'add' | 'update' | 'remove';
  /** All of them, in their order. Empty if they stay as they are. */
  readonly commands: readonly { readonly action: 'add' | 'keep' | 'remove'; readonly text: string }[];
  /** Its place, variables, inputs and role. */
  readonly details: readonly Detail[];
  /** Those of its `changesWith`. */
  readonly files: readonly { readonly action: 'add' | 'update' | 'remove'; readonly path: string }[];
}

/** What the update of one stack would take back, which its template cannot tell. */
export interface Undoing {
  readonly risks: readonly Risk[];
  readonly notes: readonly string[];
}

export function parseReport(text: string): DiffReport {
  return parseVersioned<DiffReport>(text, 'the diff report', REPORT_FORMAT);
}
