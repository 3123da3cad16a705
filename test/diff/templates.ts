// Small templates for tests that need no AWS.
import { judge } from './pairs/judge';

export const ref = (id) => ({ Ref: id });
export const arn = (id) => ({ 'Fn::GetAtt': [id, 'Arn'] });
export const of = (type, Properties = {}) => ({ Type: type.startsWith('Custom') ? type : `AWS::${type}`, Properties });
export const allow = (Action, Resource, rest = {}) => ({ Effect: 'Allow', Action, Resource, ...rest });
export const role = (Principal = { Service: 'lambda.amazonaws.com' }, rest = {}) =>
  of('IAM::Role', {
    AssumeRolePolicyDocument: { Statement: [{ Effect: 'Allow', Action: 'sts:AssumeRole', Principal }] },
    ...rest,
  });
export const policy = (Statement, rest = {}) =>
  of('IAM::Policy', { PolicyName: 'own', Roles: [ref('Role')], PolicyDocument: { Statement }, ...rest });
export const handler = (Variables, code = 'a') =>
  of('Lambda::Function', { Role: arn('Role'), Code: { S3Key: code }, Environment: Variables && { Variables } });

/** The risks between two sets of resources, each as its kind, its resource and its words. */
export async function risksBetween(before, after, rules = []) {
  const [old, planned] = [before, after].map((Resources) => JSON.parse(JSON.stringify({ Resources })));
  const { changes, risks } = await judge(old, planned, rules);
  expect(changes).not.toEqual([]);
  return risks.map(({ kind, name, message }) => `${kind} ${name} ${message}`);
}
