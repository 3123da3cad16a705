import * as fs from 'node:fs';
import * as path from 'node:path';
import { aws_ecr_assets as assets, DefaultStackSynthesizer } from 'aws-cdk-lib';
import { Rollout } from '../../lib';
import { Assembly } from '../../lib/assembly/assembly';
import { checkImages } from '../../lib/release/images';
import { Aws } from '../../lib/system/sessions';
import { fault, useFakeAws } from '../cli/support/fake-aws';
import { DEV, newApp, newFolder, planOf, stackIn } from '../support/apps';

process.env.CDK_VALIDATION = 'false';

const aws = useFakeAws();
const refusing = (code) => () => {
  throw fault(code);
};

async function check(reply, props = {}) {
  const app = newApp();
  const api = stackIn(new Rollout(app, 'Rollout').addWave('Test').addStage('Dev', { env: DEV }), 'Api', props);
  const directory = newFolder();
  fs.writeFileSync(path.join(directory, 'Dockerfile'), 'FROM scratch\n');
  new assets.DockerImageAsset(api, 'Image', { directory });
  const { stacks } = planOf(app).waves[0].stages[0];
  aws().operations.DescribeImages = reply;
  const lines = [];
  const context = { assembly: new Assembly(app.outdir), aws: new Aws(), log: (line) => lines.push(line) };
  await checkImages(stacks, context, 'Or start again.');
  return lines;
}

test('an image that is in its repository passes without a word', async () => {
  expect(await check(() => ({ imageDetails: [{}] }))).toEqual([]);
});

test.each(['ImageNotFoundException', 'RepositoryNotFoundException'])(
  '%s is refused with the ways out',
  async (code) => {
    await expect(check(refusing(code))).rejects.toThrow(
      /'Test_Dev_Api' needs the image cdk-hnb659fds-container-assets-222222222222-eu-west-1:\w{64}.*docker push.*Or start/s,
    );
  },
);

test('a lookup role that may not read ECR gives a warning, and any other error stops the deployment', async () => {
  expect(await check(refusing('AccessDeniedException'))).toEqual([expect.stringMatching(/^warning.*cannot be read/)]);
  await expect(check(refusing('InvalidParameterException'))).rejects.toMatchObject({
    name: 'InvalidParameterException',
  });
});

test('an image in a central account is not taken for missing', async () => {
  const synthesizer = new DefaultStackSynthesizer({
    imageAssetPublishingRoleArn: 'arn:aws:iam::999999999999:role/push',
  });
  expect(await check(refusing('RepositoryNotFoundException'), { synthesizer })).toEqual([]);
});
