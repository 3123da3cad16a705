// What a gate that can open itself knows beyond the templates.
import { AwsError, failing } from '../memory-aws';
import { ALARM, HOME, SHAPES } from './shapes';
import { tell } from './story';
import { MINUTE } from './weather';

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

test('a gate asks while a commit of another branch stands in its wave', () =>
  tell('mending', async ({ world, push, finish }) => {
    const fix = world.commit({ designs: world.newDesigns(['Eu/Api']) });
    world.aws.codePipeline.revisions.unshift({ id: fix.id, message: fix.name });
    await world.command(`start --revision ${fix.id}`);
    await finish();
    push(['Eu/Api']);

    expect(await asked(world)).toContain(
      `has the hotfix ${fix.id.slice(0, 7)}, which this release is not known to contain`,
    );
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
    const rowOf = ({ id, name }) => `${id.slice(0, 7)} +${name} +https://github.com/acme/shop/commit/${id}`;
    const list = new RegExp(`${rowOf(words)}\\s+${rowOf(prices)}.*These are the pushes`, 's');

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

test('expedite ends a bake and passes an entry alarm, one at a time, is announced, and passes no gate', () =>
  tell('bakes', async ({ world, push, until, codeIn }) => {
    world.deployByHand('Eu/Api');
    const commit = push();
    await until(/Bake of c2.* starts$/);
    const began = Date.now();
    expect((await world.command('expedite --reason outage')).exitCode).toBe(1);
    expect(textOf(await world.command('expedite --reason outage --yes'))).toContain("past the bake of 'Staging'.");
    expect(Date.now() - began).toBeLessThan(3 * MINUTE);

    await world.settle();
    expect(textOf(await world.command('expedite --reason outage --yes'))).toContain('expedite passes nothing else');
    world.aws.alarms.set(HOME, ALARM, 'ALARM');
    await world.command('approve --yes');
    await world.time.sleep(2 * MINUTE);
    expect(textOf(await world.command('expedite --reason mends --yes'))).toContain("the entry alarms of 'Prod'");
    await world.settle();
    expect(codeIn('Eu/Api')).toBe(commit.name);
    expect(world.facts.messages.map(({ Message }) => Message).join()).toMatch(/expedited in Staging.*bake.*outage/s);
  }));

// A history begins on a Monday morning.
const deploymentWindow = { cron: '* * * ? * MON *' };
SHAPES.mondays = {
  waves: [{ id: 'Prod', stages: [{ name: 'Eu', stacks: ['Api'] }], entryAlarm: true, options: { deploymentWindow } }],
};

test('expedite passes a closed window, and then neither the alarm behind it nor a freeze', () =>
  tell('mondays', async ({ world, push, finish, codeIn }) => {
    const expedite = async () => textOf(await world.command('expedite --reason outage --yes'));
    await world.time.sleep(24 * 60 * MINUTE);
    world.aws.alarms.set(HOME, ALARM, 'ALARM');
    push();
    await world.time.sleep(5 * MINUTE);
    await world.command('freeze --reason incident');
    expect(await expedite()).toContain("past the deployment window of 'Prod'.");
    await world.time.sleep(2 * MINUTE);
    expect(await expedite()).toContain("past the entry alarms of 'Prod'.");
    await world.time.sleep(10 * MINUTE);
    expect([await expedite(), codeIn('Eu/Api')]).toEqual([expect.stringContaining('passes nothing else'), 'c1']);

    await world.command('unfreeze');
    await finish();
    expect(codeIn('Eu/Api')).toBe('c2');
  }));

test('expedite does not end a bake whose alarm rings', () =>
  tell('bakes', async ({ world, push, until, finish, codeIn }) => {
    push();
    await until(/Bake of c2.* starts$/);
    world.aws.alarms.set(HOME, ALARM, 'ALARM');
    const { exitCode, lines } = await world.command('expedite --reason outage --yes');
    await finish();

    expect([exitCode, lines.join()]).toEqual([1, expect.stringContaining('failed its bake')]);
    expect(codeIn('Eu/Api')).toBe('c1');
  }));

test('drift shows the values; the schedule announces each finding once, without them, and status shows it', () =>
  tell('mending', async ({ world }) => {
    const told = async () => {
      await world.checkDrift();
      await world.settle();
      return world.facts.messages.map(({ Message }) => Message).filter((text) => text.includes('drift in'));
    };
    world.drift('Eu/Db', 20, 'ReceiveMessageWaitTimeSeconds');
    const clean = await world.command('drift');
    expect([clean.exitCode, textOf(clean)]).toEqual([0, expect.stringContaining('Not checked: 2 resources')]);

    world.drift('Eu/Api', 777777);
    const found = await world.command('drift');
    expect([found.exitCode, textOf(found)]).toEqual([1, expect.stringContaining('expected 1, actual 777777')]);
    expect(await told()).toEqual([expect.stringContaining('Queue has drifted in VisibilityTimeout')]);
    expect(await told()).toHaveLength(1);
    expect(textOf(await world.command('status'))).toContain('in stack Api, Queue has drifted in VisibilityTimeout');
    expect(textOf(await world.command('status --json'))).not.toContain('777777');

    world.deployByHand('Eu/Db');
    const [, , busy] = JSON.parse((await world.command('drift --json')).output.join('')).stacks;
    expect(busy).toMatchObject({ stackName: 'Db', isBusy: true });
  }));

test('the audit has who, why and which commits, keeps the answered diff, and makes no formula of a reason', () =>
  tell('mending', async ({ world, push, finish }) => {
    const since = new Date().toISOString();
    const first = push([], { layout: { rescripted: true } });
    await world.settle();
    await world.command('reject --yes --comment no');
    const second = push(['Eu/Api']);
    await finish();
    await world.command('freeze --reason =cmd(1)');
    await world.command('rollback --wave Prod --reason errors --yes --json');
    const { entries } = JSON.parse(
      (await world.command(`history --since ${since} --wave Prod --json`)).output.join(''),
    );

    expect(entries.map(({ event }) => event)).toEqual(
      expect.arrayContaining(['rejected', 'approved', 'deployment', 'frozen', 'rollback', 'withdrawn']),
    );
    const approval = entries.find(({ event }) => event === 'approved');
    expect(approval.commits.map(({ revision }) => revision)).toEqual([second.id, first.id]);
    const [, bucket, key] = /^s3:\/\/([^/]+)\/(.*journal.*)$/.exec(approval.diff);
    expect(world.aws.s3.bucket(bucket).get(key).body.toString()).toContain('drop-table');
    expect(textOf(await world.command('history --csv'))).toMatch(/,frozen,.*ana,'=cmd\(1\),/);
    expect(textOf(await world.command('history --until 2001-01-01'))).toContain('no entry');
    expect((await world.command('history --since 2026-02-30')).exitCode).toBe(2);
  }));

async function startHotfix({ world, finish }, keys) {
  const fix = world.commit({ designs: world.newDesigns(keys) });
  world.aws.codePipeline.revisions.unshift({ id: fix.id, message: fix.name });
  await world.command(`start --revision ${fix.id}`);
  await finish();
  return fix;
}

test('a hotfix still asks after a deployment by hand that left its stack alone', () =>
  tell('mending', async (story) => {
    const { world, push } = story;
    const commit = await startHotfix(story, ['Eu/Api']);
    await world.command('deploy --stage Prod_Eu --yes', { commit });
    push(['Eu/Api']);

    expect(await asked(world)).toContain(`has the hotfix ${commit.id.slice(0, 7)}`);
  }));

test('a hotfix of an older line asks again once a rollback has brought it back', () =>
  tell('removalsOfLines', async ({ world, push, finish }) => {
    world.push(world.commit({ designs: world.newDesigns(['Eu/Api']), layout: { older: true }, version: '0.9.1' }));
    await finish();
    push(['Eu/Api']);
    await finish();
    await world.command('rollback --wave Prod --yes --json');
    await world.command('unfreeze');
    push(['Eu/Api']);

    expect(await asked(world)).toContain('has the hotfix 0.9.1');
  }));

test('a stack that a failed release has changed is not taken for one deployed by hand, after a second failure either', () =>
  tell('mending', async ({ world, push, finish }) => {
    const designs = { ...world.newDesigns(['Eu/Api']), ...world.newDesigns(['Eu/Db'], { flaw: 'fails to deploy' }) };
    world.push(world.commit({ designs }));
    await finish();
    push(['Eu/Db'], { flaw: 'fails to deploy' });
    await finish();
    push(['Eu/Api', 'Eu/Db']);

    expect(await asked(world)).toBeUndefined();
  }));

test('the gate of an older commit lists the pushes that it takes out', () =>
  tell('mending', async ({ world, push, finish }) => {
    const [first] = world.facts.commits;
    const newer = push(['Eu/Api']);
    await finish();
    await world.command(`start --revision ${first.id}`);
    await finish();

    expect(lastReport(world)).toMatch(new RegExp(`1 push that this release lacks:\\s+${newer.id.slice(0, 7)}`));
  }));

test('diff shows a new command, as the gate will, or says that it cannot tell', () =>
  tell('mending', async ({ world }) => {
    const commit = world.commit({ layout: { rescripted: true } });
    const diff = await world.command('diff --fail-on-risk', { commit });

    expect([diff.exitCode, textOf(diff)]).toEqual([1, expect.stringContaining('+ $ drop-table')]);
    expect((await world.command('diff --fail')).exitCode).toBe(0);

    const bucket = world.executions[0].definition.artifactStore.location;
    world.aws.s3.put(bucket, 'cdk-waves/Shop/stages/Prod_Eu.json', Buffer.from('{'));
    expect(textOf(await world.command('diff', { commit }))).toContain('The steps were not compared');
  }));

const audit = async (world, flags) => JSON.parse((await world.command(`history --json ${flags}`)).output.join(''));
const idsOf = (commits) => commits?.map(({ revision }) => revision);

test('the audit names the commits after a deployment by hand and a rename, and those that a rollback takes out', () =>
  tell('mending', async ({ world, push, finish }) => {
    await world.command('deploy --stage Prod_Eu --yes', {
      commit: world.commit({ designs: world.newDesigns(['Eu/Db']) }),
    });
    const afterFix = push(['Eu/Api']);
    await finish();
    const renaming = push(['Eu/Api'], { layout: { renamed: true } });
    await finish();
    const faulty = push(['Eu/Api']);
    await finish();
    await world.command('rollback --wave Live --yes --json');
    const { entries } = await audit(world, '--since 2000-01-01 --wave Live');
    const deployed = ({ id }) => entries.find(({ event, revision }) => event === 'deployment' && revision === id);

    expect([afterFix, renaming].map((commit) => idsOf(deployed(commit).commits))).toEqual([
      [afterFix.id],
      [renaming.id],
    ]);
    expect(idsOf(entries.find(({ event }) => event === 'rollback').dropped)).toEqual([faulty.id]);
  }));

test('the audit takes any dates, and fails rather than leave out an entry that it cannot read', () =>
  tell('mending', async ({ world }) => {
    await world.command('freeze --reason incident');
    const whole = await audit(world, '--since 2000-01-01');
    expect((await audit(world, '--since 1900-01-01 --until 9999-12-31')).entries).toEqual(whole.entries);

    const bucket = world.executions[0].definition.artifactStore.location;
    const key = [...world.aws.s3.bucket(bucket).keys()].find((each) => each.endsWith('.frozen.json'));
    world.aws.s3.put(bucket, key, Buffer.from('{'));
    const damaged = await world.command('history --csv');
    expect([damaged.exitCode, textOf(damaged)]).toEqual([1, expect.stringContaining('an entry is missing')]);
  }));
