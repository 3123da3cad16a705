// What the search has found, each told as a short story.
import { tell } from './story';
import { MINUTE, SECOND } from './weather';
import { byHandAt } from './world';

const stageIn = ({ output }, id) => {
  const { stages, waves } = JSON.parse(output.join('\n'));
  return (stages ?? waves.flatMap((wave) => wave.stages)).find((stage) => stage.id === id);
};

test('status does not call a stage deployed after a command was killed while it changed it', () =>
  tell('plain', async ({ world, until, finish }) => {
    void world.command('deploy --stage Prod_Eu --yes', { commit: world.commit({ designs: world.newDesigns() }) });
    await until('operation');
    world.terminals.get('ana').kill();
    await finish();
    expect(stageIn(await world.command('status --json'), 'Prod_Eu').state).toBe('unknown');
    expect((await world.command('status')).output.join('\n')).toMatch(/Operator\/ana began .* or was interrupted/);
  }));

test('a stage that is destroyed and then renamed keeps its history', () =>
  tell('plain', async ({ world, push, finish }) => {
    await world.command('destroy --stage Prod_Eu --yes');
    push([], { layout: { renamed: true } });
    await finish();
    const { releases } = stageIn(await world.command('history --json'), 'Live_Eu');
    expect(releases.map(({ message }) => message)).toEqual(['c2', 'c1']);
  }));

test('an outage of S3 does not make a living lease look stale', () =>
  tell('plain', async ({ world, until, finish, codeIn }) => {
    const deploy = () =>
      world.command('deploy --stage Prod_Eu --yes', { commit: world.commit({ designs: world.newDesigns() }) });
    world.weather.slowNext.add('upload');
    const first = deploy();
    await until('deployment');
    const second = deploy();
    await world.time.sleep(MINUTE);
    world.weather.outages.set('s3', Date.now() + 35 * SECOND);
    await finish();
    expect((await first).exitCode).toBe(0);
    expect(codeIn('Eu/Api')).toBe((await second).exitCode === 0 ? 'c3' : 'c2');
  }));

test('a release stays out although the rollback that took it out was killed', () =>
  tell('plain', async ({ world, push, until, finish, codeIn }) => {
    push(['Dev/Api']);
    await finish();
    void world.command('rollback --wave Staging --yes');
    await until('operation');
    world.terminals.get('ana').kill();
    await finish();
    await world.command('unfreeze');
    push(['Dev/Api'], { flaw: 'fails its tests' });
    await finish();
    await world.command('rollback --wave Staging --yes --json');
    expect(codeIn('Dev/Api')).toBe('c1');
  }));

test.each([
  ['the update', /the pipeline is that of c2/],
  ['the restart', /Restarting/],
])('a push just before %s is done does not get ahead of the release that updates the pipeline', (_when, sign) =>
  tell('noSkipping', async ({ world, push, until, finish, codeIn }) => {
    world.aws.intercept((call, next) => {
      if (call.operation === 'StartPipelineExecution') {
        world.note('Restarting');
      }
      return next();
    });
    push(['Eu/Api'], { layout: { retooled: true } });
    await until(sign);
    push(['Eu/Api']);
    await finish();
    expect(world.facts.changes.filter(({ key }) => key === 'Eu/Api').map(({ after }) => after.value)).toEqual([
      1, 2, 3,
    ]);
    expect(codeIn('Eu/Api')).toBe('c3');
  }),
);

test('deploy refuses a parameter that was set while it asked about a freeze', () =>
  tell('gated', async ({ world, until }) => {
    await world.command('freeze --wave Prod --reason incident');
    const commit = world.commit({ designs: world.newDesigns() });
    const deploying = world.command('deploy --stage Prod_Eu', {
      commit,
      terminal: { answer: true, thinkingMs: 5 * MINUTE },
    });
    await until(/asks: .* is frozen/);
    world.setParameter('Eu', '2048');
    expect((await deploying).lines.join('\n')).toContain('/shop/size');
    expect((await deploying).exitCode).toBe(1);
  }));

test('a stage that has not deployed under its new id is known by its stacks while a further rename waits', () =>
  tell('signOff', async ({ world, push, until, finish, codeIn }) => {
    push(undefined, { layout: { moved: true }, flaw: 'fails its tests' });
    await finish();
    push(undefined, { layout: { moved: false, renamed: true } });
    await until('approval');
    await world.command('freeze --wave Canary --reason incident');
    expect(stageIn(await world.command('history --json'), 'Canary_Eu').formerIds).toEqual(['Prod_Eu']);
    await finish();
    expect(codeIn('Eu/Api')).toBe('c1');
  }));

test('a stack is no orphan while a moved stage is rolled back to a release that has it', () =>
  tell('plain', async ({ world, push, finish, codeIn }) => {
    const first = world.head;
    push(['Eu/Api'], { layout: { dropped: true } });
    await finish();
    push([], { layout: { moved: true } });
    await finish();
    expect((await world.command(`rollback --wave Canary --to ${first.id} --yes --json`)).exitCode).toBe(0);
    await world.command('destroy --orphans --yes');
    expect(codeIn('Eu/Db')).toBe('c1');
  }));

test('a release does not end green past a wave that destroy has begun to delete since it was found unchanged', () =>
  tell('plain', async ({ world, push, until, finish }) => {
    push(['Dev/Api']);
    await until('step');
    world.weather.slowNext.add('operation');
    void world.command('destroy --stage Prod_Eu --yes');
    await finish();
    expect(world.executions.at(-1).status).toBe('Failed');
    expect(world.trace.join('\n')).toMatch(/CheckSkips .* has failed: .*'Prod_Eu' was destroyed by Operator\/ana/);
  }));

test('a retry behind a gate does not overwrite the change by hand that failed its first attempt', () =>
  tell('gated', async ({ world, push, until, finish }) => {
    world.approvesAll = true;
    push(['Eu/Api']);
    await until(/Prod_Eu of c2 .* starts cdk deploy/);
    world.deployByHand('Eu/Db');
    world.weather.slowNext.add('operation');
    await finish();
    const fix = world.facts.designAt('Eu/Db');
    await world.command('retry');
    await finish();
    expect(world.facts.designAt('Eu/Db')).toEqual(fix);
    expect(world.trace.join('\n')).toMatch(/the approved diff of 'Prod' is out of date: stack 'Prod_Eu_Db'/);
  }));

test('a closing check that has failed does not pass on a retry after a later release has mended the stage', () =>
  tell('plain', async ({ world, push, until, finish }) => {
    push(['Dev/Api']);
    await until('step');
    void world.aws.cloudFormation.delete(byHandAt('Eu/Db'), 'Db');
    await finish();
    const failed = world.executions.at(-1);
    world.weather.slowNext.add('operation');
    push(['Eu/Db']);
    await until('operation');
    const retry = { pipelineExecutionId: failed.id, stageName: 'Closing@Check', retryMode: 'FAILED_ACTIONS' };
    await world.console('RetryStageExecution', retry, 'retry');
    await finish();
    expect([failed.attempt, failed.status]).toEqual([2, 'Failed']);
  }));

test("a test that fails on another's deployment advises the retry that deploys the release again", () =>
  tell('plain', async ({ world, push, until, finish }) => {
    push(['Dev/Api']);
    await until(/Smoke of c2 .* starts$/);
    world.weather.slowNext.add('step');
    const flawed = world.commit({ designs: world.newDesigns(['Dev/Api'], { flaw: 'fails its tests' }) });
    await until('step');
    await world.command('deploy --stage Staging_Dev --yes', { commit: flawed });
    await finish();
    expect(world.facts.messages.at(-1).Message).toMatch(/exit code 1.*has changed.*retry --wave Staging --all/s);
  }));

test("deploy keeps the value that a stage's stack has, although no deployment there has ended", () =>
  tell('values', async ({ world, until, finish }) => {
    await world.command('destroy --stage Prod_Eu --yes');
    void world.command('deploy --stage Prod_Eu --yes');
    await until('operation');
    world.terminals.get('ana').kill();
    await world.command('freeze --reason incident');
    world.setTag('v2');
    await finish();
    await world.command('deploy --stage Prod_Eu --yes', { commit: world.commit({ designs: world.newDesigns() }) });
    expect(world.facts.changes.filter(({ key }) => key === 'Eu/Api').at(-1)).toMatchObject({
      tag: 'v1',
      after: { value: 2 },
    });
  }));

test('an ephemeral stage that is deployed while destroy asks about its wave still goes after its test', () =>
  tell('ephemeralRollback', async ({ world, push, until, finish, codeIn }) => {
    const terminal = { answer: true, thinkingMs: 10 * MINUTE };
    const destroying = world.command('destroy --wave Staging', { terminal });
    await until('question');
    push(['Us/Api']);
    await until(/Staging_Us.Smoke of c2 .* starts$/);
    world.weather.slowNext.add('step');
    expect((await destroying).exitCode).toBe(0);
    await finish();
    expect(world.facts.changes.some(({ key, after }) => key === 'Us/Api' && after?.value === 2)).toBe(true);
    expect(codeIn('Us/Api')).toBeUndefined();
  }));
