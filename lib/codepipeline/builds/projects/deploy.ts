import { aws_iam as iam, Duration, Stack } from 'aws-cdk-lib';
import { Wave } from '../../../model/wave';
import { ActionName } from '../../../plan/names';
import { acknowledgeWildcards } from '../../acknowledge';
import { BuildProject } from '../build-project';
import { runnerScript } from '../buildspecs';
import { ProjectFactory } from '../project-factory';
import { orSweeping } from './sweep';
import { GATED, grantTracking, TO_LIST_PUSHES, TRACKED } from './tracking';

export const DEPLOY_TIMEOUT = Duration.hours(8);

/** Deploys each stage of a wave. The renderer grants it the bootstrap roles, once the stacks are known. */
export function deployProject(factory: ProjectFactory, wave: Wave): BuildProject {
  const { store } = factory.foundation;
  const { keys } = store;
  const gated = wave._options.approval !== undefined;
  const removes = wave._options.removeOrphans ?? false;
  const sweeps = () => wave.stages.some((stage) => stage._options.ephemeral);
  const anyStage = `${wave.id}_*`;
  const holds = keys.hold(wave.id, '*', anyStage);
  const bundles = keys.bundle(wave.id, '*');
  const leases = keys.lock(anyStage);
  return factory.once(`Deploy-${wave.id}`, () => ({
    script: () => (sweeps() ? orSweeping(runnerScript('deploy')) : runnerScript('deploy')),
    enters: 'deploy',
    preferred: { timeout: DEPLOY_TIMEOUT },
    options: wave._options.codeBuild,
    env: { ...TRACKED, ...(gated && GATED) },
    read: [
      ...factory.bundleAndRecordKeys,
      ...[keys.freeze('*'), keys.lock('*'), keys.hold('*', '*', '*'), ...keys.past],
      ...(gated ? [keys.gate(wave.id, '*')] : []),
      ...(removes ? [keys.layout] : []),
    ],
    write: [
      ...[keys.stage(anyStage), `${keys.history(anyStage)}*`],
      ...[bundles, leases, holds, keys.failure(wave.id, anyStage, '*')],
      ...(removes ? [keys.hold(wave.id, '*', ActionName.removeOrphans)] : []),
      ...(removes ? [keys.failure(wave.id, ActionName.removeOrphans, '*')] : []),
    ],
    grant: (role) => {
      store.grantAppend(role, [`${keys.journal(anyStage)}*`]);
      store.grantDelete(role, [bundles, leases]);
      grantTracking(factory, role, 'ListActionExecutions', ...(removes ? TO_LIST_PUSHES : []));
      grantBuildStatus(factory, role);
    },
  }));
}

/** To wait for a build that holds no lease. It may be of a project that an update has replaced. */
function grantBuildStatus({ foundation }: ProjectFactory, role: iam.IRole): void {
  const projects = Stack.of(foundation.scope).formatArn({ service: 'codebuild', resource: 'project/*' });
  const statement = new iam.PolicyStatement({ actions: ['codebuild:BatchGetBuilds'], resources: [projects] });
  role.addToPrincipalPolicy(statement);
  acknowledgeWildcards(
    role,
    statement,
    "A build is read by its random id, and the role learns only this pipeline's ids.",
  );
}
