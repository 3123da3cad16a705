import { aws_iam as iam, aws_logs as logs, Stack } from 'aws-cdk-lib';
import { CodeBuildOptions } from '../../model/code-build-options';
import { BuildVariable, NAMED_ROLES_VARIABLE } from '../../plan/names';
import { TrustedRoles } from '../../plan/plan';
import { Foundation } from '../foundation';
import { createLogGroup } from '../log-group';
import { BuildProject, BuildProjectProps } from './build-project';
import { Checks } from './checks';
import { DockerCredential } from './docker-credential';
import { Script } from './script';

/** What sets one kind of project apart. Each file in `projects/` holds one. */
export interface Recipe extends Pick<BuildProjectProps, 'env' | 'secrets'> {
  /** @param logins the commands that log in to Docker registries */
  readonly script: (logins: readonly string[]) => Script;
  /** Laid under the user's defaults. */
  readonly preferred?: CodeBuildOptions;
  /** Laid over the user's defaults. */
  readonly options?: CodeBuildOptions;
  readonly docker?: boolean;
  /** The bootstrap role that it is there to assume. Where those trust named roles, it runs as the one for that. */
  readonly enters?: keyof TrustedRoles;
  /** The keys in the artifact bucket that its role may read, and those that it may write. */
  readonly read: readonly string[];
  readonly write: readonly string[];
  /** Gives its role any further rights. */
  readonly grant?: (role: iam.IRole) => void;
}

/** Makes a pipeline's CodeBuild projects, each when it is first asked for, with what they all have in common. */
export class ProjectFactory {
  /** The builds that test a release, and ask at their end whether it still stands. */
  public readonly checks = new Checks();
  private readonly made = new Map<string, BuildProject>();
  private readonly logins = new Map<BuildProject, readonly string[]>();
  private readonly logGroup: logs.LogGroup;

  constructor(public readonly foundation: Foundation) {
    if (foundation.props.codeBuildDefaults?.role !== undefined) {
      throw new Error(
        'codeBuildDefaults has a role, which would let Synth and every step deploy to every wave; ' +
          'give each its own, in synth.codeBuild or the codeBuild of a wave or step',
      );
    }
    if (foundation.props.codeBuildDefaults?.projectName !== undefined) {
      throw new Error(
        'codeBuildDefaults has a projectName, which no two projects can share; ' +
          'give it in synth.codeBuild or the codeBuild of a wave or step',
      );
    }
    this.logGroup = createLogGroup(foundation.scope, foundation);
  }

  /** The project with this construct id. `recipe` is called only if there is none yet. */
  public once(id: string, recipe: () => Recipe): BuildProject {
    const project = this.made.get(id) ?? this.create(id, recipe());
    this.made.set(id, project);
    return project;
  }

  /** Gives a project its final script, once what it takes from other builds and gives to them is known. */
  public rewrite(project: BuildProject, script: Recipe['script']): void {
    project.rewrite(script(this.logins.get(project) ?? []));
  }

  public grantOnPipeline(role: iam.IRole, ...actions: string[]): void {
    // By name: a reference to the pipeline would be circular, since the pipeline waits for every role's policy.
    const arn = Stack.of(this.foundation.scope).formatArn({
      service: 'codepipeline',
      resource: this.foundation.pipelineName,
    });
    for (const action of actions) {
      role.addToPrincipalPolicy(new iam.PolicyStatement({ actions: [action], resources: [arn] }));
    }
  }

  public get bundleKeys(): string {
    return this.foundation.store.keysOf(this.foundation.store.bundle);
  }

  public get bundleAndRecordKeys(): string[] {
    const { keys } = this.foundation.store;
    return [this.bundleKeys, keys.stage('*'), keys.pipeline, keys.layout, keys.inventory('*')];
  }

  private create(id: string, recipe: Recipe): BuildProject {
    const { scope, props, pipelineName, store, trustedRoles } = this.foundation;
    const login = DockerCredential._combine(recipe.docker ? (props.dockerCredentials ?? []) : []);
    const forDocker = recipe.docker ? { buildEnvironment: { privileged: true } } : undefined;
    const role = recipe.enters && { deploy: props.deploymentRole, lookup: props.lookupRole }[recipe.enters];
    const project = new BuildProject(scope, id, {
      script: recipe.script(login.commands),
      logGroup: this.logGroup,
      options: [recipe.preferred, props.codeBuildDefaults, { role }, recipe.options, forDocker],
      env: {
        [BuildVariable.plan]: scope.node.path,
        [BuildVariable.pipeline]: pipelineName,
        [BuildVariable.bucket]: store.bucket.bucketName,
        ...(trustedRoles && { [NAMED_ROLES_VARIABLE]: 'true' }),
        ...login.env,
        ...recipe.env,
      },
      secrets: { ...login.secrets, ...recipe.secrets },
      encryptionKey: store.bucket.encryptionKey,
      namePrefix: props.branch?.prefix,
    });
    if (project.cachesInS3 && recipe.options?.cache === undefined) {
      throw new Error(
        'codeBuildDefaults has a cache in S3, through which a step could change what Synth and the deployments run; ' +
          'give each its own bucket, in synth.codeBuild or the codeBuild of a step',
      );
    }
    this.logins.set(project, login.commands);
    login.grant(project.role);
    store.grant(project.role, recipe);
    this.letPipelineStart(project);
    recipe.grant?.(project.role);
    return project;
  }

  private letPipelineStart(project: BuildProject): void {
    const { pipeline, actionRole = pipeline.role } = this.foundation;
    actionRole.addToPrincipalPolicy(
      new iam.PolicyStatement({
        actions: ['codebuild:BatchGetBuilds', 'codebuild:StartBuild', 'codebuild:StopBuild'],
        resources: [project.resource.projectArn],
      }),
    );
    // The pipeline starts as soon as it is created or updated, so the role's policies must be in place by then.
    pipeline.node.defaultChild?.node.addDependency(project);
  }
}
