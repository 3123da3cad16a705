// `@aws-cdk/aws-service-spec` reads a 2.7 MB database from a file beside itself, which a bundle lacks. Every bundle
// that holds this folder must be built with the esbuild plugin in scripts/spec-database.ts, which inlines the part that
// a diff needs. The database loads on first use, so importing this folder costs nothing.
import { messageOf } from '../plan/errors';
import { Orphan } from '../plan/orphans';
import { overlap, Release } from '../plan/records';
import { PassedOver } from '../plan/reach';
import { Comparands, compareAll, ComparedStack, rulesFor } from './compare/compare-all';
import { Assemblies, compareAssemblies, droppedStacks } from './compare/compare-assemblies';
import { compareRemoval, RemovedStack } from './compare/compare-removal';
import { ChangedStack, fold } from './compare/fold';
import { DiffReport, Problem, REPORT_FORMAT, ReportedStack, StackDiff, Undoing } from './report';
import { BlindSpot, refusalsOf, verdictOf } from './judge/verdict';
import { summaryOf } from './render/summary';

export { stacksIn } from './compare/compare-assemblies';
export { refuseIfDenied } from './judge/verdict';
export { holdsHiddenText, leaveTextReceipt } from './read/text-receipt';
export { renderHtml } from './render/html';
export { renderMarkdown } from './render/markdown';
export { renderText } from './render/text';
export { parseReport } from './report';
export type { DiffReport } from './report';

const OVERTAKEN_NOTE =
  'An earlier release had passed this gate and not finished the wave when the stacks were read. ' +
  'This release will also undo whatever that one changes and this one lacks.';

const NO_STACKS_SUMMARY = 'This wave deploys no stack, and an approval lets the release go on';

export interface DiffInput extends Comparands, Pick<DiffReport, 'steps' | 'commits'> {
  readonly title: string;
  readonly release?: Release;
  readonly passedOver?: readonly PassedOver[];
  readonly orphans?: readonly Orphan[];
  /** The dropped stacks that go with the release. */
  readonly removals?: readonly RemovedStack[];
  readonly notes?: readonly string[];
  /** Another release may change the stacks before this one does, so the comparison may not hold by then. */
  readonly overtaken?: boolean;
  /** Is asked about each stack that exists, and that the release changes. */
  readonly undoing?: (stack: ReportedStack, diff: StackDiff) => Promise<Undoing>;
}

/** What a report is made of besides the comparisons. */
type Frame = Omit<DiffInput, 'aws' | 'outputs'>;

/** Compares stages with what is deployed. Nothing is thrown: a stack that cannot be compared is a problem. */
export async function diffStages(input: DiffInput): Promise<DiffReport> {
  const { removals = [] } = input;
  const removed = await Promise.all(removals.map((stack) => compareRemoval(stack, input)));
  const orphans = input.orphans?.filter((orphan) => !overlap([orphan], removals));
  const compared = await compareAll(input);
  const weighed = await Promise.all([...compared, ...removed].map((outcome) => withUndoing(outcome, input)));
  const notes = [...(input.notes ?? []), ...weighed.flatMap((outcome) => outcome.notes ?? [])];
  return reportOf(weighed, { ...input, notes, orphans });
}

/** Compares stages with another cloud assembly, and needs no credentials. */
export async function diffAssemblies(input: Frame & Assemblies): Promise<DiffReport> {
  const dropped = droppedStacks(input).map(
    ({ id, stackName }) => `Only the other assembly has ${id} (${stackName}). A deployment does not delete it.`,
  );
  return reportOf(await compareAssemblies(input), { ...input, notes: [...(input.notes ?? []), ...dropped] });
}

/** A report for each wave that has stages. They are compared at once, so a wave sees what an earlier one changes. */
export async function diffEachWave(comparands: Omit<Comparands, 'stages'>): Promise<DiffReport[]> {
  const waves = comparands.plan.waves.filter(({ stages }) => stages.length > 0);
  const outcomes = await compareAll({ ...comparands, stages: waves.flatMap(({ stages }) => stages) });
  return waves.map(({ id, stages }) => {
    const own = outcomes.filter(({ stack }) => stages.some((stage) => stage.id === stack.stage));
    return reportOf(own, { ...comparands, stages, title: id });
  });
}

/** No `allow` rule lifts these risks: it speaks of a change, and not of what that change replaces. */
async function withUndoing(
  outcome: ComparedStack,
  { undoing }: DiffInput,
): Promise<ComparedStack & Partial<Pick<Undoing, 'notes'>>> {
  const { stack, comparison } = outcome;
  const exists = comparison?.operation === 'update' || comparison?.operation === 'delete';
  if (undoing === undefined || !exists || comparison.changes.length === 0) {
    return outcome;
  }
  try {
    const { risks, notes } = await undoing(stack, comparison);
    return { stack, comparison: { ...comparison, risks: [...risks, ...comparison.risks] }, notes };
  } catch (error) {
    return { stack, problem: messageOf(error) };
  }
}

function reportOf(outcomes: readonly ComparedStack[], input: Frame): DiffReport {
  const { title, release, passedOver = [], orphans = [], overtaken = false, steps = [], commits = [] } = input;
  const notes = [...(input.notes ?? []), ...(overtaken ? [OVERTAKEN_NOTE] : [])];
  const problems = outcomes.flatMap(({ stack, problem }) =>
    problem === undefined ? [] : [{ stack, message: problem }],
  );
  const groups = fold(outcomes.flatMap(changedStack));
  const refusals = refusalsOf(groups, blindSpotsOf(input, problems));
  const deploysNothing = input.stages.length + passedOver.length + notes.length + steps.length === 0;
  const summary = deploysNothing ? NO_STACKS_SUMMARY : summaryOf({ problems, groups, passedOver, steps });
  return {
    format: REPORT_FORMAT,
    title,
    ...(release === undefined ? {} : { release }),
    verdict: overtaken ? 'unknown' : verdictOf({ problems, groups, steps }),
    summary: overtaken ? `${summary}, but an earlier release is not through yet` : summary,
    problems,
    groups,
    ...(steps.length === 0 ? {} : { steps }),
    ...(commits.length === 0 ? {} : { commits }),
    unchanged: outcomes.filter(({ comparison }) => comparison?.changes.length === 0).map(({ stack }) => stack),
    passedOver,
    orphans,
    notes: [...notes, ...textNotes(outcomes)],
    ...(refusals.length === 0 ? {} : { refusals }),
  };
}

function blindSpotsOf(input: Frame, problems: readonly Problem[]): BlindSpot[] {
  const unread = problems.map(({ stack }) => ({
    why: `${stack.id} could not be compared`,
    rules: rulesFor(stack.stage, input),
  }));
  const overtaken = input.overtaken ? input.stages : [];
  const why = 'an earlier release is not through the wave yet';
  return [...unread, ...overtaken.map(({ id }) => ({ why, rules: rulesFor(id, input) }))];
}

function changedStack({ stack, comparison }: ComparedStack): ChangedStack[] {
  if (comparison === undefined || comparison.changes.length === 0) {
    return [];
  }
  const { operation, risks, allowed, changes, names } = comparison;
  return [{ stack, diff: { operation, risks, ...(allowed && { allowed }), changes, ...(names && { names }) } }];
}

function textNotes(outcomes: readonly ComparedStack[]): string[] {
  const ids = outcomes.filter(({ comparison }) => comparison?.isInDoubt).map(({ stack }) => stack.id);
  const note =
    `CloudFormation returns non-ASCII characters as '?', so such texts count as changed in ${ids.join(', ')}. ` +
    'The next deployment by the pipeline or by cdk-waves notes what they are, and later diffs can tell.';
  return ids.length === 0 ? [] : [note];
}
