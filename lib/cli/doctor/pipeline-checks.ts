import { CodeStarConnectionsClient, GetConnectionCommand } from '@aws-sdk/client-codestar-connections';
import { nameOf } from '../../plan/errors';
import { consoleUrl, Environment } from '../../plan/partitions';
import { PlannedPipeline } from '../../plan/plan';
import { deployCommand } from '../../plan/selectors';
import { commandLine } from '../../plan/shell';
import { Aws } from '../../system/sessions';
import { reasonOf } from '../environments/access';
import { DeployedPipeline } from '../pipeline/deployed-pipeline';
import { Check } from './check';

/** Whether the pipeline is deployed, and its connections are authorized. */
export async function pipelineChecks(aws: Aws, planned: PlannedPipeline, home: Environment): Promise<Check[]> {
  const about = { subject: `pipeline ${planned.name}`, check: 'pipeline' } as const;
  let pipeline: DeployedPipeline | undefined;
  try {
    pipeline = await DeployedPipeline.find(aws, planned.name, home);
  } catch (error) {
    return [
      {
        ...about,
        result: 'unknown',
        message: `cannot be read, so its connections were not checked: ${reasonOf(error)}`,
      },
    ];
  }
  if (pipeline === undefined) {
    return [
      {
        ...about,
        result: 'failed',
        message: 'not deployed, so its connections were not checked',
        command: deployCommand(planned.stack.id),
        account: home.account,
      },
    ];
  }
  const arns = new Set(pipeline.sourceActions.flatMap(({ configuration }) => configuration?.ConnectionArn ?? []));
  const command = commandLine(['cdk-waves', 'start', '--pipeline', planned.name, '--region', home.region]);
  const deployed: Check =
    pipeline.pollingDisabledAt === undefined
      ? { ...about, result: 'passed', message: 'deployed' }
      : {
          ...about,
          result: 'failed',
          message: 'AWS no longer polls its source, because it was idle for 30 days',
          command,
          account: home.account,
          notes: ["give the source a 'trigger' by events, or this will happen again"],
        };
  return [deployed, ...(await Promise.all([...arns].map((arn) => connectionCheck(aws, arn))))];
}

async function connectionCheck(aws: Aws, arn: string): Promise<Check> {
  const [, , , region, account] = arn.split(':');
  const about = { subject: arn, check: 'connection' } as const;
  const page = consoleUrl(region, 'codesuite/settings/connections');
  try {
    const { Connection } = await new CodeStarConnectionsClient(aws.own(region)).send(
      new GetConnectionCommand({ ConnectionArn: arn }),
    );
    if (Connection?.ConnectionStatus === 'AVAILABLE') {
      return { ...about, result: 'passed', message: 'available' };
    }
    const remedy =
      Connection?.ConnectionStatus === 'PENDING' ? "choose 'Update pending connection'" : 'connect it again';
    return {
      ...about,
      result: 'failed',
      message: `the connection is ${Connection?.ConnectionStatus}`,
      notes: [`no command can authorize it: open ${page}, select '${Connection?.ConnectionName}' and ${remedy}`],
    };
  } catch (error) {
    if (nameOf(error) === 'ResourceNotFoundException') {
      const command = commandLine(['aws', 'codeconnections', 'list-connections', '--region', region]);
      return {
        ...about,
        result: 'failed',
        message: 'the connection does not exist',
        command,
        account,
        notes: [`give the source the ARN of one that does, or create one at ${page}`],
      };
    }
    return { ...about, result: 'unknown', message: `cannot be read: ${reasonOf(error)}` };
  }
}
