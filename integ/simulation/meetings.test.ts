// Where ephemeral stages, removals, hotfixes, renames and a wave of steps alone meet in one pipeline.
import { SHAPES } from './shapes';
import { tell } from './story';

SHAPES.meetings = {
  checksDrift: true,
  waves: [
    { id: 'Schema', stages: [], gate: 'always', preStep: true },
    {
      id: 'Prod',
      stages: [
        { name: 'Eu', stacks: ['Api', 'Db'] },
        { name: 'Us', stacks: ['Api', 'Db'], ephemeral: true, stackSteps: true, postStep: true },
      ],
      gate: 'onRiskyChanges',
      options: { removeOrphans: true },
    },
  ],
};

const textOf = ({ lines }) => lines.join('\n');
const printed = ({ facts }, name, stage = undefined) =>
  textOf(facts.builds.findLast(({ action }) => action?.name === name && action.stage === (stage ?? action.stage)));

async function untilTest({ world, push, until }) {
  world.approvesAll = true;
  push();
  await until(/Prod_Us of c2 .* starts$/);
  world.weather.slowNext.add('step');
  await until(/Prod_Us\.Smoke of c2 .* runs/);
}

test('a dropped stack goes although its wave has an ephemeral stage', () =>
  tell('meetings', async ({ world, push, finish, codeIn }) => {
    push([], { layout: { dropped: true } });
    await finish();
    expect([world.executions.at(-1).status, codeIn('Eu/Db')]).toEqual(['Succeeded', undefined]);
  }));

test('an ephemeral stage goes when the update that cuts it off renames its wave', () =>
  tell('meetings', async (story) => {
    const { world, push, finish, codeIn } = story;
    await untilTest(story);
    push([], { layout: { renamed: true } });
    await finish();
    expect([world.executions.at(-1).status, codeIn('Us/Api')]).toEqual(['Succeeded', undefined]);
  }));

test('a check for drift leaves out an ephemeral stage, which may go meanwhile, and says so', () =>
  tell('meetings', async (story) => {
    await untilTest(story);
    const { exitCode, output } = await story.world.command('drift --json');
    const { stacks, leftOut } = JSON.parse(output.join(''));

    expect([exitCode, stacks.map(({ stage }) => stage)]).toEqual([0, ['Prod_Eu', 'Prod_Eu']]);
    expect(leftOut).toEqual([{ stage: 'Prod_Us', reason: 'it is ephemeral' }]);
  }));

test('the gate of deploy compares an ephemeral stage with the last release that passed', () =>
  tell('meetings', async ({ world }) => {
    const commit = world.commit({ designs: world.newDesigns(['Us/Api']) });
    const deploy = await world.command('deploy --stage Prod_Us', { commit });

    expect([deploy.exitCode, textOf(deploy)]).toEqual([
      0,
      expect.stringMatching(/Changed: Prod_Us_Api.*opens itself/s),
    ]);
  }));

test('the gate of a wave without stages shows its commits and a new command, until a release has passed with it', () =>
  tell('meetings', async ({ world, push, finish }) => {
    push([], { layout: { rescripted: true } });
    await world.settle();
    await world.command('reject --yes');
    push([]);
    await finish();
    expect(printed(world, 'Diff', 'Schema')).toMatch(/Step Schema.Migrate is changed.*\+ \$ drop-table/s);
    expect(printed(world, 'Diff', 'Schema')).toContain('Brings 2 pushes to Schema');

    push([]);
    await finish();
    expect(printed(world, 'Diff', 'Schema')).not.toContain('drop-table');
  }));

test('a stack that a deployment by hand has added is not deleted by a release that lacks it', () =>
  tell('meetings', async ({ world, push, finish, codeIn }) => {
    push([], { layout: { dropped: true } });
    await finish();
    const commit = world.commit({ designs: world.newDesigns(['Eu/Db']), layout: { dropped: false } });
    await world.command('deploy --stage Prod_Eu --yes', { commit });
    push([]);
    await finish();

    expect(codeIn('Eu/Db')).toBe(commit.name);
    expect(printed(world, 'RemoveOrphans')).toContain('it was last deployed by hand');
  }));

test('where a push starts nothing, a start of the head deletes a dropped stack, and an older commit does not', () =>
  tell('meetings', async ({ world, push, finish, codeIn }) => {
    const startHead = async (dropped) => {
      const { id, name } = world.commit({ designs: world.newDesigns(['Eu/Db']), layout: { dropped } });
      world.aws.codePipeline.revisions.push({ id, message: name });
      await world.command('start');
      await finish();
    };
    const pushed = push([], { layout: { dropped: true } });
    await finish();
    await startHead(false);
    await world.command(`start --revision ${pushed.id}`);
    await finish();
    expect(codeIn('Eu/Db')).toBe('c3');

    await startHead(true);
    expect(codeIn('Eu/Db')).toBeUndefined();
  }));
