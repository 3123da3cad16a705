// What an operator is told, and what is kept, when commands and releases meet.
import { PIPELINE } from './shapes';
import { tell } from './story';
import { MINUTE } from './weather';

const textOf = ({ lines }) => lines.join('\n');
const jsonOf = ({ output }) => JSON.parse(output.join('\n'));
const historyOf = async (world, stage) => jsonOf(await world.command(`history --stage ${stage} --json`)).stages[0];

test('retry --fresh-diff stops nothing while a newer release waits behind the gate', () =>
  tell('guarded', async ({ world, push, finish }) => {
    push(['Eu/Api']);
    await world.settle();
    push(['Eu/Api']);
    await world.settle();
    const refused = await world.command('retry --fresh-diff');

    expect([refused.exitCode, textOf(refused)]).toEqual([1, expect.stringContaining('nothing was stopped')]);
    await finish();
    expect(world.executions[1].status).toBe('Succeeded');
  }));

test("a stack that deploy adds while a release waits in its build stays in the stage's record", () =>
  tell('noSkipping', async ({ world, push, until, finish }) => {
    push(undefined, { layout: { dropped: true } });
    await finish();
    await world.command('destroy --orphans --yes');
    push(['Eu/Api']);
    await until(/Prod_Eu of c3 .* starts$/);
    await world.command('freeze --wave Prod --reason incident');
    await world.time.sleep(2 * MINUTE);
    await world.command('deploy --stage Prod_Eu --yes', { commit: world.commit({ layout: { dropped: false } }) });
    await world.command('unfreeze');
    await finish();

    expect(jsonOf(await world.command('orphans --json')).orphans).toMatchObject([{ stackName: 'Db' }]);
  }));

test('a skipped wave does not show a release that failed before it', () =>
  tell('plain', async ({ world, push, finish }) => {
    const failing = push(['Dev/Api'], { flaw: 'fails its tests' });
    await finish();
    const [, prod] = jsonOf(await world.command('status --json')).waves;

    expect(JSON.stringify(prod)).toContain(world.facts.commits[0].id);
    expect(JSON.stringify([prod, await historyOf(world, 'Prod_Eu')])).not.toContain(failing.id);
  }));

test('a freeze, a rollback and their end are announced, and history has them with their reasons', () =>
  tell('plain', async ({ world, push, finish }) => {
    push(['Eu/Api']);
    await finish();
    await world.command('freeze --wave Prod --reason sale');
    await world.command('rollback --wave Prod --reason errors --yes --json');
    await world.command('unfreeze');
    await finish();

    expect(world.facts.messages.slice(-3).map(({ Message }) => Message)).toEqual([
      expect.stringMatching(/Prod is frozen.*Reason: sale/s),
      expect.stringMatching(/Prod was rolled back by hand.*Reason: errors/s),
      expect.stringMatching(/the freeze of Prod is lifted/),
    ]);
    expect(textOf(await world.command('history --stage Prod_Eu'))).toMatch(/unfrozen.*errors.*frozen.*sale/s);
  }));

test('approve refuses when a value that a stack reads has changed since the diff', () =>
  tell('guarded', async ({ world, push }) => {
    push(['Eu/Api']);
    await world.settle();
    world.setParameter('Eu', '2048');

    expect(textOf(await world.command('approve --yes'))).toMatch(/nothing was approved.*\/shop\/size/s);
    expect(world.approvals).toHaveLength(1);
  }));

test('what people did in the console stays in history when CodePipeline has forgotten it', () =>
  tell('guarded', async ({ world, push, finish }) => {
    push(['Eu/Api']);
    await world.settle();
    await world.answer(world.approvals[0], 'Rejected');
    await finish();
    push(['Eu/Api']);
    await world.settle();
    await world.console(
      'StopPipelineExecution',
      { pipelineExecutionId: world.executions.at(-1).id, abandon: true },
      'stop',
    );
    await finish();
    const lists = {
      ListPipelineExecutions: 'pipelineExecutionSummaries',
      ListActionExecutions: 'actionExecutionDetails',
    };
    world.aws.intercept((call, next) =>
      call.operation in lists ? Promise.resolve({ [lists[call.operation]]: [] }) : next(),
    );

    expect((await historyOf(world, 'Prod_Eu')).releases).toMatchObject([
      { outcome: 'stopped' },
      { outcome: 'rejected', approver: expect.stringContaining('arn:') },
      { outcome: 'succeeded', approver: expect.stringContaining('arn:'), passed: true },
    ]);
  }));

test('a repeated --pipeline is refused, and nothing is frozen', () =>
  tell('plain', async ({ world }) => {
    const refused = await world.command(`freeze --reason sale --pipeline Other --pipeline ${PIPELINE}`);

    expect([refused.exitCode, textOf(refused)]).toEqual([2, expect.stringMatching(/--pipeline.*Other/s)]);
    expect(textOf(await world.command('status'))).not.toContain('frozen');
  }));

test('a deployment by hand is on record, and the next release replaces it', () =>
  tell('gated', async ({ world, finish, codeIn }) => {
    const commit = world.commit({ designs: world.newDesigns(['Dev/Api']) });
    await world.command('deploy --stage Staging_Dev --yes', { commit });
    expect(textOf(await world.command('status'))).toMatch(/Staging_Dev.*deployed outside the pipeline by/s);

    await world.command('start');
    await finish();
    expect(codeIn('Dev/Api')).toBe('c1');
    expect(textOf(await world.command('logs --why'))).toMatch(/Staging +runs +\S/);
  }));

test('a wave that was skipped reads as unchanged, and is not behind', () =>
  tell('plain', async ({ world, push, finish }) => {
    const { id: revision } = push(['Dev/Api']);
    await finish();

    const [, prod] = jsonOf(await world.command('status --json')).waves;
    expect(prod.stages).toMatchObject([{ state: 'unchanged', behind: false, unchanged: { revision } }]);
    expect((await historyOf(world, 'Prod_Eu')).releases[0]).toMatchObject({ revision, outcome: 'unchanged' });
    expect(textOf(await world.command('logs --why'))).toMatch(/Prod +is skipped/);
  }));

test('of two operators who roll back during a deployment, one waits for it and the other changes nothing', () =>
  tell('plain', async ({ world, push, until, finish, codeIn }) => {
    push();
    await until('deployment');
    const commands = await Promise.all([1, 2].map(() => world.command('rollback --wave Staging --yes --json')));
    await finish();

    expect(commands.map(({ exitCode }) => exitCode).sort()).toEqual([0, 1]);
    expect(commands.flatMap(({ lines }) => lines).join()).toContain("wave 'Staging' is in the hands of the rollback");
    expect([codeIn('Dev/Api'), codeIn('Eu/Api'), world.executions.at(-1).status]).toEqual(['c1', 'c1', 'Stopped']);
  }));
