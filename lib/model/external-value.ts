import { Token } from 'aws-cdk-lib';
import { OutputSource, ParameterSource } from '../plan/values';
import { checkEnv } from './arguments/environments';

/** A name, which may end in a version or a label. */
const PARAMETER_NAME = /^([\w.-]+|(\/[\w.-]+)+)(:[\w.-]+)?$/;

/** Which parameter of Parameter Store to read, and what its change does. */
export interface ParameterStoreValueOptions {
  /**
   * The region that holds the parameter.
   *
   * @default - the pipeline's; for a `Rollout`, that of its `env`, or else of the credentials
   */
  readonly region?: string;

  /**
   * Whether a parameter that does not exist gives the empty text.
   *
   * @default false - the release fails before any wave deploys
   */
  readonly optional?: boolean;

  /**
   * Whether a change of the parameter starts a release of the branch's head. It must be in the pipeline's region.
   *
   * @default false - the next release takes the new value
   */
  readonly startsRelease?: boolean;
}

/** An output of a stack that something else deploys. */
export interface StackOutputValueProps {
  /** The stack's account. Its bootstrap must trust the pipeline's account, at least for lookups. */
  readonly account: string;

  /** The stack's region. */
  readonly region: string;

  /** The stack's name in CloudFormation. */
  readonly stackName: string;

  /** The output's key, which is not its export name. */
  readonly outputKey: string;

  /**
   * Whether a stack or an output that does not exist gives the empty text.
   *
   * @default false - the release fails before any wave deploys
   */
  readonly optional?: boolean;
}

/**
 * A value that changes without a commit, for `stage.bindParameterToValue()`. It is read once for each release, and is
 * part of it: every wave gets the same one, and a rollback brings the old one back. It must not be secret.
 */
export class ExternalValue {
  /** A `String` or `StringList` parameter of the pipeline's account, or one of AWS's public ones. */
  public static fromParameterStore(name: string, options: ParameterStoreValueOptions = {}): ExternalValue {
    const { region, optional, startsRelease } = options;
    const subject = `the value of the parameter '${name}'`;
    checkText('the name of a parameter', name, PARAMETER_NAME, "a name such as '/shop/image-tag', and no ARN");
    checkFixed(subject, { region });
    if (name.startsWith('/aws/reference/secretsmanager/')) {
      throw new Error(
        `${subject} is a secret, and a release's values are shown and stored; ` +
          'use a dynamic reference such as SecretValue.secretsManager() in the stack',
      );
    }
    if (startsRelease && isPublicParameter(name)) {
      throw new Error(
        `${subject} has startsRelease, but AWS sends no event when a public parameter changes; ` +
          "give the pipeline a 'schedule'",
      );
    }
    return new ExternalValue({ kind: 'parameter', name, region, optional, startsRelease });
  }

  /** An output of any stack that is not this pipeline's. It is read through that account's lookup role. */
  public static fromStackOutput(props: StackOutputValueProps): ExternalValue {
    const { account, region, stackName, outputKey, optional } = props;
    checkText('the stackName of a value', stackName, /^[A-Za-z][A-Za-z0-9-]*$/, 'letters, digits and hyphens');
    checkText('the outputKey of a value', outputKey, /^[A-Za-z0-9]+$/, "the output's key, and not its export name");
    const subject = `the value of the output '${outputKey}' of '${stackName}'`;
    if (account === undefined || region === undefined) {
      throw new Error(`${subject} lacks its ${account === undefined ? 'account' : 'region'}; give both`);
    }
    checkFixed(subject, { account, region });
    return new ExternalValue({ kind: 'output', account, region, stackName, outputKey, optional });
  }

  /** @internal */
  public readonly _source: ParameterSource | Omit<OutputSource, 'via'>;

  private constructor(source: ParameterSource | Omit<OutputSource, 'via'>) {
    this._source = source;
  }
}

/** Whether AWS keeps it, for all accounts. */
export function isPublicParameter(name: string): boolean {
  return name.startsWith('/aws/service/');
}

function checkText(what: string, value: string, pattern: RegExp, expected: string): void {
  if (Token.isUnresolved(value)) {
    throw new Error(`${what} is a token, which is not known when a release reads it; give a fixed string`);
  }
  if (typeof value !== 'string' || !pattern.test(value)) {
    throw new Error(`${what} is '${value}'; give ${expected}`);
  }
}

function checkFixed(subject: string, env: { readonly account?: string; readonly region?: string }): void {
  if (Token.isUnresolved(env.account) || Token.isUnresolved(env.region)) {
    throw new Error(`${subject} has a token as its account or region; give a fixed string`);
  }
  checkEnv(subject, env);
}
