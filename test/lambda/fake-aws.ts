import { createServer } from 'node:http';

const START = Date.parse('2026-03-02T10:00:00Z') / 1000;
const PAGE_SIZE = 3;

export const COMMIT = '0123456789abcdef0123456789abcdef01234567';
export const TOPIC = 'arn:aws:sns:eu-west-1:111111111111:team';
export const WEBHOOK_PATH = '/services/T000/B000/hunter2';

/** A pipeline named Shop, a bucket, a topic, a secret and a Slack webhook, as far as the functions use them. */
export class FakeAws {
  url = '';
  now = START;
  executions = {};
  attempts = [];
  rules = [];
  /** By stage name, the execution and the attempts that `GetPipelineState` shows. */
  stages = {};
  objects = {};
  secret = '';
  approvals = [];
  started = [];
  published = [];
  posted = [];
  /** What Slack answers before it takes a message: a status and headers, or `hang up`. */
  slackRefusals = [];
  /** By operation, what happens before each next call: an error's name, or a function to run. */
  before = {};
  logs = [];
  sleeps = [];
  onSleep = () => {};

  private readonly server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    const [status, reply, headers] = this.answer(request, body);
    if (status === 'hang up') {
      request.socket.destroy();
    } else {
      response.writeHead(status, { connection: 'close', ...headers }).end(reply);
    }
  });

  async start() {
    await new Promise((resolve) => this.server.listen(0, '127.0.0.1', resolve));
    this.url = `http://127.0.0.1:${this.server.address().port}`;
    this.secret = `${this.url}${WEBHOOK_PATH}\n`;
    process.env.AWS_ENDPOINT_URL = this.url;
    return this;
  }

  stop() {
    return new Promise((resolve) => this.server.close(resolve));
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

  private answer(request, body) {
    const path = request.url.split('?')[0];
    if (path === WEBHOOK_PATH) {
      const [status, headers] = this.slackRefusals.shift() ?? [200];
      if (status === 200) {
        this.posted.push(JSON.parse(body));
      }
      return [status, status === 200 ? 'ok' : `no such page: ${request.url}`, headers];
    }
    if (request.method === 'GET') {
      return path in this.objects
        ? [200, this.objects[path]]
        : [403, '<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>'];
    }
    const operation = request.headers['x-amz-target']?.split('.')[1];
    if (operation === undefined) {
      if (this.before.Publish?.shift()) {
        return [
          403,
          '<ErrorResponse><Error><Code>AuthorizationError</Code><Message>not authorized</Message></Error></ErrorResponse>',
        ];
      }
      this.published.push({
        ...Object.fromEntries(new URLSearchParams(body)),
        region: request.headers.authorization.split('/')[2],
      });
      return [200, '<PublishResponse><PublishResult><MessageId>1</MessageId></PublishResult></PublishResponse>'];
    }
    const step = this.before[operation]?.shift();
    if (typeof step === 'function') {
      step();
    }
    const reply = typeof step === 'string' ? step : this.operations[operation](JSON.parse(body));
    return typeof reply === 'string'
      ? [400, JSON.stringify({ __type: reply, message: reply })]
      : [200, JSON.stringify(reply)];
  }

  /** Each returns its reply, or the name of its error. */
  private readonly operations = {
    GetPipeline: () => ({ pipeline: { stages: [] } }),
    GetSecretValue: () => ({ SecretString: this.secret }),
    GetPipelineExecution: ({ pipelineExecutionId: id }) =>
      this.executions[id] ? { pipelineExecution: this.executions[id] } : 'PipelineExecutionNotFoundException',
    StartPipelineExecution: (input) => ({ pipelineExecutionId: String(this.started.push(input)) }),
    ListActionExecutions: (input) => page('actionExecutionDetails', this.attempts, input),
    ListRuleExecutions: (input) => page('ruleExecutionDetails', this.rules, input),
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
        return 'InvalidApprovalTokenException';
      }
      if (attempt.status !== 'InProgress') {
        return 'ApprovalAlreadyCompletedException';
      }
      attempt.status = result.status === 'Approved' ? 'Succeeded' : 'Failed';
      this.approvals.push({ execution: attempt.pipelineExecutionId, stage: stageName, ...result });
      return {};
    },
  };
}

function page(key, items, { filter, nextToken = '0' }) {
  const matching = items.filter((item) => item.pipelineExecutionId === filter.pipelineExecutionId);
  const end = Number(nextToken) + PAGE_SIZE;
  return { [key]: matching.slice(Number(nextToken), end), nextToken: end < matching.length ? String(end) : undefined };
}
