import { Deployed } from '../ministack/deployed';
import { arnOf } from '../support/arn';
import { Unsupported } from '../support/errors';
import { Permission } from './iam';
import { AwsRequest } from './request';

/** S3 operations whose IAM action has another name. */
const S3_ACTIONS: Record<string, string> = {
  HeadObject: 'GetObject',
  CreateMultipartUpload: 'PutObject',
  UploadPart: 'PutObject',
  CompleteMultipartUpload: 'PutObject',
  ListParts: 'ListMultipartUploadParts',
  HeadBucket: 'ListBucket',
  ListObjectsV2: 'ListBucket',
  ListObjectVersions: 'ListBucketVersions',
  ListBuckets: 'ListAllMyBuckets',
  GetBucketEncryption: 'GetEncryptionConfiguration',
  PutBucketEncryption: 'PutEncryptionConfiguration',
  GetBucketLifecycleConfiguration: 'GetLifecycleConfiguration',
};
const KEY_ACTIONS: Record<string, string | undefined> = {
  GetObject: 'kms:Decrypt',
  PutObject: 'kms:GenerateDataKey',
  UploadPart: 'kms:Decrypt',
};

/** What IAM has to allow for a call. STS decides for itself. */
export function permissionsFor(request: AwsRequest, deployed: Deployed): Permission[] {
  const { service, operation, input } = request;
  if (service === 's3') {
    return s3Permissions(request, deployed);
  }
  if (operation.includes(' ')) {
    throw new Unsupported(`the permissions of ${service} ${operation}`);
  }
  const action =
    operation === 'Invoke'
      ? 'lambda:InvokeFunction'
      : `${service === 'monitoring' ? 'cloudwatch' : service}:${operation}`;
  const resources = resourcesOf(request);
  const [event] = operation === 'PutEvents' ? (input.Entries as { Source: string }[]) : [];
  const permissions: Permission[] = (resources.length > 0 ? resources : ['*']).map((resource) => ({
    action,
    resource,
    context: event && { 'events:source': event.Source },
  }));
  if (service === 'cloudformation' && typeof input.RoleARN === 'string') {
    permissions.push({
      action: 'iam:PassRole',
      resource: input.RoleARN,
      context: { 'iam:PassedToService': 'cloudformation.amazonaws.com' },
    });
  }
  return permissions;
}

function resourcesOf(request: AwsRequest): string[] {
  const { service, operation, input } = request;
  const values = (...fields: string[]) =>
    Object.entries(input)
      .filter(([name]) => fields.includes(name.replace(/\.member\.\d+$/, '')))
      .flatMap(([, value]) => value)
      .map(String);
  const arns = (namespace: string, fields: string[], resource: (name: string) => string = String) =>
    values(...fields).map((name) => (name.startsWith('arn:') ? name : arnOf(namespace, request, resource(name))));

  switch (service) {
    case 'cloudformation':
      return arns(service, ['StackName'], (name) => `stack/${name}/00000000-0000-0000-0000-000000000000`);
    case 'ssm':
      return arns(service, ['Name', 'Names', 'Path'], (name) => `parameter/${name.replace(/^\//, '')}`);
    case 'secretsmanager':
      return arns(service, ['SecretId'], (name) => `secret:${name}`);
    case 'sns':
      return arns(service, ['TopicArn', 'TargetArn']);
    case 'monitoring':
      return arns('cloudwatch', ['AlarmName', 'AlarmNames'], (name) => `alarm:${name}`);
    case 'ecr':
      return arns(service, ['repositoryName', 'repositoryNames'], (name) => `repository/${name}`);
    case 'dynamodb':
      return arns(service, ['TableName'], (name) => `table/${name}`);
    case 'sqs':
      return arns(service, ['QueueUrl', 'QueueName'], (url) => url.replace(/.*\//, ''));
    case 'lambda':
      return arns(service, ['FunctionName'], (name) => `function:${name}`);
    case 'logs': {
      const [stream = ''] = values('logStreamName');
      return arns(service, ['logGroupName'], (name) => `log-group:${name}:log-stream:${stream}`);
    }
    case 'events':
      return operation === 'PutEvents' ? [arnOf(service, request, 'event-bus/default')] : [];
    case 'iam':
      return values('RoleName').map((name) => `arn:aws:iam::${request.account}:role/${name}`);
    case 'codestar-connections':
    case 'codeconnections':
      return values('ConnectionArn');
    case 'codebuild':
      return arns(service, ['ids', 'names'], (id) => `project/${id.split(':')[0]}`);
    case 'codepipeline': {
      const action = operation === 'PutApprovalResult' ? values('actionName') : [];
      const below = [...values('stageName'), ...action];
      return arns(service, ['name', 'pipelineName'], (name) => [name, ...below].join('/'));
    }
    default:
      return [];
  }
}

function s3Permissions({ operation, input, http }: AwsRequest, deployed: Deployed): Permission[] {
  const arn = (...path: unknown[]) => `arn:aws:s3:::${path.filter(Boolean).join('/')}`;
  if (operation === 'DeleteObjects') {
    return [...http.body.toString().matchAll(/<Key>(.*?)<\/Key>/g)].map(([, key]) => ({
      action: 's3:DeleteObject',
      resource: arn(input.Bucket, key),
    }));
  }
  const action = `s3:${S3_ACTIONS[operation] ?? operation}`.replace(
    /Object$/,
    input.versionId ? 'ObjectVersion' : 'Object',
  );
  const context: Record<string, string> = typeof input.prefix === 'string' ? { 's3:prefix': input.prefix } : {};
  if (operation === 'PutObject' && http.headers['if-none-match']) {
    context['s3:if-none-match'] = http.headers['if-none-match'];
  }
  const permissions: Permission[] = [{ action, resource: input.Bucket ? arn(input.Bucket, input.Key) : '*', context }];

  // To compare an ETag is to read the object.
  if (http.headers['if-match'] && ['PutObject', 'CompleteMultipartUpload', 'DeleteObject'].includes(operation)) {
    permissions.push({ action: 's3:GetObject', resource: arn(input.Bucket, input.Key) });
  }
  const copied = http.headers['x-amz-copy-source'];
  if (copied) {
    permissions.push({
      action: 's3:GetObject',
      resource: arn(decodeURIComponent(String(copied)).replace(/^\/|\?.*/g, '')),
    });
  }
  const bucket = deployed.all('AWS::S3::Bucket').find((each) => each.name === input.Bucket);
  const keyArn =
    bucket?.properties.BucketEncryption?.ServerSideEncryptionConfiguration[0].ServerSideEncryptionByDefault
      ?.KMSMasterKeyID;
  const keyAction = KEY_ACTIONS[operation];
  if (bucket && keyArn && keyAction && deployed.all('AWS::KMS::Key').some((key) => key.arn === keyArn)) {
    permissions.push({
      action: keyAction,
      resource: keyArn,
      context: { 'kms:ViaService': `s3.${bucket.region}.amazonaws.com`, 'kms:CallerAccount': bucket.account },
    });
  }
  return permissions;
}
