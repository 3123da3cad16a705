import {
  aws_codecommit as codecommit,
  aws_codepipeline_actions as actions,
  aws_ecr as ecr,
  aws_s3 as s3,
  Token,
} from 'aws-cdk-lib';
import { HostedSource } from './source-kind';
import { CodeCommitSourceOptions, EcrSourceOptions, S3SourceOptions } from './source-options';

const FETCH_A_COMMIT = ['GetBranch', 'GetCommit', 'UploadArchive', 'GetUploadArchiveStatus', 'CancelUploadArchive'];

export function hostedRepository(
  resource: codecommit.IRepository,
  branch: string,
  options: CodeCommitSourceOptions,
): HostedSource {
  const { role, trigger = actions.CodeCommitTrigger.EVENTS } = options;
  const resources = [resource.repositoryArn];
  const pushes = {
    source: ['aws.codecommit'],
    detailType: ['CodeCommit Repository State Change'],
    resources,
    detail: { event: ['referenceCreated', 'referenceUpdated'], ...matching('referenceName', branch) },
  };
  return {
    resource,
    role,
    read: [{ actions: FETCH_A_COMMIT.map((action) => `codecommit:${action}`), resources }],
    events: trigger === actions.CodeCommitTrigger.EVENTS ? pushes : undefined,
  };
}

export function hostedBucket(resource: s3.IBucket, key: string, { role, trigger }: S3SourceOptions): HostedSource {
  const object = resource.arnForObjects(key);
  const { encryptionKey } = resource;
  const uploads = {
    source: ['aws.s3'],
    detailType: ['AWS API Call via CloudTrail'],
    detail: { resources: { ARN: [object] } },
  };
  return {
    resource,
    role,
    read: [
      { actions: ['s3:GetObject', 's3:GetObjectVersion'], resources: [object] },
      { actions: ['s3:GetBucketVersioning', 's3:GetBucketLocation', 's3:ListBucket'], resources: [resource.bucketArn] },
      ...(encryptionKey ? [{ actions: ['kms:Decrypt'], resources: [encryptionKey.keyArn] }] : []),
    ],
    events: trigger === actions.S3Trigger.EVENTS ? uploads : undefined,
  };
}

export function hostedImage(resource: ecr.IRepository, { role, imageTag = 'latest' }: EcrSourceOptions): HostedSource {
  return {
    resource,
    role,
    read: [{ actions: ['ecr:DescribeImages'], resources: [resource.repositoryArn] }],
    events: {
      source: ['aws.ecr'],
      detailType: ['ECR Image Action'],
      detail: { 'repository-name': [resource.repositoryName], ...matching('image-tag', imageTag) },
    },
  };
}

/** The stack in the other account cannot resolve a token of the pipeline's. An empty tag stands for any. */
function matching(field: string, value: string): Record<string, string[]> {
  return value === '' || Token.isUnresolved(value) ? {} : { [field]: [value] };
}
