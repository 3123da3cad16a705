import { execFileSync } from 'node:child_process';
import { lackedHotfix } from '../../lib/release/undoing';
import { readCommits } from '../../lib/runner/pack/commit-log';
import { Ancestry } from '../../lib/state/commits/ancestry';
import { linksOf } from '../../lib/state/commits/links';
import { temporaryFolder } from '../cli/support/plans';

const cwd = temporaryFolder();
const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
const git = (...args) =>
  execFileSync('git', [...identity, ...args], { cwd, stdio: 'pipe' })
    .toString()
    .trim();
const commit = (message) => (git('commit', '--allow-empty', '-m', message), git('rev-parse', 'HEAD'));
const ancestryOf = async (revisions, folder = cwd) => {
  const logs = await Promise.all(revisions.map(async (id) => ({ format: 1, commits: await readCommits(folder, id) })));
  return new Ancestry({ logs, pushes: [], isOneBranch: true });
};
const messagesOf = (commits) => commits.map(({ message }) => message).sort();

let open, fix, search, merge;
beforeAll(() => {
  git('init', '-b', 'main');
  open = commit('Open');
  git('checkout', '-b', 'fix');
  fix = commit('Mend the cart');
  git('checkout', 'main');
  commit('Change prices');
  search = commit('Add search');
  git('merge', '--no-ff', '-m', 'Merge the fix', 'fix');
  merge = git('rev-parse', 'HEAD');
});

test('a full clone lists every commit that a release brings, with its author, and those that it drops', async () => {
  const range = (await ancestryOf([fix, search])).between(fix, search);

  expect(range).toMatchObject({ basis: 'clone', isCut: undefined, dropped: [{ revision: fix, author: 'Test' }] });
  expect(messagesOf(range.commits)).toEqual(['Add search', 'Change prices']);
  expect(messagesOf((await ancestryOf([merge])).between(search, merge).commits)).toEqual([
    'Mend the cart',
    'Merge the fix',
  ]);
});

test('a gate asks about a hotfix until a release has merged it', async () => {
  const standing = { revision: fix, version: '1.4.1', isHotfix: true };

  expect(lackedHotfix(standing, { revision: search }, await ancestryOf([search]))).toContain('does not contain');
  expect(lackedHotfix(standing, { revision: merge }, await ancestryOf([merge]))).toBeUndefined();
});

test('without a clone, only a later version of its own line is known to contain a hotfix', () => {
  const standing = { revision: fix, version: '1.4.1', isHotfix: true };

  expect(lackedHotfix(standing, { revision: merge, version: '1.5.0' })).toContain('not known to contain');
  expect(lackedHotfix(standing, { revision: merge, version: '1.4.2' })).toBeUndefined();
  expect(lackedHotfix({ ...standing, isHotfix: undefined }, { revision: merge, version: '1.5.0' })).toBeUndefined();
});

test('a shallow clone does not claim that a release lacks an old commit', async () => {
  const shallow = temporaryFolder();
  git('clone', '--depth', '1', `file://${cwd}`, shallow);
  const ancestry = await ancestryOf([merge], shallow);

  expect(ancestry.contains(merge, open)).toBeUndefined();
  expect(ancestry.between(open, merge).isCut).toBe(true);
});

test.each([
  [
    { FullRepositoryId: 'acme/shop' },
    'GitLab',
    /^https:\/\/gitlab.com\/acme\/shop\/-\/commit\/a+$/,
    /compare\/a+\.\.\.b+$/,
  ],
  [{ FullRepositoryId: 'acme/shop' }, 'Bitbucket', /bitbucket.org\/acme\/shop\/commits\/a+$/, /compare\/b+%0Da+$/],
  [{ RepositoryName: 'shop' }, '', /codecommit\/repositories\/shop\/commit\/a+/, /compare\/a+\/\.\.\.\/b+/],
  [{ FullRepositoryId: 'acme/shop' }, 'GitHubEnterpriseServer', /redirect\?Commit=a+$/, /^undefined$/],
])('the links for %j at %s lead to its own provider', (configuration, ProviderType, ofCommit, ofComparison) => {
  const [a, b, revisionId] = ['a', 'b', 'c'].map((digit) => digit.repeat(40));
  const revisionUrl = `https://console.aws.amazon.com/redirect?Commit=${revisionId}`;
  const sample = { revisionId, revisionUrl, revisionSummary: JSON.stringify({ ProviderType }) };
  const links = linksOf({ configuration }, sample, 'eu-west-1');

  expect(links.of(a)).toMatch(ofCommit);
  expect(String(links.between(a, b))).toMatch(ofComparison);
});
