import { CloudFormationClient, CreateStackCommand, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { Place, Run } from '../local-aws';
import { errorOf, stackWrites, standing } from './support/evidence';
import { DEV, EU, Project, TOOLING, US } from './support/project';

const DEV_US: Place = { ...DEV, region: 'us-east-1' };
const TOPIC = `arn:aws:sns:${DEV.region}:${DEV.account}:stack-events`;

let project: Project;
let run: Run;
const stack = (place: Place, name: string) => standing(project.aws, place, name);

beforeAll(async () => {
  project = await Project.start([DEV, DEV_US]);
});
afterAll(() => project.stop());

/** Roles as a platform team might make them in place of the bootstrap's, of which one demands an external id. */
async function createOwnRoles({ account, region }: Place): Promise<void> {
  const role = (RoleName: string, Principal: object, Condition?: object) => ({
    Type: 'AWS::IAM::Role',
    Properties: {
      RoleName,
      AssumeRolePolicyDocument: {
        Version: '2012-10-17',
        Statement: [{ Effect: 'Allow', Action: ['sts:AssumeRole', 'sts:TagSession'], Principal, Condition }],
      },
      ManagedPolicyArns: ['arn:aws:iam::aws:policy/AdministratorAccess'],
    },
  });
  const tooling = { AWS: `arn:aws:iam::${TOOLING.account}:root` };
  const Resources = {
    Deploy: role('own-deploy', tooling, { StringEquals: { 'sts:ExternalId': 'shop' } }),
    Files: role('own-files', tooling),
    Lookup: role('own-lookup', tooling),
    Execute: role('own-execute', { Service: 'cloudformation.amazonaws.com' }),
    // The CLI reads this whatever the synthesizer's options.
    Version: {
      Type: 'AWS::SSM::Parameter',
      Properties: { Name: '/cdk-bootstrap/hnb659fds/version', Type: 'String', Value: '6' },
    },
    Bucket: { Type: 'AWS::S3::Bucket', Properties: { BucketName: 'own-assets' } },
  };
  await new CloudFormationClient(project.aws.clientConfig(account, region)).send(
    new CreateStackCommand({
      StackName: 'Roles',
      TemplateBody: JSON.stringify({ Resources }),
      Capabilities: ['CAPABILITY_NAMED_IAM'],
    }),
  );
}

describe('a pipeline without an environment deploys', () => {
  beforeAll(async () => {
    await project.aws.bootstrap(EU.account, EU.region, { trust: [TOOLING.account], qualifier: 'shop' });
    await createOwnRoles(US);
    await project
      .write('notes.txt', 'notes')
      .app(
        `
      const pipeline = newPipeline({ stack: new cdk.Stack(app, 'PipelineStack'), synth: withCli });
      const queue = (scope, id = 'Queue', properties) => new cdk.CfnResource(scope, id, { type: 'AWS::SQS::Queue', properties });
      const withAsset = (stack) => new cdk.CfnOutput(stack, 'Bucket', { value: new cdk.aws_s3_assets.Asset(stack, 'Notes', { path: 'notes.txt' }).s3BucketName }) && queue(stack);

      const wave1 = pipeline.addWave('Wave1');
      const dev = wave1.addStage('Dev', { env: DEV, tags: { stage: 'dev', team: 'nobody' } });
      const settings = new WaveStack(app, 'Settings', dev, { terminationProtection: true, tags: { team: 'shop' }, notificationArns: ['${TOPIC}'], crossRegionReferences: true });
      const source = queue(settings);
      const sourceName = new cdk.CfnOutput(settings, 'Name', { value: source.getAtt('QueueName').toString() });
      dev.bindParameter(new cdk.CfnParameter(settings, 'Motto'), 'a=b "c" $(d), --e');
      queue(new cdk.NestedStack(new WaveStack(app, 'Parent', dev), 'Child'));
      queue(new cdk.Stack(settings, 'Inner', { env: DEV, stackName: 'Inner' }));
      queue(new WaveStack(app, 'Large', dev)).addMetadata('Padding', 'x'.repeat(60_000));
      const far = new WaveStack(app, 'Far', dev, { env: { region: 'us-east-1' }, crossRegionReferences: true });
      queue(far);
      new cdk.CfnOutput(far, 'Source', { value: source.ref });

      const odd = pipeline.addWave('Wave2').addStage('Odd');
      const agnostic = new WaveStack(app, 'Agnostic', odd);
      withAsset(agnostic);
      odd.bindParameterToOutput(new cdk.CfnParameter(agnostic, 'Source'), sourceName);
      withAsset(new WaveStack(app, 'Qualified', odd, { env: EU, synthesizer: new cdk.DefaultStackSynthesizer({ qualifier: 'shop' }) }));
      const role = (name) => 'arn:\${AWS::Partition}:iam::\${AWS::AccountId}:role/own-' + name;
      withAsset(new WaveStack(app, 'OwnRoles', odd, { env: US, synthesizer: new cdk.DefaultStackSynthesizer({
        deployRoleArn: role('deploy'), deployRoleExternalId: 'shop', fileAssetPublishingRoleArn: role('files'), lookupRoleArn: role('lookup'),
        cloudFormationExecutionRole: role('execute'), fileAssetsBucketName: 'own-assets', generateBootstrapVersionRule: false,
      }) }));
    `,
      )
      .deployPipeline();
    run = await (await project.push()).finished();
  });

  test('every wave, and finds itself unchanged', async () => {
    await run.succeeded();
    expect(run.executions).toHaveLength(1);
  });

  test('termination protection, tags, notification ARNs and parameters', async () => {
    expect(await stack(DEV, 'Settings')).toMatchObject({
      terminationProtection: true,
      tags: { stage: 'dev', team: 'shop' },
      parameters: { Motto: 'a=b "c" $(d), --e' },
    });
    const { Stacks } = await new CloudFormationClient(project.aws.clientConfig(DEV.account, DEV.region)).send(
      new DescribeStacksCommand({ StackName: 'Settings' }),
    );
    expect(Stacks?.[0].NotificationARNs).toEqual([TOPIC]);
  });

  test('a nested stack, a stack inside a stack, and a template too large for a request', async () => {
    const names = (await project.aws.stacks(DEV))
      .filter(({ status }) => status === 'CREATE_COMPLETE')
      .map(({ name }) => name);
    expect(names).toEqual(expect.arrayContaining([expect.stringMatching(/^Parent-Child/), 'Inner', 'Large']));
  });

  test('a reference across regions', async () => {
    const { resources } = await stack(DEV, 'Settings');
    expect((await stack(DEV_US, 'Far')).outputs.Source).toBe(
      resources.find(({ logicalId }) => logicalId === 'Queue')?.physicalId,
    );
  });

  test("a stack without an environment to the pipeline's, with an output of another account as its parameter", async () => {
    expect(await stack(TOOLING, 'Agnostic')).toMatchObject({
      outputs: { Bucket: 'cdk-hnb659fds-assets-111111111111-eu-west-1' },
      parameters: { Source: (await stack(DEV, 'Settings')).outputs.Name },
    });
  });

  test('through the roles of a custom qualifier', async () => {
    expect((await stack(EU, 'Qualified')).outputs.Bucket).toBe('cdk-shop-assets-333333333333-eu-central-1');
  });

  test('through roles of your own, in an account that was never bootstrapped', async () => {
    expect((await stack(US, 'OwnRoles')).status).toBe('CREATE_COMPLETE');
    const writers = project.aws.calls.filter(
      ({ account, operation, principal }) =>
        account === US.account && /^(PutObject|CreateStack)$/.test(operation) && principal.includes('own-'),
    );
    expect([
      ...new Set(writers.map(({ operation, principal }) => `${operation} ${principal.split('/').at(-1)}`)),
    ]).toEqual(['PutObject own-files', 'CreateStack own-deploy']);
  });
});

describe('stacks inside a cdk.Stage', () => {
  beforeAll(async () => {
    await project
      .app(
        `
      const pipeline = newPipeline({ stack: new cdk.Stack(app, 'Checked', { env: TOOLING }), pipelineName: 'Checked', selfMutation: false, useChangeSets: true, synth: withCli });
      const wave = pipeline.addWave('Wave1');
      const [annotated, violating, warned] = ['Annotated', 'Violating', 'Warned'].map((id) => {
        const stage = new cdk.Stage(app, id, { env: DEV });
        wave.addStage(id).addCdkStage(stage);
        return new cdk.CfnResource(new cdk.Stack(stage, 'Api'), 'Queue', { type: 'AWS::SQS::Queue' });
      });
      cdk.Annotations.of(annotated).addError('This queue is forbidden');
      cdk.Annotations.of(warned).addWarningV2('shop:odd', 'This queue is odd');
      cdk.Validations.of(app).addPlugins({
        name: 'Rules',
        validate: ({ templatePaths }) => {
          const violatingResources = templatePaths.filter((file) => file.includes('Violating')).map((templatePath) => ({ templatePath, resourceLogicalId: 'Queue', locations: [] }));
          return { success: false, violations: [{ ruleName: 'Encrypted', description: 'This queue is not encrypted', severity: 'error', violatingResources }] };
        },
      });
    `,
      )
      .deployPipeline('Checked');
    project.aws.calls.length = 0;
    run = await (await project.aws.pipeline('Checked').push(project.folder)).finished();
  });

  test('fail Synth with an error annotation or the finding of a validation plugin, before any wave', () => {
    expect(run.stageStatuses).toEqual({ Source: 'Succeeded', Synth: 'Failed' });
    expect(run.action('Synth').log).toContain('This queue is forbidden');
    expect(run.action('Synth').log).toContain('This queue is not encrypted');
    expect(errorOf(run.action('Synth'))).toContain("cdk synth '**'");
  });

  test('stop cdk-waves deploy before it deploys a sibling', async () => {
    expect(
      await project.waves('deploy', '--app', 'cdk.out', '--stage', 'Wave1_Warned', '--stage', 'Wave1_Violating'),
    ).toMatchObject({ exitCode: 1, output: expect.stringContaining('This queue is not encrypted') });
    expect(stackWrites(project.aws)).toEqual([]);
  });

  test('are deployed with a warning, whatever was found in other stages, and by change set if asked', async () => {
    expect(await project.waves('deploy', '--app', 'cdk.out', '--stage', 'Wave1_Warned')).toMatchObject({
      exitCode: 0,
      output: expect.stringContaining('This queue is odd'),
    });
    expect(stackWrites(project.aws)).toEqual(['CreateChangeSet Warned-Api', 'ExecuteChangeSet Warned-Api']);
  });
});
