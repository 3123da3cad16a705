import * as fs from 'node:fs';
import * as path from 'node:path';
import { App, aws_ecr_assets as assets } from 'aws-cdk-lib';
import { ReleaseVersion } from '../../lib';
import { updateAction } from '../../lib/runner/actions/update';
import { RunningAction } from '../../lib/runner/running-action';
import { useAws } from '../support/aws';
import { DEV, newFolder, newPipeline, stackIn } from '../support/apps';

const aws = useAws();
const bundle = newFolder();

beforeAll(() => {
  const directory = newFolder();
  fs.writeFileSync(path.join(directory, 'Dockerfile'), 'FROM scratch');
  const { app, pipeline } = newPipeline(
    { pipelineName: 'Shop', version: ReleaseVersion.fromCommand('cat VERSION') },
    { app: new App({ outdir: path.join(bundle, 'assembly') }) },
  );
  new assets.DockerImageAsset(stackIn(pipeline.addWave('Prod').addStage('Eu', { env: DEV })), 'Image', { directory });
  app.synth();
  fs.writeFileSync(path.join(bundle, 'release.json'), JSON.stringify({ format: 1, revision: 'abc', version: '1.4.1' }));
  Object.assign(process.env, {
    CDK_WAVES_WORK: bundle,
    CDK_WAVES_PLAN: 'PipelineStack/Pipeline',
    CDK_WAVES_PIPELINE: 'Shop',
    CDK_WAVES_BUCKET: 'bucket',
    CDK_WAVES_EXECUTION: 'run',
    CDK_WAVES_SUBJECT: 'UpdatePipeline',
  });
});

async function hotfixAfter(newest) {
  aws().objects.set(
    'cdk-waves/Shop/pipeline.json',
    JSON.stringify({ format: 1, version: '2.0.0', stages: [{ id: 'Prod_Eu' }], ...newest }),
  );
  const lines = [];
  await updateAction(new RunningAction((line) => lines.push(line)));
  return lines.join('\n');
}

test('a hotfix with Docker images passes where the pipeline builds images', async () => {
  expect(await hotfixAfter({ publishesImages: true })).toContain('The pipeline keeps its shape');
});

test('it fails before any wave where a newer line has dropped them', async () => {
  await expect(hotfixAfter({ publishesImages: false })).rejects.toThrow(
    /1\.4\.1 has Docker images in 'Prod_Eu_Api'.*cdk-waves deploy --stage/,
  );
});

test('a hotfix that reaches no stage fails, and says how to leave a line that was begun by mistake', async () => {
  await expect(hotfixAfter({ stages: [{ id: 'Prod_Eu', versionConstraint: '>=2' }] })).rejects.toThrow(
    /reaches no stage.*delete s3:.*pipeline\.json/,
  );
});
