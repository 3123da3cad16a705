import { DiffInput, DiffReport, renderText } from '../../diff';
import { WavesError } from '../../plan/errors';
import { opensItself, PlannedRule } from '../../plan/gate';
import { PlannedApproval, PlannedWave } from '../../plan/plan';
import { asCompared } from '../../plan/records';
import { backgroundOf } from '../../release/background';
import { Review, review } from '../../release/review';
import { Owner, withRecords } from '../../release/world';
import { liveOutputs } from '../../state/references/outputs';
import { realClock } from '../../system/clock';
import { LoadedApp } from '../app';
import { Host } from '../host';

export interface GateOptions {
  readonly yes?: boolean;
  /** The deployed pipeline's rules on the wave's stacks, which the checkout may lack. */
  readonly inheritedRules?: readonly PlannedRule[];
  /** The pipeline that owns the stages, if one does. */
  readonly owner?: Owner;
  /** Whether the wave's own steps are left out. */
  readonly isStagesOnly?: boolean;
}

/**
 * Shows a wave's diff, and returns once its policy, `--yes` or a person has opened the gate. None lifts a denial.
 *
 * @returns nothing for a wave that has neither a gate nor rules
 */
export async function passGate(
  wave: PlannedWave,
  { assembly, aws, plan }: LoadedApp,
  host: Host,
  { yes = false, inheritedRules = [], owner, isStagesOnly }: GateOptions,
): Promise<Review | undefined> {
  if (wave.approval === undefined && inheritedRules.length === 0) {
    return undefined;
  }
  const world = { aws, owner, clock: realClock, log: host.err };
  const input = {
    ...(await backgroundOf({ plan, stages: wave.stages, isStagesOnly }, world)),
    assembly,
    aws,
    plan,
    stages: wave.stages,
    recorded: owner && wave.stages.some(({ ephemeral }) => ephemeral) ? recordedBy(owner) : undefined,
    outputs: liveOutputs(plan, aws),
    title: wave.id,
    inheritedRules,
  };
  const subject = { waveId: wave.id, route: 'manual', retry: 'run the command again' } as const;
  const shown = await review(input, subject, (report) => host.out(renderText(report, { colour: host.colour })));
  if (wave.approval !== undefined) {
    await ask(wave, wave.approval, shown.report, host, yes);
  }
  await shown.check();
  return shown;
}

/** Only the records say which release last passed in an ephemeral stage. */
function recordedBy(owner: Owner): DiffInput['recorded'] {
  return async (id) => asCompared(await withRecords(owner, () => owner.store.readStage(id)))?.deployment?.stacks;
}

async function ask(
  wave: PlannedWave,
  { policy, comment }: PlannedApproval,
  report: DiffReport,
  host: Host,
  yes: boolean,
): Promise<void> {
  if (opensItself(policy, report.verdict)) {
    return host.out(`The gate of wave '${wave.id}' opens itself (${policy}): ${report.summary}.`);
  }
  if (comment !== undefined) {
    host.out(comment);
  }
  if (yes) {
    return host.out(`Wave '${wave.id}' is approved by --yes.`);
  }
  if (host.confirm === undefined) {
    throw new WavesError(
      'gate',
      `stopped at the gate of wave '${wave.id}' (${report.summary}): it needs an approval, ` +
        'and there is no terminal to ask at; run again at one, or with --yes',
    );
  }
  if (!(await host.confirm(`Deploy wave '${wave.id}' (${report.summary})?`))) {
    throw new WavesError('gate', `wave '${wave.id}' was not approved, so it and the waves after it were not deployed`);
  }
}
