// What a gate that can open itself knows beyond the templates.
import { AwsError, failing } from '../memory-aws';
import { tell } from './story';

const textOf = ({ lines }) => lines.join('\n');

/** The report of the gate that waits for a person, or nothing if the release went through. */
async function asked(world) {
  await world.settle();
  const diff = world.facts.builds.findLast(({ action }) => action?.name === 'Diff');
  return world.approvals.length > 0 ? textOf(diff) : undefined;
}
const lastReport = (world) => textOf(world.facts.builds.findLast(({ action }) => action?.name === 'Diff'));

test('a gate asks once before it replaces a deployment by hand, and says who made that and why', () =>
  tell('mending', async ({ world, push, finish }) => {
    const commit = world.commit({ designs: world.newDesigns(['Eu/Api']) });
    await world.command('deploy --stage Prod_Eu --yes --reason outage', { commit });
    push(['Eu/Api']);

    expect(await asked(world)).toMatch(/may undo a fix.*last deployed by hand .*ana at .*: outage/s);
    await finish();
    push(['Eu/Api']);
    expect(await asked(world)).toBeUndefined();
  }));

test('a gate does not ask about a stack that a deployment by hand left alone', () =>
  tell('mending', async ({ world, push }) => {
    const commit = world.commit({ designs: world.newDesigns(['Eu/Api']) });
    await world.command('deploy --stage Prod_Eu --yes', { commit });
    world.push(world.commit({ designs: world.newDesigns(['Eu/Db']) }, commit));

    expect(await asked(world)).toBeUndefined();
    world.deployByHand('Eu/Db');
    await world.settle();
    push(['Eu/Db']);
    expect(await asked(world)).toMatch(/Prod_Eu_Db\n.*last deployed outside the pipeline/);
  }));

test('the ordinary fix after a rollback, or after a deployment that failed, does not ask', () =>
  tell('mending', async ({ world, push, finish }) => {
    push(['Eu/Api']);
    await finish();
    await world.command('rollback --wave Prod --yes --json');
    await world.command('unfreeze');
    push(['Eu/Api']);
    expect(await asked(world)).toBeUndefined();

    push(['Eu/Api', 'Eu/Db'], { flaw: 'fails to deploy' });
    await finish();
    push(['Eu/Api', 'Eu/Db']);
    expect(await asked(world)).toBeUndefined();
    expect(world.executions.at(-1).status).toBe('Succeeded');
  }));

test('a gate asks before it overwrites a change in the console, and keeps the value to itself', () =>
  tell('mending', async ({ world, push }) => {
    world.drift('Eu/Api', 777777);
    push(['Eu/Api']);
    const report = await asked(world);

    expect(report).toContain('queue Queue has drifted in VisibilityTimeout outside CloudFormation');
    expect(report).not.toContain('777777');
  }));

test('drift that a release leaves alone or adopts is a note, and so is a check that cannot be made', () =>
  tell('mending', async ({ world, push }) => {
    world.drift('Eu/Api', 5, 'DelaySeconds');
    world.drift('Eu/Db', 2);
    push(['Eu/Api', 'Eu/Db']);

    expect(await asked(world)).toBeUndefined();
    expect(lastReport(world)).toMatch(/Prod_Eu_Api has drifted in DelaySeconds.*Prod_Eu_Db has drifted in Visib/s);
    world.aws.intercept(failing('DetectStackResourceDrift', new AwsError('AccessDenied', 'no sqs:GetQueueAttributes')));
    push(['Eu/Api']);
    expect(await asked(world)).toBeUndefined();
    expect(lastReport(world)).toContain('Not checked for drift: Queue in Prod_Eu_Api (no sqs:GetQueueAttributes)');
  }));

test('a new command keeps its wave from being skipped and asks, also after a rejection, and not after a rename', () =>
  tell('mending', async ({ world, push, finish }) => {
    push([], { layout: { rescripted: true } });
    expect(await asked(world)).toMatch(/1 step changes.*Step Prod.Migrate is changed.*\+ \$ drop-table/s);
    await world.command('reject --yes');
    push([]);
    expect(await asked(world)).toContain('drop-table');
    await finish();

    push([]);
    await finish();
    expect(world.executions.at(-1).stages.find(({ stage }) => stage.name === 'Prod').status).toBe('Skipped');
    push([], { layout: { renamed: true } });
    expect(await asked(world)).toBeUndefined();
  }));

test('the gate, its notification and status list the pushes that a wave lacks, and say that they are pushes', () =>
  tell('mending', async ({ world, push }) => {
    const [first] = world.facts.commits;
    const prices = push(undefined, { layout: { rescripted: true } });
    await world.settle();
    await world.command('reject --yes');
    const words = push([]);
    const list = new RegExp(`${words.id.slice(0, 7)} +c3\\s+${prices.id.slice(0, 7)} +c2.*These are the pushes`, 's');

    expect(await asked(world)).toMatch(list);
    expect(lastReport(world)).toContain(`https://github.com/acme/shop/compare/${first.id}...${words.id}`);
    expect(world.facts.messages.at(-1).Message).toMatch(list);
    expect(textOf(await world.command('status --commits'))).toMatch(list);
    expect(JSON.parse(textOf(await world.command('status --json'))).waiting[0].commits).toHaveLength(2);

    const contains = await world.command(`status --contains ${prices.id.slice(0, 7)}`);
    expect([contains.exitCode, textOf(contains)]).toEqual([
      1,
      expect.stringMatching(/Dev +has .*\n.*Eu +does not have/),
    ]);
    expect((await world.command(`status --contains ${prices.id} --wave Staging`)).exitCode).toBe(0);
    expect(textOf(await world.command(`status --contains ${'f'.repeat(40)}`))).toContain('cannot be known');
  }));
