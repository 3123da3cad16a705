import { notify } from '../../lambda/notify/notify';
import { Scene, TOPIC } from './scene';

let aws;
beforeEach(async () => {
  aws = await new Scene().start();
  aws.execution('run-1');
});
afterEach(() => aws.stop());

/** The text that the topic gets for an event, if any. */
async function told(event) {
  aws.published.length = 0;
  await notify(event, aws.host({ CDK_WAVES_TOPIC: TOPIC, CDK_WAVES_BUCKET: 'artifacts' }));
  expect(aws.published.length).toBeLessThan(2);
  return aws.published[0]?.Message;
}

const result = (externalExecutionSummary) => ({
  output: { executionResult: { externalExecutionSummary, externalExecutionUrl: 'https://example.com/build' } },
});
const rollback = {
  executionType: 'ROLLBACK',
  artifactRevisions: [],
  rollbackMetadata: { rollbackTargetPipelineExecutionId: 'run-1' },
};

describe('start and success', () => {
  test('a start waits for the source, to name the commit', async () => {
    aws.executions['run-1'].artifactRevisions = [];
    aws.onSleep = () => aws.execution('run-1');
    expect(await told(aws.event('run-1', 'STARTED'))).toBe(
      [
        'Shop: release started',
        'Commit: 01234567 Add a basket',
        'Execution: https://console.aws.amazon.com/codesuite/codepipeline/pipelines/Shop/executions/run-1/timeline?region=eu-west-1',
      ].join('\n\n'),
    );
  });

  test('a success lists the waves in their order', async () => {
    ['Source', 'Synth', 'Dev', 'Prod.Gate', 'Prod'].forEach((stage) =>
      aws.attempt('run-1', stage, 'Action', 'Succeeded'),
    );
    expect(await told(aws.event('run-1', 'SUCCEEDED'))).toContain(
      'Shop: release succeeded\n\nWaves: Dev, Prod\nCommit: 01234567 Add a basket',
    );
  });

  test('a success tells the unchanged waves from those that ran', async () => {
    aws.attempt('run-1', 'Prod', 'Prod_Eu', 'Succeeded');
    const stages = [
      { name: 'UpdatePipeline', skip: true },
      { name: 'Dev', skip: true },
      { name: 'Prod', skip: false },
    ];
    aws.objects.set('cdk-waves/Shop/runs/findings/run-1.json', JSON.stringify({ format: 1, stages }));

    expect(await told(aws.event('run-1', 'SUCCEEDED'))).toContain('Wave: Prod\nUnchanged: Dev\n');
    expect(await told(aws.event('run-1', 'SUCCEEDED', { stage: 'Dev' }))).toContain('Shop: Dev is unchanged');
  });

  test('a start and an approval say who froze the wave, when and why', async () => {
    const key = 'cdk-waves/Shop/freezes/Prod.json';
    const freeze = {
      format: 1,
      wave: 'Prod',
      by: 'role/OnCall',
      time: '2026-03-02T02:00:00Z',
      reason: 'Checkout is down',
    };
    aws.objects.set(key, JSON.stringify(freeze));
    const line = 'Freeze: Prod is frozen by role/OnCall since 2026-03-02T02:00:00Z: Checkout is down';

    expect(await told(aws.event('run-1', 'STARTED'))).toContain(line);
    expect(await told(aws.ask('run-1', 'Prod').event)).toContain(line);
    expect(await told(aws.ask('run-1', 'Dev').event)).not.toContain('Freeze');
  });

  test('a retry says where it resumes', async () => {
    aws.attempt('run-1', 'Prod', 'Prod_Eu', 'Failed');
    expect(await told(aws.event('run-1', 'RESUMED'))).toContain('release is being retried\n\nWave: Prod');
  });

  test.each(['STARTED', 'SUCCEEDED', 'FAILED'])(
    'a rollback that has %s is called one, with its wave and the commit that it restores',
    async (state) => {
      aws.execution('back', rollback);
      aws.attempt('back', 'Prod', 'Prod_Eu', 'Failed');
      expect(await told(aws.event('back', state))).toContain(
        `Shop: rollback of Prod ${state.toLowerCase()}\n\nWave: Prod\nCommit: 01234567`,
      );
    },
  );

  test("a wave's success has its diff line", async () => {
    aws.diff('run-1', 'Prod.Gate', { summary: '2 stacks change' });
    expect(await told(aws.event('run-1', 'SUCCEEDED', { stage: 'Prod' }))).toMatch(
      /^Shop: Prod succeeded.*Diff: 2 stacks change/s,
    );
  });

  test.each(['Synth', 'UpdatePipeline', 'Prod.Gate', 'Prod.Entry'])(
    'the success of %s is not that of a wave',
    async (stage) => {
      expect(await told(aws.event('run-1', 'SUCCEEDED', { stage }))).toBeUndefined();
    },
  );

  test("a link leads to the console of the pipeline's partition", async () => {
    expect(await told({ ...aws.event('run-1', 'SUCCEEDED'), region: 'cn-north-1' })).toContain(
      'https://console.amazonaws.cn/',
    );
  });

  test.each([
    ['a bare message', 'Fix "quotes"\r\nmore', 'Fix "quotes"'],
    ['JSON that was cut off', '{"ProviderType":"GitHub","CommitMessage":"Caf\\u00e9 \\"menu\\" \\u00', 'Café "menu"'],
    ['terminal codes', '\u001b[31mRed\u001b[0m\u202e', 'Red'],
  ])('the first line of a commit is read from %s', async (_name, revisionSummary, line) => {
    aws.executions['run-1'].artifactRevisions[0].revisionSummary = revisionSummary;
    expect(await told(aws.event('run-1', 'SUCCEEDED'))).toContain(`Commit: 01234567 ${line}\n\n`);
  });

  test('each of several sources is named', async () => {
    aws.executions['run-1'].artifactRevisions.push({ name: 'Image', revisionId: 'sha256:abc' });
    expect(await told(aws.event('run-1', 'SUCCEEDED'))).toContain(
      'Commit (Source): 01234567 Add a basket\nRevision (Image): sha256:abc',
    );
  });
});

describe('failure', () => {
  const failure = () => told(aws.event('run-1', 'FAILED'));

  test("each failed action gives the runner's reason, or else CodePipeline's", async () => {
    aws.attempt('run-1', 'Prod', 'Prod_Eu', 'Failed', result('exit status 1'));
    aws.attempt('run-1', 'Prod', 'Prod_Us', 'Failed', result('Build timed out'));
    aws.attempt('run-1', 'Prod', 'Prod_Ap', 'Succeeded');
    aws.objects.set(
      'cdk-waves/Shop/runs/failures/Prod/Prod_Eu/run-1.json',
      JSON.stringify({
        format: 1,
        message: 'Api rolled back\nBucket exists',
      }),
    );
    const text = await failure();
    expect(text).toContain(
      'Shop: release failed in Prod\n\nWave: Prod\nCommit: 01234567 Add a basket\nProd_Eu: Api rolled back\n    Bucket exists\nProd_Us: Build timed out\n\n',
    );
    expect(text).toContain('Log of Prod_Eu: https://example.com/build');
  });

  test("a gate's failure is found under its wave", async () => {
    aws.attempt('run-1', 'Prod.Gate', 'Diff', 'Failed');
    aws.objects.set(
      'cdk-waves/Shop/runs/failures/Prod/Diff/run-1.json',
      JSON.stringify({
        format: 1,
        message: 'cannot read Api',
      }),
    );
    expect(await failure()).toContain('Diff: cannot read Api');
  });

  test('45 failed stages make one message that names them all', async () => {
    const names = Array.from({ length: 45 }, (_, index) => `Prod_Account${index}x`);
    names.forEach((name) => aws.attempt('run-1', 'Prod', name, 'Failed', result('denied')));
    const text = await failure();
    expect(names.filter((name) => !text.includes(name))).toEqual([]);
    expect(text.match(/denied/g)).toHaveLength(5);
  });

  test('a late event tells what had failed then, not what a retry mended before or after', async () => {
    aws.attempt('run-1', 'Dev', 'Dev_Eu', 'Failed', result('mended'));
    aws.attempt('run-1', 'Dev', 'Dev_Eu', 'Succeeded');
    aws.attempt('run-1', 'Prod', 'Prod_Eu', 'Failed', result('the cause'));
    const event = aws.event('run-1', 'FAILED');
    aws.attempt('run-1', 'Prod', 'Prod_Eu', 'InProgress');
    const text = await told(event);
    expect(text).toContain('Prod_Eu: the cause');
    expect(text).not.toContain('mended');
  });

  test('a rejection says who rejected and why', async () => {
    Object.assign(aws.ask('run-1', 'Prod').attempt, {
      status: 'Failed',
      updatedBy: 'arn:aws:iam::111111111111:user/ops',
      ...result('Not on a Friday'),
    });
    expect(await failure()).toContain('Approve: Rejected by arn:aws:iam::111111111111:user/ops: Not on a Friday');
  });

  test("a stage's condition that failed is named", async () => {
    aws.rules.push({
      pipelineExecutionId: 'run-1',
      stageName: 'Prod.Entry',
      ruleName: 'Alarm1',
      status: 'Failed',
      startTime: aws.now,
      ...result('Errors is in ALARM'),
    });
    expect(await failure()).toMatch(/failed in Prod.*Condition Alarm1: Errors is in ALARM/s);
  });

  test('an execution that the update of the pipeline ended is no failure', async () => {
    aws.execution('run-1', { status: 'Cancelled', statusSummary: 'Pipeline definition was updated' });
    expect(await failure()).toBeUndefined();
    expect(await told(aws.event('run-1', 'CANCELED'))).toBeUndefined();
  });

  test('the rule that skipped a wave is not named beside the condition that failed', async () => {
    const failed = { pipelineExecutionId: 'run-1', status: 'Failed', startTime: aws.now };
    const skips = ['A', 'B', 'C', 'D', 'E'].map((stageName) => {
      const input = { configuration: { Variable: `#{FindChanges.${stageName}}` } };
      return { ...failed, stageName, ruleName: 'HasChanges', input };
    });
    aws.rules.push({ ...failed, stageName: 'Prod', ruleName: 'Alarm1', ...result('Errors is in ALARM') }, ...skips);
    expect(await failure()).toMatch(/failed in Prod\n\nWave: Prod\nCommit.*\nCondition Alarm1: .*\n\nTo try again/);
  });

  test('a failed update whose action was given up with its execution is told from its record', async () => {
    aws.execution('run-1', { status: 'Cancelled' });
    aws.attempt('run-1', 'UpdatePipeline', 'SelfMutate', 'Abandoned');
    expect(await told(aws.event('run-1', 'CANCELED'))).toBeUndefined();
    aws.objects.set(
      'cdk-waves/Shop/runs/failures/UpdatePipeline/SelfMutate/run-1.json',
      JSON.stringify({
        format: 1,
        message: 'it rolled back',
      }),
    );
    expect(await told(aws.event('run-1', 'CANCELED'))).toMatch(/failed in UpdatePipeline.*it rolled back/s);
  });

  test.each([
    ['role/deploy/cdk-waves is not authorized', true],
    ['Run cdk-waves retry --fresh-diff --pipeline Shop --region eu-west-1', false],
  ])('a command is added unless the reason has one: %s', async (reason, isAdded) => {
    aws.attempt('run-1', 'Prod', 'Prod_Eu', 'Failed', result(reason));
    expect((await failure()).includes('To try again: cdk-waves retry --wave Prod --pipeline Shop')).toBe(isAdded);
  });

  test('a failure is told even when nothing about it can be read', async () => {
    aws.before = {
      GetPipelineExecution: ['AccessDeniedException'],
      ListActionExecutions: ['AccessDeniedException'],
      ListRuleExecutions: ['AccessDeniedException'],
    };
    expect(await failure()).toMatch(/^Shop: release failed\n.*executions\/run-1/s);
  });
});

describe('approvals', () => {
  test('an approver gets the wave, the commit, the diff line, the comment and both links', async () => {
    aws.diff('run-1', 'Prod.Gate', { verdict: 'risky', summary: '3 stacks change, IAM widens' });
    const { event } = aws.ask('run-1', 'Prod.Gate', 'Approve', {
      CustomData: '3 stacks change, IAM widens. Ask support first',
    });
    expect((await told(event)).split('\n')).toEqual([
      'Shop: Prod waits for approval',
      '',
      'Wave: Prod',
      'Commit: 01234567 Add a basket',
      'Diff: 3 stacks change, IAM widens',
      'Comment: Ask support first',
      'Note: A person is asked because the policy is onChanges and the diff is risky.',
      '',
      'Approve or reject: https://console.aws.amazon.com/codesuite/codepipeline/pipelines/Shop/view?region=eu-west-1',
      'Full diff: https://example.com/diff?a=1&b=2',
    ]);
    expect(aws.sleeps).toEqual([]);
  });

  test('an approval that opens itself wakes nobody', async () => {
    aws.diff('run-1', 'Prod');
    const { attempt, event } = aws.ask('run-1', 'Prod');
    aws.onSleep = () => (attempt.status = 'Succeeded');
    expect(await told(event)).toBeUndefined();
  });

  test('an approval that should have opened itself and still waits after a minute is told', async () => {
    aws.diff('run-1', 'Prod');
    expect(await told(aws.ask('run-1', 'Prod').event)).toContain('should have opened itself');
    expect(aws.sleeps.reduce((sum, seconds) => sum + seconds)).toBe(60);
  });

  test("a user's own approval is told at once, even after a clean diff", async () => {
    aws.diff('run-1', 'Prod');
    const { event } = aws.ask('run-1', 'Prod', 'Prod.SignOff', {
      CustomData: 'Check the shop',
      ExternalEntityLink: 'https://example.com/shop',
    });
    expect(await told(event)).toMatch(
      /^Shop: Prod.SignOff waits for approval.*Comment: Check the shop.*Details: https:\/\/example.com\/shop$/s,
    );
    expect(aws.sleeps).toEqual([]);
  });

  test('a link that is no web address is left out', async () => {
    expect(
      await told(aws.ask('run-1', 'Prod', 'Prod.SignOff', { ExternalEntityLink: 'file:///report' }).event),
    ).not.toContain('file:');
  });

  test('nobody is asked to approve a superseded execution', async () => {
    aws.execution('run-1', { status: 'Superseded' });
    expect(await told(aws.ask('run-1', 'Prod').event)).toBeUndefined();
  });

  test('an approval whose state cannot be read is told rather than left waiting in silence', async () => {
    aws.before.GetPipelineState = Array(20).fill('AccessDeniedException');
    expect(await told(aws.ask('run-1', 'Prod').event)).toMatch(/waits for approval.*could not be read/s);
  });
});
