import { aws_servicecatalog as catalog, CfnParameter, RemovalPolicy, Stack, Stage } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { stacksOf } from '../../lib/plan/plan';
import { DEV, fill, newPipeline, planOf, stackIn } from '../support/apps';
import { warningsOf } from '../support/warnings';

process.env.CDK_VALIDATION = 'false';

function shop(options = {}) {
  const parts = newPipeline();
  const dev = parts.pipeline.addWave('Test').addStage('Dev', { env: DEV, ...options });
  return { ...parts, dev, api: stackIn(dev) };
}

const plannedIn = (app) => stacksOf(planOf(app)).map(({ id }) => id);

/** Its template has the name that cdk-stacksets gives it. */
class StackSetStack extends catalog.ProductStack {
  public readonly templateFile = 'Member.stackset.template.json';
}

describe.each([catalog.ProductStack, StackSetStack])('a $name', (Template) => {
  test('is carried by its parent, without a warning', () => {
    const { app, api, stack } = shop();
    fill(new Template(new Construct(api, 'Offers'), 'Offer'));
    fill(new catalog.ProductStack(stack, 'BesideThePipeline'));
    expect(plannedIn(app)).toEqual(['Test_Dev_Api']);
    expect(warningsOf(app)).toEqual([]);
  });

  test('leaves nothing behind in an ephemeral stage, whatever its template retains', () => {
    const { app, api } = shop({ ephemeral: true });
    fill(new Template(api, 'Offer')).queue.applyRemovalPolicy(RemovalPolicy.RETAIN);
    expect(warningsOf(app)).toEqual([]);
  });

  test('cannot be added by itself', () => {
    const { api, dev } = shop();
    expect(() => dev.addStack(new Template(api, 'Offer'))).toThrow(/only a template.*add the parent/);
  });
});

test('a cdk.Stage inside a stack is left out, with a warning that says how to keep it', () => {
  const { app, api } = shop();
  fill(new Stack(new Stage(new Construct(api, 'Sets'), 'Render', { env: DEV }), 'Member'));
  expect(plannedIn(app)).toEqual(['Test_Dev_Api']);
  expect(warningsOf(app)).toEqual([
    expect.stringMatching(/0\.2\.0 did.*pass 'Test_Dev_Api\/Sets\/Render' to addCdkStage\(\) of stage 'Test_Dev'/),
  ]);
});

test('that advice keeps it', () => {
  const { app, api, dev } = shop();
  const inner = new Stage(api, 'Render', { env: DEV });
  fill(new Stack(inner, 'Member'));
  dev.addCdkStage(inner);
  expect(plannedIn(app)).toEqual(['Test_Dev_Api', 'Test_Dev_Api/Render/Member']);
  expect(warningsOf(app)).toEqual([]);
});

test("a cdk.Stage inside another or inside the pipeline's stack, and a stack inside a stack, are deployed", () => {
  const { app, stack, pipeline } = newPipeline();
  const prod = new Stage(stack, 'Prod', { env: DEV });
  fill(new Stack(fill(new Stack(new Stage(prod, 'Eu'), 'Api')), 'Inner'));
  pipeline.addStage(prod);
  expect(plannedIn(app)).toEqual(['PipelineStack/Prod/Eu/Api', 'PipelineStack/Prod/Eu/Api/Inner']);
});

test("a CfnParameter that is named like one of its stage's parameters gets a warning, unless it has that value", () => {
  const { app, api, dev } = shop({ parameters: { Tier: 'gold', Size: '2', Bound: 'a', Given: 'b' } });
  new CfnParameter(api, 'Tier', { default: 'free' });
  new CfnParameter(api, 'Renamed').overrideLogicalId('Size');
  dev.bindParameter(new CfnParameter(api, 'Bound'), dev.parameters.Bound);
  new CfnParameter(api, 'Given', { default: dev.parameters.Given });
  new CfnParameter(api, 'Other');
  expect(warningsOf(app, 'unboundParameter')).toEqual([
    expect.stringContaining("bindParameter(parameter, stage.parameters['Tier'])"),
    expect.stringContaining("'Test_Dev_Api/Renamed'"),
  ]);
});
