import {
  aws_codepipeline as codepipeline,
  aws_iam as iam,
  aws_kms as kms,
  aws_s3 as s3,
  Duration,
  RemovalPolicy,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { RecordKeys } from '../plan/record-keys';
import { acknowledge, acknowledgeWildcards } from './acknowledge';
import { Limit } from './limits';

export const BUNDLE_ARTIFACT = 'Bundle';

/** Allows a write only with `If-None-Match`, which S3 refuses where the key exists. */
export const APPEND_ONLY = { Null: { 's3:if-none-match': 'false' } };

const DEFAULT_EXPIRY = Duration.days(90);

export interface ArtifactStoreProps {
  readonly pipelineName: string;
  readonly bucket?: s3.IBucket;
  readonly expiry?: Duration;
  /** For the bucket that is made here. Another account cannot read or write under S3's own key. */
  readonly encryptionKey?: kms.IKey;
  readonly removalPolicy: RemovalPolicy;
}

/** The artifact bucket, and who may touch which keys in it. No build gets the whole bucket. */
export class ArtifactStore {
  public readonly bucket: s3.IBucket;
  /** The same bucket, if it is made here. CloudFormation names it, so no other account can refer to it. */
  public readonly unnamedBucket?: s3.IBucket;
  public readonly keys: RecordKeys;
  public readonly bundle = new codepipeline.Artifact(BUNDLE_ARTIFACT);
  private readonly artifactPrefix: string;

  constructor(scope: Construct, props: ArtifactStoreProps) {
    this.keys = new RecordKeys(props.pipelineName);
    this.artifactPrefix = `${props.pipelineName.slice(0, Limit.pipelineNameInKey)}/`;
    if (props.bucket !== undefined && props.expiry !== undefined) {
      throw new Error(
        'artifactExpiry cannot change your own artifactBucket; ' +
          `give that bucket lifecycle rules for the prefixes '${this.artifactPrefix}' and '${this.keys.runs}'`,
      );
    }
    this.bucket = props.bucket ?? this.createBucket(scope, props);
    this.unnamedBucket = props.bucket === undefined ? this.bucket : undefined;
  }

  /** The keys of an artifact, in every execution. */
  public keysOf(artifact: Pick<codepipeline.Artifact, 'artifactName'>): string {
    return `${this.artifactPrefix}${artifact.artifactName?.slice(0, Limit.artifactNameInKey)}/*`;
  }

  public grant(role: iam.IRole, { read, write }: { read: readonly string[]; write: readonly string[] }): void {
    // CodeBuild checks the bucket's owner and region. Without ListBucket, a record that is absent reads as forbidden.
    role.addToPrincipalPolicy(
      new iam.PolicyStatement({
        actions: ['s3:GetBucketAcl', 's3:GetBucketLocation', 's3:ListBucket'],
        resources: [this.bucket.bucketArn],
      }),
    );
    this.grantOnKeys(role, ['s3:GetObject', 's3:GetObjectVersion'], read);
    this.grantWrite(role, write);
    this.bucket.encryptionKey?.grant(role, 'kms:Decrypt', 'kms:DescribeKey', 'kms:Encrypt', 'kms:GenerateDataKey');
  }

  public grantWrite(role: iam.IRole, keys: readonly string[]): void {
    this.grantOnKeys(role, ['s3:PutObject'], keys);
  }

  /** The role can add objects there, and replace none. */
  public grantAppend(role: iam.IRole, keys: readonly string[]): void {
    this.grantOnKeys(role, ['s3:PutObject'], keys, APPEND_ONLY);
  }

  public grantDelete(role: iam.IRole, keys: readonly string[]): void {
    this.grantOnKeys(role, ['s3:DeleteObject'], keys);
  }

  private grantOnKeys(
    role: iam.IRole,
    actions: string[],
    keys: readonly string[],
    conditions?: typeof APPEND_ONLY,
  ): void {
    if (keys.length > 0) {
      const statement = new iam.PolicyStatement({
        actions,
        resources: keys.map((key) => this.bucket.arnForObjects(key)),
        conditions,
      });
      role.addToPrincipalPolicy(statement);
      acknowledgeWildcards(
        role,
        statement,
        'The key ends in a stage id, an execution id or a name that CodePipeline draws at random; ' +
          'the prefix limits it to what this build reads or writes.',
      );
    }
  }

  private createBucket(scope: Construct, props: ArtifactStoreProps): s3.Bucket {
    const { expiry = DEFAULT_EXPIRY, removalPolicy, encryptionKey } = props;
    const bucket = new s3.Bucket(scope, 'Artifacts', {
      encryption: encryptionKey ? s3.BucketEncryption.KMS : s3.BucketEncryption.S3_MANAGED,
      encryptionKey,
      blockPublicAccess: s3.BlockPublicAccess.BLOCK_ALL,
      enforceSSL: true,
      removalPolicy,
      autoDeleteObjects: removalPolicy === RemovalPolicy.DESTROY,
      lifecycleRules: [this.artifactPrefix, this.keys.runs].map((prefix) => ({
        prefix,
        expiration: expiry,
        abortIncompleteMultipartUploadAfter: Duration.days(1),
      })),
    });
    acknowledge(
      bucket,
      'AwsSolutions-S1',
      'Access logs need a second bucket. Bundles are verified by checksum; ' +
        'pass your own artifactBucket to log access too.',
    );
    return bucket;
  }
}
