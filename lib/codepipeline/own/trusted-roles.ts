import { aws_iam as iam } from 'aws-cdk-lib';
import { concreteEnv } from '../../model/arguments/environments';
import { fixedArnOf } from '../../model/planning/plan-role';
import { fillPlaceholders } from '../../plan/partitions';
import { TrustedRoles } from '../../plan/plan';
import { WavePipelineProps } from '../wave-pipeline-props';

/** The ARNs of the roles that the bootstraps trust in place of the pipeline's account. */
export function trustedRolesOf({ deploymentRole, lookupRole }: WavePipelineProps): TrustedRoles | undefined {
  if (deploymentRole === undefined && lookupRole === undefined) {
    return undefined;
  }
  if (deploymentRole === undefined || lookupRole === undefined) {
    throw new Error(
      'deploymentRole and lookupRole go together: without the first nothing deploys, ' +
        'and without the second no gate has a diff and nothing is skipped; give both',
    );
  }
  const roles = { deploy: arnOf('deploymentRole', deploymentRole), lookup: arnOf('lookupRole', lookupRole) };
  if (roles.deploy === roles.lookup) {
    throw new Error(
      `'${roles.deploy}' is both deploymentRole and lookupRole, so what runs before an approval could deploy; ` +
        'give each a role of its own',
    );
  }
  return roles;
}

function arnOf(prop: string, role: iam.IRole): string {
  return fillPlaceholders(fixedArnOf(`the pipeline's ${prop} is`, role), concreteEnv(role.stack));
}
