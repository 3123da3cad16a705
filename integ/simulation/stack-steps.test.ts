// `Db` has a backup before it and a migration after it. The oracle checks in each story that `Api` waits for those.
import { placeOf } from './commits';
import { SHAPES } from './shapes';
import { tell } from './story';
import { MINUTE } from './weather';

const inParts = { stacks: ['Api', 'Db'], stackSteps: true, postStep: true };
SHAPES.trialInParts = {
  waves: [
    { id: 'Staging', stages: [{ ...inParts, name: 'Us', ephemeral: true }] },
    { id: 'Prod', stages: [{ ...inParts, name: 'Eu' }], gate: 'always', entryAlarm: true },
  ],
};

const MIGRATION = /Prod_Eu\.Schema of c2 .* runs its migration step/;

/** Pushes c2, and returns when its migration in production has begun. */
async function untilMigration({ world, push, until }) {
  world.approvesAll = true;
  push();
  await until(/Prod_Eu\.Part@2 of c2 .* starts$/);
  world.weather.slowNext.add('step');
  await until(MIGRATION);
}

async function historyOf(world, stage) {
  const { output } = await world.command(`history --stage ${stage} --json`);
  return JSON.parse(output.join('\n')).stages[0].releases.map(({ message, outcome }) => `${message} ${outcome}`);
}

test('one approval covers every part, and the history has one deployment', () =>
  tell('stackSteps', async (story) => {
    const { world, finish, codeIn } = story;
    await untilMigration(story);
    expect([codeIn('Eu/Db'), codeIn('Eu/Api')]).toEqual(['c2', 'c1']);
    await finish();
    expect(codeIn('Eu/Api')).toBe('c2');
    expect(await historyOf(world, 'Prod_Eu')).toEqual(['c2 succeeded', 'c1 succeeded']);
  }));

test("a step is told its stage, and gets its stack's output at the very first release", () =>
  tell('stackSteps', async ({ world }) => {
    await world.command('deploy --stage Prod_Eu --yes');
    const migrations = world.facts.steps.filter(({ kind, stages }) => kind === 'migration' && stages[0] === 'Eu');
    const told = { CDK_WAVES_STAGE: 'Prod_Eu', CDK_WAVES_ACCOUNT: '333333333333', CDK_WAVES_REGION: 'eu-west-1' };
    expect(migrations.map(({ env }) => env)).toMatchObject(Array(2).fill({ ...told, TABLE: 'orders' }));
  }));

test('a freeze during the migration holds the rest of the stage', () =>
  tell('stackSteps', async (story) => {
    const { world, finish, codeIn } = story;
    await untilMigration(story);
    await world.command('freeze --wave Prod --reason incident');
    await world.time.sleep(60 * MINUTE);
    expect(codeIn('Eu/Api')).toBe('c1');
    await world.command('unfreeze');
    await finish();
    expect(codeIn('Eu/Api')).toBe('c2');
  }));

test('a rollback takes back a stage that has stopped between its parts', () =>
  tell('stackSteps', async (story) => {
    const { world, finish, codeIn } = story;
    await untilMigration(story);
    expect(await world.command('rollback --wave Prod --yes --json')).toMatchObject({ exitCode: 0 });
    await finish();
    expect([codeIn('Eu/Db'), codeIn('Eu/Api')]).toEqual(['c1', 'c1']);
  }));

test('an automatic rollback takes back every part', () =>
  tell('stackSteps', async ({ push, finish, codeIn }) => {
    push(['Dev/Db', 'Dev/Api'], { flaw: 'fails its tests' });
    await finish();
    expect([codeIn('Dev/Db'), codeIn('Dev/Api')]).toEqual(['c1', 'c1']);
  }));

test('a change by hand during the migration stops the stage, and the command that is named finishes it', () =>
  tell('stackSteps', async (story) => {
    const { world, finish, codeIn } = story;
    await untilMigration(story);
    world.deployByHand('Eu/Db');
    await finish();
    expect(codeIn('Eu/Api')).toBe('c1');
    const [, advice] = /cdk-waves (retry .*)/.exec(
      world.facts.builds.findLast(({ exitCode }) => exitCode).lines.join('\n'),
    );
    await world.command(advice);
    await finish();
    expect([codeIn('Eu/Db'), codeIn('Eu/Api')]).toEqual(['c2', 'c2']);
  }));

test('a stage that has stopped between its parts is not skipped, and one that is whole is', () =>
  tell('stackSteps', async (story) => {
    const { world, push, finish, codeIn } = story;
    await untilMigration(story);
    await world.command('stop');
    await finish();
    const ranProd = async () => {
      push([]);
      await finish();
      return world.executions.at(-1).actions.some(({ name }) => name === 'Prod_Eu.Schema');
    };
    expect([await ranProd(), codeIn('Eu/Api'), await ranProd()]).toEqual([true, 'c2', false]);
  }));

test('deploy runs the parts and the steps behind one gate', () =>
  tell('stackSteps', async ({ world, codeIn }) => {
    const commit = world.commit({ designs: world.newDesigns() });
    expect(await world.command('deploy --wave Prod --yes', { commit })).toMatchObject({ exitCode: 0 });
    expect([codeIn('Eu/Db'), codeIn('Eu/Api')]).toEqual(['c2', 'c2']);
    expect(await historyOf(world, 'Prod_Eu')).toEqual(['c2 succeeded', 'c1 succeeded']);
  }));

test('without a gate too, the rest of a stage does not deploy after a change by hand', () =>
  tell('stackSteps', async ({ world, push, until }) => {
    push();
    await until(/Staging_Dev\.Schema of c2 .* runs/);
    world.deployByHand('Dev/Db');
    await until(/Staging_Dev of c2 .* has FAILED.*'Staging_Dev_Db'.* was changed by hand.*retry --wave Staging --all/);
  }));

test('deploy does not land over a release that came while its backup ran', () =>
  tell('stackSteps', async ({ world, push, until, finish, codeIn }) => {
    world.weather.slowNext.add('step');
    const commit = world.commit({ designs: world.newDesigns() });
    const deploying = world.command('deploy --stage Staging_Dev --yes', { commit });
    await until('step');
    push(['Dev/Db']);
    expect((await deploying).lines.join('\n')).toContain("'Staging_Dev' was left as it is");
    await finish();
    expect(codeIn('Dev/Db')).toBe('c3');
  }));

test('a migration that fails under deploy leaves the stage on record as failed', () =>
  tell('stackSteps', async ({ world, until }) => {
    const commit = world.commit({ designs: world.newDesigns() });
    const deploying = world.command('deploy --stage Prod_Eu --yes', { commit });
    await until(/runs its migration step/);
    world.weather.flakyTests = 1;
    await deploying;
    expect(await historyOf(world, 'Prod_Eu')).toEqual(['c2 failed', 'c1 succeeded']);
    expect((await world.command('status')).output.join('\n')).toMatch(/Prod_Eu +failed/);
  }));

test('an ephemeral stage deploys in parts at every release, and is deleted when its migration fails', () =>
  tell('trialInParts', async ({ world, push, until, finish, codeIn }) => {
    push();
    await until(/Staging_Us\.Schema of c2 .* runs/);
    world.weather.flakyTests = 1;
    await finish();
    expect(codeIn('Us/Db')).toBeUndefined();
    await world.command('retry');
    await finish();
    expect([codeIn('Us/Db'), codeIn('Eu/Api')]).toEqual([undefined, 'c2']);
  }));

test("a retry of every part is not refused for the first try's own changes", () =>
  tell('trialInParts', async ({ world, push, until, finish }) => {
    world.approvesAll = true;
    push();
    await until(/Prod_Eu\.Smoke of c2 .* runs/);
    world.weather.flakyTests = 1;
    await finish();
    expect(await world.command('retry --all')).toMatchObject({ exitCode: 0 });
    await finish();
    expect(world.executions.at(-1).status).toBe('Succeeded');
  }));

test('a stack that CloudFormation cannot update stops its stage before the first part changes anything', () =>
  tell('stackSteps', async ({ world, codeIn }) => {
    world.aws.cloudFormation.find(placeOf('Dev'), 'Api').status = 'UPDATE_ROLLBACK_FAILED';
    const commit = world.commit({ designs: world.newDesigns() });
    const { lines } = await world.command('deploy --stage Staging_Dev --yes', { commit });
    expect(lines.join('\n')).toMatch(/'Staging_Dev_Api'.* is in UPDATE_ROLLBACK_FAILED/);
    expect(codeIn('Dev/Db')).toBe('c1');
  }));
