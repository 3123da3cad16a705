import { handler } from '../../lambda/gate';
import { openGate } from '../../lambda/gate/open-gate';
import { Scene } from './scene';

let aws;
beforeEach(async () => {
  aws = await new Scene().start();
  aws.execution('run-1');
});
afterEach(() => aws.stop());

const deliver = (event) => openGate(event, aws.host());

function reachGate(diff = {}, id = 'run-1') {
  aws.diff(id, 'Prod', diff);
  return aws.ask(id, 'Prod');
}

describe('the policy', () => {
  test('a gate that needs no person is approved, with the reason on record', async () => {
    await deliver(reachGate().event);
    expect(aws.approvals).toEqual([
      {
        execution: 'run-1',
        stage: 'Prod',
        status: 'Approved',
        summary: 'Approved automatically: the policy is onChanges and the diff is unchanged. Nothing changes',
      },
    ]);
  });

  test.each([
    ['onRiskyChanges', 'safe', 1],
    ['onRiskyChanges', 'risky', 0],
    ['onRiskyChanges', 'unknown', 0],
    ['onChanges', 'safe', 0],
    ['onChanges', '', 0],
    ['always', 'unchanged', 0],
    ['aPolicyOfALaterRelease', 'unchanged', 0],
  ])('%s with a diff that is "%s" gives %i approvals', async (policy, verdict, count) => {
    await deliver(reachGate({ policy, verdict }).event);
    expect(aws.approvals).toHaveLength(count);
  });

  test.each(['[{"name": "CDK_WAVES_POLICY", "val', '{}', '[null]', undefined])(
    'a gate stays shut when its configuration is %s',
    async (text) => {
      aws.diff('run-1', 'Prod').input.configuration.EnvironmentVariables = text;
      await deliver(aws.ask('run-1', 'Prod').event);
      expect(aws.approvals).toEqual([]);
    },
  );

  test('a diff that failed opens nothing, whatever it exported', async () => {
    await deliver(reachGate({ status: 'Failed' }).event);
    expect(aws.approvals).toEqual([]);
  });

  test("another stage's diff opens nothing", async () => {
    aws.diff('run-1', 'Staging');
    await deliver(aws.ask('run-1', 'Prod').event);
    expect(aws.approvals).toEqual([]);
  });

  test("a user's own approval is never answered", async () => {
    aws.diff('run-1', 'Prod');
    await deliver(aws.ask('run-1', 'Prod', 'Prod.SignOff').event);
    expect(aws.approvals).toEqual([]);
  });

  test('a long diff line is cut to fit the summary', async () => {
    await deliver(reachGate({ summary: 'x'.repeat(4000) }).event);
    expect(aws.approvals[0].summary).toHaveLength(512);
  });
});

describe('events out of step', () => {
  test('an event that arrives three times, twice at once, approves once', async () => {
    const { event } = reachGate();
    await Promise.all([deliver(event), deliver(event)]);
    await deliver(event);
    expect(aws.approvals).toHaveLength(1);
  });

  test("a late event does not lend its clean diff to the next execution's approval", async () => {
    const first = reachGate();
    first.attempt.status = 'Succeeded';
    aws.execution('run-2');
    reachGate({ verdict: 'risky' }, 'run-2');
    await deliver(first.event);
    expect(aws.approvals).toEqual([]);
    expect(aws.sleeps).toEqual([]);
  });

  test("the next execution's token is not used while the history still shows the last one waiting", async () => {
    const first = reachGate();
    aws.execution('run-2');
    reachGate({ verdict: 'risky' }, 'run-2');
    await expect(deliver(first.event)).rejects.toThrow('does not show Prod/Approve of execution run-1 as waiting');
    expect(aws.approvals).toEqual([]);
  });

  test.each(['Superseded', 'Stopping', 'Cancelled'])('an execution that is %s is not approved', async (status) => {
    const { event } = reachGate();
    aws.executions['run-1'].status = status;
    await deliver(event);
    expect(aws.approvals).toEqual([]);
  });

  test('an execution that is being abandoned is not approved', async () => {
    const { attempt, event } = reachGate();
    aws.executions['run-1'].status = 'Stopped';
    aws.onSleep = () => (attempt.status = 'Abandoned');
    await deliver(event);
    expect(aws.approvals).toEqual([]);
  });

  test('an event that comes before the state is visible opens the gate once it is', async () => {
    const { event } = reachGate();
    const { attempts, stages, executions } = aws;
    Object.assign(aws, { attempts: [], stages: {}, executions: {} });
    const updates = [{ attempts }, { executions }, { stages }];
    aws.onSleep = () => Object.assign(aws, updates.shift());
    await deliver(event);
    expect(aws.approvals).toHaveLength(1);
    expect(updates).toEqual([]);
  });

  test('a person who answers first has the last word', async () => {
    const { attempt, event } = reachGate();
    aws.before.PutApprovalResult = [() => (attempt.status = 'Failed')];
    await deliver(event);
    expect(attempt.status).toBe('Failed');
  });

  test('a stage that is retried between the reading and the answer is not approved on the old diff', async () => {
    const { event } = reachGate();
    aws.before.PutApprovalResult = [() => reachGate({ verdict: 'risky' })];
    await deliver(event);
    expect(aws.approvals).toEqual([]);
  });
});

describe('a retried stage', () => {
  test.each([
    ['unchanged', 'risky', 0],
    ['risky', 'unchanged', 1],
  ])('after a diff that was %s, one that is %s gives %i approvals', async (before, after, count) => {
    const first = reachGate({ verdict: before });
    first.attempt.status = 'Failed';
    const second = reachGate({ verdict: after });
    await deliver(first.event);
    await deliver(second.event);
    expect(aws.approvals).toHaveLength(count);
  });

  test('an approval that was refused and is asked again without a new diff waits for a person', async () => {
    reachGate().attempt.status = 'Failed';
    await deliver(aws.ask('run-1', 'Prod').event);
    expect(aws.approvals).toEqual([]);
    expect(aws.logs).toEqual([expect.stringContaining('retried without a new diff')]);
  });

  test("an early event is not mistaken for the first attempt's", async () => {
    reachGate().attempt.status = 'Failed';
    aws.executions['run-1'].status = 'Failed';
    aws.now += 60;
    const event = aws.event('run-1', 'STARTED', { stage: 'Prod', action: 'Approve' });
    aws.onSleep = () => {
      aws.execution('run-1');
      reachGate();
    };
    await deliver(event);
    expect(aws.approvals).toHaveLength(1);
  });
});

describe('CodePipeline', () => {
  test('a diff on a later page of the history is found', async () => {
    aws.diff('run-1', 'Prod');
    for (let index = 0; index < 7; index++) {
      aws.attempt('run-1', 'Prod', `Prod.Step${index}`, 'Succeeded');
    }
    await deliver(aws.ask('run-1', 'Prod').event);
    expect(aws.approvals).toHaveLength(1);
  });

  test('throttling is retried', async () => {
    aws.before.PutApprovalResult = ['ThrottlingException'];
    await deliver(reachGate().event);
    expect(aws.approvals).toHaveLength(1);
  });

  test.each(['GetPipelineState', 'GetPipelineExecution', 'ListActionExecutions', 'PutApprovalResult'])(
    'when %s is denied, the function fails and the gate stays shut',
    async (operation) => {
      aws.before[operation] = ['AccessDeniedException'];
      await expect(deliver(reachGate().event)).rejects.toThrow('AccessDeniedException');
      expect(aws.approvals).toEqual([]);
    },
  );

  test.each([null, {}, { detail: { pipeline: 'Shop' } }])('%j is refused as no event of a pipeline', async (event) => {
    await expect(handler(event)).rejects.toThrow('expected a CodePipeline state change event');
  });
});
