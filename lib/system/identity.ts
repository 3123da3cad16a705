import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import { Environment } from '../plan/partitions';
import { Aws } from './sessions';

/** Who runs the command, as CodePipeline names an approver. */
export async function identityOf({ aws, home }: { readonly aws: Aws; readonly home: Environment }): Promise<string> {
  const { Arn } = await new STSClient(aws.own(home.region)).send(new GetCallerIdentityCommand());
  return Arn ?? home.account;
}

/** For people: `Admin/maria` for `arn:aws:sts::111111111111:assumed-role/Admin/maria`. */
export function shortIdentity(identity: string): string {
  return identity.replace(/^arn:[\w-]+:(sts|iam)::\d+:(assumed-role|user)\//, '');
}
