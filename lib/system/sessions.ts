import { AssumeRoleCommand, GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import { fromIni, fromNodeProviderChain } from '@aws-sdk/credential-providers';
import { messageOf, nameOf, WavesError } from '../plan/errors';
import { Environment, fillPlaceholders } from '../plan/partitions';
import { Target } from '../plan/plan';
import { bootstrapAdvice } from './bootstrap-advice';

type CredentialProvider = ReturnType<typeof fromNodeProviderChain>;
type Credentials = Awaited<ReturnType<CredentialProvider>>;

/** What every SDK client is made with: `new SomeClient(config)`. */
export interface ClientConfig {
  readonly region: string;
  readonly credentials: CredentialProvider;
  readonly maxAttempts: number;
}

export type RoleKind = 'deploy' | 'lookup';

export interface AwsOptions {
  readonly profile?: string;
  /** Where a role of the caller's own account cannot be assumed, go on as the caller, as the CDK CLI does. */
  readonly fallBackToCaller?: boolean;
  /** Where the caller's own clients go when no region is configured. */
  readonly defaultRegion?: string;
  /** The external ids that roles demand, by their ARNs as the assembly has them. */
  readonly externalIds?: ReadonlyMap<string, string>;
  /** The error for a role that is refused, where the environment is known to be bootstrapped. */
  readonly refusalOf?: (roleArn: string) => Error;
  /** Laid over every client's settings. */
  readonly clientSettings?: object;
}

/** Many stages share one account's API quota, so throttling is retried for longer than the SDK's three attempts. */
const MAX_ATTEMPTS = 10;
const REFRESH_MARGIN_MS = 5 * 60_000;

/** The caller's credentials, and the way from them into each environment through its bootstrap roles. */
export class Aws {
  private readonly credentials: CredentialProvider;
  private readonly sessions = new Map<string, Promise<ClientConfig>>();
  private identity?: Promise<Environment>;

  constructor(public readonly options: AwsOptions = {}) {
    // Given a profile that does not exist, the chain would go on to other credentials.
    this.credentials =
      options.profile === undefined ? fromNodeProviderChain() : reused(fromIni({ profile: options.profile }));
  }

  /** The account of the credentials, and the configured region. */
  public caller(): Promise<Environment> {
    return (this.identity ??= this.identify());
  }

  /** For clients that act as the caller. */
  public own(region: string): ClientConfig {
    return { region, credentials: this.credentials, maxAttempts: MAX_ATTEMPTS, ...this.options.clientSettings };
  }

  /** Where a target is, with the caller's account or region where it names none. */
  public async environmentOf({ account, region }: Target): Promise<Environment> {
    if (account !== undefined && region !== undefined) {
      return { account, region };
    }
    const caller = await this.caller();
    return { account: account ?? caller.account, region: region ?? caller.region };
  }

  /** For clients that act as a target's bootstrap role. Fails with the `cdk bootstrap` command when it is refused. */
  public enter(target: Target, kind: RoleKind): Promise<ClientConfig> {
    return this.enterAs(target, kind === 'deploy' ? target.deployRoleArn : target.lookupRoleArn);
  }

  /** As `enter`, for any role that the assembly names. Its ARN may hold placeholders. */
  public async enterAs(target: Target, template: string | undefined): Promise<ClientConfig> {
    const environment = await this.environmentOf(target);
    const roleArn = template && fillPlaceholders(template, environment);
    const key = `${roleArn} ${environment.account} ${environment.region}`;
    const [, externalId] =
      [...(this.options.externalIds ?? [])].find(([arn]) => fillPlaceholders(arn, environment) === roleArn) ?? [];
    const session = this.sessions.get(key) ?? this.openSession(target, environment, roleArn, externalId);
    this.sessions.set(key, session);
    return session;
  }

  private async identify(): Promise<Environment> {
    const { profile, defaultRegion = 'us-east-1' } = this.options;
    const region = await new STSClient({ profile }).config
      .region()
      .catch(() => process.env.AWS_DEFAULT_REGION ?? defaultRegion);
    try {
      const { Account = '' } = await new STSClient(this.own(region)).send(new GetCallerIdentityCommand());
      return { account: Account, region };
    } catch (error) {
      throw credentialsError(error, profile) ?? error;
    }
  }

  private async openSession(
    target: Target,
    environment: Environment,
    roleArn: string | undefined,
    externalId?: string,
  ): Promise<ClientConfig> {
    const own = this.own(environment.region);
    if (roleArn === undefined) {
      const caller = await this.caller();
      if (caller.account !== environment.account) {
        throw new WavesError(
          'credentials',
          `the credentials are for account ${caller.account}, ` +
            `and the stack's synthesizer names no role in ${environment.account}; use credentials of that account`,
        );
      }
      return own;
    }
    const credentials = assumedRole(own, roleArn, externalId);
    try {
      await credentials();
      return { ...own, credentials };
    } catch (error) {
      if (!/^AccessDenied/.test(nameOf(error))) {
        throw credentialsError(error, this.options.profile) ?? error;
      }
      const caller = await this.caller();
      if (this.options.fallBackToCaller && caller.account === environment.account) {
        return own;
      }
      if (this.options.refusalOf !== undefined) {
        throw this.options.refusalOf(roleArn);
      }
      const advice = bootstrapAdvice(environment, caller.account, target.qualifier);
      throw new WavesError(
        'bootstrap',
        `account ${caller.account} cannot assume ${roleArn}: ${messageOf(error)}\n${advice}`,
      );
    }
  }
}

/** A chained session lasts an hour and a deployment may last longer, so the role is assumed again when due. */
function assumedRole(own: ClientConfig, roleArn: string, externalId?: string): CredentialProvider {
  // Only the target region's own STS endpoint issues tokens that an opt-in region accepts.
  const sts = new STSClient(own);
  return reused(async () => {
    const { Credentials: issued } = await sts.send(
      new AssumeRoleCommand({ RoleArn: roleArn, RoleSessionName: 'cdk-waves', ExternalId: externalId }),
    );
    return {
      accessKeyId: issued?.AccessKeyId ?? '',
      secretAccessKey: issued?.SecretAccessKey ?? '',
      sessionToken: issued?.SessionToken,
      expiration: issued?.Expiration,
    };
  });
}

/** Lets all clients share one set of credentials until it is about to expire. */
function reused(provider: CredentialProvider): CredentialProvider {
  let current: Credentials | undefined;
  let pending: Promise<Credentials> | undefined;
  return async (properties) => {
    if (current === undefined || (current.expiration?.getTime() ?? Infinity) - Date.now() < REFRESH_MARGIN_MS) {
      current = await (pending ??= provider(properties).finally(() => (pending = undefined)));
    }
    return current;
  };
}

/** One clear line for an SDK error that is about the caller's credentials; nothing for any other error. */
export function credentialsError(error: unknown, profile?: string): WavesError | undefined {
  const whose = profile === undefined ? 'the AWS credentials' : `the AWS credentials of profile '${profile}'`;
  const name = nameOf(error);
  if (
    /^(ExpiredToken|RequestExpired|TokenProviderError)/.test(name) ||
    (name === 'CredentialsProviderError' && /expired/i.test(messageOf(error)))
  ) {
    return new WavesError(
      'credentials',
      `${whose} have expired; sign in again (for example 'aws sso login') and retry`,
    );
  }
  if (/^(InvalidClientTokenId|UnrecognizedClientException|InvalidAccessKeyId|SignatureDoesNotMatch)$/.test(name)) {
    return new WavesError(
      'credentials',
      `${whose} were refused (${name}); check them, and that the account has enabled the region`,
    );
  }
  if (name === 'CredentialsProviderError') {
    return new WavesError(
      'credentials',
      `${whose} could not be loaded (${messageOf(error).split('\n')[0]}); sign in, or choose a profile with --profile`,
    );
  }
  return undefined;
}
