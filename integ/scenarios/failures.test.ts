import { Place, Run } from '../local-aws';
import { errorOf, stackWrites, standing } from './support/evidence';
import { DEV, EU, Project, TOOLING, US } from './support/project';

let project: Project;
let run: Run;

beforeAll(async () => {
  project = await Project.start([DEV]);
  await project.aws.bootstrap(EU.account, EU.region);
});
afterAll(() => project.stop());

const statusOf = async (place: Place, name: string) => (await standing(project.aws, place, name)).status;

describe('a first release', () => {
  beforeAll(async () => {
    await project
      .app(
        `
      const wave = newPipeline({ selfMutation: false, pipelineName: 'First' }).addWave('Wave1');
      queueStack(wave.addStage('Untrusting', { env: EU }));
      queueStack(wave.addStage('Bare', { env: US }));
    `,
      )
      .deployPipeline();
    run = await (await project.push()).finished();
  });

  const commandFor = ({ account, region }: Place) =>
    `npx cdk bootstrap aws://${account}/${region} --trust ${TOOLING.account} --cloudformation-execution-policies arn:aws:iam::aws:policy/AdministratorAccess`;
  const advised = (action: string) => String(errorOf(run.action(action)).split('\n').at(-1)).trim();

  test('to an account without --trust, or one that is not bootstrapped, ends with the command to run', async () => {
    expect([advised('Wave1_Untrusting'), advised('Wave1_Bare')]).toEqual([commandFor(EU), commandFor(US)]);
    expect(await project.deployed()).toEqual([]);
  });

  test('deploys on a retry after exactly that command', async () => {
    await Promise.all([
      project.aws.cdk(advised('Wave1_Untrusting').split(' ').slice(2), EU),
      project.aws.cdk(advised('Wave1_Bare').split(' ').slice(2), US),
    ]);
    await run.retry().succeeded();
    expect([await statusOf(EU, 'Api'), await statusOf(US, 'Api')]).toEqual(['CREATE_COMPLETE', 'CREATE_COMPLETE']);
  });

  test('fails in Synth when self-mutation is off and the commit has a stage that the pipeline lacks', async () => {
    run = await (
      await project
        .app(
          `
      const wave = newPipeline({ selfMutation: false, pipelineName: 'First' }).addWave('Wave1');
      queueStack(wave.addStage('Untrusting', { env: EU }));
      queueStack(wave.addStage('Dev', { env: DEV }));
    `,
        )
        .push()
    ).finished();
    expect(run.stageStatuses).toEqual({ Source: 'Succeeded', Synth: 'Failed' });
    expect(errorOf(run.action('Synth'))).toMatch(
      /only the commit has Wave1_Dev; only the pipeline has Wave1_Bare[^]*npx cdk deploy PipelineStack$/,
    );
  });
});

describe('a stack', () => {
  const push = async ({ delay = 0, imports = true } = {}) => {
    project.aws.calls.length = 0;
    run = await (await app(delay, imports).aws.pipeline('Second').push(project.folder)).finished();
  };
  const retry = () => {
    project.aws.calls.length = 0;
    return run.retry().finished();
  };
  const app = (delay: number, imports: boolean) =>
    project.app(`
    const stack = new cdk.Stack(app, 'Second', { env: TOOLING });
    const stage = newPipeline({ stack, selfMutation: false, pipelineName: 'Second' }).addWave('Wave1').addStage('Dev', { env: DEV });
    const data = queueStack(stage, 'Data', { DelaySeconds: ${delay} });
    const api = queueStack(stage, 'Api');
    api.addStackDependency(data);
    if (${imports}) {
      data.exportValue(data.node.findChild('Queue').ref, { name: 'DataQueue' });
      new cdk.CfnOutput(api, 'Imported', { value: cdk.Fn.importValue('DataQueue') });
    }
  `);
  const error = () => errorOf(run.action('Wave1_Dev'));
  const data = { ...DEV, stack: 'Data' };

  beforeAll(() => app(0, true).deployPipeline('Second'));

  test('that fails is named with its resource, the reason and what to do, and so is the stack that waited for it', async () => {
    const mend = await project.aws.faults.failResource({
      ...data,
      logicalId: 'Queue',
      reason: 'Queue orders already exists',
    });
    await push();
    await mend();
    expect(error().split('\n')).toEqual([
      "'Wave1_Dev' failed.",
      "stack 'Wave1_Dev_Api' (Api in 222222222222/eu-west-1) does not exist",
      "stack 'Wave1_Dev_Data' (Data in 222222222222/eu-west-1) ended in ROLLBACK_COMPLETE",
      '  Resource: Queue (AWS::SQS::Queue)',
      '  Reason: Queue orders already exists',
      expect.stringMatching(/^ {2}What to do: .*cdk import/),
    ]);
  });

  test('in ROLLBACK_COMPLETE is made anew by a retry after the fix, through throttling too', async () => {
    project.aws.faults.throttle({ service: 'cloudformation', operation: 'DescribeStacks', times: 2 });
    project.aws.faults.throttle({ service: 'cloudformation', operation: 'CreateStack', times: 1 });
    expect((await retry()).status).toBe('Succeeded');
    expect(stackWrites(project.aws)).toEqual([
      'DeleteStack Data',
      'CreateStack Data',
      'CreateStack Data',
      'CreateStack Api',
    ]);
  });

  test('whose update fails is rolled back, and the release fails', async () => {
    const mend = await project.aws.faults.failResource({ ...data, reason: 'Invalid value for DelaySeconds' });
    await push({ delay: 5 });
    await mend();
    expect(error()).toMatch(
      /Data.* ended in UPDATE_ROLLBACK_COMPLETE\n.*Queue.*\n {2}Reason: Invalid value for DelaySeconds/,
    );
  });

  test('in UPDATE_ROLLBACK_FAILED stops the stage before anything changes, with the command that frees it', async () => {
    await project.aws.faults.setStackStatus(data, 'UPDATE_ROLLBACK_FAILED');
    await retry();
    expect(error()).toMatch(
      /is in UPDATE_ROLLBACK_FAILED[^]*aws cloudformation continue-update-rollback --stack-name Data --region eu-west-1$/,
    );
    expect(stackWrites(project.aws)).toEqual([]);
  });

  test('that is still in progress is waited for, and a revert succeeds though it leaves UPDATE_ROLLBACK_COMPLETE', async () => {
    await project.aws.faults.setStackStatus(data, 'UPDATE_ROLLBACK_IN_PROGRESS');
    project.aws.calls.length = 0;
    run = await app(0, true).aws.pipeline('Second').push(project.folder);
    const action = await run.waitForAction('Wave1_Dev');
    await project.aws.until(() => action.log.includes('which is in UPDATE_ROLLBACK_IN_PROGRESS') || action.endTime);
    await project.aws.faults.setStackStatus(data, 'UPDATE_ROLLBACK_COMPLETE');
    await run.succeeded();
    expect(action.log).toContain("Waiting for stack 'Wave1_Dev_Data'");
    expect([await statusOf(DEV, 'Data'), stackWrites(project.aws)]).toEqual(['UPDATE_ROLLBACK_COMPLETE', []]);
  });

  test('that drops an export still in use is told the two releases it takes', async () => {
    await push({ imports: false });
    expect(error()).toMatch(/Reason: .*DataQueue.*\n {2}What to do: .*two releases.*exportValue\(\)/);
  });

  test('gets nothing from a bundle that was changed after Synth', async () => {
    const pipeline = project.aws.pipeline('Second');
    pipeline.tamper((files) => {
      const bundle = files['bundle.tar'];
      bundle?.write('"DelaySeconds": 9', bundle.indexOf('"DelaySeconds": 7'));
    });
    await push({ delay: 7 });
    expect(run.action('Wave1_Dev').log).toMatch(/^This bundle is not the one that Synth packed/m);
    expect([run.status, stackWrites(project.aws)]).toEqual(['Failed', []]);
  });
});
