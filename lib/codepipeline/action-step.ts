import { aws_codepipeline as codepipeline, aws_codepipeline_actions as actions, aws_sns as sns } from 'aws-cdk-lib';
import { Step } from '../model/step';

/** The action of an `ActionStep`. */
export interface ActionStepProps {
  /**
   * Any action but a source. The step decides its name and its run order; `pipeline.sourceArtifact` can be its input.
   */
  readonly action: codepipeline.IAction;
}

/** A CodePipeline action, such as Lambda, Step Functions or CodeDeploy, as a step. Only the pipeline can run it. */
export class ActionStep extends Step {
  /** The action that it stands for. */
  public readonly action: codepipeline.IAction;

  constructor(id: string, props: ActionStepProps) {
    super(id);
    if (props.action.actionProperties.category === codepipeline.ActionCategory.SOURCE) {
      throw new Error(
        `step '${id}' is a source action, which only a pipeline's first stage takes; ` +
          'add it to synth.additionalInputs as a Source',
      );
    }
    this.action = props.action;
    this._isApproval = props.action.actionProperties.category === codepipeline.ActionCategory.APPROVAL;
  }
}

/** What the approver of a `ManualApprovalStep` sees. */
export interface ManualApprovalStepProps {
  /**
   * Shown to the approver.
   *
   * @default - none
   */
  readonly comment?: string;

  /**
   * A link for the approver to follow.
   *
   * @default - none
   */
  readonly reviewUrl?: string;

  /**
   * A topic that CodePipeline tells when the approval waits.
   *
   * @default - only the pipeline's `notifications` tell of it
   */
  readonly notificationTopic?: sns.ITopic;
}

/** Waits for a person, as in CDK Pipelines. It shows no diff; a wave's `approval` does. */
export class ManualApprovalStep extends ActionStep {
  constructor(id: string, props: ManualApprovalStepProps = {}) {
    super(id, {
      action: new actions.ManualApprovalAction({
        actionName: 'Approval',
        additionalInformation: props.comment,
        externalEntityLink: props.reviewUrl,
        notificationTopic: props.notificationTopic,
      }),
    });
  }
}
