import { WavesError } from '../../plan/errors';
import { quote } from '../../plan/shell';
import { unknownName } from '../choose';
import { placeOf } from '../terminal/text';
import { StackOutputs } from './outputs';

/** Every output starts with this, so that none can become `PATH`, `NODE_OPTIONS` or a credential. */
export const DEFAULT_PREFIX = 'OUTPUT_';

export interface NamingOptions {
  readonly prefix: string;
  readonly stack?: readonly string[];
  readonly withStackNames?: boolean;
  readonly profile?: string;
}

/** The variables of a stage: where it is, and its outputs. */
export function variablesOf(all: readonly StackOutputs[], options: NamingOptions): Map<string, string> {
  const stacks = chosenAmong(all, options.stack);
  const [{ account, region }] = stacks;
  if (new Set(stacks.map(placeOf)).size > 1) {
    const places = stacks.map((stack) => `'${shortIdOf(stack)}' in ${placeOf(stack)}`).join(', ');
    throw new WavesError('usage', `the stage has several environments (${places}); choose those of one with --stack`);
  }
  const variables = new Map([
    ['CDK_WAVES_ACCOUNT', account],
    ['AWS_REGION', region],
    ['AWS_DEFAULT_REGION', region],
    ...(options.profile === undefined ? [] : [['AWS_PROFILE', options.profile] as const]),
  ]);
  const sources = new Map<string, string>();
  for (const stack of stacks) {
    for (const [key, value] of Object.entries(stack.outputs).sort()) {
      const words = options.withStackNames ? [shortIdOf(stack), key] : [key];
      const name = (options.prefix + words.map(upperSnakeCase).join('_')).replace(/^\d/, '_$&');
      const source = `the output '${key}' of '${shortIdOf(stack)}'`;
      if (variables.has(name)) {
        throw new WavesError(
          'usage',
          `${sources.get(name) ?? "the stage's environment"} and ${source} would both be ${name}; ` +
            "choose a stack with --stack, put each stack's id into the names with --with-stack-names, or rename one",
        );
      }
      variables.set(name, value);
      sources.set(name, source);
    }
  }
  return variables;
}

/** A line for `eval`. A control character would act on the terminal that shows it, so the shell makes it. */
export function exportLine(name: string, value: string): string {
  const made = (character: string) => {
    const octal = [...Buffer.from(character)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`);
    return `'"$(printf '${octal.join('')}')"'`;
  };
  return `export ${name}=${quote(value).replace(/[^\P{Cc}\n\t]/gu, made)}`;
}

function chosenAmong(stacks: readonly StackOutputs[], names: readonly string[] = []): readonly StackOutputs[] {
  const namesOf = (stack: StackOutputs) => [shortIdOf(stack), stack.id, stack.stackName];
  const unknown = names.find((name) => !stacks.flatMap(namesOf).includes(name));
  if (unknown !== undefined) {
    throw unknownName('deployed stack', unknown, stacks.map(shortIdOf));
  }
  return stacks.filter((stack) => names.length === 0 || namesOf(stack).some((name) => names.includes(name)));
}

/** `Api` for `Test_Dev_Api` and for `Dev/Api`. Unlike its name, that is the same in every stage and preview. */
function shortIdOf({ id }: StackOutputs): string {
  return id.replace(/^.*\//, '').replace(/^[^_]+_[^_]+_/, '');
}

function upperSnakeCase(name: string): string {
  return name
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .replace(/([A-Z])([A-Z][a-z])/g, '$1_$2')
    .replace(/[^A-Za-z\d]+/g, '_')
    .toUpperCase();
}
