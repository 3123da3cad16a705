import { roundsOf, taskName } from '../../../lib/plan/sequence';
import { stagesOf } from '../../../lib/plan/plan';
import { RecordKeys } from '../../../lib/plan/record-keys';
import { fault, page } from '../../support/aws';

export const CONNECTION = 'arn:aws:codeconnections:eu-west-1:111111111111:connection/0000';

export const commit = (letter) => letter.repeat(40);

/** A plan's pipeline with a history that the test writes, also one that the interpreter would not produce. */
export class ScriptedPipeline {
  executions = [];
  actions = [];
  /** By pipeline stage: what to add to its state. */
  states = {};
  /** What happens next, a function for each time that the state is asked for. */
  script = [];
  keys = new RecordKeys('Shop');
  version = 1;
  builds = new Map();
  variables = undefined;
  clock = Date.now() / 1000 - 3 * 3600 - 600;

  constructor(aws, plan) {
    Object.assign(this, { aws, plan });
    const named = (names) => names.map((name) => ({ name }));
    this.stages = [
      { name: 'Source', actions: [{ name: 'Source', configuration: { ConnectionArn: CONNECTION } }] },
      { name: 'Synth', actions: named(['Synth']) },
      { name: 'UpdatePipeline', actions: named(['SelfMutate']) },
      ...plan.waves.map((wave) => ({
        name: wave.id,
        actions: named([...(wave.approval ? ['Diff', 'Approve'] : []), ...roundsOf(wave).flat().map(taskName)]),
        onFailure: wave.rollback ? { result: 'ROLLBACK' } : undefined,
      })),
    ];
    Object.assign(aws.operations, {
      GetPipeline: () => ({
        pipeline: {
          name: 'Shop',
          version: this.version,
          artifactStore: { location: 'artifacts' },
          stages: this.stages,
          variables: this.variables,
        },
      }),
      ListPipelines: () => ({ pipelines: [{ name: 'Shop' }] }),
      GetConnection: () => ({ Connection: { ConnectionName: 'github', ConnectionStatus: 'AVAILABLE' } }),
      GetPipelineState: () => {
        const stageStates = this.stages.map((stage) => this.stateOf(stage));
        this.script.shift()?.();
        return { stageStates, pipelineVersion: this.version };
      },
      ListPipelineExecutions: ({ nextToken }) =>
        page(this.executions, nextToken, 'pipelineExecutionSummaries', 'nextToken'),
      ListActionExecutions: ({ filter, nextToken }) =>
        page(
          this.actions.filter((action) => !filter || action.pipelineExecutionId === filter.pipelineExecutionId),
          nextToken,
          'actionExecutionDetails',
          'nextToken',
        ),
      StartPipelineExecution: () => ({ pipelineExecutionId: 'started' }),
      RetryStageExecution: () => ({}),
      StopPipelineExecution: ({ pipelineExecutionId }) => void this.end('Stopped', pipelineExecutionId),
      DisableStageTransition: ({ stageName, reason }) => {
        this.states[stageName] = { inboundTransitionState: { enabled: false, disabledReason: reason } };
      },
      EnableStageTransition: ({ stageName }) => void delete this.states[stageName],
      BatchGetBuilds: ({ ids }) => ({ builds: ids.flatMap((id) => this.builds.get(id) ?? []) }),
      GetLogEvents: ({ logStreamName, nextToken = '0' }) => {
        const lines = this.builds.get(logStreamName).lines.slice(Number(nextToken), Number(nextToken) + 2);
        return {
          events: lines.map((line) => ({ message: `${line}\n` })),
          nextForwardToken: String(Number(nextToken) + lines.length),
        };
      },
      PutApprovalResult: ({ token, result }) => {
        const action = this.actions.find((each) => each.token === token);
        if (action.status !== 'InProgress') {
          throw fault('ApprovalAlreadyCompletedException');
        }
        action.status = result.status === 'Approved' ? 'Succeeded' : 'Failed';
      },
    });
  }

  start(id, revisionId, { message = `Commit ${id}`, ...more } = {}) {
    const sourceRevisions = [
      {
        actionName: 'Source',
        revisionId,
        revisionSummary: JSON.stringify({ ProviderType: 'GitHub', CommitMessage: message }),
      },
    ];
    this.executions.unshift({
      pipelineExecutionId: id,
      status: 'InProgress',
      startTime: this.clock++,
      sourceRevisions,
      ...more,
    });
    return this;
  }

  end(status, id = this.executions[0].pipelineExecutionId) {
    this.executions.find((execution) => execution.pipelineExecutionId === id).status = status;
    return this;
  }

  /** An action of the newest execution. */
  act(stageName, actionName, status, more = {}) {
    this.actions.unshift({
      pipelineExecutionId: this.executions[0].pipelineExecutionId,
      pipelineVersion: this.version,
      actionExecutionId: `action-${this.actions.length}`,
      input: { actionTypeId: { category: 'Build', provider: 'CodeBuild' } },
      stageName,
      actionName,
      status,
      startTime: this.clock,
      lastUpdateTime: this.clock++,
      ...more,
    });
    return this;
  }

  /** An action with a build, which the test can go on changing. */
  build(stageName, actionName, status, lines = []) {
    const id = `build-${this.builds.size}`;
    const build = { id, buildComplete: status !== 'InProgress', logs: { groupName: 'builds', streamName: id }, lines };
    this.builds.set(id, build);
    this.act(stageName, actionName, status, { output: { executionResult: { externalExecutionId: id } } });
    return build;
  }

  /** What the runner or a command leaves in a stage's history, or FindChanges in a wave's. */
  enter(id, outcome, more = {}) {
    const [{ pipelineExecutionId: executionId, sourceRevisions }] = this.executions;
    const time = new Date(this.clock++ * 1000).toISOString();
    const entry = {
      format: 1,
      revision: sourceRevisions[0].revisionId,
      executionId,
      origin: 'release',
      time,
      outcome,
      ...more,
    };
    this.aws.objects.set(`${this.keys.history(id)}${9e12 - Date.parse(time)}.json`, JSON.stringify(entry));
    return this;
  }

  read(key) {
    return JSON.parse(this.aws.objects.get(key));
  }

  ask(stageName, actionName, CustomData) {
    return this.act(stageName, actionName, 'InProgress', {
      token: `token-${this.actions.length}`,
      input: { actionTypeId: { category: 'Approval' }, resolvedConfiguration: { CustomData } },
    });
  }

  gate(waveId, summary, report) {
    this.aws.objects.set(this.keys.diff(waveId, this.executions[0].pipelineExecutionId, 'txt'), report);
    return this.act(waveId, 'Diff', 'Succeeded').ask(waveId, 'Approve', summary);
  }

  fail(waveId, actionName, message) {
    this.aws.objects.set(
      this.keys.failure(waveId, actionName, this.executions[0].pipelineExecutionId),
      JSON.stringify({ format: 1, message }),
    );
    return this.act(waveId, actionName, 'Failed');
  }

  deploy(stageId, { version, outputs = {} } = {}) {
    const [
      {
        pipelineExecutionId: executionId,
        sourceRevisions: [{ revisionId: revision }],
      },
    ] = this.executions;
    const planned = stagesOf(this.plan).find(({ id }) => id === stageId).stacks;
    const stacks = planned.map(({ id, stackName, account, region }) => ({
      id,
      stackName,
      account,
      region,
      outputs: stackName === 'Api' ? outputs : {},
    }));
    const knownStacks = planned.map(({ stackName, account, region, lookupRoleArn }) => ({
      stackName,
      account,
      region,
      lookupRoleArn,
    }));
    this.record(stageId, {
      deployment: { revision, version, executionId, time: new Date(this.clock * 1000).toISOString(), stacks },
      knownStacks,
    });
    return this.act(stageId.split('_')[0], stageId, 'Succeeded');
  }

  /** A whole execution that succeeds. */
  release(id, revision, options = {}) {
    this.start(id, revision, options);
    stagesOf(this.plan).forEach((stage) => this.deploy(stage.id, options));
    return this.end('Succeeded');
  }

  record(stage, fields) {
    const key = this.keys.stage(stage);
    this.aws.objects.set(
      key,
      JSON.stringify({
        format: 1,
        stage,
        knownStacks: [],
        ...JSON.parse(this.aws.objects.get(key) ?? '{}'),
        ...fields,
      }),
    );
    return this;
  }

  /** As on AWS, an action that the latest execution has not reached still shows an earlier one's result. */
  stateOf({ name: stageName, actions }) {
    const last = (wanted) => this.actions.find((action) => action.stageName === stageName && wanted(action));
    const execution = this.executions.find(
      ({ pipelineExecutionId }) => pipelineExecutionId === last(() => true)?.pipelineExecutionId,
    );
    const actionStates = actions.map(({ name }) => {
      const action = last(({ actionName }) => actionName === name);
      return {
        actionName: name,
        latestExecution: action && {
          actionExecutionId: action.actionExecutionId,
          status: action.status,
          token: action.status === 'InProgress' ? action.token : undefined,
        },
      };
    });
    return {
      stageName,
      actionStates,
      latestExecution: execution && {
        pipelineExecutionId: execution.pipelineExecutionId,
        status: execution.status,
        type: execution.executionType,
      },
      ...this.states[stageName],
    };
  }
}
