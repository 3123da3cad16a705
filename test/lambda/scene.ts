import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { fault, page, TestAws } from '../support/aws';

const START = Date.parse('2026-03-02T10:00:00Z') / 1000;

export const COMMIT = '0123456789abcdef0123456789abcdef01234567';
export const TOPIC = 'arn:aws:sns:eu-west-1:111111111111:team';
export const WEBHOOK_PATH = '/services/T000/B000/hunter2';

/** A pipeline named Shop whose history the test writes, a secret, and a Slack webhook on this machine. */
export class Scene extends TestAws {
  now = START;
  executions = {};
  attempts = [];
  rules = [];
  /** By stage name, the execution and the attempts that `GetPipelineState` shows. */
  stages = {};
  secret = '';
  approvals = [];
  started = [];
  posted = [];
  /** What Slack answers before it takes a message: a status and headers, or `hang up`. */
  slackRefusals = [];
  /** By operation, what happens before each next call: an error's name, or a function to run. */
  before = {};
  logs = [];
  sleeps = [];
  onSleep = () => {};

  private readonly slack = createServer(async (request, response) => {
    const message = await json(request);
    const [status, headers] = this.slackRefusals.shift() ?? [200];
    if (status === 'hang up') {
      return void request.socket.destroy();
    }
    this.posted.push(...(status === 200 ? [message] : []));
    response.writeHead(status, { connection: 'close', ...headers });
    response.end(status === 200 ? 'ok' : `no such page: ${request.url}`);
  });

  async start() {
    await once(this.slack.listen(0, '127.0.0.1'), 'listening');
    this.secret = `http://127.0.0.1:${this.slack.address().port}${WEBHOOK_PATH}\n`;
    Object.assign(this.operations, this.script);
    this.intercept(async (call, next) => {
      const step = this.before[call.operation]?.shift();
      if (typeof step === 'string') {
        throw fault(step);
      }
      step?.();
      return next();
    });
    this.disconnect = this.connect();
    return this;
  }

  stop() {
    this.disconnect();
    return new Promise((resolve) => this.slack.close(resolve));
  }

  get published() {
    return this.topics.published;
  }

  /** A host whose pauses take no time. */
  host(env = {}) {
    const sleep = async (seconds) => {
      this.sleeps.push(seconds);
      this.onSleep();
    };
    return { env, sleep, log: (line) => this.logs.push(line) };
  }

  execution(id, fields = {}, message = 'Add a basket\n\nThe body.') {
    const revisionSummary = JSON.stringify({ ProviderType: 'GitHub', CommitMessage: message });
    this.executions[id] = {
      pipelineExecutionId: id,
      status: 'InProgress',
      artifactRevisions: [{ name: 'Source', revisionId: COMMIT, revisionSummary }],
      ...fields,
    };
    return this.executions[id];
  }

  attempt(pipelineExecutionId, stageName, actionName, status, fields = {}) {
    this.now += 10;
    const attempt = {
      pipelineExecutionId,
      actionExecutionId: `attempt-${this.attempts.length}`,
      stageName,
      actionName,
      status,
      startTime: this.now,
      lastUpdateTime: this.now,
      ...fields,
    };
    this.attempts.unshift(attempt);
    this.stages[stageName] = {
      pipelineExecutionId,
      actions: { ...this.stages[stageName]?.actions, [actionName]: attempt },
    };
    return attempt;
  }

  diff(
    id,
    stage,
    { policy = 'onChanges', verdict = 'unchanged', summary = 'Nothing changes', status = 'Succeeded' } = {},
  ) {
    const variables = [
      { name: 'CDK_WAVES_SHA256', value: '#{Synth.BUNDLE_SHA256}' },
      { name: 'CDK_WAVES_POLICY', type: 'PLAINTEXT', value: policy },
    ];
    return this.attempt(id, stage, 'Diff', status, {
      input: { configuration: { EnvironmentVariables: JSON.stringify(variables) } },
      output: {
        outputVariables: {
          DIFF_VERDICT: verdict,
          DIFF_SUMMARY: summary,
          DIFF_LINK: 'https://example.com/diff?a=1&b=2',
        },
      },
    });
  }

  /** Starts an approval, and returns it with the event that says so. */
  ask(id, stage, action = 'Approve', resolvedConfiguration = {}) {
    const attempt = this.attempt(id, stage, action, 'InProgress', {
      input: { actionTypeId: { category: 'Approval' }, resolvedConfiguration },
    });
    return { attempt, event: this.event(id, 'STARTED', { stage, action }) };
  }

  event(id, state, detail = {}) {
    return {
      region: 'eu-west-1',
      time: new Date(this.now * 1000).toISOString(),
      detail: { pipeline: 'Shop', 'execution-id': id, state, ...detail },
    };
  }

  private readonly script = {
    GetPipeline: () => ({ pipeline: { stages: [] } }),
    GetSecretValue: () => ({ SecretString: this.secret }),
    GetPipelineExecution: ({ pipelineExecutionId: id }) =>
      this.executions[id] ? { pipelineExecution: this.executions[id] } : refuse('PipelineExecutionNotFoundException'),
    StartPipelineExecution: (input) => ({ pipelineExecutionId: String(this.started.push(input)) }),
    ListActionExecutions: (input) => pageOf('actionExecutionDetails', this.attempts, input),
    ListRuleExecutions: (input) => pageOf('ruleExecutionDetails', this.rules, input),
    GetPipelineState: () => ({
      stageStates: Object.entries(this.stages).map(([stageName, { pipelineExecutionId, actions }]) => ({
        stageName,
        latestExecution: { pipelineExecutionId, status: 'InProgress' },
        actionStates: Object.values(actions).map(({ actionName, actionExecutionId, status }) => ({
          actionName,
          latestExecution: {
            actionExecutionId,
            status,
            token: status === 'InProgress' ? `token-${actionExecutionId}` : undefined,
          },
        })),
      })),
    }),
    PutApprovalResult: ({ stageName, actionName, token, result }) => {
      const attempt = this.stages[stageName].actions[actionName];
      if (token !== `token-${attempt.actionExecutionId}`) {
        refuse('InvalidApprovalTokenException');
      }
      if (attempt.status !== 'InProgress') {
        refuse('ApprovalAlreadyCompletedException');
      }
      attempt.status = result.status === 'Approved' ? 'Succeeded' : 'Failed';
      this.approvals.push({ execution: attempt.pipelineExecutionId, stage: stageName, ...result });
      return {};
    },
  };
}

function refuse(name) {
  throw fault(name);
}

function pageOf(key, items, { filter, nextToken }) {
  const matching = items.filter((item) => item.pipelineExecutionId === filter.pipelineExecutionId);
  return page(matching, nextToken, key, 'nextToken');
}
