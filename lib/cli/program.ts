import { Command, CommanderError } from 'commander';
import { version } from '../../package.json';
import { messageOf, WavesError } from '../plan/errors';
import { credentialsError } from '../system/sessions';
import { didYouMean } from './choose';
import { VERBS_BY_JOB } from './commands';
import { HELP_NOTES } from './commands/help-notes';
import { Host } from './host';
import { permissionError } from './permissions';
import { safeLines } from './terminal/text';

const NEVER_SUGGESTED = ['destroy'];

/** Runs `cdk-waves` and gives its exit code: 0 for success, 1 for failure, 2 for wrong usage. */
export async function runCli(args: readonly string[], host: Host): Promise<number> {
  const program = new Command('cdk-waves')
    .description("Inspect, deploy and operate a CDK app's waves")
    .version(version)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => host.out(text.trimEnd()),
      writeErr: (text) => host.err(text.trimEnd()),
      outputError: (text, write) => write(withAdvice(text.trimEnd())),
    });
  let exitCode = 0;
  for (const [job, verbs] of Object.entries(VERBS_BY_JOB)) {
    program.commandsGroup(job);
    verbs.forEach((verb) => verb(program, host, (code) => (exitCode = code)));
  }
  program.commandsGroup('Help:').helpCommand(true);
  for (const command of program.commands.filter((each) => each.name() in HELP_NOTES)) {
    command.addHelpText('after', HELP_NOTES[command.name()]);
  }
  try {
    refuseUnknownVerb(program, args[0]);
    await program.parseAsync(args, { from: 'user' });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) {
      return error.exitCode === 0 ? 0 : 2;
    }
    host.err(`error: ${safeLines(messageOf(credentialsError(error) ?? permissionError(error) ?? error)).join('\n')}`);
    return error instanceof WavesError && error.code === 'usage' ? 2 : 1;
  }
}

/** Commander only counts the arguments of `cdk-waves rollback Prod`. */
function withAdvice(error: string): string {
  return error.startsWith('error: too many arguments')
    ? `${error} Each value follows an option, as in --wave WAVE; --help lists the options.`
    : error;
}

/** Commander would suggest any verb, also one that destroys. */
function refuseUnknownVerb(program: Command, verb: string | undefined): void {
  const verbs = [...program.commands.map((command) => command.name()), 'help'];
  if (verb === undefined || verb.startsWith('-') || verbs.includes(verb)) {
    return;
  }
  const harmless = verbs.filter((each) => !NEVER_SUGGESTED.includes(each));
  // Whoever mistypes `destroy` does not mean `deploy` either.
  const suggestion = didYouMean(verb, verbs) === didYouMean(verb, harmless) ? didYouMean(verb, harmless) : '';
  throw new WavesError('usage', `unknown command '${verb}'${suggestion || "; 'cdk-waves --help' lists the commands"}`);
}
