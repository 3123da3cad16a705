import { ProjectVariable } from '../../ministack/deployed';
import { arnOf } from '../../support/arn';
import { AwsError, messageOf } from '../../support/errors';
import { Provider } from './provider';

export const runCodeBuild: Provider = async ({ pipeline, run, client, log }) => {
  const { cloud, builds } = pipeline.services;
  const { ProjectName, PrimarySource, EnvironmentVariables = '[]' } = run.configuration;
  const place = { account: client.principal.account, region: pipeline.region };
  const resource = arnOf('codebuild', place, `project/${ProjectName}`);
  for (const action of ['codebuild:StartBuild', 'codebuild:BatchGetBuilds']) {
    await cloud.iam.require(client.principal, { action, resource });
  }
  const project = cloud.deployed.find('AWS::CodeBuild::Project', place, ProjectName);
  if (!project) {
    throw new AwsError('ConfigurationError', `Error calling startBuild: Project cannot be found: ${ProjectName}`);
  }

  const variables = parseVariables(EnvironmentVariables);
  const primary = run.inputs.filter(({ name }) => name === PrimarySource);
  const others = run.inputs.filter(({ name }) => name !== PrimarySource);
  const build = builds.start({
    project,
    action: run,
    initiator: `codepipeline/${pipeline.name}`,
    inputs: [...primary, ...others],
    outputs: run.outputs,
    variables,
    log,
  });
  run.externalId = build.id;
  run.externalUrl = build.url;
  run.reports = build.reports;
  return build.result;
};

function parseVariables(json: string): ProjectVariable[] {
  try {
    const variables = JSON.parse(json) as { name: string; type?: string; value: string }[];
    return variables.map(({ name, type, value }) => ({ Name: name, Type: type, Value: value }));
  } catch (error) {
    throw new AwsError(
      'ConfigurationError',
      `The EnvironmentVariables of the action are not valid JSON: ${messageOf(error)}`,
    );
  }
}
