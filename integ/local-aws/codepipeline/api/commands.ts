import type * as sdk from '@aws-sdk/client-codepipeline';
import { callerArn } from '../../front/iam';
import { AwsRequest } from '../../front/request';
import { Operations } from '../../services/operations';
import { Variables } from '../../support/environment';
import { AwsError } from '../../support/errors';
import { Definition } from '../definition';
import { DeployedPipeline } from '../deployed-pipeline';
import { ActionRun } from '../execution';
import { JobResult } from '../jobs';
import { Pipelines } from '../pipelines';
import { demandValid } from '../validation';

const LONGEST_APPROVAL_SUMMARY = 512;
const LONGEST_STOP_REASON = 200;
const LONGEST_VARIABLE = 1000;
const TRANSITION_REASON = /^[a-zA-Z0-9!@ ().*?-]{1,300}$/;
const REVISION_TYPES: Record<string, sdk.SourceRevisionType | undefined> = {
  S3: 'S3_OBJECT_VERSION_ID',
  ECR: 'IMAGE_DIGEST',
};

/** The operations that act on a pipeline. */
export function commands(pipelines: Pipelines): Operations {
  const { jobs, cloud } = pipelines.services;
  /** Execution ids, by pipeline and client token. */
  const started = new Map<string, string>();
  const reportJob = (result: JobResult) => {
    jobs.report(result);
    return {};
  };
  const setTransition = (input: sdk.EnableStageTransitionInput, request: AwsRequest, state: sdk.TransitionState) => {
    const { pipelineName, stageName, transitionType } = input;
    demandValid(transitionType === 'Inbound' || transitionType === 'Outbound', 'A transition is Inbound or Outbound');
    const change = { lastChangedBy: callerArn(request.principal), lastChangedAt: new Date() };
    pipelines.find(request, pipelineName).pipeline.setTransition(stageName, transitionType, { ...state, ...change });
    return {};
  };

  return {
    StartPipelineExecution(input: sdk.StartPipelineExecutionInput, request): sdk.StartPipelineExecutionOutput {
      const engine = pipelines.find(request, input.name);
      const { arn, definition } = engine.pipeline;
      const options = {
        variables: variablesIn(input),
        pinned: revisionsIn(input, definition),
        lagMs: cloud.settings.startLagMs,
      };
      const trigger = { triggerType: 'StartPipelineExecution', triggerDetail: callerArn(request.principal) } as const;
      const key = `${arn} ${input.clientRequestToken ?? started.size}`;
      const pipelineExecutionId = started.get(key) ?? engine.start(trigger, options).id;
      started.set(key, pipelineExecutionId);
      return { pipelineExecutionId };
    },

    StopPipelineExecution(input: sdk.StopPipelineExecutionInput, place): sdk.StopPipelineExecutionOutput {
      const { pipelineName, pipelineExecutionId, abandon, reason } = input;
      demandValid(
        (reason ?? '').length <= LONGEST_STOP_REASON,
        `A reason has at most ${LONGEST_STOP_REASON} characters`,
      );
      pipelines.find(place, pipelineName).stop(pipelineExecutionId, { abandon, reason });
      return { pipelineExecutionId };
    },

    RetryStageExecution(input: sdk.RetryStageExecutionInput, place): sdk.RetryStageExecutionOutput {
      const { pipelineName, pipelineExecutionId, stageName, retryMode } = input;
      demandValid(retryMode !== undefined, 'A retry needs a retryMode');
      pipelines.find(place, pipelineName).retry(pipelineExecutionId, stageName, retryMode);
      return { pipelineExecutionId };
    },

    /** Only for an entry condition that is still being checked. */
    OverrideStageCondition(input: sdk.OverrideStageConditionInput, place): object {
      const run = pipelines.find(place, input.pipelineName).pipeline.latestRunOf(input.stageName ?? '');
      const isChecked = run?.conditions.beforeEntry?.latestExecution?.status === 'InProgress';
      if (run === undefined || run.execution.id !== input.pipelineExecutionId) {
        throw new AwsError('NotLatestPipelineExecutionException', 'The execution is not the latest in the stage');
      }
      if (input.conditionType !== 'BEFORE_ENTRY' || !isChecked) {
        throw new AwsError('ConditionNotOverridableException', 'The condition cannot be overridden');
      }
      run.isOverridden = true;
      return {};
    },

    RollbackStage(input: sdk.RollbackStageInput, request): sdk.RollbackStageOutput {
      const engine = pipelines.find(request, input.pipelineName);
      const { id } = engine.rollBackTo(input.targetPipelineExecutionId, input.stageName, callerArn(request.principal));
      return { pipelineExecutionId: id };
    },

    DisableStageTransition(input: sdk.DisableStageTransitionInput, request): object {
      demandValid(TRANSITION_REASON.test(input.reason ?? ''), `The reason has to match ${TRANSITION_REASON}`);
      return setTransition(input, request, { enabled: false, disabledReason: input.reason });
    },

    EnableStageTransition: (input: sdk.EnableStageTransitionInput, request) =>
      setTransition(input, request, { enabled: true }),

    PutApprovalResult(input: sdk.PutApprovalResultInput, request): sdk.PutApprovalResultOutput {
      const { status, summary } = input.result ?? {};
      demandValid(
        status !== undefined && summary !== undefined && summary.length <= LONGEST_APPROVAL_SUMMARY,
        `A result needs a status and a summary of at most ${LONGEST_APPROVAL_SUMMARY} characters`,
      );
      const run = waitingApproval(pipelines.find(request, input.pipelineName).pipeline, input);
      run.answer = { status, summary, by: callerArn(request.principal), time: new Date() };
      run.token = undefined;
      return { approvedAt: run.answer.time };
    },

    PutJobSuccessResult: reportJob,
    PutJobFailureResult: reportJob,
  };
}

function variablesIn({ variables }: sdk.StartPipelineExecutionInput): Variables {
  demandValid(variables?.length !== 0, 'A list of variables has at least one');
  const values: Variables = {};
  for (const { name = '', value = '' } of variables ?? []) {
    demandValid(!(name in values), `The variable ${name} is given twice`);
    demandValid(
      value.length >= 1 && value.length <= LONGEST_VARIABLE,
      `The variable ${name} needs 1 to ${LONGEST_VARIABLE} characters`,
    );
    values[name] = value;
  }
  return values;
}

function revisionsIn({ sourceRevisions = [] }: sdk.StartPipelineExecutionInput, { stages }: Definition): Variables {
  const revisions: Variables = {};
  for (const { actionName, revisionType, revisionValue } of sourceRevisions) {
    const action = stages[0].actions.find(({ name }) => name === actionName);
    demandValid(action !== undefined, `The pipeline has no source action ${actionName}`);
    const expected = REVISION_TYPES[action.actionTypeId.provider] ?? 'COMMIT_ID';
    demandValid(revisionType === expected, `The source ${actionName} takes a revision of the type ${expected}`);
    revisions[action.name] = String(revisionValue);
  }
  return revisions;
}

function waitingApproval(pipeline: DeployedPipeline, input: sdk.PutApprovalResultInput): ActionRun {
  const { stageName, actionName, token } = input;
  if (!pipeline.stage(stageName).actions.some((action) => action.name === actionName)) {
    throw new AwsError('ActionNotFoundException', `The action ${actionName} does not exist in the stage ${stageName}`);
  }
  const runs = pipeline.executions.flatMap((execution) => execution.actions);
  const run = runs.find((each) => each.id === token && each.stage === stageName && each.name === actionName);
  if (run?.answer || run?.status === 'Failed') {
    throw new AwsError(
      'ApprovalAlreadyCompletedException',
      'The approval action has already been approved or rejected.',
    );
  }
  if (!run?.token) {
    throw new AwsError('InvalidApprovalTokenException', 'The approval request is out of date.');
  }
  return run;
}
