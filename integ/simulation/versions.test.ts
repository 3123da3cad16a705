// Pre-releases and hotfixes. Production takes no pre-release, and in the shape `versions` its stage Us takes no hotfix.
import { tell } from './story';

const buildsOf = (world, name) => world.facts.builds.filter(({ action }) => action?.name === name);
const logOf = (world, name) => buildsOf(world, name).at(-1).lines.join('\n');
const pushVersion = (world, version, layout = {}) =>
  world.push(world.commit({ designs: world.newDesigns(), version, layout }));

test('a pre-release passes over production and its steps, and the log, the diff and the status say why', () =>
  tell('removalsOfLines', async ({ world, finish, codeIn }) => {
    const preRelease = pushVersion(world, '2.0.0-rc.1');
    await finish();

    expect([codeIn('Dev/Api'), codeIn('Eu/Api')]).toEqual(['c2', 'c1']);
    expect(world.facts.steps.filter(({ actor }) => actor.commit === preRelease)).toEqual([]);
    const reason = "version 2.0.0-rc.1 does not meet '>=0.1.0'";
    expect(logOf(world, 'Prod_Eu')).toContain(reason);
    expect(logOf(world, 'Diff')).toContain(reason);
    expect((await world.command('status')).output.join('\n')).toContain(reason);
  }));

test('a failed release is not reported as rolled back when the last good one had passed production over', () =>
  tell('removalsOfLines', async ({ world, push, finish, codeIn }) => {
    pushVersion(world, '1.0.2-rc.1');
    await finish();
    push(['Eu/Api'], { flaw: 'fails its tests' });
    await finish();

    expect(world.facts.steps.at(-1).env.CDK_WAVES_VERSION).toBe('1.0.3');
    expect(world.executions.at(-1)).toMatchObject({ status: 'Failed', rollbackTarget: expect.anything() });
    expect(logOf(world, 'Prod_Eu')).toContain("stage 'Prod_Eu' was not rolled back");
    expect(codeIn('Eu/Api')).toBe('c3');
  }));

test("a hotfix keeps the pipeline's shape, and goes only where the newest line's constraints let it", () =>
  tell('versions', async ({ world, finish, codeIn }) => {
    pushVersion(world, '0.9.1', { older: true });
    await finish();

    expect([codeIn('Eu/Api'), codeIn('Us/Api')]).toEqual(['c2', 'c1']);
    expect(world.engine.pipeline.version).toBe(1);
    expect(logOf(world, 'SelfMutate')).toContain('The pipeline keeps its shape');
  }));
