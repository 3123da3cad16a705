// The test itself, which integ-runner starts once the pipeline stands. It shows the standard error if this fails.
import assert from 'node:assert/strict';
import * as path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  CodePipelineClient,
  GetPipelineStateCommand,
  StartPipelineExecutionCommand,
} from '@aws-sdk/client-codepipeline';
import { PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { App } from 'aws-cdk-lib';
import { messageOf } from '../../lib/plan/errors';
import { runProcess } from '../../lib/system/process';
import { withScratch } from '../../lib/system/scratch';
import context from './integ.context.json';
import { ROOT } from './integ-runner';
import { writeRepository } from './repository';
import { addRollout } from './rollout';
import { currentSettings, PIPELINE_NAME, SOURCE_KEY, sourceBucketName } from './settings';

const CLI = path.join(ROOT, 'dist', 'bundles', 'cli.js');
const POLL_SECONDS = 5;
const DEADLINE_MINUTES = 60;

const settings = currentSettings();
const codePipeline = new CodePipelineClient({ region: settings.region });

async function cdkWaves(folder: string, ...args: string[]): Promise<string> {
  const lines: string[] = [];
  const command = [process.execPath, CLI, ...args, '--app', 'cdk.out'];
  const exitCode = await runProcess(command, { cwd: folder, log: console.error, stdout: (line) => lines.push(line) });
  assert.equal(exitCode, 0, `cdk-waves ${args.join(' ')} failed:\n${lines.join('\n')}`);
  return lines.join('\n');
}

async function statusOf(action: string): Promise<string | undefined> {
  const { stageStates = [] } = await codePipeline.send(new GetPipelineStateCommand({ name: PIPELINE_NAME }));
  const actions = stageStates.flatMap(({ actionStates = [] }) => actionStates);
  return actions.find(({ actionName }) => actionName === action)?.latestExecution?.status;
}

/** Starts an execution, and follows it through any restart to its success. */
async function release(folder: string): Promise<void> {
  const { pipelineExecutionId = '' } = await codePipeline.send(
    new StartPipelineExecutionCommand({ name: PIPELINE_NAME }),
  );
  await cdkWaves(folder, 'status', '--execution', pipelineExecutionId, '--interval', String(POLL_SECONDS));
}

async function approveWhenAsked(folder: string): Promise<void> {
  while ((await statusOf('Approve')) !== 'InProgress') {
    await sleep(POLL_SECONDS * 1000);
  }
  assert.match(await cdkWaves(folder, 'approve', '--yes'), /AWS::SQS::Queue/, "the gate's diff shows the new queue");
}

async function main(folder: string): Promise<void> {
  const source = writeRepository(folder, settings);
  const app = new App({ outdir: path.join(folder, 'cdk.out'), context });
  addRollout(app, settings, 'pushed');
  app.synth();
  await new S3Client({ region: settings.region }).send(
    new PutObjectCommand({ Bucket: sourceBucketName(settings), Key: SOURCE_KEY, Body: source }),
  );

  console.error('The first release adds steps to the pipeline, and waits for its approval.');
  await Promise.all([release(folder), approveWhenAsked(folder)]);
  for (const step of ['Wave1_Dev.Check', 'Wave2_Prod.Check']) {
    assert.equal(await statusOf(step), 'Succeeded', `${step} finds its stage's queue in the right account`);
  }

  console.error('The second release changes nothing, so its gate has to open itself.');
  await release(folder);
}

function fail(error: unknown): void {
  console.error(messageOf(error));
  // Whatever still polls must not keep the stacks from being deleted.
  process.exit(1);
}

setTimeout(fail, DEADLINE_MINUTES * 60_000, `the releases did not end in ${DEADLINE_MINUTES} minutes`).unref();
withScratch(main).catch(fail);
