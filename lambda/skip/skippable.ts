import { StageDeclaration } from '@aws-sdk/client-codepipeline';
import { skipVariable } from '../../lib/plan/findings';
import { stageDeployedBy } from '../../lib/plan/sequence';

/** Whether a pipeline stage's entry condition reads FindChanges' variable. */
export function isSkippable({ name = '', beforeEntry }: StageDeclaration): boolean {
  const rules = (beforeEntry?.conditions ?? []).flatMap((condition) => condition.rules ?? []);
  return rules.some(({ configuration }) => configuration?.Variable === skipVariable(name));
}

/** Whether a person has to approve after a deployment of the wave, as to promote the release to the next. */
export function guardsLaterWaves({ actions = [] }: StageDeclaration): boolean {
  const deployments = actions.filter(({ name = '' }) => stageDeployedBy(name)).map(({ runOrder = 1 }) => runOrder);
  const approvals = actions.filter(({ actionTypeId }) => actionTypeId?.category === 'Approval');
  return approvals.some(({ runOrder = 1 }) => deployments.some((deployment) => deployment < runOrder));
}
