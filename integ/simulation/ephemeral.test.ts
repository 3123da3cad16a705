// `Staging_Us` is ephemeral and has a test. Its wave has a gate, and may be skipped.
import { tell } from './story';
import { MINUTE } from './weather';

const TEST = /Staging_Us\.Smoke of c2 .* runs/;
const standing = ({ aws }) =>
  aws.cloudFormation.stacks
    .filter(({ account, status }) => account === '444444444444' && status !== 'DELETE_COMPLETE')
    .map(({ name }) => name);
const printed = ({ facts }, action) => facts.builds.findLast((build) => build.action.name === action).lines.join('\n');

async function untilTest({ world, push, until }) {
  world.approvesAll = true;
  push();
  await until(/Staging_Us of c2 .* starts$/);
  world.weather.slowNext.add('step');
  await until(TEST);
  expect(standing(world)).toEqual(['Api', 'Db']);
}

test('it is deployed, tested and deleted, and status says what it is', () =>
  tell('ephemeral', async (story) => {
    const { world, finish, codeIn } = story;
    await untilTest(story);
    await finish();
    expect([standing(world), codeIn('Eu/Api')]).toEqual([[], 'c2']);
    const { output } = await world.command('status');
    expect(output.join('\n')).toMatch(new RegExp(`Staging_Us +ephemeral +\\S+ +${world.head.id.slice(0, 7)}`));
  }));

test('it is skipped with the content that last passed, and a gate compares with that', () =>
  tell('ephemeral', async ({ world, push, finish }) => {
    push(['Eu/Api']);
    await finish();
    expect(world.trace.join('\n')).toMatch(/c2 .* skips Staging/);
    push(['Us/Db']);
    await finish();
    expect(printed(world, 'Diff')).toMatch(/1 stack changes.*Changed: .*Db.*VisibilityTimeout/s);
    expect(world.facts.steps.at(-1).actor.commit.name).toBe('c3');
  }));

test.each(['fails its tests', 'fails to deploy'] as const)('it is deleted when it %s', (flaw) =>
  tell('ephemeral', async ({ world, push, finish, codeIn }) => {
    push(['Us/Api', 'Eu/Api'], { flaw });
    await finish();
    expect([standing(world), codeIn('Eu/Api')]).toEqual([[], 'c1']);
  }),
);

test("after a stop it is deleted; the console's retry of the test fails and says why, and retry deploys it again", () =>
  tell('ephemeral', async (story) => {
    const { world, finish, codeIn } = story;
    await untilTest(story);
    await world.command('stop --abandon');
    await finish();
    expect(standing(world)).toEqual([]);

    const retry = {
      stageName: 'Staging',
      pipelineExecutionId: world.executions.at(-1).id,
      retryMode: 'FAILED_ACTIONS',
    };
    await world.console('RetryStageExecution', retry, 'retry');
    await finish();
    expect(printed(world, 'Staging_Us.Smoke')).toMatch(/has been deleted.*cdk-waves retry --wave Staging/s);
    await world.command('retry --wave Staging');
    await finish();
    expect([standing(world), codeIn('Eu/Api')]).toEqual([[], 'c2']);
  }));

test('it is deleted after a build that was abandoned while it deployed', () =>
  tell('ephemeral', async ({ world, push, until, finish }) => {
    world.approvesAll = true;
    push(['Us/Api']);
    await until(/Staging_Us of c2 .* starts cdk deploy/);
    await world.command('stop --abandon');
    await finish();
    expect(standing(world)).toEqual([]);
  }));

test('it is deleted when an update cuts its release off, also in a freeze', () =>
  tell('ephemeral', async (story) => {
    const { world, push } = story;
    await untilTest(story);
    await world.command('freeze --wave Staging --reason incident');
    push([], { layout: { retooled: true } });
    await world.time.sleep(60 * MINUTE);
    expect(standing(world)).toEqual([]);
  }));

test('the end of another release does not take it from under a test', () =>
  tell('ephemeral', async (story) => {
    const { world, push, until, finish, codeIn } = story;
    await untilTest(story);
    push([]);
    await until(/Synth of c3 .* starts$/);
    await world.command(`stop --abandon --execution ${world.executions.at(-1).id}`);
    await until(/the sweep starts/);
    await finish();
    expect(codeIn('Eu/Api')).toBe('c2');
  }));

test('a stack that it has not created is neither deployed over nor deleted', () =>
  tell('ephemeral', async ({ world, push, finish }) => {
    world.deployByHand('Us/Db');
    push(['Us/Api']);
    await finish();
    expect([standing(world), printed(world, 'Staging_Us')]).toEqual([['Db'], expect.stringContaining('not created')]);
  }));

test.each([
  [undefined, 0],
  ['fails its tests', 1],
] as const)('deploy deletes it too (%s)', (flaw, exitCode) =>
  tell('ephemeral', async ({ world }) => {
    const commit = world.commit({ designs: world.newDesigns(['Us/Api'], { flaw }) });
    expect(await world.command('deploy --wave Staging --yes', { commit })).toMatchObject({ exitCode });
    expect(standing(world)).toEqual([]);
  }),
);

test('a rollback of its wave, by the pipeline or by hand, leaves it deleted', () =>
  tell('ephemeralRollback', async ({ world, push, finish, codeIn }) => {
    push(undefined, { flaw: 'fails its tests' });
    await finish();
    expect([standing(world), codeIn('Dev/Api')]).toEqual([[], 'c1']);
    push();
    await finish();
    expect(await world.command('rollback --wave Staging --yes')).toMatchObject({ exitCode: 0 });
    expect([standing(world), codeIn('Dev/Api')]).toEqual([[], 'c1']);
  }));
