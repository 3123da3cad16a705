import { aws_iam as iam } from 'aws-cdk-lib';
import { BuildVariable } from '../../../plan/names';
import { pipelineArn } from '../../functions/pipeline-function';
import { ProjectFactory } from '../project-factory';

/** Tells the runner that it has the rights below, and any that it needs for freezes, leases and the journal. */
export const TRACKED = { [BuildVariable.tracked]: 'true', [BuildVariable.journal]: 'true' };

/** What tells whether a release is of the latest push. */
export const TO_LIST_PUSHES = ['GetPipeline', 'ListPipelineExecutions'];

export const GATED = { [BuildVariable.gated]: 'true' };

/** Lets a build find out which execution it runs in, and call `more` of CodePipeline's actions on its own pipeline. */
export function grantTracking({ foundation }: ProjectFactory, role: iam.IRole, ...more: string[]): void {
  const actions = ['GetPipelineExecution', 'GetPipelineState', ...more].map((action) => `codepipeline:${action}`);
  const resources = [pipelineArn(foundation.scope, foundation.pipelineName)];
  role.addToPrincipalPolicy(new iam.PolicyStatement({ actions, resources }));
}
