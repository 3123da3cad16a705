// An approval holds for the diff that was shown, and a wave is skipped only if nothing can have changed it.
import { OTHER_READINGS } from '../local-aws/settings';
import { tell } from './story';
import { CALM } from './weather';

const READ_THE_OTHER_WAY = { ...CALM, otherReadings: Object.keys(OTHER_READINGS) };

const lastBuild = (world, name) => world.facts.builds.findLast(({ action }) => action.name === name);
const logOf = (world, name) => lastBuild(world, name).lines.join('\n');

/** Pushes new code for all stacks, and changes one by hand while the gate waits. Gives the value of that change. */
async function fixByHandAtTheGate({ world, push, finish }) {
  push();
  await world.settle();
  world.deployByHand('Eu/Api');
  await world.settle();
  const fix = world.facts.designAt('Eu/Api');
  await finish();
  return fix;
}

describe('a fix by hand while a gate waits', () => {
  test('stops every stage of the wave, which names the stack and the way to a fresh diff', () =>
    tell('gated', async (story) => {
      await fixByHandAtTheGate(story);

      for (const stage of ['Prod_Eu', 'Prod_Us']) {
        expect(logOf(story.world, stage)).toMatch(
          /stack 'Prod_Eu_Api' .* was updated at.*retry --wave Prod --fresh-diff/s,
        );
      }
      expect(story.codeIn('Us/Api')).toBe('c1');
    }));

  test('is not undone by the rollback that this failure sets off', () =>
    tell({ shape: 'rollback', climate: READ_THE_OTHER_WAY }, async (story) => {
      const fix = await fixByHandAtTheGate(story);

      expect(story.world.executions.at(-1)).toMatchObject({ status: 'Succeeded', rollbackTarget: expect.anything() });
      expect(story.world.facts.designAt('Eu/Api')).toEqual(fix);
    }));

  test("keeps the wave's pre step from running", () =>
    tell('batches', async (story) => {
      await fixByHandAtTheGate(story);

      expect(logOf(story.world, 'Recheck')).toContain("stack 'Prod_Eu_Api'");
      expect(lastBuild(story.world, 'Prod.Migrate').commit.name).toBe('c1');
    }));
});

test('a release that fails halfway is rolled back, though the rollback is given the id of an older diff', () =>
  tell({ shape: 'rollback', climate: READ_THE_OTHER_WAY }, async ({ world, finish, codeIn }) => {
    const designs = { ...world.newDesigns(['Eu/Api']), ...world.newDesigns(['Eu/Db'], { flaw: 'fails to deploy' }) };
    const failing = world.push(world.commit({ designs }));
    await finish();

    expect(world.facts.changes.map(({ after }) => after?.value)).toContain(failing.designs['Eu/Api'].value);
    expect([codeIn('Eu/Api'), world.executions.at(-1).status]).toEqual(['c1', 'Succeeded']);
  }));

test('a release goes on after an earlier one of which its approver was told', () =>
  tell('rollback', async ({ world, push, finish, codeIn }) => {
    push(['Eu/Api']);
    await world.settle();
    push(['Eu/Api']);
    await world.settle();
    await finish();

    expect(logOf(world, 'Diff')).toContain('an earlier release is not through yet');
    expect(codeIn('Eu/Api')).toBe('c3');
  }));

test('a retry behind a gate goes on after the release has deployed a part of its own stage', () =>
  tell('batches', async ({ world, push, finish, codeIn }) => {
    const { cloudFormation } = world.aws;
    const { course } = cloudFormation;
    cloudFormation.course = (operation) => ({
      ...course(operation),
      failure: operation.stack.name === 'Db' ? 'Try again' : undefined,
    });
    push(['Eu/Api', 'Eu/Db']);
    await finish();
    expect([codeIn('Eu/Api'), codeIn('Eu/Db')]).toEqual(['c2', 'c1']);

    cloudFormation.course = course;
    await world.command('retry');
    await finish();
    expect(codeIn('Eu/Db')).toBe('c2');
  }));

test('a start of a commit from before the pipeline changed deploys that commit, and not the head', () =>
  tell('plain', async ({ world, push, finish, codeIn }) => {
    const old = world.head;
    push(undefined, { layout: { retooled: true } });
    await finish();
    await world.command(`start --revision ${old.id}`);
    await finish();

    expect([codeIn('Dev/Api'), codeIn('Eu/Api')]).toEqual(['c1', 'c1']);
  }));

test('a wave runs for the revert of a commit that still waits at its gate', () =>
  tell({ shape: 'gated', climate: READ_THE_OTHER_WAY }, async ({ world, push, finish, codeIn }) => {
    const { designs } = world.head;
    push(['Eu/Api']);
    await world.settle();
    world.push(world.commit({ designs }));
    await world.settle();
    await finish();

    expect(world.facts.changes.filter(({ key }) => key === 'Eu/Api')).toHaveLength(3);
    expect(codeIn('Eu/Api')).toBe('c1');
  }));
