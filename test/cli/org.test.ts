import * as fs from 'node:fs';
import * as path from 'node:path';
import { runCli } from '../../lib/cli/program';
import { fault, useAws } from '../support/aws';
import { temporaryFolder } from './support/plans';

let aws;
let cwd;

const memory = useAws({ region: 'eu-west-1' });

/** Answers as AWS Organizations does, one item a page. */
function listing(key, itemsFor) {
  return ({ NextToken = 0, ...input }, { operation }) => {
    if (aws.failure?.operation === operation) {
      throw fault(aws.failure.type, 'no');
    }
    const [items, next] = [itemsFor(input), Number(NextToken) + 1];
    return { [key]: items.slice(next - 1, next), NextToken: next < items.length ? String(next) : undefined };
  };
}
const below = (items, { ParentId }) => items.filter(({ parent = aws.root }) => parent === ParentId);

beforeEach(() => {
  process.env.AWS_ACCESS_KEY_ID = '999999999999';
  Object.assign(memory().operations, {
    ListRoots: listing('Roots', () => [{ Id: aws.root }]),
    ListOrganizationalUnitsForParent: listing('OrganizationalUnits', (input) => below(aws.units, input)),
    ListAccountsForParent: listing('Accounts', (input) => below(aws.accounts, input)),
    ListTagsForResource: listing('Tags', ({ ResourceId }) =>
      Object.entries(aws.tags[ResourceId] ?? {}).map(([Key, Value]) => ({ Key, Value })),
    ),
  });
  cwd = temporaryFolder();
  aws = {
    root: 'r-ab12',
    units: [
      { Id: 'ou-ab12-bank', Name: 'banking' },
      { Id: 'ou-ab12-prod', Name: 'production', parent: 'ou-ab12-bank' },
    ],
    accounts: [
      { Id: '999999999999', Name: 'management', State: 'ACTIVE', Email: 'root@example.com' },
      { Id: '333333333333', Name: 'old', Status: 'SUSPENDED', parent: 'ou-ab12-prod' },
      { Id: '222222222222', Name: 'cards', State: 'ACTIVE', parent: 'ou-ab12-prod' },
    ],
    tags: { '222222222222': { tier: 'gold', team: 'cards' }, 'ou-ab12-prod': { pci: 'yes' } },
  };
});

async function sync(...args) {
  const [out, err] = [[], []];
  const code = await runCli(['org', 'sync', ...args], {
    out: (line) => out.push(line),
    err: (line) => err.push(line),
    colour: false,
    cwd,
  });
  return { code, out: out.join('\n'), err: err.join('\n') };
}

const stored = (file = 'organization.json') => fs.readFileSync(path.join(cwd, file), 'utf8');

test('writes every OU and account with its tags and state, and no email address', async () => {
  expect((await sync('--output', 'config/org.json')).code).toBe(0);
  expect(JSON.parse(stored('config/org.json'))).toEqual({
    format: 1,
    units: [
      { id: 'r-ab12', path: '/', tags: {} },
      { id: 'ou-ab12-bank', path: '/banking', tags: {} },
      { id: 'ou-ab12-prod', path: '/banking/production', tags: { pci: 'yes' } },
    ],
    accounts: [
      {
        id: '222222222222',
        name: 'cards',
        path: '/banking/production',
        state: 'ACTIVE',
        tags: { team: 'cards', tier: 'gold' },
      },
      { id: '333333333333', name: 'old', path: '/banking/production', state: 'SUSPENDED', tags: {} },
      { id: '999999999999', name: 'management', path: '/', state: 'ACTIVE', tags: {} },
    ],
  });
});

test('leaves the file alone when only the order of the answers differs', async () => {
  await sync();
  const before = stored();
  aws.accounts.reverse();
  aws.tags['222222222222'] = { team: 'cards', tier: 'gold' };
  expect(await sync()).toEqual({ code: 0, out: '', err: "'organization.json' is up to date." });
  expect(stored()).toBe(before);
});

test('puts new and moved accounts last, and says what changed', async () => {
  await sync();
  aws.accounts.push({ Id: '111111111111', Name: 'loans\u001b[2J', State: 'ACTIVE', parent: 'ou-ab12-prod' });
  aws.accounts[2].parent = 'ou-ab12-bank';
  aws.accounts.splice(1, 1);
  expect((await sync()).out.split('\n')).toEqual([
    '+ account 111111111111 "loans\\u001b[2J" in "/banking/production"',
    '~ account 222222222222 "cards" in "/banking": path "/banking/production" -> "/banking"',
    '- account 333333333333 "old" in "/banking/production" (SUSPENDED)',
  ]);
  expect(JSON.parse(stored()).accounts.map(({ id }) => id)).toEqual(['999999999999', '111111111111', '222222222222']);
});

test('--check fails on a change and writes nothing', async () => {
  await sync();
  const before = stored();
  aws.accounts[2].State = 'SUSPENDED';
  const { code, out } = await sync('--check', '--json');
  expect(code).toBe(1);
  expect(JSON.parse(out).format).toBe(1);
  expect(JSON.parse(out).changes).toMatchObject([
    {
      change: 'changed',
      kind: 'account',
      id: '222222222222',
      current: { state: 'SUSPENDED' },
      previous: { state: 'ACTIVE' },
    },
  ]);
  expect(stored()).toBe(before);
});

test.each([
  [
    'a missing permission',
    { failure: { operation: 'ListTagsForResource', type: 'AccessDeniedException' } },
    'account 999999999999 may not read the organization',
  ],
  [
    'an account outside any organization',
    { failure: { operation: 'ListRoots', type: 'AWSOrganizationsNotInUseException' } },
    'is in no organization',
  ],
  ["another organization's credentials", { root: 'r-zz99' }, 'is of the organization with the root r-ab12'],
  [
    'an account without a state',
    { accounts: [{ Id: '999999999999', Name: 'management' }] },
    'gave no state for account 999999999999',
  ],
])('%s leaves the file as it was', async (_, change, message) => {
  await sync();
  const before = stored();
  Object.assign(aws, change);
  expect(await sync()).toMatchObject({ code: 1, err: expect.stringContaining(message) });
  expect(stored()).toBe(before);
});

test('a file of a newer format is not overwritten', async () => {
  fs.writeFileSync(path.join(cwd, 'organization.json'), '{"format":2}');
  expect(await sync()).toMatchObject({ code: 1, err: expect.stringContaining('upgrade cdk-wave-pipeline') });
  expect(stored()).toBe('{"format":2}');
});
