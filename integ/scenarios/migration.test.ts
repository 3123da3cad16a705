import * as fs from 'node:fs';
import * as path from 'node:path';
import { CloudFormationClient, CreateStackCommand, DeleteStackCommand } from '@aws-sdk/client-cloudformation';
import { CodePipelineClient, DisableStageTransitionCommand } from '@aws-sdk/client-codepipeline';
import { Assembly } from '../../lib/assembly/assembly';
import { stackWrites } from './support/evidence';
import { DEV, EU, Project, TOOLING } from './support/project';

const SHOP = `
  const stack = new cdk.Stack(app, 'PipelineStack', { env: TOOLING });
  class Shop extends cdk.Stage {
    constructor(scope, id, props) {
      super(scope, id, props);
      const data = new cdk.Stack(this, 'Data', { tags: { team: 'data' }, description: 'Bestellungen für den Laden' });
      const queue = new cdk.aws_sqs.Queue(data, 'Queue');
      const api = new cdk.Stack(this, 'Api');
      new cdk.aws_ssm.StringParameter(api, 'Url', { stringValue: queue.queueUrl });
      new cdk.CfnOutput(api, 'Notes', { value: new cdk.aws_s3_assets.Asset(api, 'Asset', { path: 'notes.txt' }).s3ObjectKey });
      cdk.Tags.of(this).add('stage', id);
    }
  }
  const codePipeline = new cdk.aws_codepipeline.Pipeline(stack, 'Own', { pipelineName: 'Shop', crossAccountKeys: true });
  const [dev, prod] = [new Shop(stack, 'Dev', { env: DEV }), new Shop(stack, 'Prod', { env: EU })];
`;

const BEFORE = `${SHOP}
  const { CodePipeline, CodePipelineSource } = cdk.pipelines;
  const input = CodePipelineSource.connection('acme/shop', 'main', { connectionArn });
  const pipeline = new CodePipeline(stack, 'Pipeline', { codePipeline, synth: new cdk.pipelines.ShellStep('Synth', { input, commands: ['npx cdk synth'] }) });
  pipeline.addStage(dev);
  pipeline.addStage(prod);
`;

const AFTER = `${SHOP}
  const pipeline = newPipeline({ stack, codePipeline, synth: withCli });
  pipeline.addStage(dev);
  pipeline.addStage(prod);
`;

let project: Project;
let old: { stages: string[]; bucket: string };
const read = (...parts: string[]) => fs.readFileSync(path.join(project.folder, ...parts), 'utf8');

/** The name, template and tags of each stack of the shop. */
function shopIn(folder: string) {
  return new Assembly(path.join(project.folder, folder)).stacks
    .filter(({ id }) => /\/(Data|Api)$/.test(id))
    .map(({ directory, properties: { stackName, templateFile, tags } }) => ({
      stackName,
      tags,
      template: fs.readFileSync(path.join(directory, templateFile), 'utf8'),
    }));
}

/** Creates each stack with what the synthesized CDK Pipeline's own CloudFormation actions would pass. */
async function deployAsCdkPipelines(folder: string): Promise<void> {
  const resources = Object.values<{
    Type: string;
    Properties: { Stages: { Name: string; Actions: { Configuration: Record<string, string> }[] }[] };
  }>(JSON.parse(read(folder, 'PipelineStack.template.json')).Resources);
  for (const { Name, Actions } of resources.find(({ Type }) => Type === 'AWS::CodePipeline::Pipeline')?.Properties
    .Stages ?? []) {
    const { account, region } = Name === 'Dev' ? DEV : EU;
    for (const {
      Configuration: { StackName, TemplatePath, TemplateConfiguration },
    } of Actions.filter(({ Configuration }) => Configuration.ActionMode === 'CHANGE_SET_REPLACE')) {
      const inArtifact = (reference: string) => read(folder, reference.split('::')[1]);
      await new CloudFormationClient(project.aws.clientConfig(account, region)).send(
        new CreateStackCommand({
          StackName,
          TemplateBody: inArtifact(TemplatePath),
          Tags: Object.entries<string>(JSON.parse(inArtifact(TemplateConfiguration)).Tags).map(([Key, Value]) => ({
            Key,
            Value,
          })),
          RoleARN: `arn:aws:iam::${account}:role/cdk-hnb659fds-cfn-exec-role-${account}-${region}`,
        }),
      );
    }
  }
}

beforeAll(async () => {
  project = await Project.start([DEV, EU, { ...TOOLING, region: EU.region }]);
  await project
    .write('notes.txt', 'notes')
    .write('.gitignore', 'before.out')
    .app(BEFORE)
    .cdk('synth', '--quiet', '--output', 'before.out');
  await deployAsCdkPipelines('before.out');
  // The old pipeline is deployed, but never runs: the local AWS lacks its CloudFormation actions.
  await project.aws.withAnyPipeline(() =>
    project.cdk('deploy', 'PipelineStack', '--app', 'before.out', '--require-approval=never', '--method=direct'),
  );
  const { stages, artifactStore } = project.pipeline.definition;
  old = { stages: stages.map(({ name }) => name), bucket: artifactStore.location };

  await new CodePipelineClient(project.aws.clientConfig(TOOLING.account, TOOLING.region)).send(
    new DisableStageTransitionCommand({
      pipelineName: 'Shop',
      stageName: 'Build',
      transitionType: 'Inbound',
      reason: 'Moving',
    }),
  );
  await project.app(AFTER).pipeline.commit(project.folder);
  await project.deployPipeline();
});
afterAll(() => project.stop());

test('the stacks of a CDK Pipelines app keep their names, templates and tags, byte for byte', () => {
  expect(shopIn('before.out').map(({ stackName }) => stackName)).toEqual([
    'Dev-Data',
    'Dev-Api',
    'Prod-Data',
    'Prod-Api',
  ]);
  expect(shopIn('cdk.out')).toEqual(shopIn('before.out'));
});

test('the deployed pipeline is updated in place, with its name and its bucket', () => {
  const { name, version, definition } = project.pipeline;
  expect(old.stages).toEqual(['Source', 'Build', 'UpdatePipeline', 'Assets', 'Dev', 'Prod']);
  expect(definition.stages.map((stage) => stage.name).slice(0, 5)).toEqual([
    'Source',
    'Synth',
    'UpdatePipeline',
    'Dev',
    'Prod',
  ]);
  expect({ name, version, bucket: definition.artifactStore.location }).toEqual({
    name: 'Shop',
    version: 2,
    bucket: old.bucket,
  });
});

test('the first release takes the stacks over and updates none', async () => {
  const before = await project.aws.stacks();
  project.aws.calls.length = 0;
  const run = await project.pipeline.start().succeeded();
  expect(run.action('Prod_Prod').log).toContain(
    "'Prod_Prod' is deployed: Prod-Data CREATE_COMPLETE, Prod-Api CREATE_COMPLETE.",
  );
  // Only CloudFormation can tell that text outside ASCII is the same, so those two stacks are sent to it.
  expect(stackWrites(project.aws)).toEqual(['UpdateStack Dev-Data', 'UpdateStack Prod-Data']);
  expect(await project.aws.stacks()).toEqual(before);
});

test('the old support stack can then be deleted, and a push still reaches the end', async () => {
  const StackName = `PipelineStack-support-${EU.region}`;
  expect(await project.deployed()).toContain(`${TOOLING.account}/${EU.region}/${StackName}`);
  await new CloudFormationClient(project.aws.clientConfig(TOOLING.account, EU.region)).send(
    new DeleteStackCommand({ StackName }),
  );
  expect((await (await project.write('README.md', 'Moved').push()).finished()).status).toBe('Succeeded');
});
