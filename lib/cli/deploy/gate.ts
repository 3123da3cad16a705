import { WavesError } from '../../plan/errors';
import { opensItself } from '../../plan/gate';
import { PlannedApproval, PlannedWave } from '../../plan/plan';
import { diffStages, refuseIfDenied, renderText } from '../../diff';
import { liveOutputs } from '../../state/references/outputs';
import { LoadedApp } from '../app';
import { Host } from '../host';

/** Shows a wave's diff, and returns once its policy, `--yes` or a person has opened the gate. None lifts a denial. */
export async function passGate(
  wave: PlannedWave,
  { policy, comment }: PlannedApproval,
  { assembly, aws, plan }: LoadedApp,
  host: Host,
  yes: boolean,
): Promise<void> {
  const report = await diffStages({
    assembly,
    aws,
    plan,
    stages: wave.stages,
    outputs: liveOutputs(plan, aws),
    title: wave.id,
  });
  host.out(renderText(report, { colour: host.colour }));
  refuseIfDenied(report, wave.id);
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
