// A map whose stages take values from outside the app, as one story: each test starts where the one before it ended.
import { S3 } from '@aws-sdk/client-s3';
import { DEV, EU, Project, TOOLING, US } from './support/project';

const STAGES = [DEV, EU, US];
const TAG = '/shop/image-tag';
let project: Project;

const inEachStage = (read) => Promise.all(STAGES.map(async (env) => read(await project.aws.stack(env, 'Api'), env)));
const tags = () => inEachStage(({ outputs }) => outputs.TagOut);

beforeAll(async () => {
  project = await Project.start(STAGES);
  await project.aws.putParameter(TOOLING, TAG, 'v1');
  await project.aws.putParameter(TOOLING, '/db/host', 'db "one" $HOME');
  await project.aws.putParameter(DEV, '/db/host', "the stage's own");
  const targets = STAGES.map(({ account, region }, index) => ({
    name: `Wave${index + 1}`,
    path: account,
    regions: region,
  }));
  const Parameters = {
    Host: 'resolve:/db/host',
    Spare: 'resolve:/db/spare?',
    Network: `import:${DEV.account}:${DEV.region}:Network:Id`,
    Script: 'upload:s3-url:scripts/install.sh',
  };
  project.write('deployment_map.yml', JSON.stringify({ pipelines: [{ name: 'shop', targets }] }));
  project.write('params/global.json', JSON.stringify({ Parameters })).write('scripts/install.sh', 'echo installed');
  project.app(`
    const network = new cdk.Stack(app, 'Network', { env: DEV });
    new cdk.CfnWaitConditionHandle(network, 'Handle');
    new cdk.CfnOutput(network, 'Id', { value: 'vpc-1234' });

    const pipeline = newPipeline();
    for (const stage of waves.DeploymentMap.fromFile('deployment_map.yml').addWavesTo(pipeline.rollout)) {
      const api = new WaveStack(app, 'Api', stage);
      const shown = (id) => {
        const parameter = new cdk.CfnParameter(api, id, { default: 'unbound' });
        new cdk.CfnOutput(api, id + 'Out', { value: parameter.valueAsString });
        return parameter;
      };
      Object.entries(stage.parameters).forEach(([id, value]) => stage.bindParameter(shown(id), value));
      const tag = shown('Tag');
      stage.bindParameterToValue(tag, waves.ExternalValue.fromParameterStore('${TAG}', { startsRelease: true }));
      new cdk.aws_ssm.CfnParameter(api, 'Image', { type: 'String', value: tag.valueAsString });
    }
  `);
  await project.cdk('deploy', 'PipelineStack', 'Network', '--require-approval=never', '--method=direct');
});
afterAll(() => project?.stop());

test('resolve:, import: and upload: reach the stacks of three accounts', async () => {
  await (await project.push()).succeeded();
  await inEachStage(async ({ outputs }, env) => {
    expect(outputs).toMatchObject({ HostOut: 'db "one" $HOME', SpareOut: '', NetworkOut: 'vpc-1234' });
    expect(outputs.ScriptOut).toMatch(`s3://cdk-hnb659fds-assets-${env.account}-${env.region}/`);
    const [, , Bucket, Key] = outputs.ScriptOut.split('/');
    const { Body } = await new S3(project.aws.clientConfig(env.account, env.region)).getObject({ Bucket, Key });
    expect(await Body.transformToString()).toBe('echo installed');
  });
});

test('a new image tag rolls through three waves with no commit, and a rollback brings the old one back', async () => {
  await project.aws.putParameter(TOOLING, TAG, 'v2');
  const run = await project.aws.until(() => project.pipeline.runs.at(1));
  await run.succeeded();
  expect([run.revision, await tags()]).toEqual([project.pipeline.runs[0].revision, ['v2', 'v2', 'v2']]);

  const name = project.pipeline.definition.name;
  const { stdout, stderr } = await project.waves('rollback', '--wave', 'Wave3', '--yes', '--pipeline', name);
  expect(stdout + stderr).toContain(`aws ssm put-parameter --name ${TAG} --value v1 --overwrite --region eu-west-1`);
  expect(await tags()).toEqual(['v2', 'v2', 'v1']);
});

test('the reset parameter takes the other waves back too', async () => {
  await project.aws.putParameter(TOOLING, TAG, 'v1');
  const run = await project.aws.until(() => project.pipeline.runs.at(2));
  await project.waves('unfreeze', '--wave', 'Wave3', '--pipeline', project.pipeline.definition.name);
  await run.succeeded();
  expect(await tags()).toEqual(['v1', 'v1', 'v1']);
});
