import {
  aws_codepipeline_actions as actions,
  aws_codepipeline as codepipeline,
  aws_iam as iam,
  Duration,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { FINDINGS_NAMESPACE, SkippingTask } from '../../plan/findings';
import { ActionName, BuildVariable, ExportedVariable, PipelineStage } from '../../plan/names';
import { acknowledgeWildcards } from '../acknowledge';
import { Foundation } from '../foundation';
import { grantLookupRoles } from './lookup-grants';
import { pipelineArn, PipelineFunction } from './pipeline-function';

/** Lambda gives a function a whole core at about this size, which hundreds of TLS handshakes need. */
const MEMORY_MB = 1_769;
/** Lambda's most. FindChanges waits for Synth, and each further invocation costs half a minute. */
const TIMEOUT = Duration.minutes(15);

export interface SkipperProps {
  readonly foundation: Foundation;
  readonly lookupRoleArns: readonly (string | undefined)[];
  /** The waves that may be skipped. */
  readonly waveIds: readonly string[];
}

/** The function behind FindChanges and the closing check. It reads the accounts, and can deploy nothing. */
export class Skipper extends Construct {
  private readonly function: PipelineFunction;

  constructor(scope: Construct, id: string, { foundation, lookupRoleArns, waveIds }: SkipperProps) {
    super(scope, id);
    const { pipelineName, store, pipeline } = foundation;
    const { keys } = store;
    this.function = new PipelineFunction(this, 'Default', {
      ...foundation,
      watched: [pipelineName],
      bundle: 'skip',
      role: foundation.props.lookupRole,
      memorySize: MEMORY_MB,
      timeout: TIMEOUT,
      description: `Finds the waves of ${pipelineName} that a release does not change`,
      environment: { [BuildVariable.pipeline]: pipelineName, [BuildVariable.bucket]: store.bucket.bucketName },
    });
    const { role } = this.function;
    this.function.allow(
      ['codepipeline:GetPipeline', 'codepipeline:ListPipelineExecutions', 'codepipeline:ListRuleExecutions'],
      [pipelineArn(this, pipelineName)],
    );
    store.grant(role, {
      read: [
        keys.inventory('*'),
        keys.findings('*'),
        keys.stage('*'),
        keys.ownStacks,
        keys.pipeline,
        keys.layout,
        keys.freeze('*'),
        ...keys.past,
      ],
      write: [
        keys.findings('*'),
        // What the builds that it skips would have written.
        ...(foundation.props.version === undefined ? [] : [keys.pipeline]),
        ...waveIds.map((waveId) => `${keys.history(waveId)}*`),
      ],
    });
    grantLookupRoles(this.function, role, lookupRoleArns);

    const invoker = foundation.actionRole ?? pipeline.role;
    const anyResource = new iam.PolicyStatement({ resources: ['*'] });
    acknowledgeWildcards(role, anyResource, "The calls that report a job's result take no resource.");
    acknowledgeWildcards(invoker, anyResource, 'lambda:ListFunctions, which a Lambda action needs, takes no resource.');
    const versions = new iam.PolicyStatement({ resources: [`${this.function.handler.functionArn}:*`] });
    acknowledgeWildcards(invoker, versions, "The CDK's Lambda action grants the function's versions too.");
  }

  /** Lets builds ask whether the stacks are still as a release left them. They hold no role in the accounts. */
  public addChecker(roles: readonly iam.IRole[]): string {
    const description = 'Tells the steps and bakes of a pipeline whether its stacks have changed';
    const { functionArn, functionName } = this.function.addHandler('Checker', 'check', description);
    const statement = () => new iam.PolicyStatement({ actions: ['lambda:InvokeFunction'], resources: [functionArn] });
    const { role: own } = this.function;
    const others = roles.filter(({ node }) => node !== own.node);
    others.forEach((role) => role.addToPrincipalPolicy(statement()));
    if (others.length < roles.length) {
      // A bake may share the function's role. The function waits for that role's own policy, which so cannot name it.
      own.attachInlinePolicy(new iam.Policy(this, 'Invoke', { statements: [statement()] }));
    }
    return functionName;
  }

  public findChanges(runOrder: number): codepipeline.IAction {
    return this.action('find', {
      actionName: ActionName.findChanges,
      runOrder,
      variablesNamespace: FINDINGS_NAMESPACE,
    });
  }

  public closingCheck(): codepipeline.IAction {
    return this.action('close', { actionName: ActionName.closingCheck });
  }

  private action(task: SkippingTask['task'], props: codepipeline.CommonActionProps): codepipeline.IAction {
    const parameters: SkippingTask = {
      task,
      executionId: codepipeline.GlobalVariables.executionId,
      checksum: task === 'close' ? `#{${PipelineStage.synth}.${ExportedVariable.checksum}}` : undefined,
    };
    return new actions.LambdaInvokeAction({
      ...props,
      lambda: this.function.handler,
      userParametersString: JSON.stringify(parameters),
    });
  }
}
