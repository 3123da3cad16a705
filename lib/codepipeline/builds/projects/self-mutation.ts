import { aws_iam as iam } from 'aws-cdk-lib';
import { ActionName, PipelineStage } from '../../../plan/names';
import { acknowledgeWildcards } from '../../acknowledge';
import { pipelineArn } from '../../functions/pipeline-function';
import { BuildProject } from '../build-project';
import { runnerScript } from '../buildspecs';
import { ProjectFactory } from '../project-factory';
import { GATED, grantTracking, TRACKED } from './tracking';

const RESTART_ACTIONS = ['GetPipeline', 'ListPipelineExecutions', 'StartPipelineExecution', 'StopPipelineExecution'];

/** Deploys the pipeline's own stack. `docker` is for one that has images of its own, such as a build image. */
export function selfMutationProject(factory: ProjectFactory, docker: boolean): BuildProject {
  const { props, store } = factory.foundation;
  const { keys } = store;
  const gated = props.selfMutationApproval !== undefined;
  const lease = keys.lock(PipelineStage.update);
  return factory.once(PipelineStage.update, () => ({
    script: (before) => runnerScript('update', { before }),
    options: props.selfMutationCodeBuildDefaults,
    docker,
    enters: 'deploy',
    env: { ...TRACKED, ...(gated && GATED) },
    // Each also where it is not used yet: the commit that brings it in runs with this role as it was before.
    read: [
      ...[...factory.bundleAndRecordKeys, keys.ownStacks, keys.freeze('*'), keys.gate(PipelineStage.update, '*')],
      ...[lease, `${keys.journal('@*')}*`],
    ],
    write: [keys.pipeline, keys.ownStacks, lease, keys.failure(PipelineStage.update, ActionName.selfMutate, '*')],
    grant: (role) => {
      grantTracking(factory, role, ...RESTART_ACTIONS);
      grantTransitions(factory, role);
      store.grantDelete(role, [lease]);
    },
  }));
}

/** To keep the waves frozen across an update. */
function grantTransitions({ foundation }: ProjectFactory, role: iam.IRole): void {
  const statement = new iam.PolicyStatement({
    actions: ['codepipeline:DisableStageTransition', 'codepipeline:EnableStageTransition'],
    resources: [pipelineArn(foundation.scope, foundation.pipelineName, '*')],
  });
  role.addToPrincipalPolicy(statement);
  acknowledgeWildcards(role, statement, "Any of this pipeline's stages may be frozen, also one that the update adds.");
}
