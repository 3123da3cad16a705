import { DEV, EU, newPipeline, stackIn, TOOLING } from '../support/apps';
import { fault, useAws } from '../support/aws';
import { typed } from './support/terminal';

const aws = useAws();
const VPCS = { serviceCode: 'vpc', quotaCode: 'L-F678F1CE' };
let folder;

beforeAll(() => {
  const { app, pipeline } = newPipeline();
  const wave = pipeline.addWave('Prod');
  for (const [id, env, atLeast] of [
    ['Small', DEV, 3],
    ['Large', DEV, 15],
    ['Eu', EU, 15],
  ]) {
    const stage = wave.addStage(id, { env, stackNamePrefix: id });
    stackIn(stage);
    stage.requireQuota({ ...VPCS, atLeast });
  }
  folder = app.synth().directory;
});

/** `applied` gives each account's own quota. */
async function doctor(applied, ...flags) {
  [TOOLING, DEV, EU].forEach((place) => aws().bootstrap(place));
  aws().operations.GetServiceQuota = (_input, { account }) => ({ Quota: { QuotaName: 'VPCs', ...applied(account) } });
  aws().operations.GetAWSDefaultServiceQuota ??= () => ({ Quota: { Value: 5 } });
  const { code, json } = await typed(['doctor', '--app', folder, '--wave', 'Prod', '--json', ...flags]);
  return [code, ...json().checks.filter(({ check }) => check === 'quota')];
}

const failing = (name) => () => {
  throw fault(name);
};

test('each account is held to the most that a stage needs there, and a lack comes with the command', async () => {
  expect(await doctor((account) => ({ Value: account === DEV.account ? 5 : 15 }))).toMatchObject([
    1,
    {
      result: 'failed',
      message: "VPCs (vpc L-F678F1CE) is 5, and 'Prod_Large' needs 15",
      account: DEV.account,
      command:
        'aws service-quotas request-service-quota-increase --service-code vpc --quota-code L-F678F1CE --desired-value 15 --region eu-west-1',
    },
    { result: 'passed', subject: 'Quotas in 333333333333/eu-central-1' },
  ]);
  expect(aws().inputsOf('RequestServiceQuotaIncrease')).toEqual([]);
});

test("AWS's default holds where the account has no value of its own", async () => {
  const [, first] = await doctor(failing('NoSuchResourceException'));
  expect(first).toMatchObject({ result: 'failed', message: expect.stringContaining('is 5') });
});

test.each([
  ['AccessDeniedException', /was not checked: AccessDenied/],
  ['NoSuchResourceException', /no such quota/],
])('a quota that cannot be read is unknown: %s', async (name, message) => {
  aws().operations.GetAWSDefaultServiceQuota = failing(name);
  const unknown = { result: 'unknown', message: expect.stringMatching(message) };
  expect(await doctor(failing(name))).toMatchObject([1, unknown, unknown]);
});

test('a quota is read although the service throttles', async () => {
  let refusals = 2;
  const [, ...checks] = await doctor(() => (refusals-- > 0 ? failing('TooManyRequestsException')() : { Value: 20 }));
  expect(checks.map(({ result }) => result)).toEqual(['passed', 'passed']);
});

test('a quota that AWS does not raise gets no command', async () => {
  const [, first] = await doctor(() => ({ Value: 5, Adjustable: false }));
  expect([first.result, first.command]).toEqual(['failed', undefined]);
});

test('--request-quotas asks in each account, and takes an open request for its own', async () => {
  aws().operations.RequestServiceQuotaIncrease = ({ DesiredValue }, { account, region }) =>
    account === EU.account
      ? failing('ResourceAlreadyExistsException')()
      : { RequestedQuota: { Id: `${account}/${region}/${DesiredValue}` } };
  expect(await doctor(() => ({ Value: 5 }), '--request-quotas', '--access-role', 'Admin')).toMatchObject([
    1,
    { requested: true, notes: [expect.stringContaining('222222222222/eu-west-1/15')] },
    { requested: true, notes: [expect.stringContaining('still open')] },
  ]);
});

test('--request-quotas says how to reach an account that it can only read', async () => {
  const [, first] = await doctor(() => ({ Value: 5 }), '--request-quotas');
  expect(first).toMatchObject({ command: expect.any(String), notes: [expect.stringContaining('--access-role')] });
});

test.each([
  [{ quotaCode: 'VPCs per Region' }, /quotaCode 'VPCs per Region'.*list-service-quotas --service-code vpc/],
  [{ serviceCode: 'Amazon VPC' }, /serviceCode 'Amazon VPC'/],
  [{ atLeast: 0 }, /a number above 0/],
  [{ region: 'global' }, /the region 'global'/],
])('%j is refused', (mistake, message) => {
  const stage = newPipeline().pipeline.addWave('Prod').addStage('Eu');
  expect(() => stage.requireQuota({ ...VPCS, atLeast: 1, ...mistake })).toThrow(message);
});
