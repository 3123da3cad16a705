import {
  aws_codecommit as codecommit,
  aws_codepipeline_actions as actions,
  aws_ecr as ecr,
  aws_iam as iam,
  aws_s3 as s3,
  Fn,
  SecretValue,
  Stack,
  Token,
} from 'aws-cdk-lib';
import { isPendingLookup, orStandIn } from '../../model/arguments/lookups';
import { checkVariableNames } from '../../model/arguments/variables';
import { FileSet, IFileSetProducer } from '../../model/steps/file-set';
import { VariableReference } from '../../model/steps/pipeline-variable';
import { checkConnectionArn } from './connections';
import { hostedBucket, hostedImage, hostedRepository } from './hosted-sources';
import { SourceKind } from './source-kind';
import { renderPushFilters } from './push-filters';
import {
  CodeCommitSourceOptions,
  ConnectionSourceOptions,
  EcrSourceOptions,
  GitHubSourceOptions,
  S3SourceOptions,
} from './source-options';

/** Where a pipeline's code, or another input of its Synth or a step, comes from. */
export class Source implements IFileSetProducer {
  /**
   * A repository on GitHub, GitLab or Bitbucket, through a connection. The only source that takes push filters.
   *
   * @param repoString `owner/repo`, or `group/subgroup/repo`. A token must stand for two parts.
   */
  public static connection(repoString: string, branch: string, props: ConnectionSourceOptions): Source {
    const { triggerOnPush, pushFilters, codeBuildCloneOutput } = props;
    const connectionArn = checkConnectionArn(props.connectionArn);
    const repository = parseRepository(repoString, branch);
    if (pushFilters !== undefined && triggerOnPush === false) {
      throw new Error(`the source '${repoString}' has pushFilters, but triggerOnPush is false; remove one of the two`);
    }
    // The service was renamed, and which of its two names a connection answers to depends on when it was made.
    const use = {
      actions: ['codeconnections:UseConnection', 'codestar-connections:UseConnection'],
      resources: [connectionArn],
    };
    const filters = pushFilters && renderPushFilters(pushFilters, branch);
    return new Source({
      action: (common, pipeline) => {
        (common.role ?? pipeline.role).addToPrincipalPolicy(new iam.PolicyStatement(use));
        return new actions.CodeStarConnectionsSourceAction({
          ...common,
          ...repository,
          connectionArn,
          triggerOnPush,
          codeBuildCloneOutput,
        });
      },
      revisionKey: 'CommitId',
      clone: codeBuildCloneOutput ? use : undefined,
      connected: { repository: repoString, branch },
      pushFilters: filters,
      defaultPushFilters: triggerOnPush === false ? undefined : renderPushFilters([{}], branch),
      leavesBranch: filters?.some(
        ({ branchesIncludes }) => branchesIncludes?.some((other) => other !== branch) ?? true,
      ),
    });
  }

  /**
   * A GitHub repository, through a token in Secrets Manager.
   *
   * @param repoString `owner/repo`
   */
  public static gitHub(repoString: string, branch: string, props: GitHubSourceOptions = {}): Source {
    const repository = parseRepository(repoString, branch);
    const oauthToken = props.authentication ?? SecretValue.secretsManager('github-token');
    refuseFilters('gitHub', props);
    return new Source({
      action: (common, pipeline) => {
        const resolved: unknown = Stack.of(pipeline).resolve(oauthToken.unsafeUnwrap());
        if (typeof resolved === 'string' && !resolved.startsWith('{{resolve:')) {
          throw new Error(
            `the token for '${repoString}' is plain text and would stand in the template; ` +
              "store it in Secrets Manager, and pass SecretValue.secretsManager('its-name')",
          );
        }
        return new actions.GitHubSourceAction({ ...common, ...repository, oauthToken, trigger: props.trigger });
      },
      revisionKey: 'CommitId',
      isThirdParty: true,
    });
  }

  /** A CodeCommit repository. */
  public static codeCommit(
    repository: codecommit.IRepository,
    branch: string,
    props: CodeCommitSourceOptions = {},
  ): Source {
    const { trigger, codeBuildCloneOutput, eventRole } = props;
    checkBranch(branch);
    refuseFilters('codeCommit', props);
    return new Source({
      action: (common) =>
        new actions.CodeCommitSourceAction({ ...common, repository, branch, trigger, codeBuildCloneOutput, eventRole }),
      revisionKey: 'CommitId',
      hosted: hostedRepository(repository, branch, props),
      clone: codeBuildCloneOutput
        ? { actions: ['codecommit:GitPull'], resources: [repository.repositoryArn] }
        : undefined,
    });
  }

  /** A zip file in a versioned bucket. */
  public static s3(bucket: s3.IBucket, objectKey: string, props: S3SourceOptions = {}): Source {
    refuseFilters('s3', props);
    return new Source({
      action: (common) =>
        new actions.S3SourceAction({ ...common, bucket, bucketKey: objectKey, trigger: props.trigger }),
      revisionKey: 'VersionId',
      hosted: hostedBucket(bucket, objectKey, props),
    });
  }

  /** An image in ECR, usually as one of Synth's `additionalInputs`. A push of its tag starts the pipeline. */
  public static ecr(repository: ecr.IRepository, props: EcrSourceOptions = {}): Source {
    const { imageTag, digestVariable = 'IMAGE_DIGEST' } = props;
    checkVariableNames('Source.ecr', { [digestVariable]: true });
    refuseFilters('ecr', props);
    const isPending = isPendingLookup(repository.repositoryName);
    return new Source({
      action: (common, pipeline) => {
        // The placeholder of a lookup stands in another account and region.
        const local =
          isPending && ecr.Repository.fromRepositoryName(pipeline, `Pending${common.actionName}`, 'pending');
        return new actions.EcrSourceAction({ ...common, repository: local || repository, imageTag });
      },
      hosted: isPending ? undefined : hostedImage(repository, props),
      revisionKey: 'ImageDigest',
      revisionVariable: digestVariable,
    });
  }

  /** What it fetches, as the `input` of a step or of Synth. */
  public readonly primaryOutput?: FileSet = FileSet._create('a source', this);

  /** @internal */
  public readonly _kind: SourceKind;

  private constructor(kind: SourceKind) {
    this._kind = kind;
  }

  /**
   * One of the variables of its action, for the `env` of a step or of Synth, or for an `ActionStep`.
   *
   * @param name such as `CommitId`, `CommitMessage`, `BranchName` or `ImageURI`, as CodePipeline calls it
   */
  public sourceAttribute(name: string): string {
    if (!/^\w+$/.test(name)) {
      throw new Error(`'${name}' is no attribute of a source; give a name such as 'CommitId' or 'CommitMessage'`);
    }
    // git allows a quote in a branch's name, and a filter may let any branch start a release.
    const isAnyBranch = name === 'BranchName' && this._kind.leavesBranch;
    return new VariableReference(this, name, isAnyBranch || undefined).toString();
  }
}

function parseRepository(given: string, branch: string): { owner: string; repo: string; branch: string } {
  const repoString = orStandIn(given, (digits) => `pending/${digits}`);
  checkBranch(branch);
  const [owner, ...rest] = repoString.split('/');
  if (Token.isUnresolved(repoString) && rest.length === 0) {
    const parts = Fn.split('/', repoString, 2);
    return { owner: parts[0], repo: parts[1], branch };
  }
  if (!Token.isUnresolved(repoString) && !/^[^\s/:]+(\/[^\s/:]+)+$/.test(repoString)) {
    throw new Error(
      `the repository '${repoString}' is not of the form 'owner/repo'; leave out the host and the protocol`,
    );
  }
  return { owner, repo: rest.join('/'), branch };
}

function checkBranch(branch: string): void {
  if (typeof branch !== 'string' || branch.trim() === '') {
    throw new Error(`the source's branch is '${branch}'; name the branch to deploy, such as 'main'`);
  }
}

/** The types say so too, but a JavaScript app would otherwise deploy on every push in silence. */
function refuseFilters(kind: string, props: object): void {
  if ('pushFilters' in props) {
    throw new Error(
      `Source.${kind} has pushFilters, which CodePipeline has for connections only; use Source.connection`,
    );
  }
}
