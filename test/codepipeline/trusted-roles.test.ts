import { aws_iam as iam, aws_kms as kms, Duration } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Approval, PullRequestCheck, ShellStep } from '../../lib';
import { bootstrapAdvice } from '../../lib/system/bootstrap-advice';
import { connectionArn, DEV, EU, newPipeline, planOf, rendered, roleArn, stackIn, TOOLING } from '../support/apps';

process.env.CDK_VALIDATION = 'false';

const assumedBy = new iam.ServicePrincipal('codebuild.amazonaws.com');
const arnOf = (name) => `arn:aws:iam::${TOOLING.account}:role/${name}`;
const created = (stack, roleName) => new iam.Role(stack, roleName, { roleName, assumedBy });
const imported = (stack, name) => iam.Role.fromRoleArn(stack, name, arnOf(name));
const naming = (role) => (stack) => ({ deploymentRole: role(stack, 'deployer'), lookupRole: role(stack, 'reader') });

function shop(props) {
  const parts = newPipeline(props);
  stackIn(parts.pipeline.addWave('Test').addStage('Dev', { env: DEV }));
  const prod = parts.pipeline.addWave('Prod', {
    approval: Approval.onRiskyChanges(),
    bakeTime: Duration.minutes(5),
    pre: [new ShellStep('Backup', { commands: ['true'] })],
  });
  stackIn(prod.addStage('Eu', { env: EU }));
  return parts;
}

test.each([created, imported])('with $name roles, what deploys runs as one and what reads as the other', (role) => {
  const parts = shop(naming(role));
  const { project, ofType, resources } = rendered(parts);
  const nameOf = (value) => /deployer|reader/.exec(JSON.stringify(value))?.[0];
  const builds = ['Synth', 'SelfMutate', 'Test_Dev', 'Diff', 'Recheck', 'Prod.Backup', 'Prod_Eu', 'Bake'];
  expect(builds.map((name) => nameOf(project(name).ServiceRole))).toEqual([
    ...[undefined, 'deployer', 'deployer'],
    ...['reader', 'reader', undefined, 'deployer', 'reader'],
  ]);
  const skipper = ofType('AWS::Lambda::Function').find(({ Description }) => Description.startsWith('Finds the waves'));
  expect(nameOf(skipper.Role)).toBe('reader');
  const ofReader = JSON.stringify(ofType('AWS::IAM::Policy').filter(({ Roles }) => nameOf(Roles) === 'reader'));
  expect(ofReader).toContain(roleArn('lookup', EU));
  expect(ofReader).not.toContain('deploy-role');
  expect(planOf(parts.app).pipeline.trustedRoles).toEqual({ deploy: arnOf('deployer'), lookup: arnOf('reader') });
  // It refuses a template whose resources wait for each other.
  expect(() => Template.fromJSON({ Resources: resources })).not.toThrow();
});

test.each([
  [/give both/, (stack) => ({ deploymentRole: created(stack, 'deployer') })],
  [/could deploy/, (stack) => ((role) => ({ deploymentRole: role, lookupRole: role }))(created(stack, 'both'))],
  [/fixed roleName/, naming((stack, id) => new iam.Role(stack, id, { assumedBy }))],
])('it is refused with %s', (message, props) => {
  expect(() => shop(props)).toThrow(message);
});

test('a refused build of such a pipeline is not told to trust the account, and any other hears of the two roles', () => {
  expect(bootstrapAdvice(EU, TOOLING.account)).toMatch(/deploymentRole.*lookupRole.*--trust 111111111111/s);
  const { EnvironmentVariables } = rendered(shop(naming(imported))).project('Prod_Eu').Environment;
  const variables = Object.fromEntries(EnvironmentVariables.map(({ Name, Value }) => [Name, Value]));
  const environment = jest.replaceProperty(process, 'env', { ...process.env, ...variables });
  const advice = bootstrapAdvice(EU, TOOLING.account);
  environment.restore();
  expect(advice).toContain('cdk-waves bootstrap');
  expect(advice).not.toContain('--trust');
});

test('every log group gets the logEncryptionKey, which CloudWatch Logs may use', () => {
  let logEncryptionKey;
  const parts = shop((stack) => {
    logEncryptionKey = new kms.Key(stack, 'LogKey');
    return { logEncryptionKey, notifications: { emails: ['ops@example.com'] }, startsPipelines: ['docs'] };
  });
  new PullRequestCheck(parts.stack, 'Check', { repository: 'acme/shop', connectionArn, logEncryptionKey });
  const { ofType, resources } = rendered(parts);
  const keys = ofType('AWS::Logs::LogGroup').map(({ KmsKeyId }) => KmsKeyId);
  expect(keys.length).toBeGreaterThan(4);
  expect(keys).toEqual(keys.map(() => parts.stack.resolve(logEncryptionKey.keyArn)));
  expect(JSON.stringify(ofType('AWS::KMS::Key'))).toContain('"logs.eu-west-1.amazonaws.com"');
  expect(() => Template.fromJSON({ Resources: resources })).not.toThrow();
});
