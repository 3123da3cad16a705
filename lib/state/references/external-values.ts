import { messageOf, WavesError } from '../../plan/errors';
import { Environment } from '../../plan/partitions';
import { nameOfValue, OutputSource, ParameterSource, Values, ValuesAnswer, ValueSource } from '../../plan/values';
import { Aws } from '../../system/sessions';
import { Accounts } from '../accounts';
import { Lookup } from '../lookup';
import { outputsOf } from '../stacks';

/** Reads each value once. The caller's credentials are those of `home`, the pipeline's environment. */
export async function readValues(sources: readonly ValueSource[], aws: Aws, home: Environment): Promise<ValuesAnswer> {
  const reader = new ValueReader(aws, home);
  const results = await Promise.allSettled(sources.map((source) => reader.read(source)));
  const values = results.flatMap((result, index) =>
    result.status === 'fulfilled' ? [[nameOfValue(sources[index]), result.value] as const] : [],
  );
  const problems = results.flatMap((result) => (result.status === 'rejected' ? messageOf(result.reason) : []));
  return { values: Object.fromEntries(values), problems };
}

/** All of the values, or an error that names each one that is lacking. */
export function requireValues({ values, problems }: ValuesAnswer, ...advice: string[]): Values {
  if (problems.length > 0) {
    const reasons = problems.flatMap((problem) => problem.split('\n')).map((line) => `  ${line}`);
    const heading = 'nothing was deployed, since not every value from outside the app can be had:';
    throw new WavesError('deployment', [heading, ...reasons, ...advice].join('\n'));
  }
  return values;
}

class ValueReader {
  private readonly accounts: Accounts;
  private readonly stores = new Map<string, Lookup>();

  constructor(
    private readonly aws: Aws,
    private readonly home: Environment,
  ) {
    this.accounts = new Accounts(aws);
  }

  public read(source: ValueSource): Promise<string> {
    return source.kind === 'parameter' ? this.parameter(source) : this.output(source);
  }

  private async parameter({ name, region = this.home.region, optional }: ParameterSource): Promise<string> {
    const subject = `the parameter '${name}' in ${this.home.account}/${region}`;
    const store = this.stores.get(region) ?? new Lookup(this.aws.own(region));
    this.stores.set(region, store);
    const found = await store.parameter(name).catch((error: unknown) => unreadable(subject, error));
    if (found?.Type === 'SecureString') {
      throw new Error(
        `${subject} is a SecureString, and a release's values are shown and stored; ` +
          `use the dynamic reference {{resolve:ssm-secure:${name}}} in the stack, ` +
          `as SecretValue.ssmSecure('${name}') writes it`,
      );
    }
    return found?.Value ?? missing(`${subject} does not exist; create it`, optional);
  }

  private async output({ account, region, stackName, outputKey, optional, via }: OutputSource): Promise<string> {
    const subject = `the stack '${stackName}' in ${account}/${region}`;
    const stack = await this.accounts
      .in(via, region)
      .then((lookup) => lookup.stack(stackName))
      .catch((error: unknown) => unreadable(subject, error));
    if (stack === undefined) {
      return missing(`${subject}, whose output '${outputKey}' is needed, does not exist; deploy it`, optional);
    }
    const outputs = new Map(Object.entries(outputsOf(stack)));
    const keys = [...outputs.keys()].join(', ') || 'none';
    const lack = `${subject} has no output with the key '${outputKey}' (its keys: ${keys}); add it`;
    return outputs.get(outputKey) ?? missing(lack, optional);
  }
}

function missing(problem: string, optional: boolean | undefined): string {
  if (!optional) {
    throw new Error(`${problem}, or make the value optional`);
  }
  return '';
}

/** Also for an optional value: one that cannot be read may well exist. */
function unreadable(subject: string, error: unknown): never {
  throw new Error(`${subject} cannot be read: ${messageOf(error)}`);
}
