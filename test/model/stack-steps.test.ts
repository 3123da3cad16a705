import { CfnOutput, NestedStack, Stack, Stage } from 'aws-cdk-lib';
import { ManualApprovalStep, ShellStep } from '../../lib';
import { compareSteps } from '../../lib/diff/compare/compare-steps';
import { stepsAround } from '../../lib/plan/step-content';
import { cdkWaves } from '../cli/support/terminal';
import { DEV, EU, fill, newPipeline, planOf, rendered, stackIn, templateTextOf } from '../support/apps';

process.env.CDK_VALIDATION = 'false';

const step = (id, props = {}) => new ShellStep(id, { commands: ['true'], ...props });
const refer = (from, to) => new CfnOutput(from, `Of${to.stackName}`, { value: to.queue.ref });

/** A stage with stacks of these names, created in this order. */
function shop(...names) {
  const parts = newPipeline({ skipUnchanged: false });
  const wave = parts.pipeline.addWave('Prod');
  const eu = wave.addStage('Eu', { env: EU });
  return { ...parts, wave, eu, ...Object.fromEntries(names.map((name) => [name, stackIn(eu, name)])) };
}

/** What the first stage runs before its own action, which deploys the rest. */
function partsOf(app) {
  const { parts } = planOf(app).waves[0].stages[0];
  return parts.map(({ stacks, steps }) => `${stacks.map((id) => id.split('_').pop())} → ${steps.map(({ id }) => id)}`);
}

test('a stack waits for its pre steps, those for what it needs, and every other stack for its post steps', () => {
  const parts = shop('Network', 'Data', 'Api');
  const { app, wave, eu, Network, Data } = parts;
  refer(Data, Network);
  eu.addStackSteps({ stack: Data, pre: [step('Backup')], post: [step('Migrate'), new ManualApprovalStep('Look')] });
  eu.addPost(step('Smoke'));
  stackIn(wave.addStage('Dev', { env: DEV }));

  expect(partsOf(app)).toEqual(['Network → Backup', 'Data → Migrate,Look']);
  expect(rendered(parts).outline().Prod).toEqual([
    '1 Prod_Eu.Part@1',
    '2 Prod_Eu.Backup',
    '3 Prod_Eu.Part@2',
    '4 Prod_Eu.Migrate',
    '4 Prod_Eu.Look',
    '5 Prod_Eu',
    '5 Prod_Dev',
    '6 Prod_Eu.Smoke',
  ]);
});

test('adding a stack before, between or after the steps changes no pipeline resource', () => {
  const templates = [[], ['Network', 'Cache', 'Web']].map((more) => {
    const parts = shop('Data', 'Api', ...more);
    parts.eu.addStackSteps({ stack: parts.Data, pre: [step('Backup')], post: [step('Migrate')] });
    parts.eu.addStackSteps({ stack: parts.Api, pre: [step('Drain')] });
    if (more.length > 0) {
      refer(parts.Data, parts.Network);
      refer(parts.Cache, parts.Data);
      refer(parts.Api, parts.Cache);
      expect(partsOf(parts.app)).toEqual(['Network → Backup', 'Data → Migrate', 'Cache → Drain']);
    }
    return templateTextOf(parts);
  });
  expect(templates[1]).toBe(templates[0]);
});

test.each([
  ['created in that order', ['Data', 'Api'], refer],
  ['declared so', ['Api', 'Data'], (from, to) => from.addStackDependency(to)],
])('steps run in the order of their stacks, if those are %s', (_name, names, tie) => {
  const { app, eu, Data, Api } = shop(...names);
  tie(Api, Data);
  eu.addStackSteps({ stack: Api, post: [step('Check')] }, { stack: Data, post: [step('Check')] });
  const { parts } = planOf(app).waves[0].stages[0];
  expect(parts.map(({ steps }) => steps[0].name)).toEqual(['Prod_Eu.Data.Check', 'Prod_Eu.Api.Check']);
});

test("a step reads its own stack's outputs, and a stack whose output it reads deploys before it", () => {
  const { app, eu, Data, Tools } = shop('Data', 'Tools', 'Api');
  eu.addStackSteps({ stack: Data, post: [step('Migrate', { envFromOutputs: { DB: Data.url, TOOL: Tools.url } })] });
  expect(partsOf(app)).toEqual(['Data,Tools → Migrate']);
});

test('a post step can read a stack that depends on its own, such as that of a migration runner', () => {
  const { app, eu, Data, Runner, Api } = shop('Data', 'Runner', 'Api');
  [Runner, Api].forEach((stack) => refer(stack, Data));
  const post = [step('Migrate', { envFromOutputs: { RUNNER: Runner.url } })];
  eu.addStackSteps({ stack: Data, pre: [step('Backup')], post });
  expect(partsOf(app)).toEqual([' → Backup', 'Data,Runner → Migrate']);
});

describe('a gate shows', () => {
  function changesBetween(...releases) {
    const [before, after] = releases.map((stackSteps) => {
      const parts = shop('Data', 'Api');
      parts.eu.addStackSteps(...stackSteps(parts));
      return stepsAround(planOf(parts.app), 'Prod_Eu').ofStage;
    });
    return compareSteps({ owner: 'Prod_Eu', before, after });
  }

  test("new commands of a step that has the same id as another stack's", () => {
    const migrating =
      (command) =>
      ({ Data, Api }) => [
        { stack: Data, post: [step('Migrate')] },
        { stack: Api, post: [step('Migrate', { commands: [command] })] },
      ];
    expect(changesBetween(migrating('true'), migrating('drop'))).toMatchObject([{ name: 'Prod_Eu.Api.Migrate' }]);
  });

  test.each([
    ['before stack Data', ({ Data }) => [{ stack: Data, pre: [step('Migrate')] }]],
    ['after stack Api', ({ Api }) => [{ stack: Api, post: [step('Migrate')] }]],
  ])('a step that has moved to %s', (after, moved) => {
    const changes = changesBetween(({ Data }) => [{ stack: Data, post: [step('Migrate')] }], moved);
    expect(changes).toMatchObject([{ details: [{ path: 'place', before: 'after stack Data', after }] }]);
  });
});

test("a step assumes a role in its stack's account", () => {
  const { app, eu } = shop('Api');
  eu.addStackSteps({ stack: stackIn(eu, 'Far', { env: DEV }), post: [step('Seed', { assumeRoleName: 'seed' })] });
  const [{ steps }] = planOf(app).waves[0].stages[0].parts;
  expect(steps[0].shell.wiring.role).toEqual({ arn: `arn:aws:iam::${DEV.account}:role/seed`, region: DEV.region });
});

test('the option of CDK Pipelines works, and only a plan that has such steps needs the newer format', () => {
  const formats = [[], [step('Migrate')]].map((post) => {
    const { app, pipeline } = newPipeline();
    const stage = new Stage(app, 'Prod', { env: EU });
    pipeline.addStage(stage, { stackSteps: [{ stack: fill(new Stack(stage, 'Data')), post }] });
    return planOf(app).format;
  });
  expect(formats).toEqual([1, 3]);
});

test('cdk-waves plan shows the steps between the stacks', async () => {
  const { app, eu, Data, Api } = shop('Data', 'Api');
  refer(Api, Data);
  eu.addStackSteps({ stack: Data, post: [step('Migrate')] });
  expect((await cdkWaves(['plan'], planOf(app))).out).toMatch(/1\. Data.*\n.*2\. stack step Migrate\n.*3\. Api/);
  const { out } = await cdkWaves(['plan', '--mermaid'], planOf(app));
  expect(out).toMatch(/Part.*"Data<.*Prod_Eu\.Migrate.*"Api</s);
  expect(out).not.toContain('undefined');
});

test.each([
  [/without a stack/, ({ eu, Data }) => eu.addStackSteps([{ stack: Data }])],
  [/changeSet.*give the wave an approval/, ({ eu, Data }) => eu.addStackSteps({ stack: Data, changeSet: [step('A')] })],
  [/belong to a stage/, ({ pipeline }) => pipeline.addWave('Other', { stackSteps: [] })],
  [/not one of its top-level stacks/, ({ eu, stack }) => eu.addStackSteps({ stack, pre: [step('A')] })],
  [/to its parent/, ({ eu, Data }) => eu.addStackSteps({ stack: new NestedStack(Data, 'N'), pre: [step('A')] })],
  [/already has a step 'A'/, ({ eu, Data }) => eu.addStackSteps({ stack: Data, pre: [step('A')], post: [step('A')] })],
  [
    /has not deployed by then/,
    ({ eu, Data }) => eu.addStackSteps({ stack: Data, pre: [step('A', { envFromOutputs: { DB: Data.url } })] }),
  ],
  [
    /a pre step of 'Prod_Eu_Data' reads an output of a stack that depends on it/,
    ({ eu, Data, Api }) => {
      refer(Api, Data);
      eu.addStackSteps({ stack: Data, pre: [step('A', { envFromOutputs: { URL: Api.url } })] });
    },
  ],
  [
    /create 'Prod_Eu_Api' first, or declare the dependency/,
    ({ eu, Data, Api }) => {
      refer(Data, Api);
      eu.addStackSteps({ stack: Data, post: [step('A')] }, { stack: Api, post: [step('B')] });
    },
  ],
])('it is refused with %s', (message, mistake) => {
  const parts = shop('Data', 'Api');
  expect(() => (mistake(parts), parts.app.synth())).toThrow(message);
});
