import { Command, InvalidArgumentError } from 'commander';
import { messageOf, WavesError } from '../../plan/errors';
import { Environment, partitionOf } from '../../plan/partitions';
import { Target } from '../../plan/plan';
import { Aws, ClientConfig } from '../../system/sessions';
import { unknownName } from '../choose';

/** The options that `withAccessOptions` adds. */
export interface AccessOptions {
  readonly accountProfile?: Readonly<Record<string, string>>;
  readonly accessRole?: string;
  readonly executionPolicy?: readonly string[];
}

export function withAccessOptions(command: Command): Command {
  return command
    .option(
      '--account-profile <account=profile>',
      'use this AWS profile for this account, as in 222222222222=dev; may be repeated',
      accountProfile,
    )
    .option(
      '--access-role <name>',
      'assume this role in the other accounts, such as OrganizationAccountAccessRole',
      roleName,
    )
    .option(
      '--execution-policy <arn>',
      'the policy that CloudFormation deploys with, for an environment that has none yet; may be repeated',
      policyArn,
    );
}

function accountProfile(value: string, earlier: Readonly<Record<string, string>> = {}): Record<string, string> {
  const [, account, profile] = /^(\d{12})=(.+)$/.exec(value) ?? [];
  if (profile === undefined) {
    throw new InvalidArgumentError('Expected a 12-digit account id and a profile, as in 222222222222=dev.');
  }
  return { ...earlier, [account]: profile };
}

function roleName(value: string): string {
  if (!/^[\w+=,.@/-]+$/.test(value)) {
    throw new InvalidArgumentError("Expected a role's name and not its ARN, as in OrganizationAccountAccessRole.");
  }
  return value;
}

function policyArn(value: string, earlier: readonly string[] = []): string[] {
  if (!/^arn:[\w-]+:iam::(aws|\d{12}|\{account\}):policy\/[\w+=.@/-]+$/.test(value)) {
    throw new InvalidArgumentError(
      "Expected a managed policy's ARN, as in arn:aws:iam::aws:policy/PowerUserAccess " +
        'or arn:aws:iam::{account}:policy/Deploy.',
    );
  }
  return [...earlier, value];
}

/** Credentials of an account that do not depend on its bootstrap. */
export interface DirectAccess {
  readonly config: ClientConfig;
  /** The profile that gives them, if one does. */
  readonly profile?: string;
  /** Whether they are a session of the access role, which another process has to be handed. */
  readonly assumed?: boolean;
}

/** The ways into accounts that may not be bootstrapped yet. */
export class Access {
  private readonly profiles: ReadonlyMap<string, Aws>;

  constructor(
    private readonly aws: Aws,
    private readonly options: AccessOptions,
    accounts: readonly string[],
  ) {
    const named = Object.entries(options.accountProfile ?? {});
    const stray = named.find(([account]) => !accounts.includes(account));
    if (stray !== undefined) {
      throw unknownName('account in the app with the id', stray[0], accounts);
    }
    this.profiles = new Map(
      named.map(([account, profile]) => [account, new Aws({ profile, defaultRegion: aws.options.defaultRegion })]),
    );
  }

  /** By the account's profile, else as the caller in the caller's own account, else through the access role. */
  public async direct({ account, region }: Environment): Promise<DirectAccess | undefined> {
    const profiled = this.profiles.get(account);
    const aws = profiled ?? this.aws;
    const caller = await aws.caller();
    if (caller.account === account) {
      return { config: aws.own(region), profile: aws.options.profile };
    }
    if (profiled !== undefined) {
      throw new WavesError(
        'credentials',
        `profile '${aws.options.profile}' is for account ${caller.account}, not ${account}`,
      );
    }
    if (this.options.accessRole === undefined) {
      return undefined;
    }
    const deployRoleArn = `arn:${partitionOf(region)}:iam::${account}:role/${this.options.accessRole}`;
    return { config: await aws.enter({ account, region, deployRoleArn }, 'deploy'), assumed: true };
  }

  /** For reading: the lookup role, unless the user has named another way into the account. */
  public async reader(need: Target & Environment): Promise<ClientConfig> {
    const named = this.profiles.has(need.account) || this.options.accessRole !== undefined;
    return (named ? await this.direct(need) : undefined)?.config ?? this.aws.enter(need, 'lookup');
  }
}

/** Without the advice that follows a refused role, which the caller words itself. */
export function reasonOf(error: unknown): string {
  return messageOf(error).split('\n')[0];
}
