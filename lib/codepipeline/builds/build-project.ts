import { createHash } from 'node:crypto';
import {
  ArnFormat,
  aws_codebuild as codebuild,
  aws_iam as iam,
  aws_kms as kms,
  aws_logs as logs,
  Annotations,
  Lazy,
  Stack,
  Token,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { BuildSecret } from '../../model/build-secret';
import { CodeBuildOptions } from '../../model/code-build-options';
import { wholeMinutes } from '../../model/arguments/durations';
import { acknowledge, acknowledgeWildcards } from '../acknowledge';
import { buildSpecOf, mergeOptions } from './project-settings';
import { nameOrStandIn } from '../../model/arguments/lookups';
import { contentOf } from '../../model/arguments/partial-spec';
import { referencesIn } from '../../model/steps/pipeline-variable';
import { withDroppedGrantsReported } from '../own/immutable-role';
import { Script } from './script';
import { Limit } from '../limits';

export interface BuildProjectProps {
  readonly script: Script;
  readonly logGroup: logs.ILogGroup;
  /** The user's settings, of which later ones win. */
  readonly options: readonly (CodeBuildOptions | undefined)[];
  readonly env?: Readonly<Record<string, string>>;
  readonly secrets?: Readonly<Record<string, BuildSecret>>;
  readonly encryptionKey?: kms.IKey;
  /** Put before a `projectName`. */
  readonly namePrefix?: string;
}

/** A CodeBuild project for pipeline actions, with a role that starts out able to write its log and nothing else. */
export class BuildProject extends Construct {
  public readonly role: iam.IRole;
  public readonly resource: codebuild.Project;
  /** The user's settings, laid over each other. */
  public readonly options: CodeBuildOptions;
  private readonly buildSpec: ReplaceableBuildSpec;

  constructor(scope: Construct, id: string, props: BuildProjectProps) {
    super(scope, id);
    const options = mergeOptions(props.options);
    const { buildEnvironment, timeout, vpc, subnetSelection, securityGroups, cache } = options;
    const secrets = Object.entries(props.secrets ?? {});
    if (timeout !== undefined) {
      wholeMinutes(`the timeout of '${this.node.path}'`, timeout, 5, Limit.buildMinutes);
    }
    if (buildEnvironment?.buildImage?.type.includes('LAMBDA')) {
      throw new Error(
        `'${this.node.path}' has a build image for Lambda compute, which ends every build after 15 minutes; ` +
          'choose a Linux image for EC2 compute',
      );
    }
    const logGroup = withOwnStreams(props.logGroup, id);
    const logging = { cloudWatch: { logGroup, prefix: id }, ...options.logging };
    const projectName = options.projectName && (props.namePrefix ?? '') + nameOrStandIn(options.projectName);
    this.options = options;
    this.buildSpec = new ReplaceableBuildSpec(buildSpecOf(this.node.path, props.script, options));
    this.role = options.role ? withDroppedGrantsReported(this, options.role) : new BuildRole(this, 'Role');
    this.resource = new SharedLogProject(this, 'Project', {
      role: this.role,
      projectName,
      buildSpec: this.buildSpec,
      environment: { buildImage: codebuild.LinuxBuildImage.STANDARD_7_0, ...buildEnvironment },
      environmentVariables: Object.fromEntries(
        Object.entries(props.env ?? {}).map(([name, value]) => [name, { value }]),
      ),
      logging,
      grantReportGroupPermissions: contentOf(options.partialBuildSpec).reports !== undefined,
      fileSystemLocations: options.fileSystemLocations,
      timeout,
      vpc,
      subnetSelection,
      securityGroups,
      cache,
    });
    this.acknowledgeSettings(options, props.encryptionKey);
    this.warnOfPipelineVariables(options);
    if (logging.cloudWatch?.logGroup === logGroup) {
      props.logGroup.grant(this.role, 'logs:CreateLogGroup');
      if (options.role !== undefined) {
        const streams = new iam.PolicyStatement({ resources: [streamsOf(props.logGroup, id)] });
        acknowledgeWildcards(this.role, streams, LOG_STREAM_REASON);
      }
    }
    options.rolePolicy?.forEach((statement) => this.role.addToPrincipalPolicy(statement));

    // Both are set below the construct, which would grant every secret whose name starts alike, and wildcard actions on
    // the key.
    const resource = this.resource.node.defaultChild as codebuild.CfnProject;
    const environment = resource.environment as codebuild.CfnProject.EnvironmentProperty;
    const variables = (environment.environmentVariables ?? []) as codebuild.CfnProject.EnvironmentVariableProperty[];
    resource.environment = {
      ...environment,
      environmentVariables: [
        ...variables,
        ...secrets.map(([name, secret]) => ({ name, ...secret._variableIn(Stack.of(this)) })),
      ],
    };
    keepByName(resource, projectName);
    resource.encryptionKey = props.encryptionKey?.keyArn ?? resource.encryptionKey;
    secrets.forEach(([, secret]) => secret._grantRead(this.role));
  }

  /** A step's role can be asked for before its script is known: what it takes and gives depends on other steps. */
  public rewrite(script: Script): void {
    this.buildSpec.current = buildSpecOf(this.node.path, script, this.options);
  }

  /** The CDK grants a project the whole bucket of such a cache. */
  public get cachesInS3(): boolean {
    const { cache } = this.resource.node.defaultChild as codebuild.CfnProject;
    return cache !== undefined && 'type' in cache && cache.type === 'S3';
  }

  private warnOfPipelineVariables({ buildEnvironment }: CodeBuildOptions): void {
    for (const [name, { value }] of Object.entries(buildEnvironment?.environmentVariables ?? {})) {
      if (typeof value === 'string' && referencesIn(value).length > 0) {
        Annotations.of(this).addWarningV2(
          'cdk-wave-pipeline:variableInProject',
          `'${name}' in buildEnvironment holds a pipeline variable, which CodePipeline does not fill in there; ` +
            "move it to the 'env' of the step or of Synth",
        );
      }
    }
  }

  /**
   * Tells cdk-nag about what the project's settings bring with them. The user's own statements come later, and stay
   * visible.
   */
  private acknowledgeSettings(
    { buildEnvironment: { privileged, buildImage } = {}, vpc }: CodeBuildOptions,
    encryptionKey?: kms.IKey,
  ): void {
    if (encryptionKey === undefined) {
      acknowledge(
        this.resource,
        'AwsSolutions-CB4',
        'Artifacts stay in one account, under the encryption of their bucket. ' +
          'Pass an artifactBucket with a KMS key to use that key.',
      );
    }
    if (privileged) {
      acknowledge(this.resource, 'AwsSolutions-CB3', 'Docker needs privileged mode.');
    }
    if (buildImage !== undefined && !buildImage.imageId.startsWith('aws/codebuild/')) {
      acknowledge(this.resource, 'AwsSolutions-CB5', "The app's author chose this image in buildEnvironment.");
    }
    if (vpc !== undefined) {
      acknowledgeWildcards(
        this.resource,
        new iam.PolicyStatement({ resources: ['*'] }),
        'The calls with which CodeBuild attaches to a VPC take no resource.',
      );
    }
    for (const statement of this.role instanceof BuildRole ? this.role.statements : []) {
      const reason = WILDCARD_REASONS[statement.actions[0]?.split(':')[0]];
      if (reason !== undefined) {
        acknowledgeWildcards(this.role, statement, reason);
      }
    }
  }
}

/** The projects share a log group, since each of their own would be a resource more. None may write another's log. */
function withOwnStreams(logGroup: logs.ILogGroup, prefix: string): logs.ILogGroup {
  const streams = streamsOf(logGroup, prefix);
  const view = Object.create(logGroup) as logs.ILogGroup;
  const actions = ['logs:CreateLogStream', 'logs:PutLogEvents'];
  view.grantWrite = (grantee) => iam.Grant.addToPrincipal({ grantee, actions, resourceArns: [streams] });
  return view;
}

function streamsOf(logGroup: logs.ILogGroup, prefix: string): string {
  return logGroup.stack.formatArn({
    service: 'logs',
    resource: 'log-group',
    resourceName: `${logGroup.logGroupName}:log-stream:${prefix}/*`,
    arnFormat: ArnFormat.COLON_RESOURCE_NAME,
  });
}

/**
 * A project's path changes when its wave is renamed or its step moves. CloudFormation would then create the new project
 * before it deletes the old one, and fail on a name that both have.
 */
function keepByName(project: codebuild.CfnProject, name: string | undefined): void {
  if (name && !Token.isUnresolved(name)) {
    const hash = createHash('sha256').update(name).digest('hex').slice(0, 8).toUpperCase();
    project.overrideLogicalId(`Project${name.replace(/[^A-Za-z0-9]/g, '')}${hash}`);
  }
}

const LOG_STREAM_REASON = "A build's log stream ends in its id; the prefix limits it to this project's builds.";

/** Why the CDK grants a project a wildcard, by the service that it is about. */
const WILDCARD_REASONS: Readonly<Record<string, string | undefined>> = {
  ec2:
    'CodeBuild creates a network interface for each build; ' +
    "the statement's conditions tie it to the project's subnets.",
  ecr: 'ecr:GetAuthorizationToken, with which the build image is pulled, takes no resource.',
  logs: LOG_STREAM_REASON,
  s3: 'CodeBuild chooses the keys of its cache and its logs, in the bucket that was given for them.',
  codebuild: "The report groups of a buildspec are named after the project and the buildspec's keys.",
  kms: "The cache's bucket is encrypted with this key.",
};

class ReplaceableBuildSpec extends codebuild.BuildSpec {
  public readonly isImmediate = true;

  constructor(public current: codebuild.BuildSpec) {
    super();
  }

  public toBuildSpec(scope?: Construct): string {
    return Lazy.uncachedString({ produce: () => this.current.toBuildSpec(scope) });
  }
}

/** Keeps the statements that it is given, which a policy does not show again. */
class BuildRole extends iam.Role {
  public readonly statements: iam.PolicyStatement[] = [];

  constructor(scope: Construct, id: string) {
    super(scope, id, { assumedBy: new iam.ServicePrincipal('codebuild.amazonaws.com') });
  }

  public override addToPrincipalPolicy(statement: iam.PolicyStatement): iam.AddToPrincipalPolicyResult {
    this.statements.push(statement);
    return super.addToPrincipalPolicy(statement);
  }
}

/** Leaves out the CDK's grant on `/aws/codebuild/<project>`, a log group that these projects never write to. */
class SharedLogProject extends codebuild.PipelineProject {
  public override addToRolePolicy(statement: iam.PolicyStatement): void {
    if (!statement.actions.includes('logs:CreateLogGroup')) {
      super.addToRolePolicy(statement);
    }
  }
}
