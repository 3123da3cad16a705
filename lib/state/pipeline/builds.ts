import { BatchGetBuildsCommand, Build, CodeBuildClient } from '@aws-sdk/client-codebuild';
import { ActionExecutionDetail, StageState } from '@aws-sdk/client-codepipeline';
import { DeployedPipeline } from '../../cli/pipeline/deployed-pipeline';

/** The limit of BatchGetBuilds. */
const BUILDS_PER_CALL = 100;

export function isApproval({ input }: ActionExecutionDetail): boolean {
  return input?.actionTypeId?.category === 'Approval';
}

export function isBuild({ input }: ActionExecutionDetail): boolean {
  return input?.actionTypeId?.provider === 'CodeBuild';
}

/** Nothing until CodeBuild has taken the action on. While a build runs, the state can know of it before the list. */
export function buildIdOf(action: ActionExecutionDetail, stages: readonly StageState[]): string | undefined {
  const current = stages
    .flatMap(({ actionStates = [] }) => actionStates.map(({ latestExecution }) => latestExecution))
    .find((each) => each?.actionExecutionId !== undefined && each.actionExecutionId === action.actionExecutionId);
  return action.output?.executionResult?.externalExecutionId ?? current?.externalExecutionId;
}

/** Those of the builds that CodeBuild still knows. */
export async function readBuilds({ aws, home }: DeployedPipeline, ids: readonly string[]): Promise<Build[]> {
  const client = new CodeBuildClient(aws.own(home.region));
  const builds: Build[] = [];
  for (let start = 0; start < ids.length; start += BUILDS_PER_CALL) {
    const reply = await client.send(new BatchGetBuildsCommand({ ids: ids.slice(start, start + BUILDS_PER_CALL) }));
    builds.push(...(reply.builds ?? []));
  }
  return builds;
}

export function isOver({ buildComplete, buildStatus }: Build): boolean {
  return buildComplete ?? buildStatus !== 'IN_PROGRESS';
}
