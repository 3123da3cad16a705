import * as fs from 'node:fs';
import * as path from 'node:path';
import { CfnParameter, DefaultStackSynthesizer, Stack } from 'aws-cdk-lib';
import { Rollout } from '../../lib';
import { Assembly } from '../../lib/assembly/assembly';
import { Aws } from '../../lib/system/sessions';
import { deployStage } from '../../lib/release/deploy';
import { fault, page, useAws } from '../support/aws';
import { DEV, newApp, planOf, stackIn } from '../support/apps';
import { fakeClock } from '../support/clock';

// The CLI is a stand-in here, since the real one cannot be made to lie. The scenarios run the real one.
const aws = useAws();
let assembly;
let plan;
let templates;
let events;
let lastUpdate = Date.UTC(2030, 0);

beforeAll(() => {
  const app = newApp();
  const rollout = new Rollout(app, 'Rollout');
  const dev = rollout.addWave('Wave1').addStage('Dev', { env: DEV });
  const api = stackIn(dev, 'Api', { description: 'Größe' });
  api.queue.addPropertyOverride('QueueName', 'größe');
  dev.bindParameter(new CfnParameter(api, 'Size'), 'a "b"=c');
  const wave = rollout.addWave('Wave10');
  stackIn(wave.addStage('Dev', { env: DEV }), 'Other');
  wave.addStage('Idle').addStack(new Stack(app, 'Idle', { env: DEV }));
  plan = planOf(app);
  assembly = new Assembly(app.outdir);
});

beforeEach(() => {
  templates = { Api: '{ "Resources": { "Old": {} } }' };
  events = {};
  aws().operations.GetTemplate = ({ StackName }) => ({ TemplateBody: templates[StackName] });
  aws().operations.DescribeStackEvents = ({ StackName, NextToken }) =>
    page((events[StackName] ?? []).toReversed(), NextToken, 'StackEvents', 'NextToken');
});

const setStatus = (StackStatus) =>
  Object.assign(aws().stack(DEV, 'Api'), { StackStatus, LastUpdatedTime: new Date(++lastUpdate).toISOString() });
const putTemplate = () => {
  const text = fs.readFileSync(path.join(assembly.directory, 'Wave1_Dev_Api.template.json'), 'utf8');
  templates.Api = text.replace(/[öß]/g, '?');
};
const stackEvent = (ResourceStatus, ResourceStatusReason, name = 'Api') => ({
  StackName: name,
  LogicalResourceId: name,
  ResourceType: 'AWS::CloudFormation::Stack',
  ResourceStatus,
  ResourceStatusReason,
});
const failure = (LogicalResourceId, ResourceStatusReason, more = {}) => ({
  LogicalResourceId,
  ResourceType: 'AWS::SQS::Queue',
  ResourceStatus: 'UPDATE_FAILED',
  ResourceStatusReason,
  ...more,
});
function markNow() {
  const { StackId, StackStatus, CreationTime, LastUpdatedTime = CreationTime } = aws().stack(DEV, 'Api');
  return { stackId: StackId, status: StackStatus, updated: LastUpdatedTime };
}
const claimsUpdate = (log) => (log(' ✅  Wave1_Dev_Api (Api)'), 0);
const findsNoChanges = (log) => (log(' ✅  Wave1_Dev_Api (Api) (no changes)'), 0);
const succeeds = (log) => (putTemplate(), setStatus('UPDATE_COMPLETE'), claimsUpdate(log));

/** `behaviour` stands for the CLI: it gets the log and gives the exit code. */
function deploy(behaviour, { stage = plan.waves[0].stages[0], clock = fakeClock(), ...more } = {}) {
  const runs = [];
  const lines = [];
  const cli = {
    run: async (args, { log }) => {
      runs.push({ args, shown: new Assembly(args[args.indexOf('--app') + 1]).stacks.map(({ id }) => id) });
      return behaviour(log, runs.length);
    },
  };
  return {
    runs,
    lines,
    result: deployStage(stage, {
      plan,
      assembly,
      aws: new Aws(),
      cli,
      clock,
      outputs: async () => undefined,
      log: (line) => lines.push(line),
      ...more,
    }),
  };
}

test("it prints the command, shows the CLI only this stage's stacks, and keeps parameter values out of the log", async () => {
  const { result, runs, lines } = deploy(
    (log) => (aws().addStack(DEV, 'Api', { Outputs: [{ OutputKey: 'Url', OutputValue: 'x' }] }), succeeds(log)),
  );
  expect(await result).toEqual([
    {
      id: 'Wave1_Dev_Api',
      isProtected: false,
      stackName: 'Api',
      ...DEV,
      outputs: { Url: 'x' },
      mark: markNow(),
      parameters: { Size: 'a "b"=c' },
      undeleted: [],
    },
  ]);
  expect(lines[0]).toBe(
    "$ cdk deploy 'Wave1_Dev_*' --exclusively --method direct --concurrency 10 --require-approval never --parameters=Api:Size=...",
  );
  expect(runs).toEqual([{ args: expect.arrayContaining(['--parameters=Api:Size=a "b"=c']), shown: ['Wave1_Dev_Api'] }]);
});

test.each([
  [['Wave1_Dev_Gone*'], /select no stack and miss 'Wave1_Dev_Api'/],
  [['Wave1*'], /also take 'Wave10_Dev_Other'/],
  [[], /select no stack/],
])('the selectors %j differ from the plan, so the CLI never starts', async (selectors, message) => {
  const { result, runs } = deploy(succeeds, { stage: { ...plan.waves[0].stages[0], selectors } });
  await expect(result).rejects.toThrow(message);
  expect(runs).toEqual([]);
});

test('a stage without a single resource is no success', async () => {
  await expect(deploy(() => 0, { stage: plan.waves[1].stages[1] }).result).rejects.toThrow(/nothing to deploy/);
});

describe('a CLI that exits with 0', () => {
  test('fails the stage when the stack does not exist', async () => {
    await expect(deploy(claimsUpdate).result).rejects.toThrow(
      /'Wave1_Dev_Api' \(Api in 222222222222\/eu-west-1\) does not exist/,
    );
  });

  test.each([
    ['says nothing', () => 0],
    ['claims an update', claimsUpdate],
    ['finds no changes', findsNoChanges],
  ])('and %s fails it when the stack still has other resources', async (_, behaviour) => {
    aws().addStack(DEV, 'Api');
    await expect(deploy(behaviour).result).rejects.toThrow(/without this release/);
  });

  test('and says nothing passes a stack that is seen to have the release', async () => {
    aws().addStack(DEV, 'Other');
    templates.Other = fs.readFileSync(path.join(assembly.directory, 'Wave10_Dev_Other.template.json'), 'utf8');
    await expect(deploy(() => 0, { stage: plan.waves[1].stages[0] }).result).resolves.toHaveLength(1);
  });

  test.each([
    ['says nothing', () => 0],
    ['claims an update that did not happen', claimsUpdate],
  ])('and %s fails it when non-ASCII text may hide a change', async (_, behaviour) => {
    aws().addStack(DEV, 'Api', { Parameters: [{ ParameterKey: 'Size', ParameterValue: 'a "b"=c' }] });
    putTemplate();
    await expect(deploy(behaviour).result).rejects.toThrow(/is not known to have this release/);
  });

  test('fails it when someone else has updated the stack since', async () => {
    aws().addStack(DEV, 'Api');
    const overtaken = (log) => (succeeds(log), (templates.Api = '{ "Resources": { "Hotfix": {} } }'), 0);
    await expect(deploy(overtaken).result).rejects.toThrow(/was changed by someone else/);
  });

  test('fails it when the stack rolled back, naming the first failure of this update, inside its nested stack', async () => {
    aws().addStack(DEV, 'Api');
    const nested = { ResourceType: 'AWS::CloudFormation::Stack', PhysicalResourceId: 'arn:nested' };
    events[`${DEV.account}/Api`] = [
      stackEvent('UPDATE_IN_PROGRESS'),
      failure('LongAgo', 'old news'),
      stackEvent('UPDATE_ROLLBACK_COMPLETE'),
      stackEvent('UPDATE_IN_PROGRESS'),
      failure('Sibling', 'Resource update cancelled'),
      failure('Inner', 'Embedded stack failed', nested),
      stackEvent('UPDATE_ROLLBACK_COMPLETE'),
    ];
    events['arn:nested'] = [
      stackEvent('UPDATE_IN_PROGRESS', '', 'N'),
      failure('Jobs', 'jobs already exists'),
      stackEvent('UPDATE_IN_PROGRESS', '', 'N'),
      stackEvent('UPDATE_COMPLETE', '', 'N'),
    ];
    await expect(deploy((log) => (setStatus('UPDATE_ROLLBACK_COMPLETE'), claimsUpdate(log))).result).rejects.toThrow(
      /ended in UPDATE_ROLLBACK_COMPLETE\n {2}Resource: Inner\/Jobs \(AWS::SQS::Queue\)\n {2}Reason: jobs already exists\n {2}What to do: .*cdk import\.$/,
    );
  });
});

test('an old rollback is no failure for the release that reverts its cause, but is for any other', async () => {
  aws().addStack(DEV, 'Api', { StackStatus: 'UPDATE_ROLLBACK_COMPLETE' });
  await expect(deploy(findsNoChanges).result).rejects.toThrow(/is in UPDATE_ROLLBACK_COMPLETE, without this release/);
  putTemplate();
  await expect(deploy(findsNoChanges).result).resolves.toHaveLength(1);
});

test('a CLI that fails fails the stage, although the stack looks well', async () => {
  aws().addStack(DEV, 'Api');
  putTemplate();
  await expect(deploy((log) => (log('Failed to publish asset'), 1)).result).rejects.toThrow(
    /exited with 1:\n {2}Failed to publish asset/,
  );
});

test('a role that cannot be assumed, and a bootstrap that is too old, end with the command', async () => {
  const command =
    /npx cdk bootstrap aws:\/\/222222222222\/eu-west-1 --trust 111111111111 --cloudformation-execution-policies \S+$/;
  await expect(
    deploy((log) => (log("Api: This CDK deployment requires bootstrap stack version '30', found '6'."), 1)).result,
  ).rejects.toThrow(command);
  aws().refused = /deploy-role/;
  await expect(deploy(succeeds).result).rejects.toThrow(command);
});

test('a stack that is still in progress is waited for', async () => {
  aws().addStack(DEV, 'Api', { StackStatus: 'UPDATE_IN_PROGRESS' });
  const statuses = [];
  const clock = fakeClock((now) => now >= 2 * 3_600_000 && setStatus('UPDATE_COMPLETE'), 3_600_000);
  await deploy((log) => (statuses.push(aws().stack(DEV, 'Api').StackStatus), succeeds(log)), { clock }).result;
  expect(statuses).toEqual(['UPDATE_COMPLETE']);
});

test('a role session that is about to expire is renewed', async () => {
  const assumeRole = aws().operations.AssumeRole;
  aws().operations.AssumeRole = async (...call) => ({
    Credentials: {
      ...(await assumeRole(...call)).Credentials,
      Expiration: new Date(Date.now() + 60_000).toISOString(),
    },
  });
  aws().addStack(DEV, 'Api');
  let before;
  await deploy((log) => ((before = aws().inputsOf('AssumeRole').length), succeeds(log))).result;
  expect(aws().inputsOf('AssumeRole').length).toBeGreaterThan(before);
});

test("a role is assumed with the external id that the stack's synthesizer names", async () => {
  const app = newApp();
  stackIn(new Rollout(app, 'Rollout').addWave('W').addStage('S', { env: DEV }), 'Api', {
    synthesizer: new DefaultStackSynthesizer({ deployRoleExternalId: 'sesame' }),
  });
  const [target] = planOf(app).waves[0].stages[0].stacks;
  const access = new Aws({ externalIds: new Assembly(app.outdir).externalIds });
  await access.enter(target, 'deploy');
  await access.enter(target, 'lookup');
  expect(
    aws()
      .inputsOf('AssumeRole')
      .map(({ ExternalId }) => ExternalId),
  ).toEqual(['sesame', undefined]);
});

test('an opt-in region is entered through its own STS endpoint', async () => {
  const regions = [];
  const assumeRole = aws().operations.AssumeRole;
  aws().operations.AssumeRole = (input, call) => (regions.push(call.region), assumeRole(input, call));
  await new Aws().enter({ ...plan.waves[0].stages[0].stacks[0], region: 'af-south-1' }, 'deploy');
  expect(regions).toEqual(['af-south-1']);
});

test('throttling is tried three times, and any other failure once', async () => {
  aws().addStack(DEV, 'Api');
  const throttled = (log) => (log('Throttling: Rate exceeded'), 1);
  await expect(deploy((log, attempt) => (attempt < 3 ? throttled(log) : succeeds(log))).result).resolves.toHaveLength(
    1,
  );
  for (const [behaviour, attempts] of [
    [throttled, 3],
    [() => 1, 1],
  ]) {
    const { result, runs } = deploy(behaviour);
    await expect(result).rejects.toThrow(/exited with 1/);
    expect(runs).toHaveLength(attempts);
  }
});

test('a stack that cannot be read afterwards fails the stage', async () => {
  const { result } = deploy((log) => {
    aws().operations.DescribeStacks = () => {
      throw fault('AccessDenied');
    };
    return claimsUpdate(log);
  });
  await expect(result).rejects.toThrow('AccessDenied');
});

test('the caller hears how the stacks stood before and after, also when the stage fails', async () => {
  const heard = [];
  const hear = async (stacks) => void heard.push(stacks.map(({ location, mark }) => [location.stackName, mark]));
  const fails = () => (aws().addStack(DEV, 'Api', { StackStatus: 'ROLLBACK_COMPLETE' }), 1);
  await expect(deploy(fails, { onStart: hear, onEnd: hear }).result).rejects.toThrow('ended in ROLLBACK_COMPLETE');
  expect(heard).toEqual([[['Api', undefined]], [['Api', markNow()]]]);
});

test("the ways out name the pipeline's command for a retry, and no such command elsewhere", async () => {
  aws().addStack(DEV, 'Api', { StackStatus: 'DELETE_FAILED' });
  const command = `aws cloudformation delete-stack --stack-name ${DEV.account}/Api --region ${DEV.region}`;
  await expect(deploy(succeeds).result).rejects.toThrow(`then deploy again:\n  ${command}`);
  await expect(deploy(succeeds, { retry: 'cdk-waves retry' }).result).rejects.toThrow("then run 'cdk-waves retry':");
});

test('what the last update failed to delete is named, but not what a further try deleted or an earlier update left', async () => {
  aws().addStack(DEV, 'Api');
  const at = (minute, event) => ({ ...event, Timestamp: new Date(Date.UTC(2030, 0, 1, 0, minute)).toISOString() });
  const deletion = (id, end) =>
    failure(id, 'in use', { ResourceStatus: `DELETE_${end}`, PhysicalResourceId: `${id}-1` });
  const inner = {
    ResourceType: 'AWS::CloudFormation::Stack',
    ResourceStatus: 'UPDATE_COMPLETE',
    PhysicalResourceId: 'arn:nested',
  };
  events[`${DEV.account}/Api`] = [
    at(0, deletion('LongAgo', 'FAILED')),
    at(1, stackEvent('UPDATE_IN_PROGRESS')),
    at(2, failure('Inner', undefined, inner)),
    ...[3, 4, 5].map((minute) => at(minute, deletion('Stuck', 'FAILED'))),
    at(6, deletion('Slow', 'FAILED')),
    at(7, deletion('Slow', 'COMPLETE')),
    at(8, stackEvent('UPDATE_COMPLETE')),
  ];
  events['arn:nested'] = [at(0, deletion('LongAgo', 'FAILED')), at(3, deletion('Deep', 'FAILED'))];
  const { result, lines } = deploy(succeeds);
  const recorded = await result;
  expect(lines.slice(-2)).toEqual([
    '  Inner/Deep (AWS::SQS::Queue Deep-1): in use',
    '  Stuck (AWS::SQS::Queue Stuck-1): in use',
  ]);
  expect(recorded[0].undeleted.map(({ logicalId }) => logicalId)).toEqual(['Inner/Deep', 'Stuck']);

  events = {};
  expect(await deploy(findsNoChanges, { recorded }).result).toEqual(recorded);
  expect(await deploy(succeeds, { recorded }).result).toMatchObject([{ undeleted: [] }]);
});

describe('a failed early validation', () => {
  const finding = (LogicalResourceId, more = {}) => ({
    EventType: 'VALIDATION_ERROR',
    OperationId: 'last',
    LogicalResourceId,
    ResourceType: 'AWS::SQS::Queue',
    ValidationStatusReason: 'not allowed',
    ...more,
  });
  const refused = () => (setStatus('UPDATE_ROLLBACK_COMPLETE'), 1);

  beforeEach(() => {
    aws().addStack(DEV, 'Api');
    events[`${DEV.account}/Api`] = [
      stackEvent('UPDATE_IN_PROGRESS'),
      { ...stackEvent('UPDATE_FAILED', 'Validation failed with 2 error(s).'), OperationId: 'last' },
      stackEvent('UPDATE_ROLLBACK_COMPLETE'),
    ];
  });

  test('names each error of this operation, through the lookup role where the deploy role is too old', async () => {
    const findings = [
      finding('Old', { OperationId: 'earlier' }),
      finding('A'),
      finding('Warned', { ValidationFailureMode: 'WARN' }),
      finding('B'),
    ];
    aws().operations.DescribeEvents = ({ NextToken }) => {
      if (
        !aws()
          .inputsOf('AssumeRole')
          .some(({ RoleArn }) => RoleArn.includes('lookup'))
      ) {
        throw fault('AccessDenied');
      }
      return page(findings, NextToken, 'OperationEvents', 'NextToken');
    };
    const { message } = await deploy(refused).result.catch((error) => error);
    expect(message.match(/Resource: \w+/g)).toEqual(['Resource: A', 'Resource: B']);
  });

  test('ends with the command that shows the errors when no role may read them', async () => {
    aws().operations.DescribeEvents = () => {
      throw fault('AccessDenied');
    };
    await expect(deploy(refused).result).rejects.toThrow(
      /aws cloudformation describe-events --stack-name .*eu-west-1$/,
    );
  });
});

test("it warns of the tags from 'cdk deploy --tags' that it removes, and says how to keep them", async () => {
  const Tags = [
    { Key: 'team', Value: 'shop' },
    { Key: 'aws:cloudformation:origin', Value: 'x' },
  ];
  aws().addStack(DEV, 'Api', { Tags });
  const { result, lines } = deploy(succeeds);
  await result;
  expect(lines).toContainEqual(expect.stringMatching(/^warning: .* loses tags .* the prop tags: \{"team":"shop"\}$/));
});
