import * as fs from 'node:fs';
import * as path from 'node:path';
import { useAws } from '../support/aws';
import { DEV, EU, plan, projectWithCli, stage, TOOLING, wave } from './support/plans';
import { cdkWaves } from './support/terminal';

const aws = useAws();
const app = plan([wave('Test', [stage('Test_Dev', DEV)]), wave('Prod', [stage('Prod_Eu', EU)])]);
const commandsIn = ({ out }) => out.split('\n').filter((line) => line !== '' && !line.startsWith('#'));
const ROLE = ['--access-role', 'Admin', '--trust', TOOLING.account];
const POLICY = ['--execution-policy', 'arn:aws:iam::{account}:policy/Deploy'];

/** A project whose CDK CLI only notes how it was run. */
function project() {
  const cwd = projectWithCli(
    (folder) =>
      `require('fs').appendFileSync(${JSON.stringify(path.join(folder, 'runs'))}, process.env.AWS_ACCESS_KEY_ID + ' ' + process.argv.slice(2).join(' '))`,
  );
  const log = path.join(cwd, 'runs');
  return { cwd, runs: () => (fs.existsSync(log) ? fs.readFileSync(log, 'utf8') : '') };
}

beforeEach(() => {
  aws().refused = /222222222222:role\/cdk-/;
  aws().bootstrap(TOOLING, { TrustedAccounts: '', CloudFormationExecutionPolicies: '' });
  aws().bootstrap(EU);
});

test('it keeps the accounts, the policies and the settings that an environment has', async () => {
  aws().bootstrap(DEV, {
    TrustedAccounts: '888888888888,999999999999',
    TrustedAccountsForLookup: '777777777777',
    CloudFormationExecutionPolicies: 'arn:aws:iam::aws:policy/A,arn:aws:iam::aws:policy/B',
    InputPermissionsBoundary: 'Fence',
    PublicAccessBlockConfiguration: 'false',
  });
  expect(commandsIn(await cdkWaves(['bootstrap', ...ROLE, ...POLICY], app))).toEqual([
    [
      'npx cdk bootstrap aws://222222222222/eu-west-1 --trust 888888888888 --trust 999999999999 --trust 111111111111 --trust-for-lookup 777777777777',
      '--cloudformation-execution-policies arn:aws:iam::aws:policy/A --cloudformation-execution-policies arn:aws:iam::aws:policy/B',
      '--custom-permissions-boundary Fence --no-public-access-block-configuration',
    ].join(' '),
  ]);
});

test('without credentials it prints a command for every environment, and once what they all risk', async () => {
  delete process.env.AWS_ACCESS_KEY_ID;
  const result = await cdkWaves(['bootstrap'], app);
  expect(commandsIn(result).map((line) => line.split(' ')[3])).toEqual([
    'aws://111111111111/eu-west-1',
    'aws://222222222222/eu-west-1',
    'aws://333333333333/eu-central-1',
  ]);
  expect(result.out.split('\n').filter((line) => line.startsWith('# note'))).toEqual([
    expect.stringMatching(/^# note on every command: .*replaces its trusted accounts/),
    expect.stringMatching(/^# note on every command: AdministratorAccess/),
  ]);
});

test('a note that holds for only one command stands above that command', async () => {
  aws().at(TOOLING).parameters['/cdk-bootstrap/hnb659fds/version'] = '5';
  const { out } = await cdkWaves(['bootstrap', ...ROLE], app);
  expect(out.match(/^# note.*\n.*/gm)).toEqual([
    expect.stringMatching(/^# note: AdministratorAccess.*\nnpx cdk bootstrap aws:\/\/222222222222/),
  ]);
});

test("the app's default qualifier does not overwrite a CDKToolkit of another", async () => {
  aws().bootstrap(DEV, { Qualifier: 'other' });
  expect(commandsIn(await cdkWaves(['bootstrap', ...ROLE], app))).toEqual([
    expect.stringContaining('--toolkit-stack-name CDKToolkit-hnb659fds'),
  ]);
});

test('an upgrade names no policy for a bootstrap that has none and trusts nobody', async () => {
  aws().bootstrap(DEV);
  aws().at(TOOLING).parameters['/cdk-bootstrap/hnb659fds/version'] = '5';
  expect(commandsIn(await cdkWaves(['bootstrap', ...ROLE], app))).toEqual([
    'npx cdk bootstrap aws://111111111111/eu-west-1',
  ]);
});

test('--trust names the account that deploys a rollout, whatever the credentials', async () => {
  const result = await cdkWaves(['bootstrap', '--access-role', 'Admin', '--trust', '999999999999', '--wave', 'Test'], {
    ...app,
    pipeline: undefined,
  });
  expect(commandsIn(result)).toEqual([
    expect.stringContaining('aws://222222222222/eu-west-1 --trust 999999999999 --cloudformation'),
  ]);
});

test('--apply runs the CLI as the access role, and does not believe its exit code', async () => {
  const { cwd, runs } = project();
  const { code, out } = await cdkWaves(['bootstrap', '--apply', ...ROLE, ...POLICY], app, { cwd });
  const [accessKey, ...words] = runs().split(' ');
  expect([aws().iam.identify(accessKey).account, ...words].join(' ')).toBe(
    '222222222222 bootstrap aws://222222222222/eu-west-1 --trust 111111111111 --cloudformation-execution-policies arn:aws:iam::222222222222:policy/Deploy --no-notices',
  );
  expect([code, out]).toEqual([1, expect.stringContaining('✗ 222222222222/eu-west-1  not bootstrapped')]);
});

test.each([
  ['no policy is chosen', () => {}, ROLE, 'choose one with --execution-policy'],
  ['an account cannot be entered', () => {}, POLICY, 'add --account-profile 222222222222=PROFILE'],
  [
    'the access role is refused',
    () => (aws().refused = /222222222222/),
    [...ROLE, ...POLICY],
    'cannot assume arn:aws:iam::222222222222:role/Admin',
  ],
  [
    'a bootstrap has a custom template',
    () => aws().bootstrap(DEV, { version: 1, BootstrapVariant: 'Ours' }),
    [...ROLE, ...POLICY],
    "the custom template 'Ours'",
  ],
  [
    'a bootstrap belongs to a stack set',
    () => aws().bootstrap(DEV, { version: 1, name: 'StackSet-Cdk-1' }),
    [...ROLE, ...POLICY],
    'belongs to a stack set',
  ],
])('--apply changes nothing anywhere when %s', async (_, arrange, flags, message) => {
  arrange();
  aws().at(TOOLING).parameters['/cdk-bootstrap/hnb659fds/version'] = '5';
  const { cwd, runs } = project();
  expect(await cdkWaves(['bootstrap', '--apply', ...flags], app, { cwd })).toMatchObject({
    code: 1,
    err: expect.stringContaining(message),
  });
  expect(runs()).toBe('');
});

test.each([
  [['--trust', 'tooling'], 'one 12-digit account id'],
  [['--trust', DEV.account], 'the app puts the pipeline into 111111111111'],
  [
    ['--apply', '--access-role', 'Admin'],
    'every environment would trust 111111111111, the account of these credentials',
  ],
  [['--account-profile', 'dev'], 'as in 222222222222=dev'],
  [['--account-profile', '222222222223=dev'], "did you mean '222222222222'?"],
  [['--execution-policy', 'AdministratorAccess'], "a managed policy's ARN"],
  [['--access-role', 'arn:aws:iam::222222222222:role/Admin'], 'not its ARN'],
])('%j is wrong usage', async (flags, message) => {
  expect(await cdkWaves(['bootstrap', ...flags], app)).toMatchObject({
    code: 2,
    err: expect.stringContaining(message),
  });
});
