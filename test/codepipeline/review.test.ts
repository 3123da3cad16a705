import * as fs from 'node:fs';
import * as path from 'node:path';
import { CompositeEngine, TemplateContent } from '@aws/cloudformation-validate';
import { aws_iam as iam, Tags } from 'aws-cdk-lib';
import { AwsSolutionsChecks, HIPAASecurityChecks } from 'cdk-nag';
import { withAllOptions, withOtherOptions } from '../support/all-options';
import { DEV, newApp, newPipeline, rendered, stackIn, templateTextOf } from '../support/apps';

const RECOMMENDED_FLAGS = JSON.parse(
  fs.readFileSync(path.join(path.dirname(require.resolve('aws-cdk-lib')), 'recommended-feature-flags.json'), 'utf8'),
);

function findingsIn(app, Pack = AwsSolutionsChecks) {
  app.synth();
  return new Pack(app)
    .validateScope(app)
    .violations.flatMap(({ ruleName, violatingResources }) =>
      violatingResources.map(({ constructPath }) => `${ruleName} ${constructPath}`),
    );
}

describe("cdk-nag's AwsSolutions pack", () => {
  test.each([
    ['no feature flags', {}, {}],
    ['the recommended feature flags and a bucket with a key', RECOMMENDED_FLAGS, { ownBucket: true }],
  ])('reports nothing with every option on, and %s', (_name, flags, options) => {
    expect(findingsIn(withAllOptions(newApp(flags), options).app)).toEqual([]);
  });

  test.each([{}, { namedRoles: true }])('reports nothing with the other options on, and %j', (options) => {
    expect(findingsIn(withOtherOptions(newApp(), options).app)).toEqual([]);
  });

  test.each(fs.readdirSync('examples').filter((name) => fs.existsSync(`examples/${name}/app.ts`)))(
    'reports nothing on the example %s',
    async (name) => {
      expect(findingsIn((await import(`../../examples/${name}/app`)).app)).toEqual([]);
    },
  );

  test("still reports a wildcard of the user's own", () => {
    const { app, pipeline } = newPipeline({
      codeBuildDefaults: { rolePolicy: [new iam.PolicyStatement({ actions: ['sns:Publish'], resources: ['*'] })] },
    });
    stackIn(pipeline.addWave('Wave1').addStage('Dev', { env: DEV }));
    expect(findingsIn(app)).toEqual(Array(3).fill(expect.stringContaining('AwsSolutions-IAM5[Resource::*]')));
  });
});

test("cdk-nag's HIPAA pack passes the log groups that have a logEncryptionKey, and no others", () => {
  const ofLogs = ({ app }) => findingsIn(app, HIPAASecurityChecks).filter((finding) => finding.includes('LogGroup'));
  expect(ofLogs(withOtherOptions(newApp()))).toEqual([]);
  const plain = newPipeline();
  stackIn(plain.pipeline.addWave('Wave1').addStage('Dev', { env: DEV }));
  expect(ofLogs(plain)).not.toEqual([]);
});

describe('with every option on', () => {
  let parts;
  beforeAll(() => {
    parts = withAllOptions(newApp());
    Tags.of(parts.app).add('team', 'shop');
    iam.PermissionsBoundary.of(parts.stack).apply(
      iam.ManagedPolicy.fromManagedPolicyName(parts.stack, 'Boundary', 'boundary'),
    );
  });

  test("the template meets CloudFormation's own schemas", () => {
    const engine = new CompositeEngine();
    const errorsIn = (text) =>
      engine
        .validateTemplate(new TemplateContent(text))
        .diagnostics.filter(({ severity }) => /fatal|error/i.test(severity))
        .map(({ ruleId, message }) => `${ruleId} ${message}`);
    expect(errorsIn(templateTextOf(parts))).toEqual([]);
    expect(errorsIn(templateTextOf(parts).replace('"RunOrder"', '"RunOrdre"'))).toEqual([
      expect.stringContaining('RunOrdre'),
    ]);
    engine.free();
  });

  test('a permissions boundary reaches every role, and a tag every resource that takes one', () => {
    const { resources, ofType } = rendered(parts);
    expect(ofType('AWS::IAM::Role').filter(({ PermissionsBoundary: boundary }) => boundary === undefined)).toEqual([]);
    const untagged = Object.entries(resources).filter(
      ([id, { Properties }]) =>
        !id.startsWith('CustomS3AutoDelete') && !JSON.stringify(Properties.Tags ?? '').includes('team'),
    );
    expect([...new Set(untagged.map(([, { Type }]) => Type))].sort()).toEqual([
      'AWS::IAM::Policy',
      'AWS::Lambda::Permission',
      'AWS::S3::BucketPolicy',
      'AWS::SNS::Subscription',
      'AWS::SNS::TopicPolicy',
      'Custom::S3AutoDeleteObjects',
    ]);
  });

  test('logs have a retention, and the bucket takes TLS only and lets everything expire but the records', () => {
    const { ofType, definition } = rendered(parts);
    expect(new Set(ofType('AWS::Logs::LogGroup').map(({ RetentionInDays }) => RetentionInDays))).toEqual(
      new Set([365]),
    );
    expect(ofType('AWS::S3::BucketPolicy')[0].PolicyDocument.Statement[0]).toMatchObject({
      Effect: 'Deny',
      Condition: { Bool: { 'aws:SecureTransport': 'false' } },
    });
    expect(
      ofType('AWS::S3::Bucket')[0].LifecycleConfiguration.Rules.map(({ Prefix, ExpirationInDays }) => [
        Prefix,
        ExpirationInDays,
      ]),
    ).toEqual([
      [`${definition.Name.slice(0, 20)}/`, 90],
      [`cdk-waves/${definition.Name}/runs/`, 90],
    ]);
  });
});
