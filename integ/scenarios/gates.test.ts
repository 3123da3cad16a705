import { readRecord } from './support/records';
import { DEV, EU, Project } from './support/project';

// The tests follow four releases through one pipeline, in order.
const shop = (queueId = 'Jobs') => `
  const pipeline = newPipeline({ selfMutation: false, skipUnchanged: false });
  const dev = queueStack(pipeline.addWave('Wave1', { approval: Approval.onRiskyChanges({ timeout: cdk.Duration.hours(2) }) }).addStage('Dev', { env: DEV }));
  new cdk.CfnResource(dev, '${queueId}', { type: 'AWS::SQS::Queue' });
  queueStack(pipeline.addWave('Wave2', { approval: Approval.onChanges({ comment: 'Ask "support" first' }) }).addStage('Eu', { env: EU }));
`;

let project, aws, first, superseded, third;

const approvalEvents = (run, stage?) =>
  aws.events.history.filter(
    ({ detail }) =>
      detail['execution-id'] === run.execution.id &&
      detail.action === 'Approve' &&
      detail.state === 'STARTED' &&
      (stage ?? detail.stage) === detail.stage,
  );
const answersGiven = () => aws.calls.filter(({ operation }) => operation === 'PutApprovalResult').length;
const gateLog = () => aws.invocations.at(-1).log;

beforeAll(async () => {
  project = await Project.start([DEV, EU]);
  aws = project.aws;
  await project.app(shop()).deployPipeline();
});
afterAll(() => project?.stop());

test('onRiskyChanges lets a new queue through without a person, and records why', async () => {
  first = await project.push();
  await first.waitForApproval();

  expect(first.action('Wave1/Approve').answer).toMatchObject({
    status: 'Approved',
    summary: 'Approved automatically: the policy is onRiskyChanges and the diff is safe. 1 stack changes',
    by: expect.stringContaining('Gates'),
  });
  expect(await project.deployed()).toEqual([`${DEV.account}/${DEV.region}/Api`]);
});

test("onChanges waits for a person, who is shown the diff's line, the comment and a link to the report", async () => {
  const { stage, configuration } = first.approval;
  const report = `runs/diffs/Wave2/${first.execution.id}.html`;

  expect(stage).toBe('Wave2');
  expect(configuration.CustomData).toBe('1 stack changes. Ask "support" first');
  expect(new URL(configuration.ExternalEntityLink).searchParams.get('prefix')).toBe(
    `cdk-waves/${project.pipeline.name}/${report}`,
  );
  expect(await readRecord(project, report)).toContain('+ queue Queue');
});

test('a diff uses lookup roles and no others', () => {
  const assumed = aws.calls.filter(
    ({ principal, operation }) => principal === project.pipeline.buildRole('Wave2/Diff') && operation === 'AssumeRole',
  );

  expect([...new Set(assumed.map(({ input }) => input.RoleArn))]).toEqual([
    `arn:aws:iam::${EU.account}:role/cdk-hnb659fds-lookup-role-${EU.account}-${EU.region}`,
  ]);
});

test('while a gate waits no other release enters its wave, and the newest of those behind it is kept', async () => {
  superseded = project.pipeline.start();
  await superseded.waitForAction('Wave1/Diff');
  third = project.pipeline.start();
  await superseded.finished();

  expect(superseded.status).toBe('Superseded');
  expect([...superseded.actions, ...third.actions].filter(({ stage }) => stage === 'Wave2')).toEqual([]);
  expect(first.approval).toBeDefined();
});

test('a diff that cannot read a stack opens nothing, and says so', async () => {
  const diffRole = project.pipeline.buildRole('Wave2/Diff');
  const lift = aws.faults.deny({
    ...EU,
    service: 'cloudformation',
    when: ({ principal }) => principal.includes('lookup-role') && third.statuses['Wave2/Diff'] === 'InProgress',
  });
  await first.succeeded({ approve: true });
  const gate = await third.waitForApproval();
  lift();

  expect(await project.deployed()).toContain(`${EU.account}/${EU.region}/Api`);
  expect(gate.configuration.CustomData).toMatch(/^1 stack could not be compared/);
  expect(third.action('Wave2/Diff').log).toContain('not authorized');
  expect(gateLog()).toContain('the diff is unknown');
  expect(await aws.may(diffRole, 'codepipeline:PutApprovalResult', `${project.pipeline.arn}/Wave2/Approve`)).toBe(
    false,
  );
});

test('a rejection deploys nothing', async () => {
  await third.reject();
  await third.finished();

  expect(third.status).toBe('Failed');
  expect(third.statuses['Wave2/Wave2_Eu']).toBeUndefined();
});

test('an approval that is retried without a new diff stays shut, even though that diff found no change', async () => {
  const lost = aws.events.hold();
  await third.retry('ALL_ACTIONS').reject();
  await third.finished();
  lost.drop();
  await third.retry('FAILED_ACTIONS').waitForApproval();

  expect(third.action('Wave2/Diff').variables.DIFF_VERDICT).toBe('unchanged');
  expect(gateLog()).toContain('it was retried without a new diff');
  await third.reject();
  await third.finished();
});

test('onChanges opens itself when nothing changes: once, though its event comes late and twice', async () => {
  const late = aws.events.hold();
  await third.retry('ALL_ACTIONS').waitForApproval();
  late.drop();
  const before = answersGiven();
  await aws.events.replay(...late.events);
  await aws.events.replay(...late.events);
  await third.succeeded();

  expect(third.action('Wave2/Approve').answer.summary).toBe(
    'Approved automatically: the policy is onChanges and the diff is unchanged. No changes',
  );
  expect(answersGiven()).toBe(before + 1);
});

describe('a release that changes a logical id', () => {
  let risky;

  test('waits at onRiskyChanges', async () => {
    risky = await project.app(shop('Tasks')).push();

    expect(await risky.waitForApproval()).toMatchObject({
      stage: 'Wave1',
      configuration: { CustomData: expect.stringMatching(/^1 stack changes, 1 (removal|replacement)$/) },
    });
  });

  test.each([
    ['superseded', () => superseded, 'the execution is Superseded'],
    ['finished', () => first, 'the execution is Succeeded'],
  ])('is not let through by the event of a %s release, for which that gate opened', async (_kind, earlier, reason) => {
    const before = answersGiven();
    await aws.events.replay(...approvalEvents(earlier(), 'Wave1'));

    expect(gateLog()).toContain(reason);
    expect(answersGiven()).toBe(before);
    expect(risky.approval).toBeDefined();
  });

  test('fails undeployed when nobody answers within the timeout', async () => {
    aws.clock.advance(121);
    await risky.finished();

    expect(risky.statuses['Wave1/Approve']).toBe('Failed');
    expect((await aws.stack(DEV, 'Api')).resources.map(({ logicalId }) => logicalId)).toContain('Jobs');
  });
});
