// Ordinary incidents, each of which broke a promise in 0.2.0. The oracle judges every one too.
import { tell } from './story';
import { MINUTE } from './weather';

test('an automatic rollback does not bring back what an operator has gone back past', () =>
  tell('rollback', async ({ world, push, until, finish, codeIn }) => {
    const good = world.head;
    push(['Dev/Api']);
    await finish();
    push(['Dev/Api']);
    await until('step');
    await world.command('stop --abandon');
    await finish();
    await world.command(`rollback --wave Staging --to ${good.id} --yes --json`);
    await world.command('unfreeze');
    push(['Dev/Api'], { flaw: 'fails its tests' });
    await finish();
    expect(codeIn('Dev/Api')).not.toBe('c2');
  }));

test('a build that an update has cut off does not deploy after the newer release', () =>
  tell('plain', async ({ world, push, until, finish, codeIn }) => {
    push(['Eu/Api']);
    await until(/Prod_Eu of c2 .* starts$/);
    world.weather.slowNext.add('upload');
    await until('deployment');
    push(['Eu/Api'], { layout: { retooled: true } });
    await finish();
    expect(codeIn('Eu/Api')).toBe('c3');
  }));

test("deploy of an older line obeys the newest line's deny rule", () =>
  tell('versions', async ({ world }) => {
    const designs = world.newDesigns(['Eu/Api'], { lacksTable: true });
    const commit = world.commit({ designs, layout: { older: true }, version: '0.9.1' });
    const { lines } = await world.command('deploy --stage Prod_Eu --yes', { commit });
    expect(lines.join('\n')).toContain('orders are kept');
  }));

test('an abandoned build does not bring back what destroy has deleted', () =>
  tell('plain', async ({ world, push, until, finish, codeIn }) => {
    push(['Eu/Api']);
    await until(/Prod_Eu of c2 .* starts$/);
    world.weather.slowNext.add('upload');
    await until('deployment');
    await world.command('stop --abandon');
    const { exitCode } = await world.command('destroy --stage Prod_Eu --yes');
    await finish();
    expect(codeIn('Eu/Api')).toBe(exitCode === 0 ? undefined : 'c2');
  }));

test("a freeze holds the pre step of a wave's next batch", () =>
  tell('noSkipping', async ({ world, push, until, finish, codeIn }) => {
    push();
    await until(/Prod_Eu of c2 .* starts cdk deploy/);
    await world.command('freeze --wave Prod --reason incident');
    expect(await world.until('step', 10 * MINUTE)).toBe(false);
    await world.command('unfreeze');
    await finish();
    expect(codeIn('Us/Api')).toBe('c2');
  }));

test.each([{ renamed: true }, { moved: true }])('a freeze outlasts a commit that has %j', (layout) =>
  tell('plain', async ({ world, push, codeIn }) => {
    await world.command('freeze --wave Prod --reason incident');
    push(['Eu/Api'], { layout });
    await world.time.sleep(15 * MINUTE);
    expect(codeIn('Eu/Api')).toBe('c1');
  }),
);

test('a release does not end green over what deploy has put into a wave that it skips', () =>
  tell('plain', async ({ world, push, until, finish, codeIn }) => {
    push(['Dev/Api']);
    world.weather.slowNext.add('step');
    await until('step');
    await world.command('deploy --stage Prod_Eu --yes', { commit: world.commit({ designs: world.newDesigns() }) });
    await finish();
    expect([world.executions.at(-1).status, codeIn('Eu/Api')]).not.toEqual(['Succeeded', 'c3']);
  }));

test("what happens in a stage's former wave is not its history", () =>
  tell('gated', async ({ world, push, until, finish, codeIn }) => {
    push(undefined, { layout: { moved: true } });
    await finish();
    for (let rejections = 0; rejections < 2; rejections++) {
      push();
      await until('approval');
      await world.settle();
      await world.command('reject --yes');
      await finish();
    }
    await world.command('rollback --wave Canary --yes --json');
    expect(codeIn('Eu/Api')).toBe('c3');
  }));

test('a stack is no orphan while the release that renames its wave and drops it is rejected', () =>
  tell('gated', async ({ world, push, codeIn }) => {
    push(['Eu/Api'], { layout: { renamed: true, dropped: true } });
    await world.settle();
    await world.command('reject --yes');
    await world.settle();
    await world.command('destroy --orphans --yes');
    expect(codeIn('Eu/Db')).toBe('c1');
  }));

test('a test that passes on a fix by hand does not let the release on', () =>
  tell('plain', async ({ world, push, finish, codeIn }) => {
    push(undefined, { flaw: 'fails its tests' });
    await finish();
    world.deployByHand('Dev/Api');
    await finish();
    await world.command('retry');
    await finish();
    expect(codeIn('Eu/Api')).toBe('c1');
  }));

test('rollback goes back past a commit that changed only words', () =>
  tell('plain', async ({ world, push, finish, codeIn }) => {
    push(['Dev/Api']);
    await finish();
    push([]);
    await finish();
    await world.command('rollback --wave Staging --yes --json');
    expect(codeIn('Dev/Api')).toBe('c1');
  }));

test("a wave's sign-off is asked for when only a later wave changes", () =>
  tell('signOff', async ({ world, push }) => {
    push(['Eu/Api']);
    await world.settle();
    expect(world.approvals.map(({ name }) => name)).toEqual(['Staging.SignOff']);
  }));

test('a release that is stopped while it updates the pipeline stays stopped', () =>
  tell('plain', async ({ world, push, until, finish, codeIn }) => {
    push(['Eu/Api'], { layout: { retooled: true } });
    await until('update');
    await world.command('stop');
    await finish();
    expect(codeIn('Eu/Api')).toBe('c1');
  }));
