import type { StartBuildInput } from '@aws-sdk/client-codebuild';
import type { BuildRequest } from '../codebuild/build';
import type { Resource } from '../ministack/deployed';
import { AwsError, Unsupported } from '../support/errors';

export type RuleBuild = Omit<BuildRequest, 'uuid' | 'number'>;

/** The build that a rule starts. Its input holds the parameters of StartBuild. */
export function buildOrderOf(project: Resource<'AWS::CodeBuild::Project'>, rule: string, input: unknown): RuleBuild {
  const { sourceTypeOverride, sourceLocationOverride, artifactsOverride, environmentVariablesOverride, ...rest } =
    input as StartBuildInput;
  if (sourceTypeOverride === undefined || artifactsOverride === undefined) {
    throw new AwsError('InvalidInputException', 'Only CodePipeline can start a build whose source or artifacts it has');
  }
  const [, bucket, key] = /^([^/]+)\/(.+\.zip)$/.exec(sourceLocationOverride ?? '') ?? [];
  if (sourceTypeOverride !== 'S3' || key === undefined || Object.keys(rest).length > 0) {
    throw new Unsupported(`the input ${JSON.stringify(input)} of a build that a rule starts`);
  }
  const variables = (environmentVariablesOverride ?? []).map(({ name = '', value = '' }) => ({
    Name: name,
    Value: value,
  }));
  const inputs = [{ name: 'Source', bucket, key }];
  return { project, initiator: `rule/${rule}`, inputs, outputs: [], variables, log: () => undefined };
}
