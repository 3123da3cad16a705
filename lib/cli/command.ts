import { Command, InvalidArgumentError } from 'commander';
import { Host } from './host';

/** It has to fit a chat message. */
const MAX_FREEZE_REASON = 500;

/**
 * Adds one verb to `cdk-waves`.
 *
 * Its action throws a `WavesError` to fail with a message, or calls `exit` to fail without one.
 */
export type Verb = (program: Command, host: Host, exit: (code: number) => void) => void;

/** The options that `appCommand` adds. */
export interface AppOptions {
  readonly app?: string;
  readonly context?: readonly string[];
  readonly pipeline?: string;
  readonly profile?: string;
}

/** The options that `narrowable` adds. */
export interface NarrowOptions {
  readonly wave?: readonly string[];
  readonly stage?: readonly string[];
}

export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

/** For an option whose repetition would otherwise drop the first value in silence. */
export function onlyOne(value: string, earlier: string | undefined): string {
  if (earlier !== undefined) {
    throw new InvalidArgumentError(`This command takes only one, and has '${earlier}' already.`);
  }
  return value;
}

/** A shell variable that is not set gives an empty value, which must not stand for "any". */
export function someText(value: string): string {
  if (value.trim() === '') {
    throw new InvalidArgumentError('It is empty.');
  }
  return value;
}

export function textUpTo(limit: number): (value: string) => string {
  return (value) => {
    if (value.length > limit) {
      throw new InvalidArgumentError(`It has ${value.length} characters, and CodePipeline takes ${limit}.`);
    }
    return value;
  };
}

export function freezeReason(value: string): string {
  if (value.length > MAX_FREEZE_REASON) {
    throw new InvalidArgumentError(`It has ${value.length} characters, and may have ${MAX_FREEZE_REASON}.`);
  }
  return someText(value);
}

export function seconds(value: string): number {
  if (!(Number(value) > 0 && Number(value) <= 3600)) {
    throw new InvalidArgumentError('Expected a number of seconds above 0, and at most 3600.');
  }
  return Number(value);
}

export function withExample(command: Command, example: string): Command {
  return command.addHelpText('after', `\nExample:\n  ${example}`);
}

/** A verb that works on an app's plan. */
export function appCommand(
  program: Command,
  name: string,
  description: string,
  example: string,
  pipelineMeaning = 'the pipeline or rollout to use, if the app has several',
): Command {
  return withExample(program.command(name), example)
    .description(description)
    .option(
      '-a, --app <app>',
      'the command that runs the CDK app, or a cloud assembly folder (default: from cdk.json)',
      onlyOne,
    )
    .option('-c, --context <key=value>', 'a context value for the app; may be repeated', collect)
    .option('--pipeline <name>', pipelineMeaning, onlyOne)
    .option('--profile <name>', 'the AWS profile to use', onlyOne);
}

export function narrowable(
  command: Command,
  stageMeaning = 'only this stage, such as Prod_Eu; may be repeated',
): Command {
  return command
    .option('--wave <wave>', 'only this wave; may be repeated', collect)
    .option('--stage <Wave_Stage>', stageMeaning, collect);
}
