// A value from outside the app, in a live pipeline. It starts as `v1`, and its change starts a release.
import { HOME, TAG } from './shapes';
import { tell } from './story';

const tagsIn = ({ facts }) =>
  ['Dev', 'Eu', 'Us'].map((stage) => facts.changes.findLast(({ key }) => key === `${stage}/Api`).tag).join(' ');
const printed = async (world, line, options = {}) => (await world.command(line, options)).lines.join('\n');

test.each(['values', 'valuesUnskipped'])(
  '%s: every wave gets the value that the release read, and the gate shows it',
  (shape) =>
    tell(shape, async ({ world, until }) => {
      world.setTag('v2');
      await until(/Prod\/Approve .* asks/);
      world.aws.parameters.set(HOME, TAG, 'unannounced');
      expect(await printed(world, 'status')).toMatch(
        /Staging_Dev .*\/shop\/tag v2.*Prod_Us .*\/shop\/tag v1 .*behind/s,
      );
      const { lines } = await world.command('approve --wave Prod --yes');
      expect(lines.join('\n')).toMatch(/v1.*v2/s);
      await world.settle();
      expect(tagsIn(world)).toBe('v2 v2 v2');
    }),
);

test('a commit to the README keeps the value, and is skipped', () =>
  tell('values', async ({ world, finish }) => {
    world.setTag('v2');
    await finish();
    world.push(world.commit());
    await finish();
    expect(tagsIn(world)).toBe('v2 v2 v2');
    expect(world.trace.join('\n')).toMatch(/c2 .* skips Prod/);
  }));

test('rollback brings the old value back, says how to reset it, and a deployment by hand keeps it', () =>
  tell('values', async ({ world, finish }) => {
    world.setTag('v2');
    await finish();
    expect(await printed(world, 'history --wave Prod')).toMatch(/\/shop\/tag v2.*\/shop\/tag v1/s);
    expect(await printed(world, 'rollback --wave Prod --yes --json')).toMatch(
      /"v2", and the next release would take that again.*\n +aws ssm put-parameter --name \/shop\/tag --value v1 --overwrite/,
    );
    expect(await printed(world, 'status')).not.toMatch(/Staging_Dev .*behind/);
    await world.command('deploy --wave Prod --yes', { commit: world.commit({ designs: world.newDesigns() }) });
    expect([tagsIn(world), world.facts.changes.at(-1).actor.route]).toEqual(['v2 v1 v1', 'deploy']);
  }));

test('rollback --to takes a value, since the releases share their commit', () =>
  tell('values', async ({ world, finish }) => {
    for (const tag of ['v2', 'v3']) {
      world.setTag(tag);
      await finish();
    }
    await world.command('rollback --wave Prod --to v1 --yes');
    expect(tagsIn(world)).toBe('v3 v1 v1');
  }));

test('the command that resets an optional parameter which was deleted can create it', () =>
  tell('values', async ({ world, push, finish }) => {
    world.aws.parameters.set(HOME, '/shop/extra', 'kept');
    push(undefined, { layout: { retooled: true } });
    await finish();
    world.aws.parameters.set(HOME, '/shop/extra', undefined);
    await world.command('start');
    await finish();
    expect(await printed(world, 'rollback --wave Prod --yes')).toContain(
      'put-parameter --name /shop/extra --value kept --type String',
    );
  }));

test("the pipeline's own rollback brings back its target's value", () =>
  tell('values', async ({ world, finish }) => {
    world.weather.flakyTests = 1;
    world.setTag('v2');
    await finish();
    expect([tagsIn(world), world.facts.changes.at(-1).actor.route]).toEqual(['v1 v1 v1', 'automatic rollback']);
  }));

test('a missing value fails the release before any wave, and its advice works', () =>
  tell('values', async ({ world, push, finish, codeIn }) => {
    world.aws.parameters.set(HOME, TAG, undefined);
    push();
    await finish();
    expect(await printed(world, 'status')).toMatch(/'\/shop\/tag' in \S+ does not exist.*cdk-waves retry/s);
    expect(codeIn('Dev/Api')).toBe('c1');
    world.aws.parameters.set(HOME, TAG, 'v1');
    await world.command('retry');
    await finish();
    expect(codeIn('Us/Api')).toBe('c2');
  }));

test('a new value is read only once the update has granted the right to', () =>
  tell('values', async ({ world, push, finish, codeIn }) => {
    const calls = world.aws.record();
    push(undefined, { layout: { retooled: true } });
    await finish();
    const reads = calls.filter(({ input }) => input.Name === '/shop/extra');
    expect([reads.length, world.executions.length, codeIn('Us/Api')]).toEqual([1, 3, 'c2']);
  }));
