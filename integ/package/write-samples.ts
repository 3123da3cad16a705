// Takes two releases through a pipeline on the local AWS, and keeps what it stored as this version's samples.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { GetObjectCommand, ListObjectsV2Command } from '@aws-sdk/client-s3';
import { messageOf } from '../../lib/plan/errors';
import { ExportedVariable } from '../../lib/plan/names';
import { version } from '../../package.json';
import { Baselines, refuseReleased } from '../../test/compatibility/baselines';
import { Files, Run } from '../local-aws';
import { DEV, EU, Project } from '../scenarios/support/project';
import { toolingS3 } from '../scenarios/support/records';

const KEPT_WHOLE = /^(release\.json|assembly\/manifest\.json|.*\.plan\.json)$/;
const KEPT_EMPTY = /^(assembly\/.*runner\.js|cli\/bin\/cdk)$/;

/** Release 1.1.0 replaces a queue, drops a stack and passes over a stage. Each release ends at the step that fails. */
const shop = (release: string) => `
  app.node.setContext('@aws-cdk/core:defaultCrossStackReferences', 'weak');
  const pipeline = newPipeline({ pipelineName: 'Shop', synth: withCli, version: ReleaseVersion.fromCommand('echo ${release}') });
  const base = queueStack(pipeline.addWave('Wave0').addStage('Base', { env: DEV }), 'Base', { QueueName: 'feed' });

  const first = pipeline.addWave('Wave1', { approval: Approval.onRiskyChanges({ comment: 'Read the diff', timeout: cdk.Duration.days(1) }), maxParallelStages: 2 });
  const dev = first.addStage('Dev', { env: DEV });
  const api = queueStack(dev, 'Api', { QueueName: 'orders-${release.replaceAll('.', '-')}' });
  dev.bindParameterToOutput(new cdk.CfnParameter(api, 'Feed'), base.url);
  new cdk.CfnOutput(api, 'WeakFeed', { value: base.node.findChild('Queue').ref });
  ${release === '1.0.0' ? "queueStack(dev, 'Old');" : ''}
  queueStack(first.addStage('Legacy', { env: DEV, stackNamePrefix: 'Legacy-', versionConstraint: '<1.1' }));
  first.addPost(new ShellStep('Smoke', { commands: ['exit 3'], env: { LEVEL: 'quick' }, envFromOutputs: { URL: api.url } }));

  const second = pipeline.addWave('Wave2', { approval: Approval.always(), rollback: true, bakeTime: cdk.Duration.minutes(30), deploymentWindow: { cron: '* * 9-16 ? * MON-THU *' } });
  const worker = queueStack(second.addStage('Eu', { env: EU }), 'Worker');
  const alarm = cdk.aws_cloudwatch.Alarm.fromAlarmArn(worker, 'Errors', 'arn:aws:cloudwatch:${EU.region}:${EU.account}:alarm:errors');
  second.addEntryAlarm(alarm);
  second.addBakeAlarm(alarm);
`;

/** The bundle without the CLI's and the runner's code, and without the files that only the CDK reads. */
async function bundleOf(project: Project, run: Run): Promise<Files> {
  const artifact = await project.pipeline.readArtifact(run.action('Synth').outputs[0]);
  const folder = project.aws.temporaryFolder();
  execFileSync('tar', ['-xf', '-', '-C', folder], { input: artifact['bundle.tar'] });

  const files: Files = {};
  for (const name of fs.readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    if (KEPT_WHOLE.test(name)) {
      files[`bundle/${name}`] = fs.readFileSync(path.join(folder, name));
    } else if (KEPT_EMPTY.test(name)) {
      files[`bundle/${name}`] = Buffer.alloc(0);
    }
  }
  return files;
}

/** The records that last, and those of the run's last execution. Pages and stored bundles are left out. */
async function recordsOf(project: Project, run: Run): Promise<Files> {
  const s3 = toolingS3(project);
  const Bucket = run.action('Synth').outputs[0].bucket;
  const { Contents = [] } = await s3.send(new ListObjectsV2Command({ Bucket, Prefix: 'cdk-waves/' }));
  const ownNames = [run.execution.id, run.action('Synth').variables[ExportedVariable.checksum]];

  const files: Files = {};
  for (const { Key = '' } of Contents) {
    const isOfAnotherExecution = Key.includes('/runs/') && !ownNames.some((name) => Key.includes(name));
    if (/\.(json|txt)$/.test(Key) && !isOfAnotherExecution) {
      const { Body } = await s3.send(new GetObjectCommand({ Bucket, Key }));
      files[`bucket/${Key}`] = Buffer.from((await Body?.transformToByteArray()) ?? []);
    }
  }
  return files;
}

async function main(): Promise<void> {
  refuseReleased(version);
  const project = await Project.start([DEV]);
  try {
    await project.app(shop('1.0.0')).deployPipeline();
    const first = await project.push();
    await first.approve();
    await first.finished();
    const run = await project.app(shop('1.1.0')).push();
    await run.approve();
    await run.finished();

    const files = { ...(await bundleOf(project, run)), ...(await recordsOf(project, run)) };
    new Baselines().writeSamples(version, files);
  } finally {
    await project.stop();
  }
}

main().catch((error: unknown) => {
  console.error(messageOf(error));
  process.exitCode = 1;
});
