// CodePipeline has no "finally". So an event starts a wave's own project to delete its ephemeral stages.
import * as path from 'node:path';
import {
  aws_events as events,
  aws_events_targets as targets,
  aws_iam as iam,
  aws_s3_assets as assets,
} from 'aws-cdk-lib';
import { bundledPath } from '../../../bundled';
import { BuildVariable, waveOf } from '../../../plan/names';
import { Foundation } from '../../foundation';
import { stateChanges } from '../../functions/pipeline-function';
import { BuildProject } from '../build-project';
import { NODE, Script } from '../script';

const RUNNER = 'runner.js';

/** A script that does its usual work for an action, and sweeps when the event has started it. */
export function orSweeping(script: Script): Script {
  const variable = `"\${${BuildVariable.sweep}:-}"`;
  const usual = script.commands.map((command) => `[ -n ${variable} ] || { ${command}; }`);
  return { ...script, commands: [`[ -z ${variable} ] || { ${NODE} ./${RUNNER} sweep; }`, ...usual] };
}

/**
 * An event has no bundle's checksum, so the build's source is the runner that was deployed with the pipeline. Nothing
 * that can write to the artifact bucket decides what it runs.
 */
export function addSweep(
  { scope, pipelineName, pipeline }: Foundation,
  project: BuildProject,
  stageIds: string[],
): void {
  const id = `Sweep-${waveOf(stageIds[0])}`;
  const folder = path.dirname(bundledPath(RUNNER));
  const runner = new assets.Asset(scope, `${id}-Runner`, { path: folder, exclude: ['*', `!${RUNNER}`] });
  const resources = [runner.bucket.arnForObjects(runner.s3ObjectKey)];
  project.role.addToPrincipalPolicy(
    new iam.PolicyStatement({ actions: ['s3:GetObject', 's3:GetObjectVersion'], resources }),
  );
  const event = events.RuleTargetInput.fromObject({
    sourceTypeOverride: 'S3',
    sourceLocationOverride: `${runner.s3BucketName}/${runner.s3ObjectKey}`,
    artifactsOverride: { type: 'NO_ARTIFACTS' },
    environmentVariablesOverride: [{ name: BuildVariable.sweep, type: 'PLAINTEXT', value: stageIds.join(',') }],
  });
  const rule = new events.Rule(scope, id, {
    eventPattern: stateChanges('Pipeline', [pipelineName], { state: ['FAILED', 'STOPPED', 'CANCELED'] }),
    targets: [new targets.CodeBuildProject(project.resource, { event })],
  });
  pipeline.node.defaultChild?.node.addDependency(rule);
}
