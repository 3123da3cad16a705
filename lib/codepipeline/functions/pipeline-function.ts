import { Duration, Stack } from 'aws-cdk-lib';
import * as events from 'aws-cdk-lib/aws-events';
import * as targets from 'aws-cdk-lib/aws-events-targets';
import * as iam from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import * as logs from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { bundledPath } from '../../bundled';
import { acknowledge } from '../acknowledge';
import { createLogGroup, LogProps } from '../log-group';
import { withDroppedGrantsReported } from '../own/immutable-role';

/** A function waits up to a minute for the pipeline's state to catch up with its events, and retries after that. */
const TIMEOUT = Duration.minutes(5);

export interface WatchedPipelineProps extends LogProps {
  /**
   * The concrete name of a pipeline in the same stack. Nothing refers to its resource, so it can depend on its
   * watchers.
   */
  readonly pipelineName: string;
}

export interface PipelineFunctionProps extends LogProps {
  /** The pipelines whose executions it reads. */
  readonly watched: readonly string[];
  readonly bundle: 'gate' | 'notify' | 'chain' | 'skip' | 'journal' | 'values' | 'drift';
  readonly memorySize?: number;
  /** Of the main handler. */
  readonly timeout?: Duration;
  /** In place of a role of its own. */
  readonly role?: iam.IRole;
  readonly description: string;
  readonly environment?: Record<string, string>;
}

/** One of the bundled functions, with a log group and a role that can read pipelines' executions. */
export class PipelineFunction extends Construct {
  public readonly role: iam.IRole;
  public readonly handler: lambda.Function;
  public readonly target: events.IRuleTarget;
  private readonly logGroup: logs.LogGroup;

  constructor(
    scope: Construct,
    id: string,
    private readonly props: PipelineFunctionProps,
  ) {
    super(scope, id);
    this.logGroup = createLogGroup(this, props);
    this.role = props.role
      ? withDroppedGrantsReported(this, props.role)
      : new iam.Role(this, 'Role', { assumedBy: new iam.ServicePrincipal('lambda.amazonaws.com') });
    this.logGroup.grantWrite(this.role);
    if (props.watched.length > 0) {
      this.allow(
        ['codepipeline:GetPipelineExecution', 'codepipeline:GetPipelineState', 'codepipeline:ListActionExecutions'],
        props.watched.map((name) => pipelineArn(this, name)),
      );
    }

    this.handler = this.addHandler('Function', 'handler', props.description, props.timeout);
    this.target = new targets.LambdaFunction(this.handler);
  }

  /** A function for one of the bundle's exports. The right to invoke one gives no way to the others. */
  public addHandler(id: string, exported: string, description: string, timeout = TIMEOUT): lambda.Function {
    const { props, logGroup } = this;
    const handler = new lambda.Function(this, id, {
      description,
      code: lambda.Code.fromAsset(bundledPath(props.bundle)),
      handler: `index.${exported}`,
      runtime: lambda.Runtime.NODEJS_LATEST,
      memorySize: props.memorySize ?? 256,
      timeout,
      environment: props.environment,
      role: this.role,
      logGroup,
    });
    acknowledge(
      handler,
      'AwsSolutions-L1',
      'The function uses the newest Node.js runtime that aws-cdk-lib lists as available in every region.',
    );
    return handler;
  }

  public allow(actions: string[], resources: string[]): iam.PolicyStatement {
    const statement = new iam.PolicyStatement({ actions, resources });
    this.role.addToPrincipalPolicy(statement);
    return statement;
  }
}

/** The ARN of a pipeline in the stack of `scope`, or of one of its stages or actions. */
export function pipelineArn(scope: Construct, ...path: string[]): string {
  return Stack.of(scope).formatArn({ service: 'codepipeline', resource: path.join('/') });
}

/** Matches the changes of state of pipelines' executions, stages or actions. */
export function stateChanges(
  level: 'Pipeline' | 'Stage' | 'Action',
  pipelineNames: readonly string[],
  detail: Record<string, unknown>,
): events.EventPattern {
  return {
    source: ['aws.codepipeline'],
    detailType: [`CodePipeline ${level} Execution State Change`],
    detail: { pipeline: pipelineNames, ...detail },
  };
}
