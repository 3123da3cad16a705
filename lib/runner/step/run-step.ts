import { PlannedShell, variablesToProvide } from '../../plan/steps';
import { Aws } from '../../system/sessions';
import { OutputReader } from '../../state/references/outputs';
import { LocalSteps } from './local-steps';
import { CommandContext } from './run-commands';
import { requireVariables } from './step-variables';

export { releaseVariables } from './step-variables';

export function checkProvided(name: string, shell: PlannedShell): void {
  requireVariables(name, variablesToProvide(shell));
}

/** Runs one step that takes nothing from another. */
export async function runStep(
  name: string,
  shell: PlannedShell,
  context: CommandContext & { outputs: OutputReader },
): Promise<void> {
  const steps = new LocalSteps({ ...context, checkout: context.cwd, assemblyDirectory: 'cdk.out', aws: new Aws() });
  const step = { id: name, name, level: 0, shell };
  steps.check([step]);
  await steps.run(step, context.log).finally(() => steps.close());
}
