import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';
import { AssumeRoleCommand, STSClient } from '@aws-sdk/client-sts';
import { messageOf, nameOf, WavesError } from '../../plan/errors';
import { fillPlaceholders } from '../../plan/partitions';
import { PlannedWiring } from '../../plan/steps';
import { Aws, credentialsError } from '../../system/sessions';

const PROFILE = 'cdk-waves-step';
const SOURCE_PROFILE = 'cdk-waves-caller';

/** Values for a process's environment. `undefined` removes a variable. */
export type Variables = Record<string, string | undefined>;

/**
 * The variables with which a step's commands act as a role. They name a profile and hold no keys: a session that one
 * role opens with another lasts an hour, and the AWS CLI and the SDKs renew only those that they opened themselves.
 *
 * @param directory keeps the profile, and must outlast the commands
 */
export async function roleVariables(
  name: string,
  role: NonNullable<PlannedWiring['role']>,
  aws: Aws,
  directory: string,
): Promise<Variables> {
  const caller = await aws.caller();
  const region = role.region ?? caller.region;
  const arn = fillPlaceholders(role.arn, { account: caller.account, region });
  try {
    await new STSClient(aws.own(region)).send(new AssumeRoleCommand({ RoleArn: arn, RoleSessionName: PROFILE }));
  } catch (error) {
    if (!nameOf(error).startsWith('AccessDenied')) {
      throw credentialsError(error, aws.options.profile) ?? error;
    }
    throw new WavesError(
      'step',
      `step '${name}' cannot assume ${arn}: ${messageOf(error)}\nSee that the role exists by the time the step runs, ` +
        `and that it trusts account ${caller.account}.`,
    );
  }
  const file = path.join(directory, 'aws-config');
  const profile = [`[profile ${PROFILE}]`, `role_arn = ${arn}`, `role_session_name = ${PROFILE}`, `region = ${region}`];
  fs.writeFileSync(file, [ownConfig(), ...profile, ...sourceLines(aws.options.profile), ''].join('\n'), {
    mode: 0o600,
  });
  return {
    AWS_CONFIG_FILE: file,
    AWS_PROFILE: PROFILE,
    AWS_SDK_LOAD_CONFIG: '1',
    AWS_REGION: region,
    AWS_DEFAULT_REGION: region,
    // Each of these would outrank the profile.
    AWS_DEFAULT_PROFILE: undefined,
    AWS_ACCESS_KEY_ID: undefined,
    AWS_SECRET_ACCESS_KEY: undefined,
    AWS_SESSION_TOKEN: undefined,
    AWS_WEB_IDENTITY_TOKEN_FILE: undefined,
  };
}

/** The caller's profiles, of which one may be the source. */
function ownConfig(): string {
  const file = process.env.AWS_CONFIG_FILE ?? path.join(os.homedir(), '.aws', 'config');
  return fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : '';
}

/** Where the profile gets the credentials with which it assumes the role: where this process gets its own. */
function sourceLines(chosenProfile: string | undefined): string[] {
  const { env } = process;
  const named = chosenProfile ?? env.AWS_PROFILE;
  const source = (settings: Variables) => [
    `source_profile = ${SOURCE_PROFILE}`,
    `[profile ${SOURCE_PROFILE}]`,
    ...Object.entries(settings).flatMap(([key, value]) => (value ? `${key} = ${value}` : [])),
  ];
  if (named !== undefined) {
    return [`source_profile = ${named}`];
  }
  if (env.AWS_ACCESS_KEY_ID) {
    return source({
      aws_access_key_id: env.AWS_ACCESS_KEY_ID,
      aws_secret_access_key: env.AWS_SECRET_ACCESS_KEY,
      aws_session_token: env.AWS_SESSION_TOKEN,
    });
  }
  if (env.AWS_WEB_IDENTITY_TOKEN_FILE) {
    return source({ role_arn: env.AWS_ROLE_ARN, web_identity_token_file: env.AWS_WEB_IDENTITY_TOKEN_FILE });
  }
  const isContainer = env.AWS_CONTAINER_CREDENTIALS_RELATIVE_URI ?? env.AWS_CONTAINER_CREDENTIALS_FULL_URI;
  return [isContainer ? 'credential_source = EcsContainer' : 'source_profile = default'];
}
