import {
  AspectPriority,
  Aspects,
  Aws,
  aws_codebuild as codebuild,
  aws_iam as iam,
  aws_logs as logs,
  RemovalPolicy,
  SecretValue,
  Stack,
  Tokenization,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { CodeBuildOptions } from '../../model/code-build-options';
import { wholeMinutes } from '../../model/arguments/durations';
import { targetOf } from '../../model/arguments/environments';
import { complete } from '../../model/planning/complete';
import { Rollout } from '../../model/rollout';
import { checkVariableNames } from '../../model/arguments/variables';
import { BuildVariable } from '../../plan/names';
import { acknowledge, acknowledgeWildcards } from '../acknowledge';
import { buildSpecOf } from '../builds/project-settings';
import { checkConnectionArn } from '../sources/connections';
import { Limit } from '../limits';
import { PullRequestCheckProps } from './pull-request-check-props';
import { createLogGroup } from '../log-group';
import { pullRequestSource } from './webhook-source';
import { grantAssumeRoles } from '../builds/roles/assume-role-grants';
import { inCheckout } from '../builds/script';
import { synthCommands } from '../builds/synth-commands';

const DEFAULT_TEST = `if ! node -e 'process.exit(require("./package.json").scripts.test ? 0 : 1)' 2>/dev/null; then
  echo 'No tests were run: there is no test script in package.json. Name yours in testCommands.'
elif [ -f .pnp.cjs ] || [ -f "$CODEBUILD_SRC_DIR/.pnp.cjs" ]; then yarn run test
else npm test; fi`;

/** A connection made under the service's former name is authorized under that name. */
const CONNECTION_ACTIONS = ['codeconnections', 'codestar-connections'].flatMap((service) =>
  ['GetConnection', 'GetConnectionToken', 'UseConnection'].map((action) => `${service}:${action}`),
);

const FORBIDDEN_ACTIONS = ['sts:AssumeRole', 'secretsmanager:GetSecretValue', 'secretsmanager:BatchGetSecretValue'];

/**
 * Synthesizes and tests each pull request in CodeBuild, and reports the result on it.
 *
 * That code is not yet reviewed, so the check shares no role, bucket or cache with a pipeline, and its buildspec comes
 * from this construct and never from the repository.
 */
export class PullRequestCheck extends Construct {
  /** The project that runs the checks. */
  public readonly project: codebuild.IProject;
  /** The role of the commands. Whatever it is granted, every pull request that is checked can do. */
  public readonly role: iam.IRole;

  constructor(scope: Construct, id: string, props: PullRequestCheckProps) {
    super(scope, id);
    const {
      codeBuild = {},
      logRetention = logs.RetentionDays.ONE_MONTH,
      removalPolicy = RemovalPolicy.DESTROY,
      lookupRolesOf,
    } = props;
    const { buildEnvironment, timeout, vpc, subnetSelection, securityGroups, rolePolicy = [] } = codeBuild;
    const connectionArn = checkConnectionArn(props.connectionArn);
    const source = pullRequestSource(props, this.node.path);
    checkOptions(`'${this.node.path}'`, codeBuild, props.env);

    this.role = new iam.Role(this, 'Role', {
      assumedBy: new iam.ServicePrincipal('codebuild.amazonaws.com'),
      // CodeBuild registers the webhook while the project is created, which a separate policy could come too late for.
      inlinePolicies: {
        Connection: new iam.PolicyDocument({
          statements: [new iam.PolicyStatement({ actions: CONNECTION_ACTIONS, resources: [connectionArn] })],
        }),
      },
    });
    const logGroup = createLogGroup(this, { ...props, logRetention, removalPolicy });
    // The CDK CLI takes CDK_LOOKUPS as --no-lookups. CI keeps test runners from watching.
    const env = { CDK_LOOKUPS: 'false', CI: 'true', ...props.env };
    this.project = new OwnLogProject(this, 'Project', {
      source,
      role: this.role,
      buildSpec: buildSpecOf(this.node.path, { commands: commandsOf(props), needsNode: false }, codeBuild),
      environment: { buildImage: codebuild.LinuxBuildImage.STANDARD_7_0, ...buildEnvironment },
      environmentVariables: Object.fromEntries(Object.entries(env).map(([name, value]) => [name, { value }])),
      logging: { cloudWatch: { logGroup }, ...codeBuild.logging },
      projectName: codeBuild.projectName,
      fileSystemLocations: codeBuild.fileSystemLocations,
      grantReportGroupPermissions: false,
      timeout,
      vpc,
      subnetSelection,
      securityGroups,
    });
    logGroup.grant(this.role, 'logs:CreateLogGroup');
    rolePolicy.forEach((statement) => this.role.addToPrincipalPolicy(statement));
    this.acknowledgeFindings(codeBuild);
    this.node.addValidation({ validate: () => this.secretsIn(codeBuild.partialBuildSpec) });
    if (lookupRolesOf !== undefined) {
      this.grantLookups(lookupRolesOf);
    }
  }

  /** A buildspec shows its content only when it is resolved. */
  private secretsIn(spec: codebuild.BuildSpec | undefined): string[] {
    const text = JSON.stringify(Stack.of(this).resolve(spec?.toBuildSpec(this)) ?? '');
    return holdsSecret(text) || /secrets-manager|parameter-store/.test(text)
      ? [
          'a check runs the unreviewed code of pull requests, so it takes no secret; ' +
            'remove it from codeBuild.partialBuildSpec',
        ]
      : [];
  }

  private grantLookups(rollout: Rollout): void {
    const grant = () => {
      const { stacks, home } = complete(rollout);
      grantAssumeRoles(
        this,
        this.role,
        stacks.map((stack) => targetOf(stack, home).lookupRoleArn),
        'leave lookupRolesOf out, or split the rollout',
      );
    };
    // An aspect runs once every stage has been added. This one runs first, so that other aspects meet its policies.
    Aspects.of(this).add({ visit: (node) => node === this && grant() }, { priority: AspectPriority.MUTATING - 1 });
  }

  private acknowledgeFindings({ vpc, buildEnvironment }: CodeBuildOptions): void {
    const anyResource = new iam.PolicyStatement({ resources: ['*'] });
    acknowledge(
      this.project,
      'AwsSolutions-CB4',
      'A check writes no artifact, so there is nothing for a key to encrypt.',
    );
    if (vpc !== undefined) {
      acknowledgeWildcards(
        this.project,
        anyResource,
        'The calls with which CodeBuild attaches to a VPC take no resource.',
      );
      const interfaces = Stack.of(this).formatArn({
        service: 'ec2',
        resource: 'network-interface',
        resourceName: '*',
        partition: Aws.PARTITION,
        region: Aws.REGION,
        account: Aws.ACCOUNT_ID,
      });
      acknowledgeWildcards(
        this.role,
        new iam.PolicyStatement({ resources: [interfaces] }),
        "Each build makes a network interface of its own; a condition holds the grant to the project's subnets.",
      );
    }
    if (buildEnvironment?.buildImage?.imageId.startsWith('aws/codebuild/') === false) {
      acknowledge(this.project, 'AwsSolutions-CB5', 'The app chose this image in codeBuild.buildEnvironment.');
    }
    if (buildEnvironment?.buildImage?.repository !== undefined) {
      acknowledgeWildcards(
        this.role,
        anyResource,
        'ecr:GetAuthorizationToken, with which CodeBuild pulls the image, takes no resource.',
      );
    }
  }
}

/** Leaves out the CDK's grant on `/aws/codebuild/<project>`, a log group that a check never writes to. */
class OwnLogProject extends codebuild.Project {
  public override addToRolePolicy(statement: iam.PolicyStatement): void {
    if (!statement.actions.includes('logs:CreateLogGroup')) {
      super.addToRolePolicy(statement);
    }
  }
}

function commandsOf({
  synthCommands: commands,
  installCommands,
  testCommands = [DEFAULT_TEST],
  directory = '.',
}: PullRequestCheckProps): string[] {
  if (!Array.isArray(testCommands)) {
    throw new Error(`the testCommands are ${JSON.stringify(testCommands)}; give a list of commands`);
  }
  return [
    `export ${BuildVariable.revision}="$CODEBUILD_RESOLVED_SOURCE_VERSION"`,
    ...synthCommands({ commands, installCommands, directory }),
    `cd ${inCheckout(directory)}`,
    ...testCommands,
  ];
}

/** Settings that suit a pipeline's builds are easily passed on to a check, where they would reach unreviewed code. */
function checkOptions(
  owner: string,
  { role, cache, cachePaths, rolePolicy = [], buildEnvironment, timeout }: CodeBuildOptions,
  env: Record<string, string> = {},
): void {
  const refuse = (what: string, wayOut: string): never => {
    throw new Error(`${owner} runs the unreviewed code of pull requests, so it takes no ${what}; ${wayOut}`);
  };
  if (role !== undefined) {
    refuse(
      'role that other builds could share',
      'remove codeBuild.role, and grant what the tests need to its own role',
    );
  }
  if (cache !== undefined || cachePaths !== undefined) {
    refuse(
      'cache, through which one could change what later builds run',
      'remove codeBuild.cache and codeBuild.cachePaths',
    );
  }
  if (buildEnvironment?.buildImage?.secretsManagerCredentials !== undefined) {
    refuse("registry's credentials", 'copy the build image to ECR');
  }
  for (const action of FORBIDDEN_ACTIONS.filter((forbidden) =>
    rolePolicy.some((statement) => allows(statement, forbidden)),
  )) {
    refuse(`statement that allows ${action}`, 'remove it from codeBuild.rolePolicy; for a diff, set lookupRolesOf');
  }
  const variables = buildEnvironment?.environmentVariables ?? {};
  checkVariableNames(owner, env, variables);
  for (const [name, { value, type }] of [
    ...Object.entries(variables),
    ...Object.entries(env).map(([key, text]) => [key, { value: text, type: undefined }] as const),
  ]) {
    if (
      (type ?? codebuild.BuildEnvironmentVariableType.PLAINTEXT) !== codebuild.BuildEnvironmentVariableType.PLAINTEXT ||
      holdsSecret(value)
    ) {
      refuse(
        `secret, as '${name}' is`,
        'remove the variable, and run the tests that need it in a step of the pipeline',
      );
    }
  }
  if (timeout !== undefined) {
    wholeMinutes(`the timeout of ${owner}`, timeout, 5, Limit.buildMinutes);
  }
}

function allows({ effect, actions, notActions }: iam.PolicyStatement, action: string): boolean {
  const matches = (pattern: string) =>
    new RegExp(
      `^${pattern
        .replace(/[^\w:*?-]/g, '')
        .replaceAll('*', '.*')
        .replaceAll('?', '.')}$`,
      'i',
    ).test(action);
  return effect === iam.Effect.ALLOW && (notActions.length > 0 ? !notActions.some(matches) : actions.some(matches));
}

function holdsSecret(value: unknown): boolean {
  const text = String(value);
  return (
    /\{\{resolve:(secretsmanager|ssm-secure):/.test(text) ||
    Tokenization.reverseString(text).tokens.some((token) => SecretValue.isSecretValue(token))
  );
}
