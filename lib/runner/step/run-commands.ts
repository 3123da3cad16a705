import * as fs from 'node:fs';
import * as path from 'node:path';
import { WavesError } from '../../plan/errors';
import { adviceForExit, quote } from '../../plan/shell';
import { PlannedShell } from '../../plan/steps';
import { Log } from '../../system/log';
import { runProcess } from '../../system/process';
import { withScratch } from '../../system/scratch';
import { Variables } from './role-profile';

export interface CommandContext {
  readonly cwd: string;
  readonly log: Log;
  readonly env: Variables;
}

/**
 * Runs a step's commands as CodeBuild would: in one shell, each shown first, until one fails. Gives the values of the
 * variables that the step exports.
 */
export function runCommands(name: string, shell: PlannedShell, context: CommandContext): Promise<Map<string, string>> {
  const { commands, wiring } = shell;
  const exported = wiring?.exports ?? [];
  return withScratch(async (scratch) => {
    const [script, progress] = ['step.sh', 'progress'].map((file) => path.join(scratch, file));
    const fileOf = (variable: string) => path.join(scratch, `${variable}.value`);
    // On exit too, for a command that ends the shell. A trap of the user's would replace that one.
    const saveExports = exported
      .map((variable) => `printf %s "\${${variable}-}" >${quote(fileOf(variable))}`)
      .join('; ');
    const lines = commands.flatMap((command, index) => [
      `echo ${index} >${quote(progress)}`,
      `printf '$ %s\\n' ${quote(command)}`,
      // On a line of its own: beside `||`, a command's own `set -e` would be ignored.
      `eval ${quote(command)}`,
      'cdk_waves_status=$?; [ "$cdk_waves_status" -eq 0 ] || exit "$cdk_waves_status"',
      saveExports,
    ]);
    fs.writeFileSync(progress, '0');
    fs.writeFileSync(script, [saveExports, saveExports && `trap ${quote(saveExports)} EXIT`, ...lines].join('\n'));
    const exitCode = await runProcess(['bash', script], context);
    const [last, ...skipped] = commands.slice(Number(fs.readFileSync(progress, 'utf8')));
    if (exitCode !== 0) {
      throw new WavesError(
        'step',
        `step '${name}' failed with exit code ${exitCode} in: ${last}${adviceForExit(exitCode)}`,
      );
    }
    skipped.forEach((command) => context.log(`Not run, because the shell has exited: ${command}`));
    return new Map(exported.map((variable) => [variable, fs.readFileSync(fileOf(variable), 'utf8')]));
  });
}
