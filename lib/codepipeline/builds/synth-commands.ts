import { checkRelativePath } from '../../model/arguments/paths';
import { DEFAULT_INSTALL, DEFAULT_SYNTH } from './default-commands';
import { inCheckout, withExitAdvice } from './script';

export interface SynthCommandOptions {
  readonly commands?: readonly string[];
  readonly installCommands?: readonly string[];
  readonly directory?: string;
}

/** The buildspec commands that enter the app's folder, install, and synthesize. They need bash. */
export function synthCommands({ commands, installCommands, directory = '.' }: SynthCommandOptions): string[] {
  checkRelativePath('the directory', directory);
  if (commands !== undefined && !isFilledList(commands)) {
    throw new Error(
      `the synth commands are ${JSON.stringify(commands)}; ` +
        "give a list that runs 'cdk synth', or leave it out for the default",
    );
  }
  const install = installCommands?.map(withExitAdvice) ?? (commands === undefined ? [DEFAULT_INSTALL] : []);
  return [`cd ${inCheckout(directory)}`, ...install, ...(commands?.map(withExitAdvice) ?? [DEFAULT_SYNTH])];
}

function isFilledList(value: unknown): boolean {
  return Array.isArray(value) && value.length > 0;
}
