// FindChanges runs beside Synth, and says what differs.
import { AwsError } from '../memory-aws';
import { ACCOUNTS } from './shapes';
import { tell } from './story';
import { MINUTE, SECOND } from './weather';

const isNote = ({ operation, input }) => operation === 'PutObject' && input.Key.includes('/inventories/of-');
const last = (world) => world.executions.at(-1);
const attempt = (world, name) => last(world).actions.findLast((action) => action.name === name);
const skipped = (world) => last(world).stages.flatMap(({ stage, status }) => (status === 'Skipped' ? stage.name : []));
const why = async (world) => (await world.command('logs --why')).output.join('\n');
const ALL = ['UpdatePipeline', 'Staging', 'Prod'];

/** Gives a commit's stack `Eu/Db` another template from now on, as a time in the app would. */
function addTime(world, commit) {
  const files = world.assemblyOf(commit);
  const template = JSON.parse(files['Prod_Eu_Db.template.json']);
  template.Resources.Queue.Properties.QueueName = `at-${Date.now()}`;
  files['Prod_Eu_Db.template.json'] = Buffer.from(JSON.stringify(template));
}

/** Synth fails once FindChanges has answered, and will pack another bundle when it is retried. */
async function failAfterPacking({ world, push, finish }) {
  const undo = world.aws.intercept(async (call, next) => {
    const answer = await next();
    if (isNote(call)) {
      await world.time.sleep(MINUTE);
      world.aws.codeBuild.builds.at(-1).end('FAILED');
    }
    return answer;
  });
  const commit = push([]);
  await finish();
  undo();
  addTime(world, commit);
}

test('it has answered, in one invocation, before CodePipeline sees the end of Synth', () =>
  tell('gated', async ({ world, push, finish }) => {
    world.aws.codeBuild.noticeMs = () => 30 * SECOND;
    const calls = world.aws.record();
    push([]);
    await finish();
    expect(Number(attempt(world, 'FindChanges').endTime)).toBeLessThan(Number(attempt(world, 'Synth').endTime));
    expect(calls.filter(({ input }) => input.continuationToken)).toEqual([]);
    // Prod reads Parameter Store, and Staging has a step.
    expect(skipped(world)).toEqual(ALL);
  }));

test('it skips after a Synth of an hour, whose runner is too old to leave a note', () =>
  tell('gated', async ({ world, push, finish }) => {
    world.weather.provisioningMs = () => 59 * MINUTE;
    world.aws.intercept((call, next) => (isNote(call) ? Promise.resolve({}) : next()));
    push([]);
    await world.time.sleep(60 * MINUTE);
    await finish();
    expect([last(world).status, skipped(world)]).toEqual(['Succeeded', ALL]);
  }));

test('it ends when Synth fails, and a retry of Synth alone then skips nothing', () =>
  tell('gated', async ({ world, push, until, finish }) => {
    push([]);
    await until(/Synth of c2 .* starts/);
    world.aws.codeBuild.builds.at(-1).end('FAILED');
    await world.time.sleep(MINUTE);
    expect([last(world).status, attempt(world, 'FindChanges').status]).toEqual(['Failed', 'Succeeded']);
    await world.command('retry');
    await finish();
    expect([last(world).status, skipped(world)]).toEqual(['Succeeded', []]);
  }));

test('a retry of Synth alone that packs another bundle fails, with a command that works', () =>
  tell('gated', async (story) => {
    const { world, finish } = story;
    await failAfterPacking(story);
    await world.command('retry');
    await finish();
    expect(last(world).status).toBe('Failed');
    const [, advice] = /cdk-waves (start .*)/.exec(world.facts.builds.at(-1).lines.join('\n'));
    await world.command(advice);
    await finish();
    expect([last(world).status, skipped(world)]).toEqual(['Succeeded', ['UpdatePipeline', 'Staging']]);
  }));

test('if Synth does not see that its bundle is another, the closing check does', () =>
  tell('gated', async (story) => {
    const { world, finish } = story;
    await failAfterPacking(story);
    world.aws.intercept((call, next) =>
      call.principal.id.includes('Synth') && call.input.Key?.includes('/findings/')
        ? Promise.reject(new AwsError('NoSuchKey', 'Hidden by the test', 404))
        : next(),
    );
    await world.command('retry');
    await finish();
    expect([last(world).status, attempt(world, 'CheckSkips').summary]).toEqual([
      'Failed',
      expect.stringContaining('packed another'),
    ]);
  }));

test('a retry of the whole stage is judged by its new bundle', () =>
  tell('gated', async (story) => {
    const { world, finish } = story;
    await failAfterPacking(story);
    await world.command('retry --wave Synth --all');
    await finish();
    expect([last(world).status, skipped(world)]).toEqual(['Succeeded', ['UpdatePipeline', 'Staging']]);
  }));

test('logs --why names what differs, and warns only when one commit gives another result', () =>
  tell('gated', async ({ world, push, finish }) => {
    const commit = push(['Eu/Db']);
    await finish();
    const ofNewCommit = await why(world);
    expect(ofNewCommit).toContain('Prod_Eu_Db: resource Queue (VisibilityTimeout)');
    expect(ofNewCommit).not.toContain('warning');

    addTime(world, commit);
    await world.command('start');
    await finish();
    expect(await why(world)).toMatch(
      /warning: this commit was deployed before, .* 'Prod_Eu_Db': resource Queue \(QueueName\)\. .* \.pyc files/,
    );
  }));

describe('a commit that changes no stack still runs a wave', () => {
  const dropMarks = (record) => {
    const stacks = record.deployment.stacks.map(({ mark, fingerprint, parameters, ...stack }) => stack);
    const { origin, checksum, ...deployment } = { ...record.deployment, stacks };
    return { format: 1, stage: record.stage, knownStacks: record.knownStacks, deployment };
  };
  const rewrite = (change) => (world) => {
    const bucket = world.engine.pipeline.definition.artifactStore.location;
    const key = 'cdk-waves/Shop/stages/Prod_Eu.json';
    const changed = change(JSON.parse(world.aws.s3.text(bucket, key)));
    return changed ? world.aws.s3.put(bucket, key, JSON.stringify(changed)) : world.aws.s3.bucket(bucket).delete(key);
  };
  const refuseLookup = (world) =>
    world.aws.intercept((call, next) => {
      const isRefused = call.input.RoleArn?.includes(ACCOUNTS.Eu) && call.origin.label === 'the function skip';
      return isRefused ? Promise.reject(new AwsError('AccessDenied', 'not authorized', 403)) : next();
    });

  test.each([
    ['whose record is missing', rewrite(() => undefined), /no record says what stands in 'Prod_Eu'/],
    ['whose record is as 0.1.0 wrote it', rewrite(dropMarks), /no record says what stands in 'Prod_Eu'/],
    ['whose lookup role is refused', refuseLookup, /stack 'Prod_Eu_\w+' could not be read .*not authorized/],
  ])('%s', (_when, arrange, reason) =>
    tell('plain', async ({ world, push, finish }) => {
      arrange(world);
      const words = push([]);
      await finish();

      expect(world.facts.builds.findLast(({ action }) => action.name === 'Prod_Eu').commit).toBe(words);
      expect(await why(world)).toMatch(reason);
    }),
  );
});
