import { Cloud } from '../cloud';
import { Connections } from '../services/connections';
import { arnOf, Place } from '../support/arn';
import { AwsError } from '../support/errors';
import { zip } from '../support/zip';
import { Action } from './definition';
import { Commit, Repository } from './repository';
import { Fetched, PipelineClient } from './services';

const USE_CONNECTION = ['codestar-connections:UseConnection', 'codeconnections:UseConnection'];
const READ_CODECOMMIT = ['GetBranch', 'GetCommit', 'UploadArchive', 'GetUploadArchiveStatus'];

export const branchOf = ({ configuration }: Action): string =>
  configuration.BranchName ?? configuration.Branch ?? 'main';
export const imageTagOf = ({ configuration }: Action): string => configuration.ImageTag ?? 'latest';

/** The repositories and registries that source actions read. Pipelines that name the same one share it. */
export class Sources {
  private readonly repositories = new Map<string, Repository>();
  private readonly digests = new Map<string, string>();

  constructor(
    private readonly cloud: Cloud,
    private readonly connections: Connections,
  ) {}

  repositoryOf(place: Place, { actionTypeId, configuration }: Action): Repository {
    const { FullRepositoryId, Owner, Repo, RepositoryName, S3Bucket, S3ObjectKey } = configuration;
    const key = JSON.stringify([
      actionTypeId.provider,
      FullRepositoryId,
      Owner,
      Repo,
      S3Bucket,
      S3ObjectKey,
      RepositoryName && arnOf('codecommit', place, RepositoryName),
    ]);
    const repository = this.repositories.get(key) ?? new Repository(this.cloud);
    this.repositories.set(key, repository);
    return repository;
  }

  putImage(place: Place, action: Action, tag: string, digest: string): void {
    this.digests.set(`${imageRepositoryArn(place, action)}:${tag}`, digest);
  }

  hasRevision(place: Place, action: Action): boolean {
    return action.actionTypeId.provider === 'ECR'
      ? this.digestOf(place, action) !== undefined
      : this.repositoryOf(place, action).head(branchOf(action)) !== undefined;
  }

  /** Reads a source with the action's role. */
  fetch(client: PipelineClient, place: Place, action: Action, pinned?: string): Promise<Fetched> {
    switch (action.actionTypeId.provider) {
      case 'S3':
        return this.fetchObject(client, action, pinned);
      case 'ECR':
        return this.fetchImage(client, place, action, pinned);
      default:
        return this.fetchCommit(client, place, action, pinned);
    }
  }

  private digestOf(place: Place, action: Action): string | undefined {
    return this.digests.get(`${imageRepositoryArn(place, action)}:${imageTagOf(action)}`);
  }

  private async fetchObject(client: PipelineClient, action: Action, pinned?: string): Promise<Fetched> {
    const { S3Bucket, S3ObjectKey } = action.configuration;
    await this.cloud.iam.require(client.principal, {
      action: 's3:GetBucketVersioning',
      resource: `arn:aws:s3:::${S3Bucket}`,
    });
    await this.cloud.iam.require(client.principal, {
      action: 's3:GetObjectVersion',
      resource: `arn:aws:s3:::${S3Bucket}/${S3ObjectKey}`,
    });
    const { body, headers } = await client.getObject({ bucket: S3Bucket, key: S3ObjectKey }, pinned);
    const id = headers['x-amz-version-id'];
    if (typeof id !== 'string' || id === 'null') {
      throw new AwsError('ConfigurationError', `The source artifact bucket '${S3Bucket}' is not versioned.`);
    }
    const variables = {
      BucketName: S3Bucket,
      ObjectKey: S3ObjectKey,
      VersionId: id,
      ETag: String(headers.etag).replaceAll('"', ''),
    };
    return { id, summary: `Amazon S3 version id: ${id}`, archive: body, variables };
  }

  private async fetchImage(client: PipelineClient, place: Place, action: Action, pinned?: string): Promise<Fetched> {
    const { RepositoryName } = action.configuration;
    await this.cloud.iam.require(client.principal, {
      action: 'ecr:DescribeImages',
      resource: imageRepositoryArn(place, action),
    });
    const ImageDigest = pinned ?? this.digestOf(place, action);
    if (!ImageDigest) {
      throw new AwsError(
        'ConfigurationError',
        `The image with the tag ${imageTagOf(action)} does not exist in the repository ${RepositoryName}`,
      );
    }
    const image = {
      RegistryId: place.account,
      RepositoryName,
      ImageDigest,
      ImageURI: `${place.account}.dkr.ecr.${place.region}.amazonaws.com/${RepositoryName}@${ImageDigest}`,
    };
    const archive = zip({
      'imageDetail.json': Buffer.from(JSON.stringify({ ...image, ImageTags: [imageTagOf(action)], Version: '1.0' })),
    });
    return { id: ImageDigest, archive, variables: { ...image, ImageTag: imageTagOf(action) } };
  }

  private async fetchCommit(client: PipelineClient, place: Place, action: Action, pinned?: string): Promise<Fetched> {
    const { ConnectionArn, RepositoryName, OutputArtifactFormat } = action.configuration;
    const cloned = OutputArtifactFormat === 'CODEBUILD_CLONE_REF';
    const resource = ConnectionArn ?? arnOf('codecommit', place, RepositoryName);
    if (ConnectionArn) {
      await this.useConnection(client, ConnectionArn);
    } else if (RepositoryName) {
      for (const operation of [...READ_CODECOMMIT, ...(cloned ? ['GetRepository'] : [])]) {
        await this.cloud.iam.require(client.principal, { action: `codecommit:${operation}`, resource });
      }
    }

    const repository = this.repositoryOf(place, action);
    const commit = pinned ? repository.commits.find((each) => each.id === pinned) : repository.head(branchOf(action));
    if (!commit) {
      throw new AwsError(
        'ConfigurationError',
        `No Branch [${branchOf(action)}] or commit found for the source ${action.name}`,
      );
    }
    const description = describeCommit(place, action, commit);
    if (!cloned) {
      return { ...description, archive: await repository.archive(commit) };
    }
    const actions = ConnectionArn ? USE_CONNECTION : ['codecommit:GitPull'];
    return { ...description, archive: zip({}), clone: { gitDirectory: repository.gitDirectory, resource, actions } };
  }

  private async useConnection({ principal }: PipelineClient, arn: string): Promise<void> {
    const verdicts = await Promise.all(
      USE_CONNECTION.map((action) => this.cloud.iam.allows(principal, { action, resource: arn })),
    );
    if (!verdicts.includes(true)) {
      throw new AwsError(
        'PermissionError',
        `Unable to use Connection: ${arn}. The provided role does not have sufficient permissions.`,
      );
    }
    if (this.connections.stateOf(arn) !== 'AVAILABLE') {
      throw new AwsError('ConfigurationError', `Connection ${arn} is not available`);
    }
  }
}

/** Each provider has its own link, summary and variables. */
function describeCommit(place: Place, { configuration }: Action, commit: Commit): Omit<Fetched, 'archive'> {
  const { ConnectionArn, FullRepositoryId, RepositoryName, Owner, Repo } = configuration;
  const { id, message, branch } = commit;
  const date = commit.date.toISOString();
  const common = { CommitId: id, CommitMessage: message, BranchName: branch, AuthorDate: date };
  const consoleUrl = `https://${place.region}.console.aws.amazon.com`;
  if (ConnectionArn) {
    const query = `connectionArn=${ConnectionArn}&referenceType=COMMIT&FullRepositoryId=${FullRepositoryId}&Commit=${id}`;
    return {
      id,
      summary: JSON.stringify({ ProviderType: 'GitHub', CommitMessage: message }),
      url: `${consoleUrl}/codesuite/settings/connections/redirect?${query}`,
      variables: { ...common, ConnectionArn, FullRepositoryName: FullRepositoryId },
    };
  }
  if (RepositoryName) {
    const url = `${consoleUrl}/codecommit/home#/repository/${RepositoryName}/commit/${id}`;
    return { id, summary: message, url, variables: { ...common, CommitterDate: date, RepositoryName } };
  }
  const url = `https://github.com/${Owner}/${Repo}/commit/${id}`;
  const variables = { ...common, CommitterDate: date, RepositoryName: Repo, CommitUrl: url };
  return { id, summary: message, url, variables };
}

function imageRepositoryArn(place: Place, action: Action): string {
  return arnOf('ecr', place, `repository/${action.configuration.RepositoryName}`);
}
