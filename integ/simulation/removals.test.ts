// Production has `removeOrphans`, a gate and a test. The layout `dropped` lacks its stack `Db`.
import { tell } from './story';
import { MINUTE } from './weather';
import { byHandAt } from './world';

const DROP = { layout: { dropped: true } };
const printed = ({ facts }, action) => facts.builds.findLast((build) => build.action.name === action).lines.join('\n');
const ranProd = ({ executions }) => executions.at(-1).actions.some(({ name }) => name === 'Prod_Eu');

test('the gate shows a dropped stack, which goes after the checks, and the next release skips the wave', () =>
  tell('removals', async ({ world, push, until, finish, codeIn }) => {
    const commit = world.commit(DROP);
    expect((await world.command('diff', { commit })).output.join()).toContain("Deleted after the wave's checks");
    world.push(commit);
    await until(/Prod\/Approve of c2 .* asks/);
    await world.time.sleep(10 * MINUTE);
    expect(printed(world, 'Diff')).toMatch(/Risky changes.*Deleted after the wave's checks: .*Db.*Queue/s);
    expect(codeIn('Eu/Db')).toBe('c1');
    await finish();
    expect([codeIn('Eu/Db'), codeIn('Eu/Api')]).toEqual([undefined, 'c1']);
    expect((await world.command('orphans')).output).toEqual(['There are no orphans.']);
    expect((await world.command('history --stage Prod_Eu')).output.join()).toContain('the pipeline deleted Db');
    push([]);
    await finish();
    expect(ranProd(world)).toBe(false);
  }));

test('a release that fails its test deletes nothing, and the next that passes does', () =>
  tell('removals', async ({ push, finish, codeIn }) => {
    push(['Eu/Api'], { ...DROP, flaw: 'fails its tests' });
    await finish();
    expect(codeIn('Eu/Db')).toBe('c1');
    push(['Eu/Api']);
    await finish();
    expect(codeIn('Eu/Db')).toBeUndefined();
  }));

test('a deny rule stops the removal of a stack that has a table', () =>
  tell('removals', async ({ world, push, finish, codeIn }) => {
    push([], { layout: { droppedApi: true } });
    await finish();
    expect([codeIn('Eu/Api'), printed(world, 'Diff')]).toEqual(['c1', expect.stringContaining('a rule denies')]);
  }));

test('a hotfix, and a version that the stage does not take, merely lack a stack', () =>
  tell('removalsOfLines', async ({ world, finish, codeIn }) => {
    const designs = world.newDesigns(['Eu/Api']);
    world.push(world.commit({ designs, layout: { dropped: true, older: true }, version: '0.9.1' }));
    await finish();
    world.push(world.commit({ ...DROP, version: '1.1.0-rc.1' }));
    await finish();
    expect([codeIn('Eu/Api'), codeIn('Eu/Db')]).toEqual(['c2', 'c1']);
    world.push(world.commit({ version: '1.1.0' }));
    await finish();
    expect(codeIn('Eu/Db')).toBeUndefined();
  }));

test('a start of an old commit, and a rollback, merely lack a stack', () =>
  tell('removals', async ({ world, push, finish, codeIn }) => {
    const old = push(['Eu/Api'], DROP);
    await finish();
    push(['Eu/Api', 'Eu/Db'], { layout: { dropped: false } });
    await finish();
    expect(await world.command('rollback --wave Prod --yes')).toMatchObject({ exitCode: 0 });
    await world.command('unfreeze');
    await world.command(`start --revision ${old.id}`);
    await finish();
    expect([codeIn('Eu/Api'), codeIn('Eu/Db')]).toEqual(['c2', 'c3']);
    expect(printed(world, 'RemoveOrphans')).toContain('not of the latest push');

    // The stage has these stacks already, so only the removal keeps the wave from being skipped.
    world.push(world.commit({}, old));
    await finish();
    expect(codeIn('Eu/Db')).toBeUndefined();
  }));

test.each([
  [
    'has termination protection',
    (world) => (world.aws.cloudFormation.find(byHandAt('Eu/Db'), 'Db').terminationProtection = true),
  ],
  ['something else has changed it', (world) => world.deployByHand('Eu/Db')],
])('a stack stays, as an orphan that holds no wave, if it says: %s', (reason, change) =>
  tell('removals', async ({ world, push, finish }) => {
    change(world);
    push([], DROP);
    await finish();
    expect(printed(world, 'RemoveOrphans')).toContain(reason);
    expect((await world.command('orphans')).output.join()).toContain('Db');
    push([]);
    await finish();
    expect(ranProd(world)).toBe(false);
  }),
);

test('a stack that moves with its stage stays', () =>
  tell('removals', async ({ push, finish, codeIn }) => {
    push([], { layout: { renamed: true } });
    await finish();
    push([], { layout: { moved: true } });
    await finish();
    expect(codeIn('Eu/Db')).toBe('c1');
  }));

test("another wave's record cannot have a stack deleted", () =>
  tell('removals', async ({ world, push, finish }) => {
    const { stack } = world.aws.cloudFormation.deploy(byHandAt('Eu/Db'), {
      stackName: 'Ledger',
      template: world.aws.cloudFormation.find(byHandAt('Eu/Db'), 'Db').shown.templateBody,
    });
    const bucket = world.executions[0].definition.artifactStore.location;
    const key = 'cdk-waves/Shop/stages/Staging_Dev.json';
    const record = JSON.parse(world.aws.s3.bucket(bucket).get(key).body.toString());
    const known = { stackName: 'Ledger', account: stack.account, region: stack.region };
    const mark = { stackId: stack.id, updated: stack.created.toISOString(), status: 'CREATE_COMPLETE' };
    record.knownStacks.push(known);
    world.aws.s3.put(
      bucket,
      key,
      Buffer.from(JSON.stringify({ ...record, dropped: [{ ...known, mark, arrivals: [] }] })),
    );
    push(['Eu/Api'], DROP);
    await finish();
    expect(stack.status).toBe('CREATE_COMPLETE');
  }));

test('a freeze holds the deletion, and a release that is stopped then deletes nothing', () =>
  tell('removals', async ({ world, push, until, finish, codeIn }) => {
    world.approvesAll = true;
    push([], DROP);
    await until(/Prod_Eu of c2 .* starts$/);
    world.weather.slowNext.add('step');
    await until(/Prod\.Smoke of c2 .* runs/);
    await world.command('freeze --wave Prod --reason incident');
    await until(/RemoveOrphans of c2 .* starts$/);
    await world.time.sleep(10 * MINUTE);
    await world.command('stop --abandon');
    await world.command('unfreeze');
    await finish();
    expect(codeIn('Eu/Db')).toBe('c1');
  }));
