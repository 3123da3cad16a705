import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { InvalidArgumentError } from 'commander';
import { messageOf, WavesError } from '../../plan/errors';
import { ifExitsDuring } from '../../system/on-exit';
import { collect, onlyOne, Verb } from '../command';
import { outputsOfStage, StageChoice } from '../env/outputs';
import { DEFAULT_PREFIX, exportLine, NamingOptions, variablesOf } from '../env/variables';
import { pipelineCommand } from '../pipeline/open';
import { searching } from './preview';

/** The AWS CLI prefers these to a profile. */
const KEYS = ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN'];

export const env: Verb = (program, host, exit) => {
  const command = pipelineCommand(
    program,
    'env',
    "print a stage's account, region and outputs as export lines, or run a command with them",
    'cdk-waves env --stage Test_Dev -- npm run smoke',
  );
  searching(command)
    .argument('[command...]', 'after --: the command to run with the variables')
    .requiredOption('--stage <Wave_Stage>', 'the stage, such as Test_Dev', onlyOne)
    .option('--preview <name>', "take this preview's copy of the stage", onlyOne)
    .option('--stack <id>', 'only the outputs of this stack, such as Api; may be repeated', collect)
    .option('--with-stack-names', "put each stack's id into the names of its outputs")
    .option('--prefix <text>', 'what the name of each output starts with; may be empty', prefix, DEFAULT_PREFIX)
    .action(async (words: readonly string[], options: StageChoice & NamingOptions) => {
      if (options.preview === undefined && options.environment !== undefined) {
        throw new WavesError('usage', '--environment says where a preview is; name the preview with --preview');
      }
      if (options.preview !== undefined && options.region !== undefined) {
        throw new WavesError('usage', 'a preview has no pipeline; say where it is with --environment ACCOUNT/REGION');
      }
      const variables = variablesOf(await outputsOfStage(options, host), options);
      if (words.length === 0) {
        return variables.forEach((value, name) => host.out(exportLine(name, value)));
      }
      const inherited = Object.entries(process.env).filter(([name]) => !(options.profile && KEYS.includes(name)));
      exit(await run(words, Object.fromEntries([...inherited, ...variables]), host.cwd));
    });
};

/** The command gets the terminal, and Ctrl-C is its own to answer: it may be a shell or a database's prompt. */
async function run([program, ...args]: readonly string[], variables: NodeJS.ProcessEnv, cwd: string): Promise<number> {
  const handlers = process.listeners('SIGINT');
  const ignore = () => undefined;
  process.on('SIGINT', ignore);
  handlers.forEach((handler) => process.off('SIGINT', handler));
  const child = spawn(program, args, { cwd, env: variables, stdio: 'inherit' });
  try {
    const ended = () => once(child, 'exit') as Promise<[number | null, NodeJS.Signals]>;
    const [code, signal] = await ifExitsDuring(ended, () => child.kill());
    return code ?? 128 + constants.signals[signal];
  } catch (error) {
    throw new WavesError('step', `'${program}' could not be started: ${messageOf(error)}`);
  } finally {
    handlers.forEach((handler) => process.once('SIGINT', handler));
    process.off('SIGINT', ignore);
  }
}

function prefix(value: string): string {
  if (!/^([A-Za-z_]\w*)?$/.test(value)) {
    throw new InvalidArgumentError("Expected the start of a variable's name, such as APP_.");
  }
  return value;
}
