import { fault, useAws } from '../support/aws';
import { CONNECTION, ScriptedPipeline } from './support/scripted-pipeline';
import { DEV, EU, plan, roleArn, stack, stage, TOOLING, wave } from './support/plans';
import { cdkWaves } from './support/terminal';

const aws = useAws();
const app = (env = DEV, overrides = {}) => plan([wave('Test', [stage('Test_Dev', env)], overrides)]);
const POLICY = '--cloudformation-execution-policies arn:aws:iam::aws:policy/PowerUserAccess';

async function findings(target = app(), ...flags) {
  const { code, json } = await cdkWaves(['doctor', '--json', ...flags], target);
  const found = json().checks.filter(({ result }) => result !== 'passed');
  expect([code, json().healthy]).toEqual(found.length > 0 ? [1, false] : [0, true]);
  return found;
}

beforeEach(() => {
  new ScriptedPipeline(aws(), app());
  aws().bootstrap(TOOLING, { TrustedAccounts: '' });
});

test('a healthy setup passes, whatever its bootstrap stack is called', async () => {
  ['A', 'B', 'C'].forEach((name) => aws().addStack(DEV, name));
  aws().bootstrap(DEV, { name: 'OurToolkit' });
  expect(await cdkWaves(['doctor'], app())).toMatchObject({
    code: 0,
    out: `✓ 111111111111/eu-west-1  bootstrapped, version 30, trusts 111111111111, no stack is stuck
✓ 222222222222/eu-west-1  bootstrapped, version 30, trusts 111111111111, no stack is stuck
✓ pipeline Shop  deployed
✓ ${CONNECTION}  available

All 10 checks passed.`,
  });
});

test('an environment that cannot be entered is unknown, never passed', async () => {
  aws().refused = /222222222222/;
  expect(await findings()).toMatchObject([
    {
      check: 'bootstrap',
      result: 'unknown',
      command: expect.stringContaining('npx cdk bootstrap aws://222222222222/eu-west-1 --trust 111111111111'),
    },
    { check: 'stacks', result: 'unknown' },
  ]);
  expect((await cdkWaves(['doctor'], app())).out).toMatch(
    /\? 222222222222.*replaces its trusted accounts.*AdministratorAccess lets.*2 checks could not be made/s,
  );
});

test('with an access role it can tell that an environment is not bootstrapped', async () => {
  aws().refused = /222222222222:role\/cdk-/;
  expect(await findings(app(), '--access-role', 'Admin')).toMatchObject([
    { result: 'failed', message: 'not bootstrapped' },
  ]);
});

test('trust for lookups only is a finding, whose command keeps the other accounts and the policy', async () => {
  aws().refused = /deploy-role/;
  aws().bootstrap(DEV, { TrustedAccounts: '999999999999', TrustedAccountsForLookup: TOOLING.account });
  expect(await findings()).toMatchObject([
    {
      message: 'trusts account 111111111111 for lookups only',
      command: `npx cdk bootstrap aws://222222222222/eu-west-1 --trust 999999999999 --trust 111111111111 --trust-for-lookup 111111111111 ${POLICY}`,
    },
  ]);
});

test('trust that a custom template gives is found by trying the role', async () => {
  aws().bootstrap(DEV, { TrustedAccounts: '' });
  expect(await findings()).toEqual([]);
});

test("a custom role that cannot be assumed is unknown, whatever the bootstrap's list says", async () => {
  aws().bootstrap(DEV);
  aws().refused = /Custom/;
  const custom = plan([
    wave('Test', [
      stage('Test_Dev', DEV, {
        stacks: [stack('Test_Dev_Api', DEV, { deployRoleArn: 'arn:aws:iam::222222222222:role/Custom' })],
      }),
    ]),
  ]);
  expect(await findings(custom)).toMatchObject([{ check: 'trust', result: 'unknown' }]);
});

test('a bootstrap older than the assembly needs is a finding', async () => {
  aws().bootstrap(DEV, { version: 7, name: 'OurToolkit' });
  expect(await findings()).toMatchObject([
    {
      message: 'the bootstrap has version 7, and the app needs 8',
      command: expect.stringContaining('--toolkit-stack-name OurToolkit'),
    },
  ]);
});

test('another qualifier is a finding, whose command leaves the existing bootstrap alone', async () => {
  aws().bootstrap(DEV);
  expect(await findings(app({ ...DEV, qualifier: 'shop' }))).toMatchObject([
    {
      message: "bootstrapped with qualifier 'hnb659fds', but the app uses 'shop'",
      command: expect.stringContaining('--qualifier shop --toolkit-stack-name CDKToolkit-shop'),
    },
  ]);
});

test("an alarm's environment needs trust for lookups, and no more", async () => {
  aws().bootstrap(DEV);
  aws().bootstrap(EU, { TrustedAccounts: '' });
  aws().refused = /333333333333:role\/cdk-/;
  const watching = app(DEV, {
    bake: { minutes: 1, alarms: [{ ...EU, alarmName: 'Errors', lookupRoleArn: roleArn('lookup', EU) }] },
  });
  expect(await findings(watching, '--access-role', 'Admin')).toMatchObject([
    { command: `npx cdk bootstrap aws://333333333333/eu-central-1 --trust-for-lookup 111111111111 ${POLICY}` },
  ]);
});

test.each([
  [{ StackStatus: 'UPDATE_ROLLBACK_FAILED' }, 'continue-update-rollback'],
  [{ StackStatus: 'UPDATE_FAILED' }, 'rollback-stack'],
  [{ StackStatus: 'ROLLBACK_FAILED' }, 'delete-stack'],
  [{ StackStatus: 'UPDATE_IN_PROGRESS', LastUpdatedTime: '2020-01-01T00:00:00Z' }, 'cancel-update-stack'],
])('a stack that is stuck as %j comes with %s', async (state, verb) => {
  aws().bootstrap(DEV);
  aws().addStack(DEV, 'Api', state);
  aws().addStack(DEV, 'Data', { StackStatus: 'UPDATE_IN_PROGRESS' });
  aws().addStack(DEV, 'NotOurs', state);
  expect(await findings()).toMatchObject([
    { account: DEV.account, command: `aws cloudformation ${verb} --stack-name Api --region eu-west-1` },
  ]);
});

test.each([
  [
    'a pending connection',
    'GetConnection',
    () => ({ Connection: { ConnectionStatus: 'PENDING' } }),
    { result: 'failed', notes: [expect.stringContaining('Update pending connection')] },
  ],
  [
    'a connection that cannot be read',
    'GetConnection',
    () => {
      throw fault('AccessDeniedException');
    },
    { check: 'connection', result: 'unknown' },
  ],
  [
    'a source that is no longer polled',
    'GetPipeline',
    () => ({ pipeline: { name: 'Shop' }, metadata: { pollingDisabledAt: 1 } }),
    { result: 'failed', command: expect.stringContaining('cdk-waves start --pipeline Shop') },
  ],
  [
    'a pipeline that is not deployed',
    'GetPipeline',
    () => {
      throw fault('PipelineNotFoundException');
    },
    { result: 'failed', command: 'npx cdk deploy PipelineStack' },
  ],
])('%s is a finding', async (_, operation, reply, finding) => {
  aws().bootstrap(DEV);
  aws().operations[operation] = reply;
  expect(await findings()).toMatchObject([finding]);
});

test("a stack without an environment is checked in the pipeline's, not in the operator's region", async () => {
  const anywhere = stack(
    'Test_Dev_Api',
    { account: '${AWS::AccountId}', region: '${AWS::Region}' },
    { account: undefined, region: undefined },
  );
  expect(await findings(plan([wave('Test', [stage('Test_Dev', DEV, { stacks: [anywhere] })])]))).toEqual([]);
});

describe('a bootstrap that trusts named roles', () => {
  const [deploy, lookup] = ['deployer', 'reader'].map((name) => `arn:aws:iam::${TOOLING.account}:role/${name}`);
  const naming = () => ({ ...app(), pipeline: { ...app().pipeline, trustedRoles: { deploy, lookup } } });

  test('passes when the pipeline runs as those', async () => {
    aws().bootstrap(DEV, { TrustedAccounts: deploy, TrustedAccountsForLookup: lookup });
    expect(await findings(naming())).toEqual([]);
  });

  test('gets a command that adds the missing role, and never the account', async () => {
    aws().bootstrap(DEV, { TrustedAccounts: deploy });
    expect(await findings(naming())).toMatchObject([
      {
        message: `does not trust ${lookup}`,
        command: `npx cdk bootstrap aws://222222222222/eu-west-1 --trust ${deploy} --trust-for-lookup ${lookup} ${POLICY}`,
      },
    ]);
  });

  test('is not widened for a pipeline that names none, which is told to name them', async () => {
    aws().bootstrap(DEV, { TrustedAccounts: deploy });
    const [finding] = await findings();
    expect(finding).toMatchObject({ result: 'failed', notes: [expect.stringMatching(/deploymentRole.*lookupRole/)] });
    expect(finding).not.toHaveProperty('command');
  });

  test('keeps its trust when it is too old', async () => {
    aws().bootstrap(DEV, { TrustedAccounts: deploy, version: 7 });
    const [{ command }] = await findings();
    expect(command).toBe(`npx cdk bootstrap aws://222222222222/eu-west-1 --trust ${deploy} ${POLICY}`);
  });
});
