// What goes wrong around the pipeline's update of itself, and what people are then told.
import { stringify } from 'yaml';
import { AwsError, failing } from '../memory-aws';
import { ALARM, HOME } from './shapes';
import { tell } from './story';

const TEMPLATE = 'PipelineStack.template.json';
const retooled = { layout: { retooled: true } };
const busy = () => new AwsError('ConflictException', 'The pipeline is busy handling ongoing activities.');

const failures = (world) => world.facts.messages.filter(({ Subject }) => /failed/.test(Subject));
const statuses = (world) => world.executions.slice(1).map(({ status }) => status);

/** Runs the first command of the last message about a failure. */
async function followAdvice(world) {
  const [, line] = /cdk-waves (.*) --pipeline/.exec(failures(world).at(-1).Message);
  return (await world.command(line)).exitCode;
}

/** Has each synthesis put `next()` into the pipeline's template, in place of the first match of `pattern`. */
function varyTemplate(world, pattern, next) {
  const assemblyOf = world.assemblyOf.bind(world);
  world.assemblyOf = (commit) => {
    const files = assemblyOf(commit);
    return { ...files, [TEMPLATE]: Buffer.from(files[TEMPLATE].toString().replace(pattern, next())) };
  };
}

/** Makes the next update fail when it verifies its stack, and so after it has changed the pipeline. */
function failAfterUpdate(world) {
  let left = 1;
  world.aws.intercept((call, next) =>
    call.operation === 'GetTemplate' &&
    call.input.StackName === 'PipelineStack' &&
    world.engine.pipeline.version > 1 &&
    left-- > 0
      ? Promise.reject(new AwsError('AccessDenied', 'not just now', 403))
      : next(),
  );
}

describe('a pipeline that differs at each synthesis', () => {
  const HASH = /(?<=CDK_WAVES_SYNTH_HASH.{30,45})[0-9a-f]{16}/;

  test('fails after two updates and shows what differs, and the fix goes through', () =>
    tell('plain', async ({ world, push, finish, codeIn }) => {
      let isMended = false;
      varyTemplate(world, HASH, () => (isMended ? 'constant' : `at-${Date.now()}`));
      push();
      await finish();
      expect(statuses(world)).toEqual(['Cancelled', 'Cancelled', 'Failed']);
      expect(failures(world).map(({ Message }) => Message)).toEqual([
        expect.stringMatching(/new at each synthesis.*CodePipeline::Pipeline.*at-\d+/s),
      ]);
      expect(codeIn('Dev/Api')).toBe('c1');

      isMended = true;
      push();
      await finish();
      expect(codeIn('Eu/Api')).toBe('c3');
    }));

  test('is not restarted a third time where the difference cannot be seen beforehand', () =>
    tell('plain', async ({ world, push, finish }) => {
      varyTemplate(world, HASH, () => `at-${Date.now()}`);
      world.aws.iam.refusedRoles = /111111111111:role\/cdk-\w+-lookup/;
      push();
      await finish();
      expect(statuses(world)).toEqual(['Cancelled', 'Cancelled', 'Cancelled']);
      expect(failures(world).map(({ Message }) => Message)).toEqual([expect.stringContaining('new at each synthesis')]);
    }));

  test('is not assumed of a commit whose new synth settings give another pipeline once', () =>
    tell('plain', async ({ world, push, finish, codeIn }) => {
      varyTemplate(world, HASH, () => (world.engine.pipeline.version === 1 ? 'first' : 'second'));
      push();
      await finish();
      expect(statuses(world)).toEqual(['Cancelled', 'Cancelled', 'Succeeded']);
      expect([codeIn('Eu/Api'), failures(world)]).toEqual(['c2', []]);
    }));
});

describe.each([false, true])('an update that changes the pipeline and then fails (cancelled at once: %s)', (atOnce) => {
  test('is announced once, fails a watch, and the advised retry releases it', () =>
    tell('plain', async ({ world, push, until, finish, codeIn }) => {
      world.aws.settings.updateCancelsAtOnce = atOnce;
      failAfterUpdate(world);
      push(undefined, retooled);
      await until('update');
      const watch = world.command('status --watch --json');
      await finish();
      expect(JSON.parse((await watch).output.join('\n')).result.outcome).toBe('failed');
      expect(statuses(world)).toEqual(['Cancelled']);
      expect(failures(world).map(({ Subject, Message }) => [Subject, Message])).toEqual([
        ['Shop: release failed in UpdatePipeline', expect.stringContaining('not just now')],
      ]);

      expect(await followAdvice(world)).toBe(0);
      await finish();
      expect(codeIn('Eu/Api')).toBe('c2');
    }));

  test('starts the release again that waited behind it', () =>
    tell('plain', async ({ world, push, until, finish, codeIn }) => {
      world.aws.settings.updateCancelsAtOnce = atOnce;
      failAfterUpdate(world);
      push(undefined, retooled);
      await until('update');
      push();
      await finish();
      expect(codeIn('Eu/Api')).toBe('c3');
      expect(await followAdvice(world)).toBe(0);
    }));
});

test('the advice after an update whose build was killed releases the newest commit', () =>
  tell('plain', async ({ world, push, until, finish, codeIn }) => {
    push(undefined, retooled);
    await until('update');
    const build = world.aws.codeBuild.builds.at(-1);
    world.aws.cloudFormation.once('end', () => build.end('TIMED_OUT'));
    push();
    await finish();
    expect([statuses(world), failures(world).length]).toEqual([['Cancelled', 'Cancelled'], 1]);
    expect(await followAdvice(world)).toBe(0);
    await finish();
    expect(codeIn('Eu/Api')).toBe('c3');
  }));

test('a stack whose template the CDK CLI sends as YAML counts as deployed', () =>
  tell('plain', async ({ world, push, finish, codeIn }) => {
    varyTemplate(world, /^\{/, () => '{"Description":"é la carte",');
    const { cloudFormation } = world.aws;
    const deploy = cloudFormation.deploy.bind(cloudFormation);
    const asYaml = (template) => stringify(JSON.parse(template), { version: '1.1', lineWidth: 0 });
    cloudFormation.deploy = (by, request) =>
      deploy(by, request.stackName === 'PipelineStack' ? { ...request, template: asYaml(request.template) } : request);
    push(undefined, retooled);
    await finish();
    expect([codeIn('Eu/Api'), failures(world)]).toEqual(['c2', []]);
  }));

test('the message about an entry alarm names it, no skipped stage, and a command that works', () =>
  tell('bakes', async ({ world, push, finish, codeIn }) => {
    const { operations } = world.aws.alarms;
    const { DescribeAlarms } = operations;
    const isBaking = () => world.aws.codeBuild.builds.some(({ status }) => status === 'IN_PROGRESS');
    const ringing = { MetricAlarms: [{ AlarmName: ALARM, StateValue: 'ALARM' }] };
    operations.DescribeAlarms = (input) => (isBaking() ? DescribeAlarms(input, HOME) : ringing);
    push();
    await finish();
    const [{ Subject, Message }] = failures(world);
    expect(Subject).toBe('Shop: release failed in Prod');
    expect(Message).toContain(ALARM);
    expect(Message).not.toContain('HasChanges');

    operations.DescribeAlarms = DescribeAlarms;
    expect(await followAdvice(world)).toBe(0);
    await finish();
    expect(codeIn('Eu/Api')).toBe('c2');
  }));

describe('while CodePipeline says that it is busy', () => {
  test('start, stop and retry wait for it', () =>
    tell('plain', async ({ world, until, finish }) => {
      const operations = ['StartPipelineExecution', 'StopPipelineExecution', 'RetryStageExecution'];
      operations.forEach((operation) => world.aws.intercept(failing(operation, busy(), 3)));
      const exitCodes = [(await world.command('start')).exitCode];
      await until(/Staging_Dev of .* starts$/);
      exitCodes.push((await world.command('stop')).exitCode);
      await finish();
      exitCodes.push((await world.command('retry')).exitCode);
      await finish();
      expect([exitCodes, statuses(world)]).toEqual([[0, 0, 0], ['Succeeded']]);

      world.aws.intercept(failing('StartPipelineExecution', busy()));
      expect((await world.command('start')).lines.join('\n')).toContain('try again later');
    }));

  test('a restart waits, and starts each release once and in its order', () =>
    tell('noSkipping', async ({ world, push, until, finish, codeIn }) => {
      let calls = 0;
      world.aws.intercept((call, next) =>
        call.operation === 'StartPipelineExecution' && ++calls % 4 !== 0 ? Promise.reject(busy()) : next(),
      );
      push(undefined, retooled);
      await until('update');
      push();
      await finish();
      expect(statuses(world)).toEqual(['Cancelled', 'Cancelled', 'Succeeded', 'Succeeded']);
      expect(codeIn('Eu/Api')).toBe('c3');
    }));
});

test('a gated update waits for a person, and its restart is not asked about again', () =>
  tell('signOff', async ({ world, push, finish, codeIn }) => {
    push(undefined, { layout: { retooled: true } });
    await world.settle();
    expect([world.approvals[0].stage, world.engine.pipeline.version]).toEqual(['UpdatePipeline', 1]);
    await finish();

    const restarted = world.executions.at(-1);
    expect(restarted.stages.find(({ stage }) => stage.name === 'UpdatePipeline').status).toBe('Skipped');
    expect([world.engine.pipeline.version, codeIn('Eu/Api')]).toEqual([2, 'c2']);
  }));
