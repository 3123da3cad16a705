import {
  aws_codebuild as codebuild,
  aws_codepipeline as codepipeline,
  aws_codepipeline_actions as actions,
  aws_s3 as s3,
} from 'aws-cdk-lib';
import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { ActionStep } from '../../lib';
import { newPipeline } from '../support/apps';
import { BUCKET, may, rolesOf } from './policies';

/** A wave for each entry, with one build that has an output of that name. Each takes the output before it. */
function withBuilds(outputs, props = () => ({})) {
  const parts = newPipeline((stack) => ({ pipelineName: 'Shop', ...props(stack) }));
  let input = parts.pipeline.sourceArtifact;
  for (const [id, name] of Object.entries(outputs)) {
    const project = new codebuild.PipelineProject(parts.stack, id);
    const output = new codepipeline.Artifact(name);
    const action = new actions.CodeBuildAction({ actionName: 'E2e', project, input, outputs: [output] });
    parts.pipeline.addWave(id).addPost(new ActionStep('E2e', { action }));
    input = output;
  }
  return parts;
}

const FOLDERS = ['Shop/Source', 'Shop/Bundle', 'Shop/TestReport', 'Shop/Artifact_P', 'cdk-waves/Shop/freezes'];

test.each([
  ['the pipeline makes', () => ({})],
  ['the user brings', (stack) => ({ artifactBucket: s3.Bucket.fromBucketArn(stack, 'Own', BUCKET.toLowerCase()) })],
])('an action reads its artifacts and writes its outputs, in a bucket that %s', (_name, props) => {
  const roles = rolesOf(withBuilds({ Staging: 'TestReports', Prod: undefined }, props));
  const foldersOf = (role, action) =>
    FOLDERS.filter((folder) => [BUCKET, BUCKET.toLowerCase()].some((arn) => may(role, action, `${arn}/${folder}/x`)));
  expect(foldersOf(roles.StagingRole, 's3:GetObject')).toEqual(['Shop/Source', 'Shop/TestReport']);
  expect(foldersOf(roles.ProdRole, 's3:GetObject')).toEqual(['Shop/TestReport', 'Shop/Artifact_P']);
  for (const action of ['s3:PutObject', 's3:DeleteObject']) {
    expect(foldersOf(roles.StagingRole, action)).toEqual(['Shop/TestReport']);
    expect(foldersOf(roles.ProdRole, action)).toEqual(['Shop/Artifact_P']);
  }
});

test.each([
  [{ Staging: 'TestReport1', Prod: 'TestReport2' }, 1],
  [{ Preview: undefined, Prod: undefined }, 1],
  [{ Staging: undefined, Prod: undefined }, 0],
])('outputs of two waves that share a folder get a warning: %j', (outputs, warnings) => {
  const { stack } = withBuilds(outputs);
  const found = Annotations.fromStack(stack).findWarning('*', Match.stringLikeRegexp("replace each other's output"));
  expect(found).toHaveLength(warnings);
});
