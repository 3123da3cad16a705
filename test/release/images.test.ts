import * as fs from 'node:fs';
import * as path from 'node:path';
import { S3Client } from '@aws-sdk/client-s3';
import { aws_ecr_assets as assets, DefaultStackSynthesizer } from 'aws-cdk-lib';
import { Rollout } from '../../lib';
import { Assembly } from '../../lib/assembly/assembly';
import { checkImages } from '../../lib/release/images';
import { promote } from '../../lib/release/promote';
import { RecordStore } from '../../lib/state/store';
import { realClock } from '../../lib/system/clock';
import { Aws } from '../../lib/system/sessions';
import { fault, useAws } from '../support/aws';
import { DEV, newApp, newFolder, planOf, stackIn } from '../support/apps';

process.env.CDK_VALIDATION = 'false';

const aws = useAws();
const refusing = (code) => () => {
  throw fault(code);
};

/** A release with one image, about which ECR gives this reply. */
function releaseWithImage(reply, props = {}) {
  const app = newApp();
  const api = stackIn(new Rollout(app, 'Rollout').addWave('Test').addStage('Dev', { env: DEV }), 'Api', props);
  const directory = newFolder();
  fs.writeFileSync(path.join(directory, 'Dockerfile'), 'FROM scratch\n');
  new assets.DockerImageAsset(api, 'Image', { directory });
  const plan = planOf(app);
  aws().operations.DescribeImages = reply;
  return { plan, stage: plan.waves[0].stages[0], assembly: new Assembly(app.outdir) };
}

async function check(reply, props = {}) {
  const { stage, assembly } = releaseWithImage(reply, props);
  const lines = [];
  const context = { assembly, aws: new Aws(), log: (line) => lines.push(line) };
  await checkImages(stage.stacks, context, 'Or start again.');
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

test.each(['release', 'pipeline-rollback', 'rollback'])(
  'on the route %s, an image that is gone stops the stage before the CDK CLI starts',
  async (origin) => {
    const { plan, stage, assembly } = releaseWithImage(refusing('ImageNotFoundException'));
    const cli = { run: jest.fn() };
    const request = { revision: 'abc', executionId: 'one', origin };
    const store = new RecordStore(new S3Client({}), 'bucket', 'Shop');
    const owner = { store, rights: 'records', pipeline: { command: (...words) => `cdk-waves ${words.join(' ')}` } };
    const world = { aws: new Aws(), clock: realClock, log: () => undefined, owner };

    const promoted = promote(stage, { plan, assembly, cli, request, imagesArePublished: true }, { asked: '' }, world);
    await expect(promoted).rejects.toThrow(/image of this release is gone.*cdk-waves start --force --revision abc/s);
    expect(cli.run).not.toHaveBeenCalled();
  },
);
