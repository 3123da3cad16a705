import { Annotations, aws_codepipeline as codepipeline, aws_iam as iam, aws_s3 as s3 } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { waveOf } from '../../plan/names';
import { acknowledgeWildcards } from '../acknowledge';
import { Foundation } from '../foundation';
import { Limit } from '../limits';
import { allowUnnamedBucket } from '../unnamed-bucket';
import { PlacedAction } from './actions';

const READ = ['s3:GetObject', 's3:GetObjectVersion', 's3:GetBucketLocation', 's3:ListBucket'];
const WRITE = ['s3:PutObject', 's3:AbortMultipartUpload'];
/** What the CDK's grants on a bucket come to, for a role that cannot be told its name. */
const GRANTS = { grantRead: READ, grantWrite: WRITE, grantPutAcl: ['s3:PutObjectAcl'] } as const;
/** These run the user's commands, or a Dockerfile, as the action's role. */
const RUN_CODE = ['Commands', 'ECRBuildAndPublish'];
/** How the CDK's name for an unnamed artifact begins. Its pipeline stage follows. */
const UNNAMED = 'Artifact_';

/**
 * The action of an `ActionStep`. The CDK would grant its roles the whole artifact bucket, with every record in it. Here
 * they read the action's artifacts, and write its outputs.
 */
export class StepAction extends PlacedAction {
  constructor(
    action: codepipeline.IAction,
    place: { readonly actionName: string; readonly runOrder: number },
    private readonly foundation: Foundation,
  ) {
    super(action, { ...place, ...ownRole(action, place.actionName, foundation) });
  }

  public override bind(
    scope: Construct,
    stage: codepipeline.IStage,
    options: codepipeline.ActionBindOptions,
  ): codepipeline.ActionConfig {
    // An action in another region gets that region's bucket, which holds no record.
    const isHome = options.bucket === this.foundation.store.bucket;
    this.warnOfSharedFolders(scope, stage);
    return super.bind(scope, stage, { ...options, bucket: isHome ? this.narrowed(stage) : options.bucket });
  }

  private narrowed({ stageName }: codepipeline.IStage): s3.IBucket {
    const { store } = this.foundation;
    const { inputs = [], outputs = [] } = this.actionProperties;
    const written = outputs.map((artifact) => this.folderOf(artifact, stageName));
    const read = [...inputs.map((artifact) => this.folderOf(artifact, '*')), ...written];
    const view = Object.create(store.bucket) as s3.IBucket;
    view.grantRead = (grantee) => this.grant('grantRead', grantee, read);
    view.grantWrite = (grantee) => this.grant('grantWrite', grantee, written);
    view.grantPutAcl = (grantee) => this.grant('grantPutAcl', grantee, written);
    view.grantReadWrite = (grantee) => view.grantRead(grantee).combine(view.grantWrite(grantee));
    return view;
  }

  private folderOf({ artifactName }: codepipeline.Artifact, stageName: string): string {
    return this.foundation.store.keysOf({ artifactName: artifactName ?? UNNAMED + stageName });
  }

  private grant(method: keyof typeof GRANTS, grantee: iam.IGrantable, folders: readonly string[]): iam.Grant {
    const { store, pipeline } = this.foundation;
    const { bucket } = store;
    const role = grantee.grantPrincipal;
    // CodePipeline itself stores and fetches every artifact.
    if (role === pipeline.role.grantPrincipal) {
      return bucket[method](grantee);
    }
    // The CDK would grant another account the bucket by name, and giving a deployed bucket a name replaces it.
    const cannotName = store.unnamedBucket && role instanceof iam.Role && role.env.account !== bucket.env.account;
    if (cannotName) {
      allowUnnamedBucket(role, GRANTS[method], bucket.env);
    } else if (Construct.isConstruct(role)) {
      const statement = new iam.PolicyStatement({ resources: folders.map((keys) => bucket.arnForObjects(keys)) });
      acknowledgeWildcards(role, statement, "CodePipeline draws the keys of the action's artifacts at random.");
    }
    // Without updates, this reaches only the policies of the bucket and the key, which name the role.
    const receiver = cannotName ? role.withoutPolicyUpdates() : grantee;
    const grants = [...new Set(folders)].map((keys) => bucket[method](receiver, keys));
    return grants.length === 0 ? iam.Grant.drop(grantee, 'no artifact') : grants.reduce((a, b) => a.combine(b));
  }

  /** CodePipeline cuts an artifact's name short in its keys, so IAM cannot tell some artifacts apart. */
  private warnOfSharedFolders(scope: Construct, { stageName, pipeline }: codepipeline.IStage): void {
    const { actionName, outputs = [] } = this.actionProperties;
    const own = outputs.map((artifact) => this.folderOf(artifact, stageName));
    const others = (pipeline as codepipeline.Pipeline).stages.filter((each) => waveOf(each.stageName) !== stageName);
    for (const other of others) {
      for (const { actionProperties: rival } of other.actions) {
        if (rival.outputs?.some((artifact) => own.includes(this.folderOf(artifact, other.stageName)))) {
          Annotations.of(scope).addWarningV2(
            'cdk-wave-pipeline:sharedArtifactFolder',
            `'${actionName}' and '${rival.actionName}' can replace each other's output; ` +
              `give their Artifacts names that differ in the first ${Limit.artifactNameInKey} characters`,
          );
        }
      }
    }
  }
}

/** Without a role, the code would run as the pipeline, which may write every record and start every build. */
function ownRole({ actionProperties }: codepipeline.IAction, name: string, { scope, pipeline }: Foundation) {
  if (actionProperties.role !== undefined || !RUN_CODE.includes(actionProperties.provider)) {
    return {};
  }
  return { role: new iam.Role(scope, `Action-${name}`, { assumedBy: new iam.ArnPrincipal(pipeline.role.roleArn) }) };
}
