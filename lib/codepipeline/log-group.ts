import { ArnFormat, aws_iam as iam, aws_kms as kms, aws_logs as logs, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';

export interface LogProps {
  readonly logRetention: logs.RetentionDays;
  readonly logEncryptionKey?: kms.IKey;
  readonly removalPolicy: RemovalPolicy;
}

/** The log group `Logs` of a construct. */
export function createLogGroup(scope: Construct, props: LogProps): logs.LogGroup {
  const { logRetention: retention, logEncryptionKey: encryptionKey, removalPolicy } = props;
  encryptionKey?.addToResourcePolicy(useByLogs(Stack.of(scope)));
  return new logs.LogGroup(scope, 'Logs', { retention, encryptionKey, removalPolicy });
}

/** The CDK does not grant this, and CloudWatch refuses the key without it. Naming the group would be circular. */
function useByLogs(stack: Stack): iam.PolicyStatement {
  const groups = stack.formatArn({
    service: 'logs',
    resource: 'log-group',
    resourceName: '*',
    arnFormat: ArnFormat.COLON_RESOURCE_NAME,
  });
  return new iam.PolicyStatement({
    principals: [new iam.ServicePrincipal(`logs.${stack.region}.amazonaws.com`)],
    actions: ['kms:Encrypt', 'kms:Decrypt', 'kms:ReEncrypt*', 'kms:GenerateDataKey*', 'kms:DescribeKey'],
    resources: ['*'],
    conditions: { ArnLike: { 'kms:EncryptionContext:aws:logs:arn': groups } },
  });
}
