import { DiffInput, DiffReport, diffStages, refuseIfDenied } from '../diff';
import { WavesError } from '../plan/errors';
import { PlannedRule } from '../plan/gate';
import { Layout, PlacedStage, stagesWith } from '../plan/layout';
import { waveOf } from '../plan/names';
import { Accounts } from '../state/accounts';
import { changedSinceDiff, Look, movedSinceDiff, seeStacks, Sight } from './approved';
import { applies, Route } from './guards';

/** A diff that a command has shown. */
export interface Review {
  readonly report: DiffReport;
  /**
   * Throws unless the stacks are as the diff saw them. Until the wave has begun, so must be the values that they fetch.
   *
   * @param stageId the stage that is about to deploy; without one, all of them
   * @param deployed the ids of the stacks that its earlier parts have deployed
   */
  readonly check: (stageId?: string, deployed?: readonly string[]) => Promise<void>;
  /** For just before a step, which may set such a value on purpose. */
  readonly beforeStep: () => Promise<void>;
}

/**
 * The pipeline's rules on these stages' stacks, under whichever wave it has them. A checkout or an earlier release may
 * be older than a rule that protects data.
 */
export function rulesOn(stages: readonly PlacedStage[], layout: Layout | undefined, route: Route): PlannedRule[] {
  const holders = stagesWith(
    stages.flatMap(({ stacks }) => stacks),
    layout,
  );
  const waveIds = new Set([...stages, ...holders].map(({ id }) => waveOf(id)));
  return applies('rules', route) ? [...waveIds].flatMap((id) => layout?.guards[id] ?? []) : [];
}

/** Notes how the stacks stand, and then compares the release with them. `keep` is given the note first. */
export async function compare(
  input: DiffInput & Pick<Sight, 'verified'>,
  keep: (look: Look) => Promise<void> = () => Promise.resolve(),
): Promise<{ report: DiffReport; look: Look }> {
  // One look serves both, so that each stack and template is read once.
  const accounts = new Accounts(input.aws);
  // What stands in an ephemeral stage is on its way out, and the diff does not rest on it.
  const lasting = input.stages.filter(({ ephemeral }) => !ephemeral);
  const look = await seeStacks(lasting, input.assembly, { ...input, accounts });
  await keep(look);
  return { report: await diffStages({ ...input, accounts }), look };
}

/** Throws if a rule denies the diff, or if nothing would notice when it goes out of date. */
export function checkMayBeApproved(report: DiffReport, look: Look, waveId: string, route: Route, retry: string): void {
  if (applies('rules', route)) {
    refuseIfDenied(report, waveId);
  }
  // The approver is told of a stack that could not be compared, but would trust a comparison.
  const missed = [...look.unseen].filter(([id]) => !report.problems.some(({ stack }) => stack.id === id));
  if (missed.length > 0) {
    const lines = [
      'the diff cannot be offered for approval, because the present state of some stacks could not be read:',
      ...missed.map(([id, reason]) => `  stack '${id}': ${reason}`),
      `To try again:\n  ${retry}`,
    ];
    throw new WavesError('gate', lines.join('\n'));
  }
}

/** The diff of a command, which `show` prints before any rule can refuse it. */
export async function review(
  input: DiffInput,
  { waveId, route, retry }: { readonly waveId: string; readonly route: Route; readonly retry: string },
  show: (report: DiffReport) => void,
): Promise<Review> {
  const { report, look } = await compare(input);
  show(report);
  checkMayBeApproved(report, look, waveId, route, retry);
  let hasBegun = false;
  const check = async (stageId?: string, deployed: readonly string[] = []) => {
    const accounts = new Accounts(input.aws);
    const ahead = look.stacks.filter(({ stage, id }) => stage === (stageId ?? stage) && !deployed.includes(id));
    const stacks = applies('approved', route) ? ahead : [];
    const fetching = applies('approved', route) && !hasBegun ? look.stacks : [];
    const changes = [
      ...(await changedSinceDiff(stacks, accounts)),
      ...(await movedSinceDiff(fetching, { ...input, accounts, stacks: fetching })),
    ];
    if (changes.length > 0) {
      const problem = `'${stageId ?? waveId}' was not deployed, because something has changed since the diff:`;
      const lines = [problem, ...changes.map((change) => `  ${change}`), 'Run the command again for a fresh diff.'];
      throw new WavesError('gate', lines.join('\n'));
    }
    hasBegun ||= stageId !== undefined;
  };
  const beforeStep = async () => {
    await (hasBegun ? undefined : check());
    hasBegun = true;
  };
  return { report, check, beforeStep };
}
