// Reads the roles of a synthesized stack, and asks a policy simulator what they may do.
import { runUnsafeSimulation } from '@cloud-copilot/iam-simulate';
import { flatten } from '../../lib/codepipeline/acknowledge';
import { templateTextOf, TOOLING } from '../support/apps';

export const BUCKET = 'arn:aws:s3:::ARTIFACT-BUCKET';
export const RECORDS = `${BUCKET}/cdk-waves/Shop/`;
export const NEW_KEY_ONLY = { 's3:if-none-match': '*' };

const textOf = (value) =>
  flatten(value)
    .replaceAll('<AWS::Partition>', 'aws')
    .replace(/<\w*Artifacts\w*\.Arn>/, BUCKET)
    .replace(/<(\w+)\.Arn>/, `arn:aws:any:${TOOLING.region}:${TOOLING.account}:$1`)
    .replace(/<(\w+)>/, '$1');

/** By logical id, without the hash. */
export function rolesOf(parts) {
  const resources = Object.entries(JSON.parse(templateTextOf(parts)).Resources);
  const ofType = (pattern) => resources.filter(([, { Type }]) => pattern.test(Type));
  const policies = ofType(/^AWS::IAM::(Managed)?Policy$/);
  const statementsOf = (id, { ManagedPolicyArns = [] }) =>
    policies
      .filter(([own, { Properties }]) => [...(Properties.Roles ?? []), ...ManagedPolicyArns].some(refersTo(id, own)))
      .flatMap(([, { Properties }]) => Properties.PolicyDocument.Statement)
      .map(({ Resource, ...rest }) => ({
        ...rest,
        Resource: Array.isArray(Resource) ? Resource.map(textOf) : textOf(Resource),
      }));
  const roles = ofType(/^AWS::IAM::Role$/);
  return Object.fromEntries(roles.map(([id, { Properties }]) => [id.slice(0, -8), statementsOf(id, Properties)]));
}

function refersTo(...ids) {
  return ({ Ref }) => ids.includes(Ref);
}

export function may(statements, action, resource, contextVariables = {}) {
  // The simulator is slow, so it gets only the statements that could apply.
  const couldMatch = (patterns, text) => [patterns].flat().some((each) => text.startsWith(each.split(/[*?]/)[0]));
  const Statement = statements.filter((each) => couldMatch(each.Action, action) && couldMatch(each.Resource, resource));
  const simulation = {
    request: {
      principal: `arn:aws:iam::${TOOLING.account}:role/Any`,
      action,
      resource: { resource, accountId: TOOLING.account },
      contextVariables,
    },
    identityPolicies: [{ name: 'policy', policy: { Version: '2012-10-17', Statement } }],
    serviceControlPolicies: [],
    resourceControlPolicies: [],
  };
  return Statement.length > 0 && runUnsafeSimulation(simulation, {}) === 'Allowed';
}
